//! Attempts to put a guaranteed bound on the wrong side of the true error.

mod common;
#[path = "guarantee/data.rs"]
mod data;
#[path = "guarantee/equations.rs"]
mod equations;

use std::sync::atomic::{AtomicBool, Ordering};

use common::*;
use curl_equil::*;
use curl_equil_fem_assembly::NedelecSpace;
use curl_equil_fem_assembly::internal::Strategy;
use curl_equil_testkit::{Random, carve, seeded, with_vertices};
use proptest::prelude::*;

/// Checks the bounds of every way to solve the lowest-order systems, and returns the default's.
/// Multigrid must come to the same verdict, unless it is cut short.
fn check(
    problem: Problem<'_>,
    p: usize,
    field: &dyn VectorField,
    current: &dyn VectorField,
    exact: &dyn VectorField,
) -> Bounds {
    let [direct, multigrid, _] = STRATEGIES.map(|strategy| {
        verify(&Estimator::for_problem(problem.strategy(strategy), p), field, current, exact)
    });
    assert_eq!(
        direct.bracket().is_guaranteed(),
        multigrid.bracket().is_guaranteed(),
        "{direct}\n{multigrid}"
    );
    direct
}

/// Checks every guaranteed bound against the true error. The slack is rounding.
fn verify(
    estimator: &Estimator<'_>,
    field: &dyn VectorField,
    current: &dyn VectorField,
    exact: &dyn VectorField,
) -> Bounds {
    let bounds = estimator.bounds(field, current).unwrap();
    let fine = estimator.quadrature_degree(36);
    let (error, norm) =
        (fine.true_error(field, exact).unwrap(), fine.true_error(exact, &ZERO).unwrap().total());
    let (total, slack) = (error.total(), 1e-12 * (norm + bounds.field_norm()));
    for upper in [bounds.upper(), bounds.patch_bound()] {
        assert!(
            upper.guaranteed().ok().is_none_or(|upper| upper >= total - slack),
            "{bounds}\nfor {total}"
        );
    }
    assert!(
        bounds.lower().guaranteed().ok().is_none_or(|lower| lower <= total + slack),
        "{bounds}\nfor {total}"
    );
    if let Ok(lower) = bounds.patch_lower_bounds().guaranteed() {
        assert!(lower.iter().zip(error.patches()).all(|(lower, error)| *lower <= error + slack));
    }
    if let Ok([low, high]) = bounds.energy().guaranteed() {
        let energy = 0.5 * norm * norm;
        assert!(
            low - slack * norm <= energy && energy <= high + slack * norm,
            "{energy} outside {low} to {high}"
        );
    }
    bounds
}

/// Layers of different permeability along x, in a distorted box with Neumann walls at both ends of
/// y. The solution A = a(x) e_z is one-dimensional: H = −(a′/μ) e_y has the curl s(x) e_z.
struct Layers {
    mesh: Mesh,
    mu: Vec<f64>,
    size: f64,
    frequency: Option<f64>,
    offset: f64,
}

impl Layers {
    /// With the source cos(frequency · x / size), or else 2 x / size.
    fn new(random: &mut Random, size: f64, contrast: f64, frequency: Option<f64>) -> Self {
        let grid = Mesh::cuboid([0.0; 3], [size; 3], [3, 2, 2]).unwrap();
        let layer = |cell| (3.0 * grid.cell_centroid(cell)[0] / size) as i32;
        let grid = grid
            .clone()
            .with_regions(&(0..grid.cell_count()).map(layer).collect::<Vec<_>>())
            .unwrap();
        let mesh = random.scramble(
            &grid.with_neumann_where(|mesh, face| matches!(mesh.face_tag(face), Some(3 | 4))),
            size / 3.0,
        );
        let mut values = [1.0, contrast, contrast.powf(random.between(0.0, 1.0))];
        random.shuffle(&mut values);
        let mu = mesh.regions().iter().map(|&layer| values[layer as usize]).collect();
        let primitive = |t: f64| frequency.map_or(t.powi(3) / 3.0, |k| -(k * t).cos() / (k * k));
        let flux: f64 = (0..3)
            .map(|i| values[i] * (primitive((i + 1) as f64 / 3.0) - primitive(i as f64 / 3.0)))
            .sum();
        Self { mesh, mu, size, frequency, offset: 3.0 * flux / values.iter().sum::<f64>() }
    }

