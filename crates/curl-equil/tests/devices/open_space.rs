//! Brackets for unbounded space, against the closed form of a cuboid magnet.

use std::f64::consts::PI;
use std::ops::ControlFlow;

use curl_equil::*;
use curl_equil_base::vector::{cross, scale};
use curl_equil_testkit::{Random, seeded};
use proptest::prelude::*;

use crate::common::{STRATEGIES, ZERO};
use crate::shapes::{bent_grid, cells_where, faces_where, tensor_grid};

/// The demagnetising factor of a cuboid along its third side.
///
/// Two coaxial rectangles of unit charge density at a distance z have the energy −Σ ± F(x, y, z)/4π,
/// summed over the differences x and y of their corners, where ∂⁴F/∂x²∂y² = −1/r.
fn demagnetising_factor([a, b, c]: [f64; 3]) -> f64 {
    let primitive = |x: f64, y: f64, z: f64| {
        let r = (x * x + y * y + z * z).sqrt();
        let with_logarithm = |x: f64, y: f64| match x.hypot(z) {
            0.0 => 0.0,
            across => 0.5 * (x * x - z * z) * y * (y / across).asinh(),
        };
        let angle = if z == 0.0 { 0.0 } else { (x * y / (z * r)).atan() };
        with_logarithm(x, y) + with_logarithm(y, x) - x * y * z * angle
            + r * (2.0 * z * z - x * x - y * y) / 6.0
    };
    let mutual = |z| {
        primitive(a, b, z) - primitive(a, 0.0, z) - primitive(0.0, b, z) + primitive(0.0, 0.0, z)
    };
    2.0 * (mutual(0.0) - mutual(c)) / (PI * a * b * c)
}

#[test]
fn the_closed_form_has_factors_that_add_up_to_one() {
    assert!((demagnetising_factor([2.0; 3]) - 1.0 / 3.0).abs() < 1e-14);
    let sum: f64 =
        [[1.0, 2.0, 5.0], [2.0, 5.0, 1.0], [5.0, 1.0, 2.0]].map(demagnetising_factor).iter().sum();
    assert!((sum - 1.0).abs() < 1e-13);
}

/// A cuboid magnet round the origin, with μ = 1.
struct Magnet {
    half_sides: [f64; 3],
    remanence: [f64; 3],
}

impl Magnet {
    fn volume(&self) -> f64 {
        8.0 * self.half_sides.iter().product::<f64>()
    }

    /// ½ ‖H‖² in all space.
    fn energy(&self) -> f64 {
        let along =
            |k: usize| demagnetising_factor([1, 2, 0].map(|i| self.half_sides[(k + i) % 3]));
        0.5 * self.volume() * (0..3).map(|k| along(k) * self.remanence[k].powi(2)).sum::<f64>()
    }

    fn holds(&self, x: [f64; 3]) -> bool {
        (0..3).all(|k| x[k].abs() < self.half_sides[k])
    }

    fn remanences(&self, mesh: &Mesh) -> Vec<[f64; 3]> {
        let in_cell = |cell| scale(f64::from(self.holds(mesh.cell_centroid(cell))), self.remanence);
        (0..mesh.cell_count()).map(in_cell).collect()
    }

    /// The grid whose planes lie at these multiples of the half sides.
    fn grid(&self, multiples: &[f64]) -> Mesh {
        tensor_grid(&self.half_sides.map(|half| multiples.iter().map(|m| m * half).collect()))
    }

    /// A box that is `ratio` times as large, with so many layers of air.
    fn in_box(&self, ratio: f64, layers: i32) -> Mesh {
        let outer = (0..=layers).map(|i| ratio.powf((f64::from(i) / f64::from(layers)).powf(1.4)));
        self.grid(&outer.clone().rev().map(|m| -m).chain([0.0]).chain(outer).collect::<Vec<_>>())
    }

    /// Its octant, for a remanence along z, in nested boxes that are these multiples of it.
    fn octant(&self, outer: &[f64]) -> Mesh {
        let multiples = [&[0.0, 0.65, 1.0], outer].concat();
        let place = |i: [usize; 3]| {
            let layer = i.into_iter().max().unwrap();
            [0, 1, 2]
                .map(|k| self.half_sides[k] * multiples[layer] * i[k] as f64 / layer.max(1) as f64)
        };
        bent_grid([multiples.len() - 1; 3], place)
            .with_neumann_where(|mesh, face| mesh.face_centroid(face)[2] == 0.0)
    }
}

