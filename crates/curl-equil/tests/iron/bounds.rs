use curl_equil::*;

use crate::common::{Sum, ZERO};
use crate::laws::Host;
use crate::models::*;

fn ends(bracket: &Bracket, output: usize) -> &[[f64; 2]] {
    bracket.outputs()[output].bracket().guaranteed().unwrap_or_else(|_| panic!("{bracket}"))
}

#[test]
fn the_slab_lies_in_every_bracket() {
    let mesh = slab(3);
    let all: Vec<_> = (0..mesh.cell_count()).collect();
    let along_z = |_: [f64; 3]| [0.0, 0.0, 1.0];
    let outputs = [Output::mean_flux_density(&all), Output::linear(&along_z, &ZERO)];
    let steel = team_20();
    let laws = laws_where(&mesh, &steel, |_| true);
    let problem = Problem::new(&mesh).material_laws(&laws);
    for (degree, j) in [(0, 400.0), (1, 4e3), (2, 4e3), (1, 3e5)] {
        let current = |_: [f64; 3]| [0.0, 0.0, j];
        let b = |x: f64| steel.flux_density([0.0, j * x, 0.0]);
        let solution = Solver::for_problem(problem, degree).solve(&current).unwrap();
        let estimator = Estimator::for_problem(problem, degree);
        let bracket = estimator.outputs(&outputs).bracket(&solution, &current).unwrap();
        assert!(holds(coenergy(&bracket), mean(|x| coenergy_density(&steel, j * x))));
        assert!(holds(
            bracket.energy().guaranteed().unwrap(),
            mean(|x| steel.energy_density(b(x)))
        ));
        let exact_field = |x: [f64; 3]| [0.0, j * x[0], 0.0];
        let error = estimator.quadrature_degree(30).true_error(&solution, &exact_field).unwrap();
        let [lower, upper] = bracket.error().guaranteed().unwrap();
        assert!(holds([lower, upper], error.total()) && upper < 2.0 * lower, "{bracket}");
        let effectivity = error.effectivity(&estimator.estimate(&solution, &current).unwrap());
        assert!(holds([0.5, 8.0], effectivity.unwrap()), "{effectivity:?}");

        let exact = [mean(|x| b(x)[1]), mean(|x| x * b(x)[1])];
        assert!(holds(ends(&bracket, 0)[1], exact[0]) && holds(ends(&bracket, 0)[0], 0.0));
        assert!(holds(ends(&bracket, 1)[0], exact[1]), "{bracket}");
        let second_order = (upper / bracket.field_norm()).powi(2);
        let best = bracket.outputs()[1].values()[0];
        assert!(
            (best / exact[1] - 1.0).abs() < 3.0 * second_order,
            "{best} for {}\n{bracket}",
            exact[1]
        );
        let plain = estimator.outputs(&outputs).values(&solution, &current).unwrap();
        assert!((plain[1][0] / exact[1] - 1.0).abs() < 0.05, "{plain:?}");
    }
}

#[test]
fn a_straight_line_gives_the_linear_results() {
    let core = Core::new();
    let line = BhCurve::new(&[[1e3, 1e3 * 500.0 * MU0], [1e6, 1e6 * 500.0 * MU0]]).unwrap();
    let laws = laws_where(&core.mesh, &line, Core::is_steel);
    let mu: Vec<_> = laws.iter().map(|law| law.map_or(MU0, |_| 500.0 * MU0)).collect();
    let current = core.current(100.0);
    for degree in 0..=2 {
        let problems = [core.problem(&laws), Problem::new(&core.mesh).permeability(&mu)];
        let [with_law, linear] = problems.map(|problem| {
            let solution = Solver::for_problem(problem, degree).solve(&current).unwrap();
            let estimator = Estimator::for_problem(problem, degree);
            let bracket = estimator.bracket(&solution, &current).unwrap();
            let [lower, upper] = bracket.error().guaranteed().unwrap();
            let [least, most] =
                bracket.coenergy().unwrap_or(bracket.energy()).guaranteed().unwrap();
            let indicator = estimator.estimate(&solution, &current).unwrap().total();
            [solution.field_norm(), bracket.field_norm(), indicator, lower, upper, least, most]
        });
        for (a, b) in with_law.iter().zip(linear) {
            assert!((a / b - 1.0).abs() < 1e-6, "{with_law:?}\n{linear:?}");
        }
    }
}

