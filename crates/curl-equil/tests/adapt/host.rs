//! The loop with a host's solver, careful or careless, and its reports of progress.

use std::error::Error as _;
use std::ops::ControlFlow::{Break, Continue};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use curl_equil::*;
use curl_equil_testkit::Random;

use crate::common::{Sum, ZERO};
use crate::{UPWARDS, go_on};

const TOLERANCE: f64 = 0.05;
const DEGREE: usize = 1;

type Solved = Result<Solution, FieldError>;

struct Host<F>(F);

fn host<F: FnMut(Problem<'_>, usize, &dyn VectorField) -> Solved>(solve: F) -> Host<F> {
    Host(solve)
}

impl<F: FnMut(Problem<'_>, usize, &dyn VectorField) -> Solved> FieldSolver for Host<F> {
    fn solve(&mut self, problem: Problem<'_>, degree: usize, current: &dyn VectorField) -> Solved {
        self.0(problem, degree, current)
    }
}

/// Ours, through the door that a host uses.
fn careful(problem: Problem<'_>, degree: usize, current: &dyn VectorField) -> Solved {
    let solution = Solver::for_problem(problem, degree).solve(current)?;
    Ok(Solution::from_magnetic_field(problem, degree, &solution)?)
}

/// Runs on a cube whose left half has μ = 5.
fn run(solver: impl FieldSolver) -> Result<Adapted, AdaptError> {
    let mesh = Mesh::unit_cube(2).unwrap();
    let mu: Vec<_> =
        (0..48).map(|cell| if mesh.cell_centroid(cell)[0] < 0.5 { 5.0 } else { 1.0 }).collect();
    let adaptation = Adaptation::for_problem(Problem::new(&mesh).permeability(&mu), DEGREE);
    adaptation.solver(solver).tolerance(TOLERANCE).max_unknowns(3000).run(|_| UPWARDS, go_on)
}

fn last_reasons(adapted: &Adapted) -> Vec<Reason> {
    adapted.last().bounds().unwrap().upper().reasons().to_vec()
}

#[track_caller]
fn assert_not_conforming(solver: impl FieldSolver) {
    let adapted = run(solver).unwrap();
    assert!(
        matches!(adapted.stop(), Stop::Budget | Stop::ToleranceEstimated),
        "{:?}",
        adapted.stop()
    );
    let reasons = last_reasons(&adapted);
    assert!(matches!(reasons[..], [Reason::NotConforming { .. }]), "{reasons:?}");
}

/// The last solution meets the tolerance, as far as one of a higher degree can tell.
#[track_caller]
fn assert_rightly_proven(adapted: &Adapted) {
    assert_eq!(adapted.stop(), Stop::ToleranceProven);
    let last = adapted.last();
    let problem = Problem::new(last.mesh()).permeability(last.permeability());
    let better = Solver::for_problem(problem, DEGREE + 2).solve(&UPWARDS).unwrap();
    let estimator = Estimator::for_problem(problem, DEGREE);
    let distance = estimator.true_error(last.solution(), &better).unwrap().total();
    assert!(distance <= TOLERANCE * last.bounds().unwrap().field_norm());
}

#[test]
fn a_careful_host_is_called_once_a_step_and_meets_the_tolerance() {
    let mut calls = 0;
    let adapted = run(host(|problem, degree, current| {
        calls += 1;
        careful(problem, degree, current)
    }));
    let adapted = adapted.unwrap();
    assert_rightly_proven(&adapted);
    assert!(calls > 1 && calls == adapted.last().index() + 1);
}

#[test]
fn a_host_that_forgets_the_permeability_proves_nothing() {
    assert_not_conforming(host(|problem, p, j| careful(Problem::new(problem.mesh()), p, j)));
}

#[test]
fn a_host_that_gives_the_flux_density_proves_nothing() {
    assert_not_conforming(host(|problem, p, j| {
        Ok(Solution::from_magnetic_field(problem, p, careful(problem, p, j)?.flux_density())?)
    }));
}

#[test]
fn a_host_with_other_walls_proves_nothing() {
    assert_not_conforming(host(|problem, p, j| {
        let mesh = problem.mesh().clone();
        let mesh = mesh.with_neumann_where(|mesh, face| mesh.face_centroid(face)[1] == 0.0);
        careful(problem.with_mesh(&mesh), p, j)
    }));
}

#[test]
fn a_host_that_renumbers_the_cells_proves_nothing() {
    assert_not_conforming(host(|problem, p, j| {
        let (mesh, _) = Random::new(1).renumber(problem.mesh());
        careful(problem.with_mesh(&mesh), p, j)
    }));
}

#[test]
fn a_host_that_stays_on_the_first_mesh_is_an_error() {
    let first = Mesh::unit_cube(2).unwrap();
    let error = run(host(|_, p, j| careful(Problem::new(&first), p, j))).unwrap_err();
    assert!(error.to_string().contains("another mesh"), "{error}");
    let error = run(host(|problem, p, j| careful(problem.with_mesh(&first), p, j))).unwrap_err();
    assert!(matches!(&error, AdaptError::Solve(_)), "{error}");
    assert!(error.to_string().contains("permeability has"), "{error}");
}

