//! Gauss–Seidel sweeps in blocks of rows, one block to a thread.
//!
//! Couplings between blocks are added to the diagonal, which keeps the sweep convergent (the ℓ¹
//! smoother of Baker, Falgout, Kolev and Yang, 2011). The blocks do not depend on the threads.

use rayon::prelude::*;

use crate::rows::{GRAIN, SparseRows};

const BLOCK: usize = 8192;

/// The sweeps of one symmetric matrix. Rows that are empty stay zero.
pub struct Smoother {
    inverse_diagonal: Vec<f64>,
}

impl Smoother {
    /// Prepares the diagonal.
    pub fn new(matrix: &SparseRows) -> Self {
        let inverse = |row: usize| {
            let outside = matrix.row(row).filter(|&(column, _)| column / BLOCK != row / BLOCK);
            let diagonal = matrix.diagonal(row);
            // 2 D − A is positive definite once D exceeds half the diagonal and half the couplings.
            let damped = 0.6 * (diagonal + outside.map(|(_, value)| value.abs()).sum::<f64>());
            if diagonal > 0.0 { 1.0 / diagonal.max(damped) } else { 0.0 }
        };
        Self { inverse_diagonal: (0..matrix.count()).into_par_iter().map(inverse).collect() }
    }

    /// Sets z by a forward sweep from zero, lets `correct` add to it given the residual, and ends
    /// with a backward sweep. The whole is positive definite if the correction is semidefinite.
    pub fn around<const C: usize>(
        &self,
        matrix: &SparseRows,
        r: &[[f64; C]],
        z: &mut [[f64; C]],
        correct: impl FnOnce(&[[f64; C]], &mut [[f64; C]]),
    ) {
        self.forward(matrix, r, z);
        let residual = |row: usize| {
            let image = matrix.row_times(row, z);
            std::array::from_fn(|c| r[row][c] - image[c])
        };
        let mut work: Vec<_> =
            (0..r.len()).into_par_iter().with_min_len(GRAIN).map(residual).collect();
        correct(&work, z);
        let blocks = work.par_chunks_mut(BLOCK).zip(z.par_chunks(BLOCK));
        blocks.for_each(|(copy, z)| copy.copy_from_slice(z));
        self.backward(matrix, r, &work, z);
    }

    fn forward<const C: usize>(&self, matrix: &SparseRows, r: &[[f64; C]], z: &mut [[f64; C]]) {
        z.par_chunks_mut(BLOCK).enumerate().for_each(|(block, own)| {
            let first = block * BLOCK;
            for row in first..first + own.len() {
                let mut left = r[row];
                for (column, value) in matrix.row(row).take_while(|&(column, _)| column < row) {
                    if let Some(x) = own.get(column.wrapping_sub(first)) {
                        (0..C).for_each(|c| left[c] -= value * x[c]);
                    }
                }
                own[row - first] = left.map(|left| left * self.inverse_diagonal[row]);
            }
        });
    }

    /// `before` is a copy of z, from which each block reads the others.
    fn backward<const C: usize>(
        &self,
        matrix: &SparseRows,
        r: &[[f64; C]],
        before: &[[f64; C]],
        z: &mut [[f64; C]],
    ) {
        z.par_chunks_mut(BLOCK).enumerate().for_each(|(block, own)| {
            let first = block * BLOCK;
            for row in (first..first + own.len()).rev() {
                let mut left = r[row];
                for (column, value) in matrix.row(row) {
                    let x = own.get(column.wrapping_sub(first)).unwrap_or_else(|| &before[column]);
                    (0..C).for_each(|c| left[c] -= value * x[c]);
                }
                (0..C).for_each(|c| own[row - first][c] += left[c] * self.inverse_diagonal[row]);
            }
        });
    }
}
