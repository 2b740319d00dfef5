//! Gmsh's MSH format, as in the chapter "Gmsh file formats" of its reference manual.

mod data;
mod element;
mod names;
mod partitions;
mod read;
mod version2;
mod version4;
mod write;

pub(crate) use read::read;
pub use write::write_gmsh;
pub(crate) use write::write_groups;
