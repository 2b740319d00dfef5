//! Wall data, tensors and masses that are wrong, rough or exact.

use std::f64::consts::PI;
use std::ops::ControlFlow;

use curl_equil::*;
use curl_equil_testkit::Random;

fn cube_with_neumann_top() -> Mesh {
    Mesh::unit_cube(2).unwrap().with_neumann_where(|mesh, face| mesh.face_centroid(face)[2] > 0.99)
}

#[test]
fn a_tensor_that_is_not_symmetric_positive_definite_and_a_negative_mass_name_their_cell() {
    let mesh = Mesh::unit_cube(1).unwrap();
    let message = |problem: Problem<'_>| problem.check().unwrap_err().to_string();
    let unit = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
    for ([i, k], value, mirrored, word) in [
        ([0, 1], 0.1, 0.0, "symmetric"),
        ([1, 2], 1.0, 1.0, "eigenvalue"),
        ([0, 2], f64::NAN, 0.0, "finite"),
    ] {
        let mut tensors = [unit; 6];
        tensors[4][i][k] = value;
        tensors[4][k][i] = mirrored;
        let text = message(Problem::new(&mesh).permeability_tensors(&tensors));
        assert!(text.contains("cell 4") && text.contains(word), "{text}");
    }
    let text = message(Problem::new(&mesh).mass(&[1.0, 0.0, -1.0, 1.0, 1.0, 1.0]));
    assert!(text.contains("mass of cell 2") && text.contains("negative"), "{text}");
}

#[test]
fn a_wall_field_that_contradicts_the_current_is_located() {
    let mesh = cube_with_neumann_top();
    let current = |_: [f64; 3]| [0.0, 0.0, 2.0];
    let right = |[x, y, _]: [f64; 3]| [-y, x, 0.0];
    let wrong = |[x, y, _]: [f64; 3]| [-y, x + (x - 0.5).max(0.0), 0.0];
    let solution =
        Solver::for_problem(Problem::new(&mesh).wall_field(&right), 1).solve(&current).unwrap();
    let problem = Problem::new(&mesh).wall_field(&wrong);
    let of_solver = Solver::for_problem(problem, 1).solve_corrected(&current).map(|_| ());
    let of_bracket = Estimator::for_problem(problem, 1).bracket(&solution, &current).map(|_| ());
    for result in [of_solver, of_bracket] {
        let Err(Error::Contradiction(leak)) = result else { panic!("{result:?}") };
        let [x, _, z] = leak.position();
        assert!(x > 0.5 && z > 0.99, "{leak}");
    }
    // A mass term takes up any current.
    let kappa = vec![1.0; mesh.cell_count()];
    Solver::for_problem(problem.mass(&kappa), 0).solve(&current).unwrap();
}

#[test]
fn a_current_must_be_conserved_only_where_there_is_no_mass() {
    let mesh = Mesh::unit_cube(2).unwrap();
    let cells = 0..mesh.cell_count();
    let kappa: Vec<_> = cells.map(|cell| f64::from(mesh.cell_centroid(cell)[2] > 0.5)).collect();
    let problem = Problem::new(&mesh).mass(&kappa);
    let into_the_mass = |[_, _, z]: [f64; 3]| [0.0, 0.0, f64::from(z < 0.5)];
    let solution = Solver::for_problem(problem, 0).solve(&into_the_mass).unwrap();
    let estimator = Estimator::for_problem(problem, 0);
    assert!(estimator.bracket(&solution, &into_the_mass).unwrap().error().is_guaranteed());
    let fading = |[_, _, z]: [f64; 3]| [0.0, 0.0, z];
    assert!(matches!(Solver::for_problem(problem, 0).solve(&fading), Err(Error::Leak(_))));
    let verdict = estimator.bracket(&solution, &fading).unwrap().error();
    assert!(matches!(verdict.reasons(), [Reason::Leak(leak)] if leak.position()[2] < 0.5));
}

