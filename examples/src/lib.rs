//! What the examples share.

pub mod experiments;

/// Runs the Rust code of the manual as tests.
#[cfg(doctest)]
#[doc = include_str!("../../docs/embedding.md")]
#[doc = include_str!("../../docs/devices.md")]
#[doc = include_str!("../../docs/outputs.md")]
#[doc = include_str!("../../docs/iron.md")]
#[doc = include_str!("../../docs/refinement.md")]
struct Manual;
