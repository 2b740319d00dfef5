//! The upper bound, by the Prager–Synge identity: equation (1.3) of the paper.

use crate::bounds::assumptions::CheckedField;
use crate::bounds::search::Outcome;

/// A bound of the error e from a bound ρ of the residual's dual norm:
///
/// ```text
/// e ≤ remainder + (ρ² + nonconformity² + d²)^½.
/// ```
///
/// The remainder is the part of H_h beyond its degree, and the nonconformity its distance from the
/// field of a conforming potential. d bounds its distance from one that has the wall potential.
pub(super) fn from_residual(of_residual: f64, field: &CheckedField, outcome: &Outcome) -> f64 {
    field.remainder + of_residual.hypot(field.nonconformity).hypot(outcome.wall_error.upper)
}

/// The same, with the bound that a conforming flux H̃ gives:
///
/// ```text
/// ρ = ‖μ^½ (H̃ − H_h)‖ + oscillation + allowance.
/// ```
pub(super) fn from_flux(field: &CheckedField, outcome: &Outcome) -> f64 {
    let attempt = &outcome.attempt;
    from_residual(
        attempt.distance + attempt.oscillation.added + outcome.allowance(),
        field,
        outcome,
    )
}