    fn current(&self) -> impl Fn([f64; 3]) -> [f64; 3] + Sync {
        |[x, _, _]| {
            [0.0, 0.0, self.frequency.map_or(2.0 * x / self.size, |k| (k * x / self.size).cos())]
        }
    }

    /// The offset makes the total flux zero, so that A vanishes on both walls.
    fn field(&self) -> impl Fn([f64; 3]) -> [f64; 3] + Sync {
        |[x, _, _]| {
            let t = x / self.size;
            [
                0.0,
                self.size * (self.frequency.map_or(t * t, |k| (k * t).sin() / k) - self.offset),
                0.0,
            ]
        }
    }
}

/// The field of a random conforming potential, scaled to this energy norm.
fn conforming_noise<'a>(
    estimator: &Estimator<'_>,
    curl: &'a PolynomialField,
    mu: &'a [f64],
    norm: f64,
) -> Sum<'a> {
    let unscaled = Sum(Vec::new()).plus(curl, |cell| 1.0 / mu[cell]);
    let factor = norm / estimator.true_error(&unscaled, &ZERO).unwrap().total();
    Sum(Vec::new()).plus(curl, move |cell| factor / mu[cell])
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn contrast_scale_and_an_early_stop_keep_the_guarantee(seed: u64, p in 0..=2usize, size in -6.0..3.0f64, contrast in 0.0..6.0f64, stop in -9.0..1.0f64) {
        let mut random = Random::new(seed);
        let contrast = if seed.is_multiple_of(3) { 1e6 } else { 10f64.powf(contrast) };
        let problem = Layers::new(&mut random, 10f64.powf(size), contrast, None);
        let (mesh, mu, current) = (&problem.mesh, &problem.mu, problem.current());
        let (solution, estimator) = (Solver::new(mesh, p).permeability(mu).solve(&current).unwrap(), Estimator::new(mesh, p).permeability(mu));
        let bounds = check(Problem::new(mesh).permeability(mu), p, &solution, &current, &problem.field());
        prop_assert!(bounds.bracket().is_guaranteed(), "{bounds}");
        prop_assert!(bounds.solver_error() < 1e-9 * bounds.field_norm());
        prop_assert_eq!(bounds.patch_bound().reasons().to_vec(), [Reason::LiftConstant]);

        // Whatever a solver leaves undone is the curl of a conforming potential.
        let (degree, distance) = (random.below(p + 1), 10f64.powf(stop) * solution.field_norm());
        let curl = random_potential(&mut random, mesh, degree).curl(mesh).unwrap();
        let unfinished = conforming_noise(&estimator, &curl, mu, distance).plus(&solution, |_| 1.0);
        let bounds = check(Problem::new(mesh).permeability(mu), p, &unfinished, &current, &problem.field());
        prop_assert!(bounds.bracket().is_guaranteed(), "{bounds}");
        prop_assert!(degree > 0 || (bounds.solver_error() - distance).abs() < 1e-6 * distance + 1e-10 * bounds.field_norm());
    }

    #[test]
    fn under_resolved_sources_never_give_a_wrong_guarantee(seed: u64, p in 0..=2usize, size in -6.0..3.0f64, waves in 1..=7usize, n in 1..=2usize, way in 0..STRATEGIES.len()) {
        // These cases raise their degrees, so each takes only one way to solve.
        let strategy = STRATEGIES[way];
        let is_cut_short = matches!(strategy, Strategy::StoppedAfter(_));
        let check = |problem: Problem<'_>, p, field: &dyn VectorField, current: &dyn VectorField, exact: &dyn VectorField| {
            verify(&Estimator::for_problem(problem.strategy(strategy), p), field, current, exact)
        };
        let mut random = Random::new(seed);
        let problem = Waves { size: 10f64.powf(size), waves: waves as f64 };
        let mesh = random.scramble(&problem.mesh(n), problem.size / n as f64);
        let mu = vec![10f64.powf(random.between(-6.0, 6.0)); mesh.cell_count()];
        let solution = Solver::new(&mesh, p).permeability(&mu).solve(&problem.current()).unwrap();
        let bounds = check(Problem::new(&mesh).permeability(&mu), p, &solution, &problem.current(), &problem.field());
        prop_assert!(is_cut_short || waves > 3 || bounds.bracket().is_guaranteed() && bounds.patch_bound().is_guaranteed(), "{bounds}");

        let frequency = random.between(1.0, 40.0);
        let layers = Layers::new(&mut random, problem.size, 1e4, Some(frequency));
        let solution = Solver::new(&layers.mesh, p).permeability(&layers.mu).solve(&layers.current()).unwrap();
        let bounds = check(Problem::new(&layers.mesh).permeability(&layers.mu), p, &solution, &layers.current(), &layers.field());
        prop_assert!(is_cut_short || frequency > 20.0 || bounds.bracket().is_guaranteed(), "{bounds}");
    }

    #[test]
    fn noise_is_told_or_counted(seed: u64, p in 0..=2usize, level in -13.0..0.0f64) {
        let mut random = Random::new(seed);
        let problem = Layers::new(&mut random, 1.0, 100.0, None);
        let (mesh, mu, current) = (&problem.mesh, &problem.mu, problem.current());
        let solution = Solver::new(mesh, p).permeability(mu).solve(&current).unwrap();
        let shifts: Vec<_> = (0..mesh.cell_count()).map(|_| random.vector()).collect();
        let (jumpy, wavy) = (ByCell::new(|cell, _| shifts[cell]), |x: [f64; 3]| x.map(|c| (9.0 * c).sin()));
        for (noise, is_polynomial) in [(&jumpy as &dyn VectorField, true), (&wavy, false)] {
            let noisy = Sum::of(&solution).plus(noise, |_| 10f64.powf(level));
            let reasons = check(Problem::new(mesh).permeability(mu), p, &noisy, &current, &problem.field()).upper().reasons().to_vec();
            match reasons[..] {
                [] => prop_assert!(level < -7.0 || is_polynomial && level < -3.5),
                [Reason::NotConforming { .. }] => prop_assert!(is_polynomial && level > -11.0),
                [Reason::FieldDegree { .. }] => prop_assert!(!is_polynomial && level > -11.0),
                _ => prop_assert!(false, "{reasons:?}"),
            }
        }
    }

    /// No exact solution is known here. But a solution of higher degree is nearer to it, so by
    /// Pythagoras its distance is below the error, and with its own upper bound added, above.
    #[test]
    fn any_topology_boundary_and_material_has_a_guaranteed_bracket(seed: u64, p in 0..=1usize, shape in 0..4usize, neumann_share in -0.3..1.3f64) {
        let mut random = Random::new(seed);
        let middle = |x: f64| (x - 1.5).abs() < 0.5;
        let block = |n: [usize; 3]| Mesh::cuboid([0.0; 3], n.map(|n| n as f64), n).unwrap();
        let mesh = match shape {
            0 => carve(&block([3, 3, 1]), |x| !(middle(x[0]) && middle(x[1]))),
            1 => carve(&block([3, 3, 3]), |x| !x.into_iter().all(middle)),
            2 => carve(&block([3, 2, 1]), |x| !middle(x[0])),
            _ => carve(&block([2, 2, 2]), |x| x.iter().all(|&c| c < 1.0) || x.iter().all(|&c| c > 1.0)),
        };
        let mesh = random.scramble(&mesh, 1.0).with_neumann_where(|_, _| random.between(0.0, 1.0) < neumann_share);
        let mu = random_permeability(&mut random, &mesh, 1e6);
        let remanence: Vec<_> = (0..mesh.cell_count()).map(|_| random.vector()).collect();
        let current = random_flux(&mut random, &mesh, p + 1).curl(&mesh).unwrap();
        let [(coarse, bounds), (fine, fine_bounds)] = [p, p + 2].map(|p| {
            let solution = Solver::new(&mesh, p).permeability(&mu).remanence(&remanence).solve(&current).unwrap();
            let bounds = Estimator::new(&mesh, p).permeability(&mu).remanence(&remanence).bounds(&solution, &current).unwrap();
            (solution, bounds)
        });
        let ([lower, upper], beyond) = (bounds.bracket().guaranteed().unwrap(), fine_bounds.upper().guaranteed().unwrap());
        let distance = Estimator::new(&mesh, p + 2).permeability(&mu).true_error(&coarse, &fine).unwrap().total();
        prop_assert!(lower <= (1.0 + 1e-9) * distance && distance <= upper, "{bounds}\nfor {distance}");
        let ([low, high], [fine_low, fine_high]) = (bounds.energy().guaranteed().unwrap(), fine_bounds.energy().guaranteed().unwrap());
        prop_assert!(low <= fine_high && fine_low <= high && fine_bounds.lower().guaranteed().unwrap() <= beyond);

        let size = Estimator::new(&mesh, p + 2).true_error(&current, &ZERO).unwrap().total();
        for strategy in STRATEGIES {
            let problem = Problem::new(&mesh).permeability(&mu).remanence(&remanence).strategy(strategy);
            let bracket = Estimator::for_problem(problem, p).bracket(&coarse, &current).unwrap();
            let [lower, upper] = bracket.error().guaranteed().unwrap();
            prop_assert!(lower <= (1.0 + 1e-9) * distance && distance <= upper, "{strategy:?}: {bracket}\nfor {distance}");
            let flux = bracket.flux();
            prop_assert!(mesh.faces().all(|face| tangential_jump(&mesh, flux, face) < 1e-11 * size));
            prop_assert!(Estimator::new(&mesh, p + 2).true_error(&flux.curl(&mesh).unwrap(), &current).unwrap().total() < 1e-11 * size);
        }
    }
}

