//! The same attempts with data on the walls, tensors and a mass term.

use curl_equil::*;
use curl_equil_base::Weight;
use curl_equil_base::vector::{add, cross, dot, scale};
use curl_equil_fem_assembly::internal::Strategy;
use curl_equil_testkit::{Random, carve, seeded};
use proptest::prelude::*;

use crate::common::STRATEGIES;

type Tensor = [[f64; 3]; 3];

/// A rotated tensor whose eigenvalues are up to `anisotropy` apart.
fn random_tensor(random: &mut Random, size: f64, anisotropy: f64) -> Tensor {
    let axes = [(); 2].map(|()| random.vector());
    let entry = |i: usize, k: usize| {
        f64::from(i == k) + (anisotropy - 1.0) / 3.0 * axes.iter().map(|v| v[i] * v[k]).sum::<f64>()
    };
    [0, 1, 2].map(|i| [0, 1, 2].map(|k| size * entry(i, k)))
}

/// A = Σ a sin(k · x + phase), in one material.
struct PlaneWaves {
    waves: Vec<Wave>,
    reluctivity: Weight,
}

struct Wave {
    amplitude: [f64; 3],
    vector: [f64; 3],
    phase: f64,
}

impl PlaneWaves {
    fn new(random: &mut Random, wavenumber: f64, mu: Tensor) -> Self {
        let wave = |_| Wave {
            amplitude: random.vector(),
            vector: scale(wavenumber, random.vector()),
            phase: random.between(0.0, 6.0),
        };
        Self { waves: (0..2).map(wave).collect(), reluctivity: Weight::Tensor(mu).inverse() }
    }

    fn sum(&self, x: [f64; 3], term: impl Fn(&Wave, f64) -> [f64; 3]) -> [f64; 3] {
        let terms = self.waves.iter().map(|wave| term(wave, dot(wave.vector, x) + wave.phase));
        terms.fold([0.0; 3], add)
    }

    fn direction(&self, wave: &Wave) -> [f64; 3] {
        self.reluctivity.times(cross(wave.vector, wave.amplitude))
    }

    fn potential(&self, x: [f64; 3]) -> [f64; 3] {
        self.sum(x, |wave, angle| scale(angle.sin(), wave.amplitude))
    }

    fn field(&self, x: [f64; 3]) -> [f64; 3] {
        self.sum(x, |wave, angle| scale(angle.cos(), self.direction(wave)))
    }

    fn current(&self, kappa: f64, x: [f64; 3]) -> [f64; 3] {
        let curl =
            |wave: &Wave, angle: f64| scale(-angle.sin(), cross(wave.vector, self.direction(wave)));
        add(self.sum(x, curl), scale(kappa, self.potential(x)))
    }
}

/// A distorted box, ring or pair of boxes whose cells have this size, with random walls.
fn random_mesh(random: &mut Random, size: f64) -> Mesh {
    let block = |n: [usize; 3]| Mesh::cuboid([0.0; 3], n.map(|n| n as f64 * size), n).unwrap();
    let middle = |x: f64| (x / size - 1.5).abs() < 0.5;
    let mesh = match random.below(4) {
        0 => carve(&block([3, 3, 1]), |x| !(middle(x[0]) && middle(x[1]))),
        1 => carve(&block([3, 2, 1]), |x| !middle(x[0])),
        _ => block([2, 2, 2]),
    };
    let neumann_share = random.between(-0.4, 1.2);
    random.scramble(&mesh, size).with_neumann_where(|_, _| random.between(0.0, 1.0) < neumann_share)
}

/// κ of this size: nowhere, everywhere, in a half space, or scattered.
fn random_mass(random: &mut Random, mesh: &Mesh, size: f64, pattern: usize) -> Vec<f64> {
    let normal = random.vector();
    let height = |cell| dot(normal, mesh.cell_centroid(cell));
    let level = height(random.below(mesh.cell_count()));
    let of_cell = |cell| match pattern {
        0 => 0.0,
        1 => size,
        2 => size * f64::from(height(cell) >= level),
        _ => size * random.between(-1.0, 2.0).max(0.0),
    };
    (0..mesh.cell_count()).map(of_cell).collect()
}

