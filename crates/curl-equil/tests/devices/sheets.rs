//! Currents on surfaces, alone and together with those in cells.

use std::f64::consts::TAU;
use std::ops::ControlFlow;

use curl_equil::*;
use curl_equil_base::vector::{add, cross, scale, sub};
use curl_equil_testkit::{Random, seeded};
use proptest::prelude::*;

use crate::common::{STRATEGIES, Sum, ZERO, random_flux, random_permeability, random_potential};
use crate::shapes::{bent_grid, cells_where, faces_where};

/// The sheet on one face of the field factor · u, for a conforming u. Such sheets lie wherever the
/// factor jumps: they branch, reach every kind of wall, and feed the cells.
fn jump_of<'a>(
    mesh: &'a Mesh,
    face: FaceId,
    factors: &[f64],
    u: &'a PolynomialField,
) -> impl VectorField + use<'a> {
    let (first, second) = mesh.face_cells(face);
    let jump = factors[first] - second.map_or(0.0, |cell| factors[cell]);
    ByCell::new(move |cell, x| {
        cross(scale(jump, crate::common::value_at(mesh, u, cell, x)), mesh.face_normal(face))
    })
}

proptest! {
    #![proptest_config(seeded(10))]

    /// A solution of high degree stands in for the exact one.
    #[test]
    fn sheets_of_any_shape_have_a_guaranteed_bracket(seed: u64, p in 0..=1usize, degree in 0..=2usize, way in 0..2usize, has_mass: bool) {
        let mut random = Random::new(seed);
        let mesh = random.scramble(&Mesh::unit_cube(2).unwrap(), 0.5);
        let share = random.between(-0.2, 1.2);
        let mesh = mesh.with_neumann_where(|_, _| random.between(0.0, 1.0) < share);
        let mu = random_permeability(&mut random, &mesh, 30.0);
        let mass: Vec<_> = mu.iter().map(|_| f64::from(has_mass && random.below(2) == 0)).collect();
        let factors: Vec<_> = mu.iter().map(|_| random.below(3) as f64).collect();
        let u = if seed.is_multiple_of(2) { random_flux(&mut random, &mesh, degree) } else { random_potential(&mut random, &mesh.clone().with_neumann_where(|_, _| true), degree) };
        let curl = u.curl(&mesh).unwrap();
        let current = Sum(Vec::new()).plus(&curl, |cell| factors[cell]);
        let equilibrated = Sum(Vec::new()).plus(&u, |cell| factors[cell]);

        let faces: Vec<_> = mesh.faces().filter(|&f| mesh.boundary_condition(f) != Some(BoundaryCondition::Dirichlet)).collect();
        let jumps: Vec<_> = faces.iter().map(|&face| jump_of(&mesh, face, &factors, &u)).collect();
        let sheets: Vec<_> = faces.chunks(1).zip(&jumps).map(|(face, jump)| Sheet::new(face, jump)).collect();
        let problem = Problem::new(&mesh).permeability(&mu).mass(&mass).sheets(&sheets);
        prop_assert!(correct_sheets(problem, &current).unwrap().is_none());
        let [coarse, fine] = [p, 4].map(|p| Solver::for_problem(problem, p).solve(&current).unwrap());
        let estimator = Estimator::for_problem(problem.strategy(STRATEGIES[way]), p);
        let bracket = estimator.bracket(&coarse, &current).unwrap();
        let [lower, upper] = bracket.error().guaranteed().unwrap();
        prop_assert!(bracket.error().caveats().is_empty());
        let error = Estimator::for_problem(problem, 4).true_error(&coarse, &fine).unwrap().total();
        prop_assert!(lower <= 1.001 * error && error <= upper && upper < 2.5 * lower, "{bracket}\nfor {error}");
        let effectivity = estimator.estimate(&coarse, &current).unwrap().total() / error;
        prop_assert!((1.0..6.0).contains(&effectivity), "{effectivity}");

        // Ampère's law in weak form, for the field that the sheets were made from: (H − H_h, B_h) = 0.
        if !has_mass {
            let distance = |a: &dyn VectorField, b: &dyn VectorField| Estimator::for_problem(problem, 4).true_error(a, b).unwrap().total();
            let gap = distance(&equilibrated, &fine).powi(2) + fine.field_norm().powi(2) - distance(&equilibrated, &ZERO).powi(2);
            prop_assert!(gap.abs() < 1e-8 * fine.field_norm().powi(2), "{gap}");
        }
    }
}

