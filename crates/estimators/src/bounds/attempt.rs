//! The upper bound for one flux degree and one quadrature, and the search for those that suffice.

use std::cell::LazyCell;

use curl_equil_fem_assembly::internal::{MissingPoints, Survey, check_degree, quadrature_for};
use curl_equil_fem_assembly::{Error, MAX_DEGREE, VectorField};
use curl_equil_polynomial_basis::Quadrature;
use curl_equil_polynomial_basis::internal::{Complex, mode_count};

use crate::bounds::Context;
use crate::bounds::allowance::Allowance;
use crate::bounds::assumptions::CheckedField;
use crate::bounds::flux::{self, Flux};
use crate::bounds::oscillation::Oscillation;
use crate::bounds::rules::Rules;
use crate::bounds::source::Source;
use crate::{Estimator, Reason, Stage, length};

/// Quadrature resolves the current if its allowance is below this share of the flux's distance
/// from the field. The oscillation is left out of that, or a wild current would excuse itself.
const RESOLVED: f64 = 0.02;
/// Otherwise its degree is raised by each of these in turn.
const RAISES: [usize; 2] = [8, 16];
/// The flux degree is raised while the oscillation is above this share of that distance,
const DOMINANT: f64 = 0.1;
/// and the last two raises took it below this share of what it was, since one may gain nothing,
const PROGRESS: f64 = 0.7;
/// up to so many degrees above the field's, and about so many bytes.
const MOST_DEGREES_ABOVE: usize = 6;
const MOST_BYTES: usize = 2 << 30;
/// An attempt holds about ten vector polynomials in each cell.
const BYTES_PER_MODE: usize = 10 * size_of::<[f64; 3]>();

/// The degrees of one attempt.
#[derive(Clone, Copy)]
pub(super) struct Plan {
    pub flux_degree: usize,
    rule_degree: usize,
    /// How often the quadrature has been raised.
    raises: usize,
}

impl Plan {
    pub fn first(estimator: &Estimator<'_>) -> Result<Self, Error> {
        check_degree(estimator.degree)?;
        let allowed = estimator.degree + 1..=MAX_DEGREE + 1;
        let flux_degree = estimator.flux_degree.unwrap_or(*allowed.start());
        if !allowed.contains(&flux_degree) {
            return Err(Error::Argument(format!(
                "the flux degree is {flux_degree}, but must be from {} to {}",
                allowed.start(),
                allowed.end()
            )));
        }
        let rule_degree = estimator.quadrature_degree.unwrap_or(0).max(least_rule(flux_degree));
        Ok(Self { flux_degree, rule_degree, raises: 0 })
    }

    pub fn rules(self) -> Result<Rules, Error> {
        Rules::new(self.rule_degree)
    }

    fn with_finer_rule(self) -> Option<Self> {
        let rule_degree = self.rule_degree + RAISES.get(self.raises)?;
        let finer = Self { rule_degree, raises: self.raises + 1, ..self };
        (rule_degree <= Quadrature::MAX_DEGREE).then_some(finer)
    }

    fn with_higher_flux(self, estimator: &Estimator<'_>) -> Option<Self> {
        let flux_degree = self.flux_degree + 1;
        let bytes = estimator.mesh.cell_count() * mode_count(flux_degree + 1) * BYTES_PER_MODE;
        let is_allowed = estimator.flux_degree.is_none()
            && flux_degree <= (estimator.degree + MOST_DEGREES_ABOVE).min(MAX_DEGREE + 1)
            && bytes <= MOST_BYTES;
        let rule_degree = self.rule_degree.max(least_rule(flux_degree));
        is_allowed.then_some(Self { flux_degree, rule_degree, ..self })
    }
}

fn least_rule(flux_degree: usize) -> usize {
    2 * flux_degree + 8
}

pub(super) struct Attempt {
    plan: Plan,
    pub complex: Complex,
    pub rules: Rules,
    pub source: Source,
    pub flux: Flux,
    /// ‖μ^½ (H̃ − H_h)‖ in each cell, and in all.
    pub distances: Vec<f64>,
    pub distance: f64,
    pub oscillation: Oscillation,
    pub allowance: Allowance,
}

