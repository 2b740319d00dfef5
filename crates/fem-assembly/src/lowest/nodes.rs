//! The free vertices of a gauge, in the spatial order of the edges, and their Poisson matrix.

use curl_equil_base::{SparseRows, Weights, WhitneyForms, wedges};
use curl_equil_mesh::Mesh;
use curl_equil_polynomial_basis::ReferenceCell;
use rayon::prelude::*;

use crate::Error;
use crate::lowest::gauge::Gauge;

pub(super) struct Nodes {
    /// The node of each vertex that is free.
    pub of_vertex: Vec<Option<u32>>,
    /// The vertex of each node.
    pub vertices: Vec<usize>,
    /// For each edge a 1 at each of its free ends, and the transpose.
    pub ends: SparseRows,
    pub edges: SparseRows,
}

impl Nodes {
    pub fn new(gauge: &Gauge<'_>) -> Result<Self, Error> {
        Self::among(gauge, |_| true)
    }

    /// Only some of the free vertices.
    pub fn among(gauge: &Gauge<'_>, is_kept: impl Fn(usize) -> bool) -> Result<Self, Error> {
        let mesh = gauge.mesh;
        let is_node: Vec<_> =
            gauge.free_vertices.iter().enumerate().map(|(v, &free)| free && is_kept(v)).collect();
        let mut of_vertex = vec![None; mesh.vertices().len()];
        let mut vertices = Vec::new();
        for vertex in mesh.edges().flat_map(|edge| mesh.edge_vertices(edge)) {
            if is_node[vertex] && of_vertex[vertex].is_none() {
                of_vertex[vertex] = Some(vertices.len() as u32);
                vertices.push(vertex);
            }
        }
        let ends = SparseRows::build(mesh.edge_count(), vertices.len(), |edge, row| {
            let nodes = mesh.edge_vertices(mesh.edge(edge)).map(|vertex| of_vertex[vertex]);
            nodes.into_iter().flatten().for_each(|node| row.add(node as usize, 1.0));
        })?;
        Ok(Self { of_vertex, vertices, edges: ends.transposed(), ends })
    }

    pub fn count(&self) -> usize {
        self.vertices.len()
    }

    /// For each edge, the circulation of the gradient of each node's hat function.
    pub fn gradient(&self, mesh: &Mesh) -> Result<SparseRows, Error> {
        Ok(SparseRows::build(mesh.edge_count(), self.count(), |edge, row| {
            for (vertex, sign) in mesh.edge_vertices(mesh.edge(edge)).into_iter().zip([-1.0, 1.0]) {
                self.of_vertex[vertex].inspect(|&node| row.add(node as usize, sign));
            }
        })?)
    }

    /// The matrix of (w ∇u, ∇v) = Σ_ab k_ab (u_a − u_b) (v_a − v_b), with k_ab = −(w ∇λ_a, ∇λ_b).
    /// `added` is given each vertex and its entry on the diagonal, and says what to add to that.
    pub fn poisson(
        &self,
        gauge: &Gauge<'_>,
        weights: &Weights,
        added: impl Fn(usize, f64) -> f64 + Sync,
    ) -> Result<SparseRows, Error> {
        let mesh = gauge.mesh;
        let of_edge = |edge: usize| -> f64 {
            let in_cell = wedges(&mesh.edge_patch(mesh.edge(edge))).map(|wedge| {
                let WhitneyForms { gradients, volume, .. } = WhitneyForms::new(mesh, wedge.cell());
                let [a, b] = ReferenceCell::EDGES[wedge.local_edge()];
                -volume * weights.at(wedge.cell()).product(gradients[a], gradients[b])
            });
            in_cell.sum()
        };
        let couplings: Vec<_> = (0..mesh.edge_count()).into_par_iter().map(of_edge).collect();
        Ok(SparseRows::build(self.count(), self.count(), |node, row| {
            let diagonal = self.edges.row(node).map(|(edge, _)| couplings[edge]).sum();
            row.add(node, added(self.vertices[node], diagonal));
            for (edge, _) in self.edges.row(node) {
                for (end, _) in self.ends.row(edge) {
                    row.add(end, if end == node { couplings[edge] } else { -couplings[edge] });
                }
            }
        })?)
    }
}
