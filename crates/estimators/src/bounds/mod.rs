//! The bounds, put together from their parts. `docs/bounds.md` states and proves them.
//!
//! | Bound | Module |
//! |---|---|
//! | upper, from a conforming flux | [`upper`], with [`oscillation`] and [`allowance`] |
//! | lower, from test functions | [`lower`] |
//! | of the distance from the wall potential | [`wall_error`], with [`walls`] |
//! | upper, in unbounded space | [`open_space`] |
//! | all of these, with material laws | [`laws`] |
//! | of the energy | [`energy`] |
//! | of an inductance, a flux or a force | [`outputs`] |
//! | of the paper's Theorem 3.3 | [`patch_bound`] |
//!
//! [`evidence`] raises the degrees and has the first two [`tighten`]ed, as far as was asked.

mod allowance;
mod assumptions;
mod attempt;
pub(crate) mod bracket;
mod conformity;
mod context;
mod defect;
mod doubts;
mod energy;
mod evidence;
mod laws;
mod lower;
mod open_space;
mod oscillation;
pub(crate) mod outputs;
pub(crate) mod patch_bound;
mod patch_solver;
mod plan;
mod proof;
mod residual;
pub(crate) mod result;
mod search;
pub(crate) mod stability;
mod test_function;
mod tighten;
mod upper;
mod wall_error;
mod walls;

use curl_equil_fem_assembly::internal::Survey;
use curl_equil_fem_assembly::{Error, VectorField};

use crate::output::estimator::Request;
use crate::{Bounds, Bracket, Estimator};
use assumptions::CheckedField;
use context::Purpose;
use evidence::Evidence;
use laws::deviation::Known;
use plan::Plan;
use proof::{Contexts, Proof};

/// Every reference point at which the first attempt samples, beside those of the indicator.
pub(crate) fn points(estimator: &Estimator<'_>) -> Result<Vec<[f64; 3]>, Error> {
    Ok([Plan::first(estimator)?.points()?, Survey::all_points()].concat())
}

pub(crate) fn memory_needed(estimator: &Estimator<'_>) -> Result<usize, Error> {
    Ok(Plan::first(estimator)?.bytes(estimator))
}

/// Calls `finish` with the bracket, outputs included, and the evidence in the box that it rests on.
fn with_bracket<T>(
    estimator: &Estimator<'_>,
    field: &dyn VectorField,
    current: &dyn VectorField,
    request: &mut Request<'_>,
    finish: impl FnOnce(Bracket, &Evidence<'_>) -> Result<T, Error>,
) -> Result<T, Error> {
    let purpose = if request.outputs.is_empty() { Purpose::Error } else { Purpose::Outputs };
    Contexts::set_up(estimator, field, purpose, |contexts| {
        let context = contexts.in_box;
        let prepared = outputs::prepare(context, current, request.outputs)?;
        let field = CheckedField::new(context, field)?;
        let potential = field.potential_field(context)?;
        let reduced = context.reduced(current, potential.as_ref())?;
        let proof = Proof::gather(contexts, &field, &reduced)?;
        let mut bracket = proof.bracket(current)?;
        let known = Known::new(&proof, &bracket)?;
        if let Some(known) = &known {
            laws::energies::complete(known, &mut bracket)?;
        }
        let found = outputs::Found { contexts, proof: &proof, known: known.as_ref() };
        bracket.outputs = outputs::brackets(&found, &bracket, &prepared, request)?;
        finish(bracket, &proof.in_box)
    })
}

pub(crate) fn bracket_alone(
    estimator: &Estimator<'_>,
    field: &dyn VectorField,
    current: &dyn VectorField,
    request: &mut Request<'_>,
) -> Result<Bracket, Error> {
    with_bracket(estimator, field, current, request, |bracket, _| Ok(bracket))
}

pub(crate) fn with_patch_bound(
    estimator: &Estimator<'_>,
    field: &dyn VectorField,
    current: &dyn VectorField,
    request: &mut Request<'_>,
) -> Result<Bounds, Error> {
    with_bracket(estimator, field, current, request, |bracket, evidence| {
        let papers = patch_bound::compute(evidence, bracket.upper, current)?;
        Ok(Bounds { bracket, papers })
    })
}
