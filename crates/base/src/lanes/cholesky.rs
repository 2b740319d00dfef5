//! Cholesky's method and its substitutions, in tiles whose sums stay in registers.
//!
//! The matrices are so small that most tiles touch an edge. So each size of tile is compiled on its
//! own, with no tests inside.

use std::array::from_fn;

use pulp::Simd;

use super::{COLUMNS, Lanes, ROWS, least, starts, triangle};
use crate::vectorized_with;

/// Evaluates `$body` with the constant `$name` set to `$value`, or to the last size if it is more.
macro_rules! with_size {
    ($name:ident = $value:expr, [$($size:literal),*; $most:expr], $body:expr) => {
        match $value {
            $($size => {
                const $name: usize = $size;
                $body
            })*
            _ => {
                const $name: usize = $most;
                $body
            }
        }
    };
}

/// Some columns of a packed matrix, from their diagonal down.
#[derive(Clone, Copy)]
struct Panel {
    /// The first column.
    first: usize,
    /// How many columns of the factor are known.
    known: usize,
    /// How many of those are zero in the rows at hand.
    zero: usize,
    /// The rows of the matrix.
    rows: usize,
}

/// `length` entries from each of the `starts`.
#[inline(always)]
fn slices<T, const N: usize>(a: &[T], starts: [usize; N], length: usize) -> [&[T]; N] {
    let mut slices = [&a[..length]; N];
    for i in 0..N {
        slices[i] = &a[starts[i]..][..length];
    }
    slices
}

/// `tile[r][c] ← tile[r][c] − left[r] · right[c]`, over the first `length` entries.
#[inline(always)]
fn subtract_products<S: Simd, const R: usize, const C: usize>(
    s: S,
    tile: &mut [[Lanes<S>; C]; R],
    left: [&[Lanes<S>]; R],
    right: [&[Lanes<S>]; C],
    length: usize,
) {
    for k in 0..length {
        for r in 0..R {
            for c in 0..C {
                tile[r][c] = s.negate_mul_add_e_f64s(left[r][k], right[c][k], tile[r][c]);
            }
        }
    }
}

impl Panel {
    /// Subtracts the known columns' part from `C` columns. If they are the next unknown ones, it
    /// also turns them into columns of the factor.
    #[inline(always)]
    fn reduce<S: Simd, const C: usize, const FACTOR: bool>(
        mut self,
        s: S,
        a: &mut [Lanes<S>],
        envelope: &impl Fn(usize) -> usize,
    ) {
        self.zero = least(starts::<C>(self.first, self.rows, envelope)).min(self.known);
        let corner = self.corner::<S, C, FACTOR>(s, a);
        let mut row = self.first + C;
        while row < self.rows {
            let zero = least(starts::<ROWS>(row, self.rows, envelope));
            if zero < self.first + C {
                let panel = Self { zero: zero.clamp(self.zero, self.known), ..self };
                with_size!(R = self.rows - row, [1, 2, 3; ROWS], {
                    panel.below::<S, R, C, FACTOR>(s, a, row, &corner)
                });
            }
            row += ROWS;
        }
    }

    /// Reduces the triangle on the diagonal, and returns it.
    #[inline(always)]
    fn corner<S: Simd, const C: usize, const FACTOR: bool>(
        self,
        s: S,
        a: &mut [Lanes<S>],
    ) -> [[Lanes<S>; C]; C] {
        let rows: [usize; C] = from_fn(|r| triangle(self.first + r));
        let mut tile = [[s.splat_f64s(0.0); C]; C];
        for r in 0..C {
            tile[r][..=r].copy_from_slice(&a[rows[r] + self.first..][..=r]);
        }
        let length = self.known - self.zero;
        let known = slices(&a[self.zero..], rows, length);
        subtract_products(s, &mut tile, known, known, length);
        if FACTOR {
            for c in 0..C {
                // Only a division lies between two pivots. The root is taken meanwhile.
                let inverse = s.div_f64s(s.splat_f64s(1.0), tile[c][c]);
                tile[c][c] = s.mul_f64s(s.sqrt_f64s(tile[c][c]), inverse);
                for r in (c + 1..C).rev() {
                    let ratio = s.mul_f64s(tile[r][c], inverse);
                    for k in c + 1..r + 1 {
                        tile[r][k] = s.negate_mul_add_e_f64s(ratio, tile[k][c], tile[r][k]);
                    }
                    tile[r][c] = s.mul_f64s(tile[r][c], tile[c][c]);
                }
            }
        }
        for r in 0..C {
            a[rows[r] + self.first..][..=r].copy_from_slice(&tile[r][..=r]);
        }
        tile
    }

