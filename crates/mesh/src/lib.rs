//! Conforming tetrahedral meshes: topology, tags, boundary conditions, patches and refinement.
//!
//! Vertices and cells keep the caller's numbering and are plain `usize`. Edges and faces are
//! numbered here, in spatial order, and have their own types [`EdgeId`] and [`FaceId`].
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
mod build;
mod conformity;
mod contact;
mod error;
mod generate;
mod geometry;
mod ids;
mod locate;
mod mesh;
mod overlap;
mod patch;
mod proximity;
mod refine;
mod sets;
mod shape;
mod spatial;
mod tags;
mod topology;
mod tree;
mod vector;

pub use bisection::Bisection;
pub use contact::Contact;
pub use error::MeshError;
pub use ids::{EdgeId, FaceId, VertexIndex};
pub use mesh::Mesh;
pub use patch::{EdgePatch, PatchKind};
pub use refine::{RefineError, Refinement, Refiner};
pub use tags::BoundaryCondition;
pub use topology::Topology;

/// Shared between the curl-equil crates. Not public API: it may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::build::{
        LOCAL_EDGES, LOCAL_FACES, local_edge, local_face, local_vertex, mesh_with_open_rim,
    };
    pub use crate::ids::{edge_id, face_id, widen};
    pub use crate::locate::is_nested;
    pub use crate::patch::{Wedge, wedges};
    pub use crate::proximity::welded_vertices;
    pub use crate::sets::Sets;
    pub use crate::shape::{is_convex_domain, is_convex_patch};
    pub use crate::topology::face_edges;
    pub use crate::vector::{add, cross, dot, norm, scale, sub};
}