/// On the plane x = 0, H jumps from ∇ of one harmonic function to ∇ of another, with the same H_x.
#[test]
fn a_smooth_sheet_converges_at_the_full_rate() {
    let field =
        |side: f64, [x, y, _]: [f64; 3]| scale((-side * x).exp(), [-y.cos(), -side * y.sin(), 0.0]);
    let potential = |[x, y, _]: [f64; 3]| [0.0, 0.0, -(-x.abs()).exp() * y.sin()];
    let density = |x| cross([1.0, 0.0, 0.0], sub(field(1.0, x), field(-1.0, x)));
    let errors = [1, 2].map(|n| {
        let mesh = Mesh::cuboid([-1.0, 0.0, 0.0], [1.0; 3], [2 * n, n, n]).unwrap();
        let exact = ByCell::new(|cell, x| field(mesh.cell_centroid(cell)[0].signum(), x));
        let faces = faces_where(&mesh, |[x, ..]| x == 0.0);
        let sheets = [Sheet::new(&faces, &density)];
        let problem = Problem::new(&mesh).sheets(&sheets).wall_potential(&potential);
        let solution = Solver::for_problem(problem, 1).solve(&ZERO).unwrap();
        let estimator = Estimator::for_problem(problem, 1);
        let error = estimator.true_error(&solution, &exact).unwrap().total();
        let bracket = estimator.bracket(&solution, &ZERO).unwrap();
        let [lower, upper] = bracket.error().guaranteed().unwrap();
        assert!(lower <= error && error <= upper && upper < 1.3 * lower, "{bracket}\nfor {error}");
        assert!(bracket.error().caveats().is_empty());

        // Some edges by themselves have the indicators that they have among all.
        let all = estimator.estimate(&solution, &ZERO).unwrap();
        let edges = mesh.face_edges(faces[0]);
        let some = estimator.edges(&edges).estimate(&solution, &ZERO).unwrap();
        for (edge, eta) in edges.iter().zip(some.edge_indicators()) {
            assert!((eta / all.edge_indicators()[edge.index()] - 1.0).abs() < 1e-4);
        }
        error
    });
    assert!(errors[1] < errors[0] / 3.5, "{errors:?}");
}

#[test]
fn a_sheet_on_a_neumann_wall_is_the_field_there() {
    let mesh = Mesh::unit_cube(2).unwrap().with_neumann_where(|mesh, face| {
        mesh.face_centroid(face)[0] == 0.0 || mesh.face_normal(face)[1] != 0.0
    });
    let wall = faces_where(&mesh, |[x, ..]| x == 0.0);
    let twice = [wall.clone(), wall.clone()].concat();
    let sheets =
        [Sheet::new(&twice, &|_| [0.0, 0.0, 1.0]), Sheet::new(&wall, &|_| [0.0, 0.0, 2.0])];
    let problem = Problem::new(&mesh).sheets(&sheets);
    let solution = Solver::for_problem(problem, 0).solve(&ZERO).unwrap();
    let estimator = Estimator::for_problem(problem, 0);
    assert!(estimator.true_error(&solution, &|_| [0.0, 3.0, 0.0]).unwrap().total() < 1e-12);
    assert!(estimator.estimate(&solution, &ZERO).unwrap().total() < 1e-12);
    estimator.assert_error_below(&solution, &ZERO, 1e-10);
}

