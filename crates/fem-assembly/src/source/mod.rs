//! Whether a current is conserved, and the nearest one that is.

mod conductors;
pub(crate) mod corrected;
pub(crate) mod correction;
mod cuts;
pub(crate) mod leak;
mod net_current;
mod of_problem;
mod probe;
mod projection;
pub(crate) mod survey;
