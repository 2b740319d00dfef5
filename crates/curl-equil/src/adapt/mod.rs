//! The adaptive loop: solve, estimate, mark, refine.

mod level;
mod step;

use std::ops::ControlFlow;

use curl_equil_estimators::internal::withdraw_guarantee;
use curl_equil_fem_assembly::internal::Materials;

use crate::{
    Bisection, CorrectedCurrent, Error, Estimator, Marking, Mesh, Method, Reason, RefineError,
    Refiner, Solution, Solver, VectorField, cells_of_edges,
};
use level::{Level, is_uniform_in_regions};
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
    degree: usize,
    materials: Materials<'a>,
    quadrature_degree: Option<usize>,
    flux_degree: Option<usize>,
    lift_constant: Option<f64>,
    method: Method,
    marking: Marking,
    on_edges: bool,
    tolerance: Option<f64>,
    with_bounds: bool,
    max_unknowns: usize,
    refiner: Box<dyn Refiner + 'a>,
}

/// Why the loop ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// The guaranteed upper bound meets the tolerance. Its [`caveats`](crate::Verdict::caveats)
    /// say whether that is for a corrected current.
    ToleranceProven,
    /// The upper bound meets the tolerance, but is not guaranteed.
    ToleranceEstimated,
    /// The next mesh would have more unknowns than the budget.
    Budget,
    /// The indicators are at the level of rounding, so there is nothing to refine.
    Exact,
    /// The callback asked to stop.
    Callback,
}

/// The end of the loop.
#[derive(Clone, Debug)]
pub struct Adapted {
    last: Step,
    stop: Stop,
}

