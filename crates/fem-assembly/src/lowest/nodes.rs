//! The free vertices of a gauge, in the spatial order of the edges, and their Poisson matrix.

use curl_equil_base::{SparseRows, Weights, WhitneyForms, wedges};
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
        let mesh = gauge.mesh;
        let mut of_vertex = vec![None; mesh.vertices().len()];
        let mut vertices = Vec::new();
        for vertex in mesh.edges().flat_map(|edge| mesh.edge_vertices(edge)) {
            if gauge.free_vertices[vertex] && of_vertex[vertex].is_none() {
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

    /// The matrix of (w ∇u, ∇v) = Σ_ab k_ab (u_a − u_b) (v_a − v_b), with k_ab = −(w ∇λ_a, ∇λ_b).
    pub fn poisson(&self, gauge: &Gauge<'_>, weights: &Weights) -> Result<SparseRows, Error> {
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
            for (edge, _) in self.edges.row(node) {
                for (end, _) in self.ends.row(edge) {
                    row.add(end, if end == node { couplings[edge] } else { -couplings[edge] });
                }
            }
        })?)
    }
}
