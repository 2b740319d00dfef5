//! Small dense kernels on several problems at once, one in each SIMD lane.
//!
//! A matrix entry is a SIMD vector and lanes never mix, so a problem's result does not depend on
//! its lane or on its neighbours. Symmetric matrices are lower triangles packed row by row.
//! Cholesky factors hold the reciprocal of their diagonal. A matrix that is not positive definite
//! gives NaN in its own lane.

mod cholesky;

use std::array::from_fn;

use bytemuck::Zeroable;
use faer::MatRef;
use pulp::Simd;

use crate::vectorized_with;

pub use cholesky::{backward, eliminate, eliminate_within, forward};

/// One number per lane.
pub type Lanes<S> = <S as Simd>::f64s;

/// Tiles of 4 × 3 sums and their operands fill the sixteen registers of AVX2.
const ROWS: usize = 4;
const COLUMNS: usize = 3;

/// `count` vectors of zeros.
pub fn zeros<T: Zeroable + Copy>(count: usize) -> Vec<T> {
    vec![T::zeroed(); count]
}

/// Where row `i` of a packed triangle starts, and so the size of a triangle with `i` rows.
#[inline(always)]
pub const fn triangle(i: usize) -> usize {
    i * (i + 1) / 2
}

/// Where entry (i, k) or (k, i) of a packed triangle stands.
#[inline(always)]
pub fn packed(i: usize, k: usize) -> usize {
    triangle(i.max(k)) + i.min(k)
}

/// Writes `values` into one lane of consecutive vectors.
#[inline(always)]
pub fn put<S: Simd>(target: &mut [Lanes<S>], lane: usize, values: impl IntoIterator<Item = f64>) {
    for (vector, value) in target.iter_mut().zip(values) {
        bytemuck::cast_slice_mut(std::slice::from_mut(vector))[lane % S::F64_LANES] = value;
    }
}

/// One lane of a vector.
#[inline(always)]
pub fn get<S: Simd>(vector: &Lanes<S>, lane: usize) -> f64 {
    bytemuck::cast_slice(std::slice::from_ref(vector))[lane % S::F64_LANES]
}

/// Copies one lane of consecutive vectors.
#[inline(always)]
pub fn take<S: Simd>(source: &[Lanes<S>], lane: usize, target: &mut [f64]) {
    target.iter_mut().zip(source).for_each(|(value, vector)| *value = get::<S>(vector, lane));
}

/// −x. The `neg_f64s` of pulp is not inlined.
#[inline(always)]
pub fn negated<S: Simd>(s: S, x: Lanes<S>) -> Lanes<S> {
    s.sub_f64s(s.splat_f64s(0.0), x)
}

/// x · y.
#[inline(always)]
pub fn dot<S: Simd>(s: S, x: &[Lanes<S>], y: &[Lanes<S>]) -> Lanes<S> {
    let mut sum = s.splat_f64s(0.0);
    for (&x, &y) in x.iter().zip(y) {
        sum = s.mul_add_e_f64s(x, y, sum);
    }
    sum
}

/// The products of `length` entries from each of the starts in `a` and in `b`.
#[inline(always)]
fn tile<S: Simd>(
    s: S,
    (a, [a0, a1, a2, a3]): (&[Lanes<S>], [usize; ROWS]),
    (b, [b0, b1, b2]): (&[Lanes<S>], [usize; COLUMNS]),
    length: usize,
) -> [[Lanes<S>; COLUMNS]; ROWS] {
    let a = [&a[a0..][..length], &a[a1..][..length], &a[a2..][..length], &a[a3..][..length]];
    let b = [&b[b0..][..length], &b[b1..][..length], &b[b2..][..length]];
    let mut sums = [[s.splat_f64s(0.0); COLUMNS]; ROWS];
    for k in 0..length {
        for r in 0..ROWS {
            for c in 0..COLUMNS {
                sums[r][c] = s.mul_add_e_f64s(a[r][k], b[c][k], sums[r][c]);
            }
        }
    }
    sums
}

/// The starts of `N` rows from `first`. Rows past the end repeat the last, and are not used.
#[inline(always)]
fn starts<const N: usize>(
    first: usize,
    count: usize,
    start: impl Fn(usize) -> usize,
) -> [usize; N] {
    from_fn(|r| start((first + r).min(count - 1)))
}

#[inline(always)]
fn least<const N: usize>(indices: [usize; N]) -> usize {
    indices.into_iter().fold(usize::MAX, usize::min)
}

/// A matrix of plain numbers that all lanes share, row by row.
pub struct Table {
    rows: usize,
    columns: usize,
    entries: Vec<f64>,
}

