//! The entry point: settings, and what can be computed with them.

use std::ops::ControlFlow;

use curl_equil_base::Progress;
use curl_equil_fem_assembly::{Error, PolynomialField, Problem, SamplePoints, Stage, VectorField};
use curl_equil_mesh::{EdgeId, Mesh};
use curl_equil_patch_equilibration::PatchProblem;
use curl_equil_polynomial_basis::Quadrature;

use crate::settings::Settings;
use crate::{Bounds, Bracket, Estimate, Method, TrueError, bounds, indicator};

/// Estimates and bounds the error ‖μ^½ (H − H_h)‖ of a magnetic field H_h.
///
/// With a [mass term](Problem::mass) the error also has ‖κ^½ (A − A_h)‖, and H_h comes
/// [with its potential](curl_equil_fem_assembly::WithPotential). With
/// [material laws](Problem::material_laws), a host gives [its B_h](Problem::magnetic_field_of).
///
/// All work runs in the current rayon pool. For the same fields, an [`Estimate`] is the same to
/// the bit on any number of threads.
///
/// ```
/// # use curl_equil_estimators::{Estimator, dorfler};
/// # use curl_equil_fem_assembly::Solver;
/// # use curl_equil_mesh::Mesh;
/// let mesh = Mesh::l_shape(2)?;
/// let current = |_: [f64; 3]| [0.0, 0.0, 1.0];
/// let field = Solver::new(&mesh, 1).solve(&current)?;
/// let estimate = Estimator::new(&mesh, 1).estimate(&field, &current)?;
/// let marked = dorfler(estimate.cell_indicators(), 0.5)?;
/// assert!(marked.len() < mesh.cell_count() / 4);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy)]
pub struct Estimator<'a> {
    pub(crate) problem: Problem<'a>,
    pub(crate) degree: usize,
    pub(crate) edges: Option<&'a [EdgeId]>,
    pub(crate) settings: Settings<'a>,
}

impl std::fmt::Debug for Estimator<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = f.debug_struct("Estimator");
        fields
            .field("mesh", self.problem.mesh())
            .field("degree", &self.degree)
            .finish_non_exhaustive()
    }
}

impl<'a> Estimator<'a> {
    /// For a field H_h whose components have at most degree p in each cell. Degree 0 is that of
    /// the lowest-order edge element. A higher degree than the field's own is allowed.
    pub fn for_problem(problem: Problem<'a>, degree: usize) -> Self {
        Settings::default().estimator(problem, degree)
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

    /// See [`Problem::remanence`]. Only the bounds need it.
    #[must_use]
    pub fn remanence(self, per_cell: &'a [[f64; 3]]) -> Self {
        Self { problem: self.problem.remanence(per_cell), ..self }
    }

    /// See [`Problem::quadrature_degree`]. Bounds and true errors use at least 2p + 10.
    #[must_use]
    pub fn quadrature_degree(self, degree: usize) -> Self {
        Self { problem: self.problem.quadrature_degree(degree), ..self }
    }

    /// Chooses the method of equilibration.
    #[must_use]
    pub fn method(mut self, method: Method) -> Self {
        self.settings.method = method;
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
        self.settings.flux_degree = Some(degree);
        self
    }

    /// Works on the bracket until upper / lower is at most this ratio, which must be above 1. That
    /// takes iterations and a higher flux degree. If it cannot be met,
    /// [`Bracket::shortfall`] says why.
    ///
    /// ```
    /// # use curl_equil_estimators::Estimator;
    /// # use curl_equil_fem_assembly::Solver;
    /// # use curl_equil_mesh::Mesh;
    /// let mesh = Mesh::l_shape(1)?;
    /// let current = |_: [f64; 3]| [0.0, 0.0, 1.0];
    /// let field = Solver::new(&mesh, 1).solve(&current)?;
    /// let bracket = Estimator::new(&mesh, 1).bracket_ratio(1.1).bracket(&field, &current)?;
    /// let [lower, upper] = bracket.error().guaranteed()?;
    /// assert!(upper <= 1.1 * lower && bracket.shortfall().is_none());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn bracket_ratio(mut self, ratio: f64) -> Self {
        self.settings.bracket_ratio = Some(ratio);
        self
    }

