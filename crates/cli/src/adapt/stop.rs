//! Why the loop ended, in words.

use curl_equil::Stop;

use super::Options;
use crate::terminal::quoted;
use crate::verdict::Standing;

/// The report's word for a stop, and the summary's sentence. The `standing` is that of the goal, or
/// else of the upper bound.
pub fn describe(stop: Stop, standing: &Standing, options: &Options) -> (&'static str, String) {
    let missed = if options.tolerance.is_some() { " The tolerance is NOT met." } else { "" };
    let (article, measure) = match &options.goal {
        Some(goal) => ("a", format!("bracket of {}", quoted(goal))),
        None => ("an", "upper bound".into()),
    };
    match stop {
        Stop::ToleranceProven if standing.is_guaranteed() => (
            "tolerance",
            format!(
                "Stopped at the tolerance, which the guaranteed {measure} meets{}.",
                standing.qualification()
            ),
        ),
        Stop::ToleranceProven | Stop::ToleranceEstimated => (
            "tolerance_not_guaranteed",
            format!("Stopped at the tolerance, judged by {article} {measure} that is {standing}."),
        ),
        Stop::Exact if options.goal.is_some() => {
            ("exact", format!("Stopped because refining cannot narrow the {measure}.{missed}"))
        }
        Stop::Exact => {
            ("exact", format!("Stopped because the indicator is at the level of rounding.{missed}"))
        }
        Stop::OpenWalls => {
            let scope = options.goal.as_ref().map(|_| format!(" in the {measure}"));
            let sentence = format!(
                "Stopped because the box alone causes more than the tolerance{}, which refining \
                 cannot mend: mesh a larger box of air.{missed}",
                scope.unwrap_or_default()
            );
            ("open_walls", sentence)
        }
        _ => (
            "budget",
            format!(
                "Stopped at the budget: the next mesh has more than {} unknowns.{missed}",
                options.budget()
            ),
        ),
    }
}
