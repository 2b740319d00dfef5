//! The bracket of the magnetic energy. With e the error and H_h conforming,
//!
//! ```text
//! always:          | ‖μ^½ H‖ − ‖μ^½ H_h‖ | ≤ e
//! with no magnet:  ‖μ^½ H‖² = ‖μ^½ H_h‖² + 2 (μ H_h, H̃ − H_h) + e²
//! with no current: ‖μ^½ H‖² = ‖μ^½ H_h‖² − e²
//! ```
//!
//! The last two need A_h to be a test function, so no wall potential, and no mass term. An applied
//! field counts as a magnet.

use curl_equil_base::vector::sub;

use crate::bounds::assumptions::CheckedField;
use crate::bounds::attempt::Attempt;
use crate::bounds::context::Context;
use crate::bounds::search::Outcome;

/// A bracket of ½ ‖μ^½ H‖², from that of the error.
pub(super) fn bracket(
    context: &Context<'_>,
    field: &CheckedField,
    outcome: &Outcome,
    [lower, upper]: [f64; 2],
) -> [f64; 2] {
    let mesh = context.mesh;
    let norm = field.norm;
    let flux = &outcome.attempt.flux;
    let mut low = (norm - upper).max(0.0).powi(2);
    let mut high = (norm + upper).powi(2);
    let margin = 2.0 * slack(context, field, outcome) * (norm + 2.0 * upper) + 1e-13 * high;
    let mut narrow = |from: f64, to: f64| {
        low = low.max(from - margin);
        high = high.min(to + margin);
    };
    let is_test_function = !context.has_mass && context.walls.potential.is_none();
    let has_magnet =
        (0..mesh.cell_count()).any(|cell| context.problem.net_remanence_in(cell) != [0.0; 3]);
    let has_current = context.walls.field.is_some() || flux.current.modes.norm(mesh, |_| 1.0) > 0.0;
    if is_test_function && !has_magnet {
        let centre = norm * norm + 2.0 * against_gap(context, field, &outcome.attempt);
        narrow(centre + lower * lower, centre + upper * upper);
    } else if is_test_function && !has_current {
        narrow(norm * norm - upper * upper, norm * norm - lower * lower);
    }
    [0.5 * low.min(high), 0.5 * high]
}

/// How far the data may be from what the identities assume, in the energy norm.
fn slack(context: &Context<'_>, field: &CheckedField, outcome: &Outcome) -> f64 {
    // H̃ stands in for H at the cost of (j − curl H̃, A_h). The first factor is orthogonal to
    // polynomials below the flux's degree, and A_h has degree p + 1.
    let is_orthogonal = outcome.attempt.plan.flux_degree > context.estimator.degree + 1;
    let oscillation = if is_orthogonal { 0.0 } else { outcome.attempt.oscillation.dual_norm };
    oscillation + outcome.allowance() + field.remainder + field.nonconformity
}

/// (μ H_h, H̃ − H_h).
fn against_gap(context: &Context<'_>, field: &CheckedField, attempt: &Attempt) -> f64 {
    let in_cell = |cell: usize| {
        let both = attempt.flux.field.cell(cell).iter().zip(attempt.target(field).cell(cell));
        let gaps = both.map(|(&flux, &target)| sub(flux, target));
        let modes = field.modes.cell(cell).iter().zip(gaps);
        let mu = context.mu(cell);
        let mean: f64 = modes.map(|(&h, gap)| mu.product(h, gap)).sum();
        context.mesh.cell_volume(cell) * mean
    };
    (0..context.mesh.cell_count()).map(in_cell).sum()
}
