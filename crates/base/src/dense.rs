//! Dense algebra on one thread. These call faer's kernels directly, because its operators and
//! convenience methods read a global setting for their parallelism.

use faer::diag::Diag;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::evd::{ComputeEigenvectors, self_adjoint_evd, self_adjoint_evd_scratch};
use faer::linalg::lu::partial_pivoting::{factor as lu, solve as lu_solve};
use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_upper_triangular_in_place,
};
use faer::{Accum, Mat, MatMut, MatRef, Par};

use crate::{matvec, vectorized};

/// A B.
pub fn product(a: MatRef<'_, f64>, b: MatRef<'_, f64>) -> Mat<f64> {
    let mut result = Mat::zeros(a.nrows(), b.ncols());
    matmul(&mut result, Accum::Replace, a, b, 1.0, Par::Seq);
    result
}

/// y ← y + factor · A x.
pub fn add_product(y: &mut [f64], factor: f64, a: MatRef<'_, f64>, x: &[f64]) {
    if a.row_stride() == 1 {
        matvec::add_plain(y, factor, a, x);
    } else if a.col_stride() == 1 {
        matvec::add_transposed(y, factor, a.transpose(), x);
    } else {
        matmul(column_mut(y), Accum::Add, a, column(x), factor, Par::Seq);
    }
}

/// A x.
pub fn times(a: MatRef<'_, f64>, x: &[f64]) -> Vec<f64> {
    let mut y = vec![0.0; a.nrows()];
    add_product(&mut y, 1.0, a, x);
    y
}

/// x · y.
#[inline]
pub fn dot(x: &[f64], y: &[f64]) -> f64 {
    x.iter().zip(y).map(|(x, y)| x * y).sum()
}

/// Whether no entry is infinite or NaN. Those alone give NaN when multiplied by zero.
pub fn all_finite(x: &[f64]) -> bool {
    let (blocks, rest) = x.as_chunks::<16>();
    let sums = vectorized(
        #[inline(always)]
        || {
            let mut sums = [0.0; 16];
            for block in blocks {
                for k in 0..16 {
                    sums[k] += 0.0 * block[k];
                }
            }
            sums
        },
    );
    sums.iter().chain(rest).all(|value| value.is_finite())
}

/// y ← y + factor · x.
#[inline]
pub fn add_scaled(y: &mut [f64], factor: f64, x: &[f64]) {
    y.iter_mut().zip(x).for_each(|(y, x)| *y += factor * x);
}

fn column(x: &[f64]) -> MatRef<'_, f64> {
    MatRef::from_column_major_slice(x, x.len(), 1)
}

fn column_mut(x: &mut [f64]) -> MatMut<'_, f64> {
    let rows = x.len();
    MatMut::from_column_major_slice_mut(x, rows, 1)
}

/// Eliminates the first `count` unknowns of a symmetric matrix by Cholesky's method. The first
/// `count` columns then hold the factor, and the trailing block the Schur complement.
/// `None` if the leading block is not positive definite.
#[must_use]
pub fn eliminate(matrix: MatMut<'_, f64>, count: usize) -> Option<()> {
    if count == 0 {
        return Some(());
    }
    let (mut leading, _, mut below, trailing) = matrix.split_at_mut(count, count);
    let params = Default::default();
    let mut memory = MemBuffer::new(cholesky_in_place_scratch::<f64>(count, Par::Seq, params));
    let stack = MemStack::new(&mut memory);
    cholesky_in_place(leading.as_mut(), Default::default(), Par::Seq, stack, params).ok()?;
    if below.nrows() > 0 {
        solve_lower_triangular_in_place(leading.as_ref(), below.as_mut().transpose_mut(), Par::Seq);
        matmul(trailing, Accum::Add, below.as_ref(), below.as_ref().transpose(), -1.0, Par::Seq);
    }
    Some(())
}

fn factor_column<'a>(factor: MatRef<'a, f64>, k: usize) -> &'a [f64] {
    &factor.col(k).try_as_col_major().expect("factors are stored by columns").as_slice()[k..]
}

/// Forward substitution with the columns from [`eliminate`]. What follows the eliminated unknowns
/// becomes the right-hand side for the Schur complement.
pub fn forward(factor: MatRef<'_, f64>, x: &mut [f64]) {
    for k in 0..factor.ncols() {
        let column = factor_column(factor, k);
        x[k] /= column[0];
        let pivot = x[k];
        add_scaled(&mut x[k + 1..], -pivot, &column[1..]);
    }
}

