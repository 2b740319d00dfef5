use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering};

use curl_equil::*;
use curl_equil_fem_assembly::cell_distances;

use crate::common::{STRATEGIES, length};
use crate::models::*;

fn distance(mesh: &Mesh, a: &dyn VectorField, b: &dyn VectorField) -> f64 {
    length(&cell_distances(mesh, a, b, 6).unwrap())
}

#[test]
fn newton_converges_from_zero_on_both_steels_from_the_toe_to_deep_saturation() {
    let core = Core::new();
    for steel in [team_20(), team_13()] {
        let laws = laws_where(&core.mesh, &steel, Core::is_steel);
        for degree in 0..=3 {
            for amperes in [0.3, 10.0, 100.0, 3e3, 1e5] {
                let solver = Solver::for_problem(core.problem(&laws), degree);
                let solution = solver.solve(&core.current(amperes)).unwrap();
                let steps = solution.newton_steps();
                assert!(
                    solution.is_converged() && steps <= 40,
                    "{amperes} A, p = {degree}: {steps}"
                );
            }
        }
    }
}

#[test]
fn newton_converges_at_a_high_degree() {
    let mesh = slab(1);
    let steel = team_13();
    let laws = laws_where(&mesh, &steel, |_| true);
    let problem = Problem::new(&mesh).material_laws(&laws);
    let [low, high] = [2, 6].map(|degree| {
        let solver = Solver::for_problem(problem, degree);
        let solution = solver.solve(&|_: [f64; 3]| [0.0, 0.0, 2e3]).unwrap();
        assert!(solution.is_converged());
        let exact = |x: [f64; 3]| [0.0, 2e3 * x[0], 0.0];
        Estimator::for_problem(problem, degree).true_error(&solution, &exact).unwrap().total()
    });
    assert!(high < 0.5 * low, "{high} after {low}");
}

#[test]
fn multigrid_finds_the_same_field_and_the_potential_has_it_as_its_curl() {
    let core = Core::new();
    let steel = team_20();
    let laws = laws_where(&core.mesh, &steel, Core::is_steel);
    for degree in 0..=1 {
        let [direct, iterated] = [0, 1].map(|strategy| {
            let problem = core.problem(&laws).strategy(STRATEGIES[strategy]);
            Solver::for_problem(problem, degree)
                .with_potential()
                .solve(&core.current(50.0))
                .unwrap()
        });
        let b = direct.flux_density();
        let size = distance(&core.mesh, b, &|_| [0.0; 3]);
        assert!(iterated.is_converged());
        assert!(distance(&core.mesh, b, iterated.flux_density()) < 1e-7 * size);
        let curl = direct.potential().unwrap().curl(&core.mesh).unwrap();
        assert!(distance(&core.mesh, b, &curl) < 1e-10 * size);
    }
}

#[test]
fn a_start_near_the_solution_saves_steps_and_a_wild_one_does_no_harm() {
    let core = Core::new();
    let steel = team_20();
    let laws = laws_where(&core.mesh, &steel, Core::is_steel);
    let solver = Solver::for_problem(core.problem(&laws), 1);
    let current = core.current(100.0);
    let cold = solver.solve(&current).unwrap();
    let warm = solver.starting_from(cold.flux_density()).solve(&current).unwrap();
    assert!(warm.is_converged() && 2 * warm.newton_steps() <= cold.newton_steps());
    let wild = |[x, y, z]: [f64; 3]| [900.0 * z, -40.0, 7e4 * x * y];
    let lost = solver.starting_from(&wild).solve(&current).unwrap();
    assert!(lost.is_converged() && (lost.field_norm() / cold.field_norm() - 1.0).abs() < 1e-7);
}

#[test]
fn newton_says_when_it_stops_early_and_can_be_cancelled() {
    let core = Core::new();
    let steel = team_20();
    let laws = laws_where(&core.mesh, &steel, Core::is_steel);
    let solver = Solver::for_problem(core.problem(&laws), 1);
    let early = solver.max_newton_steps(2).solve(&core.current(100.0)).unwrap();
    assert!(!early.is_converged() && early.newton_steps() == 2);
    let none = solver.solve(&core.current(0.0)).unwrap();
    assert!(none.is_converged() && none.field_norm() == 0.0);

    let reports = AtomicUsize::new(0);
    let report = |stage, share: f64| {
        assert!((0.0..=1.0).contains(&share));
        match stage == Stage::Newton && reports.fetch_add(1, Ordering::Relaxed) >= 5 {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    };
    let cancelled = solver.on_progress(&report).solve(&core.current(100.0));
    assert!(matches!(cancelled, Err(Error::Cancelled)));
}

#[test]
fn adaptation_keeps_the_laws_and_starts_from_the_mesh_before() {
    let core = Core::new();
    let steel = team_20();
    let laws = laws_where(&core.mesh, &steel, Core::is_steel);
    let in_bar: Vec<_> = cells_where(&core.mesh, Core::is_bar);
    let current = |ancestors: &[usize]| {
        let conducts: Vec<_> = ancestors.iter().map(|cell| in_bar.contains(cell)).collect();
        ByCell::new(move |cell, _| [0.0, 1e6 * f64::from(conducts[cell]), 0.0])
    };
    let mut brackets = Vec::new();
    let adaptation = Adaptation::for_problem(core.problem(&laws), 1).with_bounds();
    let adapted = adaptation.max_unknowns(4000).run(current, |step| {
        brackets.push(step.bounds().unwrap().coenergy().unwrap().guaranteed().unwrap());
        ControlFlow::Continue(())
    });
    let adapted = adapted.unwrap();
    let last = adapted.last();
    let [first, .., finest] = brackets[..] else { panic!("there was one step") };
    assert!(brackets.iter().all(|&bracket| meet(bracket, finest)));
    assert!(finest[1] - finest[0] < 0.6 * (first[1] - first[0]), "{brackets:?}");

    let laws = laws_where(last.mesh(), &steel, Core::is_steel);
    let air = vec![MU0; laws.len()];
    let problem = Problem::new(last.mesh()).permeability(&air).material_laws(&laws);
    let cold = Solver::for_problem(problem, 1).solve(&current(last.ancestors())).unwrap();
    assert!((cold.field_norm() / last.solution().field_norm() - 1.0).abs() < 1e-7);
    assert!(last.solution().newton_steps() < cold.newton_steps());
}
