//! Runs the four stages on a chunk of edges, and moves data between cells and patches.
//!
//! What only the cell stages read stays in the layout of the lanes. What patches read is stored
//! cell by cell, because a patch's lanes each want another cell.

use curl_equil_base::lanes::{self, Lanes, triangle};
use curl_equil_base::{
    Batch, CellBasis, Modes, Remainder, Slots, batch_size, mode_count, sorted_map, wedges,
};
use curl_equil_fem_assembly::Error;
use curl_equil_mesh::{EdgeId, PatchKind};
use pulp::Simd;

use crate::fast::cells::CellStages;
use crate::fast::glue::Patches;
use crate::fast::tables::Corrections;
use crate::fast::{Gluing, Job};
use crate::schedule::Squares;

/// A patch, ordered so that those with the same arithmetic come together.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Member {
    shape: (PatchKind, u32),
    /// Its place among the chunk's edges.
    position: u32,
    /// Where its cells start in `Chunk::wedges`.
    first: u32,
}

/// What the patch stages read and write, cell by cell.
#[derive(Default)]
struct Exchange {
    matrices: Vec<f64>,
    /// For each local edge the traces on its two faces, which a patch replaces by the pull.
    radial: Vec<f64>,
    /// For each local edge the squared norm, to which stage 4 adds the correction's.
    squares: Vec<[f64; 6]>,
}

pub(super) struct Chunk<'a, S: Simd> {
    s: S,
    job: &'a Job<'a>,
    slots: Slots,
    /// The slot and the kind of wedge of each cell of each patch.
    wedges: Vec<(u32, u32)>,
    members: Vec<Member>,
    batch: Batch,
    records: [Vec<[f64; 3]>; 2],
    kept: Vec<Lanes<S>>,
    exchange: Exchange,
    cells: CellStages<'a, S>,
    patches: Patches<S>,
    /// η_e² and ‖j − j_h^e‖² for each edge.
    totals: Vec<[f64; 2]>,
    /// The share of η_K² for each slot.
    shares: Vec<f64>,
}

/// Lengthens a buffer whose old contents do not matter. Fresh pages are slow to touch, so it leaves
/// room for the larger chunks to come.
fn grow<T: Copy>(values: &mut Vec<T>, length: usize, value: T) {
    if values.capacity() < length {
        *values = Vec::new();
        values.reserve_exact(length + length / 2);
    }
    values.resize(length.max(values.len()), value);
}

impl Exchange {
    /// Stores the results of a cell stage for the slots from `first`.
    #[inline(always)]
    fn store<S: Simd>(
        &mut self,
        stages: &CellStages<'_, S>,
        space: &Corrections,
        first: usize,
        count: usize,
    ) {
        let (matrix, radial) = (triangle(space.traces()), stages.radial.len());
        for (lane, slot) in (first..first + count).enumerate() {
            lanes::take::<S>(&stages.matrix, lane, &mut self.matrices[slot * matrix..][..matrix]);
            lanes::take::<S>(&stages.radial, lane, &mut self.radial[slot * radial..][..radial]);
            lanes::take::<S>(&stages.squares, lane, &mut self.squares[slot]);
        }
    }

    /// Hands the pulls of the slots from `first` to a cell stage.
    #[inline(always)]
    fn load<S: Simd>(pulls: &[f64], stages: &mut CellStages<'_, S>, first: usize, count: usize) {
        let length = stages.radial.len();
        for (lane, pull) in pulls[first * length..].chunks(length).take(count).enumerate() {
            lanes::put::<S>(&mut stages.radial, lane, pull.iter().copied());
        }
    }
}

impl<'a, S: Simd> Chunk<'a, S> {
    pub fn new(s: S, job: &'a Job<'a>) -> Self {
        Self {
            s,
            job,
            slots: Slots::default(),
            wedges: Vec::new(),
            members: Vec::new(),
            batch: Batch::default(),
            records: Default::default(),
            kept: Vec::new(),
            exchange: Exchange::default(),
            cells: CellStages::new(s, &job.tables),
            patches: Patches::new(),
            totals: Vec::new(),
            shares: Vec::new(),
        }
    }

    /// Appends the results of these edges.
    pub fn add_squares(&mut self, edges: &[EdgeId], squares: &mut Squares) -> Result<(), Error> {
        self.collect(edges);
        // Edges that are scattered share few cells, and would break the limit on memory.
        if edges.len() > 1 && self.slots.indices().len() > 3 * self.job.tables.chunk_edges() {
            let (left, right) = edges.split_at(edges.len() / 2);
            self.add_squares(left, squares)?;
            return self.add_squares(right, squares);
        }
        self.project_currents()?;
        self.glue_patches(false);
        self.minimise_fields();
        self.glue_patches(true);
        squares.edges.extend(&self.totals);
        squares.cells.extend(self.slots.indices().iter().copied().zip(self.shares.iter().copied()));
        Ok(())
    }

