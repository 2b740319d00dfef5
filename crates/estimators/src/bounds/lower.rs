//! The lower bound: any conforming v gives ⟨R, v⟩ / ‖μ^-½ curl v‖ ≤ error, with
//! the residual ⟨R, v⟩ = (j, v) − (H_h, curl v) of equation (5.1) of the paper.
//!
//! A good v comes from the curl–curl problem for the residual on each edge patch, at the flux's
//! degree and with zero trace on the patch's boundary. Interior functions are eliminated in each
//! cell first, so that they count once and not six times. The sum of the patches' solutions is then
//! scaled, and made orthogonal to the lowest order, whose share of the error is known exactly.

use curl_equil_base::{Modes, Slots, Waves, dense, sorted_map, split_evenly};
use curl_equil_fem_assembly::{Error, Numbering, Stage};
use curl_equil_mesh::{BoundaryCondition, EdgeId};
use rayon::prelude::*;

use crate::bounds::assumptions::CheckedField;
use crate::bounds::context::Context;
use crate::bounds::patch_solver::{Condensed, Function, PatchSolver, Solved};
use crate::bounds::search::Outcome;

/// The bytes of cell matrices that a chunk of edges aims at.
const CHUNK_BYTES: usize = 16 << 20;

pub(super) struct Lower {
    /// A lower bound of the error.
    pub total: f64,
    /// The same on the patch of each edge.
    pub patches: Vec<f64>,
}

/// With δH the lowest-order `correction`, and v orthogonal to the lowest order:
///
/// ```text
/// e ≥ (‖μ^½ δH‖² + ⟨R, v⟩² / ‖μ^-½ curl v‖²)^½ − allowance − remainder.
/// ```
pub(super) fn compute(
    context: &Context<'_>,
    field: &CheckedField,
    outcome: &Outcome,
    correction: &Modes,
) -> Result<Lower, Error> {
    let mesh = context.mesh;
    let sequence = &outcome.attempt.flux.sequence;
    let is_dirichlet = |face| mesh.boundary_condition(face) == Some(BoundaryCondition::Dirichlet);
    let residual = Residual {
        context,
        outcome,
        field: &field.modes,
        correction,
        solver: PatchSolver::new(mesh, sequence),
        numbering: Numbering::new(mesh, sequence.rotation_functions(), is_dirichlet)?,
    };
    let Patches { norms, sum } = residual.on_patches()?;
    let tested = context.energy_norm(correction).hypot(residual.tested_with(&sum)?);
    let on_patch = |(edge, norm)| patch_bound(context, field, outcome, edge, norm);
    Ok(Lower {
        total: (tested - outcome.allowance() - field.remainder).max(0.0),
        patches: mesh.edges().zip(norms).map(on_patch).collect(),
    })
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

struct Residual<'a> {
    context: &'a Context<'a>,
    outcome: &'a Outcome,
    field: &'a Modes,
    correction: &'a Modes,
    solver: PatchSolver<'a>,
    numbering: Numbering<'a>,
}

struct Patches {
    /// The norm of the residual of H_h on each patch.
    norms: Vec<f64>,
    /// The sum of their solutions for H_h + δH, by the shared unknowns.
    sum: Vec<f64>,
}

/// The same for some edges. Unknowns may repeat.
#[derive(Default)]
struct SomePatches {
    norms: Vec<f64>,
    terms: Vec<(usize, f64)>,
}

/// Two test functions in one cell, which are orthogonal: the sum of the patches' solutions,
/// extended with least energy, and the solution among the interior functions.
struct TestFunctions {
    sum: Vec<f64>,
    interior: Vec<f64>,
    /// The residual at each.
    at_sum: f64,
    at_interior: f64,
    energy_of_sum: f64,
}

