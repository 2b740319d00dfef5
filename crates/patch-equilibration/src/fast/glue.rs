//! Solves (T W Tᵀ) λ = T u round an edge, for one patch in each lane.
//!
//! The matrix is block tridiagonal with a block for each glued face, and cyclic round an interior
//! edge. It is eliminated cell by cell in a small dense *front*, whose unknowns are those of the
//! cell's entry face, its exit face and the face that closes the cycle. The right-hand side is the
//! front's last row, so its corner collects −λ · T u.

use curl_equil_base::lanes::{self, Lanes, packed, triangle};
use curl_equil_mesh::PatchKind;
use pulp::Simd;

use crate::fast::tables::Corrections;

/// Patches of one kind and size, with what their cells bring.
pub(super) struct Patches<S: Simd> {
    pub kind: PatchKind,
    pub cells: usize,
    /// For each cell, T W Tᵀ on its entry and exit face, packed.
    pub matrices: Vec<Lanes<S>>,
    /// For each cell, its traces on those faces.
    pub traces: Vec<Lanes<S>>,
    /// For each cell, its pull on those faces: the result.
    pub pulls: Vec<Lanes<S>>,
    pub fronts: Vec<Lanes<S>>,
    pub solution: Vec<Lanes<S>>,
}

/// The sizes of the three blocks of a front, and where the cell's two faces go in it.
#[derive(Clone, Copy)]
struct Front {
    eliminated: usize,
    passed_on: usize,
    closing: usize,
    /// Start and length.
    entry: (usize, usize),
    exit: (usize, usize),
}

impl Front {
    #[inline(always)]
    fn unknowns(&self) -> usize {
        self.eliminated + self.passed_on + self.closing
    }
}

impl<S: Simd> Patches<S> {
    pub fn new() -> Self {
        let none = Vec::new;
        Self {
            kind: PatchKind::Interior,
            cells: 0,
            matrices: none(),
            traces: none(),
            pulls: none(),
            fronts: none(),
            solution: none(),
        }
    }

    /// Makes room for patches of this kind and size.
    pub fn prepare(&mut self, s: S, space: &Corrections, kind: PatchKind, cells: usize) {
        (self.kind, self.cells) = (kind, cells);
        let grow = |values: &mut Vec<Lanes<S>>, length: usize| {
            values.resize(length.max(values.len()), s.splat_f64s(0.0))
        };
        grow(&mut self.matrices, cells * triangle(2 * space.block));
        grow(&mut self.traces, cells * 2 * space.block);
        grow(&mut self.pulls, cells * 2 * space.block);
        grow(&mut self.fronts, cells * triangle(3 * space.block + 1));
        grow(&mut self.solution, 3 * space.block);
    }

    /// How many conditions hold on the first face, if it is on the boundary, and on the last.
    #[inline(always)]
    pub fn end_conditions(&self, space: &Corrections) -> (usize, usize) {
        let starts_on_wall = matches!(self.kind, PatchKind::Neumann | PatchKind::Mixed);
        let ends_glued = matches!(self.kind, PatchKind::Neumann | PatchKind::Interior);
        (
            usize::from(starts_on_wall) * space.block,
            usize::from(ends_glued) * (space.block - space.on_edge),
        )
    }

    #[inline(always)]
    fn front(&self, space: &Corrections, cell: usize) -> Front {
        let ((first, last), is_last) = (self.end_conditions(space), cell + 1 == self.cells);
        let eliminated = if cell == 0 { first } else { space.block };
        let passed_on = if is_last { 0 } else { space.block };
        let cyclic = self.kind == PatchKind::Interior;
        let closing = if cyclic || is_last { last } else { 0 };
        let entry = if cyclic && cell == 0 { (passed_on, closing) } else { (0, eliminated) };
        let exit = (eliminated, if is_last { closing } else { passed_on });
        Front { eliminated, passed_on, closing, entry, exit }
    }

