//! What the bounds are made from, worked on until the bracket is as tight as was asked.

use curl_equil_base::Modes;
use curl_equil_fem_assembly::{Error, Sheet, VectorField};
use curl_equil_mesh::Contact;

use crate::bounds::assumptions::CheckedField;
use crate::bounds::context::Context;
use crate::bounds::laws::error::{AS_LINEAR, Measure};
use crate::bounds::lower::{Correction, Lower};
use crate::bounds::residual::TestField;
use crate::bounds::search::{Outcome, Search};
use crate::bounds::{energy, tighten, upper};
use crate::{Bracket, Caveat, Reason, Shortfall};

/// A current that loses less than this share of itself is conserved, to rounding.
const LEAK_ROUNDING: f64 = 1e-10;
/// An error below this share of the field is rounding.
const ROUNDING: f64 = 1e-11;
/// With laws its square is a difference of energies.
const ROUNDING_WITH_LAWS: f64 = 1e-6;

/// How the problem that an outcome is about differs from the one that was posed.
pub(super) fn caveats(
    context: &Context<'_>,
    outcome: &Outcome,
    current: &dyn VectorField,
) -> Vec<Caveat> {
    let share = outcome.slight_share;
    let mut currents = context.problem.given_sheets().iter().map(Sheet::density).chain([current]);
    let all = [
        currents.any(VectorField::is_corrected_current).then_some(Caveat::CorrectedCurrent),
        (share > LEAK_ROUNDING + context.walls.leak_share())
            .then_some(Caveat::SlightLeak { share }),
    ];
    all.into_iter().flatten().collect()
}

/// A flux and a test field of one degree.
pub(super) struct Evidence<'a> {
    pub context: &'a Context<'a>,
    pub field: &'a CheckedField,
    pub outcome: Outcome,
    /// δH, which makes H_h orthogonal to the Whitney forms.
    pub correction: Modes,
    solver_error: f64,
    lower: Lower,
    pub is_tightened: bool,
    shortfall: Option<Shortfall>,
}

impl<'a> Evidence<'a> {
    pub fn gather(
        context: &'a Context<'a>,
        field: &'a CheckedField,
        current: &'a dyn VectorField,
    ) -> Result<Self, Error> {
        let mut search = Search::new(context, field, current)?;
        let mut best = Self::new(context, field, search.begin()?)?.finished(&mut search)?;
        let Some(wanted) = context.estimator.settings.bracket_ratio else { return Ok(best) };
        while best.ratio() > wanted {
            let plan =
                best.may_reach(wanted).and(search.latest().with_higher_flux(context.estimator));
            let outcome = match plan {
                Ok(plan) => search.resume(plan)?.ok_or(Shortfall::Sampling),
                Err(shortfall) => Err(shortfall),
            };
            let next = match outcome {
                Ok(outcome) => Self::new(context, field, outcome)?.finished(&mut search)?,
                Err(shortfall) => return Ok(Self { shortfall: Some(shortfall), ..best }),
            };
            // The later rule has seen more of the current, so the earlier bracket must agree with it.
            if next.outcome.reason.is_some() || !best.lies_in(&next) {
                best = next;
            }
        }
        Ok(best)
    }

    fn new(
        context: &'a Context<'a>,
        field: &'a CheckedField,
        outcome: Outcome,
    ) -> Result<Self, Error> {
        let Correction { field: correction, norm: solver_error } =
            Correction::new(context, field, &outcome.attempt)?;
        let lower = match context.has_mass {
            true => Lower::with_mass(context, field, &outcome, &correction)?,
            false => Lower::new(context, field, &outcome, &correction)?,
        };
        Ok(Self {
            context,
            field,
            outcome,
            correction,
            solver_error,
            lower,
            is_tightened: context.has_mass,
            shortfall: None,
        })
    }

    pub fn upper(&self) -> f64 {
        upper::from_flux(self.field, &self.outcome)
    }

    /// That of the lower bound, which brings the field nearer to the exact one.
    pub fn test_field(&self) -> Option<&TestField> {
        self.lower.test_field.as_ref()
    }

    /// upper / lower.
    fn ratio(&self) -> f64 {
        if self.upper() == 0.0 { 1.0 } else { self.upper() / self.lower.total }
    }

    fn lies_in(&self, other: &Self) -> bool {
        other.lower.total <= self.lower.total && self.upper() <= other.upper()
    }

    /// Whether more work could give this ratio: a perfect flux and test field would.
    fn may_reach(&self, ratio: f64) -> Result<(), Shortfall> {
        let Self { context, field, outcome, .. } = self;
        let of_walls = context.walls.unresolved(self.upper(), field);
        let has_fault = outcome.reason.as_ref().is_some_and(|own| *own != Reason::LawQuadrature);
        if has_fault || field.wrong_degree.is_some() || of_walls.is_some() {
            return Err(Shortfall::NotGuaranteed);
        }
        let error = outcome.attempt.distance + outcome.attempt.oscillation.added;
        let rounding = if field.saturating.is_some() { ROUNDING_WITH_LAWS } else { ROUNDING };
        let noise = outcome.for_leak + rounding * (field.norm + context.problem.remanence_norm());
        let least = (error - noise).max(0.0).hypot(outcome.wall_error.upper) - field.remainder;
        match upper::from_residual(error + noise, field, outcome) < ratio * least {
            true => Ok(()),
            false => Err(Shortfall::Noise),
        }
    }