fn far_walls(mesh: &Mesh) -> Vec<FaceId> {
    mesh.boundary_faces().filter(|&face| !mesh.face_centroid(face).contains(&0.0)).collect()
}

fn bracket(problem: Problem<'_>, p: usize) -> Bracket {
    let solution = Solver::for_problem(problem.strategy(STRATEGIES[0]), p).solve(&ZERO).unwrap();
    Estimator::for_problem(problem, p).bracket(&solution, &ZERO).unwrap()
}

proptest! {
    #![proptest_config(seeded(8))]

    #[test]
    fn the_energy_of_a_magnet_in_free_space_is_in_the_bracket(seed: u64, p in 0..=1usize, growth in 0.0..1.0f64, way in 0..STRATEGIES.len()) {
        let mut random = Random::new(seed);
        let size = 10f64.powf(random.between(-4.0, 1.0));
        let half_sides = random.vector().map(|x| size * 2f64.powf(x));
        let magnet = Magnet { half_sides, remanence: random.vector() };
        let mesh = random.renumber(&magnet.in_box(2.0 * 25f64.powf(growth), 2)).0;
        let remanence = magnet.remanences(&mesh);
        let walls: Vec<_> = mesh.boundary_faces().collect();
        let problem = Problem::new(&mesh).remanence(&remanence).open_walls(&walls);
        let bracket = bracket(problem.strategy(STRATEGIES[way]), p);
        let [low, high] = bracket.energy().guaranteed().unwrap();
        prop_assert!(low <= magnet.energy() && magnet.energy() <= high, "{} in {low}, {high}", magnet.energy());
        // For a Galerkin solution without a current, e² = ‖H_h‖² − ‖H‖².
        let error = (bracket.field_norm().powi(2) - 2.0 * magnet.energy()).sqrt();
        let [lower, upper] = bracket.error().guaranteed().unwrap();
        prop_assert!(lower <= error && error <= upper, "{bracket}\nfor {error}");
    }
}

proptest! {
    #![proptest_config(seeded(2))]

    #[test]
    fn the_bracket_closes_as_the_box_grows(seed: u64) {
        let mut random = Random::new(seed);
        let magnet = Magnet { half_sides: random.vector().map(|x| 1.5f64.powf(x)), remanence: [0.0, 0.0, 1.0] };
        let planes = [1.3, 2.0, 3.2, 6.0, 15.0, 50.0];
        let [small, middle, large] = [2, 4, 6].map(|layers| {
            let mesh = magnet.octant(&planes[..layers]);
            let remanence = magnet.remanences(&mesh);
            let walls = far_walls(&mesh);
            bracket(Problem::new(&mesh).remanence(&remanence).open_walls(&walls), 1)
        });
        let widths = [&small, &middle, &large].map(|bracket| {
            let [low, high] = bracket.energy().guaranteed().unwrap().map(|end| 8.0 * end / magnet.energy());
            assert!(low <= 1.0 && 1.0 <= high, "{low}, {high}");
            high - low
        });
        prop_assert!(widths[1] < 0.2 * widths[0] && widths[2] < widths[1] && widths[2] < 0.02, "{widths:?}");
        // A dipole's truncation falls as the box's size to the power −3/2.
        let rate = (small.truncation() / middle.truncation()).ln() / 3f64.ln();
        prop_assert!((1.3..1.7).contains(&rate), "{rate}");
        prop_assert!(small.truncation() > small.discretisation() && large.truncation() < 0.2 * large.discretisation());
    }
}

/// K = M × n on its sides has the B of the magnet, so the two energies add up to ½ |M|² V.
#[test]
fn a_solenoid_of_sheets_has_the_energy_of_its_magnet() {
    let magnet = Magnet { half_sides: [1.0, 1.5, 0.8], remanence: [0.0, 0.0, 2.0] };
    let mesh = magnet.octant(&[1.3, 2.0, 4.0, 10.0]);
    let side = |k: usize| {
        let inwards = |mut x: [f64; 3]| {
            x[k] *= 0.99;
            x
        };
        faces_where(&mesh, |x| {
            (x[k] - magnet.half_sides[k]).abs() < 1e-9 && magnet.holds(inwards(x))
        })
    };
    let faces = [0, 1].map(side);
    let densities = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0]].map(|n| move |_| cross(magnet.remanence, n));
    let sheets = [0, 1].map(|k| Sheet::new(&faces[k], &densities[k]));
    let walls = far_walls(&mesh);
    let problem = Problem::new(&mesh).sheets(&sheets).open_walls(&walls);
    let exact = (2.0 * magnet.volume() - magnet.energy()) / 8.0;
    for p in [0, 1] {
        let [low, high] = bracket(problem, p).energy().guaranteed().unwrap();
        assert!(
            low <= exact && exact <= high && (p == 0 || high < 1.02 * low),
            "{exact}: {low}, {high}"
        );
    }
}

