//! The auxiliary-space preconditioner of Hiptmair and Xu (2007) for (w curl u, curl v) on the edges.
//!
//! Up to its kernel, a lowest-order field is the interpolant Π z of a continuous vector field plus a
//! rough rest. Sweeps on the edges deal with the rest, and scalar multigrid for (w ∇z, ∇z) with each
//! component of z. The load is orthogonal to the kernel, so gradients need no correction.

use curl_equil_base::vector::{add, dot, scale, sub};
use curl_equil_base::{Multigrid, Smoother, SparseRows, Weights};
use rayon::prelude::*;

use crate::Error;
use crate::lowest::gauge::Gauge;
use crate::lowest::inverse::Inverse;
use crate::lowest::nodes::Nodes;
use crate::lowest::setup::Setup;

/// The least number of edges or nodes that is worth a thread.
const GRAIN: usize = 2048;

pub(super) struct AuxiliarySpace {
    matrix: SparseRows,
    smoother: Smoother,
    nodes: Nodes,
    /// Half of each edge, so that (Π z)_ab = (z_a + z_b) · half.
    halves: Vec<[f64; 3]>,
    poisson: Multigrid,
}

impl AuxiliarySpace {
    /// `masses` are the b of a further term (b u, v) in the matrix.
    pub fn new(
        setup: &Setup<'_>,
        gauge: &Gauge<'_>,
        weights: &Weights,
        masses: Option<&Weights>,
        matrix: SparseRows,
    ) -> Result<Self, Error> {
        let mesh = gauge.mesh;
        let nodes = Nodes::new(gauge)?;
        let half = |edge: usize| {
            let [a, b] = mesh.edge_vertices(mesh.edge(edge)).map(|vertex| mesh.vertices()[vertex]);
            scale(0.5, sub(b, a))
        };
        // The components share one matrix, so a tensor counts by its mean.
        let weights = &Weights::new(mesh.cell_count(), |cell| weights.at(cell).mean());
        let lumped = |vertex: usize, _| {
            let Some(masses) = masses else { return 0.0 };
            mesh.vertex_patch(vertex).map(|c| masses.at(c).mean() * mesh.cell_volume(c) / 4.0).sum()
        };
        Ok(Self {
            smoother: Smoother::new(&matrix),
            matrix,
            halves: (0..mesh.edge_count()).into_par_iter().map(half).collect(),
            poisson: setup.multigrid(nodes.poisson(gauge, weights, lumped)?)?,
            nodes,
        })
    }

    /// z ← z + Π M Πᵀ r.
    fn correct(&self, r: &[f64], z: &mut [f64]) {
        let at_node = |node: usize| {
            let terms =
                self.nodes.edges.row(node).map(|(edge, _)| scale(r[edge], self.halves[edge]));
            terms.fold([0.0; 3], add)
        };
        let nodes = (0..self.nodes.count()).into_par_iter().with_min_len(GRAIN);
        let right: Vec<_> = nodes.map(at_node).collect();
        let mut vectors = vec![[0.0; 3]; right.len()];
        self.poisson.apply(&right, &mut vectors);
        z.par_iter_mut().with_min_len(GRAIN).enumerate().for_each(|(edge, z)| {
            *z += dot(self.nodes.ends.row_times(edge, &vectors), self.halves[edge]);
        });
    }
}

impl Inverse for AuxiliarySpace {
    fn apply(&self, r: &[f64], z: &mut [f64]) {
        self.smoother.around::<1>(&self.matrix, r.as_chunks().0, z.as_chunks_mut().0, |left, z| {
            self.correct(left.as_flattened(), z.as_flattened_mut());
        });
    }

    fn matrix(&self) -> Option<&SparseRows> {
        Some(&self.matrix)
    }
}