    /// h^e − H_h on the patch of each edge.
    pub fn deviations(&mut self, edges: &[EdgeId]) -> Result<Vec<Modes>, Error> {
        self.collect(edges);
        self.project_currents()?;
        self.glue_patches(false);
        let current_pulls = self.exchange.radial.clone();
        self.minimise_fields();
        self.glue_patches(true);

        let (tables, mesh) = (&self.job.tables, self.job.problem.mesh());
        let (m, n, length) =
            (tables.gradients.count, tables.currents.count, tables.kept_per_cell());
        let mut coefficients = vec![0.0; self.slots.indices().len() * 6 * (m + n)];
        for (batch, cells) in self.slots.indices().chunks(S::F64_LANES).enumerate() {
            let (first, stages) = (batch * S::F64_LANES, &mut self.cells);
            Exchange::load(&current_pulls, stages, first, cells.len());
            stages.minimise_field(self.job.problem, cells, &self.kept[batch * length..][..length]);
            Exchange::load(&self.exchange.radial, stages, first, cells.len());
            stages.correct_field();
            let targets =
                coefficients[first * 6 * (m + n)..].chunks_mut(m + n).take(6 * cells.len());
            for (i, target) in targets.enumerate() {
                lanes::take::<S>(&stages.potentials[i % 6 * m..], i / 6, &mut target[..m]);
                lanes::take::<S>(&stages.primitives[i % 6 * n..], i / 6, &mut target[m..]);
            }
        }
        let degree = self.job.problem.degree + 1;
        let mut fields = Vec::new();
        for &edge in edges {
            let cells = wedges(&mesh.edge_patch(edge));
            let mut modes = vec![[0.0; 3]; cells.len() * mode_count(degree)];
            for (wedge, modes) in cells.zip(modes.chunks_mut(mode_count(degree))) {
                let at = (6 * self.slots.slot(wedge.cell()) + wedge.local_edge()) * (m + n);
                let basis =
                    CellBasis::covariant(sorted_map(mesh, wedge.cell()), tables.basis.as_ref());
                basis.add_to(modes, &coefficients[at..at + m + n]);
            }
            fields.push(Modes::new(degree, modes));
        }
        Ok(fields)
    }

    fn collect(&mut self, edges: &[EdgeId]) {
        self.slots.clear();
        self.wedges.clear();
        self.members.clear();
        for (position, &edge) in edges.iter().enumerate() {
            let patch = self.job.problem.mesh().edge_patch(edge);
            let (cells, first) = (wedges(&patch), self.wedges.len() as u32);
            self.members.push(Member {
                shape: (patch.kind(), cells.len() as u32),
                position: position as u32,
                first,
            });
            self.wedges
                .extend(cells.map(|w| (self.slots.slot(w.cell()) as u32, w.variant() as u32)));
        }
        self.members.sort_by_key(|member| member.shape);
    }

    /// Samples the fields and runs stage 1.
    fn project_currents(&mut self) -> Result<(), Error> {
        let (s, Job { problem, tables, .. }) = (self.s, self.job);
        let (count, length, projector) =
            (self.slots.indices().len(), tables.kept_per_cell(), &tables.projector);
        grow(&mut self.kept, count.div_ceil(S::F64_LANES) * length, s.splat_f64s(0.0));
        grow(&mut self.exchange.matrices, count * tables.matrix_length(), 0.0);
        grow(&mut self.exchange.radial, count * 6 * tables.radial_length(), 0.0);
        grow(&mut self.exchange.squares, count, [0.0; 6]);
        self.totals.clear();
        self.totals.resize(self.members.len(), [0.0; 2]);
        self.shares.clear();
        self.shares.resize(count, 0.0);

        let (size, record) = (batch_size(projector.points().len()), projector.record_length());
        for (index, cells) in self.slots.indices().chunks(size).enumerate() {
            self.batch.place(problem.mesh(), cells.iter().copied(), projector.points());
            for (records, (field, remainder)) in self
                .records
                .iter_mut()
                .zip([(problem.field, Remainder::Skip), (problem.current, Remainder::Measure)])
            {
                grow(records, size * record, [0.0; 3]);
                let samples = field.sample(problem.mesh(), &mut self.batch)?;
                projector.reduce(problem.mesh(), samples, remainder, records);
            }
            s.vectorize(
                #[inline(always)]
                || {
                    for (batch, cells) in cells.chunks(S::F64_LANES).enumerate() {
                        let (offset, [field, current]) = (batch * S::F64_LANES, &self.records);
                        let first = index * size + offset;
                        let kept = &mut self.kept[first / S::F64_LANES * length..][..length];
                        let records = (&field[offset * record..], &current[offset * record..]);
                        self.cells.project_current(problem, cells, records, kept);
                        self.exchange.store(&self.cells, &tables.currents, first, cells.len());
                    }
                },
            );
        }
        Ok(())
    }

