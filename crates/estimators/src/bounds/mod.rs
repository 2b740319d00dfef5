//! The bounds, put together from their parts. `docs/bounds.md` states and proves them.
//!
//! | Bound | Module |
//! |---|---|
//! | upper, from a conforming flux | [`upper`], with [`oscillation`] and [`allowance`] |
//! | lower, from test functions | [`lower`] |
//! | of the distance from the wall potential | [`wall_error`], with [`walls`] |
//! | upper, in unbounded space | [`open_space`] |
//! | of the energy | [`energy`] |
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
mod lower;
mod open_space;
mod oscillation;
pub(crate) mod patch_bound;
mod patch_solver;
mod plan;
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

use crate::{Bounds, Bracket, Estimator};
use assumptions::CheckedField;
use context::Context;
use evidence::Evidence;
use open_space::InBox;
use plan::Plan;

/// Every reference point at which the first attempt samples, beside those of the indicator.
pub(crate) fn points(estimator: &Estimator<'_>) -> Result<Vec<[f64; 3]>, Error> {
    Ok([Plan::first(estimator)?.points()?, Survey::all_points()].concat())
}

pub(crate) fn memory_needed(estimator: &Estimator<'_>) -> Result<usize, Error> {
    Ok(Plan::first(estimator)?.bytes(estimator))
}

pub(crate) fn bracket_alone(
    estimator: &Estimator<'_>,
    field: &dyn VectorField,
    current: &dyn VectorField,
) -> Result<Bracket, Error> {
    let context = Context::new(estimator)?;
    let field = CheckedField::new(&context, field)?;
    let potential = field.potential_field(&context)?;
    let reduced = context.reduced(current, potential.as_ref())?;
    let evidence = Evidence::gather(&context, &field, &reduced)?;
    let in_box = InBox::new(&evidence, current)?;
    drop(evidence);
    in_box.in_open_space(estimator, &field, &reduced, current)
}

pub(crate) fn with_patch_bound(
    estimator: &Estimator<'_>,
    field: &dyn VectorField,
    current: &dyn VectorField,
) -> Result<Bounds, Error> {
    let context = Context::new(estimator)?;
    let field = CheckedField::new(&context, field)?;
    let potential = field.potential_field(&context)?;
    let reduced = context.reduced(current, potential.as_ref())?;
    let evidence = Evidence::gather(&context, &field, &reduced)?;
    let in_box = InBox::new(&evidence, current)?;
    let bracket = in_box.in_open_space(estimator, &field, &reduced, current)?;
    let papers = patch_bound::compute(&context, &field, &evidence, bracket.upper, current)?;
    Ok(Bounds { bracket, papers })
}
