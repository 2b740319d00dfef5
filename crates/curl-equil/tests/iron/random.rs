//! Random curves, sources and fields. All guaranteed brackets of one problem must share a point.

use curl_equil::*;
use curl_equil_testkit::{Random, seeded};
use proptest::prelude::*;

use crate::common::{STRATEGIES, Sum, random_flux, random_potential};
use crate::models::*;

/// Its slopes rise and fall at random between μ₀ and 5000 μ₀, and it ends between 0.2 T and 5 T.
fn random_curve(random: &mut Random) -> BhCurve {
    let mut last = [0.0; 2];
    let point = |_| {
        let rise = random.between(0.2, 0.7);
        last =
            [last[0] + rise / (MU0 * 5e3f64.powf(random.between(0.0, 1.0).sqrt())), last[1] + rise];
        last
    };
    let points: Vec<_> = (0..7).map(point).collect();
    BhCurve::new(&points[..1 + random.below(7)]).unwrap()
}

/// The intersection of the guaranteed brackets of each quantity.
#[derive(Default)]
struct Shared {
    ends: Vec<[f64; 2]>,
    guaranteed: usize,
}

impl Shared {
    fn narrow(&mut self, bracket: &Bracket) {
        let Ok(coenergy) = bracket.coenergy().unwrap().guaranteed() else { return };
        let outputs =
            bracket.outputs().iter().flat_map(|own| own.bracket().value_without_guarantee());
        let all =
            [coenergy, bracket.energy().guaranteed().unwrap()].into_iter().chain(outputs.copied());
        let has_outputs = bracket.outputs().iter().all(|own| own.bracket().is_guaranteed());
        self.guaranteed += 1;
        for (index, own) in all.enumerate().filter(|&(index, _)| index < 2 || has_outputs) {
            self.ends.resize(self.ends.len().max(index + 1), [f64::MIN, f64::MAX]);
            let before = self.ends[index];
            assert!(
                own[0] <= own[1] && meet(own, before),
                "{index}: {own:?} misses {before:?}\n{bracket}"
            );
            self.ends[index] = [own[0].max(before[0]), own[1].min(before[1])];
        }
    }
}

/// Bounds the fields of several degrees, of Newton's method stopped early, and one that is perturbed.
fn assert_brackets_meet(random: &mut Random, problem: Problem<'_>, current: &dyn VectorField) {
    let mesh = problem.mesh();
    let outputs = [Output::mean_flux_density(&[0, 1 + random.below(mesh.cell_count() - 1)])];
    let mut shared = Shared::default();
    let runs = [[0, 100], [2, 100], [random.below(2), random.below(4)], [1, 100]];
    for (run, [degree, steps]) in runs.into_iter().enumerate() {
        let solver = Solver::for_problem(problem, degree).max_newton_steps(steps);
        let solution = solver.solve(current).unwrap();
        assert!(steps < 100 || solution.is_converged());
        let noise = random_potential(random, mesh, degree).curl(mesh).unwrap();
        let size = if run == 3 { 10f64.powf(random.between(-5.0, -1.0)) } else { 0.0 };
        let flux_density = Sum::of(solution.flux_density()).plus(&noise, move |_| size);
        let field = problem.magnetic_field_of(&flux_density);
        let estimator =
            Estimator::for_problem(problem.strategy(STRATEGIES[random.below(3)]), degree);
        shared.narrow(&estimator.outputs(&outputs).bracket(&field, current).unwrap());
    }
    assert!(shared.guaranteed >= 3);
}

