//! A finite element solution, ours or a host's.

use curl_equil_base::vector::add;
use curl_equil_base::{Modes, Projected, Projector};

use crate::assembly::space;
use crate::fields::polynomial::polynomial_field;
use crate::fields::sampling::NamedField;
use crate::{Error, FieldError, Points, PolynomialField, Problem, VectorField};

/// The share of a host's field that may lie beyond its degree.
const DEGREE_TOLERANCE: f64 = 1e-9;

/// A finite element solution.
#[derive(Clone, Debug)]
pub struct Solution {
    magnetic_field: PolynomialField,
    flux_density: PolynomialField,
    pub(super) potential: Option<PolynomialField>,
    field_norm: f64,
    unknowns: usize,
    pub(super) iterations: usize,
    pub(super) newton_steps: usize,
    pub(super) is_converged: bool,
}

impl Solution {
    /// From the modes of H_h.
    pub(super) fn new(problem: Problem<'_>, mut field: Modes) -> Result<Self, Error> {
        let mesh = problem.mesh();
        let magnetic_field = polynomial_field(mesh, None, &field)?;
        let field_norm = field.norm(mesh, |cell| problem.weight_in(cell));
        // B_h = μ H_h + B_r.
        field.update(|cell, modes| {
            problem.weight_in(cell).apply(modes);
            modes[0] = add(modes[0], problem.remanence_in(cell));
        });
        Self::of_both(problem, magnetic_field, &field, field_norm)
    }

    /// From the modes of B_h.
    pub(super) fn of_flux_density(problem: Problem<'_>, modes: &Modes) -> Result<Self, Error> {
        let field = problem.projected_field(modes)?;
        let magnetic_field = polynomial_field(problem.mesh(), None, &field)?;
        Self::of_both(problem, magnetic_field, modes, problem.norm_of(&field, modes))
    }

    fn of_both(
        problem: Problem<'_>,
        magnetic_field: PolynomialField,
        flux_density: &Modes,
        field_norm: f64,
    ) -> Result<Self, Error> {
        let mesh = problem.mesh();
        Ok(Self {
            magnetic_field,
            flux_density: polynomial_field(mesh, None, flux_density)?,
            potential: None,
            field_norm,
            unknowns: space::dimension(mesh, flux_density.degree())?,
            iterations: 0,
            newton_steps: 0,
            is_converged: true,
        })
    }

    /// A copy of a host's magnetic field H_h of degree p, as a [`FieldSolver`](crate::FieldSolver)
    /// returns it. It counts no iterations, and has a potential only with a mass term, where the
    /// field must come [with one](crate::WithPotential). With material laws it is B_h that has degree p.
    ///
    /// # Errors
    /// If the problem is out of range, or the field fails, is not finite or has a higher degree.
    pub fn from_magnetic_field(
        problem: Problem<'_>,
        degree: usize,
        magnetic_field: &dyn VectorField,
    ) -> Result<Self, Error> {
        let projector = Projector::new(degree, problem.quadrature(degree)?)?;
        problem.check()?;
        let has_laws = problem.has_material_laws();
        let flux_density = problem.flux_density_of(magnetic_field);
        let polynomial: &dyn VectorField = if has_laws { &flux_density } else { magnetic_field };
        let Projected { modes, remainders } =
            NamedField::magnetic(polynomial).project(problem.mesh(), &projector)?;
        let mut solution = match has_laws {
            true => Self::of_flux_density(problem, &modes)?,
            false => Self::new(problem, modes)?,
        };
        let weight =
            |cell| problem.largest_permeability_in(cell).powi(if has_laws { -1 } else { 1 });
        let left = remainders.iter().enumerate().map(|(c, r)| weight(c) * r).sum::<f64>().sqrt();
        let size = solution.field_norm.hypot(left) + problem.remanence_norm();
        if left > DEGREE_TOLERANCE * size {
            return Err(Error::Argument(format!(
                "the magnetic field is not a polynomial of degree {degree}: {:.1e} of it is left \
                 over; declare a higher degree, and evaluate in double precision",
                left / size
            )));
        }
        if let Some(potential) = problem.potential_of(magnetic_field)? {
            let projector = Projector::new(degree + 1, problem.quadrature(degree)?)?;
            let copy =
                NamedField::new("potential", potential).project(problem.mesh(), &projector)?;
            solution.potential = Some(polynomial_field(problem.mesh(), None, &copy.modes)?);
        }
        Ok(solution)
    }

    /// H_h = (curl A_h − B_r)/μ. With material laws it is only the projection of H(B_h) onto degree
    /// p, so give an estimator the solution itself.
    pub fn magnetic_field(&self) -> &PolynomialField {
        &self.magnetic_field
    }

    /// B_h = curl A_h.
    pub fn flux_density(&self) -> &PolynomialField {
        &self.flux_density
    }

    /// A_h, orthogonal to every curl-free field of the space, if
    /// [`Solver::with_potential`](crate::Solver::with_potential) asked for it. With a mass term it is always
    /// there, and in an arbitrary gauge where κ = 0.
    pub fn potential(&self) -> Option<&PolynomialField> {
        self.potential.as_ref()
    }

    /// ‖μ^½ H_h‖, which with material laws stands for (H_h, B_h − B_r)^½.
    pub fn field_norm(&self) -> f64 {
        self.field_norm
    }

    /// The dimension of the finite element space, before gauging.
    pub fn unknowns(&self) -> usize {
        self.unknowns
    }

    /// The steps of conjugate gradients, and of the lowest-order corrections that follow them.
    pub fn iterations(&self) -> usize {
        self.iterations
    }

    /// The steps of Newton's method. There are none without material laws.
    pub fn newton_steps(&self) -> usize {
        self.newton_steps
    }

    /// False if our Newton's method ended before it had converged.
    pub fn is_converged(&self) -> bool {
        self.is_converged
    }
}

/// A solution is its magnetic field H_h.
impl VectorField for Solution {
    fn sample(&self, points: &Points<'_>, values: &mut [[f64; 3]]) -> Result<(), FieldError> {
        self.magnetic_field.sample(points, values)
    }

    fn given_potential(&self) -> Option<&dyn VectorField> {
        self.potential.as_ref().map(|potential| potential as _)
    }

    fn given_flux_density(&self) -> Option<&dyn VectorField> {
        Some(&self.flux_density)
    }
}
