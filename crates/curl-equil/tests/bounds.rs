//! How sharp the bounds are, their constants, and how they are read.

mod common;
#[path = "bounds/poincare.rs"]
mod poincare;
#[path = "bounds/tightening.rs"]
mod tightening;

use std::f64::consts::PI;
use std::panic::{AssertUnwindSafe, catch_unwind};

use common::*;
use curl_equil::*;
use curl_equil_polynomial_basis::{CellMap, H1Basis, Quadrature};
use curl_equil_testkit::{Random, with_vertices};

#[test]
fn the_bracket_on_the_papers_cube_is_within_a_fifth_below_and_a_tenth_above() {
    let mesh = PAPER.mesh(8);
    for p in 0..=3 {
        let (solution, estimator) =
            (Solver::new(&mesh, p).solve(&PAPER.current()).unwrap(), Estimator::new(&mesh, p));
        let error = estimator.true_error(&solution, &PAPER.field()).unwrap().total();
        let bounds = estimator.bounds(&solution, &PAPER.current()).unwrap();
        let [lower, upper] = bounds.bracket().guaranteed().unwrap().map(|bound| bound / error);
        assert!(
            (0.8..=1.0).contains(&lower) && (1.0..=1.1).contains(&upper),
            "p = {p}: {lower} to {upper}"
        );
        let parts = bounds.discretisation().hypot(bounds.solver_error()) + bounds.oscillation();
        assert!((parts / error - upper).abs() < 1e-9);
        let (papers, bare) = (
            bounds.patch_bound().guaranteed().unwrap(),
            bounds.estimate().oscillation_free(&mesh).unwrap(),
        );
        assert!(error < bare && bare < papers && papers < 35.0 * error);
    }
}

#[test]
fn the_papers_local_lower_bound_holds_with_the_computed_constants() {
    let mesh = Random::new(1).scramble(&Mesh::unit_cube(2).unwrap(), 0.5);
    let current = |[x, y, _]: [f64; 3]| [0.0, 0.0, 2.0 * PI * PI * (PI * x).sin() * (PI * y).sin()];
    let exact = |[x, y, _]: [f64; 3]| {
        [PI * (PI * x).sin() * (PI * y).cos(), -PI * (PI * x).cos() * (PI * y).sin(), 0.0]
    };
    for (p, method) in (0..=3).flat_map(|p| [(p, Method::Patch), (p, Method::Sweep)]) {
        let (solution, estimator) = (
            Solver::new(&mesh, p).solve(&current).unwrap(),
            Estimator::new(&mesh, p).method(method),
        );
        let (bounds, error) = (
            estimator.bounds(&solution, &current).unwrap(),
            estimator.true_error(&solution, &exact).unwrap(),
        );
        let (ratios, estimate) = (
            estimator.stability_bounds(&solution, &current).unwrap(),
            estimator.estimate(&solution, &current).unwrap(),
        );
        assert!(bounds.patch_bound().guaranteed().unwrap() > error.total());
        assert!(ratios.iter().all(|&ratio| ratio >= 1.0 - 1e-12));
        let mut checked = 0;
        for (i, constants) in bounds.patch_constants().iter().enumerate() {
            let Some(oscillation) = constants.oscillation(estimate.source_defects()[i]) else {
                continue;
            };
            assert!(
                estimate.edge_indicators()[i] <= ratios[i] * (error.patches()[i] + oscillation)
            );
            checked += 1;
        }
        assert!(checked > 20);
        let sharper = estimator.flux_degree(p + 3).stability_bounds(&solution, &current).unwrap();
        assert!(
            sharper
                .iter()
                .zip(&ratios)
                .all(|(&a, &b)| (1.0 - 1e-12..=b + 1e-12).contains(&a) && a < 5.0)
        );
    }
}

