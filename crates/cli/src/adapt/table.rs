//! The table of steps, which grows by a line at a time.

use curl_equil_estimators::internal::outward;

use crate::results::Results;
use crate::verdict::Standing;
use crate::{Result, terminal};

/// A heading, and the text under it.
pub type Column = (&'static str, String);

/// What a run with no goal shows.
pub fn error_columns(results: &Results<'_>) -> Vec<Column> {
    let mut numbers = vec![
        ("field norm", results.solution.field_norm()),
        ("indicator", results.estimate.total()),
    ];
    numbers.extend(results.error.map(|error| ("true error", error.total())));
    if let Some(bounds) = results.bounds {
        let [lower, upper] = outward(bounds.bracket().value_without_guarantee(), 5);
        numbers.extend([("lower bound", lower), ("upper bound", upper)]);
    }
    numbers.into_iter().map(|(name, value)| (name, format!("{value:.4e}"))).collect()
}

/// Prints the line of a step, and the headings before the first.
pub fn print_line(
    index: usize,
    results: &Results<'_>,
    own: Vec<Column>,
    standing: &Standing,
) -> Result<()> {
    let sizes = [("cells", results.mesh.cell_count()), ("unknowns", results.solution.unknowns())];
    let mut columns = Vec::from(sizes.map(|(name, count)| (name, count.to_string())));
    let newton_steps = results.solution.newton_steps();
    columns.extend(results.is_nonlinear().then(|| ("Newton", newton_steps.to_string())));
    columns.extend(own);
    let proven = if standing.is_guaranteed() { "yes" } else { "no" };
    columns.extend(results.bounds.map(|_| ("guaranteed", proven.into())));
    if index == 0 {
        let names: String = columns.iter().map(|(name, _)| format!(" {name:>11}")).collect();
        terminal::print(format_args!("step{names}"))?;
    }
    let texts: String = columns.iter().map(|(_, text)| format!(" {text:>11}")).collect();
    terminal::print(format_args!("{index:>4}{texts}{}", standing.qualification()))
}
