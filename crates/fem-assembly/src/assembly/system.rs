//! Positive definite finite element systems, by preconditioned conjugate gradients.
//!
//! Interior unknowns are eliminated in each element. The preconditioner adds a direct solve for
//! the lowest-order unknowns to one small solve for each face and edge. That splitting is stable
//! cell by cell, so the iteration count depends on the shape of the cells and mildly on the
//! degree, but not on their number, sizes or materials. At lowest order it is a direct solver.

use curl_equil_base::dense::{self, add_scaled, dot};
use curl_equil_base::filled;
use curl_equil_base::sparse::{Elimination, SparseCholesky};
use faer::{Mat, MatMut, MatRef};
use pulp::Arch;
use rayon::prelude::*;
use sprs::TriMat;

use crate::Error;
use crate::assembly::levels::{Blocks, Levels};
use crate::assembly::numbering::{FIXED, Numbering};
use crate::assembly::ordering::Ordering;

/// The iteration stops when the residual's energy norm has fallen by this factor.
const TOLERANCE: f64 = 1e-12;
/// A solution is refused unless the residual, computed afresh, has fallen by this factor.
const ACCEPTED: f64 = 1e-5;
const MAX_ITERATIONS: usize = 20_000;
/// The least work worth a thread, in elements or unknowns.
const GRAIN: usize = 256;

/// A symmetric positive definite system, prepared for any number of loads.
///
/// Matrices, loads and solutions are all given element by element, in the order of the functions
/// of its [`Numbering`]. It runs in the current rayon pool.
///
/// ```
/// # use curl_equil_fem_assembly::{LinearSystem, Numbering};
/// # use curl_equil_mesh::Mesh;
/// # use curl_equil_polynomial_basis::H1Basis;
/// // The L² projection of 1 onto the hat functions.
/// let mesh = Mesh::unit_cube(2)?;
/// let hats = Numbering::new(&mesh, &H1Basis::new(0)?.functions(), |_| false)?;
/// let mass = LinearSystem::new(&hats, |cell, matrix| {
///     matrix.fill(mesh.cell_volume(cell) / 20.0);
///     (0..4).for_each(|i| matrix[4 * i + i] *= 2.0);
/// })?;
/// let loads = (0..mesh.cell_count()).flat_map(|cell| [mesh.cell_volume(cell) / 4.0; 4]);
/// assert!(mass.solve(loads.collect())?.iter().all(|value| (value - 1.0).abs() < 1e-12));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct LinearSystem {
    levels: Levels,
    /// Each element's Schur complement.
    matrices: Vec<f64>,
    /// The columns of each element's Cholesky factor that belong to its interior.
    interiors: Vec<f64>,
    lowest: SparseCholesky,
    /// The inverses of each of the levels' `blocks`.
    inverses: Vec<Vec<f64>>,
}

impl std::fmt::Debug for LinearSystem {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("LinearSystem").finish_non_exhaustive()
    }
}

/// A solution, and the steps of conjugate gradients that it took.
pub(crate) struct Iterated {
    pub values: Vec<f64>,
    pub iterations: usize,
}

/// y ← A x for a square matrix stored by columns.
#[inline(always)]
fn multiply(matrix: &[f64], x: impl Iterator<Item = f64>, y: &mut [f64]) {
    y.fill(0.0);
    for (column, x) in matrix.chunks_exact(y.len()).zip(x) {
        add_scaled(y, x, column);
    }
}

impl LinearSystem {
    /// Assembles and factors. `fill` writes an element's matrix, as for [`Numbering::matrix`].
    ///
    /// # Errors
    /// If a factorisation shows that the matrix is not positive definite, or memory runs out.
    pub fn new(
        numbering: &Numbering<'_>,
        fill: impl Fn(usize, &mut [f64]) + Sync,
    ) -> Result<Self, Error> {
        Self::with_ordering(numbering, &Ordering::new(numbering.mesh), fill)
    }

    /// Like [`new`](Self::new), for systems that share the dissection of their mesh.
    pub(crate) fn with_ordering(
        numbering: &Numbering<'_>,
        ordering: &Ordering,
        fill: impl Fn(usize, &mut [f64]) + Sync,
    ) -> Result<Self, Error> {
        let levels = Levels::new(numbering, ordering)?;
        let Levels { interior, shared, .. } = levels;
        let n = interior + shared;
        let factor_length = (interior * n).max(1);
        let mut matrices = filled(0.0, levels.elements() * shared * shared)?;
        let mut interiors = filled(0.0, levels.elements() * factor_length)?;
        let targets =
            matrices.par_chunks_mut(shared * shared).zip(interiors.par_chunks_mut(factor_length));
        let condense =
            |matrix: &mut Vec<f64>,
             (element, (complement, factor)): (_, (&mut [f64], &mut [f64]))| {
                matrix.fill(0.0);
                fill(element, matrix);
                if !levels.order.is_sorted() {
                    let order = || levels.order.iter();
                    *matrix = order()
                        .flat_map(|k| order().map(move |i| k * n + i))
                        .map(|at| matrix[at])
                        .collect();
                }
                dense::eliminate(MatMut::from_column_major_slice_mut(matrix, n, n), interior)?;
                let (eliminated, rest) = matrix.split_at(interior * n);
                factor[..eliminated.len()].copy_from_slice(eliminated);
                for (target, column) in complement.chunks_mut(shared).zip(rest.chunks(n)) {
                    target.copy_from_slice(&column[interior..]);
                }
                Some(())
            };
        let condensed = targets.enumerate().try_for_each_init(|| vec![0.0; n * n], condense);
        condensed.ok_or(Error::breakdown(None))?;

        let upper = lowest_order_matrix(&levels, &matrices);
        let lowest = SparseCholesky::new(upper, Elimination::AsNumbered)?;
        let inverses = levels.blocks.iter().map(|blocks| invert_blocks(&levels, &matrices, blocks));
        let inverses = inverses.collect::<Result<_, _>>()?;
        Ok(Self { levels, matrices, interiors, lowest, inverses })
    }

