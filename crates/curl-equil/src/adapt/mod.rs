//! The adaptive loop: solve, estimate, mark, refine, as in Section 4.2 of the paper.

mod level;
mod mark;
mod measured;
mod outcome;
mod run;
mod solve;
mod step;

use std::ops::ControlFlow;

use curl_equil_base::Progress;
use curl_equil_estimators::internal::{Settings, withdraw_guarantee};
use curl_equil_fem_assembly::internal::Inherited;

use crate::{
    Bisection, CoilCurrent, FieldSolver, Marking, Mesh, Method, Output, Problem, Refiner, Stage,
};
use mark::Target;
pub use outcome::{AdaptError, Adapted, Stop};
use solve::LoopSolver;
pub use step::Step;

/// Refines a mesh until the error meets a tolerance or the unknowns reach a budget.
///
/// ```
/// use curl_equil::{Adaptation, Mesh, Stop};
/// use std::ops::ControlFlow;
///
/// let adapted = Adaptation::new(Mesh::l_shape(1)?, 2).tolerance(0.05).run(
///     |_ancestors| |_: [f64; 3]| [0.0, 0.0, 1.0],
///     |step| {
///         println!("{} unknowns: {:e}", step.solution().unknowns(), step.estimate().total());
///         ControlFlow::Continue(())
///     },
/// )?;
/// assert_eq!(adapted.stop(), Stop::ToleranceProven);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Adaptation<'a> {
    mesh: Mesh,
    /// It cannot borrow the mesh beside it.
    problem: Problem<'a, ()>,
    coils: Vec<CoilCurrent>,
    outputs: Vec<Output<'a>>,
    goal: Option<usize>,
    degree: usize,
    settings: Settings<'a>,
    marking: Marking,
    target: Target,
    tolerance: Option<f64>,
    with_bounds: bool,
    max_unknowns: usize,
    max_newton_steps: Option<usize>,
    solver: LoopSolver<'a>,
    refiner: Box<dyn Refiner + 'a>,
}

impl<'a> Adaptation<'a> {
    /// Starts from a copy of the problem's mesh, at degree p. Finer cells inherit the materials,
    /// and finer faces the sheets and open walls. The data on walls and sheets is always sampled in
    /// the cells of that first mesh.
    pub fn for_problem(problem: Problem<'a>, degree: usize) -> Self {
        Self { problem: problem.with_mesh(&()), ..Self::new(problem.mesh().clone(), degree) }
    }

    /// Like [`for_problem`](Self::for_problem), with μ = 1 and no magnets.
    pub fn new(mesh: Mesh, degree: usize) -> Self {
        Self {
            mesh,
            problem: Problem::new(&()),
            coils: Vec::new(),
            outputs: Vec::new(),
            goal: None,
            degree,
            settings: Settings::default(),
            marking: Marking::Dorfler(0.5),
            target: Target::Cells,
            tolerance: None,
            with_bounds: false,
            max_unknowns: 500_000,
            max_newton_steps: None,
            solver: LoopSolver::Own(Progress::default()),
            refiner: Box::new(Bisection::new()),
        }
    }

    /// See [`Problem::permeability`]. It is for each cell of the first mesh.
    #[must_use]
    pub fn permeability(self, per_cell: &'a [f64]) -> Self {
        Self { problem: self.problem.permeability(per_cell), ..self }
    }

    /// See [`Problem::remanence`]. It is for each cell of the first mesh.
    #[must_use]
    pub fn remanence(self, per_cell: &'a [[f64; 3]]) -> Self {
        Self { problem: self.problem.remanence(per_cell), ..self }
    }

    /// Adds these coils of the first mesh to the current of [`run`](Self::run). Finer meshes get them
    /// by [`CoilCurrent::refined`].
    #[must_use]
    pub fn coils(self, coils: &[CoilCurrent]) -> Self {
        Self { coils: coils.to_vec(), ..self }
    }

