//! The bracket together with the paper's bound, as users see them.

use std::fmt;

use curl_equil_fem_assembly::PolynomialField;

use crate::bounds::patch_bound::PatchBound;
use crate::{Bracket, Caveat, Estimate, OutputBracket, PatchConstants, Reason, Shortfall, Verdict};

/// A [`Bracket`] of the error ‖μ^½ (H − H_h)‖, and the paper's bound of it. See
/// [`Estimator::bounds`](crate::Estimator::bounds).
#[derive(Clone, Debug)]
pub struct Bounds {
    pub(super) bracket: Bracket,
    pub(super) papers: PatchBound,
}

/// Takes the guarantee from every bound.
pub fn withdraw_guarantee(bounds: &mut Bounds, reason: Reason) {
    bounds.bracket.outputs.iter_mut().for_each(|output| output.reasons.push(reason.clone()));
    bounds.bracket.reasons.push(reason);
}

/// Whether the solver's part is more than rounding, and more than the other parts together.
pub fn solver_dominates(bounds: &Bounds) -> bool {
    bounds.bracket.solver_dominates()
}

impl Bounds {
    /// The upper bound (3.16) of the paper's Theorem 3.3, from the edge indicators and their
    /// constants. It is typically 20 to 30 times the error, and the only one that needs C_L. It
    /// covers no data on the walls, sheet, open wall, mass term or material law.
    pub fn patch_bound(&self) -> Verdict<f64> {
        let PatchBound { value, lift_constant, has_supplied_constant, is_covered, .. } =
            self.papers;
        if !is_covered {
            return self.bracket.above(value).with_reasons(Some(Reason::BeyondPaper));
        }
        self.bracket
            .above(value)
            .with_reasons(lift_constant.is_none().then_some(Reason::LiftConstant))
            .with_caveats(has_supplied_constant.then_some(Caveat::SuppliedConstant))
    }

    /// The indicators behind [`patch_bound`](Self::patch_bound), at the bounds' own quadrature.
    pub fn estimate(&self) -> &Estimate {
        &self.papers.estimate
    }

    /// The constants of each edge's patch, by the edge's index.
    pub fn patch_constants(&self) -> &[PatchConstants] {
        &self.papers.constants
    }

    /// C_L, if it is known or was supplied. Otherwise 1 stands in for it in the paper's bound.
    pub fn lift_constant(&self) -> Option<f64> {
        self.papers.lift_constant
    }

    /// The lower and the upper bound: see [`Bracket::error`].
    pub fn bracket(&self) -> Verdict<[f64; 2]> {
        self.bracket.error()
    }

    /// See [`Bracket::upper`].
    pub fn upper(&self) -> Verdict<f64> {
        self.bracket.upper()
    }

    /// See [`Bracket::lower`].
    pub fn lower(&self) -> Verdict<f64> {
        self.bracket.lower()
    }

    /// See [`Bracket::patch_lower_bounds`].
    pub fn patch_lower_bounds(&self) -> Verdict<&[f64]> {
        self.bracket.patch_lower_bounds()
    }

    /// See [`Bracket::energy`].
    pub fn energy(&self) -> Verdict<[f64; 2]> {
        self.bracket.energy()
    }

    /// See [`Bracket::coenergy`].
    pub fn coenergy(&self) -> Option<Verdict<[f64; 2]>> {
        self.bracket.coenergy()
    }

    /// See [`Bracket::outputs`].
    pub fn outputs(&self) -> &[OutputBracket] {
        self.bracket.outputs()
    }

    /// See [`Bracket::field_norm`].
    pub fn field_norm(&self) -> f64 {
        self.bracket.field_norm()
    }

    /// See [`Bracket::discretisation`].
    pub fn discretisation(&self) -> f64 {
        self.bracket.discretisation()
    }

    /// See [`Bracket::oscillation`].
    pub fn oscillation(&self) -> f64 {
        self.bracket.oscillation()
    }

    /// See [`Bracket::solver_error`].
    pub fn solver_error(&self) -> f64 {
        self.bracket.solver_error()
    }

    /// See [`Bracket::wall_error`].
    pub fn wall_error(&self) -> f64 {
        self.bracket.wall_error()
    }

    /// See [`Bracket::truncation`].
    pub fn truncation(&self) -> f64 {
        self.bracket.truncation()
    }

    /// See [`Bracket::cell_contributions`].
    pub fn cell_contributions(&self) -> &[f64] {
        self.bracket.cell_contributions()
    }

    /// See [`Bracket::cell_oscillations`].
    pub fn cell_oscillations(&self) -> &[f64] {
        self.bracket.cell_oscillations()
    }

    /// See [`Bracket::flux`].
    pub fn flux(&self) -> &PolynomialField {
        self.bracket.flux()
    }

    /// See [`Bracket::flux_degree`].
    pub fn flux_degree(&self) -> usize {
        self.bracket.flux_degree()
    }

    /// See [`Bracket::is_tightened`].
    pub fn is_tightened(&self) -> bool {
        self.bracket.is_tightened()
    }

    /// See [`Bracket::shortfall`].
    pub fn shortfall(&self) -> Option<Shortfall> {
        self.bracket.shortfall()
    }
}

/// Like the [`Bracket`].
impl fmt::Display for Bounds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.bracket.fmt(f)
    }
}
