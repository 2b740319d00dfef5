//! How long the parts of `curl-equil estimate` took.

use std::fmt;
use std::sync::OnceLock;
use std::time::Instant;

use curl_equil::Stage;
use serde_json::Value;

pub fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    (work(), start.elapsed().as_secs_f64())
}

/// One call of the library gives the error's bracket, then the outputs, then the paper's bound. Its
/// reports of progress tell when each begins.
#[derive(Default)]
pub struct Laps {
    outputs: OnceLock<Instant>,
    constants: OnceLock<Instant>,
}

/// The seconds of those three parts.
pub struct Split {
    pub bracket: f64,
    pub outputs: f64,
    pub constants: f64,
}

impl Laps {
    pub fn note(&self, stage: Stage) {
        match stage {
            Stage::Outputs => self.outputs.get_or_init(Instant::now),
            Stage::Constants => self.constants.get_or_init(Instant::now),
            _ => return,
        };
    }

    /// Splits the time since `start`. A call with no bounds spends it all on the outputs.
    pub fn split(&self, start: Instant) -> Split {
        let end = Instant::now();
        let (outputs, constants) = match self.constants.get() {
            Some(constants) => (*self.outputs.get().unwrap_or(constants), *constants),
            None => (start, end),
        };
        Split {
            bracket: (outputs - start).as_secs_f64(),
            outputs: (constants - outputs).as_secs_f64(),
            constants: (end - constants).as_secs_f64(),
        }
    }
}

/// The report's `seconds`. Its `Display` is for the summary.
pub struct Seconds {
    pub solve: f64,
    pub estimate: f64,
    pub bracket: Option<f64>,
    /// The bracket and the paper's bound.
    pub bounds: Option<f64>,
    pub outputs: Option<f64>,
}

impl Seconds {
    pub fn keys(&self) -> Value {
        let all = [
            ("solve", Some(self.solve)),
            ("estimate", Some(self.estimate)),
            ("bracket", self.bracket),
            ("bounds", self.bounds),
            ("outputs", self.outputs),
        ];
        all.into_iter().filter_map(|(key, seconds)| Some((key, seconds?))).collect()
    }
}

impl fmt::Display for Seconds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "solved in {:.3} s, estimated in {:.3} s", self.solve, self.estimate)?;
        self.bounds.iter().try_for_each(|seconds| write!(f, ", bounded in {seconds:.3} s"))?;
        self.outputs.iter().try_for_each(|seconds| write!(f, ", outputs in {seconds:.3} s"))
    }
}
