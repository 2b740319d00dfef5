//! Sums on threads that do not depend on their number.

use rayon::prelude::*;

/// The terms that one thread adds in turn.
const RUN: usize = 4096;

/// Σ term(i) for i below `count`.
pub fn ordered_sum(count: usize, term: impl Fn(usize) -> f64 + Sync) -> f64 {
    let of_run = |run: usize| (run * RUN..count.min((run + 1) * RUN)).map(&term).sum::<f64>();
    let sums: Vec<_> = (0..count.div_ceil(RUN)).into_par_iter().map(of_run).collect();
    sums.iter().sum()
}
