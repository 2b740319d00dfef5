//! Both bounds of e = (2 (J(Â) − min J))^½, from the flux and the test function of the tangent problem.
//!
//! ```text
//! s_K² = 2 ∫_K w(B̂) + w*(H̃) − B̂ · H̃   takes the place of ‖μ^½ (H̃ − H_h)‖²_K in the upper bound,
//! e² ≥ 2 (J(Â) − J(Â + v))              for every test function v.
//! ```

use curl_equil_base::Modes;
use curl_equil_fem_assembly::{Error, Stage};

use super::integral::Integrand;
use super::{weakest_norm, whole_flux};
use crate::Reason;
use crate::bounds::assumptions::CheckedField;
use crate::bounds::context::Context;
use crate::bounds::lower::Lower;
use crate::bounds::residual::{Residual, TestField};
use crate::bounds::search::Outcome;

/// The share of e² that an allowance for kinks aims at, and the share of the room that a
/// `bracket_ratio` leaves.
const OF_SQUARE: f64 = 0.02;
const OF_ROOM: f64 = 0.1;
/// The share of the field's energy that is rounding.
const ROUNDING: f64 = 1e-13;

/// Newton's directions are found to this share of themselves.
const ACCURACY: f64 = 0.15;
/// It ends on a step that gains less than this share of the squared bound.
const GAIN_BY_DEFAULT: f64 = 0.03;
const GAIN_ON_REQUEST: f64 = 0.005;
const MOST_STEPS: usize = 30;
/// A step shorter than this was stopped by a knee, and says little of what is left to gain.
const DAMPED: f64 = 0.5;

/// The allowance to aim at in an integral that is compared with this ½ e².
pub(super) fn aim(context: &Context<'_>, field: &CheckedField, half_square: f64) -> f64 {
    let ratio = context.estimator.settings.bracket_ratio;
    let share = ratio.map_or(OF_SQUARE, |ratio| (OF_ROOM * (ratio - 1.0)).clamp(1e-3, OF_SQUARE));
    share * half_square.abs() + ROUNDING * field.size.powi(2)
}

/// A field with laws, and how to bound its error.
#[derive(Clone, Copy)]
pub(in crate::bounds) struct Measure<'a> {
    context: &'a Context<'a>,
    field: &'a CheckedField,
    /// B̂.
    flux_density: &'a Modes,
}

impl<'a> Measure<'a> {
    /// `None` for a linear problem, and for an adjoint one.
    pub fn of(context: &'a Context<'a>, field: &'a CheckedField) -> Option<Self> {
        Some(Self { context, field, flux_density: &field.saturating.as_ref()?.flux_density })
    }

    fn rough_square(&self, flux: &Modes) -> f64 {
        let fields = [self.flux_density, flux];
        2.0 * Integrand::new(self.context, fields, |medium, [b, h]| medium.gap(b, h)).roughly()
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

    /// Takes steps until they gain little. `step` gives its length and the new value of a square that
    /// falls, and `bound` the squared bound that goes with that.
    fn iterate(
        &self,
        mut square: f64,
        bound: impl Fn(f64) -> f64,
        mut step: impl FnMut(&dyn Fn() -> Result<(), Error>) -> Result<Taken, Error>,
    ) -> Result<(), Error> {
        let is_requested = self.context.estimator.settings.bracket_ratio.is_some();
        let share = if is_requested { GAIN_ON_REQUEST } else { GAIN_BY_DEFAULT };
        for count in 0..MOST_STEPS {
            let report =
                || self.context.report(Stage::Tightening, count as f64 / (count + 4) as f64);
            let taken = step(&report)?;
            let gain = square - taken.square;
            square = taken.square;
            if std::env::var("NEWTON").is_ok() {
                eprintln!(
                    "  bound step {count} t {:.3} bound {:.4e}",
                    taken.length,
                    bound(square).abs().sqrt()
                );
            }
            let expected = gain * (DAMPED / taken.length).max(1.0);
            if taken.length == 0.0 || expected <= share * bound(square).abs() {
                break;
            }
        }
        Ok(())
    }

    /// Lowers the gap by gradients, and measures it again. The flux keeps its curl and its traces.
    pub fn tighten_upper(&self, outcome: &mut Outcome) -> Result<(), Error> {
        let attempt = &mut outcome.attempt;
        let mut flux = whole_flux(self.context, attempt)?;
        let lowest = self.context.fluxes.lowest_order();
        let mut newton = lowest.newton_by_gradients(attempt.plan.flux_degree, &flux)?;
        self.iterate(
            self.rough_square(&flux),
            |square| square,
            |report| {
                let length =
                    newton.step_towards(&mut flux, self.flux_density, ACCURACY, report)?.length;
                Ok(Taken { length, square: self.rough_square(&flux) })
            },
        )?;
        self.context.walls.field.iter().for_each(|layer| layer.value.add_to(&mut flux, -1.0));
        attempt.flux.field = flux.with_degree(self.context.mesh, attempt.flux.field.degree())?;
        self.upper(outcome)
    }

    /// Lowers J(Â + v), and measures it again.
    pub fn tighten_lower(&self, outcome: &Outcome, lower: &mut Lower) -> Result<(), Error> {
        let Self { context, field, flux_density } = *self;
        let attempt = &outcome.attempt;
        let Some(v) = &mut lower.test_field else { return Ok(()) };
        let flux = whole_flux(context, attempt)?;
        let residual = Residual { context, attempt, field: attempt.target(field) };
        let twice_j = |v: &TestField| {
            let fields = [flux_density, &v.curl, &flux];
            2.0 * Integrand::new(context, fields, |own, [b, step, h]| own.rise(b, step, h))
                .roughly()
        };
        let mut better = v.curl.clone();
        better.add_scaled(1.0, flux_density);
        let mut newton = context.fluxes.lowest_order().newton_by_curls(better.degree())?;
        self.iterate(
            twice_j(v),
            |twice_j| -twice_j,
            |report| {
                let stride = newton.step_towards(&mut better, &flux, ACCURACY, report)?;
                v.add_scaled(1.0, &residual.at(&stride.coefficients)?);
                Ok(Taken { length: stride.length, square: twice_j(v) })
            },
        )?;
        self.lower(outcome, lower)
    }
}

/// One step of Newton's method.
struct Taken {
    length: f64,
    square: f64,
}
