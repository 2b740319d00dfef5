//! The entry point: settings, and what can be computed with them.

use std::ops::ControlFlow;

use curl_equil_fem_assembly::internal::{Materials, quadrature_for, sample_points};
use curl_equil_fem_assembly::{Error, PolynomialField, SamplePoints, VectorField, cell_distances};
use curl_equil_mesh::{EdgeId, Mesh};
use curl_equil_patch_equilibration::internal::with_progress;
use curl_equil_patch_equilibration::{Equilibration, Mixed, Patch, PatchProblem, Sweep};
use curl_equil_polynomial_basis::Quadrature;

use crate::{Bounds, Estimate, TrueError, bounds};

/// How the field on each edge patch is found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// The minimiser on the patch, by the fast algorithm.
    #[default]
    Patch,
    /// One minimisation per cell in turn. A little cheaper, and a little larger.
    Sweep,
    /// The paper's mixed system. The same result as `Patch`, slowly: for checking.
    Mixed,
}

impl Method {
    pub(crate) fn equilibration(self) -> &'static dyn Equilibration {
        match self {
            Self::Patch => &Patch,
            Self::Sweep => &Sweep,
            Self::Mixed => &Mixed,
        }
    }
}

/// What a long computation is busy with.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Stage {
    /// The patch problems of the indicator.
    Indicators,
    /// Sampling the fields for the bounds, and checking their assumptions.
    Assumptions,
    /// A lowest-order system on the whole mesh. All other stages are local.
    LowestOrder,
    /// The conforming flux of the upper bound.
    Flux,
    /// The patch problems of the lower bound.
    LowerBound,
    /// The constants of the paper's bound.
    Constants,
}

type Progress<'a> = &'a (dyn Fn(Stage, f64) -> ControlFlow<()> + Sync);

/// Estimates and bounds the error ‖μ^½ (H − H_h)‖ of a magnetic field H_h.
///
/// All work runs in the current rayon pool. For the same fields, an [`Estimate`] is the same to
/// the bit on any number of threads.
///
/// ```
/// # use curl_equil_estimators::{Estimator, dorfler};
/// # use curl_equil_fem_assembly::Solver;
/// # use curl_equil_mesh::Mesh;
/// let (mesh, current) = (Mesh::l_shape(2)?, |_: [f64; 3]| [0.0, 0.0, 1.0]);
/// let field = Solver::new(&mesh, 1).solve(&current)?;
/// let estimate = Estimator::new(&mesh, 1).estimate(&field, &current)?;
/// let marked = dorfler(estimate.cell_indicators(), 0.5)?;
/// assert!(marked.len() < mesh.cell_count() / 4);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy)]
pub struct Estimator<'a> {
    pub(crate) mesh: &'a Mesh,
    pub(crate) degree: usize,
    pub(crate) materials: Materials<'a>,
    pub(crate) quadrature_degree: Option<usize>,
    pub(crate) method: Method,
    pub(crate) edges: Option<&'a [EdgeId]>,
    pub(crate) flux_degree: Option<usize>,
    pub(crate) lift_constant: Option<f64>,
    pub(crate) friedrichs_constant: Option<f64>,
    progress: Option<Progress<'a>>,
}

impl std::fmt::Debug for Estimator<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = f.debug_struct("Estimator");
        fields.field("mesh", self.mesh).field("degree", &self.degree).finish_non_exhaustive()
    }
}

impl<'a> Estimator<'a> {
    /// For a field H_h whose components have at most degree p in each cell. Degree 0 is that of
    /// the lowest-order edge element. A higher degree than the field's own is allowed.
    pub fn new(mesh: &'a Mesh, degree: usize) -> Self {
        Self {
            mesh,
            degree,
            materials: Materials::default(),
            quadrature_degree: None,
            method: Method::default(),
            edges: None,
            flux_degree: None,
            lift_constant: None,
            friedrichs_constant: None,
            progress: None,
        }
    }

    /// Sets μ for each cell. The default is 1.
    #[must_use]
    pub fn permeability(mut self, per_cell: &'a [f64]) -> Self {
        self.materials.permeability = Some(per_cell);
        self
    }

    /// Sets B_r for each cell. The default is 0. Only the bounds need it.
    #[must_use]
    pub fn remanence(mut self, per_cell: &'a [[f64; 3]]) -> Self {
        self.materials.remanence = Some(per_cell);
        self
    }

    /// Sets the degree of the rule at whose points the fields are sampled. The default is 2p + 4,
    /// and less than 2p + 2 counts as that. Bounds and true errors use at least 2p + 10.
    #[must_use]
    pub fn quadrature_degree(mut self, degree: usize) -> Self {
        self.quadrature_degree = Some(degree);
        self
    }

    /// Chooses the method of equilibration.
    #[must_use]
    pub fn method(mut self, method: Method) -> Self {
        self.method = method;
        self
    }