proptest! {
    #![proptest_config(seeded(8))]

    #[test]
    fn the_brackets_of_random_curves_share_a_point(seed: u64) {
        let random = &mut Random::new(seed);
        let mesh = random.scramble(&Mesh::l_shape(1).unwrap(), 1.0);
        let mesh = mesh.with_neumann_where(|_, _| random.below(3) == 0);
        let curves = [random_curve(random), random_curve(random)];
        let law = |_| curves.get(random.below(3)).map(|curve| curve as &dyn MaterialLaw);
        let mut laws: Vec<_> = (0..mesh.cell_count()).map(law).collect();
        laws[0] = Some(&curves[0]);
        let air = vec![MU0; laws.len()];
        let strength = f64::from(random.below(2) == 0);
        let magnet = |law: &Option<_>| random.vector().map(|b| b * strength * f64::from(law.is_none()));
        let remanence: Vec<_> = laws.iter().map(magnet).collect();
        let applied = random.vector().map(|b| b * f64::from(seed.is_multiple_of(3)));
        let problem = Problem::new(&mesh).permeability(&air).remanence(&remanence);
        let problem = problem.material_laws(&laws).applied_flux_density(applied);

        // The current has a degree that the lowest flux cannot hold. The wall field is a gradient.
        let size = 10f64.powf(random.between(1.5, 5.0));
        let degree = random.below(4);
        let curl = random_flux(random, &mesh, degree).curl(&mesh).unwrap();
        let current = Sum(Vec::new()).plus(&curl, move |_| size);
        let gradient = move |[x, y, z]: [f64; 3]| [y * z, x * z, x * y].map(|h| size * h);
        let problem = if random.below(2) == 0 { problem.wall_field(&gradient) } else { problem };
        assert_brackets_meet(random, problem, &current);
    }
}

proptest! {
    #![proptest_config(seeded(2))]

    /// The problem in a larger box is one that the open walls cover.
    #[test]
    fn the_bracket_for_open_space_holds_the_coenergy_of_a_larger_box(seed: u64) {
        let random = &mut Random::new(seed);
        let curve = random_curve(random);
        let remanence = random.vector().map(|b| 2.0 * b);
        let [open, larger] = [0, 1].map(|margin: usize| {
            let reach = margin as f64;
            let mesh = Mesh::cuboid([-reach; 3], [4.0, 3.0, 3.0].map(|x| x + reach), [4, 3, 3].map(|n| n + 2 * margin));
            let mesh = mesh.unwrap();
            let is_near = |x: [f64; 3], centre: f64| [x[0] - centre, x[1] - 1.5, x[2] - 1.5].iter().all(|x| x.abs() < 0.5);
            let laws = laws_where(&mesh, &curve, |x| is_near(x, 1.5));
            let magnet = |cell| if is_near(mesh.cell_centroid(cell), 2.5) { remanence } else { [0.0; 3] };
            let magnets: Vec<_> = (0..laws.len()).map(magnet).collect();
            let air = vec![MU0; laws.len()];
            let walls: Vec<_> = mesh.boundary_faces().filter(|_| margin == 0).collect();
            let problem = Problem::new(&mesh).permeability(&air).remanence(&magnets);
            let problem = problem.material_laws(&laws).open_walls(&walls);
            let none = |_: [f64; 3]| [0.0; 3];
            let solution = Solver::for_problem(problem, 1).solve(&none).unwrap();
            Estimator::for_problem(problem, 1).bracket(&solution, &none).unwrap()
        });
        prop_assert!(open.truncation() > 0.0 && meet(coenergy(&open), coenergy(&larger)));
        prop_assert!(coenergy(&open)[1] > coenergy(&larger)[1]);
    }
}

proptest! {
    #![proptest_config(seeded(12))]

    /// The flux is all but exact here, so only the allowance for the kinks keeps the upper end true.
    #[test]
    fn a_slab_of_six_cells_has_its_exact_coenergy_in_the_bracket(seed: u64) {
        let random = &mut Random::new(seed);
        let curve = random_curve(random);
        let knee = curve.points()[1 + random.below(curve.points().len() - 1)][0];
        let j = knee * (1.0 + 10f64.powf(random.between(-2.0, 0.5)));
        let current = |_: [f64; 3]| [0.0, 0.0, j];
        let mesh = slab(1);
        let laws = laws_where(&mesh, &curve, |_| true);
        let problem = Problem::new(&mesh).material_laws(&laws);
        let degree = random.below(4);
        let solution = Solver::for_problem(problem, degree).solve(&current).unwrap();
        let bracket = Estimator::for_problem(problem, degree).bracket(&solution, &current).unwrap();
        let exact = mean(|x| coenergy_density(&curve, j * x));
        prop_assume!(bracket.error().reasons() != [Reason::LawQuadrature]);
        prop_assert!(holds(coenergy(&bracket), exact), "{exact} for {:?}", coenergy(&bracket));
    }
}
