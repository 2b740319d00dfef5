//! Positive definite finite element systems, by preconditioned conjugate gradients.
//!
//! Interior unknowns are eliminated in each element. The preconditioner adds an [`Inverse`] for
//! the lowest-order unknowns to one small solve for each face and edge. That splitting is stable
//! cell by cell, so the iteration count depends on the shape of the cells and mildly on the
//! degree, but not on their number, sizes or materials.

use curl_equil_base::dense::{self, add_scaled};
use curl_equil_base::vectorized;
use curl_equil_base::{ConjugateGradients, Layout, SparseRows, Standing, filled};
use curl_equil_mesh::Mesh;
use faer::{Mat, MatMut, MatRef};
use rayon::prelude::*;

use crate::Error;
use crate::assembly::levels::{Blocks, Levels, LowestRow};
use crate::assembly::numbering::{FIXED, Numbering};
use crate::assembly::ordering::Ordering;
use crate::lowest::inverse::{Factor, Inverse};
use crate::lowest::system::{Goal, Iterated};

/// The iteration stops when the residual's energy norm has fallen by this factor.
pub(crate) const TOLERANCE: f64 = 1e-12;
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
    lowest: Box<dyn Inverse>,
    /// The inverses of each of the levels' `blocks`.
    inverses: Vec<Vec<f64>>,
}

impl std::fmt::Debug for LinearSystem {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("LinearSystem").finish_non_exhaustive()
    }
}

/// The lowest-order unknowns of a system that is being built.
pub(crate) struct LowestBlock<'a> {
    pub rows: &'a [LowestRow],
    mesh: &'a Mesh,
    levels: &'a Levels,
    matrices: &'a [f64],
}

