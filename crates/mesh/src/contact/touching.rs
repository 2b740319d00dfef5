//! Finds a contact: a boundary vertex or edge meets a boundary face, or a body lies inside another.

use super::report::{Contact, Depth};
use crate::bounds::Bounds;
use crate::distance::{nearest_to_line, plane_distance, segment_distance, triangle_distance};
use crate::ids::FaceId;
use crate::local::TRIANGLE_SIDES;
use crate::mesh::Mesh;
use crate::proximity::{TOUCHING, margin};
use crate::reference::{least_barycentric, reference_coordinates};
use crate::tree::{BoxTree, Item};
use crate::vector::{add, scale, sub};

/// A point in two boundary faces, away from the vertices that they share.
pub(super) fn find_meeting_faces(mesh: &Mesh) -> Option<Contact> {
    let bounds = |face| {
        let corners = mesh.face_corners(face);
        Bounds::round(corners, margin(corners, TOUCHING))
    };
    let item = |face| Item { bounds: bounds(face), index: face.index() };
    let tree = BoxTree::new(mesh.boundary_faces().map(item));
    let mut near = Vec::new();
    mesh.boundary_faces().find_map(|face| {
        tree.find(&bounds(face), &mut near);
        near.iter().map(|&other| FaceId(other as u32)).find_map(|other| {
            let position = meeting_point(mesh, face, other)?;
            let cells = [face, other].map(|f| mesh.first_cell(f));
            Some(Contact { position, cells, depth: Depth::Touching })
        })
    })
}

/// Where a vertex or an edge of `other` meets `face`, away from the vertices that they share.
fn meeting_point(mesh: &Mesh, face: FaceId, other: FaceId) -> Option<[f64; 3]> {
    let own = mesh.face_vertices(face);
    let corners = mesh.face_corners(face);
    let theirs = mesh.face_vertices(other);
    let limit = margin(corners, TOUCHING);
    let closed =
        |gap: f64| gap <= limit && gap <= mesh.widest_closed_gap(own.into_iter().chain(theirs));
    let foreign = |i: usize| !own.contains(&theirs[i]);
    let x = mesh.face_corners(other);
    let touches = |&i: &usize| foreign(i) && closed(triangle_distance(x[i], corners));
    if let Some(i) = (0..3).find(touches) {
        return Some(x[i]);
    }
    TRIANGLE_SIDES.into_iter().filter(|&[i, k]| foreign(i) && foreign(k)).find_map(|[i, k]| {
        let [from, to] = [x[i], x[k]].map(|end| plane_distance(end, corners));
        let piercing = (from * to < 0.0)
            .then(|| add(x[i], scale(from / (from - to), sub(x[k], x[i]))))
            .filter(|&point| closed(triangle_distance(point, corners)));
        piercing.or_else(|| {
            TRIANGLE_SIDES.map(|side| side.map(|end| corners[end])).into_iter().find_map(|side| {
                nearest_to_line([x[i], x[k]], side)
                    .filter(|&point| closed(segment_distance(point, side)))
            })
        })
    })
}

/// A boundary vertex that lies in a cell of another body.
pub(super) fn find_buried_vertex(mesh: &Mesh) -> Option<Contact> {
    let mut bodies = mesh.bodies();
    if bodies.count() == 1 {
        return None;
    }
    let tree = mesh.boundary_vertex_tree();
    let mut near = Vec::new();
    (0..mesh.cell_count()).find_map(|cell| {
        let corners = mesh.cell_corners(cell);
        tree.find(&Bounds::tight(corners), &mut near);
        near.iter().find_map(|&vertex| {
            let position = mesh.vertices[vertex];
            let other = mesh.vertex_patch(vertex).next()?;
            let buried = !mesh.cell_vertices(cell).contains(&vertex)
                && bodies.find(cell) != bodies.find(other)
                && least_barycentric(reference_coordinates(corners, position)) >= -TOUCHING;
            buried.then_some(Contact { position, cells: [cell, other], depth: Depth::Touching })
        })
    })
}
