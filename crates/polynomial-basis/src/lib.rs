//! Quadrature and hierarchical bases of the exact sequence on the reference tetrahedron.
//!
//! ```text
//! P_{p+1}  --grad-->  N_p  --curl-->  RT_p  --div-->  P_p
//! H1Basis         NedelecBasis  RaviartThomasBasis  L2Basis
//! ```
//!
//! [`ReferenceCell`] numbers the vertices, edges and faces. Two cells whose vertices are sorted by
//! global index have matching traces with no orientation transform; [`CellMap`] has the Piola maps.
//! Each basis gives its values at one point, or a [`Tabulation`] at many.
//!
//! Each basis is a prefix of the next degree's. The bases show the exact sequence: the gradient of
//! every H1 function beyond the vertices' is a Nédélec function, and the curl of every other
//! Nédélec function beyond Whitney's is a Raviart–Thomas function (see [`Role`]).
//!
//! ```
//! use curl_equil_polynomial_basis::{NedelecBasis, Quadrature};
//!
//! let rule = Quadrature::new(4)?;
//! let table = NedelecBasis::new(2)?.tabulate(rule.points());
//! let curls = table.derivatives(0);
//! assert_eq!(curls.len(), 45);
//! assert_eq!(curls[0], [0.0, -2.0, 2.0]); // the Whitney form of edge 01
//! # Ok::<(), curl_equil_polynomial_basis::DegreeError>(())
//! ```

mod bases;
mod dual;
mod families;
mod jacobi;
mod piola;
mod quadrature;
mod reference;
mod tabulation;
mod vector;

pub use bases::{H1Basis, L2Basis, NedelecBasis, RaviartThomasBasis};
pub use families::{BasisFunction, Entity, Role};
pub use piola::CellMap;
pub use quadrature::{FaceQuadrature, Quadrature};
pub use reference::ReferenceCell;
pub use tabulation::Tabulation;

/// The highest degree of a basis.
pub const MAX_BASIS_DEGREE: usize = 20;

/// A degree beyond the limit of a basis or of quadrature.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{what} {degree} is above the limit of {limit}")]
pub struct DegreeError {
    what: &'static str,
    degree: usize,
    limit: usize,
}

impl DegreeError {
    #[doc(hidden)]
    pub fn check(what: &'static str, degree: usize, limit: usize) -> Result<(), Self> {
        if degree > limit { Err(Self { what, degree, limit }) } else { Ok(()) }
    }
}
