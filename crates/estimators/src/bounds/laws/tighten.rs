//! Tightens both bounds with laws, by Newton's method at the flux's degree.
//!
//! It lowers an integral as one rule sees it, and so may hide a sharp knee between the points of that
//! rule. If the measured bound shows this, it goes on with a finer one.

use curl_equil_base::{ModalRule, Modes};
use curl_equil_fem_assembly::{Error, Stage};
use curl_equil_polynomial_basis::Quadrature;

use super::error::Measure;
use super::integral::Integrand;
use super::whole_flux;
use crate::bounds::lower::Lower;
use crate::bounds::residual::{Residual, TestField};
use crate::bounds::search::Outcome;

/// Newton's directions are found to this share of themselves.
const ACCURACY: f64 = 0.15;
/// It ends on a step that gains less than this share of the squared bound.
const GAIN_BY_DEFAULT: f64 = 0.03;
const GAIN_ON_REQUEST: f64 = 0.005;
const MOST_STEPS: usize = 30;
/// A step shorter than this was stopped by a knee, and says little of what is left to gain.
const DAMPED: f64 = 0.5;
/// A rule has misled it if the squared bound is off by this share of the squared upper bound.
const MISLED: f64 = 0.15;
/// The finer rule has twice the degree, up to this.
const FINEST_RULE: usize = 24;

type Report<'r> = &'r dyn Fn() -> Result<(), Error>;

/// One step of Newton's method.
struct Taken {
    length: f64,
    /// The squared bound after it, as the rule sees it.
    square: f64,
}

/// The rules to steer by, in turn.
fn rules(degree: usize) -> impl Iterator<Item = Result<ModalRule, Error>> {
    let rule_degree = (4 * degree + 4).min(FINEST_RULE).max(2 * degree + 2);
    let finer = move || Ok(ModalRule::new(degree, &Quadrature::closed(rule_degree)?));
    [Ok(ModalRule::for_fields_of(degree))].into_iter().chain(std::iter::once_with(finer))
}

impl Measure<'_> {
    /// Takes steps until they gain little, and returns the last squared bound.
    fn iterate(
        &self,
        mut square: f64,
        mut step: impl FnMut(Report<'_>) -> Result<Taken, Error>,
    ) -> Result<f64, Error> {
        let is_requested = self.context.estimator.settings.bracket_ratio.is_some();
        let share = if is_requested { GAIN_ON_REQUEST } else { GAIN_BY_DEFAULT };
        for count in 0..MOST_STEPS {
            let done = count as f64 / (count + 4) as f64;
            let taken = step(&|| self.context.report(Stage::Tightening, done))?;
            let expected = (square - taken.square).abs() * (DAMPED / taken.length).max(1.0);
            square = taken.square;
            if taken.length == 0.0 || expected <= share * square.abs() {
                break;
            }
        }
        Ok(square)
    }

    /// Lowers the gap by gradients, and measures it again. The flux keeps its curl and its traces.
    pub fn tighten_upper(&self, outcome: &mut Outcome) -> Result<(), Error> {
        let Self { context, flux_density, .. } = *self;
        let lowest = context.fluxes.lowest_order();
        for rule in rules(context.walls.degree_with_layer(&outcome.attempt.flux.field)) {
            let rule = rule?;
            let attempt = &mut outcome.attempt;
            let square_of = |flux: &Modes| {
                let gap =
                    Integrand::new(context, [flux_density, flux], |own, [b, h]| own.gap(b, h));
                2.0 * gap.roughly(&rule)
            };
            let mut flux = whole_flux(context, attempt)?;
            let mut newton = lowest.newton_by_gradients(attempt.plan.flux_degree, &rule)?;
            let seen = self.iterate(square_of(&flux), |report| {
                let length = newton.step_towards(&mut flux, flux_density, ACCURACY, report)?.length;
                Ok(Taken { length, square: square_of(&flux) })
            })?;
            context.walls.field.iter().for_each(|layer| layer.value.add_to(&mut flux, -1.0));
            attempt.flux.field = flux.with_degree(context.mesh, attempt.flux.field.degree())?;
            self.upper(outcome)?;
            if seen >= (1.0 - MISLED) * outcome.attempt.distance.powi(2) {
                break;
            }
        }
        Ok(())
    }

    /// Lowers J(Â + v), and keeps the best of the bounds.
    pub fn tighten_lower(&self, outcome: &Outcome, lower: &mut Lower) -> Result<(), Error> {
        let Self { context, field, flux_density } = *self;
        let attempt = &outcome.attempt;
        let flux = whole_flux(context, attempt)?;
        let residual = Residual { context, attempt, field: attempt.target(field) };
        let gap = Integrand::new(context, [flux_density, &flux], |own, [b, h]| own.gap(b, h));
        for rule in rules(flux.degree()) {
            let rule = rule?;
            let Some(v) = &mut lower.test_field else { break };
            let square_of = |v: &TestField| {
                let fields = [flux_density, &v.curl, &flux];
                let rise =
                    Integrand::new(context, fields, |own, [b, step, h]| own.rise(b, step, h));
                -2.0 * rise.roughly(&rule)
            };
            let mut better = v.curl.clone();
            better.add_scaled(1.0, flux_density);
            let mut newton =
                context.fluxes.lowest_order().newton_by_curls(better.degree(), &rule)?;
            let seen = self.iterate(square_of(v), |report| {
                let stride = newton.step_towards(&mut better, &flux, ACCURACY, report)?;
                v.add_scaled(1.0, &residual.at(&stride.coefficients)?);
                Ok(Taken { length: stride.length, square: square_of(v) })
            })?;
            let before = lower.total;
            self.lower(outcome, lower)?;
            // The rule may also miss a knee that B̂ itself has crossed.
            let unseen = attempt.distance.powi(2) - 2.0 * gap.roughly(&rule);
            let misled = (seen - lower.total.powi(2)).abs().max(unseen);
            lower.total = lower.total.max(before);
            if misled <= MISLED * attempt.distance.powi(2) {
                break;
            }
        }
        Ok(())
    }
}
