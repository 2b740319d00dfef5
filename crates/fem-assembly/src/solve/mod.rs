//! The curl–curl solver and its parts.

mod curl_curl;
mod descent;
mod discrete;
pub(crate) mod kernel;
mod line_search;
pub(crate) mod lowest_order;
mod maxwell;
mod newton;
mod nonlinear;
pub(crate) mod solution;
pub(crate) mod solver;