    /// Sets the pulls and returns the squared norm of the correction.
    #[inline(always)]
    pub fn glue(&mut self, s: S, space: &Corrections) -> Lanes<S> {
        let (b, stride, zero) = (space.block, triangle(3 * space.block + 1), s.splat_f64s(0.0));
        let mut corner = zero;
        for cell in 0..self.cells {
            let (front, before) =
                (self.front(space, cell), self.front(space, cell.saturating_sub(1)));
            let n = front.unknowns();
            let (earlier, a) =
                self.fronts[..cell * stride + triangle(n + 1)].split_at_mut(cell * stride);
            a.fill(zero);
            if cell > 0 {
                carry::<S>(&earlier[(cell - 1) * stride..], before, a, front);
            }
            let matrix = &self.matrices[cell * triangle(2 * b)..];
            add_cell(s, b, (matrix, &self.traces[cell * 2 * b..]), a, front);
            lanes::eliminate(
                s,
                a,
                n + 1,
                if cell + 1 == self.cells { n } else { front.eliminated },
            );
            corner = a[triangle(n) + n];
        }

        for cell in (0..self.cells).rev() {
            let (front, a) = (self.front(space, cell), &self.fronts[cell * stride..]);
            let (n, is_last) = (front.unknowns(), cell + 1 == self.cells);
            if !is_last {
                // The next front's entry block and closing block are known.
                let next = self.front(space, cell + 1);
                let closing = next.eliminated + next.passed_on;
                self.solution.copy_within(closing..closing + front.closing, n - front.closing);
                self.solution.copy_within(..front.passed_on, front.eliminated);
            }
            let (count, x) = (if is_last { n } else { front.eliminated }, &mut self.solution[..n]);
            x[..count].copy_from_slice(&a[triangle(n)..][..count]);
            if count > 0 {
                lanes::backward(s, a, n, count, x);
            }
            let pull = &mut self.pulls[cell * 2 * b..][..2 * b];
            pull.fill(zero);
            pull[..front.entry.1].copy_from_slice(&x[front.entry.0..][..front.entry.1]);
            for (pull, &x) in pull[b..].iter_mut().zip(&x[front.exit.0..][..front.exit.1]) {
                *pull = s.neg_f64s(x);
            }
        }
        s.neg_f64s(corner)
    }

    /// The squared norm of the correction in one cell.
    #[inline(always)]
    pub fn square(&self, s: S, space: &Corrections, cell: usize) -> Lanes<S> {
        let n = 2 * space.block;
        let (matrix, pull) = (&self.matrices[cell * triangle(n)..], &self.pulls[cell * n..][..n]);
        let mut sum = s.splat_f64s(0.0);
        for i in 0..n {
            let row = &matrix[triangle(i)..][..=i];
            let below = lanes::dot(s, &row[..i], pull);
            sum = s.mul_add_e_f64s(
                pull[i],
                s.mul_add_e_f64s(row[i], pull[i], s.add_f64s(below, below)),
                sum,
            );
        }
        sum
    }
}

/// Moves what is left of one front into the next.
#[inline(always)]
fn carry<S: Simd>(source: &[Lanes<S>], before: Front, target: &mut [Lanes<S>], front: Front) {
    let (kept, rest) = (before.passed_on, before.closing + 1);
    for i in 0..kept + rest {
        let row = &source[triangle(before.eliminated + i) + before.eliminated..][..=i];
        if i < kept {
            target[triangle(i)..][..=i].copy_from_slice(row);
        } else {
            let shift = front.unknowns() + 1 - kept - rest;
            let moved = &mut target[triangle(i + shift)..][..=i + shift];
            moved[..kept].copy_from_slice(&row[..kept]);
            moved[kept + shift..].copy_from_slice(&row[kept..]);
        }
    }
}

/// Adds a cell's matrix and traces. A jump counts the entry face positive and the exit negative.
#[inline(always)]
fn add_cell<S: Simd>(
    s: S,
    b: usize,
    (matrix, traces): (&[Lanes<S>], &[Lanes<S>]),
    a: &mut [Lanes<S>],
    front: Front,
) {
    let right = triangle(front.unknowns());
    for (offset, (start, length), sign) in [(0, front.entry, 1.0), (b, front.exit, -1.0)] {
        for i in 0..length {
            let row = &matrix[triangle(offset + i) + offset..][..=i];
            for (target, &value) in a[triangle(start + i) + start..].iter_mut().zip(row) {
                *target = s.add_f64s(*target, value);
            }
            a[right + start + i] =
                s.mul_add_e_f64s(s.splat_f64s(sign), traces[offset + i], a[right + start + i]);
        }
    }
    for i in 0..front.exit.1 {
        for (k, &value) in matrix[triangle(b + i)..][..front.entry.1].iter().enumerate() {
            let target = &mut a[packed(front.exit.0 + i, front.entry.0 + k)];
            *target = s.sub_f64s(*target, value);
        }
    }
}
