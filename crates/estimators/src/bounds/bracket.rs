//! The bracket as users see it.

use std::fmt;

use curl_equil_fem_assembly::PolynomialField;

use crate::digits::{is_zero_field, outward};
use crate::{Caveat, OutputBracket, Reason, Shortfall, Verdict};

/// A lower and an upper bound of the error ‖μ^½ (H − H_h)‖, and their parts. See
/// [`Estimator::bracket`](crate::Estimator::bracket).
///
/// Up to rounding, upper = (discretisation² + solver_error² + truncation²)^½ + oscillation. A wall
/// error adds to that in squares.
///
/// With [material laws](curl_equil_fem_assembly::Problem::material_laws), the error is
/// (2 (J(A_h) − min J))^½, and the root of twice Fenchel's gap stands for ‖μ^½ (H̃ − H_h)‖.
#[derive(Clone, Debug)]
pub struct Bracket {
    pub(super) lower: f64,
    pub(super) upper: f64,
    pub(super) energy: [f64; 2],
    pub(super) coenergy: Option<[f64; 2]>,
    pub(super) field_norm: f64,
    pub(super) remanence_norm: f64,
    pub(super) discretisation: f64,
    pub(super) oscillation: f64,
    pub(super) solver_error: f64,
    pub(super) wall_error: f64,
    pub(super) truncation: f64,
    pub(super) patch_lower: Vec<f64>,
    pub(super) cell_contributions: Vec<f64>,
    pub(super) cell_oscillations: Vec<f64>,
    pub(super) flux: PolynomialField,
    pub(super) outputs: Vec<OutputBracket>,
    /// These count against every bound.
    pub(super) reasons: Vec<Reason>,
    pub(super) not_conforming: Option<Reason>,
    pub(super) caveats: Vec<Caveat>,
    pub(super) is_tightened: bool,
    pub(super) shortfall: Option<Shortfall>,
}

impl Bracket {
    /// Whether the solver's part is more than rounding, and more than the other parts together.
    pub(super) fn solver_dominates(&self) -> bool {
        self.solver_error > self.discretisation + self.oscillation
            && !is_zero_field(self.solver_error, self.field_norm + self.remanence_norm)
    }

    /// The same for the wall error.
    fn wall_dominates(&self) -> bool {
        self.wall_error > self.discretisation + self.oscillation + self.solver_error
            && !is_zero_field(self.wall_error, self.field_norm + self.remanence_norm)
    }

    fn below<T: Copy>(&self, value: T) -> Verdict<T> {
        Verdict::new(value, &self.reasons).with_caveats(self.caveats.iter().copied())
    }

    pub(super) fn above<T: Copy>(&self, value: T) -> Verdict<T> {
        self.below(value).with_reasons(self.not_conforming.clone())
    }

