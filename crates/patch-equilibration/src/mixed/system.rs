//! A dense system with three blocks of unknowns, each a multiplier for the one before.

use std::ops::Range;

use curl_equil_base::dense;
use curl_equil_fem_assembly::{Error, Numbering};
use faer::{Mat, MatRef};

/// The dense matrix of a patch and its factors must fit in memory on every thread.
const MAX_UNKNOWNS: usize = 16_000;

/// The unknowns of one space among those of the system.
pub(super) struct Block<'a> {
    numbering: Numbering<'a>,
    start: usize,
}

impl<'a> Block<'a> {
    pub fn first(numbering: Numbering<'a>) -> Self {
        Self { numbering, start: 0 }
    }

    pub fn followed_by(&self, numbering: Numbering<'a>) -> Self {
        Self { numbering, start: self.range().end }
    }

    fn range(&self) -> Range<usize> {
        self.start..self.start + self.numbering.count()
    }

    /// The functions of an element that are not fixed, each with its row in the system.
    fn rows(&self, element: usize) -> impl Iterator<Item = (usize, usize)> {
        self.numbering.unknowns(element).map(|(function, unknown)| (function, self.start + unknown))
    }

    /// The coefficients in an element, from the solution of the system.
    pub fn gather(&self, element: usize, solution: &[f64]) -> Vec<f64> {
        self.numbering.gather(element, &solution[self.range()])
    }
}

pub(super) struct SaddlePoint {
    blocks: [Range<usize>; 3],
    matrix: Mat<f64>,
    right: Vec<f64>,
}

impl SaddlePoint {
    pub fn new(blocks: [&Block<'_>; 3]) -> Result<Self, Error> {
        let blocks = blocks.map(Block::range);
        let count = blocks[2].end;
        if count > MAX_UNKNOWNS {
            return Err(Error::Argument(format!(
                "a patch has {count} unknowns in the mixed method, and the limit is \
                 {MAX_UNKNOWNS}; the patch method gives the same result"
            )));
        }
        Ok(Self { blocks, matrix: Mat::zeros(count, count), right: vec![0.0; count] })
    }

    /// Adds an element's matrix, which has a row for each test function.
    pub fn add(
        &mut self,
        element: usize,
        test: &Block<'_>,
        trial: &Block<'_>,
        local: MatRef<'_, f64>,
    ) {
        for (k, column) in trial.rows(element) {
            for (i, row) in test.rows(element) {
                self.matrix[(row, column)] += local[(i, k)];
            }
        }
    }

    pub fn add_load(&mut self, element: usize, test: &Block<'_>, local: &[f64]) {
        test.rows(element).for_each(|(i, row)| self.right[row] += local[i]);
    }

    /// Scales that give the first block a unit diagonal, and each other unknown a coupling of unit
    /// length to the block before it.
    fn scales(&self) -> Vec<f64> {
        let inverse_root = |size: f64| if size > 0.0 { 1.0 / size.sqrt() } else { 1.0 };
        let diagonal = self.blocks[0].clone().map(|k| self.matrix[(k, k)]);
        let mut scales: Vec<_> = diagonal.map(inverse_root).collect();
        for (before, block) in self.blocks.iter().zip(&self.blocks[1..]) {
            for k in block.clone() {
                let coupling = before.clone().map(|i| (self.matrix[(i, k)] * scales[i]).powi(2));
                scales.push(inverse_root(coupling.sum()));
            }
        }
        scales
    }

    pub fn solve(mut self) -> Vec<f64> {
        let scales = self.scales();
        for (k, &of_column) in scales.iter().enumerate() {
            for (entry, of_row) in self.matrix.col_as_slice_mut(k).iter_mut().zip(&scales) {
                *entry *= of_row * of_column;
            }
        }
        let scaled =
            |values: &[f64]| values.iter().zip(&scales).map(|(v, s)| v * s).collect::<Vec<_>>();
        scaled(&dense::solve_general(self.matrix.as_ref(), &scaled(&self.right)))
    }
}
