//! The coarse unknowns of one level: constants on aggregates, smoothed by a step of Jacobi's method.
//!
//! An aggregate follows strong couplings only, so it crosses neither the surface of iron nor the
//! long direction of flat cells.

use rayon::prelude::*;

use crate::failure::Failure;
use crate::rows::SparseRows;

/// On the finest level a coupling is strong if −a_ik is above this share of (a_ii a_kk)^½. The
/// share is halved on each coarser one, whose rows are longer.
const STRENGTH: f64 = 0.05;
/// 4/3 over the spectral radius of D⁻¹ A, which is about 2.
const DAMPING: f64 = 2.0 / 3.0;

struct Couplings<'a> {
    matrix: &'a SparseRows,
    /// a_ii^½.
    roots: Vec<f64>,
    strength: f64,
}

impl Couplings<'_> {
    fn strong(&self, row: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        let least = self.strength * self.roots[row];
        self.matrix.row(row).filter(move |&(column, value)| -value > least * self.roots[column])
    }
}

struct Aggregates {
    /// The aggregate of each row. A row with no strong coupling is left to the smoother.
    of_row: Vec<Option<u32>>,
    count: usize,
}

impl Aggregates {
    /// Each has at least two rows, so every level is at most half the size of the one before.
    fn new(couplings: &Couplings<'_>) -> Self {
        let rows = couplings.matrix.count();
        let mut roots = vec![None; rows];
        let mut count = 0;
        for row in 0..rows {
            let members = || couplings.strong(row).map(|(column, _)| column).chain([row]);
            if members().all(|member| roots[member].is_none()) && members().count() > 1 {
                members().for_each(|member| roots[member] = Some(count as u32));
                count += 1;
            }
        }
        // The others join the aggregate that pulls most.
        let joined = |row: usize| {
            roots[row].or_else(|| {
                let taken = couplings.strong(row).filter(|&(column, _)| roots[column].is_some());
                roots[taken.min_by(|(_, a), (_, b)| a.total_cmp(b))?.0]
            })
        };
        Self { of_row: (0..rows).into_par_iter().map(joined).collect(), count }
    }
}

/// P = (I − ω D⁻¹ A) P₀, where P₀ is 1 on each aggregate, and A has its weak couplings moved to
/// the diagonal. So P keeps the constants wherever A annuls them.
pub(super) fn prolongation(matrix: &SparseRows, depth: usize) -> Result<SparseRows, Failure> {
    let roots =
        (0..matrix.count()).into_par_iter().map(|row| matrix.diagonal(row).sqrt()).collect();
    let couplings = Couplings { matrix, roots, strength: STRENGTH * 0.5f64.powi(depth as i32) };
    let Aggregates { of_row, count } = Aggregates::new(&couplings);
    SparseRows::build(matrix.count(), count, |index, row| {
        let Some(own) = of_row[index] else { return };
        let pull: f64 = couplings.strong(index).map(|(_, value)| -value).sum();
        let row_sum: f64 = matrix.row(index).map(|(_, value)| value).sum();
        let diagonal = pull + row_sum.max(0.0);
        row.add(own as usize, if pull > 0.0 { 1.0 - DAMPING } else { 1.0 });
        for (column, value) in couplings.strong(index) {
            row.add(of_row[column].unwrap_or(own) as usize, -DAMPING * value / diagonal);
        }
    })
}
