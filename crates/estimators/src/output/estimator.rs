//! The entry point for outputs.

use curl_equil_fem_assembly::{Error, FieldSolver, VectorField};

use crate::{Bounds, Bracket, Estimator, Output, bounds};

/// An [`Estimator`] with some outputs. See [`Estimator::outputs`].
pub struct OutputEstimator<'a> {
    estimator: Estimator<'a>,
    request: Request<'a>,
}

/// The outputs that are wanted, and who solves their adjoint problems.
#[derive(Default)]
pub(crate) struct Request<'a> {
    pub outputs: &'a [Output<'a>],
    pub solver: Option<Box<dyn FieldSolver + 'a>>,
}

impl std::fmt::Debug for OutputEstimator<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("OutputEstimator").field("outputs", &self.request.outputs).finish()
    }
}

impl<'a> Estimator<'a> {
    /// Asks for some outputs of the exact field too. The width of their brackets is the product of
    /// two errors: that of the field, and that of an adjoint problem for each entry.
    ///
    /// ```
    /// # use curl_equil_estimators::{Estimator, Output};
    /// # use curl_equil_fem_assembly::Solver;
    /// # use curl_equil_mesh::Mesh;
    /// let mesh = Mesh::unit_cube(2)?;
    /// let current = |_: [f64; 3]| [0.0, 0.0, 1.0];
    /// let field = Solver::new(&mesh, 1).solve(&current)?;
    /// let half: Vec<_> = (0..mesh.cell_count()).filter(|&c| mesh.cell_centroid(c)[0] > 0.5).collect();
    /// let outputs = [Output::mean_flux_density(&half)];
    /// let bracket = Estimator::new(&mesh, 1).outputs(&outputs).bracket(&field, &current)?;
    /// let [lower, upper] = bracket.outputs()[0].bracket().guaranteed()?[1];
    /// assert!(0.0 < lower && upper < 1.05 * lower);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn outputs(self, outputs: &'a [Output<'a>]) -> OutputEstimator<'a> {
        OutputEstimator { estimator: self, request: Request { outputs, solver: None } }
    }
}

impl<'a> OutputEstimator<'a> {
    /// Gives the adjoint problems to the host's solver. They have the materials and walls of the
    /// problem, no data, and another current or remanence. A poor solution only widens a bracket.
    ///
    /// Where a weight varies inside cells, as for a force, the host solves for its cell means, and
    /// our solver goes on from there.
    #[must_use]
    pub fn solver(mut self, solver: impl FieldSolver + 'a) -> Self {
        self.request.solver = Some(Box::new(solver));
        self
    }

    /// The entries of each output for the field H_h itself, with no bracket.
    ///
    /// # Errors
    /// Like [`bracket`](Self::bracket).
    pub fn values(
        &mut self,
        magnetic_field: &dyn VectorField,
        current: &dyn VectorField,
    ) -> Result<Vec<Vec<f64>>, Error> {
        bounds::outputs::values(&self.estimator, magnetic_field, current, &mut self.request)
    }

    /// [`Estimator::bracket`], with its [`outputs`](Bracket::outputs).
    ///
    /// # Errors
    /// Those of that function, and if an output makes no sense: it has no cells, its current is not
    /// conserved, or its body has no air round it.
    pub fn bracket(
        &mut self,
        magnetic_field: &dyn VectorField,
        current: &dyn VectorField,
    ) -> Result<Bracket, Error> {
        bounds::bracket_alone(&self.estimator, magnetic_field, current, &mut self.request)
    }

    /// [`Estimator::bounds`], with its [`outputs`](Bounds::outputs).
    ///
    /// # Errors
    /// Like [`bracket`](Self::bracket).
    pub fn bounds(
        &mut self,
        magnetic_field: &dyn VectorField,
        current: &dyn VectorField,
    ) -> Result<Bounds, Error> {
        bounds::with_patch_bound(&self.estimator, magnetic_field, current, &mut self.request)
    }
}
