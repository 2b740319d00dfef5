//! The pieces of all ranks, linked into one mesh.

use curl_equil_estimators::{MeshPiece, PieceBuilder};
use curl_equil_mesh::VertexIndex;
use curl_equil_mesh::internal::build_with_sorted_ghosts;

use crate::links::{Links, link};
use crate::{Cluster, ClusterError};

/// This rank's piece of a mesh, and which cells it exchanges with which other ranks.
///
/// Build it once for each mesh, and use it for any number of fields. See the [example](crate).
pub struct DistributedMesh<'a> {
    pub(crate) cluster: &'a Cluster,
    pub(crate) piece: MeshPiece,
    pub(crate) links: Links,
}

impl std::fmt::Debug for DistributedMesh<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = f.debug_struct("DistributedMesh");
        fields.field("cluster", self.cluster).field("piece", &self.piece).finish_non_exhaustive()
    }
}

impl<'a> DistributedMesh<'a> {
    /// Builds each rank's piece, and finds the owners of its ghost cells by their global vertices.
    /// It takes the builder, so that a fault in one piece reaches all ranks.
    ///
    /// # Errors
    /// If a piece is faulty, or the pieces contradict each other: a cell has two owners or none, a
    /// face between ranks is given as boundary, or a ghost differs from its original.
    pub fn new<I: VertexIndex>(
        cluster: &'a Cluster,
        piece: PieceBuilder<'_, I>,
    ) -> Result<Self, ClusterError> {
        let piece = cluster.together(|| Ok(build_with_sorted_ghosts(piece)?))?;
        Ok(Self { cluster, links: link(cluster, &piece)?, piece })
    }

    /// The number of cells that this rank owns.
    pub fn own_cell_count(&self) -> usize {
        self.piece.own_cell_count()
    }
}
