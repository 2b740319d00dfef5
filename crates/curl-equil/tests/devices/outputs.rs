//! The brackets of linear outputs hold, whatever the solvers do, and close at twice the rate.

use std::ops::ControlFlow;

use curl_equil::*;
use curl_equil_base::vector::{add, cross, scale, sub};
use curl_equil_testkit::{Random, seeded};
use proptest::prelude::*;

use crate::common::{PAPER, STRATEGIES, Sum, ZERO, random_permeability};
use crate::shapes::{cells_where, faces_where};

/// ∫ a · b over the mesh.
fn integral(mesh: &Mesh, a: &dyn VectorField, b: &dyn VectorField) -> f64 {
    let square = |a, b| Estimator::new(mesh, 6).true_error(a, b).unwrap().total().powi(2);
    0.5 * (square(a, &ZERO) + square(b, &ZERO) - square(a, b))
}

pub fn ends(output: &OutputBracket) -> Vec<[f64; 2]> {
    output.bracket().guaranteed().unwrap().to_vec()
}

pub fn assert_encloses(output: &OutputBracket, exact: &[f64]) {
    let holds = |([lower, upper], exact): ([f64; 2], &f64)| lower <= *exact && *exact <= upper;
    assert!(
        ends(output).len() == exact.len() && ends(output).into_iter().zip(exact).all(holds),
        "{output} for {exact:?}"
    );
}

pub fn assert_overlap(first: &Bracket, second: &Bracket) {
    for (a, b) in first.outputs().iter().zip(second.outputs()) {
        let meet = |(a, b): ([f64; 2], [f64; 2])| a[0] <= b[1] && b[0] <= a[1];
        assert!(ends(a).into_iter().zip(ends(b)).all(meet), "{a}\n{b}");
    }
}

/// A host's solver that is right, or wrong in one way.
#[derive(Clone, Copy, Debug)]
pub enum Host {
    Right,
    WrongSign,
    NotConforming,
}

pub const HOSTS: [Host; 3] = [Host::Right, Host::WrongSign, Host::NotConforming];

impl FieldSolver for Host {
    fn solve(
        &mut self,
        problem: Problem<'_>,
        degree: usize,
        current: &dyn VectorField,
    ) -> Result<Solution, FieldError> {
        let solution =
            Solver::for_problem(problem.strategy(STRATEGIES[0]), degree).solve(current)?;
        let factor = |cell: usize| match self {
            Self::Right => 1.0,
            Self::WrongSign => -1.0,
            Self::NotConforming => 1.0 + 0.3 * (cell % 3) as f64,
        };
        Ok(Solution::from_magnetic_field(
            problem,
            degree,
            &Sum(Vec::new()).plus(&solution, factor),
        )?)
    }
}

#[test]
fn the_width_falls_at_twice_the_rate_of_the_error() {
    let weight = |[x, y, z]: [f64; 3]| [y * z.exp(), (2.0 * x).sin(), x * y];
    // Its curl is a current that crosses no wall, and has the flux (w, B).
    let w = |[x, y, z]: [f64; 3]| [0.0, 0.0, 9.0 * x * (1.0 - x) * y * (1.0 - y) * z];
    let current = |[x, y, z]: [f64; 3]| {
        scale(9.0 * z, [x * (1.0 - x) * (1.0 - 2.0 * y), (2.0 * x - 1.0) * y * (1.0 - y), 0.0])
    };
    let exact = integral(&PAPER.mesh(2), &|x| add(weight(x), w(x)), &PAPER.field());
    let outputs = [Output::linear(&current, &weight)];
    for p in [0, 1] {
        let [coarse, fine] = [2, 4].map(|n| {
            let mesh = PAPER.mesh(n);
            let solution = Solver::new(&mesh, p).solve(&PAPER.current()).unwrap();
            let mut estimator = Estimator::new(&mesh, p).outputs(&outputs);
            let bracket = estimator.bracket(&solution, &PAPER.current()).unwrap();
            let output = &bracket.outputs()[0];
            assert_encloses(output, &[exact]);
            let plain = estimator.values(&solution, &PAPER.current()).unwrap()[0][0];
            let of_field = integral(&mesh, &|x| add(weight(x), w(x)), &solution);
            assert!((plain - of_field).abs() < 1e-6, "{plain} for {of_field}");
            assert!((output.values()[0] - exact).abs() < (plain - exact).abs());
            [bracket.upper().guaranteed().unwrap(), output.half_width()]
        });
        let [of_error, of_width] = [0, 1].map(|k| (coarse[k] / fine[k]).log2());
        assert!(
            of_error > 0.8 * (p + 1) as f64 && of_width > 2.0 * of_error,
            "{of_error}, {of_width}"
        );
    }
}

