//! How the adaptive loop ends.

use crate::adapt::step::Step;
use crate::{Bounds, Error, FieldError, OutputBracket, RefineError, Verdict};

/// A goal whose cells cause less than this share of its half-width in the box has nothing to refine.
const NEGLIGIBLE: f64 = 1e-2;

/// Why the loop ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// The guaranteed upper bound, or the goal's bracket, meets the tolerance. Its [`caveats`](crate::Verdict::caveats)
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
            return Some(Self::met(&upper));
        }
        // On a mesh so coarse that the rest is larger, the truncation is not known well enough.
        let is_settled = bounds.truncation() > bounds.discretisation() + bounds.oscillation();
        (is_settled && bounds.truncation() > allowed).then_some(Self::OpenWalls)
    }

    /// The same for the bracket of an output.
    pub(super) fn for_goal(tolerance: Option<f64>, goal: &OutputBracket) -> Option<Self> {
        let allowed = tolerance.map(|share| share * goal.size());
        let is_settled = goal.truncation() > 0.5 * goal.half_width();
        let reducible: f64 = goal.cell_contributions().iter().map(|share| share * share).sum();
        let in_box = goal.half_width() - goal.truncation();
        match allowed {
            Some(allowed) if goal.half_width() <= allowed => Some(Self::met(&goal.bracket())),
            Some(allowed) if is_settled && goal.truncation() > allowed => Some(Self::OpenWalls),
            _ => (reducible <= NEGLIGIBLE * in_box).then_some(Self::Exact),
        }
    }

    fn met<T: Copy>(bound: &Verdict<T>) -> Self {
        if bound.is_guaranteed() { Self::ToleranceProven } else { Self::ToleranceEstimated }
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
