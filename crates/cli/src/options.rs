//! The options that `estimate` and `adapt` share.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use curl_equil::{MAX_DEGREE, Method};

use crate::problem::{Problem, Settings};
use crate::{Refusal, Result, destination, terminal};

#[derive(Clone, Copy, ValueEnum)]
pub enum MethodName {
    /// The minimiser on each edge patch
    Patch,
    /// One minimisation per cell in turn: a little cheaper, and a little larger
    Sweep,
    /// The paper's mixed system: the same result as patch, slowly
    Mixed,
}

impl MethodName {
    pub fn method(self) -> Method {
        match self {
            Self::Patch => Method::Patch,
            Self::Sweep => Method::Sweep,
            Self::Mixed => Method::Mixed,
        }
    }

    pub fn name(self) -> String {
        self.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
    }
}

#[derive(Args)]
pub struct Common {
    /// The problem file
    #[arg(value_name = "PROBLEM.toml")]
    pub problem: PathBuf,
    /// The degree p, where 0 is the lowest-order edge element [default: the problem's]
    #[arg(long, value_name = "P", value_parser = whole_number(0, MAX_DEGREE))]
    pub degree: Option<usize>,
    /// How the field on each edge patch is found
    #[arg(long, value_enum, default_value = "patch")]
    pub method: MethodName,
    /// Also compute upper and lower bounds of the error and of the outputs
    #[arg(long)]
    pub bounds: bool,
    /// The constant C_L of the paper's bound, for a domain on which it is not known to be 1
    #[arg(long, value_name = "C", value_parser = positive)]
    pub lift_constant: Option<f64>,
    /// The degree of the bounds' flux; a higher one tightens them [default: from P + 1, raised
    /// while the oscillation is large]
    #[arg(long, value_name = "Q", value_parser = whole_number(1, MAX_DEGREE + 1))]
    pub flux_degree: Option<usize>,
    /// Tighten the bounds until upper / lower is at most this, or say why it is not
    #[arg(long, value_name = "R", value_parser = above_one)]
    pub bracket_ratio: Option<f64>,
    /// With a B-H curve: the most steps of Newton's method on one mesh [default: 100]
    #[arg(long, value_name = "N", value_parser = whole_number(1, 100_000))]
    pub max_newton_steps: Option<usize>,
    /// The number of threads [default: one per core]
    #[arg(long, value_name = "N", value_parser = whole_number(1, 1024))]
    threads: Option<usize>,
    /// Write the results as JSON
    #[arg(long, value_name = "FILE.json")]
    pub report: Option<PathBuf>,
}

pub fn whole_number(least: usize, most: usize) -> clap::builder::RangedU64ValueParser<usize> {
    clap::builder::RangedU64ValueParser::new().range(least as u64..=most as u64)
}

pub fn positive(text: &str) -> std::result::Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|&value: &f64| value > 0.0 && value.is_finite())
        .ok_or("expected a positive number")
}

fn above_one(text: &str) -> std::result::Result<f64, &'static str> {
    positive(text).ok().filter(|&value| value > 1.0).ok_or("expected a number above 1, such as 1.2")
}

impl Common {
    /// Runs `work` on the threads that were asked for.
    pub fn in_pool(&self, work: impl FnOnce() -> Result<()> + Send) -> Result<()> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads.unwrap_or(0)).build();
        pool.map_err(|error| Refusal::new(format!("cannot start the threads: {error}")))?
            .install(work)
    }

    /// Refuses a setting of the bounds that would have no effect.
    pub fn check_bounds_settings(&self, with_bounds: bool) -> Result<()> {
        let given = [
            self.lift_constant.map(|_| "--lift-constant"),
            self.flux_degree.map(|_| "--flux-degree"),
            self.bracket_ratio.map(|_| "--bracket-ratio"),
        ];
        match given.into_iter().flatten().next().filter(|_| !with_bounds) {
            Some(flag) => Err(Refusal::new(format!("{flag} needs --bounds"))),
            None => Ok(()),
        }
    }

    /// Checks the report's path and the `others`, loads the problem and shows its warnings.
    /// Also returns the paths of the inputs.
    pub fn load(&self, others: &[(&str, Option<&Path>)]) -> Result<(Problem, Vec<PathBuf>)> {
        let settings = Settings::read(&self.problem)?;
        let outputs = [&[("--report", self.report.as_deref())], others].concat();
        let named = [&self.problem, settings.mesh_path()].into_iter().chain(settings.table_paths());
        let inputs: Vec<_> = named.collect();
        destination::check(&outputs, &inputs)?;
        let inputs = inputs.into_iter().map(Path::to_owned).collect();
        let problem = settings.load()?;
        problem.warnings.iter().for_each(terminal::warn);
        Ok((problem, inputs))
    }
}
