//! Solves (T W Tᵀ) λ = T u round an edge, for one patch in each lane. For currents that gives the
//! minimiser of equation (3.6) of the paper, and for fields that of equation (3.10).
//!
//! The matrix is block tridiagonal with a block for each glued face, and cyclic round an interior
//! edge. It is eliminated cell by cell, each in a [`Front`] whose corner collects −λ · T u.

use curl_equil_base::lanes::{self, Lanes, negated, triangle};
use pulp::Simd;

use crate::fast::corrections::Corrections;
use crate::fast::front::Front;
use crate::fast::patches::Patches;

impl<S: Simd> Patches<S> {
    /// Sets the pulls and returns the squared norm of the correction.
    #[inline(always)]
    pub fn glue(&mut self, s: S, space: &Corrections) -> Lanes<S> {
        let corner = self.eliminate(s, space);
        self.substitute_back(s, space);
        negated(s, corner)
    }

    /// Returns the corner of the last front.
    #[inline(always)]
    fn eliminate(&mut self, s: S, space: &Corrections) -> Lanes<S> {
        let stride = Self::front_length(space);
        let mut corner = s.splat_f64s(0.0);
        for cell in 0..self.shape.cells() {
            let front = Front::new(self.shape, space, cell);
            let rows = front.unknowns() + 1;
            let (earlier, rest) = self.fronts.split_at_mut(cell * stride);
            let a = &mut rest[..triangle(rows)];
            a.fill(s.splat_f64s(0.0));
            if let Some(before) = cell.checked_sub(1) {
                let source = &earlier[before * stride..];
                Front::new(self.shape, space, before).carry::<S>(source, &front, a);
            }
            let matrix = &self.matrices[space.matrix_in(cell)];
            front.add_cell(s, matrix, &self.traces[space.traces_in(cell)], a);
            lanes::eliminate(s, a, rows, front.pivots);
            corner = a[a.len() - 1];
        }
        corner
    }

    #[inline(always)]
    fn substitute_back(&mut self, s: S, space: &Corrections) {
        for cell in (0..self.shape.cells()).rev() {
            let front = Front::new(self.shape, space, cell);
            if !self.shape.is_last(cell) {
                // The next front's entry block and closing block are known.
                let closing = Front::new(self.shape, space, cell + 1).first_closing();
                self.solution.copy_within(closing..closing + front.closing, front.first_closing());
                self.solution.copy_within(..front.passed_on, front.eliminated);
            }
            let n = front.unknowns();
            let a = &self.fronts[cell * Self::front_length(space)..];
            let x = &mut self.solution[..n];
            x[..front.pivots].copy_from_slice(&a[triangle(n)..][..front.pivots]);
            if front.pivots > 0 {
                lanes::backward(s, a, n, front.pivots, x);
            }
            let pull = &mut self.pulls[space.traces_in(cell)];
            pull.fill(s.splat_f64s(0.0));
            let (on_entry, on_exit) = pull.split_at_mut(space.block);
            on_entry[..front.entry.length].copy_from_slice(front.entry.of(x));
            for (pull, &x) in on_exit.iter_mut().zip(front.exit.of(x)) {
                *pull = negated(s, x);
            }
        }
    }
}