/// Why the loop failed. The callback has seen every step before the failure.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum AdaptError {
    /// A setting is out of range, or solving or estimating failed.
    #[error(transparent)]
    Compute(#[from] Error),
    /// The refiner failed.
    #[error(transparent)]
    Refine(#[from] RefineError),
}

impl<'a> Adaptation<'a> {
    /// Starts from this mesh, at degree p.
    pub fn new(mesh: Mesh, degree: usize) -> Self {
        Self {
            mesh,
            degree,
            materials: Materials::default(),
            quadrature_degree: None,
            flux_degree: None,
            lift_constant: None,
            method: Method::default(),
            marking: Marking::Dorfler(0.5),
            on_edges: false,
            tolerance: None,
            with_bounds: false,
            max_unknowns: 500_000,
            refiner: Box::new(Bisection::new()),
        }
    }

    /// Sets μ for each cell of the first mesh. The default is 1.
    #[must_use]
    pub fn permeability(mut self, per_cell: &'a [f64]) -> Self {
        self.materials.permeability = Some(per_cell);
        self
    }

    /// Sets B_r for each cell of the first mesh. The default is 0.
    #[must_use]
    pub fn remanence(mut self, per_cell: &'a [[f64; 3]]) -> Self {
        self.materials.remanence = Some(per_cell);
        self
    }

    /// See [`Estimator::quadrature_degree`]. The solver uses it too.
    #[must_use]
    pub fn quadrature_degree(mut self, degree: usize) -> Self {
        self.quadrature_degree = Some(degree);
        self
    }

    /// See [`Estimator::flux_degree`].
    #[must_use]
    pub fn flux_degree(mut self, degree: usize) -> Self {
        self.flux_degree = Some(degree);
        self
    }

    /// See [`Estimator::lift_constant`].
    #[must_use]
    pub fn lift_constant(mut self, constant: f64) -> Self {
        self.lift_constant = Some(constant);
        self
    }

    /// See [`Estimator::method`].
    #[must_use]
    pub fn method(mut self, method: Method) -> Self {
        self.method = method;
        self
    }

    /// Marks by the indicators of cells. The default is Dörfler's rule on cells, with share 0.5.
    #[must_use]
    pub fn mark_cells(mut self, marking: Marking) -> Self {
        (self.marking, self.on_edges) = (marking, false);
        self
    }

    /// Marks by the indicators of edges, and refines the cells round the marked ones.
    #[must_use]
    pub fn mark_edges(mut self, marking: Marking) -> Self {
        (self.marking, self.on_edges) = (marking, true);
        self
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
        let mut level = Level::first(self.mesh.clone());
        for index in 0.. {
            let source = current(&level.ancestors);
            let is_nested = level.is_nested;
            let last = self.step(index, level, &source)?;
            let interrupted = on_step(&last).is_break().then_some(Stop::Callback);
            let indicators = self.indicators(&last);
            if let Some(stop) = self.finished(&last, &indicators).or(interrupted) {
                return Ok(Adapted { last, stop });
            }
            let marked = self.marking.select(&indicators)?;
            let marked = if self.on_edges { cells_of_edges(&last.mesh, &marked)? } else { marked };
            let refined = self.refiner.refine(&last.mesh, &marked)?;
            if refined.mesh().cell_count() <= last.mesh.cell_count() {
                return Err(RefineError::other("the refiner did not add any cell").into());
            }
            if Solver::new(refined.mesh(), self.degree).unknowns() > self.max_unknowns {
                return Ok(Adapted { last, stop: Stop::Budget });
            }
            level = Level::after(&last, is_nested, refined)?;
        }
        unreachable!("every step adds cells, so the budget ends the loop")
    }

    fn check(&self) -> Result<(), Error> {
        self.materials.check(&self.mesh)?;
        self.marking.select(&[])?;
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

    fn step(&self, index: usize, level: Level, given: &dyn VectorField) -> Result<Step, Error> {
        let Level { mesh, ancestors, corrected_current: inherited, is_nested } = level;
        let permeability: Vec<_> = ancestors.iter().map(|&cell| self.materials.mu(cell)).collect();
        let remanence: Vec<_> =
            ancestors.iter().map(|&cell| self.materials.remanence(cell)).collect();
        let mut solver =
            Solver::new(&mesh, self.degree).permeability(&permeability).remanence(&remanence);
        let mut estimator = Estimator::new(&mesh, self.degree)
            .permeability(&permeability)
            .remanence(&remanence)
            .method(self.method);
        if let Some(degree) = self.quadrature_degree {
            (solver, estimator) =
                (solver.quadrature_degree(degree), estimator.quadrature_degree(degree));
        }
        let estimator =
            self.lift_constant.map_or(estimator, |constant| estimator.lift_constant(constant));
        let estimator = self.flux_degree.map_or(estimator, |degree| estimator.flux_degree(degree));
        let (solution, corrected_current, is_corrected_anew) =
            match solve_inherited(&solver, inherited.as_ref(), given)? {
                Some(solution) => (solution, inherited, false),
                None => {
                    let (solution, corrected) = solver.solve_corrected(given)?;
                    let is_anew = index > 0 && corrected.is_some();
                    (solution, corrected, is_anew)
                }
            };
        let overlay = corrected_current.as_ref().map(|corrected| corrected.over(given));
        let current = overlay.as_ref().map_or(given, |overlay| overlay);
        let estimate = estimator.estimate(&solution, current)?;
        let mut bounds =
            self.with_bounds.then(|| estimator.bounds(&solution, current)).transpose()?;
        drop(overlay);
        if let Some(bounds) = &mut bounds
            && !is_nested
            && !is_uniform_in_regions(&self.mesh, self.materials)
        {
            withdraw_guarantee(bounds, Reason::MovedMaterials);
        }
        Ok(Step {
            index,
            mesh,
            ancestors,
            permeability,
            corrected_current,
            is_corrected_anew,
            solution,
            estimate,
            bounds,
        })
    }

    /// What to mark by. Oscillation counts too where it is known, since the tolerance includes it.
    fn indicators(&self, step: &Step) -> Vec<f64> {
        let oscillation = |cell: usize| {
            step.bounds.as_ref().map_or(0.0, |bounds| bounds.cell_oscillations()[cell])
        };
        if !self.on_edges {
            let cells = step.estimate.cell_indicators().iter().enumerate();
            return cells.map(|(cell, eta)| eta.hypot(oscillation(cell))).collect();
        }
        let edges = step.mesh.edges().zip(step.estimate.edge_indicators());
        let on_patch = |edge| {
            step.mesh
                .edge_patch(edge)
                .cells()
                .map(|cell| oscillation(cell).powi(2) / 6.0)
                .sum::<f64>()
        };
        edges.map(|(edge, eta)| eta.hypot(on_patch(edge).sqrt())).collect()
    }

    fn finished(&self, step: &Step, indicators: &[f64]) -> Option<Stop> {
        let field_norm = step.solution.field_norm();
        if let (Some(tolerance), Some(bounds)) = (self.tolerance, &step.bounds)
            && bounds.upper().value_without_guarantee() <= tolerance * field_norm
        {
            return Some(if bounds.upper().is_guaranteed() {
                Stop::ToleranceProven
            } else {
                Stop::ToleranceEstimated
            });
        }
        let magnets = self.materials.remanence_norm(&self.mesh);
        let total = indicators.iter().map(|eta| eta * eta).sum::<f64>().sqrt();
        (total <= ROUNDING * (field_norm + magnets)).then_some(Stop::Exact)
    }
}

/// The solution with the inherited current, unless there is none or a new leak has shown.
fn solve_inherited(
    solver: &Solver<'_>,
    inherited: Option<&CorrectedCurrent>,
    given: &dyn VectorField,
) -> Result<Option<Solution>, Error> {
    match inherited.map(|corrected| solver.solve(&corrected.over(given))) {
        Some(Err(Error::Leak(_))) => Ok(None),
        other => other.transpose(),
    }
}

impl Adapted {
    /// The last step.
    pub fn last(&self) -> &Step {
        &self.last
    }

    /// Why it was the last.
    pub fn stop(&self) -> Stop {
        self.stop
    }
}
