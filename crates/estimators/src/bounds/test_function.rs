//! A test function for the lower bound, from the curl–curl problem for the residual on each edge
//! patch, at the flux's degree and with zero trace on the patch's boundary.
//!
//! Interior functions are eliminated in each cell first, so that they count once and not six times.

use std::ops::Range;

use curl_equil_base::{
    Coefficients, ExactSequence, Modes, Pool, Slots, Systems, Waves, dense, filled, split_evenly,
};
use curl_equil_fem_assembly::{Error, Numbering, Stage};
use curl_equil_mesh::{BoundaryCondition, EdgeId};
use rayon::prelude::*;

use crate::bounds::context::Context;
use crate::bounds::patch_solver::{Condensed, Factored, Function, Load, PatchSolver};

/// The bytes of cell matrices that a chunk of edges aims at.
const CHUNK_BYTES: usize = 16 << 20;
/// How many cells are extended at a time. It is a multiple of the number of lanes.
const RUN: usize = 8;

/// The loads: the residuals of H_h and of H_h + δH.
const PLAIN: usize = 0;
const CORRECTED: usize = 1;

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
        solver: PatchSolver::new(context.problem, sequence, 2),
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
struct SomePatches {
    norms: Vec<f64>,
    terms: Vec<(usize, f64)>,
}

/// A patch among those of a chunk.
#[derive(Clone, Copy)]
struct Member {
    /// Its number of unknowns. Patches of one size are solved side by side.
    size: usize,
    edge: EdgeId,
    /// Where its cells start in [`Workspace::slots_of_cells`].
    first: usize,
}

#[derive(Default)]
struct Workspace {
    slots: Slots,
    /// The slot of each cell of each patch.
    slots_of_cells: Vec<usize>,
    members: Vec<Member>,
    edges: Vec<EdgeId>,
    condensed: Condensed,
    factored: Factored,
}

/// What some cells show of the sum of the patches' solutions.
#[derive(Clone, Copy, Default)]
struct OfSum {
    residual: f64,
    energy: f64,
}

