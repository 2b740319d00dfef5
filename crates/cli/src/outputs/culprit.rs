//! Which output the library refused. Its error names only a cell.

use curl_equil::{Error, Estimator};

use crate::Refusal;
use crate::fields::refusal;
use crate::problem::{NamedOutput, Problem};
use crate::sources::{Sheets, volume_current};

/// Like [`refusal`], but with the line and the name of the output that is the cause, if one is.
pub fn refusal_naming_output(
    error: Error,
    problem: &Problem,
    sheets: &Sheets<'_>,
    ancestor: impl Fn(usize) -> usize,
) -> Refusal {
    let is_cause = |named: &&NamedOutput| match &error {
        Error::Device { cause, .. } => fault(named, problem, sheets) == Some(cause),
        _ => false,
    };
    let culprit = problem.outputs.iter().find(is_cause);
    let refusal = refusal(error, problem, ancestor);
    culprit.into_iter().fold(refusal, |refusal, named| named.blame(refusal))
}

/// Why an output makes no sense on the mesh of the file. That does not depend on the field.
fn fault(named: &NamedOutput, problem: &Problem, sheets: &Sheets<'_>) -> Option<&'static str> {
    let sheets = sheets.list();
    let estimator = Estimator::for_problem(problem.posed_with(&sheets, 0), 0);
    let current = volume_current(&problem.materials, &problem.devices.coils);
    let alone = std::slice::from_ref(&named.output);
    match estimator.outputs(alone).values(&|_: [f64; 3]| [0.0; 3], &current) {
        Err(Error::Device { cause, .. }) => Some(cause),
        _ => None,
    }
}