    /// Neither tightens the bracket nor raises the flux degree where that would take more than about
    /// so many bytes. The default is 8 GiB.
    #[must_use]
    pub fn memory_limit(mut self, bytes: usize) -> Self {
        self.settings.memory_limit = Some(bytes);
        self
    }

    /// Roughly how many bytes the bounds need at their peak, before any tightening.
    ///
    /// # Errors
    /// If a degree is out of range.
    pub fn memory_needed(&self) -> Result<usize, Error> {
        bounds::memory_needed(self)
    }

    /// Supplies the C_L of equation (3.9) of the paper, with which every curl v is the curl of a w
    /// in H¹ that satisfies the Dirichlet condition and ‖∇w‖ ≤ C_L ‖curl v‖. Only the paper's bound
    /// uses it, and takes it on trust. On a convex domain with one kind of wall it is known to be 1.
    #[must_use]
    pub fn lift_constant(mut self, constant: f64) -> Self {
        self.settings.lift_constant = Some(constant);
        self
    }

    /// Supplies the C_PFW of equation (3.8) of the paper for the patches on which it is not known
    /// to be 1/π. It is taken on trust. Without it those patches use a computable term instead.
    #[must_use]
    pub fn friedrichs_constant(mut self, constant: f64) -> Self {
        self.settings.friedrichs_constant = Some(constant);
        self
    }

    /// Calls `report` now and then, from any thread, with the stage and the share of it that is
    /// done. If it breaks, the computation ends with [`Error::Cancelled`].
    #[must_use]
    pub fn on_progress(
        mut self,
        report: &'a (dyn Fn(Stage, f64) -> ControlFlow<()> + Sync),
    ) -> Self {
        self.settings.progress = Progress(Some(report));
        self
    }

