//! Conforming tetrahedral meshes: topology, tags, boundary conditions, patches, refinement, and
//! the pieces of a distributed mesh.
//!
//! Vertices and cells keep the caller's numbering and are plain `usize`. Edges and faces are
//! numbered here, in spatial order, and have their own types [`EdgeId`] and [`FaceId`].
//!
//! "The paper" is Chaumont-Frelet, Ern and Vohralík, *Stable broken H(curl) polynomial extensions
//! and p-robust a posteriori error estimates by broken patchwise equilibration for the curl–curl
//! problem*.
//!
//! ```
//! use curl_equil_mesh::{Mesh, PatchKind};
//!
//! let vertices = [[0., 0., 0.], [1., 0., 0.], [0., 1., 0.], [0., 0., 1.]];
//! let mesh = Mesh::new(&vertices, &[[2, 0, 1, 3]])?.with_neumann_faces(&[[0, 1, 2]])?;
//! let edge = mesh.find_edge([0, 1]).unwrap();
//! assert_eq!(mesh.edge_patch(edge).kind(), PatchKind::Mixed);
//! # Ok::<(), curl_equil_mesh::MeshError>(())
//! ```

mod bisection;
mod bounds;
mod build;
mod conformity;
mod contact;
mod convexity;
mod distance;
mod error;
mod generate;
mod geometry;
mod ids;
mod lists;
mod local;
mod locate;
mod mesh;
mod numbering;
mod patch;
mod piece;
mod proximity;
mod reference;
mod refine;
mod sets;
mod sizes;
mod spatial;
mod tags;
mod topology;
mod tree;
mod validity;
mod vector;
mod wedge;

pub use bisection::Bisection;
pub use contact::report::Contact;
pub use error::MeshError;
pub use ids::{EdgeId, FaceId, VertexIndex};
pub use mesh::Mesh;
pub use patch::{EdgePatch, PatchKind};
pub use piece::MeshPiece;
pub use piece::build::PieceBuilder;
pub use piece::error::PieceError;
pub use refine::{RefineError, Refinement, Refiner};
pub use tags::BoundaryCondition;
pub use topology::Topology;

/// Shared between the curl-equil crates. Not public API: it may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::build::mesh_with_open_rim;
    pub use crate::local::LOCAL_EDGES;
    pub use crate::patch::wedges;
    pub use crate::piece::build::build_with_sorted_ghosts;
    pub use crate::piece::{PieceParts, piece_parts};
    pub use crate::proximity::welded_vertices;
    pub use crate::sets::Sets;
    pub use crate::vector::{add, cross, dot, norm, scale, sub};
    pub use crate::wedge::Wedge;
}
