//! The one description of a problem, which every computation takes.

use std::panic::{RefUnwindSafe, UnwindSafe};

use curl_equil_base::Weight;
use curl_equil_mesh::{FaceId, Mesh};
use curl_equil_polynomial_basis::Quadrature;

use crate::error::check_degree;
use crate::laws::Laws;
use crate::lowest::setup::Strategy;
use crate::{Error, Sheet, VectorField};

/// μ for each cell.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Permeability<'a> {
    One,
    Scalars(&'a [f64]),
    Tensors(&'a [[[f64; 3]; 3]]),
}

/// What is given on faces.
#[derive(Clone, Copy, Default)]
pub(crate) struct OnFaces<'a> {
    /// The fields whose tangential parts are given on the walls. Without one, that part is zero.
    pub potential: Option<&'a dyn VectorField>,
    pub field: Option<&'a dyn VectorField>,
    pub sheets: &'a [Sheet<'a>],
    pub open: &'a [FaceId],
}

// The fields are only ever sampled, so a panic leaves nothing of ours half-changed through them.
impl UnwindSafe for OnFaces<'_> {}
impl RefUnwindSafe for OnFaces<'_> {}

impl std::fmt::Debug for OnFaces<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("OnFaces").finish_non_exhaustive()
    }
}

/// A mesh with its walls, the data on them, and the materials in its cells:
///
/// ```text
/// curl H + κ A = j,   μ H = curl A − B_r,   A × n given on Γ_D,   H × n given on Γ_N.
/// ```
///
/// The solver, the estimators, the patch problems and the adaptive loop each take one in their
/// `for_problem`, so they cannot disagree about it. The walls are the
/// [boundary conditions](Mesh::with_neumann_faces) of the mesh. The current is given to each
/// computation, since one problem often has several; a [`Coil`](crate::Coil) gives one. A problem
/// may also have [iron that saturates](Self::material_laws), [sheets](Self::sheets), [an applied field](Self::applied_flux_density) and
/// [open walls](Self::open_walls). `M` is a [`Mesh`], or one process's part of it.
///
/// ```
/// # use curl_equil_fem_assembly::{Problem, Solver};
/// # use curl_equil_mesh::Mesh;
/// let mesh = Mesh::unit_cube(2)?;
/// let mu = vec![4.0; mesh.cell_count()];
/// let problem = Problem::new(&mesh).permeability(&mu);
/// let solution = Solver::for_problem(problem, 2).solve(&|_: [f64; 3]| [0.0, 0.0, 1.0])?;
/// assert!((solution.field_norm().powi(2) - 4.0 * 0.03514).abs() < 4e-4);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Problem<'a, M = Mesh> {
    mesh: &'a M,
    pub(crate) permeability: Permeability<'a>,
    pub(crate) laws: Option<Laws<'a>>,
    pub(crate) remanence: Option<&'a [[f64; 3]]>,
    pub(crate) mass: Option<&'a [f64]>,
    pub(crate) applied: [f64; 3],
    pub(crate) walls: OnFaces<'a>,
    pub(crate) quadrature_degree: Option<usize>,
    pub(crate) strategy: Strategy,
}

impl<M> Clone for Problem<'_, M> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<M> Copy for Problem<'_, M> {}

impl<'a, M> Problem<'a, M> {
    /// The problem with μ = 1, no magnets, no mass term and zero data on the walls.
    pub fn new(mesh: &'a M) -> Self {
        Self {
            mesh,
            permeability: Permeability::One,
            laws: None,
            remanence: None,
            mass: None,
            applied: [0.0; 3],
            walls: OnFaces::default(),
            quadrature_degree: None,
            strategy: Strategy::Automatic,
        }
    }

    /// Sets μ for each cell.
    #[must_use]
    pub fn permeability(self, per_cell: &'a [f64]) -> Self {
        Self { permeability: Permeability::Scalars(per_cell), ..self }
    }

    /// Sets μ as a symmetric positive definite tensor for each cell, in place of numbers.
    #[must_use]
    pub fn permeability_tensors(self, per_cell: &'a [[[f64; 3]; 3]]) -> Self {
        Self { permeability: Permeability::Tensors(per_cell), ..self }
    }

    /// Sets κ ≥ 0 for each cell. For a time step of eddy currents it is σ/Δt, and zero in the air.
    ///
    /// The current need not be conserved where κ > 0. Errors are then in the norm
    /// (‖μ^½ (H − H_h)‖² + ‖κ^½ (A − A_h)‖²)^½, so a host gives its field
    /// [with its potential](crate::WithPotential).
    #[must_use]
    pub fn mass(self, per_cell: &'a [f64]) -> Self {
        Self { mass: Some(per_cell), ..self }
    }

    /// Sets A × n on the Dirichlet faces to that of a field, which is sampled only on them. The
    /// bounds then cover the error of the host's interpolation of it.
    ///
    /// To declare the host's own discrete values to be the data, give its A_h.
    #[must_use]
    pub fn wall_potential(mut self, potential: &'a dyn VectorField) -> Self {
        self.walls.potential = Some(potential);
        self
    }

    /// Sets H × n on the Neumann faces to that of a field, which is sampled only on them. Where
    /// κ = 0, its curl must have the normal component of the current there.
    #[must_use]
    pub fn wall_field(mut self, magnetic_field: &'a dyn VectorField) -> Self {
        self.walls.field = Some(magnetic_field);
        self
    }