/// Checks every guaranteed bound against the true error, which is returned with them.
fn verify(
    estimator: &Estimator<'_>,
    field: &dyn VectorField,
    current: &dyn VectorField,
    exact: &dyn VectorField,
) -> (Bounds, f64) {
    let bounds = estimator.bounds(field, current).unwrap();
    let error = estimator.quadrature_degree(24).true_error(field, exact).unwrap();
    let total = error.total();
    if let Ok([lower, upper]) = bounds.bracket().guaranteed() {
        assert!(
            lower <= (1.0 + 1e-9) * total && total <= (1.0 + 1e-9) * upper,
            "{bounds}\nfor {total}"
        );
        let patches = bounds.patch_lower_bounds().guaranteed().unwrap();
        assert!(patches.iter().zip(error.patches()).all(|(lower, error)| lower <= error));
    }
    (bounds, total)
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn smooth_solutions_have_a_tight_guaranteed_bracket(seed: u64, p in 0..=1usize, pattern in 0..4usize, strength in -7.0..8.0f64, way in 0..STRATEGIES.len()) {
        let mut random = Random::new(seed);
        let [h, mu] = [(); 2].map(|()| 10f64.powf(random.between(-6.0, 3.0)));
        let mesh = random_mesh(&mut random, h);
        let anisotropy = 10f64.powf(random.between(0.0, 1.0));
        let tensors = vec![random_tensor(&mut random, mu, anisotropy); mesh.cell_count()];
        let kappa = random_mass(&mut random, &mesh, 10f64.powf(strength) / (mu * h * h), pattern);
        let waves = PlaneWaves::new(&mut random, 0.5 / h, tensors[0]);
        let potential = |x| waves.potential(x);
        let field = |x| waves.field(x);
        let current = ByCell::new(|cell, x| waves.current(kappa[cell], x));
        let problem = Problem::new(&mesh).permeability_tensors(&tensors).mass(&kappa).wall_potential(&potential).wall_field(&field);
        let solution = Solver::for_problem(problem.quadrature_degree(12), p).solve(&current).unwrap();

        let estimator = Estimator::for_problem(problem.strategy(STRATEGIES[way]), p);
        let (bounds, error) = verify(&estimator, &solution, &current, &WithPotential::new(&field, &potential));
        let [lower, upper] = bounds.bracket().value_without_guarantee();
        let effectivity = estimator.estimate(&solution, &current).unwrap().total() / error;
        let is_cut_short = matches!(STRATEGIES[way], Strategy::StoppedAfter(_));
        let is_tight = bounds.bracket().is_guaranteed() && bounds.bracket().caveats().is_empty() && upper < 1.5 * lower;
        prop_assert!(is_tight || is_cut_short, "{bounds}\nfor {error}");
        // Beside a mass whose skin the cells do not resolve, the air's indicators are too large.
        prop_assert!(effectivity > 1.5 && (effectivity < 5.0 || pattern > 1 && strength > 3.0), "{effectivity}");
        prop_assert_eq!(bounds.patch_bound().reasons().last().cloned(), Some(Reason::BeyondPaper));
    }

    /// A host that solves another problem, or none well, is bounded against the one that was posed.
    #[test]
    fn the_solution_of_another_problem_has_a_tight_bracket_too(seed: u64, pattern in 0..4usize, strength in -3.0..3.0f64, fault in 0..4usize) {
        let mut random = Random::new(seed);
        let mesh = random_mesh(&mut random, 1.0);
        let tensors = vec![random_tensor(&mut random, 1.0, 5.0); mesh.cell_count()];
        let kappa = random_mass(&mut random, &mesh, 10f64.powf(strength), pattern);
        let [waves, others] = [(); 2].map(|()| PlaneWaves::new(&mut random, 0.3, tensors[0]));
        let potential = |x| waves.potential(x);
        let field = |x| waves.field(x);
        let current = ByCell::new(|cell, x| waves.current(kappa[cell], x));
        let problem = Problem::new(&mesh).permeability_tensors(&tensors).mass(&kappa).wall_potential(&potential).wall_field(&field);

        let other_potential = |x| others.potential(x);
        let other_field = |x| others.field(x);
        let other_current = ByCell::new(|cell, x| others.current(kappa[cell], x));
        let doubled: Vec<_> = kappa.iter().map(|kappa| 2.0 * kappa).collect();
        let other_tensors = vec![random_tensor(&mut random, 1.0, 5.0); mesh.cell_count()];
        let (solved, load): (_, &dyn VectorField) = match fault {
            0 => (problem.wall_potential(&other_potential), &current),
            1 => (problem.wall_field(&other_field), &other_current),
            2 => (problem.mass(&doubled), &current),
            _ => (problem.permeability_tensors(&other_tensors), &current),
        };
        let solution = Solver::for_problem(solved, 0).with_potential().solve(load).unwrap();
        // The host's B_h, with the μ of the problem.
        let b = solution.flux_density();
        let h = ByCell::new(|cell, _| waves.reluctivity.times(b.mean(cell).unwrap()));
        let host = WithPotential::new(&h, solution.potential().unwrap());
        let (bounds, error) = verify(&Estimator::for_problem(problem, 0), &host, &current, &WithPotential::new(&field, &potential));
        let [lower, upper] = bounds.bracket().guaranteed().unwrap();
        prop_assert!(upper < 1.5 * lower, "{bounds}\nfor {error}");
    }

    /// No exact solution is known here. But one of higher degree with the same wall values is nearer
    /// to it, so by Pythagoras its distance is below the error. No test function of its degree shows more.
    #[test]
    fn materials_that_jump_have_a_guaranteed_bracket(seed: u64, pattern in 0..4usize, strength in -5.0..3.0f64) {
        let mut random = Random::new(seed);
        let mesh = random_mesh(&mut random, 1.0);
        let cells = || 0..mesh.cell_count();
        let sizes: Vec<_> = cells().map(|_| 10f64.powf(random.between(0.0, 3.0))).collect();
        let tensors: Vec<_> = sizes.iter().map(|&size| random_tensor(&mut random, size, 30.0)).collect();
        let kappa = random_mass(&mut random, &mesh, 10f64.powf(strength), pattern);
        let [remanence, sources] = [(); 2].map(|()| cells().map(|_| random.vector()).collect::<Vec<_>>());
        let potential = |[x, y, z]: [f64; 3]| [z - y, x + 1.0, -x];
        let field = |[x, y, z]: [f64; 3]| [-y, x, z * z];
        let current = ByCell::new(|cell, _| add([0.0, 0.0, 2.0], scale(kappa[cell], sources[cell])));
        let problem = Problem::new(&mesh).permeability_tensors(&tensors).remanence(&remanence).mass(&kappa);
        let problem = problem.wall_potential(&potential).wall_field(&field);
        let [coarse, fine] = [0, 2].map(|p| Solver::for_problem(problem, p).solve(&current).unwrap());
        let bracket = Estimator::for_problem(problem, 0).flux_degree(2).bracket(&coarse, &current).unwrap();
        let [lower, upper] = bracket.error().guaranteed().unwrap();
        let distance = Estimator::for_problem(problem, 2).true_error(&coarse, &fine).unwrap().total();
        prop_assert!(lower <= (1.0 + 1e-9) * distance && distance <= upper, "{bracket}\nfor {distance}");
    }
}
