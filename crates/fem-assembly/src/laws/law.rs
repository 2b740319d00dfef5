//! The boundary to a host's material, and the check of what it promises.

use curl_equil_base::Weight;
use curl_equil_base::vector::{add, dot, norm, scale, sub};

use crate::Error;

/// A law H = ∇w(B) with a strictly convex energy density w, where w and H vanish at B = 0.
///
/// Implement it to bound the error for exactly the host's own law, which may be anisotropic.
/// [`BhCurve`](crate::BhCurve) is ours for a table. It must be defined for every B, so continue a
/// fitted formula with the slope μ₀.
///
/// ```
/// # use curl_equil_fem_assembly::MaterialLaw;
/// /// H = (2 − 1/(1 + |B|²)^½) B.
/// struct Smooth;
///
/// fn root(b: [f64; 3]) -> f64 {
///     (1.0 + b.iter().map(|b| b * b).sum::<f64>()).sqrt()
/// }
///
/// impl MaterialLaw for Smooth {
///     fn energy_density(&self, b: [f64; 3]) -> f64 {
///         let square: f64 = b.iter().map(|b| b * b).sum();
///         square * (1.0 - 1.0 / (1.0 + root(b)))
///     }
///     fn magnetic_field(&self, b: [f64; 3]) -> [f64; 3] {
///         b.map(|own| (2.0 - 1.0 / root(b)) * own)
///     }
///     fn differential_reluctivity(&self, b: [f64; 3]) -> [[f64; 3]; 3] {
///         let secant = |i, k| if i == k { 2.0 - 1.0 / root(b) } else { 0.0 };
///         [0, 1, 2].map(|i| [0, 1, 2].map(|k| secant(i, k) + b[i] * b[k] / root(b).powi(3)))
///     }
///     fn permeability_range(&self) -> [f64; 2] {
///         [0.5, 1.0]
///     }
/// }
///
/// let b = Smooth.flux_density(Smooth.magnetic_field([3.0, 0.0, 0.0]));
/// assert!((b[0] - 3.0).abs() < 1e-12);
/// ```
pub trait MaterialLaw: Sync {
    /// w(B) = ∫ H · dB.
    fn energy_density(&self, flux_density: [f64; 3]) -> f64;

    /// H(B).
    fn magnetic_field(&self, flux_density: [f64; 3]) -> [f64; 3];

    /// dH/dB, from either side at a kink. It only steers iterations, so no bound rests on it.
    fn differential_reluctivity(&self, flux_density: [f64; 3]) -> [[f64; 3]; 3];

    /// The least and the largest eigenvalue of dB/dH over all B, or any wider range. They weigh
    /// only the small terms of a bound, such as its oscillation.
    fn permeability_range(&self) -> [f64; 2];

    /// B(H). Unless it is given, Newton's method finds it. A poor inverse only widens a bound.
    fn flux_density(&self, magnetic_field: [f64; 3]) -> [f64; 3] {
        invert(self, magnetic_field)
    }
}

const MOST_STEPS: usize = 60;
const MOST_HALVINGS: i32 = 40;
const INVERTED: f64 = 1e-14;

/// Each step is halved until it lowers w(B) − H · B. By convexity it has, if the slopes at its
/// middle and its end have a negative sum.
fn invert<L: MaterialLaw + ?Sized>(law: &L, field: [f64; 3]) -> [f64; 3] {
    let excess = |b| sub(law.magnetic_field(b), field);
    let mut b = [0.0; 3];
    for _ in 0..MOST_STEPS {
        let left = excess(b);
        if norm(left) <= INVERTED * norm(field) {
            break;
        }
        let step = Weight::symmetric(&law.differential_reluctivity(b)).inverse().times(left);
        let after = |length: f64| add(b, scale(-length, step));
        let slope = |length| -dot(excess(after(length)), step);
        let mut lengths = (0..MOST_HALVINGS).map(|halvings| 0.5f64.powi(halvings));
        match lengths.find(|&length| slope(0.5 * length) + slope(length) < 0.0) {
            Some(length) => b = after(length),
            None => break,
        }
    }
    b
}