impl LowestBlock<'_> {
    /// Their matrix, with each row and column times its `sign`.
    pub fn matrix(&self, sign: impl Fn(usize) -> f64 + Sync) -> Result<SparseRows, Error> {
        let Levels { shared, lowest, ref rows, .. } = *self.levels;
        Ok(SparseRows::build(lowest, lowest, |index, row| {
            for place in self.levels.places(index) {
                let columns = rows[place - place % shared..].iter().map(|&column| column as usize);
                for (column, value) in columns.zip(&self.matrices[place * shared..][..shared]) {
                    if column < lowest {
                        row.add(column, sign(index) * sign(column) * value);
                    }
                }
            }
        })?)
    }

    pub fn factor(&self, ordering: &Ordering) -> Result<Factor, Error> {
        let order = ordering.sort(self.rows.iter().map(|row| Some(row.vertices(self.mesh))));
        Factor::new(&self.matrix(|_| 1.0)?, order)
    }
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
    /// Assembles, and factors the part of lowest order. `fill` writes an element's matrix, as for [`Numbering::matrix`].
    ///
    /// # Errors
    /// If a factorisation shows that the matrix is not positive definite, or memory runs out.
    pub fn new(
        numbering: &Numbering<'_>,
        fill: impl Fn(usize, &mut [f64]) + Sync,
    ) -> Result<Self, Error> {
        Self::with_coarse_level(numbering, fill, |block| {
            block.factor(&Ordering::new(numbering.mesh))
        })
    }

    /// Like [`new`](Self::new), with any inverse for the lowest-order unknowns.
    pub(crate) fn with_coarse_level<M: Inverse + 'static>(
        numbering: &Numbering<'_>,
        fill: impl Fn(usize, &mut [f64]) + Sync,
        coarse_level: impl FnOnce(LowestBlock<'_>) -> Result<M, Error>,
    ) -> Result<Self, Error> {
        let (levels, rows) = Levels::new(numbering)?;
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

        let block =
            LowestBlock { mesh: numbering.mesh, rows: &rows, levels: &levels, matrices: &matrices };
        let lowest = Box::new(coarse_level(block)?);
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
        let values = self.solve_to(loads, Goal::relative(TOLERANCE))?.converged()?.values;
        match values.iter().all(|value| value.is_finite()) {
            true => Ok(values),
            false => Err(Error::breakdown(None)),
        }
    }

    /// The goal counts as missed unless the residual, computed afresh, has fallen too.
    pub(crate) fn solve_to(&self, loads: Vec<f64>, goal: Goal<'_>) -> Result<Iterated, Error> {
        self.condensed(loads, |right| {
            let mut iteration = self.conjugate_gradients(right.clone())?;
            while !goal.is_met(&iteration.standing)?
                && iteration.standing.iterations < MAX_ITERATIONS
            {
                let Some(()) = iteration.step() else { break };
            }
            let Standing { iterations, initial, .. } = iteration.standing;
            let left = iteration.true_residual(&right).sqrt();
            let is_accepted = left <= (ACCEPTED * initial.sqrt()).max(2.0 * goal.absolute);
            let missed =
                (!is_accepted || iterations == MAX_ITERATIONS).then(|| left / initial.sqrt());
            Ok(Iterated { values: iteration.solution, iterations, missed })
        })
    }

    /// Lowers the energy for as long as `go_on` says so. Every iterate is conforming.
    pub(crate) fn improve(
        &self,
        loads: Vec<f64>,
        go_on: &mut dyn FnMut(&Standing) -> Result<bool, Error>,
    ) -> Result<Vec<f64>, Error> {
        let found = self.condensed(loads, |right| {
            let mut iteration = self.conjugate_gradients(right)?;
            while go_on(&iteration.standing)? && iteration.step().is_some() {}
            let iterations = iteration.standing.iterations;
            Ok(Iterated { values: iteration.solution, iterations, missed: None })
        });
        Ok(found?.values)
    }

    /// Roughly how many numbers it holds for each cell while it iterates.
    pub(crate) fn numbers_per_cell(layout: Layout) -> usize {
        let n = layout.count();
        let shared = n - layout.per_cell;
        shared * shared + layout.per_cell * n + 2 * layout.per_face.pow(2) + 8 * n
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
                vectorized(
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
        rayon::join(|| self.lowest.apply(&r[..offset], lowest), smooth);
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
        let found = solve(right)?;
        let solution = &found.values;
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
        Ok(Iterated { values, ..found })
    }

    fn conjugate_gradients(
        &self,
        right: Vec<f64>,
    ) -> Result<ConjugateGradients<impl Map, impl Map>, Error> {
        let mut local = filled(0.0, self.levels.rows.len())?;
        let apply = move |x: &[f64], y: &mut [f64]| self.apply(x, &mut local, y);
        Ok(ConjugateGradients::new(
            apply,
            |r: &[f64], z: &mut [f64]| self.precondition(r, z),
            right,
        ))
    }
}

/// Writes the image of its first argument to its second.
trait Map: FnMut(&[f64], &mut [f64]) {}

impl<F: FnMut(&[f64], &mut [f64])> Map for F {}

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
    fn an_iteration_that_cannot_converge_is_an_error() {
        let mesh = Mesh::unit_cube(2).unwrap();
        let functions = H1Basis::new(1).unwrap().functions();
        let n = functions.len();
        let numbering = Numbering::new(&mesh, &functions, |_| false).unwrap();
        let loads: Vec<_> = (0..n * mesh.cell_count()).map(|i| (i as f64).sin()).collect();
        // The blocks on the diagonal are positive definite, whatever the coupling between them.
        let solve = |coupling| {
            let system = LinearSystem::new(&numbering, |_, matrix| {
                (0..n).for_each(|i| matrix[i * n + i] = 2.0);
                matrix[n - 1] = coupling;
                matrix[(n - 1) * n] = coupling;
            });
            system.unwrap().solve(loads.clone())
        };
        assert!(solve(1.0).is_ok());
        assert!(matches!(solve(100.0), Err(Error::NotConverged { .. })));
    }
}
