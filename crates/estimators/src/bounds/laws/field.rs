//! A host's B_h, checked, and made into a magnetic field for the tangent problem.

use curl_equil_base::Modes;
use curl_equil_base::vector::add;
use curl_equil_fem_assembly::{Error, VectorField};

use crate::bounds::assumptions::CheckedField;
use crate::bounds::conformity::conforming_curl;
use crate::bounds::context::Context;

/// What a field has besides its modes, where there are laws.
pub(in crate::bounds) struct Saturating {
    /// The field that has the host's B_h in the tangent problem. The assumptions are checked on this.
    pub linear: CheckedField,
    /// B̂ = B_0 + curl Â, for a conforming Â that we built. The bounds are proven for it.
    pub flux_density: Modes,
}

impl Saturating {
    /// curl Â.
    pub fn curl(&self, context: &Context<'_>) -> Modes {
        let applied = context.problem.given_applied_flux_density().map(|b| -b);
        let mut curl = self.flux_density.clone();
        curl.update(|_, modes| modes[0] = add(modes[0], applied));
        curl
    }
}

/// Its modes are the projection of H(B̂) onto degree p + 1. Its remainder is what the error of B_h can
/// differ from that of B̂: at most ‖μ^-½ (B_h − B̂)‖ with the least μ that each law can have.
pub(in crate::bounds) fn checked(
    context: &Context<'_>,
    field: &dyn VectorField,
) -> Result<CheckedField, Error> {
    let Context { problem, mesh, .. } = *context;
    let given = problem.flux_density_of(field);
    let linear = CheckedField::linear(context, &problem.without_laws().magnetic_field_of(&given))?;
    let mut flux_density = conforming_curl(context, &linear.modes)?;
    flux_density.update(|_, modes| modes[0] = add(modes[0], problem.given_applied_flux_density()));
    let modes =
        problem.projected_field(&flux_density.with_degree(mesh, flux_density.degree() + 1)?)?;
    let stiffening = |cell| {
        let law = problem.material_law_in(cell)?;
        Some(context.mu(cell).largest() / law.permeability_range()[0])
    };
    let factor = (0..mesh.cell_count()).filter_map(stiffening).fold(1.0, f64::max).sqrt();
    let norm = problem.norm_of(&modes, &flux_density);
    let mut field = CheckedField::of_adjoint(context, modes, 0.0);
    field.norm = norm;
    field.size = linear.size;
    field.remainder = factor * (linear.remainder + linear.nonconformity);
    field.wrong_degree.clone_from(&linear.wrong_degree);
    field.saturating = Some(Box::new(Saturating { linear, flux_density }));
    Ok(field)
}
