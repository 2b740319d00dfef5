//! One solve of the adaptive loop, by our solver or the host's, with a current that is conserved.

use curl_equil_base::Progress;

use crate::adapt::outcome::AdaptError;
use crate::{
    CorrectedCurrent, Error, FieldSolver, OutputEstimator, Problem, Solution, Solver, Stage,
    VectorField,
};

pub(super) enum LoopSolver<'a> {
    Own(Progress<'a, Stage>),
    Host(Box<dyn FieldSolver + 'a>),
}

/// What is to be solved, besides the current.
#[derive(Clone, Copy)]
pub(super) struct Task<'a> {
    pub problem: Problem<'a>,
    pub degree: usize,
    pub max_newton_steps: Option<usize>,
    /// The flux density of the mesh before.
    pub start: Option<&'a dyn VectorField>,
}

/// Which current was solved for.
pub(super) enum Current {
    Given,
    /// The correction of the mesh before.
    Inherited(CorrectedCurrent),
    /// A correction that was made on this mesh.
    Corrected(CorrectedCurrent),
}

pub(super) struct Solved {
    pub solution: Solution,
    pub current: Current,
}

impl LoopSolver<'_> {
    /// Gives the adjoint problems of some outputs to the host's solver, if there is one.
    pub fn for_adjoints<'b>(&'b mut self, outputs: OutputEstimator<'b>) -> OutputEstimator<'b> {
        match self {
            Self::Own(_) => outputs,
            Self::Host(solver) => outputs.solver(&mut **solver),
        }
    }

    /// Solves with the `inherited` correction, unless there is none or a new leak has shown. Then
    /// it solves with the `given` current, which is corrected if it leaks.
    pub fn solve(
        &mut self,
        task: Task<'_>,
        inherited: Option<CorrectedCurrent>,
        given: &dyn VectorField,
    ) -> Result<Solved, AdaptError> {
        if let Some(inherited) = inherited {
            let solved = self.unless_it_leaks(task, &inherited.over(given));
            if !is_leak(&solved) {
                return Ok(Solved { solution: solved?, current: Current::Inherited(inherited) });
            }
        }
        let solved = self.unless_it_leaks(task, given);
        if is_leak(&solved)
            && let Some(corrected) = task.problem.correct_current(given, task.degree)?
        {
            let solution = self.unless_it_leaks(task, &corrected.over(given))?;
            return Ok(Solved { solution, current: Current::Corrected(corrected) });
        }
        Ok(Solved { solution: solved?, current: Current::Given })
    }

    fn unless_it_leaks(
        &mut self,
        task: Task<'_>,
        current: &dyn VectorField,
    ) -> Result<Solution, AdaptError> {
        let Task { problem, degree, max_newton_steps, start } = task;
        match self {
            Self::Own(Progress(report)) => {
                let solver = Solver::for_problem(problem, degree);
                let solver = max_newton_steps.into_iter().fold(solver, Solver::max_newton_steps);
                let solver = start.map_or(solver, |start| solver.starting_from(start));
                Ok(report.map_or(solver, |report| solver.on_progress(report)).solve(current)?)
            }
            Self::Host(solver) => {
                problem.check_current(current, degree)?;
                solver.solve(problem, degree, current).map_err(AdaptError::Solve)
            }
        }
    }
}

fn is_leak(solved: &Result<Solution, AdaptError>) -> bool {
    matches!(solved, Err(AdaptError::Compute(Error::Leak(_))))
}
