//! The solver as users see it.

use std::ops::ControlFlow;
use std::sync::Arc;

use curl_equil_base::{Layout, Progress, Projector, mode_count};
use curl_equil_mesh::{BoundaryCondition, Mesh};

use crate::assembly::space;
use crate::fields::sampling::NamedField;
use crate::lowest::gauge::Gauge;
use crate::lowest::setup::{self, Setup, Usage};
use crate::solve::discrete::Discrete;
use crate::solve::nonlinear::NewtonSettings;
use crate::{
    CorrectedCurrent, Error, FieldError, LinearSystem, MAX_DEGREE, Problem, Solution, Stage,
    VectorField,
};

/// A solver that the library can drive, as its adaptive loop does. Implement it for the host's own.
///
/// Nothing that it returns is taken on trust: the bounds check the field against the problem.
///
/// ```
/// # use curl_equil_fem_assembly::*;
/// /// Ours, with a count of its calls.
/// struct Counting(usize);
///
/// impl FieldSolver for Counting {
///     fn solve(
///         &mut self,
///         problem: Problem<'_>,
///         degree: usize,
///         current: &dyn VectorField,
///     ) -> Result<Solution, FieldError> {
///         self.0 += 1;
///         Ok(Solver::for_problem(problem, degree).solve(current)?)
///     }
/// }
/// ```
pub trait FieldSolver {
    /// Solves with Nédélec elements of this degree. [`sample_field`](crate::sample_field) gives the
    /// values of the current, and [`Solution::from_magnetic_field`] wraps the result.
    ///
    /// # Errors
    /// Any error stops the computation, and comes back as its `source`.
    fn solve(
        &mut self,
        problem: Problem<'_>,
        degree: usize,
        current: &dyn VectorField,
    ) -> Result<Solution, FieldError>;
}

impl<S: FieldSolver + ?Sized> FieldSolver for &mut S {
    fn solve(
        &mut self,
        problem: Problem<'_>,
        degree: usize,
        current: &dyn VectorField,
    ) -> Result<Solution, FieldError> {
        (**self).solve(problem, degree, current)
    }
}

/// Solves the curl–curl problem with first-kind Nédélec elements, on any topology. With
/// [material laws](Problem::material_laws) it takes Newton's method, with a line search on the energy.
///
/// ```
/// # use curl_equil_fem_assembly::Solver;
/// # use curl_equil_mesh::Mesh;
/// let mesh = Mesh::l_shape(2)?;
/// let mu = vec![4e-7 * std::f64::consts::PI; mesh.cell_count()];
/// let solution = Solver::new(&mesh, 1).permeability(&mu).solve(&|_| [0.0, 0.0, 1e6])?;
/// println!("{} J in {} unknowns", 0.5 * solution.field_norm().powi(2), solution.unknowns());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Solver<'a> {
    problem: Problem<'a>,
    degree: usize,
    with_potential: bool,
    newton: NewtonSettings<'a>,
    progress: Progress<'a, Stage>,
}

impl<'a> Solver<'a> {
    /// A solver of degree p, where 0 is the lowest-order edge element.
    pub fn for_problem(problem: Problem<'a>, degree: usize) -> Self {
        Self {
            problem,
            degree,
            with_potential: false,
            newton: NewtonSettings::default(),
            progress: Progress::default(),
        }
    }

    /// Like [`for_problem`](Self::for_problem), with μ = 1 and no magnets.
    pub fn new(mesh: &'a Mesh, degree: usize) -> Self {
        Self::for_problem(Problem::new(mesh), degree)
    }

    /// See [`Problem::permeability`].
    #[must_use]
    pub fn permeability(self, per_cell: &'a [f64]) -> Self {
        Self { problem: self.problem.permeability(per_cell), ..self }
    }

    /// See [`Problem::remanence`].
    #[must_use]
    pub fn remanence(self, per_cell: &'a [[f64; 3]]) -> Self {
        Self { problem: self.problem.remanence(per_cell), ..self }
    }

    /// See [`Problem::quadrature_degree`].
    #[must_use]
    pub fn quadrature_degree(self, degree: usize) -> Self {
        Self { problem: self.problem.quadrature_degree(degree), ..self }
    }

    /// Also computes [`Solution::potential`], which costs a Poisson solve of degree p + 1. With
    /// a mass term it is always computed.
    #[must_use]
    pub fn with_potential(mut self) -> Self {
        self.with_potential = true;
        self
    }

