//! The degrees of one attempt at the upper bound, and those that may follow.

use curl_equil_base::mode_count;
use curl_equil_fem_assembly::{Error, MAX_DEGREE};
use curl_equil_patch_equilibration::internal::Flux;
use curl_equil_polynomial_basis::Quadrature;

use crate::Estimator;

/// The degree of the quadrature is raised by each of these in turn.
const RAISES: [usize; 2] = [8, 16];
/// The flux degree is raised up to so many degrees above the field's, and about so many bytes.
const MOST_DEGREES_ABOVE: usize = 6;
const MOST_BYTES: usize = 2 << 30;
/// An attempt holds about ten vector polynomials in each cell.
const BYTES_PER_MODE: usize = 10 * size_of::<[f64; 3]>();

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
        Ok(Self { flux_degree, rule_degree: chosen.max(Flux::least_rule(flux_degree)), raises: 0 })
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

    pub fn with_higher_flux(self, estimator: &Estimator<'_>) -> Option<Self> {
        let flux_degree = self.flux_degree + 1;
        let modes = estimator.problem.mesh().cell_count() * mode_count(flux_degree + 1);
        let is_allowed = estimator.settings.flux_degree.is_none()
            && flux_degree <= (estimator.degree + MOST_DEGREES_ABOVE).min(MAX_DEGREE + 1)
            && modes * BYTES_PER_MODE <= MOST_BYTES;
        let rule_degree = self.rule_degree.max(Flux::least_rule(flux_degree));
        is_allowed.then_some(Self { flux_degree, rule_degree, ..self })
    }
}
