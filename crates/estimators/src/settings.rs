//! How to estimate, as opposed to what problem.

use std::f64::consts::FRAC_1_SQRT_2;

use curl_equil_base::Progress;
use curl_equil_fem_assembly::{Error, Problem, Stage};
use curl_equil_patch_equilibration::{Equilibration, Mixed, Patch, Sweep};

use crate::{Estimator, Shortfall};

/// The default of [`Estimator::memory_limit`].
const MEMORY_LIMIT: u64 = 8 << 30;

/// How the field on each edge patch is found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// The minimiser on the patch, by the fast algorithm.
    #[default]
    Patch,
    /// One minimisation per cell in turn. A little cheaper, and a little larger.
    Sweep,
    /// The paper's mixed system. The same result as `Patch`, slowly: for checking.
    Mixed,
}

impl Method {
    pub(crate) fn equilibration(self) -> &'static dyn Equilibration {
        match self {
            Self::Patch => &Patch,
            Self::Sweep => &Sweep,
            Self::Mixed => &Mixed,
        }
    }
}

/// The settings of an [`Estimator`], which explains them. Whatever makes estimators holds one.
#[derive(Clone, Copy, Default)]
#[allow(missing_docs, reason = "each field has the name of its setter")]
pub struct Settings<'a> {
    pub method: Method,
    pub flux_degree: Option<usize>,
    /// Whether the flux degree starts one higher. That narrows a goal's bracket more cheaply than
    /// refinement does.
    pub is_for_goal: bool,
    pub bracket_ratio: Option<f64>,
    pub memory_limit: Option<usize>,
    pub lift_constant: Option<f64>,
    pub friedrichs_constant: Option<f64>,
    pub progress: Progress<'a, Stage>,
}

impl std::fmt::Debug for Settings<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Settings").field("method", &self.method).finish_non_exhaustive()
    }
}

impl<'a> Settings<'a> {
    /// The estimator with these settings.
    pub fn estimator(self, problem: Problem<'a>, degree: usize) -> Estimator<'a> {
        Estimator { problem, degree, edges: None, settings: self }
    }

    pub(crate) fn check_memory(&self, bytes: usize) -> Result<(), Shortfall> {
        match bytes as u64 <= self.memory_limit.map_or(MEMORY_LIMIT, |limit| limit as u64) {
            true => Ok(()),
            false => Err(Shortfall::Memory { bytes }),
        }
    }

    /// Refuses a ratio that no bracket has, and a supplied C_L or C_PFW that no domain has.
    pub fn check_constants(&self) -> Result<(), Error> {
        check_constant("bracket ratio", self.bracket_ratio, 1.0)?;
        // |curl w|² ≤ 2 |∇w|², so no domain has a smaller C_L.
        check_constant("lift constant", self.lift_constant, FRAC_1_SQRT_2)?;
        check_constant("Friedrichs constant", self.friedrichs_constant, 0.0)
    }
}

fn check_constant(name: &str, supplied: Option<f64>, least: f64) -> Result<(), Error> {
    match supplied.filter(|&value| !(value.is_finite() && value > least)) {
        Some(value) => Err(Error::Argument(format!(
            "the {name} is {value}, but must be finite and above {least:.3}"
        ))),
        None => Ok(()),
    }
}
