//! Tensors, a mass term and data on the walls, against the serial results.

use curl_equil::{ByCell, Estimator, Mesh, Method, Problem, Reason, Solver, WithPotential};
use curl_equil_mpi::{Cluster, DistributedEstimator};
use curl_equil_testkit::{Part, Random};

use crate::results::{OnOwnCells, assert_close};
use crate::{distribute, scrambled};

struct Materials {
    tensors: Vec<[[f64; 3]; 3]>,
    mass: Vec<f64>,
    remanence: Vec<[f64; 3]>,
}

impl Materials {
    /// Only one end has mass, so that some ranks meet it only in their ghosts.
    fn random(random: &mut Random, mesh: &Mesh) -> Self {
        let mut all = Self { tensors: Vec::new(), mass: Vec::new(), remanence: Vec::new() };
        for cell in 0..mesh.cell_count() {
            let (axis, size) = (random.vector(), random.between(1.0, 5.0));
            let entry = |i: usize, k: usize| size * f64::from(i == k) + 4.0 * axis[i] * axis[k];
            all.tensors.push([0, 1, 2].map(|i| [0, 1, 2].map(|k| entry(i, k))));
            all.mass.push(f64::from(mesh.cell_centroid(cell)[0] < 0.0) * random.between(1.0, 99.0));
            all.remanence.push(random.vector());
        }
        all
    }

    fn of(&self, cells: &[usize]) -> Self {
        Self {
            tensors: cells.iter().map(|&cell| self.tensors[cell]).collect(),
            mass: cells.iter().map(|&cell| self.mass[cell]).collect(),
            remanence: cells.iter().map(|&cell| self.remanence[cell]).collect(),
        }
    }

    /// With those of tensors, mass, wall potential and wall field that the bits of `chosen` name.
    fn on<'a, M>(&'a self, mesh: &'a M, chosen: u8) -> Problem<'a, M> {
        let mut problem = Problem::new(mesh).remanence(&self.remanence);
        if chosen & TENSORS != 0 {
            problem = problem.permeability_tensors(&self.tensors);
        }
        if chosen & MASS != 0 {
            problem = problem.mass(&self.mass);
        }
        if chosen & WALL_POTENTIAL != 0 {
            problem = problem.wall_potential(&wall_data);
        }
        if chosen & WALL_FIELD != 0 {
            problem = problem.wall_field(&wall_data);
        }
        problem
    }
}

const TENSORS: u8 = 1;
const MASS: u8 = 2;
const WALL_POTENTIAL: u8 = 4;
const WALL_FIELD: u8 = 8;

fn wall_data([x, y, z]: [f64; 3]) -> [f64; 3] {
    [(y + z).sin(), (0.5 * x).exp(), x * y]
}

fn upwards(_: [f64; 3]) -> [f64; 3] {
    [0.0, 0.0, 1.0]
}

/// This rank's part. The first rank has the cells with mass, and the others share the rest.
fn part(random: &mut Random, mesh: &Mesh, cluster: &Cluster, is_ragged: bool) -> Part {
    let mut owners = random.ragged_owners(mesh, cluster.size());
    if !is_ragged {
        for (cell, owner) in owners.iter_mut().enumerate() {
            let has_mass = mesh.cell_centroid(cell)[0] < 0.0;
            *owner = if has_mass { 0 } else { (*owner).max(1).min(cluster.size() - 1) };
        }
    }
    random.part(mesh, &owners, cluster.rank(), |cell| cell % 5 == 0)
}

pub fn indicators_are_the_serial_ones(cluster: &Cluster, seed: u64) {
    let all = TENSORS | MASS | WALL_POTENTIAL | WALL_FIELD;
    let chosen = [TENSORS, MASS, WALL_POTENTIAL, WALL_FIELD].get(seed as usize).map_or(all, |&c| c);
    let (mut random, p) = (Random::new(40 + seed), seed as usize % 3);
    let mesh = scrambled(&mut random);
    let materials = Materials::random(&mut random, &mesh);
    let part = part(&mut random, &mesh, cluster, seed.is_multiple_of(2));
    let (distributed, own) = (distribute(cluster, &part).unwrap(), &part.origins[..part.own.len()]);
    let own_materials = materials.of(own);

    let solution = Solver::for_problem(materials.on(&mesh, MASS), p).solve(&upwards).unwrap();
    let [h, a] = [solution.magnetic_field(), solution.potential().unwrap()];
    let [h, a] = [h, a].map(|field| OnOwnCells(field, own));
    let current = |cell: usize, [x, y, z]: [f64; 3]| [y.sin(), (x * z).exp(), (cell as f64).cos()];
    let own_current = ByCell::new(|cell, x| current(own[cell], x));
    let (mut whole, mut piece) =
        (materials.on(&mesh, chosen), own_materials.on(&distributed, chosen));
    if seed >= 8 {
        let degree = [0, 2 * p + 3, 2 * p + 4, 11][seed as usize % 4];
        (whole, piece) = (whole.quadrature_degree(degree), piece.quadrature_degree(degree));
    }
    let tolerance = if chosen & (WALL_POTENTIAL | WALL_FIELD) != 0 { 1e-8 } else { 1e-11 };
    for method in [Method::Patch, Method::Sweep] {
        let serial = Estimator::for_problem(whole, p).method(method);
        let serial = serial.estimate(&solution, &ByCell::new(current)).unwrap();
        let estimator = DistributedEstimator::for_problem(piece, p).method(method);
        let estimate = estimator.estimate(&WithPotential::new(&h, &a), &own_current).unwrap();
        for (&found, &cell) in estimate.cell_indicators().iter().zip(own) {
            assert_close(found, serial.cell_indicators()[cell], tolerance);
        }
        assert_close(estimate.total(), serial.total(), tolerance);
        let expected = serial.oscillation_free(&mesh).unwrap();
        assert_close(estimate.oscillation_free().unwrap(), expected, tolerance);
    }
}

pub fn the_bound_takes_tensors_and_says_what_it_does_not_cover(cluster: &Cluster) {
    let mut random = Random::new(60);
    let mesh = scrambled(&mut random);
    let materials = Materials::random(&mut random, &mesh);
    let part = part(&mut random, &mesh, cluster, false);
    let (distributed, own) = (distribute(cluster, &part).unwrap(), &part.origins[..part.own.len()]);
    let own_materials = materials.of(own);

    let whole = materials.on(&mesh, TENSORS);
    let solution = Solver::for_problem(whole, 1).solve(&upwards).unwrap();
    let serial = Estimator::for_problem(whole, 1).lift_constant(3.0).bounds(&solution, &upwards);
    let h = OnOwnCells(solution.magnetic_field(), own);
    let bound = |chosen| {
        let estimator =
            DistributedEstimator::for_problem(own_materials.on(&distributed, chosen), 1);
        estimator
            .lift_constant(3.0)
            .patch_bound(&WithPotential::new(&h, &upwards), &upwards)
            .unwrap()
    };
    let (found, expected) = (bound(TENSORS), serial.unwrap().patch_bound());
    assert_close(found.value_without_guarantee(), expected.value_without_guarantee(), 1e-10);
    assert_eq!(found.reasons(), [Reason::Distributed]);
    for chosen in [MASS, WALL_POTENTIAL, WALL_FIELD] {
        assert_eq!(bound(chosen).reasons(), [Reason::Distributed, Reason::BeyondPaper]);
    }
}
