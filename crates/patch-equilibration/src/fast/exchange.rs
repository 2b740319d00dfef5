//! Moves data between the lanes of the cell stages and those of the patch stages.
//!
//! It is stored cell by cell in between, because a patch's lanes each want another cell.

use std::ops::Range;

use curl_equil_base::lanes::{self, triangle};
use pulp::Simd;

use crate::fast::cells::CellStages;
use crate::fast::corrections::Corrections;
use crate::fast::patches::Patches;
use crate::fast::roster::{Member, Roster, Seat};
use crate::fast::tables::Tables;

/// Lengthens a buffer whose old contents do not matter. Fresh pages are slow to touch, so it leaves
/// room for the larger chunks to come.
fn grow<T: Copy>(values: &mut Vec<T>, length: usize, value: T) {
    if values.capacity() < length {
        *values = Vec::new();
        values.reserve_exact(length + length / 2);
    }
    values.resize(length.max(values.len()), value);
}

/// For each slot and local edge, the traces on its two faces. A patch replaces them by its pull.
#[derive(Clone)]
pub(super) struct Radial {
    per_edge: usize,
    values: Vec<f64>,
}

impl Radial {
    #[inline(always)]
    fn of_slot(&self, slot: usize) -> Range<usize> {
        6 * self.per_edge * slot..6 * self.per_edge * (slot + 1)
    }

    /// Where the entry face and the exit face of a seat stand.
    #[inline(always)]
    fn faces(&self, space: &Corrections, seat: Seat) -> [Range<usize>; 2] {
        let start = self.of_slot(seat.slot()).start + seat.local_edge() * self.per_edge;
        let face = |half: usize| start + half * space.block..start + (half + 1) * space.block;
        [face(seat.direction()), face(1 - seat.direction())]
    }

    /// Hands the pulls of some slots to a cell stage.
    #[inline(always)]
    pub fn load<S: Simd>(&self, slots: Range<usize>, stages: &mut CellStages<'_, S>) {
        for (lane, slot) in slots.enumerate() {
            let pulls = self.values[self.of_slot(slot)].iter().copied();
            lanes::put::<S>(&mut stages.radial, lane, pulls);
        }
    }
}

/// What the patch stages read and write, slot by slot.
pub(super) struct Exchange {
    /// T W Tᵀ over all trace coefficients, packed.
    matrices: Vec<f64>,
    pub radial: Radial,
    /// For each local edge, the squared norm before gluing.
    squares: Vec<[f64; 6]>,
}

impl Exchange {
    pub fn new(tables: &Tables) -> Self {
        let radial = Radial { per_edge: tables.radial_length(), values: Vec::new() };
        Self { matrices: Vec::new(), radial, squares: Vec::new() }
    }

    /// Makes room for so many slots.
    pub fn prepare(&mut self, tables: &Tables, slots: usize) {
        grow(&mut self.matrices, slots * tables.matrix_length(), 0.0);
        grow(&mut self.radial.values, slots * 6 * tables.radial_length(), 0.0);
        grow(&mut self.squares, slots, [0.0; 6]);
    }

    /// The squared norm in a cell of a patch before gluing.
    #[inline(always)]
    pub fn square(&self, seat: Seat) -> f64 {
        self.squares[seat.slot()][seat.local_edge()]
    }

    /// Stores the results of a cell stage in some slots.
    #[inline(always)]
    pub fn store<S: Simd>(
        &mut self,
        space: &Corrections,
        slots: Range<usize>,
        stages: &CellStages<'_, S>,
    ) {
        let length = triangle(space.traces());
        for (lane, slot) in slots.enumerate() {
            let radial = self.radial.of_slot(slot);
            lanes::take::<S>(&stages.matrix, lane, &mut self.matrices[slot * length..][..length]);
            lanes::take::<S>(&stages.radial, lane, &mut self.radial.values[radial]);
            lanes::take::<S>(&stages.squares, lane, &mut self.squares[slot]);
        }
    }

    /// Hands the matrices and traces of their cells to a batch of patches.
    #[inline(always)]
    pub fn gather<S: Simd>(
        &self,
        space: &Corrections,
        roster: &Roster,
        batch: &[Member],
        patches: &mut Patches<S>,
    ) {
        let length = triangle(space.traces());
        for cell in 0..patches.shape.cells() {
            let matrix = &mut patches.matrices[space.matrix_in(cell)];
            let traces = &mut patches.traces[space.traces_in(cell)];
            let (on_entry, on_exit) = traces.split_at_mut(space.block);
            for (lane, member) in batch.iter().enumerate() {
                let seat = roster.seats(member)[cell];
                let whole = &self.matrices[seat.slot() * length..][..length];
                let pairs = space.radial_pairs[seat.variant()].iter();
                lanes::put::<S>(matrix, lane, pairs.map(|&at| whole[at as usize]));
                let [entry, exit] = self.radial.faces(space, seat);
                lanes::put::<S>(on_entry, lane, self.radial.values[entry].iter().copied());
                lanes::put::<S>(on_exit, lane, self.radial.values[exit].iter().copied());
            }
        }
    }

    /// Returns the pulls of a batch of patches to their cells.
    #[inline(always)]
    pub fn scatter<S: Simd>(
        &mut self,
        space: &Corrections,
        roster: &Roster,
        batch: &[Member],
        patches: &Patches<S>,
    ) {
        for cell in 0..patches.shape.cells() {
            let (on_entry, on_exit) = patches.pulls[space.traces_in(cell)].split_at(space.block);
            for (lane, member) in batch.iter().enumerate() {
                let [entry, exit] = self.radial.faces(space, roster.seats(member)[cell]);
                lanes::take::<S>(on_entry, lane, &mut self.radial.values[entry]);
                lanes::take::<S>(on_exit, lane, &mut self.radial.values[exit]);
            }
        }
    }
}
