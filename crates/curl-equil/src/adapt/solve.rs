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
        problem: Problem<'_>,
        degree: usize,
        inherited: Option<CorrectedCurrent>,
        given: &dyn VectorField,
    ) -> Result<Solved, AdaptError> {
        if let Some(inherited) = inherited {
            let solved = self.unless_it_leaks(problem, degree, &inherited.over(given));
            if !is_leak(&solved) {
                return Ok(Solved { solution: solved?, current: Current::Inherited(inherited) });
            }
        }
        let solved = self.unless_it_leaks(problem, degree, given);
        if is_leak(&solved)
            && let Some(corrected) = problem.correct_current(given, degree)?
        {
            let solution = self.unless_it_leaks(problem, degree, &corrected.over(given))?;
            return Ok(Solved { solution, current: Current::Corrected(corrected) });
        }
        Ok(Solved { solution: solved?, current: Current::Given })
    }

    fn unless_it_leaks(
        &mut self,
        problem: Problem<'_>,
        degree: usize,
        current: &dyn VectorField,
    ) -> Result<Solution, AdaptError> {
        match self {
            Self::Own(Progress(report)) => {
                let solver = Solver::for_problem(problem, degree);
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
