//! The bounds, put together from their parts. `docs/bounds.md` states and proves them.

mod allowance;
mod assumptions;
mod attempt;
mod conforming;
mod defect;
mod energy;
mod flux;
mod interpolant;
mod lower;
mod lowest_order;
mod oscillation;
pub(crate) mod patch_bound;
pub(crate) mod result;
mod rules;
mod source;
pub(crate) mod stability;
mod traces;
mod vertex_patch;

use std::f64::consts::FRAC_1_SQRT_2;

use curl_equil_fem_assembly::internal::{Gauge, Ordering, Survey, polynomial_field};
use curl_equil_fem_assembly::{Error, VectorField};
use curl_equil_mesh::internal::is_convex_domain;
use curl_equil_mesh::{BoundaryCondition, Contact, Mesh};
use curl_equil_polynomial_basis::internal::Complex;
use rayon::prelude::*;

use crate::{Bounds, Caveat, Estimator, Method, Reason, Stage};
use assumptions::CheckedField;
use attempt::{Outcome, Plan};
use lowest_order::LowestOrder;

/// A current that loses less than this share of itself is conserved, to rounding.
const LEAK_ROUNDING: f64 = 1e-10;

/// Every reference point at which the first attempt samples, beside those of the indicator.
pub(crate) fn points(estimator: &Estimator<'_>) -> Result<Vec<[f64; 3]>, Error> {
    Ok([Plan::first(estimator)?.rules()?.points(), Survey::all_points()].concat())
}

/// Refuses a supplied C_L or C_PFW that no domain has.
pub fn check_constants(lift: Option<f64>, friedrichs: Option<f64>) -> Result<(), Error> {
    // |curl w|² ≤ 2 |∇w|², so no domain has a smaller C_L.
    let supplied = [("lift", lift, FRAC_1_SQRT_2), ("Friedrichs", friedrichs, 0.0)];
    for (name, value, least) in supplied {
        if let Some(value) = value.filter(|&value| !(value.is_finite() && value > least)) {
            return Err(Error::Argument(format!(
                "the {name} constant is {value}, but must be finite and above {least:.3}"
            )));
        }
    }
    Ok(())
}

/// Whether C_L is known to be 1: the domain is convex and has one kind of boundary.
fn has_unit_lift(mesh: &Mesh) -> bool {
    let mut conditions = mesh.boundary_faces().map(|face| mesh.boundary_condition(face));
    let first = conditions.next();
    conditions.all(|condition| Some(condition) == first) && is_convex_domain(mesh)
}

/// What all parts of the bounds share.
#[derive(Clone, Copy)]
struct Context<'a> {
    estimator: &'a Estimator<'a>,
    mesh: &'a Mesh,
    /// Of the flux's degree.
    complex: &'a Complex,
    lowest: &'a LowestOrder<'a>,
    largest_mu: f64,
    /// C_L (max μ)^½, if C_L is known. One that is only supplied stays out of the bracket.
    known_lift: Option<f64>,
}

impl Context<'_> {
    fn mu(&self, cell: usize) -> f64 {
        self.estimator.materials.mu(cell)
    }
}

