//! Estimates, bounds and marks on a ragged partition, and compares with the serial results.
//! `examples/mpi/run` runs it on 1, 2 and 4 ranks.
//!
//! A real host has only its piece and its own solver. To have something to compare with, every
//! rank here also holds the whole mesh and solves on it.

use std::error::Error;
use std::process::exit;

use curl_equil::{
    Estimator, FieldError, Mesh, MeshPiece, Points, PolynomialField, Solver, VectorField, dorfler,
};
use curl_equil_mpi::{Cluster, DistributedEstimator, DistributedMesh};
use curl_equil_testkit::Random;

const DEGREE: usize = 1;
/// The share of the squared total to mark.
const SHARE: f64 = 0.95;

/// The host's H_h, which it can evaluate on its own cells only.
struct HostField<'a> {
    solution: &'a PolynomialField,
    /// The index of each own cell in the whole mesh.
    own: &'a [usize],
    broken: bool,
}

impl VectorField for HostField<'_> {
    fn sample(&self, points: &Points<'_>, values: &mut [[f64; 3]]) -> Result<(), FieldError> {
        if self.broken {
            return Err("this rank has lost its solution".into());
        }
        for (&cell, values) in points.cells().iter().zip(values.chunks_mut(points.per_cell())) {
            for (value, &point) in values.iter_mut().zip(points.reference()) {
                *value = self.solution.value(self.own[cell], point).ok_or("no such cell")?;
            }
        }
        Ok(())
    }
}

fn check(holds: bool, claim: &str) -> Result<(), Box<dyn Error>> {
    if holds { Ok(()) } else { Err(format!("it is not true that {claim}").into()) }
}

fn run() -> Result<(), Box<dyn Error>> {
    let cluster = Cluster::world()?;

    // An L-shaped prism with iron in its lower half and one Neumann side.
    let mut random = Random::new(1);
    let whole = random.scramble(&Mesh::l_shape(4)?, 0.25);
    let whole = whole.with_neumann_where(|mesh, face| mesh.face_tag(face) == Some(1));
    let in_iron = |cell| whole.cell_centroid(cell)[2] < 0.5;
    let mu: Vec<_> = (0..whole.cell_count()).map(|c| if in_iron(c) { 50.0 } else { 1.0 }).collect();
    let current = |[x, y, _]: [f64; 3]| [0.0, 0.0, 1.0 + x * y];
    let solution = Solver::new(&whole, DEGREE).permeability(&mu).solve(&current)?;

    // What this rank holds.
    let owners = random.ragged_owners(&whole, cluster.size());
    let part = random.part(&whole, &owners, cluster.rank(), |_| false);
    let own = &part.origins[..part.own.len()];
    let own_mu: Vec<_> = own.iter().map(|&cell| mu[cell]).collect();
    let global_cells: Vec<_> = own.iter().map(|&cell| cell as u64).collect();
    let field = HostField { solution: solution.magnetic_field(), own, broken: false };

    // What a host does with it.
    let piece = MeshPiece::builder(&part.vertices, &part.global_vertices, &part.own)
        .ghost_cells(&part.ghosts)
        .dirichlet_faces(&part.dirichlet)
        .neumann_faces(&part.neumann);
    let mesh = DistributedMesh::new(&cluster, piece)?;
    let estimator = DistributedEstimator::new(&mesh, DEGREE).permeability(&own_mu);
    let estimate = estimator.estimate(&field, &current)?;
    let marked = cluster.dorfler(estimate.cell_indicators(), &global_cells, SHARE)?;
    let bound = estimator.patch_bound(&field, &current)?.value_without_guarantee();

    // The same in serial.
    let serial = Estimator::new(&whole, DEGREE).permeability(&mu);
    let expected = serial.estimate(&solution, &current)?;
    let close = |found: f64, expected: f64| (found - expected).abs() <= 1e-11 * expected;
    let mut pairs = estimate.cell_indicators().iter().zip(own);
    let same = pairs.all(|(&found, &cell)| close(found, expected.cell_indicators()[cell]));
    check(same && close(estimate.total(), expected.total()), "the indicators are the serial ones")?;
    let all_marked = dorfler(expected.cell_indicators(), SHARE)?;
    let own_marked: Vec<_> = (0..own.len()).filter(|&i| all_marked.contains(&own[i])).collect();
    check(marked == own_marked, "the same cells are marked")?;
    let serial_bound = serial.bounds(&solution, &current)?.patch_bound();
    check(close(bound, serial_bound.value_without_guarantee()), "the bound is the serial one")?;

    // The last rank's field fails, and every rank learns why.
    let last = cluster.size() - 1;
    let field = HostField { broken: cluster.rank() == last, ..field };
    let error = estimator.estimate(&field, &current).err().ok_or("no rank has failed")?;
    let told = error.rank() == Some(last) && error.to_string().contains("lost its solution");
    check(told, "one rank's error reaches all")?;

    println!(
        "rank {} of {}: {} own cells, {} ghosts, {} marked; total {:.10}, bound {bound:.8}; \
         told that {error}",
        cluster.rank(),
        cluster.size(),
        own.len(),
        part.ghosts.len(),
        marked.len(),
        estimate.total(),
    );
    Ok(())
}

fn main() {
    let needed = mpi::Threading::Funneled;
    let (_universe, level) = mpi::initialize_with_threading(needed).expect("MPI starts once");
    if level < needed {
        eprintln!("this MPI library does not allow threads: MPI_THREAD_FUNNELED is needed");
        exit(1);
    }
    if let Err(error) = run() {
        eprintln!("{error}");
        // Without MPI_Finalize, which would wait for ranks that are still at work.
        exit(1);
    }
}
