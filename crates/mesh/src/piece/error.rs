//! Why a piece is refused.

use std::fmt;

use crate::error::MeshError;

/// A fault in the arrays given for a [`MeshPiece`](crate::MeshPiece). Cells and vertices are in
/// the piece's own numbering, unless they are called global.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum PieceError {
    /// The cells are faulty as a mesh.
    Mesh(MeshError),
    /// There is not one global number per vertex.
    #[non_exhaustive]
    NumberCount {
        /// The number of vertices.
        expected: usize,
        /// The number of global numbers.
        found: usize,
    },
    /// Two vertices have the same global number.
    #[non_exhaustive]
    RepeatedNumber {
        /// The two vertices.
        vertices: [usize; 2],
        /// Their number.
        global: u64,
    },
    /// Three vertices given as a boundary face are no face, or one between two cells.
    #[non_exhaustive]
    NoBoundaryFace {
        /// The vertices as given.
        vertices: [i64; 3],
    },
    /// A face is given as both Dirichlet and Neumann.
    #[non_exhaustive]
    TwoConditions {
        /// The vertices as given.
        vertices: [i64; 3],
    },
    /// The cells round an edge of an own cell neither close nor end on the true boundary.
    #[non_exhaustive]
    ThinGhostLayer {
        /// The own cell.
        cell: usize,
        /// The ends of the edge.
        vertices: [usize; 2],
        /// Their global numbers.
        global: [u64; 2],
    },
}

impl fmt::Display for PieceError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Mesh(error) => error.fmt(f),
            Self::NumberCount { expected, found } => {
                write!(f, "{found} global numbers were given for {expected} vertices")
            }
            Self::RepeatedNumber { vertices, global } => write!(
                f,
                "vertices {vertices:?} both have the global number {global}; list each vertex \
                 once, also where own and ghost cells meet"
            ),
            Self::NoBoundaryFace { vertices } => write!(
                f,
                "vertices {vertices:?} were given as a boundary face, but are not a face of \
                 exactly one cell of the piece"
            ),
            Self::TwoConditions { vertices } => {
                write!(f, "the face with vertices {vertices:?} is both Dirichlet and Neumann")
            }
            Self::ThinGhostLayer { cell, vertices, global } => write!(
                f,
                "the ghost layer is too thin at cell {cell}: the cells round its edge with \
                 vertices {vertices:?} (global {global:?}) neither close nor form one fan between \
                 boundary faces; give every cell that shares an edge with an own cell, and the \
                 boundary faces of the ghost cells too"
            ),
        }
    }
}

impl std::error::Error for PieceError {}
