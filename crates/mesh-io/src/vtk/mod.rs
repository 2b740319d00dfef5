//! VTK's unstructured grids, as in the chapter "VTK File Formats" of its documentation.

mod binary;
mod collection;
mod escape;
mod ghosts;
mod grid;
mod legacy;
mod outline;
mod regions;
mod write;
mod xml;

pub use collection::write_pvd;
pub(crate) use legacy::read as read_legacy;
pub use write::Vtu;
pub(crate) use xml::read as read_xml;
