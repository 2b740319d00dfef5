//! The brackets of the coenergy W′ = −min J and of the energy W = ∫ w(B). With r = j − curl H̃,
//!
//! ```text
//! W′ = (H̃, curl Â) − ∫ w(B̂) + ½ e² + (r, Â),
//! W  = ∫ w(B̂) + (H̃, B − B̂) − ½ e² + (r, A − Â).
//! ```

use curl_equil_fem_assembly::Error;

use super::deviation::Known;
use super::error::aim;
use super::integral::Integrand;
use crate::{Bracket, Reason};

/// The share of an energy that may be rounding.
const ROUNDING: f64 = 1e-13;

/// Gives a bracket of the error these two.
pub(in crate::bounds) fn complete(known: &Known<'_>, bracket: &mut Bracket) -> Result<(), Error> {
    let Known { context, field, saturating, ref flux, .. } = *known;
    let [least, most] = known.error.map(|e| 0.5 * e * e);
    let energy = Integrand::new(context, [&saturating.flux_density], |own, [b]| own.energy(b))
        .integrate(|_| aim(context, field, (most - least).max(0.1 * most)))?;
    let work = flux.product(&saturating.curl(context), context.mesh);
    let doubt = energy.allowance() + ROUNDING * (energy.value() + work.abs());

    let centre = work - energy.value();
    let margin = doubt + known.against_potential;
    let coenergy = [centre + least - margin, centre + most + margin];

    let deviation = known.deviation(flux)?;
    let margin = doubt + known.against_error;
    let [below, above] = deviation.ends.map(|end| energy.value() + end);
    bracket.energy = [(below - most - margin).max(0.0), above - least + margin];

    if !coenergy.iter().chain(&bracket.energy).all(|value| value.is_finite()) {
        return Err(Error::breakdown(None));
    }
    bracket.coenergy = Some(coenergy);
    let is_resolved = energy.is_resolved && deviation.is_resolved;
    if !is_resolved && !bracket.reasons.contains(&Reason::LawQuadrature) {
        bracket.reasons.push(Reason::LawQuadrature);
    }
    Ok(())
}
