//! Tightens both bounds at one flux degree, by conjugate gradients.
//!
//! The patches give one step of two global minimisations: of ‖μ^½ (H̃ + ∇φ − H_h)‖ over continuous φ
//! of degree q + 1, and of the residual's energy over N_q. On flat cells that step is poor. Every
//! later iterate is conforming too, and so gives a bound.

use crate::bounds::attempt::Flux;
use curl_equil_base::{FieldAndCurl, Modes, Standing, sum_over};
use curl_equil_fem_assembly::{Error, Stage};

use crate::bounds::assumptions::CheckedField;
use crate::bounds::attempt::Attempt;
use crate::bounds::context::Context;
use crate::bounds::lower::{self, Lower};
use crate::bounds::residual::Residual;
use crate::bounds::search::Outcome;

/// Iteration clearly pays for a bracket that is wider than a singularity usually makes it,
const WIDE: f64 = 1.8;
/// and for one above this, if flat cells hold this share of the flux's squared distance.
pub(super) const NOT_TIGHT: f64 = 1.25;
const IN_FLAT_CELLS: f64 = 0.25;
/// A cell is flat if its diameter cubed is this many times its volume. For a regular cell it is 8.5.
const FLAT: f64 = 150.0;

/// An iteration ends once its latter half has changed the squared bound by less than a share.
const GAIN_BY_DEFAULT: f64 = 0.02;
const GAIN_ON_REQUEST: f64 = 0.005;
const LEAST_ITERATIONS: usize = 12;
const MOST_ITERATIONS: usize = 2000;
/// It has converged when the residual's squared norm is below this share of the squared bound.
const CONVERGED: f64 = 1e-7;
/// With a mass term every bracket is iterated on, so less must do.
const CONVERGED_WITH_MASS: f64 = 1e-4;
/// Where the residual hides slow errors, only this share shows convergence.
const BEYOND_PLATEAUS: f64 = 1e-9;
/// A run does not know what the cells' interiors gain, and so may overrate the bound and stop early.
/// Another follows if it has taken the squared bound below this share.
const FAR_FROM_THE_START: f64 = 0.1;
/// No run aims below this share.
const ONE_RUN: f64 = 1e-6;
const MOST_RUNS: usize = 8;

/// Whether to iterate for a bracket with this ratio, though no ratio was asked for.
pub(super) fn pays(context: &Context<'_>, attempt: &Attempt, ratio: f64) -> bool {
    let mesh = context.mesh;
    let if_flat = |cell: usize| {
        let is_flat = mesh.cell_diameter(cell).powi(3) > FLAT * mesh.cell_volume(cell);
        if is_flat { attempt.distances[cell].powi(2) } else { 0.0 }
    };
    let in_flat_cells = || sum_over(mesh.cell_count(), if_flat) / attempt.distance.powi(2);
    ratio > WIDE || ratio > NOT_TIGHT && in_flat_cells() > IN_FLAT_CELLS
}

/// Decides when one iteration stops.
pub(super) struct Watch<'a, F> {
    context: &'a Context<'a>,
    /// The squared bound, from what the iteration has gained.
    squared: F,
    gains: Vec<f64>,
    /// Whether to go on though there is no gain.
    is_patient: bool,
}

impl<'a, F: Fn(f64) -> f64> Watch<'a, F> {
    pub fn new(context: &'a Context<'a>, squared: F) -> Self {
        Self { context, squared, gains: Vec::new(), is_patient: false }
    }

    /// For a descent by fluxes.
    pub fn of_fluxes(context: &'a Context<'a>, squared: F) -> Self {
        Self {
            is_patient: context.fluxes.lowest_order().has_plateaus(),
            ..Self::new(context, squared)
        }
    }

