//! The inside of the `curl-equil` command, exposed for its tests and fuzz targets.
//! Not public API: it may change in any release.
#![doc(hidden)]

mod adapt;
mod command;
pub mod destination;
mod estimate;
mod exact;
mod fields;
pub mod formula;
mod info;
mod iron;
mod memory;
mod mesh_input;
mod mesh_output;
mod options;
mod outputs;
mod plot;
pub mod problem;
mod progress;
mod refusal;
pub mod report;
mod results;
mod sources;
mod suggest;
mod summary;
pub mod terminal;
mod timing;
mod verdict;

pub use command::run;
pub use refusal::{Place, Placed, Refusal, Result};
