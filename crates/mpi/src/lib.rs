//! Error indicators, the paper's bound and Dörfler marking on a mesh that is distributed with MPI.
//!
//! Each rank gives its own cells and one layer of ghost cells, as in a `curl_equil::MeshPiece`.
//! It evaluates H_h and j, and knows the materials, on its own cells only. Neither the mesh nor the
//! indicators are ever gathered. `docs/clusters.md` is the guide.
//!
//! ```standalone_crate
//! use curl_equil::MeshPiece;
//! use curl_equil_mpi::{Cluster, DistributedEstimator, DistributedMesh};
//! use mpi::Threading::Funneled;
//!
//! // The host starts and ends MPI. Work runs on threads, which `mpi::initialize` does not allow.
//! let (_universe, level) = mpi::initialize_with_threading(Funneled).expect("MPI starts once");
//! assert!(level >= Funneled);
//! let cluster = Cluster::world()?;
//!
//! // Rank 0 owns the only cell, and any other rank has none.
//! let vertices = [[0., 0., 0.], [1., 0., 0.], [0., 1., 0.], [0., 0., 1.]];
//! let own = usize::from(cluster.rank() == 0);
//! let (cells, global_cells) = (&[[0, 1, 2, 3]][..own], &[0][..own]);
//! let piece = MeshPiece::builder(&vertices, &[0, 1, 2, 3], cells)
//!     .dirichlet_faces(&[[0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3]]);
//! let mesh = DistributedMesh::new(&cluster, piece)?;
//!
//! let (field, current) = (|_: [f64; 3]| [0.0; 3], |_: [f64; 3]| [0.0, 0.0, 1.0]);
//! let estimator = DistributedEstimator::new(&mesh, 0);
//! let estimate = estimator.estimate(&field, &current)?;
//! let marked = cluster.dorfler(estimate.cell_indicators(), global_cells, 0.5)?;
//! assert!(estimate.total() > 0.0 && marked.len() == own);
//!
//! let bound = estimator.patch_bound(&field, &current)?;
//! assert!(!bound.is_guaranteed() && bound.value_without_guarantee() > estimate.total());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Every function that returns a [`ClusterError`] is *collective*: all ranks call it, in the same
//! order, and it fails on all of them or on none.

mod cluster;
mod error;
mod estimator;
mod ghosts;
mod links;
mod marking;
mod materials;
mod mesh;
mod transport;
mod with_ghosts;

pub use cluster::Cluster;
pub use error::ClusterError;
pub use estimator::{DistributedEstimate, DistributedEstimator};
pub use mesh::DistributedMesh;

#[cfg(doctest)]
#[doc = include_str!("../../../docs/clusters.md")]
struct Guide;
