//! One `Problem` gives every computation what its setters give, and the ways to a bracket agree.

use std::collections::HashSet;
use std::ops::ControlFlow::{Break, Continue};
use std::sync::Mutex;

use curl_equil::*;
use curl_equil_fem_assembly::cell_distances;
use curl_equil_patch_equilibration::{Equilibration, Patch, PatchProblem};
use curl_equil_testkit::Random;

use crate::common::{ZERO, length, random_permeability};
use crate::{UPWARDS, go_on};

/// It is no polynomial, so that the rule matters.
const WAVY: fn([f64; 3]) -> [f64; 3] = |[x, y, _]| [0.0, 0.0, (x + y).cos()];
const RULE: usize = 9;

struct Case {
    mesh: Mesh,
    mu: Vec<f64>,
    magnets: Vec<[f64; 3]>,
}

impl Case {
    fn new() -> Self {
        let mut random = Random::new(1);
        let mesh = random.scramble(&Mesh::unit_cube(2).unwrap(), 0.5);
        let mesh = mesh.with_neumann_where(|mesh, face| mesh.face_centroid(face)[0] == 0.0);
        let mu = random_permeability(&mut random, &mesh, 10.0);
        let magnets = mu.iter().map(|_| random.vector()).collect();
        Self { mesh, mu, magnets }
    }

    fn problem(&self) -> Problem<'_> {
        let problem = Problem::new(&self.mesh).permeability(&self.mu);
        problem.remanence(&self.magnets).quadrature_degree(RULE)
    }

    fn solution(&self, degree: usize, current: &dyn VectorField) -> Solution {
        Solver::for_problem(self.problem(), degree).solve(current).unwrap()
    }

    fn distance(&self, a: &dyn VectorField, b: &dyn VectorField) -> f64 {
        length(&cell_distances(&self.mesh, a, b, 10).unwrap())
    }
}

#[test]
fn a_problem_equals_the_setters() {
    let case = Case::new();
    let Case { mesh, mu, magnets } = &case;
    let solution = case.solution(1, &WAVY);
    let solver = Solver::new(mesh, 1).permeability(mu).remanence(magnets).quadrature_degree(RULE);
    assert!(case.distance(&solver.solve(&WAVY).unwrap(), &solution) < 1e-13);

    let whole = Estimator::for_problem(case.problem(), 1);
    let set = Estimator::new(mesh, 1).permeability(mu).remanence(magnets).quadrature_degree(RULE);
    let indicators = |estimator: Estimator<'_>| {
        estimator.estimate(&solution, &WAVY).unwrap().edge_indicators().to_vec()
    };
    assert_eq!(indicators(whole), indicators(set));
    assert_ne!(indicators(whole), indicators(set.quadrature_degree(4)));
    let [a, b] = [whole, set].map(|e| e.bracket(&solution, &WAVY).unwrap().error().guaranteed());
    assert_eq!(a.unwrap(), b.unwrap());

    let set = PatchProblem::new(mesh, 1, &solution, &WAVY).permeability(mu).quadrature_degree(RULE);
    for patches in [PatchProblem::for_problem(case.problem(), 1, &solution, &WAVY), set] {
        let found = Patch.indicators(&patches, None).unwrap();
        assert_eq!(found.edges, indicators(whole));
    }

    let set = Adaptation::new(mesh.clone(), 1).permeability(mu).remanence(magnets);
    let [a, b] = [Adaptation::for_problem(case.problem(), 1), set.quadrature_degree(RULE)]
        .map(|adaptation| adaptation.max_unknowns(600).run(|_| WAVY, go_on).unwrap());
    assert!(a.last().index() > 0);
    assert_eq!(a.last().estimate().edge_indicators(), b.last().estimate().edge_indicators());
    let first = Adaptation::for_problem(case.problem(), 1).run(|_| WAVY, |_| Break(())).unwrap();
    assert!(case.distance(first.last().solution(), &solution) < 1e-13);
}

#[test]
fn the_bracket_is_that_of_the_bounds_without_the_papers_stages() {
    let case = Case::new();
    let solution = case.solution(1, &WAVY);
    // Degree 0 is too low, so that there are reasons to compare.
    for degree in [0, 1] {
        let reported = Mutex::new(HashSet::new());
        let report = |stage, _| {
            reported.lock().unwrap().insert(stage);
            Continue(())
        };
        let estimator = Estimator::for_problem(case.problem(), degree).on_progress(&report);
        let bracket = estimator.bracket(&solution, &WAVY).unwrap();
        let stages = [Stage::Assumptions, Stage::LowestOrder, Stage::Flux, Stage::LowerBound];
        assert_eq!(*reported.lock().unwrap(), HashSet::from(stages));
        let bounds = estimator.bounds(&solution, &WAVY).unwrap();
        assert!(reported.lock().unwrap().contains(&Stage::Constants));

        assert_eq!(bracket.error().is_guaranteed(), degree == 1);
        assert_eq!(bracket.error(), bounds.bracket());
        assert_eq!(bracket.energy(), bounds.energy());
        assert_eq!(bracket.patch_lower_bounds(), bounds.patch_lower_bounds());
        assert_eq!(bracket.cell_contributions(), bounds.cell_contributions());
        assert_eq!(bracket.cell_oscillations(), bounds.cell_oscillations());
        assert_eq!(bracket.to_string(), bounds.to_string());
    }
}

#[test]
fn one_conforming_flux_serves_every_field_and_degree_as_the_bounds_do() {
    let case = Case::new();
    let fluxes = ConformingFlux::new(case.problem()).unwrap();
    let cubic: fn([f64; 3]) -> [f64; 3] = |[x, y, _]| [0.0, 0.0, x * x * y];
    for (degree, current) in [(1, UPWARDS), (2, cubic), (0, ZERO), (1, UPWARDS)] {
        let solution = case.solution(degree, &current);
        let estimator = Estimator::for_problem(case.problem(), degree).flux_degree(degree + 1);
        let bounds = estimator.bounds(&solution, &current).unwrap();
        let flux = fluxes.field(degree + 1, &solution, &current).unwrap();
        assert!(case.distance(&flux, bounds.flux()) < 1e-11);
        assert!(case.distance(&flux, &solution) > 1e-3);
    }
    for degree in [0, MAX_DEGREE + 2] {
        let error = fluxes.field(degree, &ZERO, &ZERO).unwrap_err();
        assert!(error.to_string().contains("flux degree"), "{error}");
    }
    assert!(ConformingFlux::new(case.problem().permeability(&[1.0])).is_err());
}
