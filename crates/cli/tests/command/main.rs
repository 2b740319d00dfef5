//! The built command, from its arguments to its exit status and files.

mod adapt;
#[path = "../common/mod.rs"]
mod common;
mod device_refusals;
mod devices;
mod equations;
mod estimate;
mod examples;
mod info;
mod iron;
mod output_refusals;
mod outputs;
mod problems;
mod refusals;
mod released;
mod rough_currents;
mod scratch;
mod verdicts;
