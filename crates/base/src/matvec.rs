//! Products of small matrices with one vector, for which faer's set-up costs more than the sums.
//!
//! Both kernels take a block of rows at a time, whose size is a constant, so that it stays in
//! registers. The matrix must be stored by columns.

use faer::MatRef;

use crate::vectorized;

#[inline(always)]
fn part_of_column<const N: usize>(a: MatRef<'_, f64>, first: usize, k: usize) -> &[f64; N] {
    let column = a.col(k).try_as_col_major().expect("the matrix is stored by columns").as_slice();
    column[first..].first_chunk().expect("the block lies in the matrix")
}

/// y ← y + factor · A x or y ← y + factor · Aᵀ x.
struct Product<'a> {
    y: &'a mut [f64],
    factor: f64,
    a: MatRef<'a, f64>,
    x: &'a [f64],
    /// The rows of A before this one are done.
    row: usize,
}

impl Product<'_> {
    #[inline(always)]
    fn plain_block<const N: usize>(&mut self) {
        let mut sums = [0.0; N];
        for (k, &x) in self.x.iter().enumerate() {
            let column = part_of_column::<N>(self.a, self.row, k);
            for i in 0..N {
                sums[i] += column[i] * x;
            }
        }
        let y = &mut self.y[self.row..][..N];
        for i in 0..N {
            y[i] += self.factor * sums[i];
        }
    }

    #[inline(always)]
    fn transposed_block<const N: usize>(&mut self) {
        let x: [f64; N] = *self.x[self.row..].first_chunk().expect("the block lies in the vector");
        for (k, y) in self.y.iter_mut().enumerate() {
            let column = part_of_column::<N>(self.a, self.row, k);
            let mut sums = [-0.0; 4];
            for i in 0..N {
                sums[i % 4] += column[i] * x[i];
            }
            *y += self.factor * ((sums[0] + sums[2]) + (sums[1] + sums[3]));
        }
    }

    /// Takes as many blocks of `N` rows as are left.
    #[inline(always)]
    fn blocks<const N: usize, const TRANSPOSED: bool>(&mut self) {
        while self.row + N <= self.a.nrows() {
            if TRANSPOSED {
                self.transposed_block::<N>()
            } else {
                self.plain_block::<N>()
            }
            self.row += N;
        }
    }

    #[inline(always)]
    fn run<const TRANSPOSED: bool>(mut self) {
        vectorized(
            #[inline(always)]
            || {
                self.blocks::<24, TRANSPOSED>();
                self.blocks::<12, TRANSPOSED>();
                self.blocks::<6, TRANSPOSED>();
                self.blocks::<4, TRANSPOSED>();
                self.blocks::<3, TRANSPOSED>();
                self.blocks::<2, TRANSPOSED>();
                self.blocks::<1, TRANSPOSED>();
            },
        );
    }
}

/// y ← y + factor · A x.
pub(crate) fn add_plain(y: &mut [f64], factor: f64, a: MatRef<'_, f64>, x: &[f64]) {
    assert!(y.len() == a.nrows() && x.len() == a.ncols(), "the sizes must match");
    Product { y, factor, a, x, row: 0 }.run::<false>();
}

/// y ← y + factor · Aᵀ x.
pub(crate) fn add_transposed(y: &mut [f64], factor: f64, a: MatRef<'_, f64>, x: &[f64]) {
    assert!(y.len() == a.ncols() && x.len() == a.nrows(), "the sizes must match");
    Product { y, factor, a, x, row: 0 }.run::<true>();
}
