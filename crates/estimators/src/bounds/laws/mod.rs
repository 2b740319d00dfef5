//! The bounds with material laws. `docs/iron.md` states and proves them.
//!
//! The flux and the test function are first built for the linear tangent at B_h, as for any problem.
//! [`error`] then measures them by the true energy, and [`tighten`] carries them on by Newton's method.
//! [`deviation`] bounds linear outputs, and [`energies`] the energy and the coenergy. All integrals
//! of a law come from [`integral`].

pub(super) mod deviation;
pub(super) mod energies;
pub(super) mod error;
pub(super) mod field;
mod integral;
mod tighten;

use curl_equil_base::Modes;
use curl_equil_fem_assembly::internal::Medium;
use curl_equil_fem_assembly::{Error, VectorField};

use crate::Estimator;
use crate::bounds::attempt::Attempt;
use crate::bounds::context::Context;

/// Calls `work` with the estimator whose permeabilities are the tangent at a field. It keeps its laws.
pub(super) fn at_tangent<T>(
    estimator: &Estimator<'_>,
    field: &dyn VectorField,
    work: impl FnOnce(&Estimator<'_>) -> Result<T, Error>,
) -> Result<T, Error> {
    if !estimator.problem.has_material_laws() {
        return work(estimator);
    }
    let permeabilities = estimator.problem.tangent(field, estimator.degree)?.permeabilities;
    let problem = estimator.problem.permeability_tensors(&permeabilities);
    work(&Estimator { problem, ..*estimator })
}

/// H̃, with all of the layer G.
pub(super) fn whole_flux(context: &Context<'_>, attempt: &Attempt) -> Result<Modes, Error> {
    let flux = &attempt.flux.field;
    let mut whole = flux.with_degree(context.mesh, context.walls.degree_with_layer(flux))?;
    context.walls.field.iter().for_each(|layer| layer.value.add_to(&mut whole, 1.0));
    Ok(whole)
}

/// ‖μ^-½ curl v‖ with the largest μ that each law can have. Bounds of (r, v) refer to this norm.
fn weakest_norm(context: &Context<'_>, curl: &Modes) -> f64 {
    curl.norm(context.mesh, |cell| match context.problem.medium_in(cell) {
        Medium::Linear { reluctivity, .. } => reluctivity,
        Medium::Law(law) => law.permeability_range()[1].recip().into(),
    })
}