    /// Turns the load on each function of each element into its coefficient. Those of fixed
    /// functions are zero.
    ///
    /// # Errors
    /// If the loads have the wrong length or are not finite, or the iteration does not converge.
    pub fn solve(&self, loads: Vec<f64>) -> Result<Vec<f64>, Error> {
        Error::check_length(
            "the list of loads",
            self.levels.elements() * self.local_count(),
            loads.len(),
        )?;
        let values = self.iterate(loads)?.values;
        match values.iter().all(|value| value.is_finite()) {
            true => Ok(values),
            false => Err(Error::breakdown(None)),
        }
    }

    pub(crate) fn iterate(&self, loads: Vec<f64>) -> Result<Iterated, Error> {
        self.condensed(loads, |right| self.conjugate_gradients(&right, MAX_ITERATIONS))
    }

    /// Solves for the interior and lowest-order unknowns alone.
    pub(crate) fn solve_lowest(&self, loads: Vec<f64>) -> Result<Iterated, Error> {
        self.condensed(loads, |mut values| {
            let (lowest, higher) = values.split_at_mut(self.levels.lowest);
            self.lowest.solve(lowest);
            higher.fill(0.0);
            Ok(Iterated { values, iterations: 0 })
        })
    }

    fn local_count(&self) -> usize {
        self.levels.order.len()
    }

    fn interior_factor(&self, element: usize) -> MatRef<'_, f64> {
        let length = self.local_count() * self.levels.interior;
        let entries = &self.interiors[element * length..][..length];
        MatRef::from_column_major_slice(entries, self.local_count(), self.levels.interior)
    }

    /// Sums `value(place)` over the places of each row.
    fn gather(&self, value: impl Fn(usize) -> f64 + Sync, sums: &mut [f64]) {
        let rows = sums.par_iter_mut().with_min_len(16 * GRAIN).enumerate();
        rows.for_each(|(row, sum)| *sum = self.levels.places(row).map(&value).sum());
    }

    /// y ← A x. `local` is scratch memory with one entry per place.
    fn apply(&self, x: &[f64], local: &mut [f64], y: &mut [f64]) {
        let shared = self.levels.shared;
        let inputs =
            self.matrices.par_chunks(shared * shared).zip(self.levels.rows.par_chunks(shared));
        inputs.zip(local.par_chunks_mut(shared)).with_min_len(GRAIN / 4).for_each(
            |((matrix, rows), y)| {
                let x = rows.iter().map(|&row| x.get(row as usize).copied().unwrap_or(0.0));
                Arch::new().dispatch(
                    #[inline(always)]
                    || multiply(matrix, x, y),
                );
            },
        );
        self.gather(|place| local[place], y);
    }

    fn precondition(&self, r: &[f64], z: &mut [f64]) {
        let (lowest, higher) = z.split_at_mut(self.levels.lowest);
        let offset = lowest.len();
        lowest.copy_from_slice(&r[..offset]);
        let smooth = || {
            for (Blocks { rows, size }, inverses) in self.levels.blocks.iter().zip(&self.inverses) {
                let z = higher[rows.start - offset..rows.end - offset].par_chunks_mut(*size);
                let blocks =
                    z.zip(r[rows.clone()].par_chunks(*size)).zip(inverses.par_chunks(size * size));
                blocks
                    .with_min_len(GRAIN)
                    .for_each(|((z, r), inverse)| multiply(inverse, r.iter().copied(), z));
            }
        };
        rayon::join(|| self.lowest.solve(lowest), smooth);
    }

    /// Turns loads into coefficients, given a way to solve for the shared unknowns.
    fn condensed(
        &self,
        mut values: Vec<f64>,
        solve: impl FnOnce(Vec<f64>) -> Result<Iterated, Error>,
    ) -> Result<Iterated, Error> {
        let Levels { interior, shared, count, ref order, ref rows, .. } = self.levels;
        let n = self.local_count();
        let is_in_order = order.is_sorted();
        values.par_chunks_mut(n).enumerate().for_each(|(element, x)| {
            if !is_in_order {
                let given = x.to_vec();
                x.iter_mut().zip(order).for_each(|(x, &function)| *x = given[function]);
            }
            dense::forward(self.interior_factor(element), x);
        });
        let mut right = vec![0.0; count];
        self.gather(|place| values[place / shared * n + interior + place % shared], &mut right);
        let Iterated { values: solution, iterations } = solve(right)?;
        let elements = values.par_chunks_mut(n).zip(rows.par_chunks(shared)).enumerate();
        elements.for_each(|(element, (x, rows))| {
            for (x, &row) in x[interior..].iter_mut().zip(rows) {
                *x = if row == FIXED { 0.0 } else { solution[row as usize] };
            }
            dense::backward(self.interior_factor(element), x);
            if !is_in_order {
                let solved = x.to_vec();
                order.iter().zip(solved).for_each(|(&function, value)| x[function] = value);
            }
        });
        Ok(Iterated { values, iterations })
    }

    fn conjugate_gradients(&self, right: &[f64], limit: usize) -> Result<Iterated, Error> {
        let mut x = vec![0.0; right.len()];
        let mut r = right.to_vec();
        let mut z = x.clone();
        let mut image = x.clone();
        let mut local = filled(0.0, self.levels.rows.len())?;
        self.precondition(&r, &mut z);
        let initial = dot(&r, &z);
        if !initial.is_finite() {
            return Err(Error::breakdown(None));
        }
        let mut direction = z.clone();
        let mut energy = initial;
        let mut iterations = 0;
        while energy > TOLERANCE * TOLERANCE * initial && iterations < limit {
            self.apply(&direction, &mut local, &mut image);
            let step = energy / dot(&direction, &image);
            add_scaled(&mut x, step, &direction);
            add_scaled(&mut r, -step, &image);
            self.precondition(&r, &mut z);
            let previous = std::mem::replace(&mut energy, dot(&r, &z));
            direction.iter_mut().zip(&z).for_each(|(d, z)| *d = z + energy / previous * *d);
            iterations += 1;
        }
        self.apply(&x, &mut local, &mut image);
        r.iter_mut().zip(right.iter().zip(&image)).for_each(|(r, (b, ax))| *r = b - ax);
        self.precondition(&r, &mut z);
        let left = dot(&r, &z).abs();
        if left <= ACCEPTED * ACCEPTED * initial && iterations < limit {
            Ok(Iterated { values: x, iterations })
        } else {
            Err(Error::NotConverged { iterations, residual: (left / initial).sqrt() })
        }
    }
}