#[test]
fn a_host_of_a_higher_degree_proves_nothing() {
    let adapted = run(host(|problem, p, j| careful(problem, p + 1, j))).unwrap();
    assert_ne!(adapted.stop(), Stop::ToleranceProven);
    assert!(matches!(last_reasons(&adapted)[0], Reason::FieldDegree { .. }));

    let mislabelled = run(host(|problem, p, j| {
        Ok(Solution::from_magnetic_field(problem, p, &careful(problem, p + 1, j)?)?)
    }));
    let error = mislabelled.unwrap_err();
    assert!(error.to_string().contains("not a polynomial of degree 1"), "{error}");
}

#[test]
fn a_host_of_a_lower_degree_has_its_larger_error_bounded() {
    let adapted = run(host(|problem, _, j| careful(problem, 0, j))).unwrap();
    let bounds = adapted.last().bounds().unwrap();
    assert_eq!(adapted.stop(), Stop::Budget);
    assert!(bounds.lower().guaranteed().unwrap() > TOLERANCE * bounds.field_norm());
}

#[test]
fn a_host_that_ignores_or_scales_the_current_never_meets_the_tolerance() {
    for factor in [0.0, -1.0, 1.1, 1e6] {
        let adapted =
            run(host(|problem, p, j| careful(problem, p, &Sum::of(&ZERO).plus(j, |_| factor))));
        let adapted = adapted.unwrap();
        let bounds = adapted.last().bounds().unwrap();
        assert_eq!(adapted.stop(), Stop::Budget, "{factor}");
        assert!(bounds.lower().guaranteed().unwrap() > TOLERANCE * bounds.field_norm());
    }
}

#[test]
fn a_hosts_own_error_comes_back_as_the_source() {
    let error = run(host(|_, _, _| Err(std::fmt::Error.into()))).unwrap_err();
    assert!(matches!(error, AdaptError::Solve(_)));
    assert!(error.source().unwrap().is::<std::fmt::Error>());

    let diverged = |_: [f64; 3]| [f64::NAN; 3];
    let error =
        run(host(|problem, p, _| Ok(Solution::from_magnetic_field(problem, p, &diverged)?)));
    assert!(error.unwrap_err().to_string().contains("not finite"));
}

#[test]
fn a_host_is_given_the_correction_of_a_current_that_leaks() {
    let fading = |[_, _, z]: [f64; 3]| [0.0, 0.0, 1.0 - 0.3 * z];
    let start = || Adaptation::new(Mesh::unit_cube(2).unwrap(), 1).tolerance(0.03);
    let adapted = start()
        .solver(host(|problem, p, j| {
            assert!(j.is_corrected_current() && find_leak(problem.mesh(), j)?.is_none());
            careful(problem, p, j)
        }))
        .run(|_| fading, go_on)
        .unwrap();
    assert_eq!(adapted.stop(), Stop::ToleranceProven);
    assert!(adapted.last().index() > 0 && !adapted.last().is_corrected_anew());
    assert_eq!(adapted.last().bounds().unwrap().upper().caveats(), [Caveat::CorrectedCurrent]);

    let radial = |x: [f64; 3]| x.map(|x| x - 0.5);
    let refused =
        start().solver(host(|_, _, _| Err("it was called".into()))).run(|_| radial, go_on);
    assert!(matches!(refused, Err(AdaptError::Compute(Error::LargeLeak { .. }))));
}

#[test]
fn each_step_reports_its_stages() {
    let reported = Mutex::new(Vec::new());
    let report = |stage, share| {
        assert!((0.0..=1.0).contains(&share));
        reported.lock().unwrap().push(stage);
        Continue(())
    };
    let adaptation = Adaptation::new(Mesh::l_shape(1).unwrap(), 1).with_bounds().max_unknowns(400);
    let adapted = adaptation.on_progress(&report).run(
        |_| UPWARDS,
        |_| {
            let stages = std::mem::take(&mut *reported.lock().unwrap());
            for stage in [Stage::Indicators, Stage::Flux, Stage::LowerBound] {
                assert!(stages.contains(&stage), "{stage:?}");
            }
            Continue(())
        },
    );
    assert!(adapted.unwrap().last().index() > 0);
}

#[test]
fn each_stage_of_a_later_step_can_be_cancelled() {
    use Stage::*;
    for at in [Indicators, Assumptions, LowestOrder, Flux, LowerBound, Constants] {
        let has_stepped = AtomicBool::new(false);
        let report = |stage, _| match stage == at && has_stepped.load(Ordering::Relaxed) {
            true => Break(()),
            false => Continue(()),
        };
        let adaptation = Adaptation::new(Mesh::l_shape(1).unwrap(), 1).with_bounds();
        let cancelled = adaptation.on_progress(&report).run(
            |_| UPWARDS,
            |_| {
                assert!(!has_stepped.swap(true, Ordering::Relaxed), "{at:?} did not cancel");
                Continue(())
            },
        );
        assert!(matches!(cancelled, Err(AdaptError::Compute(Error::Cancelled))), "{at:?}");
        assert!(has_stepped.into_inner());
    }
}
