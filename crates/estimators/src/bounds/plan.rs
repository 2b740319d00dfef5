//! The degrees of one attempt at the upper bound, and those that may follow.

use curl_equil_base::mode_count;
use curl_equil_fem_assembly::{Error, MAX_DEGREE, Solver};
use curl_equil_patch_equilibration::internal::Flux;
use curl_equil_polynomial_basis::Quadrature;

use crate::{Estimator, Shortfall};

/// The degree of the quadrature is raised by each of these in turn.
const RAISES: [usize; 2] = [8, 16];
/// For the oscillation, the flux degree is raised up to so many degrees above the field's, and about so many bytes.
const MOST_DEGREES_ABOVE: usize = 6;
const MOST_BYTES: usize = 2 << 30;
/// An attempt holds about seven vector polynomials in each cell.
const BYTES_PER_MODE: usize = 7 * size_of::<[f64; 3]>();

#[derive(Clone, Copy)]
pub(super) struct Plan {
    pub flux_degree: usize,
    pub rule_degree: usize,
    /// How often the quadrature has been raised.
    raises: usize,
}

impl Plan {
    pub fn first(estimator: &Estimator<'_>) -> Result<Self, Error> {
        let chosen = estimator.problem.quadrature(estimator.degree)?.degree();
        let allowed = estimator.degree + 1..=MAX_DEGREE + 1;
        let flux_degree = estimator.settings.flux_degree.unwrap_or(*allowed.start());
        if !allowed.contains(&flux_degree) {
            return Err(Error::Argument(format!(
                "the flux degree is {flux_degree}, but must be from {} to {}",
                allowed.start(),
                allowed.end()
            )));
        }
        let rule_degree = chosen.max(Flux::least_rule(flux_degree));
        let least = Self { flux_degree, rule_degree, raises: 0 };
        let higher = estimator.settings.is_for_goal.then(|| least.for_less_oscillation(estimator));
        Ok(higher.flatten().unwrap_or(least))
    }

    pub fn rule(self) -> Result<Quadrature, Error> {
        Ok(Quadrature::new(self.rule_degree)?)
    }

    /// A rule whose distance from [`rule`](Self::rule) overstates the error of that.
    pub fn coarser_rule(self) -> Result<Quadrature, Error> {
        Ok(Quadrature::new(self.rule_degree - 2)?)
    }

    /// Every reference point at which its rules sample a field.
    pub fn points(self) -> Result<Vec<[f64; 3]>, Error> {
        let on_faces = Flux::face_points(self.rule_degree)?;
        Ok([self.rule()?.points(), self.coarser_rule()?.points(), &on_faces].concat())
    }

    pub fn with_finer_rule(self) -> Option<Self> {
        let rule_degree = self.rule_degree + RAISES.get(self.raises)?;
        let finer = Self { rule_degree, raises: self.raises + 1, ..self };
        (rule_degree <= Quadrature::MAX_DEGREE).then_some(finer)
    }

    /// The next flux degree, for a bracket that was asked to be tighter.
    pub fn with_higher_flux(self, estimator: &Estimator<'_>) -> Result<Self, Shortfall> {
        let flux_degree = self.flux_degree + 1;
        let higher = Self {
            flux_degree,
            rule_degree: self.rule_degree.max(Flux::least_rule(flux_degree)),
            ..self
        };
        if estimator.settings.flux_degree.is_some() {
            Err(Shortfall::FixedDegree)
        } else if flux_degree > MAX_DEGREE + 1 {
            Err(Shortfall::HighestDegree)
        } else {
            // The bracket so far is kept meanwhile.
            let bytes = self.bytes_of_fields(estimator) + higher.bytes(estimator);
            estimator.settings.check_memory(bytes).map(|()| higher)
        }
    }

    /// The next flux degree, as far as it is raised without being asked.
    pub fn for_less_oscillation(self, estimator: &Estimator<'_>) -> Option<Self> {
        self.with_higher_flux(estimator).ok().filter(|higher| {
            higher.flux_degree <= estimator.degree + MOST_DEGREES_ABOVE
                && higher.bytes_of_fields(estimator) <= MOST_BYTES
        })
    }

    fn bytes_of_fields(self, estimator: &Estimator<'_>) -> usize {
        estimator.problem.mesh().cell_count() * mode_count(self.flux_degree + 1) * BYTES_PER_MODE
    }

    /// Roughly the peak of the bounds, without tightening.
    pub fn bytes(self, estimator: &Estimator<'_>) -> usize {
        // Open walls take a second flux, with systems of its own.
        let fluxes = if estimator.problem.given_open_walls().is_empty() { 1 } else { 2 };
        fluxes * self.bytes_of_flux(estimator)
    }

    fn bytes_of_flux(self, estimator: &Estimator<'_>) -> usize {
        if estimator.problem.has_mass() {
            // There is one system for each bound.
            let solver = Solver::for_problem(estimator.problem, self.flux_degree);
            return self.bytes_of_fields(estimator) + 2 * solver.memory_needed();
        }
        self.bytes_of_fields(estimator) + Solver::new(estimator.problem.mesh(), 0).memory_needed()
    }

    /// The peak with tightening, whose system is that of a solver of the flux's degree.
    pub fn bytes_to_tighten(self, estimator: &Estimator<'_>) -> usize {
        let solver = Solver::new(estimator.problem.mesh(), self.flux_degree);
        let of_other_flux = self.bytes(estimator) - self.bytes_of_flux(estimator);
        self.bytes_of_fields(estimator) + solver.memory_needed() + of_other_flux
    }
}
