//! Changes modes between a cell's given vertex order and its sorted one.
//!
//! Permuting the barycentric coordinates maps the orthonormal polynomials of each degree onto one
//! another, so each of the 24 changes is an orthogonal matrix with one block per degree.

use std::sync::OnceLock;

use curl_equil_polynomial_basis::{DegreeError, Quadrature};
use faer::Mat;

use crate::cell::ranks;
use crate::dense::product;
use crate::modes::{mode_count, modes_at};

/// A reference point in a cell's given order, as a reference point in its sorted order.
fn sorted_point(ranks: [usize; 4], [x, y, z]: [f64; 3]) -> [f64; 3] {
    let mut sorted = [0.0; 4];
    ranks.into_iter().zip([1.0 - x - y - z, x, y, z]).for_each(|(rank, l)| sorted[rank] = l);
    [sorted[1], sorted[2], sorted[3]]
}

/// The changes of one degree, each computed when it is first needed.
pub struct Reorder {
    degree: usize,
    rule: Quadrature,
    weighted_modes: Mat<f64>,
    /// By the first three ranks; each block row by row, with a row for each sorted mode.
    changes: [OnceLock<Vec<f64>>; 64],
}

impl Reorder {
    /// For polynomials of this degree.
    pub fn new(degree: usize) -> Result<Self, DegreeError> {
        let rule = Quadrature::new(2 * degree)?;
        let modes = modes_at(degree, rule.points());
        let weighted_modes =
            Mat::from_fn(modes.nrows(), modes.ncols(), |i, m| rule.weights()[i] * modes[(i, m)]);
        Ok(Self { degree, rule, weighted_modes, changes: std::array::from_fn(|_| OnceLock::new()) })
    }

    fn levels(&self) -> impl Iterator<Item = std::ops::Range<usize>> {
        (1..=self.degree).map(|degree| mode_count(degree - 1)..mode_count(degree))
    }

    fn change(&self, vertices: [usize; 4]) -> &[f64] {
        let ranks = ranks(vertices);
        self.changes[16 * ranks[0] + 4 * ranks[1] + ranks[2]].get_or_init(|| {
            let points: Vec<_> =
                self.rule.points().iter().map(|&x| sorted_point(ranks, x)).collect();
            let sorted = modes_at(self.degree, &points);
            let mut entries = Vec::new();
            for level in self.levels() {
                let given = self.weighted_modes.get(.., level.clone());
                let block = product(given.transpose(), sorted.get(.., level));
                (0..block.ncols()).for_each(|row| entries.extend(block.col_as_slice(row)));
            }
            entries
        })
    }

    /// The modes in sorted order, for a cell with these vertices.
    #[inline]
    pub fn to_sorted(&self, vertices: [usize; 4], given: &[[f64; 3]], sorted: &mut [[f64; 3]]) {
        sorted[0] = given[0];
        let mut entries = if self.degree > 0 { self.change(vertices) } else { return };
        for level in self.levels() {
            let given = &given[level.clone()];
            for target in &mut sorted[level] {
                let mut sum = [0.0; 3];
                for (entry, value) in entries.iter().zip(given) {
                    (0..3).for_each(|k| sum[k] += entry * value[k]);
                }
                *target = sum;
                entries = &entries[given.len()..];
            }
        }
    }

    /// The inverse of [`to_sorted`](Self::to_sorted).
    pub fn to_given(&self, vertices: [usize; 4], sorted: &[[f64; 3]], given: &mut [[f64; 3]]) {
        given[0] = sorted[0];
        let mut entries = if self.degree > 0 { self.change(vertices) } else { return };
        for level in self.levels() {
            let sorted = &sorted[level.clone()];
            for (column, target) in given[level].iter_mut().enumerate() {
                let mut sum = [0.0; 3];
                for (row, value) in sorted.iter().enumerate() {
                    let entry = entries[row * sorted.len() + column];
                    (0..3).for_each(|k| sum[k] += entry * value[k]);
                }
                *target = sum;
            }
            entries = &entries[sorted.len() * sorted.len()..];
        }
    }
}
