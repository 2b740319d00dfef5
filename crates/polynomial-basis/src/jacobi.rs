//! Orthogonal polynomials on the interval, the triangle and the tetrahedron.
//!
//! All are homogeneous in the barycentric coordinates of their simplex, so they extend to a cell
//! that has the simplex as an edge or face. They come from the three-term recurrence of the Jacobi
//! polynomials in collapsed coordinates, which has no division by a coordinate.

use std::ops::Range;

use crate::dual::Ring;

/// (a + b)ⁿ P_n((b − a)/(a + b)) for n = 0, 1, …, orthogonal for the weight a^α b^β.
pub(crate) fn interval<T: Ring>(
    [a, b]: [T; 2],
    [alpha, beta]: [f64; 2],
) -> impl Iterator<Item = T> {
    let x = b - a;
    let t = a + b;
    let mut n = 0.0;
    let mut previous = T::zero();
    let mut current = T::one();
    std::iter::from_fn(move || {
        let value = current;
        n += 1.0;
        let s = 2.0 * n + alpha + beta;
        current = if n == 1.0 {
            x * (0.5 * s) + t * (0.5 * (alpha - beta))
        } else {
            let factor = 1.0 / (2.0 * n * (n + alpha + beta) * (s - 2.0));
            let slope = (s - 1.0) * s * (s - 2.0) * factor;
            let offset = (s - 1.0) * (alpha * alpha - beta * beta) * factor;
            let back = 2.0 * (n + alpha - 1.0) * (n + beta - 1.0) * s * factor;
            (x * slope + t * offset) * value - t * t * previous * back
        };
        previous = value;
        Some(value)
    })
}

/// Where the polynomials of exactly this degree stand in the result of [`triangle`].
pub(crate) fn triangle_level(degree: usize) -> Range<usize> {
    degree * (degree + 1) / 2..(degree + 1) * (degree + 2) / 2
}

/// Where the polynomials of exactly this degree stand in the result of [`tetrahedron`].
#[inline]
pub(crate) fn tetrahedron_level(degree: usize) -> Range<usize> {
    degree * (degree + 1) * (degree + 2) / 6..(degree + 1) * (degree + 2) * (degree + 3) / 6
}

/// The polynomials of the first `levels` degrees, orthogonal for the weight Π λ_i^{w_i}.
/// Within a degree, position `i` has degree `i` in the first two coordinates.
pub(crate) fn triangle<T: Ring>(levels: usize, [a, b, c]: [T; 3], w: [f64; 3]) -> Vec<T> {
    let mut values = vec![T::zero(); triangle_level(levels).start];
    for (i, first) in interval([a, b], [w[0], w[1]]).take(levels).enumerate() {
        let alpha = 2.0 * i as f64 + w[0] + w[1] + 1.0;
        for (degree, second) in (i..levels).zip(interval([a + b, c], [alpha, w[2]])) {
            values[triangle_level(degree).start + i] = first * second;
        }
    }
    values
}

/// The polynomials of the first `levels` degrees, orthogonal for the weight Π λ_i^{w_i}.
/// Within a degree they are in the order of their factor from [`triangle`].
pub(crate) fn tetrahedron<T: Ring>(levels: usize, [a, b, c, d]: [T; 4], w: [f64; 4]) -> Vec<T> {
    let base = triangle(levels, [a, b, c], [w[0], w[1], w[2]]);
    let mut values = vec![T::zero(); tetrahedron_level(levels).start];
    for m in 0..levels {
        let alpha = 2.0 * m as f64 + w[0] + w[1] + w[2] + 2.0;
        for (degree, last) in (m..levels).zip(interval([a + b + c, d], [alpha, w[3]])) {
            for position in triangle_level(m) {
                values[tetrahedron_level(degree).start + position] = base[position] * last;
            }
        }
    }
    values
}

/// The polynomials up to `degree` whose products have mean δ_ij on the tetrahedron.
pub(crate) fn orthonormal<T: Ring>(degree: usize, lambda: [T; 4]) -> Vec<T> {
    let mut values = tetrahedron(degree + 1, lambda, [0.0; 4]);
    let indices =
        (0..=degree).flat_map(|n| (0..=n).flat_map(move |m| (0..=m).map(move |i| (n, m, i))));
    for (value, (n, m, i)) in values.iter_mut().zip(indices) {
        *value = *value * (((2 * i + 1) * (m + 1) * (2 * n + 3)) as f64 / 3.0).sqrt();
    }
    values
}
