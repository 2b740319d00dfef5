//! Mesh refinement by MMG3D, which runs as a subprocess.
//!
//! [`Mmg`] is a [`Refiner`](curl_equil_mesh::Refiner). The program is not part of this crate;
//! `pip install mmgpy` provides it.
//!
//! ```no_run
//! use curl_equil_mesh::{Mesh, Refiner};
//! use curl_equil_mmg::Mmg;
//!
//! let mesh = Mesh::l_shape(2)?;
//! let refinement = Mmg::new().refine(&mesh, &[0, 1, 2])?;
//! assert!(refinement.mesh().cell_count() > mesh.cell_count());
//! # Ok::<(), curl_equil_mesh::RefineError>(())
//! ```

mod error;
mod exchange;
mod facets;
mod fixed;
mod process_tree;
mod program;
mod refiner;
mod sum;

pub use error::MmgError;
pub use refiner::Mmg;