    /// The problem of the patches, which reports no progress.
    pub(crate) fn patch_problem<'s>(
        &'s self,
        field: &'s dyn VectorField,
        current: &'s dyn VectorField,
    ) -> PatchProblem<'s> {
        PatchProblem::for_problem(self.problem, self.degree, field, current)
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
        let indicators = indicator::compute(self, magnetic_field, current)?;
        Ok(Estimate::new(indicators, self.listed_edges()))
    }

    fn check_patches_are_the_papers(&self) -> Result<(), Error> {
        self.problem.check_is_linear("the paper's patch problems")?;
        match self.problem.has_mass() || self.problem.has_surface_currents() {
            true => Err(Error::Argument(
                "the paper's patch problems cover no mass term, wall field or sheet".into(),
            )),
            false => Ok(()),
        }
    }

    /// The chosen edges, or all.
    pub(crate) fn listed_edges(&self) -> Vec<EdgeId> {
        self.edges.map_or_else(|| self.problem.mesh().edges().collect(), <[_]>::to_vec)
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
        let rule = self.problem.quadrature(self.degree)?;
        let mut points = rule.points().to_vec();
        if self.problem.has_surface_currents() {
            points
                .extend(self.problem.quadrature(indicator::degree_on_wall(self.degree))?.points());
        }
        Ok(SamplePoints::new(self.problem.mesh(), points))
    }

    /// Like [`sample_points`](Self::sample_points), for both `estimate` and
    /// [`bounds`](Self::bounds). There are several hundred in each cell.
    ///
    /// # Errors
    /// If a degree is out of range.
    pub fn bound_points(&self) -> Result<SamplePoints<'a>, Error> {
        let points = [self.sample_points()?.reference(), &bounds::points(self)?].concat();
        Ok(SamplePoints::new(self.problem.mesh(), points))
    }

    /// The equilibrated field h^e, defined in the cells round one edge.
    ///
    /// # Errors
    /// Like [`estimate`](Self::estimate), and with a mass term, a wall field, a sheet or a law.
    pub fn equilibrated_field(
        &self,
        edge: EdgeId,
        magnetic_field: &dyn VectorField,
        current: &dyn VectorField,
    ) -> Result<PolynomialField, Error> {
        self.check_patches_are_the_papers()?;
        self.settings
            .method
            .equilibration()
            .field(&self.patch_problem(magnetic_field, current), edge)
    }

    /// Upper and lower bounds of the error, each with its verdict.
    ///
    /// ```
    /// # use curl_equil_estimators::Estimator;
    /// # use curl_equil_fem_assembly::Solver;
    /// # use curl_equil_mesh::Mesh;
    /// let mesh = Mesh::l_shape(2)?;
    /// let current = |_: [f64; 3]| [0.0, 0.0, 1.0];
    /// let field = Solver::new(&mesh, 1).solve(&current)?;
    /// let [lower, upper] = Estimator::new(&mesh, 1).bracket(&field, &current)?.error().guaranteed()?;
    /// let error = (0.2140758027 - field.field_norm().powi(2)).sqrt();
    /// assert!(lower <= error && error <= upper);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// Like [`estimate`](Self::estimate), and if only some [`edges`](Self::edges) were chosen or
    /// the current contradicts the wall field, a sheet or an open wall. Any other broken assumption is
    /// no error: it takes away the guarantee.
    pub fn bracket(
        &self,
        magnetic_field: &dyn VectorField,
        current: &dyn VectorField,
    ) -> Result<Bracket, Error> {
        self.outputs(&[]).bracket(magnetic_field, current)
    }

    /// The [`bracket`](Self::bracket), and also the bound of the paper's Theorem 3.3 with its
    /// indicators and constants. Those come last, from the first report of [`Stage::Constants`].
    ///
    /// # Errors
    /// Like [`bracket`](Self::bracket).
    pub fn bounds(
        &self,
        magnetic_field: &dyn VectorField,
        current: &dyn VectorField,
    ) -> Result<Bounds, Error> {
        self.outputs(&[]).bounds(magnetic_field, current)
    }

    /// For tests: asserts that the error is guaranteed to be at most `tolerance`.
    ///
    /// ```
    /// # use curl_equil_estimators::Estimator;
    /// # use curl_equil_fem_assembly::Solver;
    /// # use curl_equil_mesh::Mesh;
    /// let mesh = Mesh::unit_cube(2)?;
    /// let current = |_: [f64; 3]| [0.0, 0.0, 1.0];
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
        let bracket = match self.bracket(magnetic_field, current) {
            Ok(bracket) => bracket,
            Err(error) => panic!("the error could not be bounded: {error}"),
        };
        if bracket.upper().guaranteed().is_ok_and(|upper| upper <= tolerance) {
            return;
        }
        let above = bracket.lower().guaranteed().is_ok_and(|lower| lower > tolerance);
        let verdict = if above { "is above" } else { "is not proven to be below" };
        let describe = |&cell: &usize| {
            let share = bracket.cell_contributions()[cell];
            let at = self.problem.mesh().cell_centroid(cell);
            format!("\n  cell {cell} near {:?}: {share:.3e}", at.map(|x| x as f32))
        };
        let worst: String =
            crate::marking::largest(bracket.cell_contributions(), 5).iter().map(describe).collect();
        panic!("the error {verdict} {tolerance:e}\n{bracket}\nworst cells:{worst}");
    }

    /// For each edge, or each chosen one, an upper bound of η_e over the least value that any
    /// field in H(curl) could give it. The C_st,e of the paper's Theorem 3.1 is the worst such
    /// ratio over all data.
    ///
    /// The local lower bound follows: η_e is at most this times the sum of the error on the patch
    /// and the oscillation. The ratio means little where η_e is at the level of rounding, and is
    /// infinite on a patch that has no test function, where a higher flux degree helps.
    ///
    /// # Errors
    /// Like [`equilibrated_field`](Self::equilibrated_field).
    pub fn stability_bounds(
        &self,
        magnetic_field: &dyn VectorField,
        current: &dyn VectorField,
    ) -> Result<Vec<f64>, Error> {
        self.check_patches_are_the_papers()?;
        bounds::stability::compute(self, magnetic_field, current)
    }

    /// The distance from a magnetic field H_h to the exact H. With a mass term, both come
    /// [with their potentials](curl_equil_fem_assembly::WithPotential).
    ///
    /// # Errors
    /// Like [`estimate`](Self::estimate).
    pub fn true_error(
        &self,
        magnetic_field: &dyn VectorField,
        exact_field: &dyn VectorField,
    ) -> Result<TrueError, Error> {
        self.problem.check()?;
        let least = self.problem.quadrature(self.degree)?.degree();
        let degree = least.max(2 * self.degree + 10).min(Quadrature::MAX_DEGREE);
        let cells = self.problem.cell_errors(magnetic_field, exact_field, degree)?;
        TrueError::from_cells(self.problem.mesh(), cells)
    }
}