    fn wants_iteration(&self) -> bool {
        let estimator = self.context.estimator;
        let attempt = &self.outcome.attempt;
        let is_wide = match estimator.settings.bracket_ratio {
            Some(wanted) => self.ratio() > wanted,
            None => tighten::pays(self.context, attempt, self.ratio()),
        };
        is_wide && !self.is_tightened && self.may_iterate()
    }

    fn may_iterate(&self) -> bool {
        let estimator = self.context.estimator;
        let bytes = self.outcome.attempt.plan.bytes_to_tighten(estimator);
        self.may_reach(self.ratio().min(f64::MAX)).is_ok()
            && estimator.settings.check_memory(bytes).is_ok()
    }

    /// Tightens the bounds of the tangent problem, and then turns them into those of the laws.
    fn finished(self, search: &mut Search<'_>) -> Result<Self, Error> {
        let mut own = self.tightened(search)?;
        let Some(measure) = Measure::of(own.context, own.field) else { return Ok(own) };
        let of_tangent = [own.lower.total, own.upper()];
        measure.upper(&mut own.outcome)?;
        measure.lower(&own.outcome, &mut own.lower)?;
        let changes = [own.lower.total - of_tangent[0], own.upper() - of_tangent[1]];
        let acts_linearly = changes.iter().all(|change| change.abs() <= AS_LINEAR * of_tangent[1]);
        let wanted = own.context.estimator.settings.bracket_ratio.unwrap_or(tighten::NOT_TIGHT);
        if !acts_linearly && own.ratio() > wanted && own.may_iterate() {
            own.is_tightened = true;
            measure.tighten_upper(&mut own.outcome)?;
            if own.ratio() > wanted {
                measure.tighten_lower(&own.outcome, &mut own.lower)?;
            }
        }
        Ok(own)
    }

    /// Iterates on both bounds, if that is wanted.
    ///
    /// Quadrature is trusted by its size beside the flux's distance. If the nearer flux asks for a
    /// finer rule, the work starts again with that, or else the flux stays as it was.
    fn tightened(mut self, search: &mut Search<'_>) -> Result<Self, Error> {
        let Self { context, field, .. } = self;
        if !self.wants_iteration() {
            return Ok(self);
        }
        let attempt = &mut self.outcome.attempt;
        let loose = attempt.flux.field.clone();
        tighten::upper(context, field, attempt)?;
        if attempt.unresolved(self.outcome.slight_share, field).is_some() {
            let finer = search.latest().with_finer_rule().map(|plan| search.resume(plan));
            if let Some(outcome) = finer.transpose()?.flatten() {
                drop(self);
                return Self::new(context, field, outcome)?.tightened(search);
            }
            attempt.flux.field = loose;
            attempt.measure_again(context, field);
            return Ok(self);
        }
        drop(loose);
        self.is_tightened = true;
        if self.ratio() > context.estimator.settings.bracket_ratio.unwrap_or(tighten::NOT_TIGHT) {
            tighten::lower(context, field, &self.outcome, &mut self.lower)?;
        }
        Ok(self)
    }

    pub fn bracket(&self, current: &dyn VectorField) -> Result<Bracket, Error> {
        let Self { context, field, outcome, lower, .. } = self;
        let attempt = &outcome.attempt;
        let upper = self.upper();
        let energy = energy::bracket(context, field, outcome, [lower.total, upper]);
        if ![upper, lower.total, energy[0], energy[1]].iter().all(|value| value.is_finite()) {
            return Err(Error::breakdown(None));
        }
        // With laws it is that of the tangent, which may exceed the error.
        let solver_error = match field.saturating {
            Some(_) => self.solver_error.min(attempt.distance),
            None => self.solver_error,
        };
        let beyond_solver = (attempt.distance - solver_error) * (attempt.distance + solver_error);
        let mut cell_contributions = attempt.distances.clone();
        for (contribution, &more) in cell_contributions.iter_mut().zip(&outcome.wall_error.in_cells)
        {
            *contribution = contribution.hypot(more);
        }
        Ok(Bracket {
            lower: lower.total,
            upper,
            energy,
            coenergy: None,
            field_norm: field.norm,
            remanence_norm: context.problem.remanence_norm(),
            discretisation: beyond_solver.max(0.0).sqrt(),
            oscillation: attempt.oscillation.added + outcome.allowance() + context.walls.allowance,
            solver_error,
            wall_error: outcome.wall_error.upper,
            truncation: 0.0,
            patch_lower: lower.patches.clone(),
            cell_contributions,
            cell_oscillations: attempt.oscillation.shares.clone(),
            flux: attempt.whole_flux(context)?,
            outputs: Vec::new(),
            reasons: self.reasons(),
            not_conforming: field.as_linear().not_conforming(context, upper)?,
            caveats: caveats(context, outcome, current),
            is_tightened: self.is_tightened,
            shortfall: self.shortfall,
        })
    }

    /// What speaks against every bound.
    fn reasons(&self) -> Vec<Reason> {
        let overlap = self.context.mesh.find_contact().filter(Contact::is_overlap);
        let overlap = overlap.map(|contact| Reason::Overlap { cells: contact.cells() });
        let of_walls = self.context.walls.unresolved(self.upper(), self.field);
        let all = [overlap, self.field.wrong_degree.clone(), of_walls, self.outcome.reason.clone()];
        all.into_iter().flatten().collect()
    }
}