    /// Reduces `R` rows under the `corner`.
    #[inline(always)]
    fn below<S: Simd, const R: usize, const C: usize, const FACTOR: bool>(
        self,
        s: S,
        a: &mut [Lanes<S>],
        first_row: usize,
        corner: &[[Lanes<S>; C]; C],
    ) {
        let rows: [usize; R] = from_fn(|r| triangle(first_row + r));
        let columns: [usize; C] = from_fn(|c| triangle(self.first + c));
        let mut tile = [[s.splat_f64s(0.0); C]; R];
        for r in 0..R {
            tile[r].copy_from_slice(&a[rows[r] + self.first..][..C]);
        }
        let length = self.known - self.zero;
        let left = slices(&a[self.zero..], rows, length);
        subtract_products(s, &mut tile, left, slices(&a[self.zero..], columns, length), length);
        for r in 0..R {
            let x = &mut tile[r];
            if FACTOR {
                for c in 0..C {
                    for k in 0..c {
                        x[c] = s.negate_mul_add_e_f64s(x[k], corner[c][k], x[c]);
                    }
                    x[c] = s.mul_f64s(x[c], corner[c][c]);
                }
            }
            a[rows[r] + self.first..][..C].copy_from_slice(x);
        }
    }
}

/// Eliminates the first `count` of `n` unknowns by Cholesky's method. Their columns then hold the
/// factor, and the rest the Schur complement.
pub fn eliminate<S: Simd>(s: S, a: &mut [Lanes<S>], n: usize, count: usize) {
    eliminate_within(s, a, n, count, |_| 0);
}

