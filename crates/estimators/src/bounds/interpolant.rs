//! The Raviart–Thomas interpolant j_h of the current, made exactly the curl of a conforming flux.
//!
//! With exact quadrature it is one already. What quadrature leaves is removed by a least-squares
//! fit of the lowest-order fluxes, which also takes care of handles and cavities.

use curl_equil_fem_assembly::Error;
use curl_equil_fem_assembly::internal::{Modes, dense, sorted_map};
use curl_equil_mesh::internal::{add, scale};
use curl_equil_polynomial_basis::RaviartThomasBasis;
use curl_equil_polynomial_basis::internal::{mode_count, pull_back};

use crate::Stage;
use crate::bounds::Context;
use crate::bounds::conforming::{Space, per_cell};
use crate::bounds::source::Source;

/// For each cell, the coefficients of a field with curl j_h in the basis of rotations. The higher
/// ones are conforming. The circulations along the edges from vertex 0 are zero.
pub(super) fn lifts(
    context: &Context<'_>,
    source: &Source,
    rotations: &Space<'_>,
) -> Result<Vec<f64>, Error> {
    let (mesh, complex, layout) = (context.mesh, context.complex, context.complex.rotation_layout);
    let n = layout.count();

    let whitney = RaviartThomasBasis::new(0)?.values([0.25; 3]);
    let means = Modes::build(mesh, 0, |cell, mean| {
        let terms = (0..4).map(|face| scale(source.traces.flux(cell, face), whitney[face]));
        mean[0] = sorted_map(mesh, cell).contravariant(terms.fold([0.0; 3], add));
    })?;
    let circulations = context.lowest.flux_with_curl(&means)?;

    context.estimator.report(Stage::Flux, 0.0)?;
    let shared = rotations.average(&per_cell(mesh, n, |cell, coefficients| {
        for (face, target) in
            coefficients[layout.per_cell..n - 6].chunks_mut(layout.per_face).enumerate()
        {
            target.copy_from_slice(source.traces.higher(cell, face));
        }
    })?);
    // The interior coefficients match the moments against polynomials of one degree less.
    let moments = complex.curls.get(..3 * mode_count(complex.degree - 1), ..);
    let interior = dense::left_inverse(moments.get(.., ..layout.per_cell));
    per_cell(mesh, n, |cell, lift| {
        lift.copy_from_slice(&rotations.restrict(&shared, cell));
        let c = &circulations[6 * cell..];
        lift[n - 3..].copy_from_slice(&[
            c[3] - c[1] + c[0],
            c[4] - c[2] + c[0],
            c[5] - c[2] + c[1],
        ]);
        let map = sorted_map(mesh, cell);
        let modes = &source.modes.cell(cell)[..moments.nrows() / 3];
        let mut missing: Vec<_> =
            modes.iter().flat_map(|&j| pull_back::contravariant(&map, j)).collect();
        dense::add_product(&mut missing, -1.0, moments, lift);
        dense::add_product(&mut lift[..layout.per_cell], 1.0, interior.as_ref(), &missing);
    })
}
