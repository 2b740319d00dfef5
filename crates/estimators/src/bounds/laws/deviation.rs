//! How far a product (Y, B) of the exact flux density can be from (Y, B̂).
//!
//! With Γ(t) the integral of Fenchel's gap between B̂ and H̃ + t Y, for every t
//!
//! ```text
//! t (Y, B − B̂) ≤ Γ(t) − ½ e² + (r, A − Â).
//! ```
//!
//! That is the bound that the coenergies of J ∓ t Q give. Any t is valid, so the search for it is rough.

use curl_equil_base::vector::{add, scale};
use curl_equil_base::{ModalRule, Modes};
use curl_equil_fem_assembly::{Error, Stage};

use super::error::aim;
use super::field::Saturating;
use super::integral::Integrand;
use super::{Medium, weakest_norm, whole_flux};
use crate::Bracket;
use crate::bounds::assumptions::CheckedField;
use crate::bounds::context::Context;
use crate::bounds::proof::Proof;
use crate::bounds::search::Outcome;

/// The search changes t by this factor, at most so often.
const FACTOR: f64 = 2.0;
const MOST_TRIALS: usize = 12;
/// The allowance counts by its square root here, so it may be so many times larger.
const LOOSER: f64 = 5.0;

/// What is known of the exact field.
pub(in crate::bounds) struct Known<'a> {
    pub context: &'a Context<'a>,
    pub field: &'a CheckedField,
    pub saturating: &'a Saturating,
    /// H̃, equilibrated for the problem as it was posed.
    pub flux: Modes,
    /// The bracket of e.
    pub error: [f64; 2],
    /// ‖μ^-½ curl Â‖ in the weakest norm.
    size: f64,
    /// At least (r, A − Â) − ½ e².
    offset: f64,
    /// Γ(0).
    gap: f64,
    /// A bound of (r, Â).
    pub against_potential: f64,
    /// A bound of (r, A − Â).
    pub against_error: f64,
}

/// The least and the most of something.
pub(in crate::bounds) struct Range {
    pub ends: [f64; 2],
    pub is_resolved: bool,
}

/// Bounds of (r, v) in the weakest norm of v: for any v, and for one in N_p.
struct Misfit {
    of_any: f64,
    of_discrete: f64,
}

impl Misfit {
    fn new(context: &Context<'_>, outcome: &Outcome, allowance: f64) -> Self {
        let allowance = allowance + outcome.allowance();
        let of_any = outcome.attempt.oscillation.dual_norm + allowance;
        // r is orthogonal to polynomials below the flux's degree.
        let is_orthogonal = outcome.attempt.plan.flux_degree > context.estimator.degree + 1;
        Self { of_any, of_discrete: if is_orthogonal { allowance } else { of_any } }
    }
}

impl<'a> Known<'a> {
    /// `None` for a linear problem.
    pub fn new(proof: &Proof<'a>, bracket: &Bracket) -> Result<Option<Self>, Error> {
        let context = proof.in_box.context;
        let field = proof.in_box.field;
        let Some(saturating) = field.saturating.as_deref() else { return Ok(None) };
        let outcome = proof.outcome();
        let misfit = Misfit::new(context, outcome, context.walls.allowance);
        let size = weakest_norm(context, &saturating.curl(context));
        let against_error = misfit.of_any * bracket.upper;
        Ok(Some(Self {
            context,
            field,
            saturating,
            flux: whole_flux(context, &outcome.attempt)?,
            error: [bracket.lower, bracket.upper],
            size,
            offset: against_error - 0.5 * bracket.lower.powi(2),
            gap: 0.5 * outcome.attempt.distance.powi(2),
            against_potential: misfit.of_discrete * size,
            against_error,
        }))
    }

    /// A bound of (r*, A) for the r* = j* − curl Z̃ of an adjoint flux, with a further `allowance`.
    pub fn against_exact_potential(&self, adjoint: &Outcome, allowance: f64) -> f64 {
        let misfit = Misfit::new(self.context, adjoint, allowance);
        misfit.of_discrete * self.size + misfit.of_any * self.error[1]
    }

    /// The range of (Y, B − B̂).
    pub fn deviation(&self, weight: &Modes) -> Result<Range, Error> {
        let norm = self.context.energy_norm(weight);
        if norm == 0.0 {
            return Ok(Range { ends: [0.0; 2], is_resolved: true });
        }
        // The best t for a linear problem.
        let room = (self.gap + self.offset).max(0.01 * self.gap);
        let first = (2.0 * room).sqrt() / norm;
        if first == 0.0 {
            return Ok(Range { ends: [0.0; 2], is_resolved: true });
        }
        let mut range = Range { ends: [0.0; 2], is_resolved: true };
        for (end, first) in range.ends.iter_mut().zip([-first, first]) {
            let t = self.best_multiple(weight, first)?;
            let gap = self
                .gap_at(weight, t)
                .integrate(|_| LOOSER * aim(self.context, self.field, room))?;
            *end = (gap.at_most() + self.offset) / t;
            range.is_resolved &= gap.is_resolved;
        }
        Ok(range)
    }

    fn gap_at<'s>(
        &'s self,
        weight: &'s Modes,
        t: f64,
    ) -> Integrand<'s, impl Fn(&Medium<'_>, [[f64; 3]; 3]) -> f64 + Sync, 3> {
        let fields = [&self.saturating.flux_density, &self.flux, weight];
        Integrand::new(self.context, fields, move |own, [b, h, y]| own.gap(b, add(h, scale(t, y))))
    }

    /// The bound is a convex function over |t|, so it has one valley.
    fn best_multiple(&self, weight: &Modes, first: f64) -> Result<f64, Error> {
        let rule = ModalRule::for_fields_of(self.flux.degree().max(weight.degree()));
        let bound = |t: f64| (self.gap_at(weight, t).roughly(&rule) + self.offset) / t.abs();
        let mut best = first;
        let mut least = bound(first);
        for factor in [1.0 / FACTOR, FACTOR] {
            for _ in 0..MOST_TRIALS {
                self.context.report(Stage::Tightening, 1.0)?;
                match bound(factor * best) {
                    lower if lower < least => least = lower,
                    _ => break,
                }
                best *= factor;
            }
            if best != first {
                break;
            }
        }
        Ok(best)
    }
}