    /// Estimates only on the patches of these edges. Fields are then sampled only there.
    #[must_use]
    pub fn edges(mut self, edges: &'a [EdgeId]) -> Self {
        self.edges = Some(edges);
        self
    }

    /// Sets the degree q of the bounds' flux and test functions. The least is p + 1. A higher
    /// one tightens the bracket and holds more currents exactly.
    ///
    /// Unless it is set, it starts at p + 1 and is raised while the oscillation is large. Arrays of
    /// [`Samples`](curl_equil_fem_assembly::Samples) cannot follow that, so set it for them.
    #[must_use]
    pub fn flux_degree(mut self, degree: usize) -> Self {
        self.flux_degree = Some(degree);
        self
    }

    /// Supplies C_L, with which every curl v has a potential w in H¹ that satisfies the Dirichlet
    /// condition and ‖∇w‖ ≤ C_L ‖curl v‖. Only the paper's bound uses it, and takes it on
    /// trust. On a convex domain with one kind of boundary it is known to be 1.
    #[must_use]
    pub fn lift_constant(mut self, constant: f64) -> Self {
        self.lift_constant = Some(constant);
        self
    }

    /// Supplies the paper's C_PFW for the patches on which it is not known to be 1/π. It is taken
    /// on trust. Without it those patches use a computable term instead.
    #[must_use]
    pub fn friedrichs_constant(mut self, constant: f64) -> Self {
        self.friedrichs_constant = Some(constant);
        self
    }

    /// Calls `report` now and then, from any thread, with the stage and the share of it that is
    /// done. If it breaks, the computation ends with [`Error::Cancelled`].
    #[must_use]
    pub fn on_progress(
        mut self,
        report: &'a (dyn Fn(Stage, f64) -> ControlFlow<()> + Sync),
    ) -> Self {
        self.progress = Some(report);
        self
    }

    pub(crate) fn report(&self, stage: Stage, share: f64) -> Result<(), Error> {
        match self.progress.is_some_and(|report| report(stage, share).is_break()) {
            true => Err(Error::Cancelled),
            false => Ok(()),
        }
    }

