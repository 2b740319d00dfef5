//! The ways in which data breaks the compatibility of Definitions 6.1 and 6.4 of the paper.

use curl_equil_fem_assembly::Error;

/// Why there is no extension.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message explains its fields")]
pub enum ExtensionError {
    /// An argument is out of range, or the data could not be evaluated.
    #[error(transparent)]
    Input(#[from] Error),
    /// The curl is no polynomial of the degree plus one.
    #[error("the curl in cell {cell} is not in the Raviart–Thomas space of this degree")]
    #[non_exhaustive]
    CurlDegree { cell: usize },
    /// The curl has a divergence.
    #[error("the curl in cell {cell} is not a divergence-free Raviart–Thomas field of this degree")]
    #[non_exhaustive]
    Divergence { cell: usize },
    /// The data on a face is no trace of N_p.
    #[error("the data on the face {vertices:?} is no tangential trace of a field of this degree")]
    #[non_exhaustive]
    TraceDegree { vertices: [usize; 3] },
    /// Stokes' theorem fails on a face.
    #[error(
        "the surface curl of the data on the face {vertices:?} differs from the normal component \
         of the curl, or from its jump"
    )]
    #[non_exhaustive]
    SurfaceCurl { vertices: [usize; 3] },
    /// The faces that meet at an edge disagree along it.
    #[error(
        "the data is not compatible along the edge {vertices:?}: traces must agree there, and \
         jumps must sum to zero round it"
    )]
    #[non_exhaustive]
    EdgeMismatch { vertices: [usize; 2] },
}
