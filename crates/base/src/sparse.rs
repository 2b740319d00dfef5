//! Sparse Cholesky factorisation: assembled with sprs, factored by faer.

use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::sparse::linalg::cholesky::{
    LltRef, SymbolicCholesky, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, MatMut, Par, Side};
use sprs::{CsMat, TriMat};

use crate::failure::{Failure, filled};

/// In which order unknowns are eliminated.
#[derive(Clone, Copy, Debug)]
pub enum Elimination {
    /// As they are numbered. A large matrix is factored on threads.
    AsNumbered,
    /// By approximate minimum degree, on one thread.
    MinimumDegree,
}

/// The factor of a positive definite matrix.
pub struct SparseCholesky {
    symbolic: SymbolicCholesky<usize>,
    values: Vec<f64>,
}

fn memory(needs: StackReq) -> Result<MemBuffer, Failure> {
    MemBuffer::try_new(needs).map_err(|_| Failure::OutOfMemory(needs.size_bytes()))
}

impl SparseCholesky {
    /// Factors the matrix with this upper triangle.
    pub fn new(upper: TriMat<f64>, elimination: Elimination) -> Result<Self, Failure> {
        let n = upper.rows();
        let threads = rayon::current_num_threads();
        let par = match elimination {
            Elimination::AsNumbered if threads > 1 && n > 5_000 => Par::rayon(threads),
            _ => Par::Seq,
        };
        let ordering = match elimination {
            Elimination::AsNumbered => SymmetricOrdering::Identity,
            Elimination::MinimumDegree => SymmetricOrdering::Amd,
        };
        let compressed: CsMat<f64> = upper.to_csc();
        drop(upper);
        let (starts, rows, entries) = compressed.into_raw_storage();
        let pattern = SymbolicSparseColMatRef::new_checked(n, n, &starts, None, &rows);
        let symbolic =
            factorize_symbolic_cholesky(pattern, Side::Upper, ordering, Default::default())
                .map_err(|_| Failure::OutOfMemory(size_of_val(&rows[..])))?;
        let mut values = filled(0.0, symbolic.len_val())?;
        let params = Default::default();
        let mut memory = memory(symbolic.factorize_numeric_llt_scratch::<f64>(par, params))?;
        symbolic
            .factorize_numeric_llt(
                &mut values,
                SparseColMatRef::new(pattern, &entries),
                Side::Upper,
                Default::default(),
                par,
                MemStack::new(&mut memory),
                params,
            )
            .map_err(|_| Failure::Breakdown)?;
        Ok(Self { symbolic, values })
    }

    /// x ← A⁻¹ x.
    pub fn solve(&self, x: &mut [f64]) {
        let mut memory = MemBuffer::new(self.symbolic.solve_in_place_scratch::<f64>(1, Par::Seq));
        let x = MatMut::from_column_major_slice_mut(x, self.symbolic.nrows(), 1);
        let factor = LltRef::new(&self.symbolic, &self.values);
        factor.solve_in_place_with_conj(Conj::No, x, Par::Seq, MemStack::new(&mut memory));
    }

    /// The number of entries in the factor.
    pub fn fill(&self) -> usize {
        self.values.len()
    }
}

/// Solves in place, on one thread, the positive definite system with these (row, column, value)
/// entries, which may repeat. Those below the diagonal are ignored.
pub fn solve_sparse(
    entries: impl Iterator<Item = (usize, usize, f64)>,
    x: &mut [f64],
) -> Result<(), Failure> {
    let mut upper = TriMat::new((x.len(), x.len()));
    entries.filter(|(i, k, _)| i <= k).for_each(|(i, k, value)| upper.add_triplet(i, k, value));
    SparseCholesky::new(upper, Elimination::MinimumDegree)?.solve(x);
    Ok(())
}
