//! The conforming Nédélec space V_h of Section 2.5 of the paper, with its sparse matrices.

use curl_equil_base::{
    CellBasis, Gram, Modes, NedelecTables, Projector, contravariant_metric, covariant_metric,
    dense, pull_back, sorted_map,
};
use curl_equil_mesh::{BoundaryCondition, FaceId, Mesh};
use curl_equil_polynomial_basis::{BasisFunction, NedelecBasis, Role};
use sprs::CsMat;

use crate::assembly::numbering::Numbering;
use crate::error::check_degree;
use crate::fields::polynomial::polynomial_field;
use crate::fields::sampling::NamedField;
use crate::{Error, PolynomialField, Problem, VectorField};

fn is_dirichlet(mesh: &Mesh) -> impl Fn(FaceId) -> bool {
    |face| mesh.boundary_condition(face) == Some(BoundaryCondition::Dirichlet)
}

/// The dimension of the space.
pub(crate) fn dimension(mesh: &Mesh, degree: usize) -> Result<usize, Error> {
    Numbering::count_of(mesh, &NedelecBasis::new(degree)?.functions(), is_dirichlet(mesh))
}

/// The fields of degree p with continuous tangential trace that vanishes on the Dirichlet
/// boundary, for those who want the matrices rather than [`Solver`](crate::Solver)'s solution.
///
/// Unknowns are numbered edge by edge, then face by face, then cell by cell. Nothing is gauged.
///
/// ```
/// # use curl_equil_fem_assembly::NedelecSpace;
/// # use curl_equil_mesh::Mesh;
/// let mesh = Mesh::unit_cube(1)?.with_neumann_where(|_, _| true);
/// let space = NedelecSpace::new(&mesh, 0)?;
/// let rotation = space.interpolate(&|[x, y, _]: [f64; 3]| [-y, x, 0.0])?;
/// let stiffness = space.stiffness(None)?;
/// let energy: f64 = stiffness.iter().map(|(a, (i, k))| rotation[i] * a * rotation[k]).sum();
/// assert!((energy - 4.0).abs() < 1e-12);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct NedelecSpace<'a> {
    mesh: &'a Mesh,
    degree: usize,
    numbering: Numbering<'a>,
    tables: NedelecTables,
}

impl<'a> NedelecSpace<'a> {
    /// Numbers the unknowns.
    ///
    /// # Errors
    /// If the degree is above [`MAX_DEGREE`](crate::MAX_DEGREE).
    pub fn new(mesh: &'a Mesh, degree: usize) -> Result<Self, Error> {
        check_degree(degree)?;
        let tables = NedelecTables::new(degree)?;
        let numbering = Numbering::new(mesh, &tables.functions, is_dirichlet(mesh))?;
        Ok(Self { mesh, degree, numbering, tables })
    }

    /// The number of unknowns.
    pub fn dimension(&self) -> usize {
        self.numbering.count()
    }

    fn basis_in(&self, cell: usize) -> CellBasis<'_> {
        self.tables.values_in(self.mesh, cell)
    }

    /// The matrix of (μ⁻¹ curl u, curl v), with μ given per cell or else 1.
    ///
    /// # Errors
    /// If the permeability has the wrong length or is not positive.
    pub fn stiffness(&self, permeability: Option<&[f64]>) -> Result<CsMat<f64>, Error> {
        let problem = Problem::new(self.mesh);
        let problem = permeability.map_or(problem, |mu| problem.permeability(mu));
        problem.check()?;
        let gram = Gram::new(self.tables.curls.as_ref());
        let has_curl = |function: BasisFunction| function.role != Role::Derivative;
        Ok(self.numbering.matrix_among(has_curl, |cell, matrix| {
            let weight = 1.0 / problem.permeability_in(cell);
            gram.fill(contravariant_metric(&sorted_map(self.mesh, cell), weight), matrix);
        }))
    }

    /// The matrix of (u, v).
    pub fn mass(&self) -> CsMat<f64> {
        let gram = Gram::new(self.tables.values.as_ref());
        self.numbering.matrix(|cell, matrix| {
            gram.fill(covariant_metric(&sorted_map(self.mesh, cell), 1.0), matrix);
        })
    }

    /// `local(cell, modes of the field)`, cell after cell.
    fn in_each_cell(
        &self,
        field: &dyn VectorField,
        local: impl Fn(usize, &[[f64; 3]]) -> Vec<f64>,
    ) -> Result<Vec<f64>, Error> {
        let rule = Problem::new(self.mesh).quadrature(self.degree)?;
        let projector = Projector::new(self.degree + 1, rule)?;
        let modes = NamedField::new("field", field).project(self.mesh, &projector)?.modes;
        Ok((0..self.mesh.cell_count()).flat_map(|cell| local(cell, modes.cell(cell))).collect())
    }

    /// The vector of (field, v), by a rule of degree 2p + 4.
    ///
    /// # Errors
    /// If the field fails or is not finite.
    pub fn load(&self, field: &dyn VectorField) -> Result<Vec<f64>, Error> {
        let loads =
            self.in_each_cell(field, |cell, modes| self.basis_in(cell).moments(1.0, modes))?;
        Ok(self.numbering.sum(&loads))
    }

    /// The coefficients of an interpolant: a projection in each cell, averaged where cells share
    /// an unknown. It reproduces every field of the space.
    ///
    /// # Errors
    /// If the field fails or is not finite.
    pub fn interpolate(&self, field: &dyn VectorField) -> Result<Vec<f64>, Error> {
        let inverse = dense::left_inverse(self.tables.values.as_ref());
        let broken = self.in_each_cell(field, |cell, modes| {
            let map = sorted_map(self.mesh, cell);
            let reference: Vec<_> =
                modes.iter().map(|&mode| pull_back::covariant(&map, mode)).collect();
            dense::times(inverse.as_ref(), reference.as_flattened())
        })?;
        Ok(self.numbering.average(&broken))
    }

    /// The field with these coefficients.
    ///
    /// # Errors
    /// If there is not one finite coefficient per unknown.
    pub fn field(&self, coefficients: &[f64]) -> Result<PolynomialField, Error> {
        Error::check_length("the vector of coefficients", self.dimension(), coefficients.len())?;
        if let Some(unknown) = coefficients.iter().position(|value| !value.is_finite()) {
            return Err(Error::Argument(format!("coefficient {unknown} is not finite")));
        }
        let modes = Modes::build(self.mesh, self.degree + 1, |cell, modes| {
            self.basis_in(cell).add_to(modes, &self.numbering.gather(cell, coefficients));
        })?;
        polynomial_field(self.mesh, None, &modes)
    }
}