    /// Runs stage 3.
    fn minimise_fields(&mut self) {
        let (Job { problem, tables, .. }, length) = (self.job, self.job.tables.kept_per_cell());
        self.s.vectorize(
            #[inline(always)]
            || {
                for (batch, cells) in self.slots.indices().chunks(S::F64_LANES).enumerate() {
                    let first = batch * S::F64_LANES;
                    Exchange::load(&self.exchange.radial, &mut self.cells, first, cells.len());
                    self.cells.minimise_field(
                        problem,
                        cells,
                        &self.kept[batch * length..][..length],
                    );
                    self.exchange.store(&self.cells, &tables.gradients, first, cells.len());
                }
            },
        );
    }

    /// Runs stage 4 for the `field`, or else stage 2.
    fn glue_patches(&mut self, field: bool) {
        let (s, tables, members) = (self.s, &self.job.tables, std::mem::take(&mut self.members));
        let space = if field { &tables.gradients } else { &tables.currents };
        for group in members.chunk_by(|a, b| a.shape == b.shape) {
            self.patches.prepare(s, space, group[0].shape.0, group[0].shape.1 as usize);
            s.vectorize(
                #[inline(always)]
                || {
                    for batch in group.chunks(S::F64_LANES) {
                        self.gather(space, batch);
                        let mut correction = s.splat_f64s(0.0);
                        if field && self.job.gluing == Gluing::InTurn {
                            self.patches.sweep(s, space);
                        } else {
                            correction = self.patches.glue(s, space);
                        }
                        self.scatter(space, batch, (!field).then_some(correction));
                    }
                },
            );
        }
        self.members = members;
    }

    /// Where the entry and exit halves of a wedge's traces stand in `Exchange::radial`.
    #[inline(always)]
    fn halves(&self, space: &Corrections, slot: usize, variant: usize) -> [usize; 2] {
        let start = (6 * slot + variant / 2) * self.job.tables.radial_length();
        [start + (variant & 1) * space.block, start + (1 - (variant & 1)) * space.block]
    }

    #[inline(always)]
    fn gather(&mut self, space: &Corrections, batch: &[Member]) {
        let (b, length) = (space.block, triangle(space.traces()));
        for cell in 0..self.patches.cells {
            for (lane, member) in batch.iter().enumerate() {
                let (slot, variant) = self.wedges[member.first as usize + cell];
                let (slot, variant) = (slot as usize, variant as usize);
                let matrix = &self.exchange.matrices[slot * length..][..length];
                let entries = space.radial_pairs[variant].iter().map(|&at| matrix[at as usize]);
                lanes::put::<S>(
                    &mut self.patches.matrices[cell * triangle(2 * b)..],
                    lane,
                    entries,
                );
                for (half, start) in self.halves(space, slot, variant).into_iter().enumerate() {
                    let traces = self.exchange.radial[start..][..b].iter().copied();
                    lanes::put::<S>(
                        &mut self.patches.traces[(2 * cell + half) * b..],
                        lane,
                        traces,
                    );
                }
            }
        }
    }

    /// Returns the pulls to the cells and sums the squares: those of the source defect, which
    /// needs only the `source_correction` of the whole patch, or else those of the field.
    #[inline(always)]
    fn scatter(
        &mut self,
        space: &Corrections,
        batch: &[Member],
        source_correction: Option<Lanes<S>>,
    ) {
        let b = space.block;
        for cell in 0..self.patches.cells {
            let correction = match source_correction {
                Some(whole) if cell == 0 => whole,
                Some(_) => self.s.splat_f64s(0.0),
                None => self.patches.square(self.s, space, cell),
            };
            for (lane, member) in batch.iter().enumerate() {
                let (slot, variant) = self.wedges[member.first as usize + cell];
                let (slot, variant) = (slot as usize, variant as usize);
                for (half, start) in self.halves(space, slot, variant).into_iter().enumerate() {
                    let pull = &self.patches.pulls[(2 * cell + half) * b..];
                    lanes::take::<S>(pull, lane, &mut self.exchange.radial[start..][..b]);
                }
                // Rounding may take a square that is zero below it. `abs` keeps a NaN visible.
                let square = (self.exchange.squares[slot][variant / 2]
                    + lanes::get::<S>(&correction, lane))
                .abs();
                self.totals[member.position as usize][usize::from(source_correction.is_some())] +=
                    square;
                if source_correction.is_none() {
                    self.shares[slot] += square;
                }
            }
        }
    }
}