    /// Ends Newton's method after so many steps. The default is 100. That is no error:
    /// [`Solution::is_converged`] tells, and the bounds hold for the field that was reached.
    #[must_use]
    pub fn max_newton_steps(mut self, steps: usize) -> Self {
        self.newton.most_steps = steps;
        self
    }

    /// Starts Newton's method from the conforming field nearest to this flux density, and not from
    /// zero. A linear problem has no use for it.
    #[must_use]
    pub fn starting_from(mut self, flux_density: &'a dyn VectorField) -> Self {
        self.newton.guess = Some(flux_density);
        self
    }

    /// Calls `report` now and then with [`Stage::Solve`] or [`Stage::Newton`], and the share of the
    /// present iteration that is done. If it breaks, the computation ends with [`Error::Cancelled`].
    #[must_use]
    pub fn on_progress(self, report: &'a (dyn Fn(Stage, f64) -> ControlFlow<()> + Sync)) -> Self {
        Self { progress: Progress(Some(report)), ..self }
    }

    fn usage(&self) -> Usage {
        if self.degree == 0 && !self.problem.has_mass() {
            Usage::FewSolves
        } else {
            Usage::CoarseLevel
        }
    }

    /// The dimension of the finite element space, before gauging.
    pub fn unknowns(&self) -> usize {
        space::dimension(self.problem.mesh(), self.degree.min(MAX_DEGREE))
            .expect("the degree is within the limit")
    }

    /// Roughly how many bytes [`solve`](Self::solve) needs at its peak.
    pub fn memory_needed(&self) -> usize {
        let p = self.degree.min(MAX_DEGREE);
        let cells = self.problem.mesh().cell_count();
        let fields = 6 * mode_count(p + 1) + 12 * mode_count(p);
        let system = match self.problem.has_mass() {
            true => LinearSystem::numbers_per_cell(Layout::nedelec(p)),
            false if p > 0 || self.problem.has_material_laws() => {
                LinearSystem::numbers_per_cell(Layout::rotations(p))
            }
            false => 0,
        };
        8 * cells * (fields + system) + setup::memory_needed(cells, self.usage()) as usize
    }

    /// Like [`solve`](Self::solve), but a current that leaks is first replaced by the result of
    /// [`correct_current`](crate::correct_current), which is returned too. Estimate and bound with its
    /// [`over`](CorrectedCurrent::over).
    ///
    /// # Errors
    /// Those of both.
    pub fn solve_corrected(
        &self,
        current: &dyn VectorField,
    ) -> Result<(Solution, Option<CorrectedCurrent>), Error> {
        match self.solve(current) {
            Err(Error::Leak(_)) => {
                let corrected = self.problem.correct_current(current, self.degree)?;
                let solution = match &corrected {
                    Some(corrected) => self.solve(&corrected.over(current))?,
                    None => self.solve(current)?,
                };
                Ok((solution, corrected))
            }
            result => Ok((result?, None)),
        }
    }

    /// Solves for a current density j, on the threads of the current rayon pool.
    ///
    /// # Errors
    /// If a setting is out of range, the current fails, leaks or contradicts the wall field, a sheet
    /// or an open wall, or the iteration does not converge.
    pub fn solve(&self, current: &dyn VectorField) -> Result<Solution, Error> {
        let Self { problem, degree, progress, .. } = *self;
        let mesh = problem.mesh();
        let projector = Projector::new(degree.min(MAX_DEGREE) + 1, problem.quadrature(degree)?)?;
        problem.check()?;
        progress.report(Stage::Solve, 0.0)?;
        let setup = Arc::new(Setup::new(mesh, mesh.cell_count(), problem.strategy, self.usage()));
        let (gauge, source) = rayon::join(
            || Arc::new(Gauge::of_potentials(problem)),
            || NamedField::current(current).project(mesh, &projector),
        );
        let source = source?.modes;
        let wall_field = problem.fit_wall(BoundaryCondition::Neumann, degree, None)?;
        problem.check_with(&gauge, wall_field.as_ref(), current)?;
        let wall_potential = problem.fit_wall(BoundaryCondition::Dirichlet, degree, None)?;
        let discrete = Discrete {
            problem,
            degree,
            setup,
            gauge,
            wall_potential: wall_potential
                .map(|fit| fit.layer.truncated(mesh, degree))
                .transpose()?,
            wall_field: wall_field.map(|fit| fit.layer),
            progress,
        };
        match problem.has_mass() {
            true => discrete.solve_with_mass(source),
            false if problem.has_material_laws() => {
                discrete.solve_with_laws(source, self.newton, self.with_potential)
            }
            false => discrete.solve(source, self.with_potential),
        }
    }
}
