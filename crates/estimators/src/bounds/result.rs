//! The bounds as users see them.

use std::fmt;

use curl_equil_fem_assembly::PolynomialField;

use crate::digits::{is_zero_field, outward};
use crate::{Caveat, Estimate, PatchConstants, Reason, Verdict};

/// Bounds of the error ‖μ^½ (H − H_h)‖. See [`Estimator::bounds`](crate::Estimator::bounds).
///
/// Up to rounding, upper = (discretisation² + solver_error²)^½ + oscillation.
#[derive(Clone, Debug)]
pub struct Bounds {
    pub(super) lower: f64,
    pub(super) upper: f64,
    pub(super) patch_bound: f64,
    pub(super) energy: [f64; 2],
    pub(super) field_norm: f64,
    pub(super) remanence_norm: f64,
    pub(super) discretisation: f64,
    pub(super) oscillation: f64,
    pub(super) solver_error: f64,
    pub(super) patch_lower: Vec<f64>,
    pub(super) cell_contributions: Vec<f64>,
    pub(super) cell_oscillations: Vec<f64>,
    pub(super) flux: PolynomialField,
    pub(super) estimate: Estimate,
    pub(super) constants: Vec<PatchConstants>,
    /// These count against every bound.
    pub(super) reasons: Vec<Reason>,
    pub(super) not_conforming: Option<Reason>,
    pub(super) caveats: Vec<Caveat>,
    pub(super) lift_constant: Option<f64>,
    pub(super) has_supplied_constant: bool,
}

/// Takes the guarantee from every bound.
pub fn withdraw_guarantee(bounds: &mut Bounds, reason: Reason) {
    bounds.reasons.push(reason);
}

/// Whether the solver's part is more than rounding, and more than the other parts together.
pub fn solver_dominates(bounds: &Bounds) -> bool {
    bounds.solver_error > bounds.discretisation + bounds.oscillation
        && !is_zero_field(bounds.solver_error, bounds.field_norm + bounds.remanence_norm)
}

impl Bounds {
    fn below<T: Copy>(&self, value: T) -> Verdict<T> {
        Verdict::new(value, &self.reasons).with_caveats(self.caveats.iter().copied())
    }

    fn above<T: Copy>(&self, value: T) -> Verdict<T> {
        self.below(value).with_reasons(self.not_conforming.clone())
    }

    /// The lower and the upper bound, guaranteed if both are. They need no constant of the domain.
    pub fn bracket(&self) -> Verdict<[f64; 2]> {
        self.above([self.lower, self.upper])
    }

    /// The upper bound from the conforming flux.
    pub fn upper(&self) -> Verdict<f64> {
        self.above(self.upper)
    }

    /// The lower bound. It holds for a field that is not conforming too.
    pub fn lower(&self) -> Verdict<f64> {
        self.below(self.lower)
    }

    /// A lower bound of the error on the patch of each edge, by the edge's index.
    pub fn patch_lower_bounds(&self) -> Verdict<&[f64]> {
        self.below(&self.patch_lower)
    }

    /// The upper bound of the paper's theorem, from the edge indicators and their constants.
    /// It is typically 20 to 30 times the error, and the only one that needs C_L.
    pub fn patch_bound(&self) -> Verdict<f64> {
        self.above(self.patch_bound)
            .with_reasons(self.lift_constant.is_none().then_some(Reason::LiftConstant))
            .with_caveats(self.has_supplied_constant.then_some(Caveat::SuppliedConstant))
    }

    /// A bracket of the exact magnetic energy ½ ‖μ^½ H‖². Its width is of second order in the
    /// error, unless there are both currents and magnets.
    pub fn energy(&self) -> Verdict<[f64; 2]> {
        self.above(self.energy)
    }

    /// ‖μ^½ H_h‖, to which relative errors refer.
    pub fn field_norm(&self) -> f64 {
        self.field_norm
    }

    /// The part of the upper bound that a finer mesh or a higher degree would lower. It includes
    /// whatever the host's solver left undone above the lowest order.
    pub fn discretisation(&self) -> f64 {
        self.discretisation
    }

    /// The part of the upper bound that is due to a current which the flux cannot represent, or
    /// which quadrature does not resolve.
    pub fn oscillation(&self) -> f64 {
        self.oscillation
    }

    /// The part of the error that one lowest-order solve would remove. It is zero for a Galerkin
    /// solution; stopping early, regularising and coarse quadrature show here.
    pub fn solver_error(&self) -> f64 {
        self.solver_error
    }

    /// ‖μ^½ (H̃ − H_h)‖ in each cell.
    pub fn cell_contributions(&self) -> &[f64] {
        &self.cell_contributions
    }

    /// Each cell's share of the oscillation, without the allowance for quadrature. Shares add in
    /// squares.
    pub fn cell_oscillations(&self) -> &[f64] {
        &self.cell_oscillations
    }

    /// The flux H̃: tangentially continuous, zero on the Neumann boundary, and with an interpolant of
    /// the current as its curl.
    pub fn flux(&self) -> &PolynomialField {
        &self.flux
    }

    /// The degree q of the flux and of the test functions, as it was set or found.
    pub fn flux_degree(&self) -> usize {
        self.flux.degree() - 1
    }

    /// The indicators behind [`patch_bound`](Self::patch_bound), at the bounds' own quadrature.
    pub fn estimate(&self) -> &Estimate {
        &self.estimate
    }

    /// The constants of each edge's patch, by the edge's index.
    pub fn patch_constants(&self) -> &[PatchConstants] {
        &self.constants
    }

    /// C_L, if it is known or was supplied. Otherwise 1 stands in for it in the paper's bound.
    pub fn lift_constant(&self) -> Option<f64> {
        self.lift_constant
    }
}

const SOLVER_DOMINATES: &str = "The solver's part dominates, so refining will not help. Likely \
    causes: a mass term that regularises the host's operator, a solver that stopped early, a load \
    that was integrated coarsely, or a current, material or wall that differs from the host's.";

/// The bracket rounded outward, its verdict and its parts, on a few lines.
impl fmt::Display for Bounds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { lower, upper, discretisation, oscillation, solver_error, .. } = self;
        let bracket = self.bracket();
        let verdict = if bracket.is_guaranteed() { "guaranteed" } else { "NOT guaranteed" };
        let caveats: Vec<_> = self.caveats.iter().map(|caveat| format!(" {caveat}")).collect();
        let [low, high] = outward([*lower, *upper], 4);
        write!(f, "{low:.3e} ≤ error ≤ {high:.3e} ({verdict}{})", caveats.join(","))?;
        if !is_zero_field(self.field_norm, upper + self.remanence_norm) {
            let [low, high] = outward([lower, upper].map(|bound| bound / self.field_norm), 3);
            write!(f, ", {low:.2e} to {high:.2e} of the field")?;
        }
        write!(
            f,
            "\ndiscretisation {discretisation:.3e}, oscillation {oscillation:.3e}, solver error {solver_error:.3e}"
        )?;
        if solver_dominates(self) {
            write!(f, "\n{SOLVER_DOMINATES}")?;
        }
        bracket.reasons().iter().try_for_each(|reason| write!(f, "\n{reason}"))
    }
}