impl Residual<'_> {
    fn condense(&self, cells: &[usize], condensed: &mut Condensed) -> Result<(), Error> {
        let extend = |position: usize, number: usize, load: &mut Load<'_>| {
            let cell = cells[position];
            if number == PLAIN {
                load.add_current(self.current.cell(cell));
                load.subtract_field(self.field.cell(cell));
            } else {
                load.subtract_field(self.correction.cell(cell));
            }
        };
        self.solver.condense(cells, extend, condensed)
    }

    fn on_patches(&self) -> Result<Patches, Error> {
        let edges = self.context.mesh.edge_count();
        let n = self.sequence.rotation_layout.count();
        let chunks = split_evenly(edges, (CHUNK_BYTES / (8 * n * n)).clamp(48, 2048));
        let pool = Pool::<Workspace>::default();
        let mut all =
            Patches { norms: Vec::with_capacity(edges), sum: vec![0.0; self.numbering.count()] };
        self.context.estimator.settings.progress.in_waves(
            Waves { stage: Stage::LowerBound, count: chunks.len(), per_thread: 16 },
            |chunk| pool.with(|workspace| self.on_some_patches(chunks[chunk].clone(), workspace)),
            |SomePatches { norms, terms }| {
                all.norms.extend(norms);
                terms.into_iter().for_each(|(unknown, value)| all.sum[unknown] += value);
            },
        )?;
        Ok(all)
    }

    fn on_some_patches(
        &self,
        chunk: Range<usize>,
        workspace: &mut Workspace,
    ) -> Result<SomePatches, Error> {
        let mesh = self.context.mesh;
        let Workspace { slots, slots_of_cells, members, edges, condensed, factored } = workspace;
        slots.clear();
        slots_of_cells.clear();
        members.clear();
        for edge in chunk.clone().map(|index| mesh.edge(index)) {
            members.push(Member {
                size: self.solver.size(edge),
                edge,
                first: slots_of_cells.len(),
            });
            slots_of_cells.extend(mesh.edge_patch(edge).cells().map(|cell| slots.slot(cell)));
        }
        self.condense(slots.indices(), condensed)?;
        members.sort_by_key(|member| member.size);

        let mut norms = vec![0.0; chunk.len()];
        let mut terms = Vec::with_capacity(members.iter().map(|member| member.size).sum());
        for group in members.chunks(Systems::width()) {
            edges.clear();
            edges.extend(group.iter().map(|member| member.edge));
            let cell_of =
                |lane: usize, i: usize| condensed.cell(slots_of_cells[group[lane].first + i]);
            self.solver.factor(edges, cell_of, factored)?;
            factored.systems.substitute(Some(CORRECTED));
            for (lane, edge) in edges.iter().enumerate() {
                let system = factored.systems.lane(lane);
                norms[edge.index() - chunk.start] = system.energy(PLAIN).sqrt();
                for (row, &Function { cell, local }) in factored.functions[lane].iter().enumerate()
                {
                    if let Some(unknown) = self.numbering.unknown(cell, local) {
                        terms.push((unknown, system.value(row)));
                    }
                }
            }
        }
        Ok(SomePatches { norms, terms })
    }

    /// Finds two test functions, which are orthogonal, in the cells from `first`: the sum of the
    /// patches' solutions, extended with least energy, and the solution among the interior functions.
    fn extend(
        &self,
        shared: &[f64],
        first: usize,
        sums: &mut [f64],
        interiors: &mut [f64],
        condensed: &mut Condensed,
    ) -> Result<OfSum, Error> {
        let layout = self.sequence.rotation_layout;
        let count = sums.len() / layout.count();
        let cells: [usize; RUN] = std::array::from_fn(|position| first + position);
        self.condense(&cells[..count], condensed)?;
        let width = Systems::width();
        let mut of_sum = OfSum::default();
        for (group, sums) in sums.chunks_mut(width * layout.count()).enumerate() {
            let systems = &mut condensed.groups[group];
            systems.substitute(Some(CORRECTED));
            for (lane, sum) in sums.chunks_mut(layout.count()).enumerate() {
                let position = group * width + lane;
                let interior = &mut interiors[position * layout.per_cell..][..layout.per_cell];
                systems.lane(lane).copy_values(interior);
                for (function, unknown) in self.numbering.unknowns(cells[position]) {
                    sum[function] = shared[unknown];
                }
                systems.set_values(lane, 0, sum);
            }
            // The plain load is not needed here, and makes room for the image of the sum.
            systems.multiply_into(PLAIN);
            systems.substitute(None);
            for (lane, sum) in sums.chunks_mut(layout.count()).enumerate() {
                let system = systems.lane(lane);
                system.copy_values(&mut sum[..layout.per_cell]);
                of_sum.residual += system.load_at_values(CORRECTED);
                of_sum.energy += system.load_at_values(PLAIN);
            }
        }
        Ok(of_sum)
    }

    /// The best multiple of the patches' sum, plus the interior solutions.
    fn test_function(&self, shared: &[f64]) -> Result<Coefficients, Error> {
        let mesh = self.context.mesh;
        let per_cell = self.sequence.rotation_layout.per_cell;
        let mut function = Coefficients::zeros(mesh, self.sequence.rotation_layout)?;
        // A chunk cannot be empty, though there are no interior functions at degree 1.
        let per_run = (RUN * per_cell).max(1);
        let mut interiors = filled(0.0, mesh.cell_count().div_ceil(RUN) * per_run)?;
        let runs = function.runs_mut(RUN).zip(interiors.par_chunks_mut(per_run));
        let of_runs = runs.map_init(Condensed::default, |condensed, ((first, sums), interiors)| {
            self.extend(shared, first, sums, interiors, condensed)
        });
        let mut total = OfSum::default();
        for of_run in of_runs.collect::<Vec<_>>() {
            let OfSum { residual, energy } = of_run?;
            total.residual += residual;
            total.energy += energy;
        }
        let factor = if total.energy > 0.0 { total.residual / total.energy } else { 0.0 };
        function.update(|cell, mut v| {
            v.iter_mut().for_each(|value| *value *= factor);
            dense::add_scaled(&mut v, 1.0, &interiors[cell * per_cell..][..per_cell]);
        });
        Ok(function)
    }
}
