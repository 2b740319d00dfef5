//! The curl–curl solver and its parts.

mod curl_curl;
mod descent;
mod discrete;
pub(crate) mod kernel;
pub(crate) mod lowest_order;
mod maxwell;
pub(crate) mod solution;
pub(crate) mod solver;