    /// The lower and the upper bound, guaranteed if both are. They need no constant of the domain.
    pub fn error(&self) -> Verdict<[f64; 2]> {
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

    /// A lower bound of the error on the patch of each edge, by the edge's index. It is zero on
    /// patches with a mass term, and everywhere with material laws.
    pub fn patch_lower_bounds(&self) -> Verdict<&[f64]> {
        self.below(&self.patch_lower)
    }

    /// A bracket of the exact magnetic energy ½ ‖μ^½ H‖². Its width is of second order in the
    /// error, unless there is a wall potential, a mass term, or a current together with a magnet or
    /// an applied field. With open walls it is the energy of all space. With material laws it is
    /// ∫ w(B), and its width is of first order.
    pub fn energy(&self) -> Verdict<[f64; 2]> {
        self.above(self.energy)
    }

    /// A bracket of the exact coenergy −min J, if there are material laws. That is ∫ w*(H), less
    /// (B_0, H) for an applied field. Its width is of second order in the error.
    pub fn coenergy(&self) -> Option<Verdict<[f64; 2]>> {
        self.coenergy.map(|ends| self.above(ends))
    }

    /// The brackets of the [outputs](crate::Estimator::outputs) that were asked for, in their order.
    pub fn outputs(&self) -> &[OutputBracket] {
        &self.outputs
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

    /// The part of the upper bound that is due to the host's values on the Dirichlet walls, where
    /// they differ from the [`wall_potential`](curl_equil_fem_assembly::Problem::wall_potential).
    pub fn wall_error(&self) -> f64 {
        self.wall_error
    }

    /// The part of the upper bound that is due to cutting space off at the
    /// [open walls](curl_equil_fem_assembly::Problem::open_walls). Only a larger box lowers it. The
    /// lower bound and the cells' shares leave it out.
    pub fn truncation(&self) -> f64 {
        self.truncation
    }

    /// ‖μ^½ (H̃ − H_h)‖ in each cell, with the parts of the mass term and of the wall error.
    pub fn cell_contributions(&self) -> &[f64] {
        &self.cell_contributions
    }

    /// Each cell's share of the oscillation, without the allowance for quadrature. Shares add in
    /// squares.
    pub fn cell_oscillations(&self) -> &[f64] {
        &self.cell_oscillations
    }

    /// The flux H̃: tangentially continuous except across sheets, with an interpolant of the data on
    /// the Neumann boundary, no trace on open walls, and an interpolant of the current as its curl
    /// where κ = 0.
    pub fn flux(&self) -> &PolynomialField {
        &self.flux
    }

    /// The degree q of the flux and of the test functions, as it was set or found.
    pub fn flux_degree(&self) -> usize {
        self.flux.degree() - 1
    }

    /// Whether the flux was tightened by iteration, as it is on flat cells or with a mass term. Its
    /// [`cell_contributions`](Self::cell_contributions) then follow the error more closely than the
    /// indicators do.
    pub fn is_tightened(&self) -> bool {
        self.is_tightened
    }

    /// Why the [`bracket_ratio`](crate::Estimator::bracket_ratio) was not met, if it was not.
    pub fn shortfall(&self) -> Option<Shortfall> {
        self.shortfall
    }
}

const SOLVER_DOMINATES: &str = "The solver's part dominates, so refining will not help. Likely \
    causes: a mass term that is not the host's, a solver that stopped early, a load \
    that was integrated coarsely, or a current, material or wall that differs from the host's.";

const WALL_DOMINATES: &str = "The wall error dominates. Check that the host sets A × n on the \
    Dirichlet faces to the data that was given.";

const BOX_DOMINATES: &str = "The truncation dominates. Mesh a larger box of air.";

/// The bracket rounded outward, its verdict, its parts and its outputs, on a few lines.
impl fmt::Display for Bracket {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { lower, upper, discretisation, oscillation, solver_error, .. } = self;
        let bracket = self.error();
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
        if self.wall_error > 0.0 {
            write!(f, ", wall error {:.3e}", self.wall_error)?;
        }
        if self.truncation > 0.0 {
            write!(f, ", truncation {:.3e}", self.truncation)?;
        }
        if let Some([low, high]) = self.coenergy.map(|ends| outward(ends, 7)) {
            write!(f, "\n{low:.6e} ≤ coenergy ≤ {high:.6e}")?;
        }
        if self.truncation > discretisation + oscillation + solver_error {
            write!(f, "\n{BOX_DOMINATES}")?;
        }
        if self.wall_dominates() {
            write!(f, "\n{WALL_DOMINATES}")?;
        }
        if self.solver_dominates() {
            write!(f, "\n{SOLVER_DOMINATES}")?;
        }
        if let Some(shortfall) = self.shortfall {
            write!(f, "\nThe bracket is wider than was asked. {shortfall}")?;
        }
        bracket.reasons().iter().try_for_each(|reason| write!(f, "\n{reason}"))?;
        self.outputs
            .iter()
            .enumerate()
            .try_for_each(|(i, output)| write!(f, "\noutput {i}: {output}"))
    }
}