    /// Sets B_r for each cell.
    #[must_use]
    pub fn remanence(self, per_cell: &'a [[f64; 3]]) -> Self {
        Self { remanence: Some(per_cell), ..self }
    }

    /// Sets the degree of the rule at whose points fields are sampled. For elements of degree p the
    /// default is 2p + 4, and less than 2p + 2 counts as that.
    #[must_use]
    pub fn quadrature_degree(self, degree: usize) -> Self {
        Self { quadrature_degree: Some(degree), ..self }
    }

    /// Forces a way to solve the lowest-order systems, for tests. Not public API.
    #[doc(hidden)]
    #[must_use]
    pub fn strategy(self, strategy: Strategy) -> Self {
        Self { strategy, ..self }
    }

    /// The same problem on another mesh with the same cells, such as one whose vertices have moved.
    pub fn with_mesh<N>(self, mesh: &'a N) -> Problem<'a, N> {
        let Self {
            mesh: _,
            permeability,
            laws,
            remanence,
            mass,
            applied,
            walls,
            quadrature_degree,
            strategy,
        } = self;
        Problem {
            mesh,
            permeability,
            laws,
            remanence,
            mass,
            applied,
            walls,
            quadrature_degree,
            strategy,
        }
    }

    /// The same materials and walls with no magnets, no sheets and no data. Not public API.
    #[doc(hidden)]
    #[must_use]
    pub fn without_sources(self) -> Self {
        let walls = OnFaces { open: self.walls.open, ..OnFaces::default() };
        Self { remanence: None, applied: [0.0; 3], walls, ..self }
    }

    /// The mesh.
    #[inline]
    pub fn mesh(&self) -> &'a M {
        self.mesh
    }

    /// μ for each cell, if it was set as numbers.
    pub fn permeabilities(&self) -> Option<&'a [f64]> {
        match self.permeability {
            Permeability::Scalars(values) => Some(values),
            _ => None,
        }
    }

    /// Whether μ was set as tensors.
    pub fn has_tensors(&self) -> bool {
        matches!(self.permeability, Permeability::Tensors(_))
    }

    /// μ in a cell, whatever law it has. Of a tensor, this is the mean of the diagonal.
    ///
    /// # Panics
    /// If μ was set for fewer cells.
    #[inline]
    pub fn permeability_in(&self, cell: usize) -> f64 {
        self.weight_in(cell).mean()
    }

    /// μ in a cell as a tensor, however it was set.
    ///
    /// # Panics
    /// If μ was set for fewer cells.
    pub fn permeability_tensor_in(&self, cell: usize) -> [[f64; 3]; 3] {
        self.weight_in(cell).rows()
    }

    /// μ in a cell. Not public API.
    #[doc(hidden)]
    #[inline]
    pub fn weight_in(&self, cell: usize) -> Weight {
        match self.permeability {
            Permeability::One => Weight::Scalar(1.0),
            Permeability::Scalars(values) => Weight::Scalar(values[cell]),
            Permeability::Tensors(values) => Weight::symmetric(&values[cell]),
        }
    }

    /// κ in a cell.
    ///
    /// # Panics
    /// If κ was set for fewer cells.
    #[inline]
    pub fn mass_in(&self, cell: usize) -> f64 {
        self.mass.map_or(0.0, |values| values[cell])
    }

    /// Whether κ is above zero in any cell.
    pub fn has_mass(&self) -> bool {
        self.mass.is_some_and(|values| values.iter().any(|&kappa| kappa > 0.0))
    }

    /// The [`wall_potential`](Self::wall_potential), if it was set.
    pub fn given_wall_potential(&self) -> Option<&'a dyn VectorField> {
        self.walls.potential
    }

    /// The [`wall_field`](Self::wall_field), if it was set.
    pub fn given_wall_field(&self) -> Option<&'a dyn VectorField> {
        self.walls.field
    }

    /// The A_h of a magnetic field, if there is a mass term that needs it. Not public API.
    ///
    /// # Errors
    /// If it is needed and missing.
    #[doc(hidden)]
    pub fn potential_of<'f>(
        &self,
        magnetic_field: &'f dyn VectorField,
    ) -> Result<Option<&'f dyn VectorField>, Error> {
        match (self.has_mass(), magnetic_field.given_potential()) {
            (false, _) => Ok(None),
            (true, Some(potential)) => Ok(Some(potential)),
            (true, None) => Err(Error::Argument(
                "the problem has a mass term, so each magnetic field must come with its potential"
                    .into(),
            )),
        }
    }

    /// B_r in a cell.
    ///
    /// # Panics
    /// If B_r was set for fewer cells.
    #[inline]
    pub fn remanence_in(&self, cell: usize) -> [f64; 3] {
        self.remanence.map_or([0.0; 3], |values| values[cell])
    }

    /// The rule for elements of degree p.
    ///
    /// # Errors
    /// If p or the rule's degree is beyond its limit.
    pub fn quadrature(&self, p: usize) -> Result<Quadrature, Error> {
        check_degree(p)?;
        let chosen = self.quadrature_degree.map(|chosen| chosen.max(2 * p + 2));
        Ok(Quadrature::new(chosen.unwrap_or(2 * p + 4))?)
    }
}
