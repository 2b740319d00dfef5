//! Whether a current is conserved, and the nearest one that is.

pub(crate) mod conductors;
pub(crate) mod corrected;
pub(crate) mod correction;
mod cuts;
pub(crate) mod leak;
mod net_current;
mod of_problem;
mod probe;
pub(crate) mod projection;
pub(crate) mod submesh;
pub(crate) mod survey;