proptest! {
    #![proptest_config(seeded(8))]

    /// Two harmonic fields meet at a sheet, between iron and air, with data on both kinds of wall.
    #[test]
    fn a_known_output_is_in_its_bracket(seed: u64, p in 0..=1usize, way in 0..STRATEGIES.len(), host in 0..=HOSTS.len()) {
        let mut random = Random::new(seed);
        let grid = Mesh::cuboid([-1.0, 0.0, 0.0], [1.0; 3], [2, 2, 2]).unwrap();
        let mesh = random.renumber(&grid).0.with_neumann_where(|mesh, f| mesh.face_normal(f)[0] != 0.0);
        let iron = 10f64.powf(random.between(0.0, 3.0));
        let side = |cell| mesh.cell_centroid(cell)[0].signum();
        let mu_on = |side: f64| if side > 0.0 { iron } else { 1.0 };
        let mu: Vec<_> = (0..mesh.cell_count()).map(|cell| mu_on(side(cell))).collect();
        let field_on = |side: f64, [x, y, _]: [f64; 3]| scale((-side * x).exp() / mu_on(side), [-y.cos(), -side * y.sin(), 0.0]);
        let potential = |[x, y, _]: [f64; 3]| [0.0, 0.0, -(-x.abs()).exp() * y.sin()];
        let field = ByCell::new(|cell, x| field_on(side(cell), x));
        let density = |x| cross([1.0, 0.0, 0.0], sub(field_on(1.0, x), field_on(-1.0, x)));
        let faces = faces_where(&mesh, |[x, ..]| x == 0.0);
        let sheets = [Sheet::new(&faces, &density)];
        let problem = Problem::new(&mesh).permeability(&mu).sheets(&sheets).wall_potential(&potential).wall_field(&field);

        let [a, b] = [random.vector(), random.vector()];
        let current = |[x, y, _]: [f64; 3]| [0.0, a[0] * x, a[1] + a[2] * y * y];
        let weight = |x: [f64; 3]| scale((x[0] + x[2]).cos(), b);
        let flux_density = Sum(Vec::new()).plus(&field, |cell| mu[cell]);
        let exact = integral(&mesh, &current, &potential) + integral(&mesh, &weight, &flux_density);

        let mut of_field = HOSTS[random.below(HOSTS.len())];
        let solution = of_field.solve(problem, p, &ZERO).unwrap();
        let outputs = [Output::linear(&current, &weight)];
        let estimator = Estimator::for_problem(problem.strategy(STRATEGIES[way]), p).outputs(&outputs);
        let mut estimator = HOSTS.get(host).copied().into_iter().fold(estimator, OutputEstimator::solver);
        assert_encloses(&estimator.bracket(&solution, &ZERO).unwrap().outputs()[0], &[exact]);

        let right = Solver::for_problem(problem, 2).with_potential().solve(&ZERO).unwrap();
        let mut estimator = Estimator::for_problem(problem, 2).outputs(&outputs);
        let of_field = integral(&mesh, &weight, right.flux_density());
        let plain = estimator.values(&right, &ZERO).unwrap()[0][0];
        prop_assert!((plain - exact).abs() < 1e-2 * (1.0 + of_field.abs()), "{plain} for {exact}");
    }
}

/// Two bars between the planes z = 0 and 1 of the unit cube.
fn bars(mesh: &Mesh) -> [CoilCurrent; 2] {
    let [bottom, top] = [0.0, 1.0].map(|height| faces_where(mesh, |[.., z]| z == height));
    [(0.0, 10.0), (2.0 / 3.0, 3.0)].map(|(from, turns)| {
        let cells =
            cells_where(mesh, |[x, y, _]| (from..from + 1.0 / 3.0).contains(&x) && y < 1.0 / 3.0);
        Coil::between(&cells, &bottom, &top).turns(turns).on(mesh).unwrap()
    })
}

