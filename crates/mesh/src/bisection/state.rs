//! What bisection remembers from one mesh to the next.

use super::marks::Marks;
use crate::mesh::Mesh;
use crate::proximity::welded_vertices;
use crate::vector::{dot, sub};

/// A mesh, as far as is needed to recognise it, and how to go on cutting it.
#[derive(Clone)]
pub(super) struct State {
    pub vertices: Vec<[f64; 3]>,
    pub cells: Vec<[u32; 4]>,
    pub marks: Vec<Marks>,
    /// One name for the vertices in the same place. Edges between the same names are cut together.
    pub welded: Vec<u32>,
}

impl State {
    /// Ranks edges by length, and those of equal length by their vertex numbers.
    pub fn new(mesh: &Mesh) -> Self {
        let welded = welded_vertices(mesh);
        let marks = mesh.cells.iter().map(|corners| {
            Marks::greatest(|edge| {
                let [a, b] = edge.map(|end| welded[corners[end] as usize] as usize);
                let along = sub(mesh.vertices[a], mesh.vertices[b]);
                (dot(along, along).to_bits(), a.min(b), a.max(b))
            })
        });
        let marks = marks.collect();
        Self { vertices: mesh.vertices.clone(), cells: mesh.cells.clone(), marks, welded }
    }

    /// Whether `mesh` has these vertices and cells.
    pub fn describes(&self, mesh: &Mesh) -> bool {
        self.cells == mesh.cells && self.vertices == mesh.vertices
    }
}
