//! The systems of lowest order on the whole mesh, in linear time.
//!
//! Each is solved through an [`Inverse`](inverse::Inverse): a Cholesky factor on small meshes, and
//! multigrid on large ones. The same inverse is the coarse level of every higher degree.

mod auxiliary;
pub(crate) mod edges;
pub(crate) mod gauge;
pub(crate) mod inverse;
pub(crate) mod mass;
mod nodes;
pub(crate) mod setup;
pub(crate) mod system;
pub(crate) mod vertices;
