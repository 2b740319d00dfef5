//! Products of small matrices with one vector, for which faer's set-up costs more than the sums.
//!
//! The kernels work on blocks of a constant size, whose sums stay in registers. The matrix must be
//! stored by columns.

use faer::MatRef;
use pulp::{Arch, Simd, WithSimd};

use crate::vectorized;

#[inline(always)]
fn column(a: MatRef<'_, f64>, k: usize) -> &[f64] {
    a.col(k).try_as_col_major().expect("the matrix is stored by columns").as_slice()
}

/// y ← y + factor · A x.
pub(crate) fn add_plain(y: &mut [f64], factor: f64, a: MatRef<'_, f64>, x: &[f64]) {
    assert!(y.len() == a.nrows() && x.len() == a.ncols(), "the sizes must match");
    vectorized(
        #[inline(always)]
        || {
            let mut product = Plain { y, factor, a, x, row: 0 };
            product.blocks::<24>();
            product.blocks::<12>();
            product.blocks::<6>();
            product.blocks::<4>();
            product.blocks::<3>();
            product.blocks::<2>();
            product.blocks::<1>();
        },
    );
}

struct Plain<'a> {
    y: &'a mut [f64],
    factor: f64,
    a: MatRef<'a, f64>,
    x: &'a [f64],
    /// The rows before this one are done.
    row: usize,
}

impl Plain<'_> {
    /// Takes as many blocks of `N` rows as are left.
    #[inline(always)]
    fn blocks<const N: usize>(&mut self) {
        while self.row + N <= self.a.nrows() {
            let mut sums = [0.0; N];
            for (k, &x) in self.x.iter().enumerate() {
                let column = &column(self.a, k)[self.row..][..N];
                for i in 0..N {
                    sums[i] += column[i] * x;
                }
            }
            let y = &mut self.y[self.row..][..N];
            for i in 0..N {
                y[i] += self.factor * sums[i];
            }
            self.row += N;
        }
    }
}

/// y ← y + factor · Aᵀ x.
pub(crate) fn add_transposed(y: &mut [f64], factor: f64, a: MatRef<'_, f64>, x: &[f64]) {
    assert!(y.len() == a.ncols() && x.len() == a.nrows(), "the sizes must match");
    Arch::new().dispatch(Transposed { y, factor, a, x, column: 0 });
}

struct Transposed<'a> {
    y: &'a mut [f64],
    factor: f64,
    a: MatRef<'a, f64>,
    x: &'a [f64],
    /// The columns before this one are done.
    column: usize,
}

impl Transposed<'_> {
    /// Takes as many blocks of `N` columns as are left.
    #[inline(always)]
    fn blocks<S: Simd, const N: usize>(&mut self, s: S) {
        let (vectors, rest) = S::as_simd_f64s(self.x);
        while self.column + N <= self.y.len() {
            let mut heads = [vectors; N];
            let mut tails = [rest; N];
            for k in 0..N {
                let whole = &column(self.a, self.column + k)[..self.x.len()];
                (heads[k], tails[k]) = S::as_simd_f64s(whole);
            }
            let mut sums = [s.splat_f64s(0.0); N];
            for i in 0..vectors.len() {
                for k in 0..N {
                    sums[k] = s.mul_add_e_f64s(heads[k][i], vectors[i], sums[k]);
                }
            }
            let mut totals = [0.0; N];
            for k in 0..N {
                totals[k] = s.reduce_sum_f64s(sums[k]);
            }
            for i in 0..rest.len() {
                for k in 0..N {
                    totals[k] += tails[k][i] * rest[i];
                }
            }
            let y = &mut self.y[self.column..][..N];
            for k in 0..N {
                y[k] += self.factor * totals[k];
            }
            self.column += N;
        }
    }
}

impl WithSimd for Transposed<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, s: S) {
        self.blocks::<S, 6>(s);
        self.blocks::<S, 2>(s);
        self.blocks::<S, 1>(s);
    }
}

#[cfg(test)]
mod tests {
    use faer::Mat;

    use super::*;

    #[test]
    fn every_size_of_block_gives_the_product() {
        for rows in 0..60 {
            for columns in 0..10 {
                let a = Mat::from_fn(rows, columns, |i, k| (i * i + 3 * k) as f64);
                let counting = |count: usize| (0..count).map(|i| i as f64).collect::<Vec<_>>();
                let mut y = vec![1.0; rows];
                add_plain(&mut y, 2.0, a.as_ref(), &counting(columns));
                let row = |i| (0..columns).map(|k| a[(i, k)] * k as f64).sum::<f64>();
                assert!((0..rows).all(|i| y[i] == 1.0 + 2.0 * row(i)));

                let mut y = vec![1.0; columns];
                add_transposed(&mut y, 2.0, a.as_ref(), &counting(rows));
                let column = |k| (0..rows).map(|i| a[(i, k)] * i as f64).sum::<f64>();
                assert!((0..columns).all(|k| y[k] == 1.0 + 2.0 * column(k)));
            }
        }
    }
}
