//! The C interface of curl-equil. Its conventions stand at the top of `include/curl_equil.h`.
//!
//! Handles and single results are optional references and boxes, which have the layout of a
//! pointer that may be null. So only arrays and the host's callbacks need unsafe code.

#![allow(unsafe_code, reason = "exported symbols, the host's arrays and its callbacks")]
#![warn(clippy::undocumented_unsafe_blocks)]

mod arguments;
mod bounds;
mod compute;
mod estimate;
mod estimator;
mod field;
mod marking;
mod mesh;
mod points;
mod problem;
mod status;
mod threads;

pub use bounds::*;
pub use estimate::*;
pub use estimator::*;
pub use field::*;
pub use marking::*;
pub use mesh::*;
pub use points::*;
pub use problem::*;
pub use status::*;

/// The version of the library, such as "0.1.0". The string is static.
#[unsafe(no_mangle)]
pub extern "C" fn curl_equil_version() -> *const std::ffi::c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
