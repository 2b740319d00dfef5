//! The bracket of the magnetic energy.

use curl_equil_mesh::internal::{dot, sub};

use crate::bounds::Context;
use crate::bounds::assumptions::CheckedField;
use crate::bounds::attempt::Attempt;

/// A bracket of ½ ‖μ^½ H‖², from that of the error and the `allowance` for the current in it.
pub(super) fn bracket(
    context: &Context<'_>,
    checked: &CheckedField,
    attempt: &Attempt,
    [lower, upper]: [f64; 2],
    allowance: f64,
) -> [f64; 2] {
    let mesh = context.mesh;
    let cells = 0..mesh.cell_count();
    let CheckedField { modes: field, norm, .. } = checked;
    let norm = *norm;
    let Attempt { flux, source, .. } = attempt;
    // H̃ stands in for H at the cost of (j − curl H̃, A_h). The first factor is orthogonal to
    // polynomials below the flux's degree, and A_h has degree p + 1.
    let is_orthogonal = context.complex.degree > context.estimator.degree + 1;
    let oscillation = if is_orthogonal { 0.0 } else { attempt.oscillation.dual_norm };
    let slack = oscillation + allowance + checked.remainder + checked.nonconformity;
    let (mut low, mut high) = ((norm - upper).max(0.0).powi(2), (norm + upper).powi(2));
    let margin = 2.0 * slack * (norm + 2.0 * upper) + 1e-13 * high;
    let mut narrow =
        |from: f64, to: f64| (low, high) = (low.max(from - margin), high.min(to + margin));
    if cells.clone().all(|cell| context.estimator.materials.remanence(cell) == [0.0; 3]) {
        let product = |cell: usize| {
            let modes = field.cell(cell).iter().zip(flux.field.cell(cell));
            context.mu(cell)
                * mesh.cell_volume(cell)
                * modes.map(|(&h, &flux)| dot(h, sub(flux, h))).sum::<f64>()
        };
        let centre = norm * norm + 2.0 * cells.map(product).sum::<f64>();
        narrow(centre + lower * lower, centre + upper * upper);
    } else if source.modes.norm(mesh, |_| 1.0) == 0.0 {
        narrow(norm * norm - upper * upper, norm * norm - lower * lower);
    }
    [0.5 * low.min(high), 0.5 * high]
}
