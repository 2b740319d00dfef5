//! Algebraic multigrid by smoothed aggregation (Vaněk, Mandel and Brezina, 1996), for positive
//! definite matrices that are small on constants, such as those of Poisson's equation.

mod aggregation;
mod smoother;

use sprs::TriMat;

use crate::failure::Failure;
use crate::rows::SparseRows;
use crate::sparse::{Elimination, SparseCholesky};
pub use smoother::Smoother;

struct Level {
    smoother: Smoother,
    /// From the next coarser level to this one, and its transpose.
    prolongation: SparseRows,
    restriction: SparseRows,
}

/// A symmetric positive definite approximation of a matrix's inverse.
pub struct Multigrid {
    /// One more than there are `levels`.
    matrices: Vec<SparseRows>,
    levels: Vec<Level>,
    coarsest: SparseCholesky,
}

impl Multigrid {
    /// Builds levels down to one with at most `coarsest` unknowns, which is solved directly.
    pub fn new(matrix: SparseRows, coarsest: usize) -> Result<Self, Failure> {
        let mut matrices = Vec::new();
        let mut levels = Vec::new();
        let mut matrix = matrix;
        while matrix.count() > coarsest {
            let prolongation = aggregation::prolongation(&matrix, levels.len())?;
            let restriction = prolongation.transposed();
            let coarse = restriction.product(&matrix.product(&prolongation)?)?;
            levels.push(Level { smoother: Smoother::new(&matrix), prolongation, restriction });
            matrices.push(std::mem::replace(&mut matrix, coarse));
        }
        let mut upper = TriMat::new((matrix.count(), matrix.count()));
        for row in 0..matrix.count() {
            for (column, value) in matrix.row(row).filter(|&(column, _)| column >= row) {
                upper.add_triplet(row, column, value);
            }
        }
        matrices.push(matrix);
        let coarsest = SparseCholesky::new(upper, Elimination::MinimumDegree)?;
        Ok(Self { matrices, levels, coarsest })
    }

    /// The matrix that it was built for.
    pub fn matrix(&self) -> &SparseRows {
        &self.matrices[0]
    }

    /// z ← M r, for `C` interleaved vectors.
    pub fn apply<const C: usize>(&self, r: &[[f64; C]], z: &mut [[f64; C]]) {
        self.cycle(0, r, z);
    }

    /// A W-cycle. Levels shrink so fast that it costs little more than a V-cycle, and its rate does
    /// not depend on their number.
    fn cycle<const C: usize>(&self, depth: usize, r: &[[f64; C]], z: &mut [[f64; C]]) {
        let Some(level) = self.levels.get(depth) else { return self.solve_coarsest(r, z) };
        let coarse = &self.matrices[depth + 1];
        level.smoother.around(&self.matrices[depth], r, z, |left, z| {
            let mut right = vec![[0.0; C]; coarse.count()];
            let mut correction = right.clone();
            level.restriction.apply(left, &mut right, |target, value| *target = value);
            self.cycle(depth + 1, &right, &mut correction);
            if depth + 1 < self.levels.len() && 4 * coarse.count() < r.len() {
                coarse.apply(&correction, &mut right, |target, value| *target -= value);
                let mut second = vec![[0.0; C]; coarse.count()];
                self.cycle(depth + 1, &right, &mut second);
                crate::dense::add_scaled(correction.as_flattened_mut(), 1.0, second.as_flattened());
            }
            level.prolongation.apply(&correction, z, |target, value| *target += value);
        });
    }

    fn solve_coarsest<const C: usize>(&self, r: &[[f64; C]], z: &mut [[f64; C]]) {
        for c in 0..C {
            let mut x: Vec<_> = r.iter().map(|r| r[c]).collect();
            self.coarsest.solve(&mut x);
            z.iter_mut().zip(x).for_each(|(z, x)| z[c] = x);
        }
    }
}
