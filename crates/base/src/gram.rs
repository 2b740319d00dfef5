//! Cell matrices as sums of six reference matrices, weighted by the cell's metric.

use faer::{Mat, MatRef};

use crate::dense::product;

/// The products of two sets of vector polynomials, split by pairs of components in the order
/// 00, 11, 22, 01, 02, 12. An off-diagonal pair counts both ways.
pub struct Gram {
    rows: usize,
    columns: usize,
    /// Column by column.
    entries: Vec<[f64; 6]>,
}

/// The lower triangle of a symmetric [`Gram`], for [`Systems`](crate::Systems).
pub struct PackedGram {
    pub(crate) size: usize,
    pub(crate) entries: Vec<[f64; 6]>,
}

impl Gram {
    /// For the functions in the columns of `left` and of `right`, given by their modes.
    pub fn between(left: MatRef<'_, f64>, right: MatRef<'_, f64>) -> Self {
        let modes = left.nrows().min(right.nrows()) / 3;
        let components = |table: MatRef<'_, f64>| {
            [0, 1, 2].map(|k| Mat::from_fn(modes, table.ncols(), |m, i| table[(3 * m + k, i)]))
        };
        let rows = left.ncols();
        let columns = right.ncols();
        let left = components(left);
        let right = components(right);
        let mut entries = vec![[0.0; 6]; rows * columns];
        for (a, slots) in [[0, 3, 4], [3, 1, 5], [4, 5, 2]].into_iter().enumerate() {
            for (b, slot) in slots.into_iter().enumerate() {
                let block = product(left[a].transpose(), right[b].as_ref());
                let values = (0..columns).flat_map(|k| block.col_as_slice(k));
                entries.iter_mut().zip(values).for_each(|(entry, value)| entry[slot] += value);
            }
        }
        Self { rows, columns, entries }
    }

    /// For one set of functions with itself.
    pub fn new(functions: MatRef<'_, f64>) -> Self {
        Self::between(functions, functions)
    }

    /// The six reference values of every entry, column by column.
    pub fn into_entries(self) -> Vec<[f64; 6]> {
        self.entries
    }

    /// The lower triangle of a symmetric one, row by row.
    pub fn packed(&self) -> Vec<[f64; 6]> {
        (0..self.rows).flat_map(|i| &self.entries[i * self.rows..][..=i]).copied().collect()
    }

    /// The same, with its size.
    pub fn packed_gram(&self) -> PackedGram {
        PackedGram { size: self.rows, entries: self.packed() }
    }

    /// The matrix of the cell with this metric.
    pub fn matrix(&self, metric: [f64; 6]) -> Mat<f64> {
        let mut matrix = Mat::zeros(self.rows, self.columns);
        for k in 0..self.columns {
            combine(&self.entries[k * self.rows..], metric, matrix.col_as_slice_mut(k));
        }
        matrix
    }

    /// Writes that matrix column by column.
    pub fn fill(&self, metric: [f64; 6], matrix: &mut [f64]) {
        combine(&self.entries, metric, matrix);
    }

    /// Adds it.
    pub fn add(&self, metric: [f64; 6], matrix: &mut [f64]) {
        matrix.iter_mut().zip(&self.entries).for_each(|(value, e)| *value += entry(metric, e));
    }
}

fn combine(entries: &[[f64; 6]], g: [f64; 6], values: &mut [f64]) {
    for (value, e) in values.iter_mut().zip(entries) {
        *value = entry(g, e);
    }
}

#[inline]
fn entry(g: [f64; 6], e: &[f64; 6]) -> f64 {
    (g[0] * e[0] + g[1] * e[1] + g[2] * e[2]) + (g[3] * e[3] + g[4] * e[4] + g[5] * e[5])
}
