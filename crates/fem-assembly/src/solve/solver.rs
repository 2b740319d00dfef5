//! The solver as users see it.

use curl_equil_mesh::internal::{add, scale};
use curl_equil_mesh::{BoundaryCondition, Mesh};
use curl_equil_polynomial_basis::internal::{Complex, Layout, mode_count};

use crate::error::quadrature_for;
use crate::fields::modes::{Modes, Piola, add_field, sorted_map};
use crate::fields::polynomial::polynomial_field;
use crate::fields::projection::Projector;
use crate::materials::Materials;
use crate::solve::curl_curl::CurlCurl;
use crate::solve::gauge::Gauge;
use crate::solve::kernel::Kernel;
use crate::solve::ordering::Ordering;
use crate::source::survey::Survey;
use crate::{
    CorrectedCurrent, Error, MAX_DEGREE, PolynomialField, VectorField, correct_current, space,
};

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
    mesh: &'a Mesh,
    degree: usize,
    materials: Materials<'a>,
    quadrature_degree: Option<usize>,
    with_potential: bool,
}

/// A finite element solution.
#[derive(Clone, Debug)]
pub struct Solution {
    magnetic_field: PolynomialField,
    flux_density: PolynomialField,
    potential: Option<PolynomialField>,
    field_norm: f64,
    unknowns: usize,
    iterations: usize,
}

impl<'a> Solver<'a> {
    /// A solver of degree p, where 0 is the lowest-order edge element.
    pub fn new(mesh: &'a Mesh, degree: usize) -> Self {
        Self {
            mesh,
            degree,
            materials: Materials::default(),
            quadrature_degree: None,
            with_potential: false,
        }
    }

    /// Sets μ for each cell. The default is 1.
    #[must_use]
    pub fn permeability(mut self, per_cell: &'a [f64]) -> Self {
        self.materials.permeability = Some(per_cell);
        self
    }

    /// Sets B_r for each cell. The default is 0.
    #[must_use]
    pub fn remanence(mut self, per_cell: &'a [[f64; 3]]) -> Self {
        self.materials.remanence = Some(per_cell);
        self
    }

    /// Sets the degree of the rule that integrates the current. The default is 2p + 4, and less
    /// than 2p + 2 counts as that.
    #[must_use]
    pub fn quadrature_degree(mut self, degree: usize) -> Self {
        self.quadrature_degree = Some(degree);
        self
    }

    /// Also computes [`Solution::potential`], which costs a Poisson solve of degree p + 1.
    #[must_use]
    pub fn with_potential(mut self) -> Self {
        self.with_potential = true;
        self
    }

    /// The dimension of the finite element space, before gauging.
    pub fn unknowns(&self) -> usize {
        space::dimension(self.mesh, self.degree.min(MAX_DEGREE))
    }

    /// Roughly how many bytes [`solve`](Self::solve) needs at its peak.
    pub fn memory_needed(&self) -> usize {
        let (p, cells) = (self.degree.min(MAX_DEGREE), self.mesh.cell_count() as f64);
        let layout = Layout::rotations(p);
        let (n, shared) = (layout.count(), layout.count() - layout.per_cell);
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
                let corrected = correct_current(self.mesh, current, self.degree)?;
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
        let (mesh, p, materials) = (self.mesh, self.degree, self.materials);
        let rule = quadrature_for(p, self.quadrature_degree)?;
        materials.check(mesh)?;
        let (ordering, prepared) = rayon::join(
            || Ordering::new(mesh),
            || {
                let gauge = Gauge::new(mesh, BoundaryCondition::Dirichlet);
                let (source, _) =
                    Projector::new(p + 1, rule)?.project(mesh, ("current", current))?;
                match Survey::new(mesh, &gauge, current)?.worst_leak() {
                    Some(leak) => Err(Error::Leak(leak)),
                    None => Ok((gauge, source)),
                }
            },
        );
        let ((gauge, mut source), ordered) = (prepared?, (mesh, &ordering));
        // Quadrature leaves the load slightly outside the range of the operator.
        Kernel::new(ordered, &Complex::new(0)?, &gauge, |_| 1.0)?.remove_from(&mut source)?;

        let complex = Complex::new(p)?;
        let remanence =
            Modes::build(mesh, p, |cell, modes| modes[0] = scale(-1.0, materials.remanence(cell)))?;
        let solved = CurlCurl::new(ordered, &complex, &gauge, |cell| 1.0 / materials.mu(cell))?
            .solve(Some(&source), remanence)?;

        let potential = self.with_potential.then(|| {
            let n = complex.rotation_layout.count();
            let mut potential = Modes::build(mesh, p + 1, |cell, modes| {
                let basis = (&sorted_map(mesh, cell), Piola::Covariant, complex.rotations.as_ref());
                add_field(modes, 1.0, basis, &solved.coefficients[cell * n..][..n]);
            })?;
            Kernel::new(ordered, &complex, &gauge, |_| 1.0)?.remove_from(&mut potential)?;
            polynomial_field(mesh, None, &potential)
        });
        let (mut flux_density, mut field) = (solved.excess.clone(), solved.excess);
        flux_density.update(|cell, modes| modes[0] = add(modes[0], materials.remanence(cell)));
        field.update(|cell, modes| {
            modes.as_flattened_mut().iter_mut().for_each(|v| *v /= materials.mu(cell))
        });
        Ok(Solution {
            magnetic_field: polynomial_field(mesh, None, &field)?,
            flux_density: polynomial_field(mesh, None, &flux_density)?,
            potential: potential.transpose()?,
            field_norm: field.norm(mesh, |cell| materials.mu(cell)),
            unknowns: self.unknowns(),
            iterations: solved.iterations,
        })
    }
}

impl Solution {
    /// H_h = (curl A_h − B_r)/μ.
    pub fn magnetic_field(&self) -> &PolynomialField {
        &self.magnetic_field
    }

    /// B_h = curl A_h.
    pub fn flux_density(&self) -> &PolynomialField {
        &self.flux_density
    }

    /// A_h, orthogonal to every curl-free field of the space, if
    /// [`Solver::with_potential`] asked for it.
    pub fn potential(&self) -> Option<&PolynomialField> {
        self.potential.as_ref()
    }

    /// ‖μ^½ H_h‖.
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
}

/// A solution is its magnetic field H_h.
impl VectorField for Solution {
    fn sample(
        &self,
        points: &crate::Points<'_>,
        values: &mut [[f64; 3]],
    ) -> Result<(), crate::FieldError> {
        self.magnetic_field.sample(points, values)
    }
}