/// [`eliminate`] for a matrix whose row `i` is zero before column `envelope(i)`, as its factor's is.
pub fn eliminate_within<S: Simd>(
    s: S,
    a: &mut [Lanes<S>],
    n: usize,
    count: usize,
    envelope: impl Fn(usize) -> usize,
) {
    if count == 0 {
        return;
    }
    vectorized_with(
        s,
        #[inline(always)]
        || {
            for first in (0..count).step_by(COLUMNS) {
                let panel = Panel { first, known: first, zero: 0, rows: n };
                with_size!(C = count - first, [1, 2; COLUMNS], panel.reduce::<S, C, true>(s, a, &envelope));
            }
            for first in (count..n).step_by(COLUMNS) {
                let panel = Panel { first, known: count, zero: 0, rows: n };
                with_size!(C = n - first, [1, 2; COLUMNS], panel.reduce::<S, C, false>(s, a, &envelope));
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
    vectorized_with(
        s,
        #[inline(always)]
        || {
            let count = x.len() / n;
            for v0 in (0..count).step_by(COLUMNS) {
                let from = first(v0);
                let vectors = starts(v0, count, |v| v * n + from);
                for row in (from..n).step_by(ROWS) {
                    with_size!(R = n - row, [1, 2, 3; ROWS], {
                        let rows = from_fn(|r| triangle(row + r) + from);
                        forward_tile::<S, R>(s, l, rows, x, vectors, row - from)
                    });
                }
            }
        },
    );
}

/// Finds the `R` entries that follow the `known` ones, in the `vectors` that start there in `x`.
#[inline(always)]
fn forward_tile<S: Simd, const R: usize>(
    s: S,
    l: &[Lanes<S>],
    rows: [usize; R],
    x: &mut [Lanes<S>],
    vectors: [usize; COLUMNS],
    known: usize,
) {
    let mut tile = [[s.splat_f64s(0.0); R]; COLUMNS];
    for v in 0..COLUMNS {
        tile[v].copy_from_slice(&x[vectors[v] + known..][..R]);
    }
    subtract_products(s, &mut tile, slices(x, vectors, known), slices(l, rows, known), known);
    for r in 0..R {
        let row = &l[rows[r] + known..][..=r];
        for y in &mut tile {
            for k in 0..r {
                y[r] = s.negate_mul_add_e_f64s(row[k], y[k], y[r]);
            }
            y[r] = s.mul_f64s(y[r], row[r]);
        }
    }
    for v in 0..COLUMNS {
        x[vectors[v] + known..][..R].copy_from_slice(&tile[v]);
    }
}

/// Backward substitution for the first `count` of the `n` unknowns in each of the vectors that lie
/// end to end in `x`. The other unknowns are given.
pub fn backward<S: Simd>(s: S, l: &[Lanes<S>], n: usize, count: usize, x: &mut [Lanes<S>]) {
    vectorized_with(
        s,
        #[inline(always)]
        || {
            let mut groups = x.chunks_exact_mut(COLUMNS * n);
            for x in &mut groups {
                backward_together::<S, COLUMNS>(s, l, n, count, x);
            }
            for x in groups.into_remainder().chunks_exact_mut(n) {
                backward_together::<S, 1>(s, l, n, count, x);
            }
        },
    );
}

/// [`backward`] for `V` vectors.
#[inline(always)]
fn backward_together<S: Simd, const V: usize>(
    s: S,
    l: &[Lanes<S>],
    n: usize,
    count: usize,
    x: &mut [Lanes<S>],
) {
    let mut end = count;
    while end > 0 {
        with_size!(C = end, [1, 2, 3; ROWS], backward_tile::<S, C, V>(s, l, n, end - C, x));
        end = end.saturating_sub(ROWS);
    }
}

/// Finds `C` unknowns from `first` in each of `V` vectors, from all that follow them.
#[inline(always)]
fn backward_tile<S: Simd, const C: usize, const V: usize>(
    s: S,
    l: &[Lanes<S>],
    n: usize,
    first: usize,
    x: &mut [Lanes<S>],
) {
    let vectors: [_; V] = slices(x, from_fn(|v| v * n), n);
    let mut tile = [[s.splat_f64s(0.0); C]; V];
    for v in 0..V {
        tile[v].copy_from_slice(&vectors[v][first..][..C]);
    }
    for i in (first + C..n).rev() {
        let row = &l[triangle(i) + first..][..C];
        for v in 0..V {
            for c in 0..C {
                tile[v][c] = s.negate_mul_add_e_f64s(row[c], vectors[v][i], tile[v][c]);
            }
        }
    }
    for c in (0..C).rev() {
        let row = &l[triangle(first + c) + first..][..=c];
        for y in &mut tile {
            y[c] = s.mul_f64s(y[c], row[c]);
            for k in 0..c {
                y[k] = s.negate_mul_add_e_f64s(row[k], y[c], y[k]);
            }
        }
    }
    for v in 0..V {
        x[v * n + first..][..C].copy_from_slice(&tile[v]);
    }
}

#[cfg(test)]
mod tests {
    use curl_equil_testkit::Random;
    use pulp::Scalar;

    use super::*;
    use crate::lanes::packed;

    #[test]
    fn every_size_of_tile_solves_its_system() {
        let s = Scalar::new();
        let mut random = Random::new(3);
        for n in 1..=13 {
            let mut matrix = random.values(triangle(n));
            (0..n).for_each(|i| matrix[packed(i, i)] += 2.0 * n as f64);
            let expected = random.values(4 * n);
            let times = |x: &[f64], i| (0..n).map(|k| matrix[packed(i, k)] * x[k]).sum::<f64>();
            for count in 0..=n {
                // The factor of the Schur complement completes that of the whole.
                let mut factor = matrix.clone();
                eliminate(s, &mut factor, n, count);
                let rest: Vec<_> =
                    (count..n).flat_map(|i| (count..=i).map(move |k| packed(i, k))).collect();
                let mut schur: Vec<_> = rest.iter().map(|&at| factor[at]).collect();
                eliminate(s, &mut schur, n - count, n - count);
                rest.iter().zip(schur).for_each(|(&at, entry)| factor[at] = entry);

                let mut x: Vec<_> =
                    (0..4 * n).map(|i| times(&expected[i / n * n..], i % n)).collect();
                forward(s, &factor, n, &mut x, |_| 0);
                for (x, expected) in x.chunks_mut(n).zip(expected.chunks(n)) {
                    x[count..].copy_from_slice(&expected[count..]);
                }
                backward(s, &factor, n, count, &mut x);
                for (found, expected) in x.iter().zip(&expected) {
                    assert!((found - expected).abs() < 1e-13, "{count} of {n}");
                }
            }
        }
    }
}
