//! How the adaptive loop ends.

use crate::adapt::step::Step;
use crate::{Bounds, Error, FieldError, RefineError};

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
    /// The [`truncation`](crate::Bracket::truncation) at the open walls alone exceeds the tolerance.
    /// Only a larger box can meet it.
    OpenWalls,
}

impl Stop {
    /// Whether these bounds settle the question of a relative tolerance.
    pub(super) fn for_tolerance(tolerance: f64, bounds: &Bounds) -> Option<Self> {
        let allowed = tolerance * bounds.field_norm();
        let upper = bounds.upper();
        if upper.value_without_guarantee() <= allowed {
            return Some(match upper.is_guaranteed() {
                true => Self::ToleranceProven,
                false => Self::ToleranceEstimated,
            });
        }
        // On a mesh so coarse that the rest is larger, the truncation is not known well enough.
        let is_settled = bounds.truncation() > bounds.discretisation() + bounds.oscillation();
        (is_settled && bounds.truncation() > allowed).then_some(Self::OpenWalls)
    }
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
