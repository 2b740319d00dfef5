//! The lower bound: any conforming v gives ⟨R, v⟩ / ‖μ^-½ curl v‖ ≤ error.
//!
//! The quotient is evaluated for the final v, so no solve on the way to it must be exact.

use curl_equil_base::Modes;
use curl_equil_fem_assembly::Error;
use curl_equil_mesh::EdgeId;

use crate::bounds::assumptions::CheckedField;
use crate::bounds::context::Context;
use crate::bounds::residual::{Residual, TestField};
use crate::bounds::search::Outcome;
use crate::bounds::test_function::{self, FromPatches};

pub(super) struct Lower {
    /// A lower bound of the error.
    pub total: f64,
    /// The same on the patch of each edge.
    pub patches: Vec<f64>,
    pub test_field: TestField,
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
            &field.modes,
            correction,
        )?;
        let residual = Residual { context, attempt, field: &field.modes };
        let mut v = residual.at(&function)?;
        drop(function);
        let opposing = context.fluxes.lowest_order().opposing_curl(&v.curl)?;
        v.add_scaled(1.0, &residual.at_lowest_order(opposing));
        let mut v = v.rescaled(context);
        let mut lowest = correction.clone();
        lowest.weigh(|cell| context.mu(cell));
        v.add_scaled(1.0, &residual.at_lowest_order(lowest).rescaled(context));

        let on_patch = |(edge, norm)| patch_bound(context, field, outcome, edge, norm);
        Ok(Self {
            total: bound(context, field, outcome, &v),
            patches: context.mesh.edges().zip(norms).map(on_patch).collect(),
            test_field: v,
        })
    }
}

/// ```text
/// e ≥ ⟨R, v⟩ / ‖μ^-½ curl v‖ − allowance − remainder.
/// ```
pub(super) fn bound(
    context: &Context<'_>,
    field: &CheckedField,
    outcome: &Outcome,
    v: &TestField,
) -> f64 {
    let bound = v.quotient(context) - outcome.allowance() - field.remainder;
    // Unlike `max`, this keeps a NaN visible.
    if bound < 0.0 { 0.0 } else { bound }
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
