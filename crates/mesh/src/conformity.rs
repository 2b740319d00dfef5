//! Finds hanging nodes and faces that do not match, which Section 2.3 of the paper rules out.
//!
//! Where cells do not conform, their faces have no partner and pass for boundary faces. So only
//! the boundary is searched.

use std::f64::consts::PI;

use crate::bounds::Bounds;
use crate::distance::{plane_distance, segment_distance, triangle_distance};
use crate::error::MeshError;
use crate::ids::{EdgeId, FaceId};
use crate::local::TRIANGLE_SIDES;
use crate::mesh::Mesh;
use crate::proximity::{TOUCHING, margin};
use crate::sets::Sets;
use crate::tree::BoxTree;
use crate::vector::{cross, dot, norm, sub};

/// Takes the place of [`TOUCHING`] where the connectivity is that of a fault too, so that the
/// fault is found in a file with single-precision coordinates.
const SUSPECT: f64 = 1e-6;
/// The most boundary faces compared at one edge. More than two are refused in any case.
const MOST_SIDES: usize = 16;

pub(crate) fn check_boundary(mesh: &Mesh) -> Result<(), MeshError> {
    let tree = mesh.boundary_vertex_tree();
    check_hanging_nodes(mesh, &tree)?;
    for sides in mesh.boundary_sides().chunk_by(|a, b| a.edge == b.edge) {
        for (i, side) in sides.iter().enumerate().take(MOST_SIDES) {
            for earlier in &sides[..i] {
                check_match(mesh, &tree, side.edge, [earlier.face, side.face])?;
            }
        }
    }
    Ok(())
}

fn check_hanging_nodes(mesh: &Mesh, tree: &BoxTree) -> Result<(), MeshError> {
    let mut near = Vec::new();
    let mut parts = None;
    for face in mesh.boundary_faces() {
        let vertices = mesh.face_vertices(face);
        let corners = mesh.face_corners(face);
        let cell = mesh.first_cell(face);
        let reach = margin(corners, SUSPECT);
        tree.find(&Bounds::round(corners, reach), &mut near);
        for &vertex in near.iter().filter(|vertex| !vertices.contains(vertex)) {
            if triangle_distance(mesh.vertices[vertex], corners) > reach {
                continue;
            }
            let parts = parts.get_or_insert_with(|| joined_vertices(mesh));
            if parts.find(vertex) == parts.find(vertices[0]) && hangs(mesh, vertex, face) {
                return Err(MeshError::HangingNode { vertex, cell });
            }
        }
    }
    Ok(())
}

/// The vertices, joined through cells. Faces would not do: hanging nodes may cut a body in two.
fn joined_vertices(mesh: &Mesh) -> Sets {
    let mut parts = Sets::new(mesh.vertices.len());
    mesh.edges.iter().for_each(|&[a, b]| parts.join(a as usize, b as usize));
    parts
}

/// Whether a vertex lies in a face, or in one of its edges, and not at a corner.
fn hangs(mesh: &Mesh, vertex: usize, face: FaceId) -> bool {
    let x = mesh.vertices[vertex];
    let corners = mesh.face_corners(face);
    let vertices = mesh.face_vertices(face);
    let loose = margin(corners, SUSPECT);
    let gaps = corners.map(|corner| norm(sub(x, corner)));
    let tight = margin(corners, TOUCHING);
    if gaps.iter().any(|&gap| gap <= tight) {
        return false;
    }
    let widest = mesh.widest_closed_gap(vertices.into_iter().chain([vertex]));
    let tight = tight.min(widest);
    let loose = loose.min(widest);
    let joined = vertices.map(|corner| mesh.find_edge([vertex, corner]).is_some());
    let splits = |[i, k]: [usize; 2]| {
        joined[i] && joined[k] && segment_distance(x, [corners[i], corners[k]]) <= loose
    };
    let limit = if joined == [true; 3] { loose } else { tight };
    gaps.iter().all(|&gap| gap > loose)
        && (triangle_distance(x, corners) <= limit || TRIANGLE_SIDES.into_iter().any(splits))
}

/// Refuses two boundary faces at an edge that lie on each other and are not the lips of a slit.
fn check_match(
    mesh: &Mesh,
    tree: &BoxTree,
    edge: EdgeId,
    faces: [FaceId; 2],
) -> Result<(), MeshError> {
    let [a, b] = mesh.edge_vertices(edge);
    let [c, d] = faces.map(|face| mesh.face_apex(face, edge));
    let [xa, xb, xc, xd] = [a, b, c, d].map(|vertex| mesh.vertices[vertex]);
    let [first, second] = [xc, xd].map(|apex| cross(sub(xb, xa), sub(apex, xa)));
    if dot(first, second) <= 0.0 {
        return Ok(());
    }
    let on_boundary = |end| mesh.find_face([end, c, d]).is_some_and(|f| mesh.is_boundary(f));
    let quadrilateral = on_boundary(a) && on_boundary(b);
    let limit = margin([xa, xb, xc], if quadrilateral { SUSPECT } else { TOUCHING });
    let gap = plane_distance(xd, [xa, xb, xc]).abs().max(plane_distance(xc, [xa, xb, xd]).abs());
    let flat = gap <= limit && gap <= mesh.widest_closed_gap([a, b, c, d]);
    let doubled = |x| {
        let mut near = Vec::new();
        tree.find(&Bounds::round([x], limit), &mut near);
        near.len() > 1
    };
    // The two sides of a warped quadrilateral overlap, or else enclose a proper cavity.
    if (flat && !doubled(xc) && !doubled(xd))
        || (quadrilateral && mesh.edge_patch(edge).opening_angle() > 2.0 * PI + SUSPECT)
    {
        let cells = faces.map(|face| mesh.first_cell(face));
        return Err(MeshError::MismatchedFaces { cells, vertices: [a, b] });
    }
    Ok(())
}