/// The widest range of permeabilities that rounding leaves room for.
const WIDEST_RANGE: f64 = 1e10;
/// The shares of the energy, and of the range, that may be rounding.
const ROUNDING: f64 = 1e-11;
const OF_RANGE: f64 = 1e-6;
const PROBES_PER_RAY: usize = 200;
/// A step of this share of B shows whether H is the gradient of w.
const NEARBY: f64 = 1e-4;
const RAYS: [[f64; 3]; 5] =
    [[1., 0., 0.], [0., -1., 0.], [0., 0., 1.], [-0.6, 0.64, -0.48], [0.48, 0.6, 0.64]];

/// Probes the law of a cell along some rays and between them, for flux densities up to `reach`.
pub(crate) fn check_law(law: &dyn MaterialLaw, cell: usize, reach: f64) -> Result<(), Error> {
    let refuse =
        |fault: String| Error::Argument(format!("the material law of cell {cell} {fault}"));
    let [least, largest] = law.permeability_range();
    if !(least.is_normal() && 0.0 < least && least <= largest && largest <= WIDEST_RANGE * least) {
        return Err(refuse(format!(
            "has permeabilities from {least:e} to {largest:e}, but a monotone law needs positive \
             ones, within a factor of {WIDEST_RANGE:e}"
        )));
    }
    if law.energy_density([0.0; 3]) != 0.0 || law.magnetic_field([0.0; 3]) != [0.0; 3] {
        return Err(refuse("must have no energy and no field at B = 0".into()));
    }
    let probe = |ray: usize, k: usize| {
        scale(reach * (k as f64 / PROBES_PER_RAY as f64).powi(2), RAYS[ray % RAYS.len()])
    };
    for k in 1..=PROBES_PER_RAY {
        for ray in 0..RAYS.len() {
            let b = probe(ray, k);
            let beside = add(b, scale(NEARBY, probe(ray + 1 + k % (RAYS.len() - 1), k)));
            let others = [probe(ray, k - 1), probe(ray + 1, k), beside];
            let mut pairs = others.into_iter().flat_map(|other| [[b, other], [other, b]]);
            if let Some(fault) = pairs.find_map(|pair| fault_between(law, pair)) {
                return Err(refuse(format!("{fault} near |B| = {:.3e}", norm(b))));
            }
        }
    }
    Ok(())
}

/// All that the bounds assume of a law is that for any a and b
///
/// ```text
/// |b − a|² / (2 μ_largest)  ≤  w(b) − w(a) − H(a) · (b − a)  ≤  |b − a|² / (2 μ_least).
/// ```
fn fault_between(law: &dyn MaterialLaw, [a, b]: [[f64; 3]; 2]) -> Option<&'static str> {
    let [least, largest] = law.permeability_range();
    let step = sub(b, a);
    let energies = [a, b].map(|b| law.energy_density(b));
    let slopes = [a, b].map(|b| dot(law.magnetic_field(b), step));
    let excess = energies[1] - energies[0] - slopes[0];
    let rounding = ROUNDING * (energies[0].abs() + energies[1].abs());
    let half_square = 0.5 * dot(step, step);
    let reluctivity = Weight::symmetric(&law.differential_reluctivity(a));
    if !(excess + slopes[1] + reluctivity.mean()).is_finite() {
        Some("is not finite")
    } else if slopes[1] <= slopes[0] && half_square > 0.0 {
        Some("is not monotone: H does not rise with B")
    } else if excess < -rounding || excess > slopes[1] - slopes[0] + rounding {
        Some("is not monotone, or its field is not the gradient of its energy,")
    } else if excess + rounding < (1.0 - OF_RANGE) * half_square / largest
        || excess - rounding > (1.0 + OF_RANGE) * half_square / least
    {
        Some("leaves its range of permeabilities")
    } else if reluctivity.least() <= 0.0 {
        Some("has a differential reluctivity that is not positive definite")
    } else {
        None
    }
}
