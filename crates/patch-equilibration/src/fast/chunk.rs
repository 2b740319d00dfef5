//! Runs the four stages on a chunk of edges.

use std::ops::Range;

use curl_equil_base::lanes;
use curl_equil_base::vectorized_with;
use curl_equil_base::{CellBasis, Modes, mode_count, sorted_map};
use curl_equil_fem_assembly::Error;
use curl_equil_mesh::EdgeId;
use pulp::Simd;

use crate::fast::cells::{CellStages, Kept};
use crate::fast::exchange::{Exchange, Radial};
use crate::fast::patches::Patches;
use crate::fast::roster::Roster;
use crate::fast::samples::Samples;
use crate::fast::{Gluing, Job};
use crate::schedule::{EdgeSquares, Squares};

/// What stage 4 is run for.
#[derive(Clone, Copy)]
enum Outcome {
    /// The squared norms in each patch and each cell.
    Squares,
    /// The pulls, from which the fields follow.
    Pulls,
}

pub(super) struct Chunk<'a, S: Simd> {
    s: S,
    job: &'a Job<'a>,
    roster: Roster,
    samples: Samples<'a>,
    /// For each batch of slots.
    kept: Vec<Kept<S>>,
    exchange: Exchange,
    cells: CellStages<'a, S>,
    patches: Patches<S>,
    /// For each edge.
    totals: Vec<EdgeSquares>,
    /// The share of η_K² for each slot.
    shares: Vec<f64>,
}

/// Cuts some slots into batches that fill the lanes.
#[inline(always)]
fn batches<S: Simd>(slots: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    let end = slots.end;
    slots.step_by(S::F64_LANES).map(move |first| first..end.min(first + S::F64_LANES))
}

impl<'a, S: Simd> Chunk<'a, S> {
    pub fn new(s: S, job: &'a Job<'a>) -> Self {
        Self {
            s,
            job,
            roster: Roster::default(),
            samples: Samples::new(&job.tables.projector),
            kept: Vec::new(),
            exchange: Exchange::new(&job.tables),
            cells: CellStages::new(s, &job.tables),
            patches: Patches::new(),
            totals: Vec::new(),
            shares: Vec::new(),
        }
    }

    /// Appends the results of these edges.
    pub fn add_squares(&mut self, edges: &[EdgeId], squares: &mut Squares) -> Result<(), Error> {
        self.roster.collect(self.job.problem.mesh(), edges);
        // Edges that are scattered share few cells, and would break the limit on memory.
        if edges.len() > 1 && self.roster.cells().len() > 3 * self.job.tables.chunk_edges() {
            let (left, right) = edges.split_at(edges.len() / 2);
            self.add_squares(left, squares)?;
            return self.add_squares(right, squares);
        }
        self.prepare();
        self.project_currents()?;
        self.glue_currents();
        self.minimise_fields();
        self.glue_fields(Outcome::Squares);
        squares.edges.extend(&self.totals);
        squares.add_shares(self.roster.cells(), &self.shares);
        Ok(())
    }

    /// h^e − H_h on the patch of each edge.
    pub fn deviations(&mut self, edges: &[EdgeId]) -> Result<Vec<Modes>, Error> {
        let mesh = self.job.problem.mesh();
        self.roster.collect(mesh, edges);
        self.prepare();
        self.project_currents()?;
        self.glue_currents();
        let current_pulls = self.exchange.radial.clone();
        self.minimise_fields();
        self.glue_fields(Outcome::Pulls);
        let coefficients = self.coefficients(&current_pulls);

        let basis = self.job.tables.basis.as_ref();
        let by_edge: Vec<_> = coefficients.chunks(basis.ncols()).collect();
        let by_slot = by_edge.as_chunks::<6>().0;
        let degree = self.job.problem.degree + 1;
        let mut fields = vec![Modes::new(degree, Vec::new()); edges.len()];
        for member in self.roster.members() {
            let seats = self.roster.seats(member);
            let mut modes = vec![[0.0; 3]; seats.len() * mode_count(degree)];
            for (seat, modes) in seats.iter().zip(modes.chunks_mut(mode_count(degree))) {
                let map = sorted_map(mesh, self.roster.cells()[seat.slot()]);
                CellBasis::covariant(map, basis)
                    .add_to(modes, by_slot[seat.slot()][seat.local_edge()]);
            }
            fields[member.position()] = Modes::new(degree, modes);
        }
        Ok(fields)
    }

    /// Sorts the patches and makes room for their cells.
    fn prepare(&mut self) {
        self.roster.sort();
        let tables = &self.job.tables;
        let slots = self.roster.cells().len();
        let batches = slots.div_ceil(S::F64_LANES).max(self.kept.len());
        self.kept.resize_with(batches, || Kept::new(tables));
        self.exchange.prepare(tables, slots);
        self.totals.clear();
        self.totals.resize(self.roster.members().len(), EdgeSquares::default());
        self.shares.clear();
        self.shares.resize(slots, 0.0);
    }

