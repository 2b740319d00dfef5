//! Refuses a problem that cannot fit in memory before trying it.

use std::fs::read_to_string;

use curl_equil::{Mesh, Solver};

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

/// Roughly the peak of a run. Bounds hold two large lowest-order factorisations, and about ten vector
/// polynomials of degree p + 2 in each cell.
fn needed(mesh: &Mesh, degree: usize, with_bounds: bool) -> usize {
    let modes = (degree + 3) * (degree + 4) * (degree + 5) / 6;
    let bounds = 2 * Solver::new(mesh, 0).memory_needed() + mesh.cell_count() * modes * 10 * 24;
    Solver::new(mesh, degree).memory_needed().max(if with_bounds { bounds } else { 0 })
}

pub fn check(mesh: &Mesh, degree: usize, with_bounds: bool) -> Result<()> {
    let (needed, gibibytes) =
        (needed(mesh, degree, with_bounds), |bytes: usize| bytes as f64 / f64::from(1 << 30));
    match limit() {
        Some(limit) if needed > limit => Err(Refusal::new(format!(
            "{} cells at degree {degree} need about {:.1} GiB of memory, and there is {:.1} GiB; \
             use a coarser mesh or a lower degree",
            mesh.cell_count(),
            gibibytes(needed),
            gibibytes(limit),
        ))),
        _ => Ok(()),
    }
}
