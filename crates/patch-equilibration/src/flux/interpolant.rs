//! Step 1: the Raviart–Thomas interpolant j_h of the current, made exactly the curl of a conforming
//! flux.
//!
//! With exact quadrature it is one already. What quadrature leaves is removed by a least-squares
//! fit of the lowest-order fluxes, which also takes care of handles and cavities. With a mass term
//! that holds where κ = 0. Elsewhere j_h is only some conserved current near j.

use curl_equil_base::vector::{add, scale};
use curl_equil_base::{
    Coefficients, Modes, cells_of_face, dense, local_face, mode_count, pull_back, sorted_map,
};
use curl_equil_fem_assembly::Error;
use curl_equil_mesh::FaceId;
use curl_equil_polynomial_basis::{Entity, RaviartThomasBasis, ReferenceCell};

use crate::flux::context::Context;
use crate::flux::traces::Traces;

/// Two fields with curl j_h.
pub(super) struct Interpolant {
    /// The rotations of one in each cell. The higher ones are conforming. The circulations along
    /// the edges from vertex 0 are zero.
    pub primitives: Coefficients,
    /// With these circulations along the edges of the mesh instead, it is conforming.
    pub circulations: Vec<f64>,
}

pub(super) fn interpolate(
    context: &Context<'_>,
    current: &Modes,
    traces: &Traces,
) -> Result<Interpolant, Error> {
    let Context { mesh, sequence, .. } = *context;
    let layout = sequence.rotation_layout;

    let whitney = RaviartThomasBasis::new(0)?.values([0.25; 3]);
    let means = Modes::build(mesh, 0, |cell, mean| {
        let terms = (0..4).map(|face| scale(traces.flux(cell, face), whitney[face]));
        mean[0] = sorted_map(mesh, cell).contravariant(terms.fold([0.0; 3], add));
    })?;
    let circulations = context.lowest.flux_with_curl(means)?;

    context.report(0.0)?;
    let on_faces = Coefficients::build(mesh, layout, |cell, mut own| {
        for face in 0..4 {
            let id = mesh.cell_faces(cell)[face];
            let side = deciding_side(context, cell, id);
            own.of_mut(Entity::Face(face))
                .copy_from_slice(traces.higher(side, local_face(mesh, side, id)));
        }
    })?;
    let mut primitives = context.conforming(&on_faces)?;
    // The interior coefficients match the moments against polynomials of one degree less.
    let matched = mode_count(sequence.degree - 1);
    let moments = sequence.curls.get(..3 * matched, ..);
    let interior = dense::left_inverse(moments.get(.., layout.range(Entity::Cell)));
    primitives.update(|cell, mut own| {
        *own.circulations_mut() =
            without_gradient(mesh.cell_edges(cell).map(|edge| circulations[edge.index()]));
        let map = sorted_map(mesh, cell);
        let modes = current.cell(cell)[..matched].iter();
        let mut missing: Vec<_> = modes.flat_map(|&j| pull_back::contravariant(&map, j)).collect();
        dense::add_product(&mut missing, -1.0, moments, &own);
        dense::add_product(own.of_mut(Entity::Cell), 1.0, interior.as_ref(), &missing);
    });
    Ok(Interpolant { primitives, circulations })
}

/// The cell whose current counts for this one on a face: itself, unless it has mass and borders on
/// one that has none.
fn deciding_side(context: &Context<'_>, cell: usize, face: FaceId) -> usize {
    let has_mass = |cell| context.lowest.problem.mass_in(cell) > 0.0;
    if !has_mass(cell) {
        return cell;
    }
    cells_of_face(context.mesh, face).find(|&side| !has_mass(side)).unwrap_or(cell)
}

/// The circulations with the same curl that are zero along the edges from vertex 0.
fn without_gradient(circulations: [f64; 6]) -> [f64; 6] {
    let along = |a, b| circulations[ReferenceCell::edge_between(a, b)];
    ReferenceCell::EDGES
        .map(|[a, b]| if a == 0 { 0.0 } else { along(a, b) - along(0, b) + along(0, a) })
}
