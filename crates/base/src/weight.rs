//! The weight of a norm in one cell: a number, or a symmetric positive definite tensor.

use crate::modes::length_squared;
use crate::vector::{cross, dot, scale};

/// w in ∫ u · w v.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Weight {
    /// The same in every direction.
    Scalar(f64),
    /// By rows.
    Tensor([[f64; 3]; 3]),
}

impl From<f64> for Weight {
    #[inline]
    fn from(value: f64) -> Self {
        Self::Scalar(value)
    }
}

impl Weight {
    /// The symmetric part of a matrix.
    #[inline]
    pub fn symmetric(m: &[[f64; 3]; 3]) -> Self {
        Self::Tensor([0, 1, 2].map(|i| [0, 1, 2].map(|k| 0.5 * (m[i][k] + m[k][i]))))
    }

    /// w v.
    #[inline]
    pub fn times(self, v: [f64; 3]) -> [f64; 3] {
        match self {
            Self::Scalar(w) => scale(w, v),
            Self::Tensor([a, b, c]) => [dot(a, v), dot(b, v), dot(c, v)],
        }
    }

    /// field ← w field.
    #[inline]
    pub fn apply(self, field: &mut [[f64; 3]]) {
        field.iter_mut().for_each(|mode| *mode = self.times(*mode));
    }

    /// u · w v.
    #[inline]
    pub fn product(self, u: [f64; 3], v: [f64; 3]) -> f64 {
        match self {
            Self::Scalar(w) => w * dot(u, v),
            Self::Tensor(_) => dot(u, self.times(v)),
        }
    }

    /// The mean of field · w field over a cell, from the field's modes.
    #[inline]
    pub fn mean_square(self, field: &[[f64; 3]]) -> f64 {
        match self {
            Self::Scalar(w) => w * length_squared(field),
            Self::Tensor(_) => field.iter().map(|&mode| self.product(mode, mode)).sum(),
        }
    }

    /// factor · w.
    #[inline]
    #[must_use]
    pub fn scaled(self, factor: f64) -> Self {
        match self {
            Self::Scalar(w) => Self::Scalar(factor * w),
            Self::Tensor(rows) => Self::Tensor(rows.map(|row| scale(factor, row))),
        }
    }

    /// w⁻¹.
    #[inline]
    #[must_use]
    pub fn inverse(self) -> Self {
        match self {
            Self::Scalar(w) => Self::Scalar(1.0 / w),
            Self::Tensor(_) => {
                // Scaled, so that the determinant stays in range.
                let size = self.mean();
                let [a, b, c] = self.scaled(1.0 / size).rows();
                let cofactors = [cross(b, c), cross(c, a), cross(a, b)];
                Self::Tensor(cofactors).scaled(1.0 / dot(a, cofactors[0]) / size)
            }
        }
    }

    /// As a matrix.
    #[inline]
    pub fn rows(self) -> [[f64; 3]; 3] {
        match self {
            Self::Scalar(w) => [[w, 0.0, 0.0], [0.0, w, 0.0], [0.0, 0.0, w]],
            Self::Tensor(rows) => rows,
        }
    }

    /// The mean of the eigenvalues.
    #[inline]
    pub fn mean(self) -> f64 {
        match self {
            Self::Scalar(w) => w,
            Self::Tensor(m) => (m[0][0] + m[1][1] + m[2][2]) / 3.0,
        }
    }

    /// The least eigenvalue.
    #[inline]
    pub fn least(self) -> f64 {
        match self {
            Self::Scalar(w) => w,
            Self::Tensor(m) => eigenvalues(m).into_iter().fold(f64::INFINITY, f64::min),
        }
    }

    /// The largest eigenvalue.
    #[inline]
    pub fn largest(self) -> f64 {
        match self {
            Self::Scalar(w) => w,
            Self::Tensor(m) => eigenvalues(m).into_iter().fold(f64::NEG_INFINITY, f64::max),
        }
    }
}

/// By Jacobi's rotations, which keep a small eigenvalue accurate where the closed form does not.
fn eigenvalues(mut m: [[f64; 3]; 3]) -> [f64; 3] {
    const SWEEPS: usize = 8;
    for [p, q, r] in [[0, 1, 2], [0, 2, 1], [1, 2, 0]].into_iter().cycle().take(3 * SWEEPS) {
        let coupling = m[p][q];
        if coupling.abs() <= 1e-18 * m[p][p].abs().min(m[q][q].abs()) {
            continue;
        }
        let cotangent = (m[q][q] - m[p][p]) / (2.0 * coupling);
        let tangent = 1f64.copysign(cotangent) / (cotangent.abs() + cotangent.hypot(1.0));
        let cosine = 1.0 / tangent.hypot(1.0);
        let with_p = cosine * (m[r][p] - tangent * m[r][q]);
        let with_q = cosine * (m[r][q] + tangent * m[r][p]);
        m[p][p] -= tangent * coupling;
        m[q][q] += tangent * coupling;
        for (i, k, value) in [(p, q, 0.0), (r, p, with_p), (r, q, with_q)] {
            m[i][k] = value;
            m[k][i] = value;
        }
    }
    [m[0][0], m[1][1], m[2][2]]
}

/// A weight for each cell. Numbers take no more room than they need.
#[derive(Clone)]
pub enum Weights {
    /// All are numbers.
    Scalars(Vec<f64>),
    /// Some are not.
    Tensors(Vec<Weight>),
}

impl Weights {
    /// For so many cells.
    pub fn new<W: Into<Weight>>(cells: usize, weight: impl Fn(usize) -> W) -> Self {
        let all = || (0..cells).map(|cell| weight(cell).into());
        match all().all(|weight| matches!(weight, Weight::Scalar(_))) {
            true => Self::Scalars(all().map(Weight::mean).collect()),
            false => Self::Tensors(all().collect()),
        }
    }

    /// That of one cell.
    #[inline]
    pub fn at(&self, cell: usize) -> Weight {
        match self {
            Self::Scalars(values) => Weight::Scalar(values[cell]),
            Self::Tensors(values) => values[cell],
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rotated_tensor_keeps_its_eigenvalues_and_has_an_inverse() {
        let axes = [[2.0, 3.0, 6.0], [3.0, -6.0, 2.0], [6.0, 2.0, -3.0]].map(|v| scale(1. / 7., v));
        for values in [[1.0, 1.0, 1.0], [1e-6, 1.0, 1.0], [2e-40, 3e-40, 5e-38]] {
            let entry =
                |i: usize, k: usize| (0..3).map(|n| values[n] * axes[n][i] * axes[n][k]).sum();
            let weight = Weight::symmetric(&[0, 1, 2].map(|i| [0, 1, 2].map(|k| entry(i, k))));
            assert!((weight.least() / values[0] - 1.0).abs() < 1e-9);
            assert!((weight.largest() / values[2] - 1.0).abs() < 1e-14);
            let back = weight.inverse().times(weight.times([1.0, 2.0, 3.0]));
            assert!((0..3).all(|k| (back[k] - (k + 1) as f64).abs() < 1e-8));
        }
    }
}