/// The flattest mesh has no usable eigenvalue, so it tries the bound that stands in.
#[test]
fn poincare_lengths_exceed_the_quotients_of_polynomials() {
    let mut random = Random::new(2);
    let (rule, basis) = (Quadrature::new(6).unwrap(), H1Basis::new(0).unwrap());
    for thickness in [1.0, 1e-2, 1e-9] {
        let prism = mixed_prism(&mut random);
        let mesh = with_vertices(
            &prism,
            &prism.vertices().iter().map(|&[x, y, z]| [x, y, thickness * z]).collect::<Vec<_>>(),
        );
        for edge in mesh.edges() {
            let (patch, constants) =
                (mesh.edge_patch(edge), PatchConstants::new(&mesh, edge).unwrap());
            assert!(constants.continuity() <= constants.continuity_bound());
            let held = |face: &FaceId| {
                mesh.boundary_condition(*face) == Some(BoundaryCondition::Dirichlet)
            };
            let zero: Vec<_> = patch
                .radial_faces()
                .filter(held)
                .flat_map(|face| mesh.face_vertices(face))
                .collect();
            for _ in 0..20 {
                let direction = random.vector();
                let nodal = |v: usize| {
                    if zero.contains(&v) {
                        0.0
                    } else {
                        (0..3).map(|k| direction[k] * mesh.vertices()[v][k]).sum()
                    }
                };
                let [mut volume, mut sum, mut squares, mut slopes] = [0.0; 4];
                for cell in patch.cells() {
                    let (map, values) = (
                        CellMap::new(mesh.cell_corners(cell)),
                        mesh.cell_vertices(cell).map(nodal),
                    );
                    for (&x, weight) in rule.points().iter().zip(rule.weights()) {
                        let v: f64 = basis.values(x).iter().zip(values).map(|(a, b)| a * b).sum();
                        sum += map.volume() * weight * v;
                        squares += map.volume() * weight * v * v;
                    }
                    volume += map.volume();
                    slopes += map.volume()
                        * length(&map.covariant([1, 2, 3].map(|k| values[k] - values[0]))).powi(2);
                }
                let spread = if zero.is_empty() { squares - sum * sum / volume } else { squares };
                assert!(spread <= constants.poincare_length().powi(2) * slopes);
            }
        }
    }
}

#[test]
fn constants_are_detected_or_taken_from_the_user() {
    let current = |[x, y, _]: [f64; 3]| [0.0, 0.0, (x + y).cos()];
    let mesh = Mesh::l_shape(1).unwrap();
    let (solution, estimator) =
        (Solver::new(&mesh, 1).solve(&current).unwrap(), Estimator::new(&mesh, 1));
    let bounds = |estimator: Estimator<'_>| estimator.bounds(&solution, &current).unwrap();
    let (unknown, supplied) =
        (bounds(estimator), bounds(estimator.lift_constant(3.0).friedrichs_constant(1.0)));
    assert_eq!(unknown.patch_bound().reasons(), [Reason::LiftConstant]);
    assert!(unknown.bracket().is_guaranteed() && unknown.lift_constant().is_none());
    assert!(unknown.patch_constants().iter().any(|constants| constants.oscillation(1.0).is_none()));
    assert!(
        supplied.patch_constants().iter().all(|constants| constants.oscillation(1.0).is_some())
    );
    // What cannot be checked stays out of the bracket, and the paper's bound says that it rests on it.
    assert_eq!(supplied.bracket(), unknown.bracket());
    assert_eq!(supplied.patch_bound().caveats(), [Caveat::SuppliedConstant]);
    assert!(
        (supplied.patch_bound().guaranteed().unwrap()
            / unknown.patch_bound().value_without_guarantee()
            - 3.0)
            .abs()
            < 0.01
    );
    for wrong in [
        estimator.lift_constant(0.5),
        estimator.friedrichs_constant(f64::NAN),
        estimator.flux_degree(1),
        estimator.edges(&[]),
    ] {
        assert!(matches!(wrong.bounds(&solution, &current), Err(Error::Argument(_))));
    }
}

#[test]
fn the_flux_degree_rises_while_the_oscillation_is_large_unless_it_is_set() {
    let mesh = Mesh::l_shape(1).unwrap();
    let cubic = |[x, y, _]: [f64; 3]| [0.0, 0.0, x * y * y];
    let solution = Solver::new(&mesh, 0).solve(&cubic).unwrap();
    let estimator = Estimator::new(&mesh, 0);
    let [found, set] =
        [estimator, estimator.flux_degree(1)].map(|e| e.bounds(&solution, &cubic).unwrap());
    assert_eq!([found.flux_degree(), set.flux_degree()], [3, 1]);
    assert!(found.oscillation() < 1e-12 && set.oscillation() > set.discretisation());
    assert!(found.upper().guaranteed().unwrap() < set.upper().guaranteed().unwrap());
    assert_eq!(estimator.bounds(&solution, &|_| [0.0, 0.0, 1.0]).unwrap().flux_degree(), 1);
}

#[test]
fn the_summary_rounds_outward_and_names_a_mass_term_when_the_solver_dominates() {
    let mesh = PAPER.mesh(2);
    let solution = Solver::new(&mesh, 1).solve(&PAPER.current()).unwrap();
    for factor in [1.0, 0.5, 0.3, 0.0] {
        let damped = Sum(Vec::new()).plus(&solution, |_| factor);
        let bounds = Estimator::new(&mesh, 1).bounds(&damped, &PAPER.current()).unwrap();
        let [lower, upper] = bounds.bracket().guaranteed().unwrap();
        let text = bounds.to_string();
        let printed = |word: usize| text.split(' ').nth(word).unwrap().parse::<f64>().unwrap();
        assert!(printed(0) <= lower && upper <= printed(4), "{text}");
        assert_eq!(text.contains("mass term"), factor < 1.0, "{text}");
        assert_eq!(text.contains("of the field"), factor > 0.0, "{text}");
    }
}

