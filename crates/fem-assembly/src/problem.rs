//! The one description of a problem, which every computation takes.

use curl_equil_base::vector::dot;
use curl_equil_mesh::Mesh;
use curl_equil_polynomial_basis::Quadrature;

use crate::Error;
use crate::error::check_degree;
use crate::lowest::setup::Strategy;

/// A mesh with its walls, and the materials in its cells.
///
/// The solver, the estimators, the patch problems and the adaptive loop each take one in their
/// `for_problem`, so they cannot disagree about it. The walls are the
/// [boundary conditions](Mesh::with_neumann_faces) of the mesh. The current is given to each
/// computation, since one problem often has several. `M` is a [`Mesh`], or one process's part of it.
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
    permeability: Option<&'a [f64]>,
    remanence: Option<&'a [[f64; 3]]>,
    quadrature_degree: Option<usize>,
    pub(crate) strategy: Strategy,
}

impl<M> Clone for Problem<'_, M> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<M> Copy for Problem<'_, M> {}

impl<'a, M> Problem<'a, M> {
    /// The problem with μ = 1 and no magnets.
    pub fn new(mesh: &'a M) -> Self {
        Self {
            mesh,
            permeability: None,
            remanence: None,
            quadrature_degree: None,
            strategy: Strategy::Automatic,
        }
    }

    /// Sets μ for each cell.
    #[must_use]
    pub fn permeability(self, per_cell: &'a [f64]) -> Self {
        Self { permeability: Some(per_cell), ..self }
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
        let Self { mesh: _, permeability, remanence, quadrature_degree, strategy } = self;
        Problem { mesh, permeability, remanence, quadrature_degree, strategy }
    }

    /// The mesh.
    #[inline]
    pub fn mesh(&self) -> &'a M {
        self.mesh
    }

    /// μ for each cell, if it was set.
    pub fn permeabilities(&self) -> Option<&'a [f64]> {
        self.permeability
    }

    /// μ in a cell.
    ///
    /// # Panics
    /// If μ was set for fewer cells.
    #[inline]
    pub fn permeability_in(&self, cell: usize) -> f64 {
        self.permeability.map_or(1.0, |values| values[cell])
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

impl Problem<'_> {
    /// Checks the materials. Every computation does this first.
    ///
    /// # Errors
    /// If an array has the wrong length, or a value is out of range.
    pub fn check(&self) -> Result<(), Error> {
        if let Some(values) = self.permeability {
            let property = "permeability";
            Error::check_length(property, self.mesh.cell_count(), values.len())?;
            if let Some(cell) = values.iter().position(|&mu| !(mu.is_normal() && mu > 0.0)) {
                let allowed = "positive and finite";
                return Err(Error::Material { property, cell, value: values[cell], allowed });
            }
        }
        if let Some(values) = self.remanence {
            let property = "remanence";
            Error::check_length(property, self.mesh.cell_count(), values.len())?;
            let values = values.as_flattened();
            if let Some(i) = values.iter().position(|value| !value.is_finite()) {
                let allowed = "finite";
                return Err(Error::Material { property, cell: i / 3, value: values[i], allowed });
            }
        }
        Ok(())
    }

    /// ‖μ^-½ B_r‖. A magnet can cancel its own field, which leaves this as the scale of rounding.
    ///
    /// # Panics
    /// If an array has the wrong length.
    pub fn remanence_norm(&self) -> f64 {
        let term =
            |(cell, &b)| self.mesh.cell_volume(cell) * dot(b, b) / self.permeability_in(cell);
        self.remanence.unwrap_or_default().iter().enumerate().map(term).sum::<f64>().sqrt()
    }
}

/// What the cells of a finer mesh take from their ancestors.
#[derive(Clone, Debug)]
pub struct Inherited {
    /// μ for each cell.
    pub permeability: Vec<f64>,
    remanence: Vec<[f64; 3]>,
    quadrature_degree: Option<usize>,
    pub(crate) strategy: Strategy,
}

impl Inherited {
    /// For cells that lie in these cells of a checked problem.
    pub fn new(coarse: Problem<'_>, ancestors: &[usize]) -> Self {
        Self {
            permeability: ancestors.iter().map(|&cell| coarse.permeability_in(cell)).collect(),
            remanence: ancestors.iter().map(|&cell| coarse.remanence_in(cell)).collect(),
            quadrature_degree: coarse.quadrature_degree,
            strategy: coarse.strategy,
        }
    }

    /// The problem on the finer mesh.
    pub fn on<'a>(&'a self, mesh: &'a Mesh) -> Problem<'a> {
        Problem {
            mesh,
            permeability: Some(&self.permeability),
            remanence: Some(&self.remanence),
            quadrature_degree: self.quadrature_degree,
            strategy: self.strategy,
        }
    }

    /// Whether two cells of a problem would pass on the same.
    pub fn is_alike(problem: Problem<'_>, [a, b]: [usize; 2]) -> bool {
        problem.permeability_in(a) == problem.permeability_in(b)
            && problem.remanence_in(a) == problem.remanence_in(b)
    }
}