proptest! {
    #![proptest_config(seeded(5))]

    /// The fine bracket is far narrower, so it stands in for the exact value.
    #[test]
    fn brackets_of_one_problem_overlap(seed: u64, way in 0..STRATEGIES.len(), host in 0..HOSTS.len()) {
        let mut random = Random::new(seed);
        let mesh = Mesh::unit_cube(3).unwrap();
        let has_neumann = seed.is_multiple_of(2);
        let mesh = random.renumber(&mesh).0.with_neumann_where(|mesh, f| has_neumann && mesh.face_centroid(f)[1] == 0.0);
        let sizes = random_permeability(&mut random, &mesh, 1000.0);
        let tensors: Vec<_> = sizes.iter().map(|&mu| [[mu, 0.3 * mu, 0.0], [0.3 * mu, mu, 0.0], [0.0, 0.0, 5.0 * mu]]).collect();
        let remanence: Vec<_> = sizes.iter().map(|_| random.vector()).collect();
        let problem = Problem::new(&mesh).permeability_tensors(&tensors).remanence(&remanence);
        let coils = bars(&mesh);
        let current = FieldSum::new().plus(coils[0].with_current(0.02)).plus(coils[1].with_current(-0.05));
        let region = cells_where(&mesh, |[x, y, _]| x + y > 1.0);
        let outputs = [Output::inductance(&coils), Output::flux_linkage(&coils[1]), Output::mean_flux_density(&region)];
        let solve = |p| Solver::for_problem(problem, p).solve(&current).unwrap();
        let fine = Estimator::for_problem(problem, 1).outputs(&outputs).bracket(&solve(1), &current).unwrap();

        // A solver that has stopped at a share of the solution.
        let share = random.between(0.5, 1.0);
        let scaled: Vec<_> = remanence.iter().map(|&b| scale(share, b)).collect();
        let early = Solver::for_problem(problem.remanence(&scaled), 0).solve(&current).unwrap();
        let estimator = Estimator::for_problem(problem.strategy(STRATEGIES[way]), 0);
        assert_overlap(&fine, &estimator.outputs(&outputs).solver(HOSTS[host]).bracket(&early, &current).unwrap());
        assert_overlap(&fine, &estimator.outputs(&outputs).bracket(&solve(0), &current).unwrap());
    }
}

#[test]
fn the_inductance_gives_the_energy_and_the_flux_linkage() {
    let mesh = Mesh::unit_cube(3).unwrap();
    let coils = bars(&mesh);
    let amperes = [2.0, -5.0];
    let current =
        FieldSum::new().plus(coils[0].with_current(2.0)).plus(coils[1].with_current(-5.0));
    let outputs = [Output::inductance(&coils), Output::flux_linkage(&coils[1])];
    let mass = vec![1e-6; mesh.cell_count()];
    for problem in [Problem::new(&mesh), Problem::new(&mesh).mass(&mass)] {
        let solution = Solver::for_problem(problem, 1).solve(&current).unwrap();
        let mut estimator = Estimator::for_problem(problem, 1).outputs(&outputs);
        let values = estimator.values(&solution, &current).unwrap();
        let linked =
            [0, 2].map(|row| values[0][row] * amperes[0] + values[0][row + 1] * amperes[1]);
        let twice_energy = linked[0] * amperes[0] + linked[1] * amperes[1];
        assert!((twice_energy / solution.field_norm().powi(2) - 1.0).abs() < 1e-6);
        assert!((linked[1] / values[1][0] - 1.0).abs() < 1e-6, "{values:?}");
        let bracket = estimator.bracket(&solution, &current).unwrap();
        let inductance = &bracket.outputs()[0];
        if problem.has_mass() {
            assert_eq!(inductance.bracket().reasons(), [Reason::OutputWithMass]);
            assert_eq!(inductance.values(), values[0]);
        } else {
            // A Galerkin solution has too little energy.
            let ends = ends(inductance);
            assert!(
                ends[0][0] > values[0][0] && ends[0][1] < 1.05 * ends[0][0],
                "{inductance}: {values:?}"
            );
            assert_eq!(ends[1], ends[2]);
        }
    }
}

