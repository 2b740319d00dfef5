//! The one trait behind which lowest-order systems are solved.

use std::sync::Arc;

use curl_equil_base::sparse::{Elimination, SparseCholesky};
use curl_equil_base::{Multigrid, SparseRows};
use sprs::TriMat;

use crate::Error;

/// A linear, symmetric and positive approximation M of the inverse of a matrix.
pub(crate) trait Inverse: Send + Sync {
    /// z ← M r.
    fn apply(&self, r: &[f64], z: &mut [f64]);

    /// The matrix, unless M is its inverse so that there is nothing to iterate.
    fn matrix(&self) -> Option<&SparseRows> {
        None
    }
}

/// The exact inverse on some rows. The other unknowns are zero.
pub(crate) struct Factor {
    /// In the order of elimination.
    rows: Vec<u32>,
    cholesky: SparseCholesky,
}

impl Factor {
    pub fn new(matrix: &SparseRows, rows: Vec<u32>) -> Result<Self, Error> {
        let mut places = vec![None; matrix.count()];
        rows.iter().enumerate().for_each(|(place, &row)| places[row as usize] = Some(place));
        let mut upper = TriMat::new((rows.len(), rows.len()));
        for (place, &row) in rows.iter().enumerate() {
            for (column, value) in matrix.row(row as usize) {
                if let Some(earlier) = places[column].filter(|&other| other <= place) {
                    upper.add_triplet(earlier, place, value);
                }
            }
        }
        Ok(Self { rows, cholesky: SparseCholesky::new(upper, Elimination::AsNumbered)? })
    }
}

impl Inverse for Factor {
    fn apply(&self, r: &[f64], z: &mut [f64]) {
        let mut x: Vec<_> = self.rows.iter().map(|&row| r[row as usize]).collect();
        self.cholesky.solve(&mut x);
        z.fill(0.0);
        self.rows.iter().zip(x).for_each(|(&row, value)| z[row as usize] = value);
    }
}

impl Inverse for Multigrid {
    fn apply(&self, r: &[f64], z: &mut [f64]) {
        Multigrid::apply::<1>(self, r.as_chunks().0, z.as_chunks_mut().0);
    }

    fn matrix(&self) -> Option<&SparseRows> {
        Some(Multigrid::matrix(self))
    }
}

/// An inverse for unknowns that are numbered in another way: Pᵀ M P.
pub(crate) struct Renumbered {
    pub inner: Arc<dyn Inverse>,
    /// The number of its unknowns.
    pub count: usize,
    /// For each of ours, the inner one and a sign.
    pub rows: Vec<(u32, f32)>,
}

impl Inverse for Renumbered {
    fn apply(&self, r: &[f64], z: &mut [f64]) {
        let mut right = vec![0.0; self.count];
        let mut solution = vec![0.0; self.count];
        for (&(row, sign), value) in self.rows.iter().zip(r) {
            right[row as usize] = f64::from(sign) * value;
        }
        self.inner.apply(&right, &mut solution);
        for (&(row, sign), value) in self.rows.iter().zip(z) {
            *value = f64::from(sign) * solution[row as usize];
        }
    }
}
