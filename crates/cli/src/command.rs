//! The command line and the exit status.

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::{adapt, estimate, info, terminal};

/// A posteriori error estimates for the 3D curl-curl problem of magnetostatics.
#[derive(Parser)]
#[command(
    name = "curl-equil",
    version,
    after_help = "Exit status: 0 on success, 1 if the input is refused, 2 for wrong usage."
)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Solve a problem, and estimate or bound the error of its field
    Estimate(estimate::Options),
    /// Refine the mesh until the error or an output meets a tolerance or the unknowns reach a budget
    Adapt(adapt::Options),
    /// Describe a mesh: its regions, boundaries, size, topology and cell quality
    Info(info::Options),
}

/// Runs the command with the arguments of this process.
pub fn run() -> ExitCode {
    let outcome = match Arguments::parse().command {
        Command::Estimate(options) => options.common.in_pool(|| estimate::run(&options)),
        Command::Adapt(options) => options.common.in_pool(|| adapt::run(&options)),
        Command::Info(options) => info::run(&options),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(refusal) => {
            terminal::note(format_args!("error: {refusal}"));
            ExitCode::FAILURE
        }
    }
}
