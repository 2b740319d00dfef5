//! The search for a flux degree and a quadrature that suffice.

use std::cell::LazyCell;

use curl_equil_fem_assembly::internal::MissingPoints;
use curl_equil_fem_assembly::{Error, Stage, VectorField};

use crate::Reason;
use crate::bounds::assumptions::CheckedField;
use crate::bounds::attempt::Attempt;
use crate::bounds::context::Context;

/// The flux degree is raised only if the last two raises took the oscillation below this share of
/// what it was. One raise may gain nothing.
const PROGRESS: f64 = 0.7;

/// The last attempt, and what is known of the current's leaks.
pub(super) struct Outcome {
    pub attempt: Attempt,
    /// The share that the current loses, if that is too little to count as a leak.
    pub slight_share: f64,
    /// The allowance for that.
    pub for_leak: f64,
    /// What speaks against the current.
    pub reason: Option<Reason>,
}

impl Outcome {
    /// For all that may be wrong about the current.
    pub fn allowance(&self) -> f64 {
        self.attempt.allowance.total() + self.for_leak
    }
}

/// Raises the quadrature until it resolves the current, and the flux degree while the oscillation
/// dominates. Each attempt must explain the values at all points before it.
pub(super) fn search(
    context: &Context<'_>,
    field: &CheckedField,
    current: &dyn VectorField,
) -> Result<Outcome, Error> {
    let estimator = context.estimator;
    let lowest = context.fluxes.lowest_order();
    let mut witnesses = lowest.survey_points();
    witnesses.extend(context.problem.quadrature(estimator.degree)?.points());
    let mut attempt = Attempt::new(context, context.first_plan, &witnesses, field, current)?;
    let mut survey = None;
    if !attempt.allowance.is_exact {
        context.report(Stage::Assumptions, 1.0)?;
        survey = Some(lowest.survey(current)?);
    }
    let slight_share = survey.as_ref().map_or(0.0, |survey| survey.slight_share());
    let ending_with = |attempt: Attempt, reason| {
        let for_leak = attempt.for_slight_leak(slight_share, field);
        Ok(Outcome { attempt, slight_share, for_leak, reason })
    };
    if let Some(leak) = survey.and_then(|survey| survey.worst_leak()) {
        return ending_with(attempt, Some(Reason::Leak(leak)));
    }
    let mut oscillations_before = [f64::INFINITY; 2];
    let hides_features = LazyCell::new(|| current.has_hidden_features(context.mesh));
    loop {
        let reason = attempt.unresolved(slight_share, field);
        let plan = match reason {
            Some(Reason::Quadrature { .. }) => attempt.plan.with_finer_rule(),
            None if attempt.is_dominated_by_oscillation()
                && attempt.oscillation.added < PROGRESS * oscillations_before[0] =>
            {
                oscillations_before = [oscillations_before[1], attempt.oscillation.added];
                attempt.plan.with_higher_flux(estimator)
            }
            _ => None,
        };
        // No degree mends what the current itself knows to be hidden.
        let Some(plan) = plan.filter(|_| !*hides_features) else {
            return ending_with(attempt, reason);
        };
        let has_new_points = plan.rule_degree != attempt.plan.rule_degree;
        if has_new_points {
            witnesses.extend(attempt.plan.points()?);
        }
        let next = match Attempt::new(context, plan, &witnesses, field, current) {
            // Arrays of samples have the points of the first attempt only.
            Err(Error::Field { source, .. }) if source.is::<MissingPoints>() => {
                return ending_with(attempt, reason);
            }
            result => result?,
        };
        // If the last rule is too coarse for the higher flux, the lower one has seen all there is.
        let is_lost =
            plan.with_finer_rule().is_none() && next.unresolved(slight_share, field).is_some();
        if is_lost && !has_new_points {
            return ending_with(attempt, reason);
        }
        attempt = next;
    }
}
