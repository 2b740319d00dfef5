//! Smooth currents where no constant of the domain is known: each has a guaranteed bracket.

mod common;

use std::f64::consts::PI;

use common::*;
use curl_equil::*;
use curl_equil_testkit::{Random, carve, seeded};
use proptest::prelude::*;

/// A domain of unit blocks that is not convex, distorted, with one region for each block.
fn blocks(random: &mut Random, shape: usize) -> Mesh {
    let grid = |n: [usize; 3]| Mesh::cuboid([0.0; 3], n.map(|n| n as f64), n).unwrap();
    let middle = |x: f64| (x - 1.5).abs() < 0.5;
    let mesh = match shape {
        0 => carve(&grid([2, 2, 1]), |x| x[0] < 1.0 || x[1] < 1.0),
        1 => carve(&grid([2, 2, 2]), |x| x.iter().any(|&c| c < 1.0)),
        _ => carve(&grid([3, 3, 1]), |x| !(middle(x[0]) && middle(x[1]))),
    };
    let block = |cell| mesh.cell_centroid(cell).iter().fold(0, |tag, &x| 3 * tag + x as i32);
    let regions: Vec<_> = (0..mesh.cell_count()).map(block).collect();
    let mesh = mesh.clone().with_regions(&regions).unwrap();
    let all: Vec<_> = (0..mesh.cell_count()).collect();
    random.scramble(Bisection::new().refine(&mesh, &all).unwrap().mesh(), 0.4)
}

/// One permeability for each block, up to 1e6.
fn materials(random: &mut Random, mesh: &Mesh) -> Vec<f64> {
    let of_block: Vec<_> = (0..27)
        .map(|_| [1.0, 1e6, 1e6f64.powf(random.between(0.0, 1.0))][random.below(3)])
        .collect();
    mesh.regions().iter().map(|&block| of_block[block as usize]).collect()
}

/// A = μ s(x) s(y) sin(πz) e_z, where s is sin(πx) or its square. It has no tangential trace on any
/// block, so it fits every μ. Nor has H, on the planes of z, and on all planes for the square.
#[derive(Clone, Copy)]
struct Cells {
    is_squared: bool,
}

impl Cells {
    /// s and its first two derivatives.
    fn s(self, x: f64) -> [f64; 3] {
        let (sin, cos) = (PI * x).sin_cos();
        match self.is_squared {
            true => [sin * sin, 2.0 * PI * sin * cos, 2.0 * PI * PI * (cos * cos - sin * sin)],
            false => [sin, PI * cos, -PI * PI * sin],
        }
    }

    fn field(self, [x, y, z]: [f64; 3]) -> [f64; 3] {
        let [a, b] = [self.s(x), self.s(y)];
        [a[0] * b[1], -a[1] * b[0], 0.0].map(|value| value * (PI * z).sin())
    }

    fn current(self, [x, y, z]: [f64; 3]) -> [f64; 3] {
        let [a, b] = [self.s(x), self.s(y)];
        let (sin, cos) = (PI * z).sin_cos();
        [PI * cos * a[1] * b[0], PI * cos * a[0] * b[1], -sin * (a[2] * b[0] + a[0] * b[2])]
    }
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn the_bracket_holds_the_exact_error_and_energy(seed: u64, p in 0..=2usize, shape in 0..3usize, is_squared: bool, is_raised: bool) {
        let mut random = Random::new(seed);
        let mesh = blocks(&mut random, shape).with_neumann_where(|mesh, face| {
            (is_squared || mesh.face_normal(face)[2].abs() > 0.5) && random.below(2) == 0
        });
        let mu = materials(&mut random, &mesh);
        let cells = Cells { is_squared };
        let current = |x| cells.current(x);
        let solution = Solver::new(&mesh, p).permeability(&mu).solve(&current).unwrap();
        let estimator = Estimator::new(&mesh, p).permeability(&mu);
        let others = STRATEGIES[1..].iter().map(|&strategy| {
            let problem = Problem::new(&mesh).permeability(&mu).strategy(strategy);
            Estimator::for_problem(problem, p).flux_degree(p + 1).bracket(&solution, &current).unwrap().error()
        });
        let bounds = if is_raised { estimator } else { estimator.flux_degree(p + 1) }.bounds(&solution, &current).unwrap();
        prop_assert!(bounds.lift_constant().is_none() && bounds.bracket().is_guaranteed(), "{bounds}");
        prop_assert_eq!(bounds.flux_degree() > p + 1, is_raised);

        let distance = |from: &dyn VectorField| {
            estimator.quadrature_degree(24).true_error(from, &|x| cells.field(x)).unwrap().total()
        };
        let [lower, upper] = bounds.bracket().guaranteed().unwrap();
        prop_assert!((lower..upper).contains(&distance(&solution)), "{bounds}");
        for [lower, upper] in others.filter_map(|verdict| verdict.guaranteed().ok()) {
            prop_assert!((lower..upper).contains(&distance(&solution)));
        }
        let [least, most] = bounds.energy().guaranteed().unwrap();
        prop_assert!((least..most).contains(&(0.5 * distance(&ZERO).powi(2))));
        prop_assert!(!is_raised || bounds.oscillation() < 0.15 * upper, "{bounds}");
    }

    /// These solutions are singular and unknown. One of higher degree is nearer to the exact one, so
    /// by Pythagoras its distance is below the error, and its energy bracket holds the same energy.
    #[test]
    fn singular_solutions_agree_with_those_of_higher_degree(seed: u64, p in 0..=1usize, shape in 0..3usize) {
        let mut random = Random::new(seed);
        let mesh = blocks(&mut random, shape).with_neumann_where(|mesh, face| mesh.face_centroid(face)[0] < 1e-9);
        let mu = materials(&mut random, &mesh);
        // The curl of x sin(k · x) e, which is zero on the Neumann wall.
        let k = random.vector().map(|c| 2.0 * c);
        let e = random.vector();
        let current = |x: [f64; 3]| {
            let (sin, cos) = (0..3).map(|i| k[i] * x[i]).sum::<f64>().sin_cos();
            let g = [0, 1, 2].map(|i| x[0] * cos * k[i] + f64::from(i == 0) * sin);
            [g[1] * e[2] - g[2] * e[1], g[2] * e[0] - g[0] * e[2], g[0] * e[1] - g[1] * e[0]]
        };
        let [(coarse, bounds), (fine, fine_bounds)] = [p, p + 2].map(|p| {
            let solution = Solver::new(&mesh, p).permeability(&mu).quadrature_degree(16).solve(&current).unwrap();
            let bounds = Estimator::new(&mesh, p).permeability(&mu).bounds(&solution, &current).unwrap();
            (solution, bounds)
        });
        let [lower, upper] = bounds.bracket().guaranteed().unwrap();
        let distance = Estimator::new(&mesh, p + 2).permeability(&mu).true_error(&coarse, &fine).unwrap().total();
        prop_assert!(distance <= upper && lower <= distance.hypot(fine_bounds.upper().guaranteed().unwrap()), "{bounds}\nfor {distance}");
        let [least, most] = bounds.energy().guaranteed().unwrap();
        let [fine_least, fine_most] = fine_bounds.energy().guaranteed().unwrap();
        prop_assert!(least <= fine_most && fine_least <= most);
    }
}
