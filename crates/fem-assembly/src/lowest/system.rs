//! Solves with an [`Inverse`] to a given accuracy, and replaces one that stalls by a factor.

use std::sync::{Arc, OnceLock};

use curl_equil_base::{ConjugateGradients, Progress, SparseRows, Standing};

use crate::lowest::gauge::Gauge;
use crate::lowest::gauge::forest::Forest;
use crate::lowest::inverse::{Factor, Inverse};
use crate::lowest::setup::Setup;
use crate::{Error, Stage};

/// When an iteration may stop, and whom it tells. A factor ignores it.
#[derive(Clone, Copy)]
pub(crate) struct Goal<'p> {
    /// The error may be this share of the solution, or else `absolute`, in the energy norm.
    pub relative: f64,
    pub absolute: f64,
    pub progress: Progress<'p, Stage>,
    pub stage: Stage,
}

impl Goal<'static> {
    /// With no reports.
    pub fn relative(share: f64) -> Self {
        Self { relative: share, absolute: 0.0, progress: Progress::default(), stage: Stage::Solve }
    }
}

impl Goal<'_> {
    /// Reports how far an iteration has come, and says whether that is far enough.
    pub fn is_met(&self, standing: &Standing) -> Result<bool, Error> {
        if !standing.residual.is_finite() {
            return Err(Error::breakdown(None));
        }
        let target = (self.relative.powi(2) * standing.initial).max(self.absolute.powi(2));
        if standing.residual <= target {
            return Ok(true);
        }
        let share = (standing.residual / standing.initial).ln() / (target / standing.initial).ln();
        self.progress.report(self.stage, if share > 0.0 { share.min(1.0) } else { 0.0 })?;
        Ok(false)
    }
}

/// What an iteration has found.
pub(crate) struct Iterated {
    pub values: Vec<f64>,
    pub iterations: usize,
    /// The relative residual, if it missed its goal.
    pub missed: Option<f64>,
}

impl Iterated {
    /// Refuses a solution that missed its goal.
    pub fn converged(self) -> Result<Self, Error> {
        match self.missed {
            Some(residual) => Err(Error::NotConverged { iterations: self.iterations, residual }),
            None => Ok(self),
        }
    }
}

/// A system on the vertices or on the edges.
///
/// Multigrid works on all edges, where the matrix is singular but well conditioned. The `forest`
/// makes that a solver for the gauged system, which is the one that a factor solves.
pub(super) struct SparseSystem {
    inverse: Box<dyn Inverse>,
    forest: Option<Arc<Forest>>,
    fallback: OnceLock<Factor>,
}

/// Keeps a system from its first use to the next. It borrows nothing.
#[derive(Default)]
pub(crate) struct Cache(OnceLock<Arc<SparseSystem>>);

impl Cache {
    pub(super) fn get_or_build(
        &self,
        build: impl FnOnce() -> Result<SparseSystem, Error>,
    ) -> Result<Arc<SparseSystem>, Error> {
        // Building runs on threads, so it must not happen under the lock.
        let system = match self.0.get() {
            Some(system) => system,
            None => build().map(|built| self.0.get_or_init(|| Arc::new(built)))?,
        };
        Ok(Arc::clone(system))
    }
}

impl SparseSystem {
    /// `rows` lists the unknowns in the order of elimination, for a factor.
    pub fn new<M: Inverse + 'static>(
        setup: &Setup<'_>,
        matrix: SparseRows,
        rows: impl FnOnce() -> Vec<u32>,
        multigrid: impl FnOnce(SparseRows) -> Result<M, Error>,
    ) -> Result<Self, Error> {
        let inverse: Box<dyn Inverse> = match setup.is_direct {
            true => Box::new(Factor::new(&matrix, rows())?),
            false => Box::new(multigrid(matrix)?),
        };
        Ok(Self { inverse, forest: None, fallback: OnceLock::new() })
    }

    pub fn gauged(self, gauge: &Gauge<'_>) -> Self {
        Self { forest: Some(Arc::clone(&gauge.forest)), ..self }
    }

    fn best(&self) -> &dyn Inverse {
        self.fallback.get().map_or(&*self.inverse, |factor| factor)
    }

    pub fn is_direct(&self) -> bool {
        self.best().matrix().is_none()
    }

    pub fn solve(
        &self,
        setup: &Setup<'_>,
        rows: impl FnOnce() -> Vec<u32>,
        mut load: Vec<f64>,
        goal: Goal<'_>,
    ) -> Result<Iterated, Error> {
        let mut iterations = 0;
        if let Some(matrix) = self.best().matrix() {
            self.forest.iter().for_each(|forest| forest.balance(&mut load));
            let found = self.iterate(matrix, load.clone(), goal, setup.most_iterations)?;
            if found.missed.is_none() || !setup.may_fall_back {
                return Ok(found);
            }
            iterations = found.iterations;
            // Another thread may have been faster, with the same factor.
            self.fallback.set(Factor::new(matrix, rows())?).ok();
        }
        let mut values = vec![0.0; load.len()];
        self.best().apply(&load, &mut values);
        Ok(Iterated { values, iterations: iterations + 1, missed: None })
    }

    fn iterate(
        &self,
        matrix: &SparseRows,
        load: Vec<f64>,
        goal: Goal<'_>,
        limit: usize,
    ) -> Result<Iterated, Error> {
        let apply = |x: &[f64], y: &mut [f64]| {
            matrix.apply::<1>(x.as_chunks().0, y.as_chunks_mut().0, |y, value| *y = value);
        };
        let precondition = |r: &[f64], z: &mut [f64]| self.inverse.apply(r, z);
        let mut iteration = ConjugateGradients::new(apply, precondition, load);
        let mut missed = None;
        while !goal.is_met(&iteration.standing)? {
            if iteration.standing.iterations >= limit || iteration.step().is_none() {
                missed = Some((iteration.standing.residual / iteration.standing.initial).sqrt());
                break;
            }
        }
        Ok(Iterated {
            iterations: iteration.standing.iterations,
            values: iteration.solution,
            missed,
        })
    }
}

/// As the coarse level of a gauged system.
impl Inverse for SparseSystem {
    fn apply(&self, r: &[f64], z: &mut [f64]) {
        let Some(forest) = self.forest.as_ref().filter(|_| !self.is_direct()) else {
            return self.best().apply(r, z);
        };
        let mut balanced = r.to_vec();
        forest.balance(&mut balanced);
        self.inverse.apply(&balanced, z);
        forest.remove_kernel(z);
    }
}
