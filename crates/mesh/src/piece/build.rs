//! Builds a piece from a host's arrays, and checks that its ghost layer is thick enough.

use super::error::PieceError;
use super::order::GlobalOrder;
use super::{MeshPiece, PieceParts};
use crate::build::mesh_with_open_rim;
use crate::ids::{EdgeId, VertexIndex, widen};
use crate::mesh::Mesh;
use crate::tags::BoundaryCondition;

/// The arrays of a [`MeshPiece`]. See [`MeshPiece::builder`].
///
/// Unlike in a whole mesh, no face is Dirichlet by default. Give the true boundary faces of own
/// and ghost cells alike.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct PieceBuilder<'a, I> {
    vertices: &'a [[f64; 3]],
    global_vertices: &'a [u64],
    own: &'a [[I; 4]],
    ghosts: &'a [[I; 4]],
    dirichlet: &'a [[I; 3]],
    neumann: &'a [[I; 3]],
}

impl MeshPiece {
    /// Starts a piece from the coordinates of its vertices, the number that each has in the whole
    /// mesh, and its own cells, of which there may be none.
    ///
    /// Cells and faces name their vertices, in any order, by zero-based position in `vertices`.
    /// Global numbers need only be distinct, and the same in every piece.
    pub fn builder<'a, I: VertexIndex>(
        vertices: &'a [[f64; 3]],
        global_vertices: &'a [u64],
        own_cells: &'a [[I; 4]],
    ) -> PieceBuilder<'a, I> {
        PieceBuilder {
            vertices,
            global_vertices,
            own: own_cells,
            ghosts: &[],
            dirichlet: &[],
            neumann: &[],
        }
    }
}

impl<'a, I: VertexIndex> PieceBuilder<'a, I> {
    /// Sets the copies of cells that other processes own.
    pub fn ghost_cells(self, cells: &'a [[I; 4]]) -> Self {
        Self { ghosts: cells, ..self }
    }

    /// Sets the faces on which A × n = 0.
    pub fn dirichlet_faces(self, faces: &'a [[I; 3]]) -> Self {
        Self { dirichlet: faces, ..self }
    }

    /// Sets the faces on which H × n = 0.
    pub fn neumann_faces(self, faces: &'a [[I; 3]]) -> Self {
        Self { neumann: faces, ..self }
    }

    /// Checks the arrays and builds the piece. Without own cells, only the global numbers are read.
    ///
    /// # Errors
    /// The first fault found, such as a flat cell or too thin a ghost layer. A hanging node leaves
    /// faces without a partner, and so is reported as the latter.
    pub fn build(self) -> Result<MeshPiece, PieceError> {
        self.assemble(GhostCorners::AsGiven)
    }

    fn assemble(self, ghost_corners: GhostCorners) -> Result<MeshPiece, PieceError> {
        let order = GlobalOrder::new(self.global_vertices, self.vertices.len())?;
        let own = self.own.len();
        let ghosts = self.ghosts.len();
        if own == 0 {
            return Ok(MeshPiece { own, ghosts, parts: None });
        }
        let mesh = self.mesh(&order, ghost_corners)?;
        let conditions = self.conditions(&mesh, &order)?;
        let mut parts = PieceParts {
            mesh: mesh.with_neumann_where(|_, face| {
                conditions[face.index()] == Some(BoundaryCondition::Neumann)
            }),
            edges: Vec::new(),
            global_vertices: order.arrange(self.global_vertices),
            is_wall: conditions.iter().map(Option::is_some).collect(),
        };
        parts.edges = own_edges(&parts, own, &order)?;
        Ok(MeshPiece { own, ghosts, parts: Some(parts) })
    }

    /// The own and the ghost cells, with the vertices renumbered in `order`.
    fn mesh(&self, order: &GlobalOrder, ghost_corners: GhostCorners) -> Result<Mesh, PieceError> {
        // An index out of range stays as it is, for the mesh to refuse.
        let rename = |index: I| order.place(index).map_or(widen(index), |place| place as i64);
        let mut cells: Vec<_> = self.own.iter().chain(self.ghosts).map(|c| c.map(rename)).collect();
        if ghost_corners == GhostCorners::Sorted {
            cells[self.own.len()..].iter_mut().for_each(|cell| cell.sort_unstable());
        }
        mesh_with_open_rim(&order.arrange(self.vertices), &cells).map_err(|error| {
            PieceError::Mesh(error.renumbered(|cell| cell, |place| order.host_vertex(place)))
        })
    }

    /// The condition that the host gave to each face of `mesh`.
    fn conditions(
        &self,
        mesh: &Mesh,
        order: &GlobalOrder,
    ) -> Result<Vec<Option<BoundaryCondition>>, PieceError> {
        let mut conditions = vec![None; mesh.face_count()];
        for (faces, condition) in [
            (self.dirichlet, BoundaryCondition::Dirichlet),
            (self.neumann, BoundaryCondition::Neumann),
        ] {
            for corners in faces {
                let vertices = corners.map(widen);
                let face = mesh
                    .find_face(corners.map(|index| order.place(index).unwrap_or(usize::MAX)))
                    .filter(|&face| mesh.is_boundary(face))
                    .ok_or(PieceError::NoBoundaryFace { vertices })?;
                if *conditions[face.index()].get_or_insert(condition) != condition {
                    return Err(PieceError::TwoConditions { vertices });
                }
            }
        }
        Ok(conditions)
    }
}

/// The order in which a ghost cell lists its vertices.
#[derive(Clone, Copy, PartialEq)]
enum GhostCorners {
    AsGiven,
    /// By ascending global number.
    Sorted,
}

/// The edges of the first `own` cells, if each has the patch that it has in the whole mesh.
fn own_edges(
    parts: &PieceParts,
    own: usize,
    order: &GlobalOrder,
) -> Result<Vec<EdgeId>, PieceError> {
    let mesh = &parts.mesh;
    let cut = |face| mesh.is_boundary(face) && parts.condition(face).is_none();
    let mut seen = vec![false; mesh.edge_count()];
    for cell in 0..own {
        for edge in mesh.cell_edges(cell) {
            if std::mem::replace(&mut seen[edge.index()], true) {
                continue;
            }
            let patch = mesh.edge_patch(edge);
            if patch.cells().len() == 0 || patch.radial_faces().any(cut) {
                let ends = mesh.edge_vertices(edge);
                return Err(PieceError::ThinGhostLayer {
                    cell,
                    vertices: ends.map(|place| order.host_vertex(place)),
                    global: ends.map(|vertex| parts.global_vertices[vertex]),
                });
            }
        }
    }
    Ok(mesh.edges().filter(|edge| seen[edge.index()]).collect())
}

/// Like [`PieceBuilder::build`], but each ghost cell lists its vertices by ascending global number.
/// For callers that never evaluate a host's field there.
pub fn build_with_sorted_ghosts<I: VertexIndex>(
    builder: PieceBuilder<'_, I>,
) -> Result<MeshPiece, PieceError> {
    builder.assemble(GhostCorners::Sorted)
}
