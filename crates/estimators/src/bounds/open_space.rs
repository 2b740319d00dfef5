//! The bracket in unbounded space, from that in the box.
//!
//! A potential with A × n = 0 on the open walls extends by zero, so the field's conformity and the
//! lower bound hold as they are. The upper bound needs another flux, with H̃ × n = 0 there, which
//! extends by zero too. With s its distance from H_h, and s_box that of the flux in the box,
//!
//! ```text
//! truncation² = s² − s_box².
//! ```

use curl_equil_fem_assembly::{Error, VectorField};

use crate::bounds::assumptions::CheckedField;
use crate::bounds::context::Context;
use crate::bounds::evidence::{Evidence, caveats};
use crate::bounds::plan::Plan;
use crate::bounds::search::{Outcome, Search};
use crate::bounds::{energy, tighten, upper};
use crate::{Bracket, Estimator, Reason, Shortfall};

/// The bracket for open walls that are taken as Dirichlet, and how its flux was made.
pub(super) struct InBox {
    bracket: Bracket,
    plan: Plan,
    distance: f64,
}

impl InBox {
    pub fn new(evidence: &Evidence<'_>, current: &dyn VectorField) -> Result<Self, Error> {
        let attempt = &evidence.outcome.attempt;
        let bracket = evidence.bracket(current)?;
        Ok(Self { bracket, plan: attempt.plan, distance: attempt.distance })
    }

    /// The bracket for the problem as it was posed. `reduced` is j − κ A_h − curl G.
    pub fn in_open_space(
        self,
        estimator: &Estimator<'_>,
        field: &CheckedField,
        reduced: &dyn VectorField,
        current: &dyn VectorField,
    ) -> Result<Bracket, Error> {
        if estimator.problem.given_open_walls().is_empty() {
            return Ok(self.bracket);
        }
        estimator.problem.as_flux_sees_it(|problem| {
            let estimator = Estimator { problem, ..*estimator };
            let context = Context::new(&estimator)?;
            let outcome = self.sealed_flux(&context, field, reduced)?;
            self.widened(&context, field, &outcome, current)
        })
    }

    /// A flux that is made as the one in the box was, in the `context` whose open walls are Neumann.
    fn sealed_flux(
        &self,
        context: &Context<'_>,
        field: &CheckedField,
        reduced: &dyn VectorField,
    ) -> Result<Outcome, Error> {
        let leaks_in_box = self.bracket.reasons.iter().any(|r| matches!(r, Reason::Leak(_)));
        let mut search = Search::new(context, field, reduced)?;
        let mut outcome = match search.begin() {
            Ok(Outcome { reason: Some(Reason::Leak(leak)), .. }) if !leaks_in_box => {
                return Err(Error::Contradiction(leak.through_open_wall()));
            }
            outcome => outcome?,
        };
        let own = search.latest();
        if outcome.reason.is_none()
            && own.flux_degree < self.plan.flux_degree
            && let Some(higher) = search.resume(self.plan)?
        {
            outcome = higher;
        }
        // With a mass term every attempt is iterated on already.
        if self.bracket.is_tightened && !context.has_mass && outcome.reason.is_none() {
            tighten::upper(context, field, &mut outcome.attempt)?;
            outcome.reason = outcome.attempt.unresolved(outcome.slight_share, field);
        }
        Ok(outcome)
    }

    fn widened(
        self,
        context: &Context<'_>,
        field: &CheckedField,
        outcome: &Outcome,
        current: &dyn VectorField,
    ) -> Result<Bracket, Error> {
        let Self { bracket, distance: in_box, .. } = self;
        let attempt = &outcome.attempt;
        let upper = upper::from_flux(field, outcome).max(bracket.upper);
        let energy = energy::bracket(context, field, outcome, [bracket.lower, upper]);
        if ![attempt.distance, upper, energy[0], energy[1]].iter().all(|value| value.is_finite()) {
            return Err(Error::breakdown(None));
        }
        let mut reasons = bracket.reasons;
        if reasons.is_empty() {
            reasons.extend(outcome.reason.clone());
        }
        let wanted = context.estimator.settings.bracket_ratio;
        let is_wide = wanted.is_some_and(|ratio| upper > ratio * bracket.lower);
        Ok(Bracket {
            upper,
            energy,
            truncation: ((attempt.distance - in_box) * (attempt.distance + in_box)).max(0.0).sqrt(),
            oscillation: attempt.oscillation.added + outcome.allowance() + context.walls.allowance,
            flux: attempt.whole_flux(context)?,
            reasons,
            caveats: caveats(context, outcome, current),
            shortfall: bracket.shortfall.or(is_wide.then_some(Shortfall::OpenWalls)),
            ..bracket
        })
    }
}