#[test]
fn a_host_gives_its_flux_density_or_its_field_with_its_own_law() {
    let core = Core::new();
    let steel = team_13();
    let own = Host::new(steel.clone());
    let [ours, hosts] =
        [&steel as &dyn MaterialLaw, &own].map(|law| laws_where(&core.mesh, law, Core::is_steel));
    let current = core.current(60.0);
    let solution = Solver::for_problem(core.problem(&ours), 1).solve(&current).unwrap();
    let error = |problem, field: &dyn VectorField| {
        let bracket = Estimator::for_problem(problem, 1).bracket(field, &current).unwrap();
        bracket.error().guaranteed()
    };
    let expected = error(core.problem(&ours), &solution).unwrap();
    let problem = core.problem(&hosts);
    let field = problem.magnetic_field_of(solution.flux_density());
    let copy = Solution::from_magnetic_field(problem, 1, &field).unwrap();
    for given in [&field as &dyn VectorField, &Sum::of(&field), &copy] {
        let found = error(problem, given).unwrap();
        assert!((0..2).all(|end| (found[end] / expected[end] - 1.0).abs() < 1e-3), "{found:?}");
    }
    // Neither the projection of H_h, nor B_h in the place of H_h, nor a B_h that jumps is such a field.
    let uneven =
        Sum(Vec::new()).plus(solution.flux_density(), |cell| 1.0 + 0.01 * (cell % 2) as f64);
    let jumps = problem.magnetic_field_of(&uneven);
    for wrong in [solution.magnetic_field() as &dyn VectorField, solution.flux_density(), &jumps] {
        assert!(error(problem, wrong).is_err());
    }
}

#[test]
fn a_saturated_core_has_a_tight_bracket_and_a_tighter_one_on_request() {
    let core = Core::new();
    let steel = team_20();
    let laws = laws_where(&core.mesh, &steel, Core::is_steel);
    let problem = core.problem(&laws);
    for amperes in [10.0, 100.0, 3e3] {
        let current = core.current(amperes);
        let solution = Solver::for_problem(problem, 0).solve(&current).unwrap();
        let estimator = Estimator::for_problem(problem, 0);
        let [lower, upper] =
            estimator.bracket(&solution, &current).unwrap().error().guaranteed().unwrap();
        assert!(upper < 1.8 * lower, "{amperes} A: {lower} to {upper}");
        let tight = estimator.bracket_ratio(1.1).bracket(&solution, &current).unwrap();
        let [low, high] = tight.error().guaranteed().unwrap();
        assert!(high <= 1.1 * low && meet([low, high], [lower, upper]), "{tight}");
    }
}

#[test]
fn a_uniform_applied_field_is_exact_and_has_the_coenergy_of_its_definition() {
    let mesh = Mesh::unit_cube(2).unwrap();
    let steel = team_20();
    let laws = laws_where(&mesh, &steel, |_| true);
    let applied = [0.3, -1.1, 0.9];
    let problem = Problem::new(&mesh).material_laws(&laws).applied_flux_density(applied);
    let solution = Solver::for_problem(problem, 1).solve(&ZERO).unwrap();
    let bracket = Estimator::for_problem(problem, 1).bracket(&solution, &ZERO).unwrap();
    let energy = steel.energy_density(applied);
    assert!(solution.is_converged() && holds(coenergy(&bracket), -energy));
    assert!(holds(bracket.energy().guaranteed().unwrap(), energy));
    assert!(bracket.upper().guaranteed().unwrap() < 1e-6 * bracket.field_norm());
}

#[test]
fn a_force_gets_an_estimate_and_no_guarantee() {
    let mesh = Mesh::cuboid([0.0; 3], [0.07, 0.02, 0.03], [7, 2, 3]).unwrap();
    let mesh = mesh.with_neumann_where(|mesh, face| mesh.face_centroid(face)[2] < 1e-9);
    let is_steel = |[x, _, z]: [f64; 3]| (0.02..0.03).contains(&x) && z < 0.02;
    let is_bar = |[x, _, z]: [f64; 3]| (0.04..0.05).contains(&x) && z < 0.01;
    let current =
        ByCell::new(|cell, _| [0.0, 4e7 * f64::from(is_bar(mesh.cell_centroid(cell))), 0.0]);
    let steel = team_20();
    let laws = laws_where(&mesh, &steel, is_steel);
    let air = vec![MU0; laws.len()];
    let problem = Problem::new(&mesh).permeability(&air).material_laws(&laws);
    let outputs = [Output::force(&cells_where(&mesh, is_steel))];
    let [coarse, fine] = [0, 2].map(|degree| {
        let solution = Solver::for_problem(problem, degree).solve(&current).unwrap();
        let mut estimator = Estimator::for_problem(problem, degree).outputs(&outputs);
        estimator.bracket(&solution, &current).unwrap().outputs()[0].clone()
    });
    assert_eq!(coarse.bracket().reasons(), [Reason::ForceWithLaw]);
    assert!(
        fine.values()[0] > 0.0 && fine.half_width() < 0.3 * coarse.half_width(),
        "{coarse}\n{fine}"
    );
    assert!(
        holds(coarse.bracket().value_without_guarantee()[0], fine.values()[0]),
        "{coarse}\n{fine}"
    );

    let half = [Output::force(&cells_where(&mesh, |x| is_steel(x) && x[2] < 0.01))];
    let touching = Estimator::for_problem(problem, 0).outputs(&half).values(&ZERO, &current);
    assert!(touching.unwrap_err().to_string().contains("needs air"));
}