#[test]
fn the_loop_stops_when_the_box_keeps_it_from_its_tolerance() {
    let magnet = Magnet { half_sides: [1.0; 3], remanence: [0.0, 0.0, 1.0] };
    let mesh = magnet.octant(&[2.0, 4.0]);
    let remanence = magnet.remanences(&mesh);
    let walls = far_walls(&mesh);
    let problem = Problem::new(&mesh).remanence(&remanence).open_walls(&walls);
    let run = |tolerance| {
        let encloses = |step: &Step| {
            let [low, high] = step.bounds().unwrap().energy().guaranteed().unwrap();
            assert!(low <= magnet.energy() / 8.0 && magnet.energy() / 8.0 <= high);
            ControlFlow::Continue(())
        };
        Adaptation::for_problem(problem, 0).tolerance(tolerance).run(|_| ZERO, encloses).unwrap()
    };
    assert_eq!(run(0.4).stop(), Stop::ToleranceProven);
    let adapted = run(0.01);
    assert!(adapted.stop() == Stop::OpenWalls && adapted.last().index() > 0);
    let bounds = adapted.last().bounds().unwrap();
    assert_eq!(bounds.patch_bound().reasons(), [Reason::BeyondPaper]);

    let solution = Solver::for_problem(problem, 1).solve(&ZERO).unwrap();
    let tight = Estimator::for_problem(problem, 1).bracket_ratio(1.3).bracket(&solution, &ZERO);
    assert_eq!(tight.unwrap().shortfall(), Some(Shortfall::OpenWalls));
}

#[test]
fn only_air_without_a_current_may_cross_an_open_wall() {
    let mesh = Mesh::unit_cube(3).unwrap();
    let walls: Vec<_> = mesh.boundary_faces().collect();
    let is_end = |face: &FaceId| mesh.face_normal(*face)[2] != 0.0;
    let sides: Vec<_> = walls.iter().copied().filter(|face| !is_end(face)).collect();
    let wire = cells_where(&mesh, |[x, y, _]| (x - 0.5).abs().max((y - 0.5).abs()) < 1.0 / 6.0);
    let current = ByCell::new(|cell, _| [0.0, 0.0, f64::from(wire.contains(&cell))]);
    let host = Solver::new(&mesh, 0).solve(&current).unwrap();
    // Between two planes, a wire with no return has infinite energy.
    for open in [&walls, &sides] {
        let problem = Problem::new(&mesh).open_walls(open);
        let solved = Solver::for_problem(problem, 0).solve_corrected(&current).map(drop);
        let bounded = Estimator::for_problem(problem, 0).bracket(&host, &current).map(drop);
        for message in [solved, bounded].map(|result| result.unwrap_err().to_string()) {
            assert!(message.contains("open wall"), "{message}");
        }
    }

    let in_wire = |value| {
        Vec::from_iter((0..mesh.cell_count()).map(|c| value * f64::from(wire.contains(&c))))
    };
    let iron: Vec<_> = in_wire(99.0).iter().map(|more| 1.0 + more).collect();
    let mass = in_wire(1.0);
    let magnet: Vec<_> = mass.iter().map(|&b| [b; 3]).collect();
    let inside = faces_where(&mesh, |[x, ..]| (x - 1.0 / 3.0).abs() < 1e-9);
    let lidded = mesh.clone().with_neumann_where(|_, face| is_end(&face));
    let open = Problem::new(&mesh).open_walls(&walls);
    assert!(
        open.open_walls(&sides).permeability(&iron).remanence(&magnet).mass(&mass).check().is_ok()
    );
    for (problem, cause) in [
        (open.permeability(&iron), "uniform air"),
        (open.remanence(&magnet), "magnet"),
        (open.mass(&mass), "mass"),
        (open.open_walls(&inside), "boundary"),
        (open.with_mesh(&lidded), "Neumann"),
        (open.wall_potential(&ZERO), "potential"),
    ] {
        let message = problem.check().unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}
