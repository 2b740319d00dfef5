//! How the adaptive loop ends.

use crate::adapt::step::Step;
use crate::{Error, FieldError, RefineError};

/// Why the loop ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// The guaranteed upper bound meets the tolerance. Its [`caveats`](crate::Verdict::caveats)
    /// say whether that is for a corrected current.
    ToleranceProven,
    /// The upper bound meets the tolerance, but is not guaranteed.
    ToleranceEstimated,
    /// The next mesh would have more unknowns than the budget.
    Budget,
    /// The indicators are at the level of rounding, so there is nothing to refine.
    Exact,
    /// The callback asked to stop.
    Callback,
}

/// The end of the loop.
#[derive(Clone, Debug)]
pub struct Adapted {
    pub(super) last: Step,
    pub(super) stop: Stop,
}

/// Why the loop failed. The callback has seen every step before the failure.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum AdaptError {
    /// A setting is out of range, or solving or estimating failed.
    #[error(transparent)]
    Compute(#[from] Error),
    /// The refiner failed.
    #[error(transparent)]
    Refine(#[from] RefineError),
    /// The host's [`FieldSolver`](crate::FieldSolver) failed, with this error of its own.
    #[error("the solver failed: {0}")]
    Solve(#[source] FieldError),
}

impl Adapted {
    /// The last step.
    pub fn last(&self) -> &Step {
        &self.last
    }

    /// Why it was the last.
    pub fn stop(&self) -> Stop {
        self.stop
    }
}
