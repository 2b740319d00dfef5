//! Refuses a problem that cannot fit in memory before trying it.

use std::fs::read_to_string;

use curl_equil::{Estimator, Problem, Solver};

use crate::options::Common;
use crate::{Refusal, Result};

/// The first number after `label` in a file of the kernel.
fn number_after(path: &str, label: &str) -> Option<usize> {
    read_to_string(path).ok()?.split_once(label)?.1.split_whitespace().next()?.parse().ok()
}

/// The least of the machine's memory, the control group's limit and the limit of the address space.
/// Where the system does not tell, a failed allocation still gives an error later.
fn limit() -> Option<usize> {
    let swap = number_after("/proc/meminfo", "SwapTotal:").unwrap_or(0);
    let limits = [
        number_after("/proc/meminfo", "MemTotal:").map(|kilobytes| (kilobytes + swap) << 10),
        number_after("/sys/fs/cgroup/memory.max", ""),
        number_after("/sys/fs/cgroup/memory/memory.limit_in_bytes", ""),
        number_after("/proc/self/limits", "Max address space"),
    ];
    limits.into_iter().flatten().min()
}

/// The mesh, its file and the results take about so many bytes for each cell.
const BESIDE_PER_CELL: usize = 600;

/// What the bounds may take to tighten a bracket. A quarter is left to other programs.
pub fn for_tightening() -> Option<usize> {
    limit().map(|limit| limit / 4 * 3)
}

/// The outputs hold the fields of an adjoint problem and of their weights beside those of the error.
const BRACKETS_WITH_OUTPUTS: usize = 3;

/// What a run computes beside the solution and its indicators.
#[derive(Clone, Copy)]
pub enum Work {
    Nothing,
    Bounds,
    BoundsOfOutputs,
}

impl Work {
    /// That of a run with bounds.
    pub fn bounding(problem: &crate::problem::Problem) -> Self {
        if problem.outputs.is_empty() { Self::Bounds } else { Self::BoundsOfOutputs }
    }
}

/// Roughly the peak of a run.
fn needed(problem: Problem<'_>, degree: usize, common: &Common, work: Work) -> usize {
    let estimator = common
        .flux_degree
        .into_iter()
        .fold(Estimator::for_problem(problem, degree), Estimator::flux_degree);
    // A degree that is out of range is refused later, by name.
    let for_bracket = || estimator.memory_needed().unwrap_or(0);
    let for_bounds = match work {
        Work::Nothing => 0,
        // With mass, the outputs get no brackets.
        Work::BoundsOfOutputs if !problem.has_mass() => BRACKETS_WITH_OUTPUTS * for_bracket(),
        Work::Bounds | Work::BoundsOfOutputs => for_bracket(),
    };
    let for_solver = Solver::for_problem(problem, degree).memory_needed();
    BESIDE_PER_CELL * problem.mesh().cell_count() + for_solver.max(for_bounds)
}

pub fn check(problem: Problem<'_>, degree: usize, common: &Common, work: Work) -> Result<()> {
    let needed = needed(problem, degree, common, work);
    let gibibytes = |bytes: usize| bytes as f64 / f64::from(1 << 30);
    match limit() {
        Some(limit) if needed > limit => Err(Refusal::new(format!(
            "{} cells at degree {degree} need about {:.1} GiB of memory, and there is {:.1} GiB; \
             use a coarser mesh or a lower degree",
            problem.mesh().cell_count(),
            gibibytes(needed),
            gibibytes(limit),
        ))),
        _ => Ok(()),
    }
}