#[test]
fn a_flipped_edge_sign_is_caught_either_way() {
    let mut random = Random::new(1);
    let mesh = random.scramble(&PAPER.mesh(2), 0.5);
    let space = NedelecSpace::new(&mesh, 0).unwrap();
    let solution = Solver::new(&mesh, 0).with_potential().solve(&PAPER.current()).unwrap();
    let right = space.interpolate(solution.potential().unwrap()).unwrap();
    for edge in mesh.edges().filter(|&edge| mesh.edge_patch(edge).kind() == PatchKind::Interior) {
        let mut wrong = right.clone();
        wrong[edge.index()] *= -1.0;
        let flipped = space.field(&wrong).unwrap().curl(&mesh).unwrap();
        // In all its cells: a conforming field that is no Galerkin solution.
        let bounds = check(Problem::new(&mesh), 0, &flipped, &PAPER.current(), &PAPER.field());
        assert!(
            bounds.bracket().is_guaranteed() && bounds.solver_error() > right[edge.index()].abs()
        );
        // In one cell only: no conforming field.
        let cell = mesh.edge_patch(edge).cells().next().unwrap();
        let broken = Sum(Vec::new())
            .plus(&flipped, |c| f64::from(c == cell))
            .plus(&solution, |c| f64::from(c != cell));
        let bounds = check(Problem::new(&mesh), 0, &broken, &PAPER.current(), &PAPER.field());
        assert!(
            matches!(bounds.upper().reasons(), [Reason::NotConforming { .. }])
                && !bounds.patch_bound().is_guaranteed()
        );
    }
}

