//! Vector fields: as hosts give them, by point values, and as polynomials in each cell.

pub(crate) mod field;
pub(crate) mod norms;
pub(crate) mod polynomial;
pub(crate) mod reduced;
pub(crate) mod samples;
pub(crate) mod sampling;
pub(crate) mod sum;
