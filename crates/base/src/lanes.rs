//! Small dense kernels on several problems at once, one in each SIMD lane.
//!
//! A matrix entry is a SIMD vector and lanes never mix, so a problem's result does not depend on
//! its lane or on its neighbours. Symmetric matrices are lower triangles packed row by row.
//! Cholesky factors hold the reciprocal of their diagonal. A matrix that is not positive definite
//! gives NaN in its own lane.

use std::array::from_fn;

use bytemuck::Zeroable;
use faer::MatRef;
use pulp::Simd;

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
        s.vectorize(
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
    s.vectorize(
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

/// Eliminates the first `count` of `n` unknowns by Cholesky's method. Their columns then hold the
/// factor, and the rest the Schur complement.
pub fn eliminate<S: Simd>(s: S, a: &mut [Lanes<S>], n: usize, count: usize) {
    eliminate_within(s, a, n, count, |_| 0);
}

/// [`eliminate`] for a matrix whose row `i` is zero before column `first(i)`, as its factor's is.
pub fn eliminate_within<S: Simd>(
    s: S,
    a: &mut [Lanes<S>],
    n: usize,
    count: usize,
    first: impl Fn(usize) -> usize,
) {
    s.vectorize(
        #[inline(always)]
        || {
            let zero = s.splat_f64s(0.0);
            for j0 in (0..n).step_by(COLUMNS) {
                let panel: [usize; COLUMNS] = starts(j0, n, triangle);
                let (known, pivots) = (j0.min(count), count.saturating_sub(j0).min(COLUMNS));
                // The panel's own triangle: its entries, and its reciprocal pivots.
                let mut corner = [[zero; COLUMNS]; COLUMNS];
                let panel_first = least(starts::<COLUMNS>(j0, n, &first));
                for i0 in (j0..n).step_by(ROWS) {
                    let rows_first = least(starts::<ROWS>(i0, n, &first));
                    if rows_first >= j0 + COLUMNS {
                        continue;
                    }
                    let from = rows_first.max(panel_first).min(known);
                    let rows: [usize; ROWS] = starts(i0, n, triangle);
                    let sums = tile(s, (&a[from..], rows), (&a[from..], panel), known - from);
                    for r in 0..ROWS.min(n - i0) {
                        let below = i0 + r - j0;
                        if below >= COLUMNS {
                            let row = &mut a[rows[r] + j0..][..COLUMNS];
                            let mut x = [zero; COLUMNS];
                            for c in 0..COLUMNS {
                                x[c] = s.sub_f64s(row[c], sums[r][c]);
                                for k in (0..c).filter(|&k| k < pivots) {
                                    x[c] = s.negate_mul_add_e_f64s(x[k], corner[c][k], x[c]);
                                }
                                if c < pivots {
                                    x[c] = s.mul_f64s(x[c], corner[c][c]);
                                }
                            }
                            row.copy_from_slice(&x);
                            continue;
                        }
                        for c in 0..=below {
                            let mut x = s.sub_f64s(a[rows[r] + j0 + c], sums[r][c]);
                            for k in 0..c.min(pivots) {
                                x = s.negate_mul_add_e_f64s(corner[below][k], corner[c][k], x);
                            }
                            if c < pivots && c < below {
                                x = s.mul_f64s(x, corner[c][c]);
                            } else if c < pivots {
                                x = s.div_f64s(s.splat_f64s(1.0), s.sqrt_f64s(x));
                            }
                            corner[below][c] = x;
                            a[rows[r] + j0 + c] = x;
                        }
                    }
                }
            }
        },
    );
}

/// x ← L⁻¹ x for each of the vectors of length `n` that lie end to end in `x`.
/// Vector `v` is zero before entry `first(v)`, which must not decrease with `v`.
pub fn forward<S: Simd>(
    s: S,
    l: &[Lanes<S>],
    n: usize,
    x: &mut [Lanes<S>],
    first: impl Fn(usize) -> usize,
) {
    s.vectorize(
        #[inline(always)]
        || {
            let count = x.len() / n;
            for v0 in (0..count).step_by(COLUMNS) {
                let from = first(v0);
                let vectors: [usize; COLUMNS] = starts(v0, count, |v| v * n + from);
                for i0 in (from..n).step_by(ROWS) {
                    let rows: [usize; ROWS] = starts(i0, n, |i| triangle(i) + from);
                    let known = i0 - from;
                    let mut sums = tile(s, (l, rows), (x, vectors), known);
                    for r in (0..ROWS).filter(|&r| i0 + r < n) {
                        let row = &l[rows[r] + known..][..=r];
                        for c in 0..COLUMNS {
                            let mut value = s.sub_f64s(x[vectors[c] + known + r], sums[r][c]);
                            for k in 0..r {
                                value = s.negate_mul_add_e_f64s(row[k], sums[k][c], value);
                            }
                            sums[r][c] = s.mul_f64s(value, row[r]);
                        }
                        for c in 0..COLUMNS {
                            x[vectors[c] + known + r] = sums[r][c];
                        }
                    }
                }
            }
        },
    );
}

/// Backward substitution for the first `count` of the `n` unknowns in each of the vectors that lie
/// end to end in `x`. The other unknowns are given.
pub fn backward<S: Simd>(s: S, l: &[Lanes<S>], n: usize, count: usize, x: &mut [Lanes<S>]) {
    s.vectorize(
        #[inline(always)]
        || {
            for x in x.chunks_exact_mut(n) {
                for i in (0..n).rev() {
                    let row = &l[triangle(i)..][..=i];
                    if i < count {
                        x[i] = s.mul_f64s(x[i], row[i]);
                    }
                    let value = x[i];
                    for (x, &entry) in x[..i.min(count)].iter_mut().zip(row) {
                        *x = s.negate_mul_add_e_f64s(entry, value, *x);
                    }
                }
            }
        },
    );
}

/// y_v ← A x_v, for the rows of A and the vectors x_v of length `n` that lie end to end.
pub fn multiply<S: Simd>(s: S, a: &[Lanes<S>], n: usize, x: &[Lanes<S>], y: &mut [Lanes<S>]) {
    s.vectorize(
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
    s.vectorize(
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
