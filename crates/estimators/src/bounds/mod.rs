//! The bounds, put together from their parts. `docs/bounds.md` states and proves them.
//!
//! | Bound | Module |
//! |---|---|
//! | upper, from a conforming flux | [`upper`], with [`oscillation`] and [`allowance`] |
//! | lower, from test functions | [`lower`] |
//! | of the energy | [`energy`] |
//! | of the paper's Theorem 3.3 | [`patch_bound`] |

mod allowance;
mod assumptions;
mod attempt;
pub(crate) mod bracket;
mod context;
mod defect;
mod doubts;
mod energy;
mod lower;
mod oscillation;
pub(crate) mod patch_bound;
mod patch_solver;
mod plan;
pub(crate) mod result;
mod search;
pub(crate) mod stability;
mod test_function;
mod upper;

use curl_equil_base::Modes;
use curl_equil_fem_assembly::internal::Survey;
use curl_equil_fem_assembly::{Error, VectorField};
use curl_equil_mesh::Contact;

use crate::{Bounds, Bracket, Caveat, Estimator, Reason};
use assumptions::CheckedField;
use context::Context;
use plan::Plan;
use search::Outcome;

/// A current that loses less than this share of itself is conserved, to rounding.
const LEAK_ROUNDING: f64 = 1e-10;

/// Every reference point at which the first attempt samples, beside those of the indicator.
pub(crate) fn points(estimator: &Estimator<'_>) -> Result<Vec<[f64; 3]>, Error> {
    Ok([Plan::first(estimator)?.points()?, Survey::all_points()].concat())
}

pub(crate) fn bracket_alone(
    estimator: &Estimator<'_>,
    field: &dyn VectorField,
    current: &dyn VectorField,
) -> Result<Bracket, Error> {
    let context = Context::new(estimator)?;
    Evidence::new(&context, field, current)?.bracket(&context, current)
}

pub(crate) fn with_patch_bound(
    estimator: &Estimator<'_>,
    field: &dyn VectorField,
    current: &dyn VectorField,
) -> Result<Bounds, Error> {
    let context = Context::new(estimator)?;
    let evidence = Evidence::new(&context, field, current)?;
    let bracket = evidence.bracket(&context, current)?;
    let Evidence { field, outcome, correction, .. } = &evidence;
    Ok(Bounds {
        bracket,
        papers: patch_bound::compute(&context, field, outcome, correction, current)?,
    })
}

/// What every bound is made from.
struct Evidence {
    field: CheckedField,
    outcome: Outcome,
    /// δH, which makes H_h orthogonal to the Whitney forms.
    correction: Modes,
}

impl Evidence {
    fn new(
        context: &Context<'_>,
        field: &dyn VectorField,
        current: &dyn VectorField,
    ) -> Result<Self, Error> {
        let field = CheckedField::new(context, field)?;
        let outcome = search::search(context, &field, current)?;
        let sampled = &outcome.attempt.flux.current.modes;
        let correction = context.fluxes.lowest_order().solver_correction(&field.modes, sampled)?;
        Ok(Self { field, outcome, correction })
    }

    fn bracket(&self, context: &Context<'_>, current: &dyn VectorField) -> Result<Bracket, Error> {
        let Self { field, outcome, correction } = self;
        let attempt = &outcome.attempt;
        let upper = upper::from_flux(field, outcome);
        let lower = lower::Lower::new(context, field, outcome, correction)?;
        let energy = energy::bracket(context, field, outcome, [lower.total, upper]);
        if ![upper, lower.total, energy[0], energy[1]].iter().all(|value| value.is_finite()) {
            return Err(Error::breakdown(None));
        }
        let solver_error = context.energy_norm(correction);
        let beyond_solver = (attempt.distance - solver_error) * (attempt.distance + solver_error);
        Ok(Bracket {
            lower: lower.total,
            upper,
            energy,
            field_norm: field.norm,
            remanence_norm: context.problem.remanence_norm(),
            discretisation: beyond_solver.max(0.0).sqrt(),
            oscillation: attempt.oscillation.added + outcome.allowance(),
            solver_error,
            patch_lower: lower.patches,
            cell_contributions: attempt.distances.clone(),
            cell_oscillations: attempt.oscillation.shares.clone(),
            flux: attempt.flux.polynomial(context.mesh)?,
            reasons: self.reasons(context),
            not_conforming: field.not_conforming(context, upper)?,
            caveats: self.caveats(current),
        })
    }

    /// What speaks against every bound.
    fn reasons(&self, context: &Context<'_>) -> Vec<Reason> {
        let overlap = context.mesh.find_contact().filter(Contact::is_overlap);
        let overlap = overlap.map(|contact| Reason::Overlap { cells: contact.cells() });
        let all = [overlap, self.field.wrong_degree.clone(), self.outcome.reason.clone()];
        all.into_iter().flatten().collect()
    }

    fn caveats(&self, current: &dyn VectorField) -> Vec<Caveat> {
        let share = self.outcome.slight_share;
        let all = [
            current.is_corrected_current().then_some(Caveat::CorrectedCurrent),
            (share > LEAK_ROUNDING).then_some(Caveat::SlightLeak { share }),
        ];
        all.into_iter().flatten().collect()
    }
}