    pub fn go_on(&mut self, standing: &Standing) -> Result<bool, Error> {
        let Standing { iterations, residual, gained, .. } = *standing;
        // How many steps it will take is not known.
        self.context.report(Stage::Tightening, iterations as f64 / (iterations + 100) as f64)?;
        self.gains.push(gained);
        let is_requested = self.context.estimator.settings.bracket_ratio.is_some();
        let share = if is_requested { GAIN_ON_REQUEST } else { GAIN_BY_DEFAULT };
        let squared = (self.squared)(gained);
        if self.is_patient {
            return Ok(residual > BEYOND_PLATEAUS * squared && iterations < MOST_ITERATIONS);
        }
        let is_gaining = gained - self.gains[iterations / 2] > share * squared;
        let converged = if self.context.has_mass { CONVERGED_WITH_MASS } else { CONVERGED };
        Ok(residual > converged * squared
            && iterations < MOST_ITERATIONS
            && (iterations < LEAST_ITERATIONS || is_gaining))
    }
}

/// Brings the flux nearer to the field. Its curl and its trace on the Neumann walls stay.
pub(super) fn upper(
    context: &Context<'_>,
    field: &CheckedField,
    attempt: &mut Attempt,
) -> Result<(), Error> {
    let before = attempt.distance.powi(2);
    let mut watch = Watch::new(context, |gained| before - gained);
    attempt.add_target(-1.0, field);
    let flux = &mut attempt.flux;
    let lowest = context.fluxes.lowest_order();
    lowest.reduce_by_gradients(&flux.sequence, &mut flux.field, &mut |standing| {
        watch.go_on(standing)
    })?;
    attempt.add_target(1.0, field);
    attempt.measure_again(context, field);
    Ok(())
}

/// With a mass term, iterates from an equilibrated flux towards the one with the least
///
/// ```text
/// ‖μ^½ (H̃ − H_h)‖² + ‖κ^-½ (f − curl H̃)‖².
/// ```
///
/// Its curl stays where κ = 0.
pub(super) fn balance(
    context: &Context<'_>,
    field: &CheckedField,
    target: &Modes,
    flux: &mut Flux,
) -> Result<(), Error> {
    let mesh = context.mesh;
    let mut previous = f64::INFINITY;
    for _ in 0..MOST_RUNS {
        let mut excess = FieldAndCurl { value: flux.field.clone(), curl: flux.curl.clone() };
        excess.value.add_scaled(-1.0, target);
        excess.curl.add_scaled(-1.0, &flux.current.modes);
        excess.curl.weigh(|cell| f64::from(context.kappa(cell) > 0.0));
        let before = context.energy_norm(&excess.value).powi(2)
            + excess.curl.norm(mesh, |cell| context.resistance(cell)).powi(2);
        if before > FAR_FROM_THE_START * previous || field.is_rounding(before.sqrt()) {
            break;
        }
        previous = before;
        let mut watch = Watch::of_fluxes(context, |gained| (before - gained).max(ONE_RUN * before));
        let lowest = context.fluxes.lowest_order();
        let step = lowest.descend_by_fluxes(flux.sequence.degree, &excess, &mut |standing| {
            watch.go_on(standing)
        })?;
        flux.field.add_scaled(1.0, &step.value);
        flux.curl.add_scaled(1.0, &step.curl);
    }
    Ok(())
}

/// Brings the test field nearer to the Riesz representer of the residual.
pub(super) fn lower(
    context: &Context<'_>,
    field: &CheckedField,
    outcome: &Outcome,
    lower: &mut Lower,
) -> Result<(), Error> {
    let Some(v) = &mut lower.test_field else { return Ok(()) };
    let before = v.quotient(context).powi(2);
    let mut watch = Watch::new(context, |gained| before + gained);
    let residual =
        Residual { context, attempt: &outcome.attempt, field: outcome.attempt.target(field) };
    residual.improve(v, &mut |standing| watch.go_on(standing))?;
    lower.total = lower.total.max(lower::bound(field, outcome, v.quotient(context)));
    Ok(())
}