/// Runs `work` for `0..count` on threads and hands the results to `merge` in order, a limited
/// number at a time. Progress is reported in between.
fn in_waves<T: Send>(
    (estimator, stage): (&Estimator<'_>, Stage),
    (count, per_thread): (usize, usize),
    work: impl Fn(usize) -> Result<T, Error> + Sync,
    mut merge: impl FnMut(T),
) -> Result<(), Error> {
    let size = per_thread * rayon::current_num_threads();
    for start in (0..count).step_by(size) {
        estimator.report(stage, start as f64 / count as f64)?;
        let results: Vec<_> = (start..count.min(start + size)).into_par_iter().map(&work).collect();
        results.into_iter().try_for_each(|result| result.map(&mut merge))?;
    }
    Ok(())
}

pub(crate) fn compute(
    estimator: &Estimator<'_>,
    field: &dyn VectorField,
    current: &dyn VectorField,
) -> Result<Bounds, Error> {
    let mesh = estimator.mesh;
    let first_plan = Plan::first(estimator)?;
    estimator.materials.check(mesh)?;
    if estimator.edges.is_some() {
        return Err(Error::Argument(
            "bounds are for the whole mesh, so they take no chosen edges".into(),
        ));
    }
    check_constants(estimator.lift_constant, estimator.friedrichs_constant)?;
    let first_rules = first_plan.rules()?;
    estimator.report(Stage::LowestOrder, 0.0)?;
    let whitney = Complex::new(0)?;
    let gauges = || {
        [BoundaryCondition::Dirichlet, BoundaryCondition::Neumann]
            .map(|kind| Gauge::new(mesh, kind))
    };
    let (ordering, gauges) = rayon::join(|| Ordering::new(mesh), gauges);
    let largest_mu =
        (0..mesh.cell_count()).map(|cell| estimator.materials.mu(cell)).fold(0.0, f64::max);
    let context = Context {
        estimator,
        mesh,
        complex: &whitney,
        lowest: &LowestOrder::new(estimator, &ordering, &whitney, &gauges)?,
        largest_mu,
        known_lift: has_unit_lift(mesh).then(|| largest_mu.sqrt()),
    };
    let field = CheckedField::new(&context, &first_rules, field)?;
    let outcome = attempt::search(&context, &field, current)?;
    complete(&context, &field, current, outcome)
}

/// The upper bound, e ≤ remainder + ((distance + oscillation + allowance)² + nonconformity²)^½,
/// for a bound `of_residual` of the term in the inner brackets.
fn upper_bound(of_residual: f64, field: &CheckedField) -> f64 {
    field.remainder + of_residual.hypot(field.nonconformity)
}

/// Adds the lower bounds, the paper's bound and the energy to the upper bound.
fn complete(
    shared: &Context<'_>,
    field: &CheckedField,
    current: &dyn VectorField,
    outcome: Outcome,
) -> Result<Bounds, Error> {
    let Outcome { attempt, slight_share, reason } = outcome;
    let context = &Context { complex: &attempt.complex, ..*shared };
    let Context { estimator, mesh, .. } = *context;
    let for_leak = attempt.for_slight_leak(slight_share, field);
    let allowance = attempt.allowance.total() + for_leak;
    let oscillation = attempt.oscillation.added + allowance;
    let upper = upper_bound(attempt.distance + oscillation, field);

    let correction = context.lowest.solver_correction(&field.modes, &attempt.source.modes)?;
    let solver_error = correction.norm(mesh, |cell| context.mu(cell));
    let local = lower::compute(context, &attempt.source.modes, &field.modes, &correction)?;
    let lower =
        (solver_error.hypot(local.beyond_lowest_order) - allowance - field.remainder).max(0.0);
    let patch_lower = mesh.edges().zip(local.patches).map(|(edge, value)| {
        let in_cell = |cell: usize| attempt.allowance.in_cells[cell] + field.remainders[cell];
        let squares = mesh.edge_patch(edge).cells().map(|cell| in_cell(cell).powi(2));
        (value - squares.sum::<f64>().sqrt() - for_leak).max(0.0)
    });

    let method = if estimator.method == Method::Mixed { Method::Patch } else { estimator.method };
    let estimate = estimator
        .method(method)
        .quadrature_degree(attempt.rules.degree())
        .estimate(&polynomial_field(mesh, None, &field.modes)?, current)?;
    let lift_constant = context.known_lift.map(|_| 1.0).or(estimator.lift_constant);
    let (constants, patch_sum) = patch_bound::compute(context, &estimate, &correction)?;
    let of_patches = patch_sum.bound(lift_constant.unwrap_or(1.0)).hypot(solver_error);
    let patch_bound = upper_bound(of_patches + attempt.allowance.for_rule + for_leak, field);

    let energy = energy::bracket(context, field, &attempt, [lower, upper], allowance);
    if ![upper, lower, patch_bound, energy[0], energy[1]].iter().all(|value| value.is_finite()) {
        return Err(Error::breakdown(None));
    }
    let overlap = mesh.find_contact().filter(Contact::is_overlap);
    let overlap = overlap.map(|contact| Reason::Overlap { cells: contact.cells() });
    let caveats = [
        current.is_corrected_current().then_some(Caveat::CorrectedCurrent),
        (slight_share > LEAK_ROUNDING).then_some(Caveat::SlightLeak { share: slight_share }),
    ];
    let distance = attempt.distance;
    Ok(Bounds {
        lower,
        upper,
        patch_bound,
        energy,
        field_norm: field.norm,
        remanence_norm: estimator.materials.remanence_norm(mesh),
        discretisation: ((distance - solver_error) * (distance + solver_error)).max(0.0).sqrt(),
        oscillation,
        solver_error,
        patch_lower: patch_lower.collect(),
        flux: polynomial_field(mesh, None, &attempt.flux.field)?,
        estimate,
        constants,
        reasons: [overlap, field.wrong_degree.clone(), reason].into_iter().flatten().collect(),
        not_conforming: field.not_conforming(context, upper)?,
        caveats: caveats.into_iter().flatten().collect(),
        lift_constant,
        has_supplied_constant: estimator.friedrichs_constant.is_some()
            || context.known_lift.is_none() && estimator.lift_constant.is_some(),
        cell_contributions: attempt.distances,
        cell_oscillations: attempt.oscillation.shares,
    })
}
