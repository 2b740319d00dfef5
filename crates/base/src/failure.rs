//! What can go wrong in this crate. Users see it as the error type of `fem-assembly`.

use curl_equil_mesh::{EdgeId, Mesh};
use curl_equil_polynomial_basis::DegreeError;

/// Why machinery stopped.
#[derive(Debug, thiserror::Error)]
pub enum Failure {
    /// A degree is beyond its limit.
    #[error(transparent)]
    Degree(#[from] DegreeError),
    /// An array of so many bytes could not be allocated.
    #[error("there is no memory for {0} bytes")]
    OutOfMemory(usize),
    /// A matrix that should be positive definite is not.
    #[error("a factorisation broke down")]
    Breakdown,
    /// The mesh has no edge with this index.
    #[error("edge {0} belongs to another mesh")]
    ForeignEdge(usize),
    /// The host's callback asked to stop.
    #[error("the computation was cancelled")]
    Cancelled,
}

/// Refuses edges that the mesh does not have.
pub fn check_edges(mesh: &Mesh, edges: &[EdgeId]) -> Result<(), Failure> {
    match edges.iter().find(|edge| edge.index() >= mesh.edge_count()) {
        Some(edge) => Err(Failure::ForeignEdge(edge.index())),
        None => Ok(()),
    }
}

/// `vec![value; count]` for sizes that might not fit.
pub fn filled<T: Clone>(value: T, count: usize) -> Result<Vec<T>, Failure> {
    let mut values = Vec::new();
    let bytes = count.saturating_mul(size_of::<T>());
    values.try_reserve_exact(count).map_err(|_| Failure::OutOfMemory(bytes))?;
    values.resize(count, value);
    Ok(values)
}
