//! Both bounds of e = (2 (J(Â) − min J))^½, from the flux and the test function of the tangent problem.
//!
//! ```text
//! s_K² = 2 ∫_K w(B̂) + w*(H̃) − B̂ · H̃   takes the place of ‖μ^½ (H̃ − H_h)‖²_K in the upper bound,
//! e² ≥ 2 (J(Â) − J(Â + v))              for every test function v.
//! ```

use curl_equil_base::Modes;
use curl_equil_fem_assembly::Error;

use super::integral::Integrand;
use super::{weakest_norm, whole_flux};
use crate::Reason;
use crate::bounds::assumptions::CheckedField;
use crate::bounds::context::Context;
use crate::bounds::lower::Lower;
use crate::bounds::search::Outcome;

/// The share of e² that an allowance for kinks aims at, and the share of the room that a
/// `bracket_ratio` leaves.
const OF_SQUARE: f64 = 0.02;
const OF_ROOM: f64 = 0.1;
/// Laws act linearly on a field if they change each bound by less than this share.
pub(in crate::bounds) const AS_LINEAR: f64 = 1e-3;
/// The share of the field's energy that is rounding.
const ROUNDING: f64 = 1e-13;

/// The allowance to aim at in an integral that is compared with this ½ e².
pub(super) fn aim(context: &Context<'_>, field: &CheckedField, half_square: f64) -> f64 {
    let ratio = context.estimator.settings.bracket_ratio;
    let share = ratio.map_or(OF_SQUARE, |ratio| (OF_ROOM * (ratio - 1.0)).clamp(1e-3, OF_SQUARE));
    share * half_square.abs() + ROUNDING * field.size.powi(2)
}

/// A field with laws, and how to bound its error.
#[derive(Clone, Copy)]
pub(in crate::bounds) struct Measure<'a> {
    pub(super) context: &'a Context<'a>,
    pub(super) field: &'a CheckedField,
    /// B̂.
    pub(super) flux_density: &'a Modes,
}

impl<'a> Measure<'a> {
    /// `None` for a linear problem, and for an adjoint one.
    pub fn of(context: &'a Context<'a>, field: &'a CheckedField) -> Option<Self> {
        Some(Self { context, field, flux_density: &field.saturating.as_ref()?.flux_density })
    }

    /// Sets the distances of the flux to s_K.
    pub fn upper(&self, outcome: &mut Outcome) -> Result<(), Error> {
        let Self { context, field, flux_density } = *self;
        let attempt = &mut outcome.attempt;
        let flux = whole_flux(context, attempt)?;
        let gap = Integrand::new(context, [flux_density, &flux], |medium, [b, h]| medium.gap(b, h))
            .integrate(|half_square| aim(context, field, half_square))?;
        let noise = ROUNDING * field.size.powi(2);
        if let Some(cell) = gap.at_most_in_cells().position(|gap| gap < -noise) {
            let cause = "the material law is not monotone: its energy lies below a tangent";
            return Err(Error::device(cell, cause));
        }
        let distances = gap.at_most_in_cells().map(|gap| (2.0 * gap.abs()).sqrt());
        attempt.set_distances(context, distances.collect());
        outcome.reason = (outcome.reason.take())
            .filter(|earlier| *earlier != Reason::LawQuadrature)
            .or_else(|| outcome.attempt.unresolved(outcome.slight_share, field))
            .or((!gap.is_resolved).then_some(Reason::LawQuadrature));
        Ok(())
    }

    /// With T the modes of the field, and ⟨R, v⟩ the residual of T,
    ///
    /// ```text
    /// J(Â) − J(Â + v) = ⟨R, v⟩ − ∫ w(B̂ + curl v) − w(B̂) − T · curl v.
    /// ```
    pub fn lower(&self, outcome: &Outcome, lower: &mut Lower) -> Result<(), Error> {
        let Self { context, field, flux_density } = *self;
        lower.patches.fill(0.0);
        lower.total = 0.0;
        let Some(v) = &lower.test_field else { return Ok(()) };
        let fields = [flux_density, &v.curl, &field.modes];
        let rise = Integrand::new(context, fields, |medium, [b, step, h]| medium.rise(b, step, h))
            .integrate(|_| aim(context, field, 0.25 * outcome.attempt.distance.powi(2)))?;
        let gain =
            v.residual - rise.at_most() - outcome.allowance() * weakest_norm(context, &v.curl);
        if rise.is_resolved && gain > 0.0 {
            lower.total = ((2.0 * gain).sqrt() - field.remainder).max(0.0);
        }
        Ok(())
    }
}
