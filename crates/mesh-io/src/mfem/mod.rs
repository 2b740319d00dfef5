//! MFEM's conforming meshes, v1.0 to v1.3. Nodes and elements count from 0.

mod nodes;
mod read;
mod unfold;

pub(crate) use read::read;
