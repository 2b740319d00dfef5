//! Reads and writes tetrahedral meshes.
//!
//! [`read_mesh`] reads Gmsh, Medit, Netgen, MFEM and VTK files, which it tells apart by content.
//! [`write_gmsh`] and [`write_medit`] save a mesh with its tags, and [`Vtu`] saves one with fields
//! for ParaView. No writer leaves a half-written file. [`read_bh_table`] reads a material's B–H
//! curve.
//!
//! ```
//! use curl_equil_mesh::Mesh;
//! use curl_equil_mesh_io::{read_mesh, write_gmsh};
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("cube.msh");
//! write_gmsh(&path, &Mesh::unit_cube(2)?)?;
//! let file = read_mesh(&path)?;
//! assert_eq!(file.mesh().cell_count(), 48);
//! assert_eq!(file.surfaces().len(), 6);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod array_names;
mod assemble;
mod atomic;
mod bh_table;
mod curved;
mod detect;
mod draft;
mod error;
mod file;
mod foreign;
mod gmsh;
mod groups;
mod limits;
mod medit;
mod mfem;
mod netgen;
mod oriented;
mod pieces;
mod reader;
mod scalar;
mod scanner;
mod text;
mod vtk;

pub use atomic::write_atomically;
pub use bh_table::{read_bh_table, read_bh_table_bytes};
pub use error::{FileError, FileErrorKind};
pub use file::{MeshFile, Region, Surface};
pub use gmsh::write_gmsh;
pub use medit::write_medit;
pub use reader::{MeshReader, read_mesh};
pub use text::{DecodedText, TextError, decode_text};
pub use vtk::{Vtu, write_pvd};
