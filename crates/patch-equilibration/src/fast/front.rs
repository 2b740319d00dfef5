//! The small dense system in which one cell of a patch is eliminated.
//!
//! The unknowns of a *front* are the multipliers of the cell's entry face, its exit face and the
//! face that closes the cycle. The right-hand side is its last row.

use curl_equil_base::lanes::{Lanes, triangle};
use curl_equil_mesh::PatchKind;
use pulp::Simd;

use crate::fast::corrections::Corrections;
use crate::fast::patches::Shape;

/// The unknowns of a front that belong to one face.
#[derive(Clone, Copy)]
pub(super) struct Span {
    pub start: usize,
    pub length: usize,
}

impl Span {
    #[inline(always)]
    pub fn of<T>(self, unknowns: &[T]) -> &[T] {
        &unknowns[self.start..][..self.length]
    }
}

/// The sizes of the three blocks of a front, and where the cell's two faces go in it.
#[derive(Clone, Copy)]
pub(super) struct Front {
    pub eliminated: usize,
    pub passed_on: usize,
    pub closing: usize,
    pub entry: Span,
    pub exit: Span,
    /// How many unknowns are solved for: the first block, or in the last cell all.
    pub pivots: usize,
}

impl Front {
    #[inline(always)]
    pub fn new(shape: Shape, space: &Corrections, cell: usize) -> Self {
        let ends = shape.end_conditions(space);
        let is_last = shape.is_last(cell);
        let is_cyclic = shape.kind == PatchKind::Interior;
        let eliminated = if cell == 0 { ends.first } else { space.block };
        let passed_on = if is_last { 0 } else { space.block };
        let closing = if is_cyclic || is_last { ends.last } else { 0 };
        let entry = match is_cyclic && cell == 0 {
            true => Span { start: passed_on, length: closing },
            false => Span { start: 0, length: eliminated },
        };
        let exit = Span { start: eliminated, length: if is_last { closing } else { passed_on } };
        let pivots = if is_last { eliminated + closing } else { eliminated };
        Self { eliminated, passed_on, closing, entry, exit, pivots }
    }

    #[inline(always)]
    pub fn unknowns(&self) -> usize {
        self.eliminated + self.passed_on + self.closing
    }

    /// Where the closing block starts.
    #[inline(always)]
    pub fn first_closing(&self) -> usize {
        self.eliminated + self.passed_on
    }

    /// Moves what elimination has left in `source` into the `target` of the `next` front.
    #[inline(always)]
    pub fn carry<S: Simd>(&self, source: &[Lanes<S>], next: &Self, target: &mut [Lanes<S>]) {
        let kept = self.passed_on;
        let shift = next.unknowns() - kept - self.closing;
        for i in 0..=kept + self.closing {
            let row = &source[triangle(self.eliminated + i) + self.eliminated..][..=i];
            if i < kept {
                target[triangle(i)..][..=i].copy_from_slice(row);
            } else {
                let moved = &mut target[triangle(i + shift)..][..=i + shift];
                moved[..kept].copy_from_slice(&row[..kept]);
                moved[kept + shift..].copy_from_slice(&row[kept..]);
            }
        }
    }

    /// Adds a cell's matrix and traces to the entries `a`. A jump counts the entry face positive
    /// and the exit face negative.
    #[inline(always)]
    pub fn add_cell<S: Simd>(
        &self,
        s: S,
        matrix: &[Lanes<S>],
        traces: &[Lanes<S>],
        a: &mut [Lanes<S>],
    ) {
        let block = traces.len() / 2;
        let right = triangle(self.unknowns());
        for (offset, Span { start, length }, sign) in
            [(0, self.entry, 1.0), (block, self.exit, -1.0)]
        {
            for i in 0..length {
                let row = &matrix[triangle(offset + i) + offset..][..=i];
                for (target, &value) in a[triangle(start + i) + start..].iter_mut().zip(row) {
                    *target = s.add_f64s(*target, value);
                }
                let jump = &mut a[right + start + i];
                *jump = s.mul_add_e_f64s(s.splat_f64s(sign), traces[offset + i], *jump);
            }
        }
        for i in 0..self.exit.length {
            let row = &matrix[triangle(block + i)..][..self.entry.length];
            if self.exit.start > self.entry.start {
                let targets = &mut a[triangle(self.exit.start + i) + self.entry.start..];
                for (target, &value) in targets.iter_mut().zip(row) {
                    *target = s.sub_f64s(*target, value);
                }
                continue;
            }
            for (k, &value) in row.iter().enumerate() {
                let target = &mut a[triangle(self.entry.start + k) + self.exit.start + i];
                *target = s.sub_f64s(*target, value);
            }
        }
    }
}
