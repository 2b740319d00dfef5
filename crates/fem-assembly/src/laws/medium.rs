//! The material of one cell, linear or not, at a point.

use curl_equil_base::Weight;
use curl_equil_base::vector::{add, dot, sub};

use crate::MaterialLaw;

/// The share of an energy that rounding may take from a difference of two.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

/// The material of a cell.
#[derive(Clone, Copy)]
pub enum Medium<'a> {
    /// w = ½ |μ^-½ (B − B_r)|².
    Linear {
        /// μ.
        permeability: Weight,
        /// μ⁻¹.
        reluctivity: Weight,
        /// B_r.
        remanence: [f64; 3],
    },
    /// Any other w.
    Law(&'a dyn MaterialLaw),
}

impl Medium<'_> {
    /// The medium that the modes above the mean see, if it is linear: the same with no remanence.
    #[inline]
    pub fn of_higher_modes(self) -> Option<Self> {
        match self {
            Self::Linear { permeability, reluctivity, .. } => {
                Some(Self::Linear { permeability, reluctivity, remanence: [0.0; 3] })
            }
            Self::Law(_) => None,
        }
    }

    /// H(B).
    #[inline]
    pub fn magnetic_field(&self, b: [f64; 3]) -> [f64; 3] {
        match *self {
            Self::Linear { reluctivity, remanence, .. } => reluctivity.times(sub(b, remanence)),
            Self::Law(law) => law.magnetic_field(b),
        }
    }

    /// B(H).
    #[inline]
    pub fn flux_density(&self, h: [f64; 3]) -> [f64; 3] {
        match *self {
            Self::Linear { permeability, remanence, .. } => add(permeability.times(h), remanence),
            Self::Law(law) => law.flux_density(h),
        }
    }

    /// dH/dB.
    #[inline]
    pub fn reluctivity(&self, b: [f64; 3]) -> Weight {
        match *self {
            Self::Linear { reluctivity, .. } => reluctivity,
            Self::Law(law) => Weight::symmetric(&law.differential_reluctivity(b)),
        }
    }

    /// w(B).
    #[inline]
    pub fn energy(&self, b: [f64; 3]) -> f64 {
        match *self {
            Self::Linear { reluctivity, remanence, .. } => {
                0.5 * reluctivity.product(sub(b, remanence), sub(b, remanence))
            }
            Self::Law(law) => law.energy_density(b),
        }
    }

    /// w(B + step) − w(B) − H · step, rounded up.
    #[inline]
    pub fn rise(&self, b: [f64; 3], step: [f64; 3], h: [f64; 3]) -> f64 {
        match *self {
            Self::Linear { reluctivity, .. } => {
                dot(sub(self.magnetic_field(b), h), step) + 0.5 * reluctivity.product(step, step)
            }
            Self::Law(law) => {
                let [before, after] = [b, add(b, step)].map(|b| law.energy_density(b));
                after - before - dot(h, step) + ROUNDING * (before + after)
            }
        }
    }

    /// Fenchel's gap w(B) + w*(H) − B · H, rounded up. For any x, however poor as B(H),
    ///
    /// ```text
    /// w*(H) ≤ H · x − w(x) + ½ μ_largest |H − H(x)|².
    /// ```
    #[inline]
    pub fn gap(&self, b: [f64; 3], h: [f64; 3]) -> f64 {
        match *self {
            Self::Linear { permeability, .. } => {
                let misfit = sub(h, self.magnetic_field(b));
                0.5 * permeability.product(misfit, misfit)
            }
            Self::Law(law) => {
                let x = law.flux_density(h);
                let misfit = sub(h, law.magnetic_field(x));
                self.rise(x, sub(b, x), h) + 0.5 * law.permeability_range()[1] * dot(misfit, misfit)
            }
        }
    }
}