#[test]
fn a_mass_term_needs_the_potential_of_the_field() {
    let mesh = Mesh::unit_cube(2).unwrap();
    let kappa = vec![1.0; mesh.cell_count()];
    let problem = Problem::new(&mesh).mass(&kappa);
    let current = |_: [f64; 3]| [0.0, 0.0, 1.0];
    let solution = Solver::for_problem(problem, 0).solve(&current).unwrap();
    let estimator = Estimator::for_problem(problem, 0);
    let alone = solution.magnetic_field();
    assert!(matches!(estimator.estimate(alone, &current), Err(Error::Argument(_))));
    assert!(matches!(estimator.bracket(alone, &current), Err(Error::Argument(_))));
    let foreign = WithPotential::new(alone, &|_: [f64; 3]| [0.0; 3]);
    let verdict = estimator.bracket(&foreign, &current).unwrap().error();
    assert!(matches!(
        verdict.reasons(),
        [Reason::NotConforming { defect: Defect::OfPotential, .. }]
    ));
}

#[test]
fn rough_wall_data_loses_the_guarantee_and_the_hosts_own_values_keep_it() {
    let mesh = Mesh::unit_cube(2).unwrap();
    let lid = |[_, _, z]: [f64; 3]| [f64::from(z > 0.999), 0.0, 0.0];
    let kink = |[_, y, _]: [f64; 3]| [(y - 0.3).abs(), 0.0, 0.0];
    let slight_jump = |[x, _, _]: [f64; 3]| [0.0, 1e-6 * f64::from(x > 0.5), 0.0];
    let current = |_: [f64; 3]| [0.0, 0.0, 1.0];
    for data in [&lid as &dyn VectorField, &kink, &slight_jump] {
        let problem = Problem::new(&mesh).wall_potential(data);
        let solution = Solver::for_problem(problem, 0).with_potential().solve(&current).unwrap();
        let bracket = Estimator::for_problem(problem, 0).bracket(&solution, &current).unwrap();
        assert!(matches!(bracket.error().reasons(), [Reason::WallData { .. }]), "{bracket}");
        let own = problem.wall_potential(solution.potential().unwrap());
        let bracket = Estimator::for_problem(own, 0).bracket(&solution, &current).unwrap();
        assert!(bracket.error().is_guaranteed() && bracket.wall_error() < 1e-12, "{bracket}");
    }
}

#[test]
fn a_solution_in_the_space_has_no_error() {
    let mesh = cube_with_neumann_top();
    let mu = vec![[[4.0, 0.0, 0.0], [0.0, 2.0, 0.0], [0.0, 0.0, 1.0]]; mesh.cell_count()];
    let potential = |[x, y, z]: [f64; 3]| [y * z, z * x, -2.0 * x * y];
    let field = |[x, y, _]: [f64; 3]| [-0.75 * x, 1.5 * y, 0.0];
    for kappa in [0.0, 3.0] {
        let masses = vec![kappa; mesh.cell_count()];
        let current = |x| potential(x).map(|a| kappa * a);
        let problem = Problem::new(&mesh).permeability_tensors(&mu).mass(&masses);
        let problem = problem.wall_potential(&potential).wall_field(&field);
        let solution = Solver::for_problem(problem, 1).solve(&current).unwrap();
        let estimator = Estimator::for_problem(problem, 1);
        let error =
            estimator.true_error(&solution, &WithPotential::new(&field, &potential)).unwrap();
        assert!(
            error.total() < 1e-10
                && estimator.estimate(&solution, &current).unwrap().total() < 1e-9
        );
        estimator.assert_error_below(&solution, &current, 1e-9);
    }
}

