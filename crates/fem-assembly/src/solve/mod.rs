//! The curl–curl solver and its parts.

mod curl_curl;
pub(crate) mod kernel;
pub(crate) mod lowest_order;
pub(crate) mod solution;
pub(crate) mod solver;