    /// Samples the fields and runs stage 1.
    fn project_currents(&mut self) -> Result<(), Error> {
        let Job { problem, tables, .. } = self.job;
        let size = self.samples.capacity();
        for (index, cells) in self.roster.cells().chunks(size).enumerate() {
            self.samples.take(problem, cells)?;
            vectorized_with(
                self.s,
                #[inline(always)]
                || {
                    let mut records = self.samples.records();
                    for slots in batches::<S>(index * size..index * size + cells.len()) {
                        let kept = &mut self.kept[slots.start / S::F64_LANES];
                        self.cells.project_current(
                            problem,
                            records.by_ref().take(slots.len()),
                            kept,
                        );
                        self.exchange.store(&tables.currents, slots, &self.cells);
                    }
                },
            );
        }
        Ok(())
    }

    /// Runs stage 2, and sums the source defects.
    fn glue_currents(&mut self) {
        let Self { s, job, ref roster, .. } = *self;
        let space = &job.tables.currents;
        for group in roster.groups() {
            self.patches.prepare(s, space, group[0].shape);
            vectorized_with(
                s,
                #[inline(always)]
                || {
                    for batch in group.chunks(S::F64_LANES) {
                        self.exchange.gather(space, roster, batch, &mut self.patches);
                        let correction = self.patches.glue(s, space);
                        self.exchange.scatter(space, roster, batch, &self.patches);
                        for (lane, member) in batch.iter().enumerate() {
                            let mut square = lanes::get::<S>(&correction, lane);
                            for &seat in roster.seats(member) {
                                square += self.exchange.square(seat);
                            }
                            self.totals[member.position()].source_defect = not_negative(square);
                        }
                    }
                },
            );
        }
    }

    /// Runs stage 3.
    fn minimise_fields(&mut self) {
        let Job { problem, tables, .. } = self.job;
        let cells = self.roster.cells();
        vectorized_with(
            self.s,
            #[inline(always)]
            || {
                for (slots, kept) in batches::<S>(0..cells.len()).zip(&self.kept) {
                    self.exchange.radial.load(slots.clone(), &mut self.cells);
                    self.cells.minimise_field(problem, &cells[slots.clone()], kept);
                    self.exchange.store(&tables.gradients, slots, &self.cells);
                }
            },
        );
    }

    /// Runs stage 4.
    fn glue_fields(&mut self, outcome: Outcome) {
        let Self { s, job, ref roster, .. } = *self;
        let space = &job.tables.gradients;
        for group in roster.groups() {
            self.patches.prepare(s, space, group[0].shape);
            vectorized_with(
                s,
                #[inline(always)]
                || {
                    for batch in group.chunks(S::F64_LANES) {
                        self.exchange.gather(space, roster, batch, &mut self.patches);
                        match job.gluing {
                            Gluing::Together => _ = self.patches.glue(s, space),
                            Gluing::InTurn => self.patches.sweep(s, space),
                        }
                        if let Outcome::Pulls = outcome {
                            self.exchange.scatter(space, roster, batch, &self.patches);
                            continue;
                        }
                        for cell in 0..self.patches.shape.cells() {
                            let correction = self.patches.square(s, space, cell);
                            for (lane, member) in batch.iter().enumerate() {
                                let seat = roster.seats(member)[cell];
                                let added = lanes::get::<S>(&correction, lane);
                                let square = not_negative(self.exchange.square(seat) + added);
                                self.totals[member.position()].indicator += square;
                                self.shares[seat.slot()] += square;
                            }
                        }
                    }
                },
            );
        }
    }

    /// After stage 4, the coefficients of h^e − H_h in the split basis, for each slot and local edge.
    fn coefficients(&mut self, current_pulls: &Radial) -> Vec<f64> {
        let Job { problem, tables, .. } = self.job;
        let cells = self.roster.cells();
        let stages = &mut self.cells;
        let mut coefficients = Vec::with_capacity(cells.len() * 6 * tables.basis.ncols());
        for (slots, kept) in batches::<S>(0..cells.len()).zip(&self.kept) {
            current_pulls.load(slots.clone(), stages);
            stages.minimise_field(problem, &cells[slots.clone()], kept);
            self.exchange.radial.load(slots.clone(), stages);
            stages.correct_field();
            for lane in 0..slots.len() {
                let gradients = stages.potentials.chunks(tables.gradients.count);
                let primitives = stages.primitives.chunks(tables.currents.count);
                for (gradients, primitives) in gradients.zip(primitives) {
                    let both = gradients.iter().chain(primitives);
                    coefficients.extend(both.map(|vector| lanes::get::<S>(vector, lane)));
                }
            }
        }
        coefficients
    }
}

/// Rounding may take a square that is zero below it. Unlike `max`, this keeps a NaN visible.
#[inline(always)]
fn not_negative(square: f64) -> f64 {
    square.abs()
}
