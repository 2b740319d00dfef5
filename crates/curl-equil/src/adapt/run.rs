//! The loop itself: its checks, one step, and when it ends.

use std::ops::ControlFlow;

use curl_equil_base::vector::dot;

use super::level::{Level, Nesting, is_uniform_in_regions};
use super::measured::{Measured, with_fields};
use super::solve::{Current, Solved, Task};
use super::{Inherited, step, withdraw_guarantee};
use crate::{
    AdaptError, Adaptation, Adapted, CoilCurrent, Error, FieldSum, Output, OutputBracket, Problem,
    Reason, RefineError, Solver, Step, Stop, VectorField,
};

/// An indicator below this share of the field is rounding, and says nothing about where to refine.
const ROUNDING: f64 = 1e-11;

impl Adaptation<'_> {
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
