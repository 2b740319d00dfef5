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

use crate::bounds::context::Context;
use crate::bounds::evidence::{Evidence, caveats};
use crate::bounds::laws::error::{AS_LINEAR, Measure};
use crate::bounds::search::{Outcome, Search};
use crate::bounds::tighten::NOT_TIGHT;
use crate::bounds::{energy, tighten, upper};
use crate::{Bracket, Reason, Shortfall};

/// The flux for which the open walls are Neumann.
pub(super) struct Sealed<'a> {
    pub context: &'a Context<'a>,
    pub outcome: Outcome,
}

pub(super) fn truncation(distance: f64, in_box: f64) -> f64 {
    ((distance - in_box) * (distance + in_box)).max(0.0).sqrt()
}

impl<'a> Sealed<'a> {
    /// It is made as the flux `in_box` was. `reduced` is j − κ A_h − curl G.
    pub fn new(
        context: &'a Context<'a>,
        in_box: &Evidence<'_>,
        reduced: &dyn VectorField,
    ) -> Result<Self, Error> {
        let field = in_box.field;
        let plan = in_box.outcome.attempt.plan;
        let leaks_in_box = matches!(in_box.outcome.reason, Some(Reason::Leak(_)));
        let mut search = Search::new(context, field, reduced)?;
        let mut outcome = match search.begin()? {
            Outcome { reason: Some(Reason::Leak(leak)), .. } if !leaks_in_box => {
                return Err(Error::Contradiction(leak.through_open_wall()));
            }
            outcome => outcome,
        };
        if outcome.reason.is_none()
            && search.latest().flux_degree < plan.flux_degree
            && let Some(higher) = search.resume(plan)?
        {
            outcome = higher;
        }
        // With a mass term every attempt is iterated on already.
        let iterates = in_box.is_tightened && !context.has_mass && outcome.reason.is_none();
        let measure = Measure::of(context, field);
        let of_tangent = outcome.attempt.distance;
        measure.iter().try_for_each(|measure| measure.upper(&mut outcome))?;
        let change = (outcome.attempt.distance - of_tangent).abs();
        match measure.filter(|_| change > AS_LINEAR * of_tangent) {
            // The open walls may move this flux far from the tangent, whatever the box has shown.
            Some(measure) if iterates || outcome.attempt.distance > NOT_TIGHT * of_tangent => {
                measure.tighten_upper(&mut outcome)?;
            }
            None if iterates => {
                tighten::upper(context, field, &mut outcome.attempt)?;
                outcome.reason = outcome.attempt.unresolved(outcome.slight_share, field);
                measure.iter().try_for_each(|measure| measure.upper(&mut outcome))?;
            }
            _ => {}
        }
        Ok(Self { context, outcome })
    }

    pub fn bracket(
        &self,
        in_box: &Evidence<'_>,
        current: &dyn VectorField,
    ) -> Result<Bracket, Error> {
        let Self { context, outcome } = self;
        let attempt = &outcome.attempt;
        let bracket = in_box.bracket(current)?;
        let upper = upper::from_flux(in_box.field, outcome).max(bracket.upper);
        let energy = energy::bracket(context, in_box.field, outcome, [bracket.lower, upper]);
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
            truncation: truncation(attempt.distance, in_box.outcome.attempt.distance),
            oscillation: attempt.oscillation.added + outcome.allowance() + context.walls.allowance,
            flux: attempt.whole_flux(context)?,
            reasons,
            caveats: caveats(context, outcome, current),
            shortfall: bracket.shortfall.or(is_wide.then_some(Shortfall::OpenWalls)),
            ..bracket
        })
    }
}
