//! The lower bound: any conforming v gives ⟨R, v⟩ / ‖μ^-½ curl v‖ ≤ error, with the residual
//! ⟨R, v⟩ = (j, v) − (H_h, curl v) of equation (5.1) of the paper.

use curl_equil_base::{Coefficients, Modes, dense, sorted_map};
use curl_equil_fem_assembly::Error;
use curl_equil_mesh::EdgeId;
use rayon::prelude::*;

use crate::bounds::assumptions::CheckedField;
use crate::bounds::context::Context;
use crate::bounds::search::Outcome;
use crate::bounds::test_function::{self, FromPatches};

pub(super) struct Lower {
    /// A lower bound of the error.
    pub total: f64,
    /// The same on the patch of each edge.
    pub patches: Vec<f64>,
}

impl Lower {
    pub fn new(
        context: &Context<'_>,
        field: &CheckedField,
        outcome: &Outcome,
        correction: &Modes,
    ) -> Result<Self, Error> {
        let mesh = context.mesh;
        let flux = &outcome.attempt.flux;
        let FromPatches { norms, function } = test_function::from_patches(
            context,
            &flux.sequence,
            &flux.current.modes,
            &field.modes,
            correction,
        )?;
        let curl = Modes::build(mesh, flux.sequence.degree, |cell, modes| {
            flux.sequence.curls_in(sorted_map(mesh, cell)).add_to(modes, &function.cell(cell));
        })?;
        let at = |cell: usize, function: &Coefficients| {
            let map = sorted_map(mesh, cell);
            let mut load =
                flux.sequence.rotations_in(map).moments(1.0, flux.current.modes.cell(cell));
            flux.sequence.curls_in(map).add_moments(&mut load, -1.0, field.modes.cell(cell));
            flux.sequence.curls_in(map).add_moments(&mut load, -1.0, correction.cell(cell));
            dense::dot(&load, &function.cell(cell))
        };
        let residual: f64 = (0..mesh.cell_count())
            .into_par_iter()
            .map(|cell| at(cell, &function))
            .collect::<Vec<_>>()
            .iter()
            .sum();
        let norm = context
            .fluxes
            .lowest_order()
            .beyond_whitney(curl)?
            .norm(mesh, |cell| 1.0 / context.mu(cell));
        let tested =
            context.energy_norm(correction).hypot(if norm > 0.0 { residual / norm } else { 0.0 });
        let on_patch = |(edge, norm)| patch_bound(context, field, outcome, edge, norm);
        Ok(Self {
            total: (tested - outcome.allowance() - field.remainder).max(0.0),
            patches: mesh.edges().zip(norms).map(on_patch).collect(),
        })
    }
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