#[test]
fn sheets_that_leak_or_are_misplaced_are_refused() {
    let mesh = Mesh::unit_cube(4).unwrap();
    let plane = faces_where(&mesh, |[x, ..]| x == 0.5);
    let patch = faces_where(&mesh, |[x, _, z]| x == 0.5 && z < 0.75);
    let wall = faces_where(&mesh, |[x, ..]| x == 0.0);
    let top = faces_where(&mesh, |[.., z]| z == 1.0);
    let up = |_: [f64; 3]| [0.0, 0.0, 1.0];
    let fading = |[.., z]: [f64; 3]| [0.0, 0.0, z];
    let across = |_: [f64; 3]| [1.0, 0.0, 1.0];
    let host = Solver::new(&mesh, 0).solve(&ZERO).unwrap();
    let cases: [(Sheet<'_>, &[FaceId], &str); 6] = [
        (Sheet::new(&patch, &up), &[], "leaks"),
        (Sheet::new(&plane, &fading), &[], "leaks"),
        (Sheet::new(&plane, &across), &[], "along its surface"),
        (Sheet::new(&plane, &up), &top, "leaks"),
        (Sheet::new(&wall, &up), &[], "Dirichlet"),
        (Sheet::new(&[], &up), &[], "no faces"),
    ];
    for (sheet, open, cause) in cases {
        let sheets = [sheet];
        let problem = Problem::new(&mesh).sheets(&sheets).open_walls(open);
        let solved = Solver::for_problem(problem, 0).solve_corrected(&ZERO).map(drop);
        let bounded = Estimator::for_problem(problem, 0).bracket(&host, &ZERO).map(drop);
        let corrected = correct_sheets(problem, &ZERO).map(drop);
        for message in [solved, bounded, corrected].map(|result| result.unwrap_err().to_string()) {
            assert!(message.contains(cause), "{message}");
        }
    }
    // What the sheet gains, the cells beside it may bring.
    let sheets = [Sheet::new(&plane, &fading)];
    let left = cells_where(&mesh, |[x, ..]| x < 0.5);
    let feed = ByCell::new(|cell, _| [f64::from(left.contains(&cell)), 0.0, 0.0]);
    let problem = Problem::new(&mesh).sheets(&sheets);
    let (solution, corrected) = Solver::for_problem(problem, 0).solve_corrected(&feed).unwrap();
    let bracket = Estimator::for_problem(problem, 0).bracket(&solution, &feed).unwrap();
    assert!(corrected.is_none() && bracket.error().is_guaranteed());
}

#[test]
fn a_formula_on_a_faceted_cylinder_is_corrected_once_for_all_meshes() {
    // A quarter of an endless solenoid of radius 1, whose facets are twisted.
    let mesh = bent_grid([3, 6, 2], |[r, step, z]| {
        let twist = if step % 6 == 0 { 0.0 } else { 0.3 * (z % 2) as f64 };
        let (sin, cos) = (TAU / 24.0 * (step as f64 + twist)).sin_cos();
        add(scale([0.5, 1.0, 1.5, 2.0][r], [cos, sin, 0.0]), [0.0, 0.0, 0.25 * z as f64])
    });
    let radius = |vertex: usize| mesh.vertices()[vertex][0].hypot(mesh.vertices()[vertex][1]);
    let at_radius =
        |face, r: f64| mesh.face_vertices(face).iter().all(|&v| (radius(v) - r).abs() < 1e-9);
    let faces: Vec<_> = mesh.faces().filter(|&face| at_radius(face, 1.0)).collect();
    let is_neumann = |face| at_radius(face, 2.0) || mesh.face_normal(face)[2].abs() > 0.999;
    let mesh = mesh.clone().with_neumann_where(|_, face| is_neumann(face));
    let round = |[x, y, _]: [f64; 3]| scale(1.0 / x.hypot(y), [-y, x, 0.0]);
    let sheets = [Sheet::new(&faces, &round)];
    let problem = Problem::new(&mesh).sheets(&sheets);
    assert!(matches!(Solver::for_problem(problem, 0).solve(&ZERO), Err(Error::Contradiction(_))));

    let corrected = correct_sheets(problem, &ZERO).unwrap().unwrap();
    assert!(corrected.share_removed() < 0.15, "{}", corrected.share_removed());
    let sheets = [corrected.sheet()];
    // A formula in the cells beside it leaks by its own fault, and is corrected too.
    let is_inside = |cell| mesh.cell_vertices(cell).into_iter().all(|v| radius(v) < 1.1);
    let winding = ByCell::new(|cell, x| scale(f64::from(is_inside(cell)), round(x)));
    let solved = Solver::for_problem(problem.sheets(&sheets), 0).solve_corrected(&winding);
    assert!(solved.unwrap().1.is_some());
    let mut energies = Vec::new();
    let on_step = |step: &Step| {
        let energy = step.bounds().unwrap().energy();
        assert_eq!(energy.caveats(), [Caveat::CorrectedCurrent]);
        energies.push(energy.guaranteed().unwrap());
        if step.index() < 2 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    };
    Adaptation::for_problem(problem.sheets(&sheets), 0)
        .with_bounds()
        .run(|_| ZERO, on_step)
        .unwrap();
    assert!(energies.iter().all(|a| energies.iter().all(|b| a[0] <= b[1])), "{energies:?}");
    // H = 1 inside the sheet, and 0 outside.
    let exact = 0.5 * TAU / 8.0 * (1.0 - 0.25) * 0.5;
    assert!((energies[2][0] / exact - 1.0).abs() < 0.03, "{energies:?} for {exact}");
}
