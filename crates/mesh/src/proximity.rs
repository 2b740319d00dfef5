//! When a distance counts as none, and which boundary vertices are in the same place.

use crate::bounds::Bounds;
use crate::mesh::Mesh;
use crate::tree::BoxTree;
use crate::vector::{dot, norm, sub};

/// A gap below this share of the local size is closed.
pub(crate) const TOUCHING: f64 = 1e-10;
/// A gap above this share of the least height of the cells beside it is open, whatever else
/// holds. So the layers of a stack of flat cells stay apart.
const OPEN: f64 = 1e-2;

/// What rounding may add to a distance between points with coordinates as large as these.
pub(crate) fn rounding(points: &[[f64; 3]]) -> f64 {
    8.0 * f64::EPSILON * points.as_flattened().iter().fold(0.0, |reach, x| x.abs().max(reach))
}

/// `share` of the size of a triangle, plus rounding.
pub(crate) fn margin(corners: [[f64; 3]; 3], share: f64) -> f64 {
    let [a, b, c] = corners;
    let sides = [sub(a, b), sub(b, c), sub(c, a)].map(|side| dot(side, side));
    share * sides.into_iter().fold(0.0, f64::max).sqrt() + rounding(&corners)
}

impl Mesh {
    /// The widest gap at these vertices that may count as closed.
    pub(crate) fn widest_closed_gap(&self, vertices: impl IntoIterator<Item = usize>) -> f64 {
        let height = |cell| {
            3.0 * self.cell_volume(cell)
                / self.cell_face_areas(cell).into_iter().fold(0.0, f64::max)
        };
        let cells = vertices.into_iter().flat_map(|vertex| self.vertex_patch(vertex));
        OPEN * cells.map(height).fold(f64::INFINITY, f64::min)
    }

    pub(crate) fn boundary_vertex_tree(&self) -> BoxTree {
        let mut on_boundary = vec![false; self.vertices.len()];
        let corners = self.boundary_faces().flat_map(|face| self.face_vertices(face));
        corners.for_each(|vertex| on_boundary[vertex] = true);
        BoxTree::of_points(&self.vertices, (0..on_boundary.len()).filter(|&v| on_boundary[v]))
    }
}

/// For each vertex, the least of the boundary vertices in the same place, or else itself.
pub fn welded_vertices(mesh: &Mesh) -> Vec<u32> {
    let mut margins = vec![0.0_f64; mesh.vertices.len()];
    for face in mesh.boundary_faces() {
        let margin = margin(mesh.face_corners(face), TOUCHING);
        mesh.face_vertices(face).iter().for_each(|&v| margins[v] = margins[v].max(margin));
    }
    let tree = mesh.boundary_vertex_tree();
    let mut near = Vec::new();
    let mut welded: Vec<u32> = (0..mesh.vertices.len() as u32).collect();
    for vertex in (0..margins.len()).filter(|&vertex| margins[vertex] > 0.0) {
        let x = mesh.vertices[vertex];
        tree.find(&Bounds::round([x], margins[vertex]), &mut near);
        near.sort_unstable();
        let coincides = |&&other: &&usize| {
            other < vertex
                && norm(sub(x, mesh.vertices[other])) <= mesh.widest_closed_gap([vertex, other])
        };
        if let Some(&other) = near.iter().find(coincides) {
            welded[vertex] = welded[other];
        }
    }
    welded
}