/// Backward substitution after [`forward`], once the remaining unknowns are in place.
pub fn backward(factor: MatRef<'_, f64>, x: &mut [f64]) {
    for k in (0..factor.ncols()).rev() {
        let column = factor_column(factor, k);
        x[k] = (x[k] - dot(&column[1..], &x[k + 1..])) / column[0];
    }
}

/// Solves a positive definite system in place and returns xᵀ A x.
pub fn solve_definite(mut matrix: Mat<f64>, x: &mut [f64]) -> Option<f64> {
    eliminate(matrix.as_mut(), x.len())?;
    forward(matrix.as_ref(), x);
    let energy = dot(x, x);
    backward(matrix.as_ref(), x);
    Some(energy)
}

/// A⁻¹ B for a positive definite A.
pub fn divide_definite(mut a: Mat<f64>, mut b: Mat<f64>) -> Option<Mat<f64>> {
    eliminate(a.as_mut(), b.nrows())?;
    solve_lower_triangular_in_place(a.as_ref(), b.as_mut(), Par::Seq);
    solve_upper_triangular_in_place(a.transpose(), b.as_mut(), Par::Seq);
    Some(b)
}

/// b · A⁻¹ b for a positive definite A. It overwrites both.
pub fn dual_square(matrix: &mut [f64], b: &mut [f64]) -> Option<f64> {
    let n = b.len();
    eliminate(MatMut::from_column_major_slice_mut(matrix, n, n), n)?;
    forward(MatRef::from_column_major_slice(matrix, n, n), b);
    Some(dot(b, b))
}

/// The least-squares inverse of a reference matrix with independent columns, by the normal
/// equations and one correction, which brings the error down to that of an orthogonal method.
pub fn left_inverse(a: MatRef<'_, f64>) -> Mat<f64> {
    let mut inverse = divide_definite(product(a.transpose(), a), a.transpose().to_owned())
        .expect("a reference basis has independent columns");
    let mut defect = Mat::identity(a.ncols(), a.ncols());
    matmul(&mut defect, Accum::Add, &inverse, a, -1.0, Par::Seq);
    inverse += product(defect.as_ref(), inverse.as_ref());
    inverse
}

/// Solves a general system by LU factorisation with row pivoting and one step of refinement.
pub fn solve_general(matrix: MatRef<'_, f64>, right: &[f64]) -> Vec<f64> {
    let n = right.len();
    let params = Default::default();
    let needs = lu::lu_in_place_scratch::<usize, f64>(n, n, Par::Seq, params)
        .or(lu_solve::solve_in_place_scratch::<usize, f64>(n, 1, Par::Seq));
    let mut memory = MemBuffer::new(needs);
    let stack = MemStack::new(&mut memory);
    let mut factors = matrix.to_owned();
    let mut rows = vec![0usize; n];
    let mut inverse = vec![0; n];
    let (_, pivots) =
        lu::lu_in_place(factors.as_mut(), &mut rows, &mut inverse, Par::Seq, stack, params);
    let factors = factors.as_ref();
    let mut solution = vec![0.0; n];
    for _ in 0..2 {
        let mut step = right.to_vec();
        add_product(&mut step, -1.0, matrix, &solution);
        lu_solve::solve_in_place(factors, factors, pivots, column_mut(&mut step), Par::Seq, stack);
        add_scaled(&mut solution, 1.0, &step);
    }
    solution
}

/// The eigenvalues of A x = λ M x in ascending order, for symmetric A and positive definite M.
pub fn eigenvalues(mut a: Mat<f64>, mut mass: Mat<f64>) -> Option<Vec<f64>> {
    let n = a.nrows();
    let params = Default::default();
    eliminate(mass.as_mut(), n)?;
    solve_lower_triangular_in_place(mass.as_ref(), a.as_mut(), Par::Seq);
    solve_lower_triangular_in_place(mass.as_ref(), a.as_mut().transpose_mut(), Par::Seq);
    let needs = self_adjoint_evd_scratch::<f64>(n, ComputeEigenvectors::No, Par::Seq, params);
    let mut memory = MemBuffer::new(needs);
    let mut values = Diag::zeros(n);
    let stack = MemStack::new(&mut memory);
    self_adjoint_evd(a.as_ref(), values.as_mut(), None, Par::Seq, stack, params).ok()?;
    Some(values.column_vector().iter().copied().collect())
}