impl Attempt {
    fn new(
        shared: &Context<'_>,
        plan: Plan,
        witnesses: &[[f64; 3]],
        field: &CheckedField,
        current: &dyn VectorField,
    ) -> Result<Self, Error> {
        let complex = Complex::new(plan.flux_degree)?;
        let context = &Context { complex: &complex, ..*shared };
        let rules = plan.rules()?;
        context.estimator.report(Stage::Assumptions, 0.5)?;
        let source = Source::sample(context, &rules, witnesses, current)?;
        let flux = flux::equilibrate(context, &source, &field.modes)?;
        let in_cell = |cell| {
            (context.mu(cell) * flux.field.distance_squared(&field.modes, context.mesh, cell))
                .sqrt()
        };
        let distances: Vec<_> = (0..context.mesh.cell_count()).map(in_cell).collect();
        let oscillation = Oscillation::new(context, &source, &flux, &distances);
        let distance = length(&distances);
        let allowance = Allowance::new(context, &source, &flux, &oscillation, field, distance)?;
        Ok(Self { plan, complex, rules, source, flux, distances, distance, oscillation, allowance })
    }

    /// The allowance for a current that loses this share of itself: that share of its field.
    pub fn for_slight_leak(&self, share: f64, field: &CheckedField) -> f64 {
        share * (field.norm + self.distance)
    }

    /// Why the allowance is too large to be trusted, if it is. A slight leak explains some of it.
    pub fn unresolved(&self, slight_share: f64, field: &CheckedField) -> Option<Reason> {
        let allowance = &self.allowance;
        let explained = 10.0
            * (self.for_slight_leak(slight_share, field)
                + slight_share * allowance.for_whole_current);
        if allowance.total() <= RESOLVED * self.distance + allowance.rounding + explained {
            None
        } else if allowance.for_moments > 1e6 * allowance.for_rule {
            Some(Reason::NoFlux)
        } else {
            Some(Reason::Quadrature { degree: self.rules.degree() })
        }
    }

    fn is_dominated_by_oscillation(&self) -> bool {
        self.oscillation.added > DOMINANT * self.distance + self.allowance.rounding
    }
}

/// The last attempt, and what is known of the current's leaks.
pub(super) struct Outcome {
    pub attempt: Attempt,
    /// The share that the current loses, if that is too little to count as a leak.
    pub slight_share: f64,
    /// What speaks against the current.
    pub reason: Option<Reason>,
}

/// Raises the quadrature until it resolves the current, and the flux degree while the oscillation
/// dominates. Each attempt must explain the values at all points before it.
pub(super) fn search(
    context: &Context<'_>,
    field: &CheckedField,
    current: &dyn VectorField,
) -> Result<Outcome, Error> {
    let estimator = context.estimator;
    let mut witnesses = Survey::points(context.lowest.dirichlet);
    witnesses.extend(quadrature_for(estimator.degree, estimator.quadrature_degree)?.points());
    let mut attempt = Attempt::new(context, Plan::first(estimator)?, &witnesses, field, current)?;
    let mut slight_share = 0.0;
    if !attempt.allowance.is_exact {
        estimator.report(Stage::Assumptions, 1.0)?;
        let survey = Survey::new(context.mesh, context.lowest.dirichlet, current)?;
        slight_share = survey.slight_share();
        if let Some(leak) = survey.worst_leak() {
            return Ok(Outcome { attempt, slight_share, reason: Some(Reason::Leak(leak)) });
        }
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
            return Ok(Outcome { attempt, slight_share, reason });
        };
        let has_new_points = plan.rule_degree != attempt.plan.rule_degree;
        if has_new_points {
            witnesses.extend(attempt.rules.points());
        }
        let next = match Attempt::new(context, plan, &witnesses, field, current) {
            // Arrays of samples have the points of the first attempt only.
            Err(Error::Field { source, .. }) if source.is::<MissingPoints>() => {
                return Ok(Outcome { attempt, slight_share, reason });
            }
            result => result?,
        };
        // If the last rule is too coarse for the higher flux, the lower one has seen all there is.
        let is_lost =
            plan.with_finer_rule().is_none() && next.unresolved(slight_share, field).is_some();
        if is_lost && !has_new_points {
            return Ok(Outcome { attempt, slight_share, reason });
        }
        attempt = next;
    }
}
