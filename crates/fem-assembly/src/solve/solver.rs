//! The solver as users see it.

use curl_equil_base::vector::scale;
use curl_equil_base::{ExactSequence, Layout, Modes, Projector, mode_count, sorted_map};
use curl_equil_mesh::{BoundaryCondition, Mesh};
use curl_equil_polynomial_basis::Quadrature;

use crate::assembly::ordering::Ordering;
use crate::assembly::space;
use crate::fields::polynomial::polynomial_field;
use crate::fields::sampling::NamedField;
use crate::solve::curl_curl::{CurlCurl, Potential};
use crate::solve::gauge::Gauge;
use crate::solve::kernel::Kernel;
use crate::source::survey::Survey;
use crate::{
    CorrectedCurrent, Error, FieldError, MAX_DEGREE, Problem, Solution, VectorField,
    correct_current,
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

/// Solves the curl–curl problem with first-kind Nédélec elements, on any topology.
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
}

impl<'a> Solver<'a> {
    /// A solver of degree p, where 0 is the lowest-order edge element.
    pub fn for_problem(problem: Problem<'a>, degree: usize) -> Self {
        Self { problem, degree, with_potential: false }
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

    /// Also computes [`Solution::potential`], which costs a Poisson solve of degree p + 1.
    #[must_use]
    pub fn with_potential(mut self) -> Self {
        self.with_potential = true;
        self
    }

    /// The dimension of the finite element space, before gauging.
    pub fn unknowns(&self) -> usize {
        space::dimension(self.problem.mesh(), self.degree.min(MAX_DEGREE))
            .expect("the degree is within the limit")
    }

    /// Roughly how many bytes [`solve`](Self::solve) needs at its peak.
    pub fn memory_needed(&self) -> usize {
        let p = self.degree.min(MAX_DEGREE);
        let cells = self.problem.mesh().cell_count() as f64;
        let layout = Layout::rotations(p);
        let n = layout.count();
        let shared = n - layout.per_cell;
        let matrices = shared * shared + layout.per_cell * n + 2 * layout.per_face.pow(2);
        let per_cell = matrices + 12 * n + 21 * mode_count(p + 1) + 120;
        // Nested dissection in three dimensions fills like the 4/3 power of the size.
        (8.0 * (cells * per_cell as f64 + 6.0 * cells.powf(4.0 / 3.0))) as usize
    }

    /// Like [`solve`](Self::solve), but a current that leaks is first replaced by the result of
    /// [`correct_current`], which is returned too. Estimate and bound with its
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
                let corrected = correct_current(self.problem.mesh(), current, self.degree)?;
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
    /// If a setting is out of range, the current fails or leaks, or the iteration does not
    /// converge.
    pub fn solve(&self, current: &dyn VectorField) -> Result<Solution, Error> {
        let Self { problem, degree, .. } = *self;
        let mesh = problem.mesh();
        let rule = problem.quadrature(degree)?;
        problem.check()?;
        let (ordering, source) =
            rayon::join(|| Ordering::new(mesh), || Source::new(mesh, degree, rule, current));
        let Source { gauge, mut modes } = source?;
        // Quadrature leaves the load slightly outside the range of the operator.
        Kernel::new(&gauge, &ordering, &ExactSequence::new(0)?, |_| 1.0)?
            .remove_from(&mut modes)?;

        let sequence = ExactSequence::new(degree)?;
        let reluctivity = |cell| 1.0 / problem.permeability_in(cell);
        let magnets = Modes::build(mesh, degree, |cell, modes| {
            modes[0] = scale(-1.0, problem.remanence_in(cell));
        })?;
        let Potential { coefficients, excess: mut field, iterations } =
            CurlCurl::new(&gauge, &ordering, &sequence, reluctivity)?
                .solve(Some(&modes), magnets)?;

        // H_h = (curl A_h − B_r)/μ.
        field.update(|cell, modes| {
            modes.as_flattened_mut().iter_mut().for_each(|v| *v /= problem.permeability_in(cell));
        });
        let mut solution = Solution::new(problem, field)?;
        solution.iterations = iterations;
        if self.with_potential {
            let mut potential = Modes::build(mesh, degree + 1, |cell, modes| {
                sequence
                    .rotations_in(sorted_map(mesh, cell))
                    .add_to(modes, &coefficients.cell(cell));
            })?;
            Kernel::new(&gauge, &ordering, &sequence, |_| 1.0)?.remove_from(&mut potential)?;
            solution.potential = Some(polynomial_field(mesh, None, &potential)?);
        }
        Ok(solution)
    }
}

/// A current that is conserved, and the gauge by which that was judged.
struct Source<'a> {
    gauge: Gauge<'a>,
    /// Its projection onto degree p + 1.
    modes: Modes,
}

impl<'a> Source<'a> {
    fn new(
        mesh: &'a Mesh,
        degree: usize,
        rule: Quadrature,
        current: &dyn VectorField,
    ) -> Result<Self, Error> {
        let gauge = Gauge::new(mesh, BoundaryCondition::Dirichlet);
        let projector = Projector::new(degree + 1, rule)?;
        let modes = NamedField::current(current).project(mesh, &projector)?.modes;
        match Survey::new(&gauge, current)?.worst_leak() {
            Some(leak) => Err(Error::Leak(leak)),
            None => Ok(Self { gauge, modes }),
        }
    }
}
