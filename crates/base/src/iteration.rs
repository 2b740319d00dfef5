//! Preconditioned conjugate gradients, one step at a time. The caller decides when to stop.

use rayon::prelude::*;

use crate::work::sum_over;

/// The least number of entries that is worth a thread.
const GRAIN: usize = 1 << 14;

/// How far an iteration for A x = b has come. With M the preconditioner, r · M r estimates the
/// squared energy norm of the error.
#[derive(Clone, Copy, Debug)]
pub struct Standing {
    /// The steps so far.
    pub iterations: usize,
    /// r · M r at the start.
    pub initial: f64,
    /// r · M r now.
    pub residual: f64,
    /// x · A x, by which the squared energy norm of the error has fallen.
    pub gained: f64,
}

/// The state of the iteration, which starts from x = 0.
pub struct ConjugateGradients<A, M> {
    /// x.
    pub solution: Vec<f64>,
    /// How far it has come.
    pub standing: Standing,
    apply: A,
    precondition: M,
    residual: Vec<f64>,
    direction: Vec<f64>,
    /// A times the direction, and then M r.
    work: Vec<f64>,
}

fn dot(x: &[f64], y: &[f64]) -> f64 {
    sum_over(x.len(), |i| x[i] * y[i])
}

fn update(y: &mut [f64], x: &[f64], change: impl Fn(f64, f64) -> f64 + Sync) {
    y.par_chunks_mut(GRAIN).zip(x.par_chunks(GRAIN)).for_each(|(y, x)| {
        y.iter_mut().zip(x).for_each(|(y, &x)| *y = change(*y, x));
    });
}

impl<A, M> ConjugateGradients<A, M>
where
    A: FnMut(&[f64], &mut [f64]),
    M: FnMut(&[f64], &mut [f64]),
{
    /// `apply` and `precondition` write the image of their first argument to their second.
    pub fn new(apply: A, mut precondition: M, right: Vec<f64>) -> Self {
        let mut direction = vec![0.0; right.len()];
        precondition(&right, &mut direction);
        let initial = dot(&right, &direction);
        Self {
            solution: vec![0.0; right.len()],
            standing: Standing { iterations: 0, initial, residual: initial, gained: 0.0 },
            apply,
            precondition,
            work: vec![0.0; right.len()],
            residual: right,
            direction,
        }
    }

    /// Takes a step, unless rounding has left no direction that lowers the energy.
    #[must_use]
    pub fn step(&mut self) -> Option<()> {
        let before = self.standing.residual;
        (self.apply)(&self.direction, &mut self.work);
        let length = before / dot(&self.direction, &self.work);
        if !(before > 0.0 && length > 0.0 && length.is_finite()) {
            return None;
        }
        update(&mut self.solution, &self.direction, |x, d| x + length * d);
        update(&mut self.residual, &self.work, |r, image| r - length * image);
        (self.precondition)(&self.residual, &mut self.work);
        let after = dot(&self.residual, &self.work);
        update(&mut self.direction, &self.work, |d, z| z + after / before * d);
        self.standing.iterations += 1;
        self.standing.residual = after;
        self.standing.gained += length * before;
        Some(())
    }

    /// r · M r for a residual that is computed afresh from the right-hand side.
    pub fn true_residual(&mut self, right: &[f64]) -> f64 {
        (self.apply)(&self.solution, &mut self.work);
        update(&mut self.work, right, |image, b| b - image);
        let mut preconditioned = vec![0.0; right.len()];
        (self.precondition)(&self.work, &mut preconditioned);
        dot(&self.work, &preconditioned).abs()
    }
}
