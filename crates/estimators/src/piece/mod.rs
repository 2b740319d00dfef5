//! Indicators on one process's piece of a distributed mesh.

pub(crate) mod estimator;
pub(crate) mod terms;
