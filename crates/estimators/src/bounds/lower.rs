//! The lower bound: any conforming v gives ⟨R, v⟩ / ‖μ^-½ curl v‖ ≤ error.
//!
//! The quotient is evaluated for the final v, so no solve on the way to it must be exact.

use curl_equil_base::Modes;
use curl_equil_fem_assembly::Error;
use curl_equil_mesh::EdgeId;

use crate::bounds::assumptions::CheckedField;
use crate::bounds::attempt::{Attempt, Flux};
use crate::bounds::context::Context;
use crate::bounds::residual::{Representer, Residual, TestField};
use crate::bounds::search::Outcome;
use crate::bounds::test_function::{self, FromPatches};

/// The lowest-order part of the error.
pub(super) struct Correction {
    /// δH, which makes H_h orthogonal to the Whitney forms.
    pub field: Modes,
    /// In the norm of the error.
    pub norm: f64,
}

impl Correction {
    pub fn new(
        context: &Context<'_>,
        field: &CheckedField,
        attempt: &Attempt,
    ) -> Result<Self, Error> {
        let target = attempt.target(field);
        if context.has_mass {
            let Representer { mut curl, quotient } =
                Residual { context, attempt, field: target }.representer(0)?;
            curl.weigh(|cell| context.mu(cell).inverse());
            return Ok(Self { field: curl, norm: quotient.abs() });
        }
        // The means of the flux's curl are the current's, without what quadrature leaves unconserved.
        let flux = &attempt.flux;
        let conserved = Modes::build(context.mesh, 1, |cell, modes| {
            modes.copy_from_slice(&flux.current.modes.cell(cell)[..modes.len()]);
            modes[0] = flux.curl.cell(cell)[0];
        })?;
        let field = context.fluxes.lowest_order().correction(target, &conserved)?;
        Ok(Self { norm: context.energy_norm(&field), field })
    }
}

pub(super) struct Lower {
    /// A lower bound of the error.
    pub total: f64,
    /// The same on the patch of each edge.
    pub patches: Vec<f64>,
    /// Unless it has been iterated on already, as with a mass term.
    pub test_field: Option<TestField>,
}

impl Lower {
    /// With v the sum of two parts: the δA of the lowest-order `correction`, and the function from
    /// the patches less its own part of lowest order.
    pub fn new(
        context: &Context<'_>,
        field: &CheckedField,
        outcome: &Outcome,
        correction: &Modes,
    ) -> Result<Self, Error> {
        let attempt = &outcome.attempt;
        let flux = &attempt.flux;
        let FromPatches { norms, function } = test_function::from_patches(
            context,
            &flux.sequence,
            &flux.current.modes,
            attempt.target(field),
            correction,
        )?;
        let residual = Residual { context, attempt, field: attempt.target(field) };
        let mut v = residual.at(&function)?;
        drop(function);
        let opposing = context.fluxes.lowest_order().opposing_curl(&v.curl)?;
        v.add_scaled(1.0, &residual.at_lowest_order(opposing));
        let mut v = v.rescaled(context);
        let mut lowest = correction.clone();
        lowest.weigh(|cell| context.mu(cell));
        v.add_scaled(1.0, &residual.at_lowest_order(lowest).rescaled(context));

        Ok(Self {
            total: bound(field, outcome, v.quotient(context)),
            patches: patch_bounds(context, field, outcome, norms),
            test_field: Some(v),
        })
    }

    /// With a v that is iterated on. The patch problems have no mass term, so they serve only the
    /// patches that have none.
    pub fn with_mass(
        context: &Context<'_>,
        field: &CheckedField,
        outcome: &Outcome,
        correction: &Modes,
    ) -> Result<Self, Error> {
        let mesh = context.mesh;
        let attempt = &outcome.attempt;
        let Flux { sequence, current, .. } = &attempt.flux;
        let target = attempt.target(field);
        let v = Residual { context, attempt, field: target }.representer(sequence.degree)?;
        let has_mass = |edge| mesh.edge_patch(edge).cells().any(|cell| context.kappa(cell) > 0.0);
        let mut norms = vec![0.0; mesh.edge_count()];
        if !mesh.edges().all(has_mass) {
            let all =
                test_function::from_patches(context, sequence, &current.modes, target, correction)?;
            for edge in mesh.edges().filter(|&edge| !has_mass(edge)) {
                norms[edge.index()] = all.norms[edge.index()];
            }
        }
        Ok(Self {
            total: bound(field, outcome, v.quotient),
            patches: patch_bounds(context, field, outcome, norms),
            test_field: None,
        })
    }
}

/// Unlike `max`, this keeps a NaN visible.
fn not_negative(bound: f64) -> f64 {
    if bound < 0.0 { 0.0 } else { bound }
}

/// With the `quotient` ⟨R, v⟩ / ⦀v⦀, and a lower bound d of the distance from the wall potential,
///
/// ```text
/// e ≥ ((quotient − allowance)² + d²)^½ − remainder.
/// ```
pub(super) fn bound(field: &CheckedField, outcome: &Outcome, quotient: f64) -> f64 {
    let of_residual = not_negative(quotient - outcome.allowance());
    not_negative(of_residual.hypot(outcome.wall_error.lower) - field.remainder)
}

fn patch_bounds(
    context: &Context<'_>,
    field: &CheckedField,
    outcome: &Outcome,
    norms: Vec<f64>,
) -> Vec<f64> {
    let on_patch = |(edge, norm)| patch_bound(context, field, outcome, edge, norm);
    context.mesh.edges().zip(norms).map(on_patch).collect()
}

/// With ‖R‖_e the `norm` of the residual over the test functions of the patch ω_e, which is the
/// idea of Lemma 5.6 of the paper:
///
/// ```text
/// ‖μ^½ (H − H_h)‖_ω ≥ ‖R‖_e − (Σ_K (allowance_K + remainder_K)²)^½ − allowance for a slight leak.
/// ```
fn patch_bound(
    context: &Context<'_>,
    field: &CheckedField,
    outcome: &Outcome,
    edge: EdgeId,
    norm: f64,
) -> f64 {
    let in_cell = |cell: usize| outcome.attempt.allowance.in_cells[cell] + field.remainders[cell];
    let squares = context.mesh.edge_patch(edge).cells().map(|cell| in_cell(cell).powi(2));
    (norm - squares.sum::<f64>().sqrt() - outcome.for_leak).max(0.0)
}