    /// Computes these outputs at every step, with brackets where there are bounds. Their cells, coils
    /// and fields are those of the first mesh.
    #[must_use]
    pub fn outputs(self, outputs: &[Output<'a>]) -> Self {
        Self { outputs: outputs.to_vec(), ..self }
    }

    /// Refines for the one of the [`outputs`](Self::outputs) that has this position. A
    /// [`tolerance`](Self::tolerance) then asks for a half-width of at most that share of the
    /// Euclidean norm of its values. Every step has bounds, whose flux degree starts at p + 2.
    #[must_use]
    pub fn goal(mut self, position: usize) -> Self {
        self.settings.is_for_goal = true;
        Self { goal: Some(position), ..self }.with_bounds()
    }

    /// See [`Problem::quadrature_degree`].
    #[must_use]
    pub fn quadrature_degree(self, degree: usize) -> Self {
        Self { problem: self.problem.quadrature_degree(degree), ..self }
    }

    /// See [`Estimator::flux_degree`](crate::Estimator::flux_degree).
    #[must_use]
    pub fn flux_degree(mut self, degree: usize) -> Self {
        self.settings.flux_degree = Some(degree);
        self
    }

    /// See [`Estimator::bracket_ratio`](crate::Estimator::bracket_ratio). It holds for every step
    /// that has bounds.
    #[must_use]
    pub fn bracket_ratio(mut self, ratio: f64) -> Self {
        self.settings.bracket_ratio = Some(ratio);
        self
    }

    /// See [`Estimator::memory_limit`](crate::Estimator::memory_limit).
    #[must_use]
    pub fn memory_limit(mut self, bytes: usize) -> Self {
        self.settings.memory_limit = Some(bytes);
        self
    }

    /// See [`Estimator::lift_constant`](crate::Estimator::lift_constant).
    #[must_use]
    pub fn lift_constant(mut self, constant: f64) -> Self {
        self.settings.lift_constant = Some(constant);
        self
    }

    /// See [`Estimator::method`](crate::Estimator::method).
    #[must_use]
    pub fn method(mut self, method: Method) -> Self {
        self.settings.method = method;
        self
    }

    /// See [`Estimator::on_progress`](crate::Estimator::on_progress). Each step goes through the
    /// stages anew.
    #[must_use]
    pub fn on_progress(
        mut self,
        report: &'a (dyn Fn(Stage, f64) -> ControlFlow<()> + Sync),
    ) -> Self {
        self.settings.progress = Progress(Some(report));
        if let LoopSolver::Own(progress) = &mut self.solver {
            *progress = self.settings.progress;
        }
        self
    }

    /// Marks by the indicators of cells. The default is Dörfler's rule on cells, with share 0.5.
    #[must_use]
    pub fn mark_cells(self, marking: Marking) -> Self {
        Self { marking, target: Target::Cells, ..self }
    }

    /// Marks by the indicators of edges, and refines the cells round the marked ones.
    #[must_use]
    pub fn mark_edges(self, marking: Marking) -> Self {
        Self { marking, target: Target::Edges, ..self }
    }

    /// Stops once the upper bound is at most this share of ‖μ^½ H_h‖. Every step then has bounds.
    #[must_use]
    pub fn tolerance(mut self, relative: f64) -> Self {
        self.tolerance = Some(relative);
        self.with_bounds()
    }

    /// Computes bounds at every step, even with no tolerance.
    #[must_use]
    pub fn with_bounds(mut self) -> Self {
        self.with_bounds = true;
        self
    }

    /// Solves on no mesh with more unknowns than this. The default is 500,000.
    #[must_use]
    pub fn max_unknowns(mut self, count: usize) -> Self {
        self.max_unknowns = count;
        self
    }

    /// See [`Solver::max_newton_steps`](crate::Solver::max_newton_steps). Each mesh starts from the solution on the one before.
    #[must_use]
    pub fn max_newton_steps(mut self, steps: usize) -> Self {
        self.max_newton_steps = Some(steps);
        self
    }

    /// Replaces our [`Solver`](crate::Solver) by the host's, for the adjoint problems of outputs too. It is given only currents that are conserved.
    #[must_use]
    pub fn solver(self, solver: impl FieldSolver + 'a) -> Self {
        Self { solver: LoopSolver::Host(Box::new(solver)), ..self }
    }

    /// Replaces the default refiner, [`Bisection`].
    #[must_use]
    pub fn refiner(mut self, refiner: impl Refiner + 'a) -> Self {
        self.refiner = Box::new(refiner);
        self
    }
}
