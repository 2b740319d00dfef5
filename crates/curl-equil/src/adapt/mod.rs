//! The adaptive loop: solve, estimate, mark, refine, as in Section 4.2 of the paper.

mod level;
mod mark;
mod measured;
mod outcome;
mod solve;
mod step;

use std::ops::ControlFlow;

use curl_equil_base::Progress;
use curl_equil_base::vector::dot;
use curl_equil_estimators::internal::{Settings, withdraw_guarantee};
use curl_equil_fem_assembly::internal::Inherited;

use crate::{
    Bisection, CoilCurrent, Error, FieldSolver, FieldSum, Marking, Mesh, Method, Output,
    OutputBracket, Problem, Reason, RefineError, Refiner, Solver, Stage, VectorField,
};
use level::{Level, Nesting, is_uniform_in_regions};
use mark::Target;
use measured::{Measured, with_fields};
pub use outcome::{AdaptError, Adapted, Stop};
use solve::{Current, LoopSolver, Solved, Task};
pub use step::Step;

/// An indicator below this share of the field is rounding, and says nothing about where to refine.
const ROUNDING: f64 = 1e-11;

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

    /// See [`Solver::max_newton_steps`]. Each mesh starts from the solution on the one before.
    #[must_use]
    pub fn max_newton_steps(mut self, steps: usize) -> Self {
        self.max_newton_steps = Some(steps);
        self
    }

    /// Replaces our [`Solver`] by the host's, for the adjoint problems of outputs too. It is given only currents that are conserved.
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

    /// Runs the loop, and calls `on_step` after each estimate.
    ///
    /// `current` gives the current density on each mesh. Its argument names, for each cell, the cell
    /// of the first mesh that it lies in. A current that leaks is replaced as in
    /// [`Solver::solve_corrected`], once: finer meshes inherit the result. Where they cannot,
    /// [`Step::is_corrected_anew`] says so.
    ///
    /// # Errors
    /// If a setting is out of range, the first mesh is over the budget, or a step fails.
    pub fn run<F: VectorField>(
        mut self,
        mut current: impl FnMut(&[usize]) -> F,
        mut on_step: impl FnMut(&Step) -> ControlFlow<()>,
    ) -> Result<Adapted, AdaptError> {
        self.check()?;
        let mut level = Level::first(self.mesh.clone(), self.coils.clone());
        let mut outputs = self.outputs.clone();
        for index in 0.. {
            let given = FieldSum::new().plus(current(&level.ancestors));
            let source = level.coils.iter().cloned().fold(given, FieldSum::plus);
            let nesting = level.nesting;
            let last = self.step(index, level, &source, &outputs)?;
            let interrupted = on_step(&last).is_break().then_some(Stop::Callback);
            let indicators = self.target.indicators(&last, self.goal_of(&last));
            if let Some(stop) = self.finished(&last, &indicators).or(interrupted) {
                return Ok(Adapted { last, stop });
            }
            let marked = self.target.cells(self.marking, &last, &indicators)?;
            let refined = self.refiner.refine(&last.mesh, &marked)?;
            if refined.mesh().cell_count() <= last.mesh.cell_count() {
                return Err(RefineError::other("the refiner did not add any cell").into());
            }
            if Solver::new(refined.mesh(), self.degree).unknowns() > self.max_unknowns {
                return Ok(Adapted { last, stop: Stop::Budget });
            }
            let finer = outputs.iter().map(|output| output.refined(&last.mesh, &refined));
            outputs = finer.collect::<Result<_, _>>()?;
            level = Level::after(&last, nesting, refined)?;
        }
        unreachable!("every step adds cells, so the budget ends the loop")
    }

    fn first_problem(&self) -> Problem<'_> {
        self.problem.with_mesh(&self.mesh)
    }

    fn goal_of<'s>(&self, step: &'s Step) -> Option<&'s OutputBracket> {
        step.bounds.as_ref()?.outputs().get(self.goal?)
    }

    /// Whether a refiner that keeps the regions keeps the problem and the outputs.
    fn is_decided_by_regions(&self) -> bool {
        let of_outputs = self.outputs.iter().flat_map(Output::parts);
        let parts: Vec<_> = self.coils.iter().map(CoilCurrent::cells).chain(of_outputs).collect();
        is_uniform_in_regions(self.first_problem(), &parts)
    }

    fn check_goal(&self) -> Result<(), Error> {
        let count = self.outputs.len();
        let fault = match self.goal {
            Some(goal) if goal >= count => format!("is output {goal}, but there are {count}"),
            Some(_) if self.problem.has_mass() => "has no bracket with a mass term".into(),
            _ => return Ok(()),
        };
        Err(Error::Argument(format!("the goal {fault}")))
    }

    fn check(&self) -> Result<(), Error> {
        self.first_problem().quadrature(self.degree)?;
        self.first_problem().check()?;
        self.marking.select(&[])?;
        self.check_goal()?;
        if let Some(tolerance) = self.tolerance.filter(|&value| !(value > 0.0 && value.is_finite()))
        {
            return Err(Error::Argument(format!(
                "the tolerance is {tolerance}, but must be positive"
            )));
        }
        match Solver::new(&self.mesh, self.degree).unknowns() {
            unknowns if unknowns > self.max_unknowns => Err(Error::Argument(format!(
                "the first mesh has {unknowns} unknowns, which is over the budget of {}",
                self.max_unknowns
            ))),
            _ => Ok(()),
        }
    }

    fn step(
        &mut self,
        index: usize,
        level: Level,
        given: &dyn VectorField,
        outputs: &[Output<'_>],
    ) -> Result<Step, AdaptError> {
        let Level { mesh, ancestors, coils, corrected_current: inherited, nesting, start } = level;
        let data = Inherited::new(self.problem.with_mesh(&self.mesh), &mesh, &ancestors)?;
        let sheets = data.sheets();
        let problem = data.problem(&sheets);
        let Solved { solution, current } = {
            let start = start.as_ref().map(|start| start.on(&mesh)).transpose()?;
            let task = Task {
                problem,
                degree: self.degree,
                max_newton_steps: self.max_newton_steps,
                start: start.as_ref().map(|start| start as _),
            };
            self.solver.solve(task, inherited, given)?
        };
        drop(start);
        let is_corrected_anew = index > 0 && matches!(current, Current::Corrected(_));
        let corrected_current = match current {
            Current::Given => None,
            Current::Inherited(corrected) | Current::Corrected(corrected) => Some(corrected),
        };

        let overlay = corrected_current.as_ref().map(|corrected| corrected.over(given));
        let current = overlay.as_ref().map_or(given, |overlay| overlay);
        let estimator = self.settings.estimator(problem, self.degree);
        let estimate = estimator.estimate(&solution, current)?;
        let Measured { mut bounds, output_values } = {
            let fields: Vec<_> = outputs
                .iter()
                .map(|own| own.fields().map(|both| both.map(|f| data.field(f))))
                .collect();
            let outputs: Vec<_> = outputs.iter().zip(&fields).map(with_fields).collect();
            let mut estimator = self.solver.for_adjoints(estimator.outputs(&outputs));
            match self.with_bounds {
                true => Measured::from(estimator.bounds(&solution, current)?),
                false => Measured::from(estimator.values(&solution, current)?),
            }
        };
        drop(overlay);
        if let Some(bounds) = &mut bounds
            && nesting == Nesting::Moved
            && !self.is_decided_by_regions()
        {
            withdraw_guarantee(bounds, Reason::MovedMaterials);
        }
        let permeability = step::permeabilities(problem, &solution);
        Ok(Step {
            index,
            mesh,
            ancestors,
            permeability,
            coils,
            corrected_current,
            is_corrected_anew,
            solution,
            estimate,
            bounds,
            output_values,
        })
    }

    /// ‖κ^½ A_h‖ roughly, from the cell means. It is the scale of rounding where A_h has no curl.
    fn size_of_mass(&self, step: &Step) -> f64 {
        let square = |(cell, &ancestor): (usize, &usize)| {
            let mean = step.solution.potential()?.mean(cell)?;
            Some(self.problem.mass_in(ancestor) * step.mesh.cell_volume(cell) * dot(mean, mean))
        };
        step.ancestors.iter().enumerate().filter_map(square).sum::<f64>().sqrt()
    }

    fn finished(&self, step: &Step, indicators: &[f64]) -> Option<Stop> {
        if let Some(goal) = self.goal_of(step) {
            return Stop::for_goal(self.tolerance, goal);
        }
        if let (Some(tolerance), Some(bounds)) = (self.tolerance, &step.bounds)
            && let Some(stop) = Stop::for_tolerance(tolerance, bounds)
        {
            return Some(stop);
        }
        let magnets = self.first_problem().remanence_norm();
        let total = indicators.iter().map(|eta| eta * eta).sum::<f64>().sqrt();
        (total <= ROUNDING * (step.solution.field_norm() + magnets + self.size_of_mass(step)))
            .then_some(Stop::Exact)
    }
}
