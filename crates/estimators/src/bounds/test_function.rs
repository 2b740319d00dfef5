//! A test function for the lower bound, from the curl–curl problem for the residual on each edge
//! patch, at the flux's degree and with zero trace on the patch's boundary.
//!
//! Interior functions are eliminated in each cell first, so that they count once and not six times.

use curl_equil_base::{Coefficients, ExactSequence, Modes, Slots, Waves, dense, split_evenly};
use curl_equil_fem_assembly::{Error, Numbering, Stage};
use curl_equil_mesh::{BoundaryCondition, EdgeId};
use rayon::prelude::*;

use crate::bounds::context::Context;
use crate::bounds::patch_solver::{Condensed, Function, PatchSolver, Solved};

/// The bytes of cell matrices that a chunk of edges aims at.
const CHUNK_BYTES: usize = 16 << 20;

pub(super) struct FromPatches {
    /// The norm of the residual of H_h over the test functions of each edge's patch.
    pub norms: Vec<f64>,
    /// The rotations of a conforming v that vanishes on the Dirichlet walls, and is near the Riesz
    /// representer of the residual of H_h + δH.
    pub function: Coefficients,
}

/// For the modes of the `current` j, the `field` H_h and the lowest-order `correction` δH.
pub(super) fn from_patches(
    context: &Context<'_>,
    sequence: &ExactSequence,
    current: &Modes,
    field: &Modes,
    correction: &Modes,
) -> Result<FromPatches, Error> {
    let mesh = context.mesh;
    let is_dirichlet = |face| mesh.boundary_condition(face) == Some(BoundaryCondition::Dirichlet);
    let residual = Residual {
        context,
        sequence,
        current,
        field,
        correction,
        solver: PatchSolver::new(mesh, sequence),
        numbering: Numbering::new(mesh, sequence.rotation_functions(), is_dirichlet)?,
    };
    let Patches { norms, sum } = residual.on_patches()?;
    Ok(FromPatches { norms, function: residual.test_function(&sum)? })
}

struct Residual<'a> {
    context: &'a Context<'a>,
    sequence: &'a ExactSequence,
    current: &'a Modes,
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
    /// The residual at the sum.
    at_sum: f64,
    energy_of_sum: f64,
}

impl Residual<'_> {
    /// The residuals of H_h and of H_h + δH in a cell.
    fn condense(&self, cell: usize) -> Result<Condensed<2>, Error> {
        let plain = self.solver.load(cell, self.current.cell(cell), self.field.cell(cell));
        let mut corrected = self.solver.load(cell, &[], self.correction.cell(cell));
        dense::add_scaled(&mut corrected, 1.0, &plain);
        self.solver.condense(cell, self.context.mu(cell), [plain, corrected])
    }

    fn on_patches(&self) -> Result<Patches, Error> {
        let mesh = self.context.mesh;
        let n = self.sequence.rotation_layout.count();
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
        let count = self.sequence.rotation_layout.per_cell;
        let Condensed { matrix, loads: [_, load] } = self.condense(cell)?;
        let mut sum = self.numbering.gather(cell, shared);
        let mut interior = load.clone();
        interior[count..].fill(0.0);
        let image = dense::times(matrix.get(count.., count..), &sum[count..]);
        let energy_of_sum = dense::dot(&image, &sum[count..]);
        let at_sum = dense::dot(&sum, &load);
        dense::backward(matrix.get(.., ..count), &mut sum);
        dense::backward(matrix.get(.., ..count), &mut interior);
        Ok(TestFunctions { sum, interior, at_sum, energy_of_sum })
    }

    /// The best multiple of the patches' sum, plus the interior solutions.
    fn test_function(&self, shared: &[f64]) -> Result<Coefficients, Error> {
        let mesh = self.context.mesh;
        let cells = (0..mesh.cell_count()).into_par_iter();
        let local: Vec<_> =
            cells.map(|cell| self.test_functions(cell, shared)).collect::<Result<_, _>>()?;
        let energy: f64 = local.iter().map(|own| own.energy_of_sum).sum();
        let at_sum: f64 = local.iter().map(|own| own.at_sum).sum();
        let factor = if energy > 0.0 { at_sum / energy } else { 0.0 };
        Ok(Coefficients::build(mesh, self.sequence.rotation_layout, |cell, mut v| {
            v.copy_from_slice(&local[cell].interior);
            dense::add_scaled(&mut v, factor, &local[cell].sum);
        })?)
    }
}
