//! The discrete problem with material laws: the u in N_p, zero on the Dirichlet walls, with the least
//!
//! ```text
//! ∫ w(B_0 + curl u) − (G, curl u) − (j − curl G, u).
//! ```

use curl_equil_base::{Coefficients, ExactSequence, Modes};

use crate::laws::density::Density;
use crate::solve::discrete::Discrete;
use crate::solve::kernel::Kernel;
use crate::solve::newton::{Load, Newton, Stride};
use crate::{Error, Problem, Solution, Stage, VectorField};

/// The iteration ends after a full step below this share of the field, which leaves far less.
const CONVERGED: f64 = 1e-7;
/// Each direction is found to about the share of the field that the one before had, within these.
const ROUGHEST: f64 = 0.05;
const FINEST: f64 = 1e-3;
/// A first guess is fitted to this share of itself.
const OF_GUESS: f64 = 1e-4;

/// How Newton's method starts and ends.
#[derive(Clone, Copy)]
pub(super) struct NewtonSettings<'a> {
    pub most_steps: usize,
    pub guess: Option<&'a dyn VectorField>,
}

// The guess is only ever sampled, so a panic leaves nothing of ours half-changed through it.
impl std::panic::UnwindSafe for NewtonSettings<'_> {}
impl std::panic::RefUnwindSafe for NewtonSettings<'_> {}

impl std::fmt::Debug for NewtonSettings<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("NewtonSettings").field("most_steps", &self.most_steps).finish()
    }
}

impl Default for NewtonSettings<'_> {
    fn default() -> Self {
        Self { most_steps: 100, guess: None }
    }
}

/// B_0 + curl u, and u.
struct Iterate {
    flux_density: Modes,
    potential: Coefficients,
    iterations: usize,
}

impl Iterate {
    fn record(&mut self, stride: &Stride) {
        self.potential.add(&stride.coefficients);
        self.iterations += stride.iterations;
    }
}

impl<'a> Discrete<'a> {
    fn newton<'n>(&self, problem: Problem<'n>) -> Result<Newton<'n>, Error>
    where
        'a: 'n,
    {
        let density = Density::energy(problem, self.degree);
        Newton::new(density, self.degree, &self.setup, &self.gauge)
    }

    fn report(&self, share: f64) -> Result<(), Error> {
        Ok(self.progress.report(Stage::Newton, share)?)
    }

    /// Moves to the conforming field nearest to a guess, in the norm of the tangent there.
    fn fit(&self, iterate: &mut Iterate, guess: &dyn VectorField) -> Result<(), Error> {
        let tangent = self.problem.tangent(&self.problem.magnetic_field_of(guess), self.degree)?;
        let linear =
            Problem::new(self.problem.mesh()).permeability_tensors(&tangent.permeabilities);
        let mut field = tangent.flux_density.clone();
        field.weigh(|cell| linear.weight_in(cell).inverse());
        let report = || self.report(0.0);
        let stride = self.newton(linear)?.step_towards(
            &mut iterate.flux_density,
            &field,
            OF_GUESS,
            &report,
        )?;
        iterate.record(&stride);
        Ok(())
    }

    pub fn solve_with_laws(
        &self,
        current: Modes,
        settings: NewtonSettings<'_>,
        with_potential: bool,
    ) -> Result<Solution, Error> {
        let Self { problem, degree, ref setup, ref gauge, .. } = *self;
        let mesh = problem.mesh();
        let kernel = Kernel::new(setup, gauge, |_| 1.0)?;
        let current = self.load(current, &kernel)?;
        let mut layer = Modes::zeros(mesh.cell_count(), degree)?;
        self.wall_field.iter().for_each(|own| own.value.add_to(&mut layer, 1.0));
        let load = Load { partner: &layer, current: Some(&current) };
        let sequence = ExactSequence::new(degree)?;
        let mut iterate = Iterate {
            flux_density: Modes::build(mesh, degree, |_, modes| modes[0] = problem.applied)?,
            potential: Coefficients::zeros(mesh, sequence.rotation_layout)?,
            iterations: 0,
        };
        if let Some(guess) = settings.guess {
            self.fit(&mut iterate, guess)?;
        }

        let mut newton = self.newton(problem)?;
        let magnets = problem.remanence_norm();
        let mut steps = 0;
        let mut is_converged = false;
        let mut share: f64 = 1.0;
        while steps < settings.most_steps && !is_converged {
            let report = || self.report((share.ln() / CONVERGED.ln()).clamp(0.0, 1.0));
            let accuracy = share.clamp(FINEST, ROUGHEST);
            let stride = newton.step(&mut iterate.flux_density, load, accuracy, &report)?;
            iterate.record(&stride);
            steps += 1;
            share = (stride.decrement / (stride.size + magnets)).min(1.0);
            is_converged =
                stride.is_accurate && stride.decrement <= CONVERGED * (stride.size + magnets);
            if stride.length == 0.0 {
                break;
            }
        }

        let mut solution = Solution::of_flux_density(problem, &iterate.flux_density)?;
        solution.iterations = iterate.iterations;
        solution.newton_steps = steps;
        solution.is_converged = is_converged;
        if with_potential {
            solution.potential = Some(self.potential(&sequence, &iterate.potential, kernel)?);
        }
        Ok(solution)
    }
}
