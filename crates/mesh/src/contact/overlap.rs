//! Cells that cover the same space.
//!
//! The space that is covered twice is bounded by boundary faces. So only cells with such a face
//! need be tried, against all others.

use super::report::{Contact, Depth};
use crate::bounds::Bounds;
use crate::mesh::Mesh;
use crate::reference::{barycentric, reference_coordinates, reference_rounding};
use crate::tree::{BoxTree, Item};
use crate::vector::{add, scale, sub};

/// A point is inside a cell if its barycentric coordinates are above this, which is more than
/// single precision moves the nodes of bodies that only touch.
const INSIDE: f64 = 1e-5;

/// A point inside two cells.
pub(super) fn find_overlap(mesh: &Mesh) -> Option<Contact> {
    let bounds = |cell| Bounds::tight(mesh.cell_corners(cell));
    let mut outer: Vec<_> = mesh.boundary_faces().map(|face| mesh.first_cell(face)).collect();
    outer.sort_unstable();
    outer.dedup();
    let tree =
        BoxTree::new(outer.into_iter().map(|cell| Item { bounds: bounds(cell), index: cell }));
    let mut near = Vec::new();
    (0..mesh.cell_count()).find_map(|cell| {
        tree.find(&bounds(cell), &mut near);
        near.iter().filter(|&&other| other != cell).find_map(|&other| {
            let position = common_point(mesh, cell, other)?;
            Some(Contact { position, cells: [cell, other], depth: Depth::Overlapping })
        })
    })
}

/// Clips `other` by the four faces of `cell`, in the barycentric coordinates of `cell`.
fn common_point(mesh: &Mesh, cell: usize, other: usize) -> Option<[f64; 3]> {
    let corners = mesh.cell_corners(cell);
    let inside = INSIDE + reference_rounding(mesh, cell);
    let depth = |r: [f64; 3], face: usize| barycentric(r)[face] - inside;
    let points = mesh.cell_corners(other).map(|x| reference_coordinates(corners, x));
    if (0..4).any(|face| points.iter().all(|&r| depth(r, face) <= 0.0)) {
        return None;
    }
    // What is left of `other` is the convex hull of these.
    let mut hull = points.to_vec();
    for face in 0..4 {
        let (kept, cut): (Vec<_>, Vec<_>) = hull.iter().partition(|&&r| depth(r, face) > 0.0);
        let crossing = |a: [f64; 3], b: [f64; 3]| {
            add(a, scale(depth(a, face) / (depth(a, face) - depth(b, face)), sub(b, a)))
        };
        hull = kept.iter().flat_map(|&a| cut.iter().map(move |&b| crossing(a, b))).collect();
        hull.extend(kept);
    }
    let centre = scale(1.0 / hull.len() as f64, hull.into_iter().reduce(add)?);
    let along = |k: usize| scale(centre[k], sub(corners[k + 1], corners[0]));
    Some((0..3).map(along).fold(corners[0], add))
}
