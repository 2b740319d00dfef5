//! Checks of one cell, face or edge at a time: flat cells, folds and broken fans.

use std::f64::consts::PI;

use crate::error::MeshError;
use crate::ids::{EdgeId, FaceId};
use crate::mesh::Mesh;
use crate::vector::{cross, dot, norm, sub};
use crate::wedge::Wedge;

/// A cell is flat when its least height is below this share of its diameter.
const FLATNESS: f64 = 1e-12;

/// Refuses a cell that is flat, or too small or large to compute with.
pub(crate) fn check_shape(mesh: &Mesh, cell: usize) -> Result<(), MeshError> {
    let diameter = mesh.cell_diameter(cell);
    if diameter > 0.0 && !(1e-30..=1e30).contains(&diameter) {
        return Err(MeshError::ExtremeSize { cell, diameter });
    }
    let reach = mesh.cell_corners(cell).as_flattened().iter().fold(0.0, |m, x| x.abs().max(m));
    let largest_face = mesh.cell_face_areas(cell).into_iter().fold(0.0, f64::max);
    let least_height = FLATNESS * diameter + 4.0 * f64::EPSILON * reach;
    let volume = mesh.cell_volume(cell);
    if 3.0 * volume <= least_height * largest_face.max(FLATNESS * diameter * diameter) {
        return Err(MeshError::FlatCell { cell, vertices: mesh.cell_vertices(cell), volume });
    }
    Ok(())
}

/// Refuses a face whose two cells lie on the same side of it.
pub(crate) fn check_fold(mesh: &Mesh, face: FaceId) -> Result<(), MeshError> {
    let (first, Some(second)) = mesh.face_cells(face) else { return Ok(()) };
    let vertices = mesh.face_vertices(face);
    let [a, b, c] = vertices.map(|vertex| mesh.vertices[vertex]);
    let normal = cross(sub(b, a), sub(c, a));
    let height = |cell: usize| {
        let apex = mesh.cell_vertices(cell).iter().sum::<usize>() - vertices.iter().sum::<usize>();
        dot(normal, sub(mesh.vertices[apex], a)) / norm(normal)
    };
    if height(first) * height(second) > 0.0 {
        return Err(MeshError::FoldedCells { cells: [first, second], vertices });
    }
    Ok(())
}

/// Refuses an edge whose cells are not all connected through faces.
pub(crate) fn check_fan(mesh: &Mesh, edge: EdgeId) -> Result<(), MeshError> {
    if mesh.edge_wedges.get(edge.index()).is_empty() {
        return Err(MeshError::NonManifoldEdge { vertices: mesh.edge_vertices(edge) });
    }
    Ok(())
}

/// Refuses an edge that its cells go round twice or more.
pub(crate) fn check_winding(mesh: &Mesh, edge: EdgeId) -> Result<(), MeshError> {
    let fan = mesh.edge_wedges.get(edge.index());
    // Each cell spans less than half a turn.
    if fan.len() < 5 {
        return Ok(());
    }
    let vertices = mesh.edge_vertices(edge);
    let [a, b] = vertices.map(|vertex| mesh.vertices[vertex]);
    let apex = |wedge: &Wedge| sub(mesh.vertices[mesh.face_apex(wedge.entry_face(mesh), edge)], a);
    // One turn crosses the plane of the first face once. Angles are needed only beyond that.
    let normal = cross(sub(b, a), apex(&fan[0]));
    let mut sides = fan[1..].iter().map(|wedge| dot(normal, apex(wedge)) > 0.0);
    let start = sides.next();
    let returns = sides.skip_while(|&side| Some(side) == start).any(|side| Some(side) == start);
    if returns && mesh.edge_patch(edge).opening_angle() > 3.0 * PI {
        return Err(MeshError::FoldedEdge { vertices });
    }
    Ok(())
}