impl Table {
    /// A copy of `matrix`.
    pub fn new(matrix: MatRef<'_, f64>) -> Self {
        let entries = matrix.row_iter().flat_map(|row| row.iter().copied()).collect();
        Self { rows: matrix.nrows(), columns: matrix.ncols(), entries }
    }

    /// y ← T x, for `C` interleaved vectors.
    #[inline(always)]
    pub fn apply<S: Simd, const C: usize>(
        &self,
        s: S,
        x: &[[Lanes<S>; C]],
        y: &mut [[Lanes<S>; C]],
    ) {
        vectorized_with(
            s,
            #[inline(always)]
            || {
                let (n, x) = (self.columns, &x[..self.columns]);
                for (block, y) in y[..self.rows].chunks_mut(ROWS).enumerate() {
                    let [r0, r1, r2, r3] = starts(block * ROWS, self.rows, |i| i * n);
                    let t = &self.entries;
                    let t = [&t[r0..][..n], &t[r1..][..n], &t[r2..][..n], &t[r3..][..n]];
                    let mut sums = [[s.splat_f64s(0.0); C]; ROWS];
                    for k in 0..n {
                        for r in 0..ROWS {
                            let entry = s.splat_f64s(t[r][k]);
                            for c in 0..C {
                                sums[r][c] = s.mul_add_e_f64s(entry, x[k][c], sums[r][c]);
                            }
                        }
                    }
                    y.iter_mut().zip(sums).for_each(|(y, sum)| *y = sum);
                }
            },
        );
    }

    /// y ← T x.
    #[inline(always)]
    pub fn times<S: Simd>(&self, s: S, x: &[Lanes<S>], y: &mut [Lanes<S>]) {
        self.apply::<S, 1>(s, x.as_chunks().0, y.as_chunks_mut().0);
    }
}

/// The cell matrices with these reference entries and metrics.
pub fn combine<S: Simd>(
    s: S,
    entries: &[[f64; 6]],
    metric: &[Lanes<S>; 6],
    matrix: &mut [Lanes<S>],
) {
    vectorized_with(
        s,
        #[inline(always)]
        || {
            let metric = *metric;
            for (value, entry) in matrix.iter_mut().zip(entries) {
                let mut sum = s.mul_f64s(metric[0], s.splat_f64s(entry[0]));
                for k in 1..6 {
                    sum = s.mul_add_e_f64s(metric[k], s.splat_f64s(entry[k]), sum);
                }
                *value = sum;
            }
        },
    );
}

/// y_v ← A x_v, for the rows of A and the vectors x_v of length `n` that lie end to end.
pub fn multiply<S: Simd>(s: S, a: &[Lanes<S>], n: usize, x: &[Lanes<S>], y: &mut [Lanes<S>]) {
    vectorized_with(
        s,
        #[inline(always)]
        || {
            let (rows, count) = (a.len() / n, x.len() / n);
            for i0 in (0..rows).step_by(ROWS) {
                for v0 in (0..count).step_by(COLUMNS) {
                    let sums = tile(
                        s,
                        (a, starts(i0, rows, |i| i * n)),
                        (x, starts(v0, count, |v| v * n)),
                        n,
                    );
                    for r in (0..ROWS).filter(|&r| i0 + r < rows) {
                        for c in (0..COLUMNS).filter(|&c| v0 + c < count) {
                            y[(v0 + c) * rows + i0 + r] = sums[r][c];
                        }
                    }
                }
            }
        },
    );
}

/// The packed matrix of products of the vectors of length `n` that lie end to end in `x`.
/// Vector `v` is zero before entry `first(v)`, which must not decrease with `v`.
pub fn products<S: Simd>(
    s: S,
    x: &[Lanes<S>],
    n: usize,
    first: impl Fn(usize) -> usize,
    matrix: &mut [Lanes<S>],
) {
    vectorized_with(
        s,
        #[inline(always)]
        || {
            let count = x.len() / n;
            for i0 in (0..count).step_by(ROWS) {
                let from = first(i0);
                let rows = starts(i0, count, |v| v * n + from);
                for j0 in (0..count.min(i0 + ROWS)).step_by(COLUMNS) {
                    let sums =
                        tile(s, (x, rows), (x, starts(j0, count, |v| v * n + from)), n - from);
                    for r in (0..ROWS).filter(|&r| i0 + r < count) {
                        for c in (0..COLUMNS).filter(|&c| j0 + c <= i0 + r) {
                            matrix[triangle(i0 + r) + j0 + c] = sums[r][c];
                        }
                    }
                }
            }
        },
    );
}