    pub(crate) fn patch_problem<'s>(
        &'s self,
        field: &'s dyn VectorField,
        current: &'s dyn VectorField,
    ) -> PatchProblem<'s> {
        let problem = PatchProblem::new(self.mesh, self.degree, field, current);
        let problem = self.materials.permeability.map_or(problem, |mu| problem.permeability(mu));
        self.quadrature_degree.map_or(problem, |degree| problem.quadrature_degree(degree))
    }

    /// The indicators for a magnetic field H_h and the current density j.
    ///
    /// # Errors
    /// If a setting is out of range, or a field fails or is not finite.
    pub fn estimate(
        &self,
        magnetic_field: &dyn VectorField,
        current: &dyn VectorField,
    ) -> Result<Estimate, Error> {
        let report = |share| match self.report(Stage::Indicators, share) {
            Ok(()) => ControlFlow::Continue(()),
            Err(_) => ControlFlow::Break(()),
        };
        let problem = with_progress(self.patch_problem(magnetic_field, current), &report);
        Ok(Estimate::new(self.method.equilibration().indicators(&problem, self.edges)?, self.edges))
    }

    /// The points at which [`estimate`](Self::estimate) needs its fields, for a host that would
    /// rather fill arrays than be called back.
    ///
    /// ```
    /// # use curl_equil_estimators::Estimator;
    /// # use curl_equil_mesh::Mesh;
    /// let mesh = Mesh::unit_cube(2)?;
    /// let estimator = Estimator::new(&mesh, 1);
    /// let points = estimator.sample_points()?;
    /// let field: Vec<_> = points.physical().map(|[x, y, _]| [-y, x, 0.0]).collect();
    /// let current = vec![[0.0, 0.0, 2.0]; field.len()];
    /// let estimate = estimator.estimate(&points.field(&field)?, &points.field(&current)?)?;
    /// assert!(estimate.total() < 1e-13);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If a degree is out of range.
    pub fn sample_points(&self) -> Result<SamplePoints<'a>, Error> {
        let rule = quadrature_for(self.degree, self.quadrature_degree)?;
        Ok(sample_points(self.mesh, rule.points().iter().copied()))
    }

    /// Like [`sample_points`](Self::sample_points), for both `estimate` and
    /// [`bounds`](Self::bounds). There are several hundred in each cell.
    ///
    /// # Errors
    /// If a degree is out of range.
    pub fn bound_points(&self) -> Result<SamplePoints<'a>, Error> {
        let points = [self.sample_points()?.reference(), &bounds::points(self)?].concat();
        Ok(sample_points(self.mesh, points))
    }

    /// The equilibrated field h^e, defined in the cells round one edge.
    ///
    /// # Errors
    /// Like [`estimate`](Self::estimate).
    pub fn equilibrated_field(
        &self,
        edge: EdgeId,
        magnetic_field: &dyn VectorField,
        current: &dyn VectorField,
    ) -> Result<PolynomialField, Error> {
        self.method.equilibration().field(&self.patch_problem(magnetic_field, current), edge)
    }

    /// Upper and lower bounds of the error, each with its verdict.
    ///
    /// ```
    /// # use curl_equil_estimators::Estimator;
    /// # use curl_equil_fem_assembly::Solver;
    /// # use curl_equil_mesh::Mesh;
    /// let (mesh, current) = (Mesh::l_shape(2)?, |_: [f64; 3]| [0.0, 0.0, 1.0]);
    /// let field = Solver::new(&mesh, 1).solve(&current)?;
    /// let [lower, upper] = Estimator::new(&mesh, 1).bounds(&field, &current)?.bracket().guaranteed()?;
    /// let error = (0.2140758027 - field.field_norm().powi(2)).sqrt();
    /// assert!(lower <= error && error <= upper);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// Like [`estimate`](Self::estimate), and if only some [`edges`](Self::edges) were chosen.
    /// A broken assumption is no error: it takes away the guarantee.
    pub fn bounds(
        &self,
        magnetic_field: &dyn VectorField,
        current: &dyn VectorField,
    ) -> Result<Bounds, Error> {
        bounds::compute(self, magnetic_field, current)
    }

    /// For tests: asserts that the error is guaranteed to be at most `tolerance`.
    ///
    /// ```
    /// # use curl_equil_estimators::Estimator;
    /// # use curl_equil_fem_assembly::Solver;
    /// # use curl_equil_mesh::Mesh;
    /// let (mesh, current) = (Mesh::unit_cube(2)?, |_: [f64; 3]| [0.0, 0.0, 1.0]);
    /// let field = Solver::new(&mesh, 2).solve(&current)?;
    /// Estimator::new(&mesh, 2).assert_error_below(&field, &current, 0.01);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Panics
    /// If it is not, with the bracket, its parts, the worst cells and any broken assumption.
    #[track_caller]
    pub fn assert_error_below(
        &self,
        magnetic_field: &dyn VectorField,
        current: &dyn VectorField,
        tolerance: f64,
    ) {
        let bounds = match self.bounds(magnetic_field, current) {
            Ok(bounds) => bounds,
            Err(error) => panic!("the error could not be bounded: {error}"),
        };
        if bounds.upper().guaranteed().is_ok_and(|upper| upper <= tolerance) {
            return;
        }
        let above = bounds.lower().guaranteed().is_ok_and(|lower| lower > tolerance);
        let verdict = if above { "is above" } else { "is not proven to be below" };
        let describe = |&cell: &usize| {
            let (share, at) = (bounds.cell_contributions()[cell], self.mesh.cell_centroid(cell));
            format!("\n  cell {cell} near {:?}: {share:.3e}", at.map(|x| x as f32))
        };
        let worst: String =
            crate::marking::largest(bounds.cell_contributions(), 5).iter().map(describe).collect();
        panic!("the error {verdict} {tolerance:e}\n{bounds}\nworst cells:{worst}");
    }

    /// For each edge, or each chosen one, an upper bound of η_e over the least value that any
    /// field in H(curl) could give it. The paper's C_st,e is the worst such ratio over all data.
    ///
    /// The local lower bound follows: η_e is at most this times the sum of the error on the patch
    /// and the oscillation. The ratio means little where η_e is at the level of rounding, and is
    /// infinite on a patch that has no test function, where a higher flux degree helps.
    ///
    /// # Errors
    /// Like [`estimate`](Self::estimate).
    pub fn stability_bounds(
        &self,
        magnetic_field: &dyn VectorField,
        current: &dyn VectorField,
    ) -> Result<Vec<f64>, Error> {
        bounds::stability::compute(self, magnetic_field, current)
    }

    /// The distance from a magnetic field H_h to the exact H.
    ///
    /// # Errors
    /// Like [`estimate`](Self::estimate).
    pub fn true_error(
        &self,
        magnetic_field: &dyn VectorField,
        exact_field: &dyn VectorField,
    ) -> Result<TrueError, Error> {
        self.materials.check(self.mesh)?;
        let least = quadrature_for(self.degree, self.quadrature_degree)?.degree();
        let degree = least.max(2 * self.degree + 10).min(Quadrature::MAX_DEGREE);
        let mut cells = cell_distances(self.mesh, magnetic_field, exact_field, degree)?;
        cells
            .iter_mut()
            .enumerate()
            .for_each(|(cell, error)| *error *= self.materials.mu(cell).sqrt());
        TrueError::from_cells(self.mesh, cells)
    }
}