#[test]
fn a_flux_that_no_potential_has_loses_the_guarantee() {
    // A constant field from one Neumann wall to the other is free of divergence and of jumps. But
    // A × n = 0 on the four other walls leaves no circulation for its flux.
    let mesh =
        Mesh::unit_cube(2).unwrap().with_neumann_where(|mesh, face| mesh.face_tag(face) > Some(4));
    let bounds = check(Problem::new(&mesh), 0, &|_| [0.0, 0.0, 1.0], &ZERO, &ZERO);
    assert!(matches!(bounds.upper().reasons(), [Reason::NotConforming { .. }]));
}

#[test]
fn each_defect_of_conformity_is_told_from_the_others() {
    let cube = Mesh::unit_cube(2).unwrap();
    let defect = |mesh: &Mesh, field: &dyn VectorField| match Estimator::new(mesh, 1)
        .bounds(field, &ZERO)
        .unwrap()
        .upper()
        .reasons()
    {
        [Reason::NotConforming { defect, .. }] => *defect,
        other => panic!("{other:?}"),
    };
    let open = cube.clone().with_neumann_where(|_, _| true);
    let poles = cube.clone().with_neumann_where(|mesh, face| mesh.face_tag(face) > Some(4));
    let upwards = |_: [f64; 3]| [0.0, 0.0, 1.0];
    assert_eq!(defect(&cube, &upwards), Defect::OnDirichletFaces);
    assert_eq!(defect(&poles, &upwards), Defect::ThroughHandle);
    assert_eq!(defect(&open, &|[_, _, z]: [f64; 3]| [0.0, 0.0, z]), Defect::InsideCells);
    assert_eq!(
        defect(&open, &|[_, _, z]: [f64; 3]| [0.0, 0.0, f64::from(z < 0.5)]),
        Defect::AcrossFaces
    );
}

