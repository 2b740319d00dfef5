//! From matrices and loads in each cell to a conforming solution, for any basis.

pub(crate) mod levels;
pub(crate) mod numbering;
pub(crate) mod ordering;
pub(crate) mod parts;
pub(crate) mod space;
pub(crate) mod system;