#[test]
fn finer_meshes_inherit_the_wall_data_the_tensors_and_the_mass() {
    let mesh = cube_with_neumann_top();
    let mu = vec![[[2.0, 0.0, 0.0], [0.0, 2.0, 0.0], [0.0, 0.0, 1.0]]; mesh.cell_count()];
    let cells = 0..mesh.cell_count();
    let kappa: Vec<_> = cells.map(|cell| f64::from(mesh.cell_centroid(cell)[0] > 0.5)).collect();
    let potential = |[_, y, z]: [f64; 3]| [y * y + z * z, 0.0, 0.0];
    let field = |[_, y, z]: [f64; 3]| [0.0, z, -2.0 * y];
    // Data by cell is asked for in the cells of the first mesh.
    let by_cell =
        ByCell::new(|cell, x| if cell < kappa.len() { potential(x) } else { [f64::NAN; 3] });
    let problem = Problem::new(&mesh).permeability_tensors(&mu).mass(&kappa);
    let problem = problem.wall_potential(&by_cell).wall_field(&field);
    let current = |ancestors: &[usize]| {
        let kappa: Vec<_> = ancestors.iter().map(|&cell| kappa[cell]).collect();
        ByCell::new(move |cell, x| [kappa[cell] * potential(x)[0] - 3.0, 0.0, 0.0])
    };
    let adapted = Adaptation::for_problem(problem, 0).tolerance(0.15).run(current, |step| {
        let [lower, upper] = step.bounds().unwrap().bracket().guaranteed().unwrap();
        let inherited: Vec<_> = step.ancestors().iter().map(|&cell| kappa[cell]).collect();
        let mu = vec![mu[0]; inherited.len()];
        let fine = Problem::new(step.mesh()).permeability_tensors(&mu).mass(&inherited);
        let exact = WithPotential::new(&field, &potential);
        let error = Estimator::for_problem(fine, 0).true_error(step.solution(), &exact).unwrap();
        assert!(lower <= error.total() && error.total() <= upper && upper < 1.5 * lower);
        ControlFlow::Continue(())
    });
    let adapted = adapted.unwrap();
    assert!(adapted.stop() == Stop::ToleranceProven && adapted.last().index() > 0);
}

#[test]
fn only_the_conductor_that_leaks_is_corrected() {
    let mesh = Mesh::unit_cube(3).unwrap();
    let centroid = |cell| mesh.cell_centroid(cell);
    let cells = 0..mesh.cell_count();
    let kappa: Vec<_> =
        cells.map(|cell| f64::from(centroid(cell)[0] > 0.67 && centroid(cell)[2] > 0.67)).collect();
    let current = ByCell::new(|cell, [_, _, z]| match centroid(cell) {
        [x, _, _] if x < 0.33 => [0.0, 0.0, 1.0 - 0.1 * z],
        [x, _, height] if x > 0.67 && height < 0.67 => [0.0, 0.0, 1.0],
        _ => [0.0; 3],
    });
    let problem = Problem::new(&mesh).mass(&kappa);
    let (solution, corrected) = Solver::for_problem(problem, 0).solve_corrected(&current).unwrap();
    let corrected = corrected.unwrap();
    assert!(corrected.conductors().len() == 1 && corrected.leak().position()[0] < 0.34);
    let bracket = Estimator::for_problem(problem, 0).bracket(&solution, &corrected.over(&current));
    let verdict = bracket.unwrap().error();
    assert!(verdict.is_guaranteed() && verdict.caveats() == [Caveat::CorrectedCurrent]);
}

#[test]
fn the_loop_sees_that_a_solution_with_no_magnetic_field_is_exact() {
    let mesh = Mesh::unit_cube(1).unwrap().with_neumann_where(|_, _| true);
    let problem = Problem::new(&mesh).mass(&[1.0; 6]);
    let adaptation = Adaptation::for_problem(problem, 1).max_unknowns(500);
    let gradient = |[x, _, _]: [f64; 3]| [2.0 * x - 1.0, 0.0, 0.0];
    let adapted = adaptation.run(|_| gradient, |_| ControlFlow::Continue(())).unwrap();
    assert!(adapted.stop() == Stop::Exact && adapted.last().index() == 0);
}