/// The upper triangle of the lowest-order rows, from the elements' Schur complements.
fn lowest_order_matrix(levels: &Levels, matrices: &[f64]) -> TriMat<f64> {
    let Levels { shared, lowest, .. } = *levels;
    let mut upper = TriMat::new((lowest, lowest));
    for (rows, matrix) in levels.rows.chunks(shared).zip(matrices.chunks(shared * shared)) {
        let own =
            || rows.iter().map(|&row| row as usize).enumerate().filter(|&(_, row)| row < lowest);
        for (i, row) in own() {
            for (k, column) in own().filter(|&(_, column)| row <= column) {
                upper.add_triplet(row, column, matrix[i * shared + k]);
            }
        }
    }
    upper
}

/// The inverse of each diagonal block, end to end.
fn invert_blocks(levels: &Levels, matrices: &[f64], blocks: &Blocks) -> Result<Vec<f64>, Error> {
    let size = blocks.size;
    let shared = levels.shared;
    let mut inverses = filled(0.0, blocks.rows.len() * size)?;
    let inverted =
        inverses.par_chunks_mut(size * size).enumerate().try_for_each(|(block, target)| {
            let mut sum = Mat::zeros(size, size);
            for place in levels.places(blocks.rows.start + block * size) {
                let corner = &matrices[place * shared + place % shared..];
                (0..size)
                    .for_each(|k| add_scaled(sum.col_as_slice_mut(k), 1.0, &corner[k * shared..]));
            }
            let inverse = dense::divide_definite(sum, Mat::identity(size, size))?;
            for (k, column) in target.chunks_mut(size).enumerate() {
                column.copy_from_slice(inverse.col_as_slice(k));
            }
            Some(())
        });
    inverted.ok_or(Error::breakdown(None))?;
    Ok(inverses)
}

#[cfg(test)]
mod tests {
    use curl_equil_mesh::Mesh;
    use curl_equil_polynomial_basis::H1Basis;

    use super::*;

    #[test]
    fn an_iteration_that_runs_out_is_an_error() {
        let mesh = Mesh::unit_cube(2).unwrap();
        let functions = H1Basis::new(1).unwrap().functions();
        let numbering = Numbering::new(&mesh, &functions, |_| false).unwrap();
        let system = LinearSystem::new(&numbering, |_, matrix| {
            matrix.fill(1.0);
            (0..functions.len()).for_each(|i| matrix[i * functions.len() + i] = 2.0);
        })
        .unwrap();
        let right: Vec<_> = (0..numbering.count()).map(|row| (row as f64).sin()).collect();
        assert!(matches!(
            system.conjugate_gradients(&right, 3),
            Err(Error::NotConverged { iterations: 3, .. })
        ));
        assert!(system.conjugate_gradients(&right, 100).unwrap().iterations > 3);
    }
}