#[test]
fn an_applied_field_is_linked_only_where_the_circuit_is_known() {
    // A quarter of a square loop round the line x = y = 1, which is not the origin's.
    let mesh = Mesh::cuboid([1.0, 1.0, 0.0], [4.0, 4.0, 3.0], [3; 3]).unwrap();
    let cells =
        cells_where(&mesh, |[x, y, z]| (2.0..3.0).contains(&x.max(y)) && (1.0..2.0).contains(&z));
    let [inlet, outlet] = [1, 0].map(|k| faces_where(&mesh, |x| x[k] == 1.0));
    let coil = Coil::between(&cells, &inlet, &outlet).turns(10.0).on(&mesh).unwrap();
    let outputs = [Output::flux_linkage(&coil), Output::mean_flux_density(&cells)];
    let bracket = |applied| {
        let problem = Problem::new(&mesh).applied_flux_density(applied);
        Estimator::for_problem(problem, 0).outputs(&outputs).bracket(&|_| applied, &ZERO).unwrap()
    };
    let along = bracket([0.0, 0.0, 2.0]);
    let exact = integral(&mesh, &coil, &|[x, y, _]: [f64; 3]| [1.0 - y, x - 1.0, 0.0]);
    assert!(
        (along.outputs()[0].values()[0] / exact - 1.0).abs() < 1e-9
            && (40.0..50.0).contains(&exact)
    );
    assert_encloses(&along.outputs()[1], &[0.0, 0.0, 2.0]);
    assert!(along.outputs().iter().all(|output| output.half_width() < 1e-9));
    assert_eq!(bracket([1.0, 0.0, 2.0]).outputs()[0].bracket().reasons(), [Reason::LinkageGauge]);
}

#[test]
fn outputs_that_make_no_sense_are_refused_or_not_guaranteed() {
    let mesh = Mesh::unit_cube(2).unwrap();
    let current = |_: [f64; 3]| [0.0, 0.0, 1.0];
    let solution = Solver::new(&mesh, 0).solve(&current).unwrap();
    let bracket = |output| Estimator::new(&mesh, 0).outputs(&[output]).bracket(&solution, &current);
    let leaking = |x: [f64; 3]| x;
    let not_finite = |_: [f64; 3]| [f64::NAN; 3];
    for (output, cause) in [
        (Output::mean_flux_density(&[]), "no cells"),
        (Output::force(&[48]), "does not have"),
        (Output::inductance(&[]), "no coils"),
        (Output::torque(&[0], [f64::NAN; 3]), "not finite"),
        (Output::linear(&leaking, &ZERO), "not conserved"),
        (Output::linear(&|_: [f64; 3]| [0.0, 0.0, 1e-200], &ZERO), "extreme field values"),
        (Output::linear(&ZERO, &not_finite), "weight is not finite"),
    ] {
        let message = bracket(output).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
    let ball =
        |x: [f64; 3]| [f64::from(x.iter().map(|c| (c - 0.4).powi(2)).sum::<f64>() < 0.04); 3];
    let cut = bracket(Output::linear(&ZERO, &ball)).unwrap();
    assert_eq!(cut.outputs()[0].bracket().reasons(), [Reason::OutputWeight]);
}

#[test]
fn the_loop_refines_for_its_goal_with_the_hosts_solver() {
    let mesh = Mesh::l_shape(1).unwrap();
    let weight = ByCell::new(|cell, [x, ..]: [f64; 3]| [f64::from(cell < 6) * x, 0.0, 0.0]);
    let outputs = [Output::mean_flux_density(&[0, 1, 2]), Output::linear(&ZERO, &weight)];
    let mut all = Vec::new();
    let on_step = |step: &Step| {
        let bounds = step.bounds().unwrap();
        assert_eq!(step.output_values()[1], bounds.outputs()[1].values());
        all.push(bounds.outputs().iter().flat_map(ends).collect::<Vec<_>>());
        ControlFlow::Continue(())
    };
    let adaptation = Adaptation::new(mesh.clone(), 0).outputs(&outputs).solver(Host::Right);
    let adapted = adaptation.goal(1).tolerance(0.01).run(|_| |_| [0.0, 0.0, 1.0], on_step).unwrap();
    let goal = &adapted.last().bounds().unwrap().outputs()[1];
    assert!(adapted.stop() == Stop::ToleranceProven && all.len() > 2, "{}", all.len());
    assert!(goal.half_width() <= 0.01 * goal.values()[0].abs());
    for entry in 0..4 {
        assert!(all.iter().all(|a| all.iter().all(|b| a[entry][0] <= b[entry][1])), "{all:?}");
    }
    let missing = Adaptation::new(mesh, 0).outputs(&outputs).goal(2);
    let error = missing.run(|_| ZERO, |_| ControlFlow::Continue(())).unwrap_err();
    assert!(error.to_string().contains("the goal is output 2"), "{error}");
}