#[test]
fn the_papers_bound_covers_a_tensor_and_a_formula_that_vanishes_on_the_wall_is_not_rough() {
    let mesh = Random::new(3).scramble(&Mesh::unit_cube(2).unwrap(), 0.5);
    let mu = vec![[[0.5, 0.0, 0.0], [0.0, 4.0, 0.0], [0.0, 0.0, 30.0]]; mesh.cell_count()];
    let sine = |x: f64| (PI * x).sin();
    let cosine = |x: f64| (PI * x).cos();
    let field = |[x, y, _]: [f64; 3]| {
        [2.0 * PI * sine(x) * cosine(y), -0.25 * PI * cosine(x) * sine(y), 0.0]
    };
    let current = |[x, y, _]: [f64; 3]| [0.0, 0.0, 2.25 * PI * PI * sine(x) * sine(y)];
    let problem = Problem::new(&mesh).permeability_tensors(&mu);
    let solution = Solver::for_problem(problem, 0).solve(&current).unwrap();
    let bounds = crate::check(problem, 0, &solution, &current, &field);
    assert!(bounds.patch_bound().is_guaranteed());

    let bubble = |x: [f64; 3]| [x.map(sine).iter().product(); 3];
    let estimator = Estimator::for_problem(problem.wall_potential(&bubble), 0);
    let [_, upper] = estimator.bracket(&solution, &current).unwrap().error().guaranteed().unwrap();
    assert!((upper / bounds.upper().guaranteed().unwrap() - 1.0).abs() < 1e-9);
}

#[test]
fn the_mixed_system_and_chosen_edges_give_the_same_indicators() {
    let mut random = Random::new(4);
    let mesh = random.scramble(&cube_with_neumann_top(), 0.5);
    let tensor = |k: f64| [[2.0 + k, k, 0.0], [k, 3.0, 0.5], [0.0, 0.5, 1.0]];
    let mu: Vec<_> = random.values(mesh.cell_count()).into_iter().map(tensor).collect();
    let kappa: Vec<_> = random.values(mesh.cell_count()).iter().map(|k| 9.0 * k.max(0.0)).collect();
    let data = |[x, y, z]: [f64; 3]| [-y, x, z * z];
    let current = |_: [f64; 3]| [0.0, 0.0, 2.0];
    let problem = Problem::new(&mesh).permeability_tensors(&mu).mass(&kappa);
    let problem = problem.wall_potential(&data).wall_field(&data);
    let chosen: Vec<_> = mesh.edges().step_by(7).collect();
    for p in 0..=1 {
        let solution = Solver::for_problem(problem, p).solve(&current).unwrap();
        let estimator = Estimator::for_problem(problem, p);
        let all = estimator.estimate(&solution, &current).unwrap();
        let of_cells: f64 = all.cell_indicators().iter().map(|eta| eta * eta).sum();
        assert!((of_cells.sqrt() / all.total() - 1.0).abs() < 1e-12);
        let some = estimator.method(Method::Mixed).edges(&chosen).estimate(&solution, &current);
        for (edge, eta) in chosen.iter().zip(some.unwrap().edge_indicators()) {
            assert!((eta - all.edge_indicators()[edge.index()]).abs() < 1e-9 * all.total());
        }
    }
}

#[test]
fn a_net_current_into_an_isolated_mass_is_a_leak() {
    let mesh = Mesh::unit_cube(3).unwrap();
    let is_middle = |x: f64| (x - 0.5).abs() < 1.0 / 6.0;
    let is_central = |cell| mesh.cell_centroid(cell).into_iter().all(is_middle);
    let kappa: Vec<_> = (0..mesh.cell_count()).map(|cell| f64::from(is_central(cell))).collect();
    let wire = ByCell::new(|cell, _| {
        let [x, y, z] = mesh.cell_centroid(cell);
        [0.0, 0.0, f64::from(is_middle(x) && is_middle(y) && z < 1.0 / 3.0)]
    });
    let problem = Problem::new(&mesh).mass(&kappa);
    assert!(matches!(Solver::for_problem(problem, 0).solve(&wire), Err(Error::Leak(_))));
    let zero = |_: [f64; 3]| [0.0; 3];
    let bracket =
        Estimator::for_problem(problem, 0).bracket(&WithPotential::new(&zero, &zero), &wire);
    assert!(matches!(bracket.unwrap().error().reasons(), [Reason::Leak(_)]));
}