impl Residual<'_> {
    /// The residuals of H_h and of H_h + δH in a cell.
    fn condense(&self, cell: usize) -> Result<Condensed<2>, Error> {
        let current = &self.outcome.attempt.flux.current.modes;
        let plain = self.solver.load(cell, current.cell(cell), self.field.cell(cell));
        let mut corrected = self.solver.load(cell, &[], self.correction.cell(cell));
        dense::add_scaled(&mut corrected, 1.0, &plain);
        self.solver.condense(cell, self.context.mu(cell), [plain, corrected])
    }

    fn on_patches(&self) -> Result<Patches, Error> {
        let mesh = self.context.mesh;
        let n = self.outcome.attempt.flux.sequence.rotation_layout.count();
        let chunks = split_evenly(mesh.edge_count(), (CHUNK_BYTES / (8 * n * n)).clamp(48, 4096));
        let mut all = Patches { norms: Vec::new(), sum: vec![0.0; self.numbering.count()] };
        self.context.estimator.settings.progress.in_waves(
            Waves { stage: Stage::LowerBound, count: chunks.len(), per_thread: 16 },
            |chunk| self.on_some_patches(chunks[chunk].clone().map(|index| mesh.edge(index))),
            |SomePatches { norms, terms }| {
                all.norms.extend(norms);
                terms.into_iter().for_each(|(unknown, value)| all.sum[unknown] += value);
            },
        )?;
        Ok(all)
    }

    fn on_some_patches(&self, edges: impl Iterator<Item = EdgeId>) -> Result<SomePatches, Error> {
        let mut slots = Slots::default();
        let mut cells = Vec::new();
        let mut found = SomePatches::default();
        for edge in edges {
            let patch = self.context.mesh.edge_patch(edge);
            let members: Vec<_> = patch.cells().map(|cell| slots.slot(cell)).collect();
            for &cell in &slots.indices()[cells.len()..] {
                cells.push(self.condense(cell)?);
            }
            let members: Vec<_> = members.into_iter().map(|slot| &cells[slot]).collect();
            let Solved { functions, values: [_, corrected], energies: [plain, _] } =
                self.solver.solve(edge, &members)?;
            found.norms.push(plain.sqrt());
            for (Function { cell, local }, value) in functions.into_iter().zip(corrected) {
                found
                    .terms
                    .extend(self.numbering.unknown(cell, local).map(|unknown| (unknown, value)));
            }
        }
        Ok(found)
    }

    fn test_functions(&self, cell: usize, shared: &[f64]) -> Result<TestFunctions, Error> {
        let count = self.outcome.attempt.flux.sequence.rotation_layout.per_cell;
        let Condensed { matrix, loads: [_, load] } = self.condense(cell)?;
        let mut sum = self.numbering.gather(cell, shared);
        let mut interior = load.clone();
        interior[count..].fill(0.0);
        let image = dense::times(matrix.get(count.., count..), &sum[count..]);
        let energy_of_sum = dense::dot(&image, &sum[count..]);
        let at_sum = dense::dot(&sum, &load);
        let at_interior = dense::dot(&interior, &load);
        dense::backward(matrix.get(.., ..count), &mut sum);
        dense::backward(matrix.get(.., ..count), &mut interior);
        Ok(TestFunctions { sum, interior, at_sum, at_interior, energy_of_sum })
    }

    /// ⟨R, v⟩ / ‖μ^-½ curl v‖ for H_h + δH. Here v is the best multiple of the patches' sum, plus
    /// the interior solutions, less its part of lowest order.
    fn tested_with(&self, shared: &[f64]) -> Result<f64, Error> {
        let mesh = self.context.mesh;
        let sequence = &self.outcome.attempt.flux.sequence;
        let cells = (0..mesh.cell_count()).into_par_iter();
        let local: Vec<_> =
            cells.map(|cell| self.test_functions(cell, shared)).collect::<Result<_, _>>()?;
        let total = |term: fn(&TestFunctions) -> f64| local.iter().map(term).sum::<f64>();
        let energy = total(|own| own.energy_of_sum);
        let factor = if energy > 0.0 { total(|own| own.at_sum) / energy } else { 0.0 };
        let curl = Modes::build(mesh, sequence.degree, |cell, modes| {
            let mut v = local[cell].interior.clone();
            dense::add_scaled(&mut v, factor, &local[cell].sum);
            sequence.curls_in(sorted_map(mesh, cell)).add_to(modes, &v);
        })?;
        let curl = self.context.fluxes.lowest_order().beyond_whitney(curl)?;
        let norm = curl.norm(mesh, |cell| 1.0 / self.context.mu(cell));
        let residual = factor * total(|own| own.at_sum) + total(|own| own.at_interior);
        Ok(if norm > 0.0 { residual / norm } else { 0.0 })
    }
}
