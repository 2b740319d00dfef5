//! Builds a mesh from a host's arrays, and refuses what is no conforming mesh.

use crate::conformity::check_boundary;
use crate::error::MeshError;
use crate::ids::{EdgeId, FaceId, VertexIndex, widen};
use crate::lists::Lists;
use crate::mesh::{Mesh, NONE};
use crate::numbering::number_faces_and_edges;
use crate::validity::{check_fan, check_fold, check_shape, check_winding};

/// What is asked of a mesh beyond sound cells and faces.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Checks {
    /// Everything.
    All,
    /// Only that edges are manifold: the mesh conforms by construction.
    Conforming,
    /// Nothing of its boundary, which may cut through a larger mesh.
    OpenRim,
}

impl Mesh {
    /// Builds a mesh from coordinates and zero-based vertex indices.
    ///
    /// A cell may list its vertices in any order. Vertices that no cell uses are kept and ignored.
    ///
    /// # Errors
    /// The first fault found, such as a flat cell, a hanging node or a non-manifold edge.
    /// A slit whose lips have separate vertices in the same places is no fault, nor are bodies
    /// that touch and share no vertex; [`Mesh::find_contact`] finds those.
    pub fn new<I: VertexIndex>(vertices: &[[f64; 3]], cells: &[[I; 4]]) -> Result<Self, MeshError> {
        build(vertices, checked_cells(vertices.len(), cells)?, Checks::All)
    }
}

/// Like [`Mesh::new`], for a piece cut from a larger mesh. An edge whose cells do not form one
/// fan is accepted and has a patch with no cells, which must not be used. Hanging nodes are not
/// looked for.
pub fn mesh_with_open_rim<I: VertexIndex>(
    vertices: &[[f64; 3]],
    cells: &[[I; 4]],
) -> Result<Mesh, MeshError> {
    build(vertices, checked_cells(vertices.len(), cells)?, Checks::OpenRim)
}

/// The cells in the mesh's own index type, if every index is in range.
fn checked_cells<I: VertexIndex>(
    vertex_count: usize,
    cells: &[[I; 4]],
) -> Result<Vec<[u32; 4]>, MeshError> {
    let count = cells.len().max(vertex_count);
    if count > Mesh::MAX_CELLS {
        return Err(MeshError::TooLarge { count, limit: Mesh::MAX_CELLS });
    }
    let check = |(cell, corners): (usize, &[I; 4])| {
        let corners = corners.map(widen);
        match corners.into_iter().find(|index| !(0..vertex_count as i64).contains(index)) {
            Some(index) => Err(MeshError::BadIndex { cell, index, vertex_count }),
            None => Ok(corners.map(|index| index as u32)),
        }
    };
    cells.iter().enumerate().map(check).collect()
}

/// Builds a mesh from cells whose indices are in range.
pub(crate) fn build(
    vertices: &[[f64; 3]],
    cells: Vec<[u32; 4]>,
    checks: Checks,
) -> Result<Mesh, MeshError> {
    if cells.is_empty() {
        return Err(MeshError::Empty);
    }
    if let Some(vertex) = vertices.iter().position(|x| !x.iter().all(|c| c.is_finite())) {
        return Err(MeshError::NonFiniteCoordinate { vertex, position: vertices[vertex] });
    }
    let mut mesh = Mesh {
        vertices: vertices.to_vec(),
        edges: Vec::new(),
        faces: Vec::new(),
        cell_edges: vec![[EdgeId(NONE); 6]; cells.len()],
        cell_faces: vec![[FaceId(NONE); 4]; cells.len()],
        face_cells: Vec::new(),
        vertex_cells: Lists::transposed(&cells, vertices.len()),
        edge_wedges: Lists::with_capacity(6 * cells.len()),
        interior_edges: Vec::new(),
        regions: vec![0; cells.len()],
        face_tags: Default::default(),
        neumann: Vec::new(),
        cells,
    };
    (0..mesh.cell_count()).try_for_each(|cell| check_shape(&mesh, cell))?;
    number_faces_and_edges(&mut mesh)?;
    mesh.faces().try_for_each(|face| check_fold(&mesh, face))?;
    mesh.neumann = vec![false; mesh.faces.len()];
    if checks != Checks::Conforming {
        mesh.edges().try_for_each(|edge| check_winding(&mesh, edge))?;
    }
    // A hanging node often breaks a fan too, and is the more useful fault to name.
    if checks == Checks::All {
        check_boundary(&mesh)?;
    }
    if checks != Checks::OpenRim {
        mesh.edges().try_for_each(|edge| check_fan(&mesh, edge))?;
    }
    Ok(mesh)
}
