//! Lets the tests and the hosts share one build of the library. Not published.
//!
//! Cargo builds a crate again when the features of anything below it change, and the tests, PyO3
//! and MPI each ask for other features of a few small crates below faer, sprs and thiserror. This
//! crate has no code: its manifest asks for all of them.
//!
//! If `.ci/run` compiles faer in release mode more than once, a feature is missing here. To find
//! it, compare `cargo tree --format '{p} {f}'` with and without `--package` for that host.