#[test]
fn rounding_in_the_host_keeps_the_guarantee_while_it_is_small_beside_the_bound() {
    let mesh = PAPER.mesh(2);
    let mut random = Random::new(3);
    let shifts: Vec<_> = (0..mesh.cell_count()).map(|_| random.vector()).collect();
    let jumpy = ByCell::new(|cell, _| shifts[cell]);
    let solution = Solver::new(&mesh, 1).solve(&PAPER.current()).unwrap();
    let noisy = Sum::of(&solution).plus(&jumpy, |_| 1e-6);
    let bounds = check(Problem::new(&mesh), 1, &noisy, &PAPER.current(), &PAPER.field());
    assert!(bounds.bracket().is_guaranteed(), "{bounds}");
    // The same noise is all the error of a field that is otherwise exact.
    let noisy = Sum::of(&jumpy);
    assert!(!check(Problem::new(&mesh), 1, &noisy, &ZERO, &ZERO).bracket().is_guaranteed());
}

#[test]
fn a_wire_that_any_point_has_met_is_never_forgotten() {
    let mesh = Mesh::unit_cube(2).unwrap();
    let estimator = Estimator::new(&mesh, 0);
    let mut random = Random::new(5);
    let mut met = 0;
    for _ in 0..30 {
        let [a, b] = [(); 2].map(|()| random.between(0.1, 0.9));
        let was_met = AtomicBool::new(false);
        let wire = |[x, y, _]: [f64; 3]| {
            let is_inside = (x - a).hypot(y - b) < 0.006;
            was_met.fetch_or(is_inside, Ordering::Relaxed);
            [0.0, 0.0, 1.0 + 1e4 * f64::from(is_inside)]
        };
        let bounds = estimator.bounds(&ZERO, &wire).unwrap();
        if was_met.into_inner() {
            assert!(matches!(bounds.lower().reasons(), [Reason::Quadrature { .. }]), "{bounds}");
            met += 1;
        }
    }
    assert!(met >= 5, "{met}");
}

#[test]
fn overlapping_bodies_have_no_guarantee() {
    let corners = |shift: f64| {
        [[0., 0., 0.], [1., 0., 0.], [0., 1., 0.], [0., 0., 1.]].map(|x| x.map(|c| c + shift))
    };
    let mesh =
        Mesh::new(&[corners(0.0), corners(0.2)].concat(), &[[0, 1, 2, 3], [4, 5, 6, 7]]).unwrap();
    let bounds = Estimator::new(&mesh, 0).bounds(&ZERO, &|_| [0.0, 0.0, 1.0]).unwrap();
    assert!(matches!(bounds.lower().reasons(), [Reason::Overlap { .. }]), "{bounds}");
}

#[test]
fn a_degree_that_is_declared_too_low_loses_the_guarantee() {
    let mesh = PAPER.mesh(2);
    let solution = Solver::new(&mesh, 2).solve(&PAPER.current()).unwrap();
    let bounds = check(Problem::new(&mesh), 1, &solution, &PAPER.current(), &PAPER.field());
    assert!(matches!(bounds.bracket().reasons(), [Reason::FieldDegree { .. }]));
    assert!(
        check(Problem::new(&mesh), 3, &solution, &PAPER.current(), &PAPER.field())
            .bracket()
            .is_guaranteed()
    );
}