#[test]
fn magnets_have_an_energy_bracket_of_second_order() {
    let mesh = Mesh::unit_cube(3).unwrap();
    let in_magnet = |cell| mesh.cell_centroid(cell).iter().all(|x| (x - 0.5).abs() < 0.17);
    let remanence: Vec<_> =
        (0..mesh.cell_count()).map(|cell| [0.0, 0.0, f64::from(in_magnet(cell))]).collect();
    let solve = |p| Solver::new(&mesh, p).remanence(&remanence).solve(&ZERO).unwrap();
    let bounds = Estimator::new(&mesh, 1).remanence(&remanence).bounds(&solve(1), &ZERO).unwrap();
    let ([low, high], upper) =
        (bounds.energy().guaranteed().unwrap(), bounds.upper().guaranteed().unwrap());
    assert!(
        (low..high).contains(&(0.5 * solve(5).field_norm().powi(2)))
            && high - low < 0.5 * upper * upper
    );
    let forgotten = Estimator::new(&mesh, 1).bounds(&solve(1), &ZERO).unwrap();
    assert!(matches!(forgotten.upper().reasons(), [Reason::NotConforming { .. }]));
}

#[test]
fn arrays_of_samples_give_the_same_bounds() {
    let mesh = PAPER.mesh(2);
    let (solution, estimator) =
        (Solver::new(&mesh, 1).solve(&PAPER.current()).unwrap(), Estimator::new(&mesh, 1));
    let points = estimator.bound_points().unwrap();
    let cells = 0..mesh.cell_count();
    let field: Vec<_> = cells
        .flat_map(|cell| points.reference().iter().map(move |&x| (cell, x)))
        .map(|(cell, x)| solution.magnetic_field().value(cell, x).unwrap())
        .collect();
    let bracket = |current: &dyn VectorField| {
        estimator.bounds(&points.field(&field).unwrap(), current).unwrap().bracket()
    };
    let values: Vec<_> = points.physical().map(PAPER.current()).collect();
    let [found, expected] = [
        bracket(&points.field(&values).unwrap()),
        estimator.flux_degree(2).bounds(&solution, &PAPER.current()).unwrap().bracket(),
    ]
    .map(|b| b.guaranteed().unwrap());
    assert!((found[0] - expected[0]).abs() + (found[1] - expected[1]).abs() < 1e-12);
    // Arrays cannot follow when a degree is raised, which leaves the verdict of the first rule.
    let rough: Vec<_> = points.physical().map(Waves { size: 1.0, waves: 31.0 }.current()).collect();
    assert!(matches!(
        bracket(&points.field(&rough).unwrap()).reasons(),
        [Reason::Quadrature { degree: 12, .. }]
    ));
}

#[test]
fn the_assertion_for_tests_says_what_is_wrong_and_where() {
    let (mesh, current) = (Mesh::l_shape(1).unwrap(), |_: [f64; 3]| [0.0, 0.0, 1.0]);
    let (solution, estimator) =
        (Solver::new(&mesh, 1).solve(&current).unwrap(), Estimator::new(&mesh, 1));
    let [lower, upper] =
        estimator.bounds(&solution, &current).unwrap().bracket().guaranteed().unwrap();
    estimator.assert_error_below(&solution, &current, upper);
    let failure = |estimator: Estimator<'_>, tolerance| {
        let panic = catch_unwind(AssertUnwindSafe(|| {
            estimator.assert_error_below(&solution, &current, tolerance)
        }));
        *panic.unwrap_err().downcast::<String>().unwrap()
    };
    let message = failure(estimator, 0.9 * lower);
    assert!(
        message.contains("is above")
            && message.contains(&format!("{upper:.3e}"))
            && message.matches("\n  cell ").count() == 5
    );
    assert!(failure(estimator, 0.99 * upper).contains("is not proven"));
    assert!(failure(estimator, f64::NAN).contains("is not proven"));
    assert!(failure(Estimator::new(&mesh, 0), 1e9).contains("Declare a higher degree"));
}

#[test]
fn no_source_gives_zero() {
    let mesh = Mesh::l_shape(1).unwrap();
    let bounds = Estimator::new(&mesh, 1)
        .bounds(&Solver::new(&mesh, 1).solve(&ZERO).unwrap(), &ZERO)
        .unwrap();
    assert_eq!(bounds.bracket().guaranteed(), Ok([0.0; 2]));
    assert_eq!(bounds.energy().guaranteed(), Ok([0.0; 2]));
}
