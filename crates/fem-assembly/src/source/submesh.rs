//! Some cells as a mesh of their own.

use std::collections::HashMap;

use curl_equil_base::{Sets, local_vertex};
use curl_equil_mesh::{FaceId, Mesh};

/// Its cell `i` is the `i`th of the chosen cells, with the vertices given in their sorted order.
pub(crate) struct Submesh {
    pub mesh: Mesh,
    /// For each vertex, that of the whole mesh.
    pub originals: Vec<usize>,
}

impl Submesh {
    /// The `cells` ascend. They share a vertex only if faces round it join them, since no current
    /// passes through a point or a line. The faces of the whole mesh that are terminals become
    /// Dirichlet, and the rest of the boundary Neumann.
    ///
    /// `None` if the cells are so pinched that they are no mesh.
    pub fn new(
        whole: &Mesh,
        cells: &[usize],
        is_terminal: impl Fn(FaceId) -> bool,
    ) -> Option<Self> {
        let mut corners = Sets::new(4 * cells.len());
        for (i, &cell) in cells.iter().enumerate() {
            for face in whole.cell_faces(cell) {
                let (first, Some(second)) = whole.face_cells(face) else { continue };
                let other = first + second - cell;
                let Ok(k) = cells.binary_search(&other) else { continue };
                for vertex in whole.face_vertices(face) {
                    let own = 4 * i + local_vertex(whole, cell, vertex);
                    corners.join(own, 4 * k + local_vertex(whole, other, vertex));
                }
            }
        }
        let mut numbers = HashMap::new();
        let mut originals = Vec::new();
        let mut own_cells = Vec::with_capacity(cells.len());
        for (i, &cell) in cells.iter().enumerate() {
            own_cells.push([0, 1, 2, 3].map(|local| {
                *numbers.entry(corners.find(4 * i + local)).or_insert_with(|| {
                    originals.push(whole.sorted_cell_vertices(cell)[local]);
                    originals.len() - 1
                })
            }));
        }
        let vertices: Vec<_> = originals.iter().map(|&vertex| whole.vertices()[vertex]).collect();
        let mesh = Mesh::new(&vertices, &own_cells).ok()?.with_neumann_where(|own, face| {
            let original = whole.find_face(own.face_vertices(face).map(|vertex| originals[vertex]));
            !original.is_some_and(&is_terminal)
        });
        Some(Self { mesh, originals })
    }
}