#[test]
fn a_current_that_leaks_or_hides_from_quadrature_gets_no_guarantee() {
    let mesh = Mesh::unit_cube(2).unwrap();
    let reasons = |current: &dyn VectorField| {
        Estimator::new(&mesh, 0).bounds(&ZERO, current).unwrap().lower().reasons().to_vec()
    };
    assert!(matches!(
        reasons(&|[x, _, _]: [f64; 3]| [1.0 + 1e-4 * x, 0.0, 0.0])[..],
        [Reason::Leak(_)]
    ));
    assert!(matches!(
        reasons(&|[x, y, _]: [f64; 3]| [0.0, 0.0, (300.0 * x).sin() * (200.0 * y).cos()])[..],
        [Reason::Quadrature { .. }]
    ));
    assert!(matches!(
        reasons(&|[x, y, _]: [f64; 3]| [0.0, 0.0, f64::from((x - 0.3).hypot(y - 0.6) < 0.02)])[..],
        [Reason::Quadrature { .. }]
    ));
}

/// The current runs up a column of two cells, in by one Dirichlet face and out by another. Where
/// these touch at one vertex, Neumann faces enclose each. Then H has no circulation round either,
/// so no current can cross them. Yet the current has no divergence, no jump and no cut to cross.
#[test]
fn a_current_between_dirichlet_faces_that_touch_at_a_vertex_has_no_flux() {
    let vertices = [[0., 0., 0.], [1., 0., 0.], [0., 1., 0.], [0., 1., 1.], [1., 0., -1.]];
    let column = Mesh::new(&vertices, &[[0, 1, 2, 3], [0, 1, 2, 4]]).unwrap();
    let sides = [[0, 2, 3], [1, 2, 3], [0, 1, 4], [1, 2, 4]];
    let current = |_: [f64; 3]| [0.0, 0.0, 1.0];
    let enclosed = column.clone().with_neumann_faces(&sides).unwrap();
    assert_eq!(find_leak(&enclosed, &current).unwrap(), None);
    // With this side Dirichlet too, the two faces are joined along edges.
    let joined = column.with_neumann_faces(&sides[1..]).unwrap();
    for (p, strategy) in (0..=2).flat_map(|p| STRATEGIES.map(|strategy| (p, strategy))) {
        let bounds = Estimator::for_problem(Problem::new(&enclosed).strategy(strategy), p)
            .bounds(&ZERO, &current)
            .unwrap();
        assert_eq!(bounds.upper().reasons(), [Reason::NoFlux]);
        assert_eq!(bounds.lower().reasons(), [Reason::NoFlux]);
        assert_eq!(bounds.energy().reasons(), [Reason::NoFlux]);
        assert!(bounds.patch_bound().reasons().contains(&Reason::NoFlux));
        let bounds = Estimator::new(&joined, p).bounds(&ZERO, &current).unwrap();
        assert!(bounds.bracket().is_guaranteed(), "{bounds}");
    }
}

#[test]
fn flat_cells_widen_the_bracket_but_keep_it_true() {
    let mut random = Random::new(4);
    let cube = random.scramble(&Mesh::unit_cube(2).unwrap(), 0.5);
    for (p, thickness) in [(0, 2e-2), (1, 1e-3), (2, 1e-4)] {
        let mesh = with_vertices(
            &cube,
            &cube.vertices().iter().map(|&[x, y, z]| [x, y, thickness * z]).collect::<Vec<_>>(),
        );
        let current = |[x, y, _]: [f64; 3]| [0.0, 0.0, 2.0 * (x - x * x + y - y * y)];
        let exact = |[x, y, _]: [f64; 3]| {
            [(x - x * x) * (1.0 - 2.0 * y), (2.0 * x - 1.0) * (y - y * y), 0.0]
        };
        let bounds = check(
            Problem::new(&mesh),
            p,
            &Solver::new(&mesh, p).solve(&current).unwrap(),
            &current,
            &exact,
        );
        assert!(
            bounds.bracket().is_guaranteed() && bounds.patch_bound().is_guaranteed(),
            "{bounds}"
        );
    }
}
