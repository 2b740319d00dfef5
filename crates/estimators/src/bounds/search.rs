//! The search for a flux degree and a quadrature that suffice.

use std::cell::OnceCell;

use curl_equil_fem_assembly::internal::MissingPoints;
use curl_equil_fem_assembly::{Error, Stage, VectorField};

use crate::Reason;
use crate::bounds::assumptions::CheckedField;
use crate::bounds::attempt::Attempt;
use crate::bounds::context::{Context, Purpose};
use crate::bounds::plan::Plan;
use crate::bounds::wall_error::WallError;

/// The flux degree is raised only if the last two raises took the oscillation below this share of
/// what it was. One raise may gain nothing.
const PROGRESS: f64 = 0.7;

/// The share of an output's width that the oscillation may cause.
const IN_OUTPUTS: f64 = 0.05;

/// The last attempt, and what is known of the current's leaks.
pub(super) struct Outcome {
    pub attempt: Attempt,
    pub wall_error: WallError,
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

/// All that has been seen of the current. Each attempt must explain the values at all points before
/// it.
pub(super) struct Search<'a> {
    context: &'a Context<'a>,
    field: &'a CheckedField,
    current: &'a dyn VectorField,
    witnesses: Vec<[f64; 3]>,
    /// That of the latest attempt, whose points are not yet among the witnesses.
    latest: Plan,
    slight_share: f64,
    hides_features: OnceCell<bool>,
}

impl<'a> Search<'a> {
    pub fn new(
        context: &'a Context<'a>,
        field: &'a CheckedField,
        current: &'a dyn VectorField,
    ) -> Result<Self, Error> {
        let mut witnesses = context.fluxes.lowest_order().survey_points();
        witnesses.extend(context.problem.quadrature(context.estimator.degree)?.points());
        let latest = context.first_plan;
        Ok(Self {
            context,
            field,
            current,
            witnesses,
            latest,
            slight_share: 0.0,
            hides_features: OnceCell::new(),
        })
    }

    /// Makes the first attempt, looks for leaks, and goes on until an attempt suffices.
    pub fn begin(&mut self) -> Result<Outcome, Error> {
        let Self { context, field, current, .. } = *self;
        let attempt = Attempt::new(context, self.latest, &self.witnesses, field, current)?;
        if !attempt.allowance.is_exact {
            context.report(Stage::Assumptions, 1.0)?;
            let survey = context.fluxes.lowest_order().survey(current)?;
            self.slight_share = survey.slight_share();
            if let Some(leak) = survey.worst_leak() {
                if let Some(error) = context.problem.contradiction(&leak) {
                    return Err(error);
                }
                return self.outcome(attempt, Some(Reason::Leak(leak)));
            }
        }
        self.settle(attempt)
    }

    /// Goes on from another plan, unless the current cannot be sampled for it.
    pub fn resume(&mut self, plan: Plan) -> Result<Option<Outcome>, Error> {
        self.attempt(plan)?.map(|attempt| self.settle(attempt)).transpose()
    }

    pub fn latest(&self) -> Plan {
        self.latest
    }

    fn outcome(&self, attempt: Attempt, reason: Option<Reason>) -> Result<Outcome, Error> {
        let for_leak = attempt.for_slight_leak(self.slight_share, self.field);
        let wall_error =
            WallError::new(self.context, self.field, attempt.plan.flux_degree, attempt.distance)?;
        Ok(Outcome { attempt, wall_error, slight_share: self.slight_share, for_leak, reason })
    }

    /// Raises the quadrature until it resolves the current, and the flux degree while the
    /// oscillation dominates.
    fn settle(&mut self, mut attempt: Attempt) -> Result<Outcome, Error> {
        let mut oscillations_before = [f64::INFINITY; 2];
        loop {
            let reason = attempt.unresolved(self.slight_share, self.field);
            let plan = match reason {
                Some(Reason::Quadrature { .. }) => attempt.plan.with_finer_rule(),
                None if attempt.is_dominated_by_oscillation()
                    && attempt.oscillation.added < PROGRESS * oscillations_before[0] =>
                {
                    oscillations_before = [oscillations_before[1], attempt.oscillation.added];
                    attempt.plan.for_less_oscillation(self.context.estimator)
                }
                _ => None,
            };
            match plan.map(|plan| self.attempt(plan)).transpose()?.flatten() {
                Some(next) => attempt = next,
                None => return self.with_sufficient_degree(self.outcome(attempt, reason)?),
            }
        }
    }

    /// The first flux degree is often too low for the distance from the wall potential. It is also the
    /// only one whose oscillation enters an output at first order.
    fn with_sufficient_degree(&mut self, outcome: Outcome) -> Result<Outcome, Error> {
        let Outcome { attempt, wall_error, reason, .. } = &outcome;
        let estimator = self.context.estimator;
        let is_first = attempt.plan.flux_degree == estimator.degree + 1;
        let spoils_outputs = self.context.purpose == Purpose::Outputs
            && attempt.oscillation.dual_norm * self.field.size
                > IN_OUTPUTS * attempt.distance.powi(2)
            && !attempt.allowance.is_exact;
        if is_first
            && reason.is_none()
            && (spoils_outputs || wall_error.is_wide(attempt.distance, self.field))
            && let Some(plan) = attempt.plan.for_less_oscillation(estimator)
            && let Some(better) = self.resume(plan)?
        {
            return Ok(better);
        }
        Ok(outcome)
    }

    fn attempt(&mut self, plan: Plan) -> Result<Option<Attempt>, Error> {
        let Self { context, field, current, .. } = *self;
        // No degree mends what the current itself knows to be hidden.
        if *self.hides_features.get_or_init(|| current.has_hidden_features(context.mesh)) {
            return Ok(None);
        }
        let has_new_points = plan.rule_degree != self.latest.rule_degree;
        if has_new_points {
            self.witnesses.extend(self.latest.points()?);
        }
        let attempt = match Attempt::new(context, plan, &self.witnesses, field, current) {
            // Arrays of samples have the points of the first attempt only.
            Err(Error::Field { source, .. }) if source.is::<MissingPoints>() => return Ok(None),
            result => result?,
        };
        // If the last rule is too coarse for the higher flux, the lower one has seen all there is.
        let is_lost = plan.with_finer_rule().is_none()
            && attempt.unresolved(self.slight_share, field).is_some();
        if is_lost && !has_new_points {
            return Ok(None);
        }
        self.latest = plan;
        Ok(Some(attempt))
    }
}
