//! One process's piece of a distributed mesh.

pub(crate) mod build;
pub(crate) mod error;
mod order;

use crate::ids::{EdgeId, FaceId};
use crate::mesh::Mesh;
use crate::tags::BoundaryCondition;

/// The cells that one process owns in a distributed mesh, and a layer of ghost cells round them.
///
/// The own cells are numbered from 0 in the order given, and the ghost cells follow. The ghosts
/// must include every cell that shares an edge with an own cell; more do no harm. The rim at which
/// the piece was cut out is no boundary, and may be pinched.
///
/// ```
/// # use curl_equil_mesh::MeshPiece;
/// // Two cells that share the face [1, 2, 3]. This process owns the first.
/// let vertices = [[0., 0., 0.], [1., 0., 0.], [0., 1., 0.], [0., 0., 1.], [1., 1., 1.]];
/// let piece = MeshPiece::builder(&vertices, &[70, 12, 31, 1 << 40, 5], &[[0, 1, 2, 3]])
///     .ghost_cells(&[[4, 3, 2, 1]])
///     .dirichlet_faces(&[[0, 1, 2], [0, 1, 3], [4, 1, 2], [4, 1, 3], [4, 2, 3]])
///     .neumann_faces(&[[0, 2, 3]])
///     .build()?;
/// assert_eq!((piece.own_cell_count(), piece.ghost_cell_count()), (1, 1));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct MeshPiece {
    own: usize,
    ghosts: usize,
    /// `None` if there are no own cells.
    parts: Option<PieceParts>,
}

impl std::fmt::Debug for MeshPiece {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = f.debug_struct("MeshPiece");
        fields.field("own", &self.own).field("ghosts", &self.ghosts).finish_non_exhaustive()
    }
}

impl MeshPiece {
    /// The number of own cells.
    pub fn own_cell_count(&self) -> usize {
        self.own
    }

    /// The number of ghost cells.
    pub fn ghost_cell_count(&self) -> usize {
        self.ghosts
    }
}

/// What a piece with own cells consists of.
#[derive(Clone)]
pub struct PieceParts {
    /// Its rim passes for Dirichlet and may have empty patches. Only the patches of `edges` are
    /// those of the whole mesh, so it must never reach a user, the solver or the bounds.
    pub mesh: Mesh,
    /// The edges of the own cells, in ascending order.
    pub edges: Vec<EdgeId>,
    /// The global number of each vertex of `mesh`. They ascend, so that a cell's sorted order and
    /// the start of a sweep are the same in every piece.
    pub global_vertices: Vec<u64>,
    /// Whether each face is a wall, and not interior or on the rim.
    is_wall: Vec<bool>,
}

impl PieceParts {
    /// The condition that the host gave to a face.
    pub fn condition(&self, face: FaceId) -> Option<BoundaryCondition> {
        self.mesh.boundary_condition(face).filter(|_| self.is_wall[face.index()])
    }
}

/// The inside of a piece, unless it has no own cells.
pub fn piece_parts(piece: &MeshPiece) -> Option<&PieceParts> {
    piece.parts.as_ref()
}
