//! The discrete problem, brought to one with zero data on the walls.
//!
//! With L the interpolant of the wall potential and G the layer of the wall field and the sheets,
//! A_h = L + u, where u vanishes on the Dirichlet walls and for all such v
//!
//! ```text
//! (μ⁻¹ (curl u + curl L − B_r − μ G), curl v) + (κ (u + L), v) = (j − curl G, v).
//! ```

use std::sync::Arc;

use curl_equil_base::vector::{scale, sub};
use curl_equil_base::{
    Coefficients, ExactSequence, FieldAndCurl, Layer, Modes, Progress, sorted_map,
};

use crate::fields::polynomial::polynomial_field;
use crate::lowest::edges::EdgeSystem;
use crate::lowest::gauge::Gauge;
use crate::lowest::setup::Setup;
use crate::lowest::system::Goal;
use crate::solve::curl_curl::{self, Potential};
use crate::solve::kernel::Kernel;
use crate::solve::maxwell::Maxwell;
use crate::{Error, PolynomialField, Problem, Solution, Stage};

/// The load is made orthogonal to the kernel to this share of itself.
const CONSERVED: f64 = 1e-13;

pub(super) struct Discrete<'a> {
    pub problem: Problem<'a>,
    pub degree: usize,
    pub setup: Arc<Setup<'a>>,
    /// Of the potentials that have no energy.
    pub gauge: Arc<Gauge<'a>>,
    /// L.
    pub wall_potential: Option<Layer>,
    /// G.
    pub wall_field: Option<Layer>,
    pub progress: Progress<'a, Stage>,
}

impl<'a> Discrete<'a> {
    fn goal(&self) -> Goal<'a> {
        Goal { progress: self.progress, ..Goal::relative(CONSERVED) }
    }

    /// j − curl G. Quadrature leaves that slightly outside the range of the operator.
    pub fn load(&self, mut current: Modes, kernel: &Kernel<'_>) -> Result<Modes, Error> {
        self.wall_field.iter().for_each(|layer| layer.curl.add_to(&mut current, -1.0));
        kernel.remove_from(&mut current, self.goal())?;
        Ok(current)
    }

    /// curl L − B_r − μ G.
    fn excess(&self) -> Result<Modes, Error> {
        let mut excess = Modes::build(self.problem.mesh(), self.degree, |cell, modes| {
            modes[0] = scale(-1.0, self.problem.net_remanence_in(cell));
            let layer = self.wall_field.iter().flat_map(|layer| layer.value.cell(cell));
            for (mode, &g) in modes.iter_mut().zip(layer) {
                *mode = sub(*mode, self.problem.weight_in(cell).times(g));
            }
        })?;
        self.wall_potential.iter().for_each(|layer| layer.curl.add_to(&mut excess, 1.0));
        Ok(excess)
    }

    /// From curl u plus the excess, which is μ (H_h − G).
    fn solution(&self, mut field: Modes, iterations: usize) -> Result<Solution, Error> {
        field.weigh(|cell| self.problem.weight_in(cell).inverse());
        self.wall_field.iter().for_each(|layer| layer.value.add_to(&mut field, 1.0));
        let mut solution = Solution::new(self.problem, field)?;
        solution.iterations = iterations;
        Ok(solution)
    }

    /// For κ = 0, in the gauged space.
    pub fn solve(&self, current: Modes, with_potential: bool) -> Result<Solution, Error> {
        let Self { problem, degree, ref setup, ref gauge, .. } = *self;
        let (kernel, lowest) = rayon::join(
            || Kernel::new(setup, gauge, |_| 1.0),
            || EdgeSystem::new(setup, gauge, |cell| problem.weight_in(cell).inverse()),
        );
        let kernel = kernel?;
        let load = self.load(current, &kernel)?;
        let sequence = ExactSequence::new(degree)?;
        let mut field = self.excess()?;
        let Potential { coefficients, iterations } =
            curl_curl::solve(&lowest?, &sequence, &load, &mut field, self.goal())?;
        let mut solution = self.solution(field, iterations)?;
        if with_potential {
            solution.potential = Some(self.potential(&sequence, &coefficients, kernel)?);
        }
        Ok(solution)
    }

    /// A_h for the rotations of u, made orthogonal to the kernel.
    pub fn potential(
        &self,
        sequence: &ExactSequence,
        rotations: &Coefficients,
        kernel: Kernel<'_>,
    ) -> Result<PolynomialField, Error> {
        let mesh = self.problem.mesh();
        let mut potential = Modes::build(mesh, self.degree + 1, |cell, modes| {
            sequence.rotations_in(sorted_map(mesh, cell)).add_to(modes, &rotations.cell(cell));
        })?;
        self.wall_potential.iter().for_each(|layer| layer.value.add_to(&mut potential, 1.0));
        self.problem.add_applied_potential(&mut potential)?;
        let kernel =
            if self.degree == 0 { kernel } else { kernel.gradients_of(sequence)?.with_loops()? };
        kernel.remove_from(&mut potential, self.goal())?;
        polynomial_field(mesh, None, &potential)
    }

    pub fn solve_with_mass(&self, current: Modes) -> Result<Solution, Error> {
        let Self { problem, degree, ref setup, ref gauge, .. } = *self;
        let mesh = problem.mesh();
        let (kernel, maxwell) = rayon::join(
            || Kernel::new(setup, gauge, |_| 1.0),
            || Maxwell::of_potentials(problem, setup, gauge),
        );
        let load = self.load(current, &kernel?)?;
        let mut value = Modes::zeros(mesh.cell_count(), degree + 1)?;
        self.wall_potential.iter().for_each(|layer| layer.value.add_to(&mut value, 1.0));
        let mut sum = FieldAndCurl { value, curl: self.excess()? };
        let (u, iterations) = maxwell?.solve(degree, &load, &sum, self.goal())?;
        sum.add_scaled(1.0, &u);
        let mut solution = self.solution(sum.curl, iterations)?;
        solution.potential = Some(polynomial_field(mesh, None, &sum.value)?);
        Ok(solution)
    }
}
