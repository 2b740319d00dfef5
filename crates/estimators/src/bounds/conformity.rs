//! What the host's field has beyond a conforming potential that we build from it.
//!
//! Without a mass term the potential's higher coefficients are averaged from B_h, and the lowest are
//! the best. With one, all are averaged from A_h.

use curl_equil_base::vector::add;
use curl_equil_base::{
    Coefficients, ExactSequence, FieldAndCurl, Layer, Modes, NedelecTables, dense, filled,
    mode_count, pull_back, sorted_map,
};
use curl_equil_fem_assembly::{Error, Numbering};
use curl_equil_mesh::{BoundaryCondition, FaceId, Mesh};
use rayon::prelude::*;

use crate::bounds::context::Context;

/// What the potential is on the Dirichlet walls.
#[derive(Clone, Copy)]
pub(super) enum OnWalls<'a> {
    /// Whatever the host has.
    Free,
    Zero,
    /// Zero, and this layer will be added to it.
    Before(&'a Layer),
}

impl OnWalls<'_> {
    fn fixes(self, mesh: &Mesh, face: FaceId) -> bool {
        !matches!(self, Self::Free)
            && mesh.boundary_condition(face) == Some(BoundaryCondition::Dirichlet)
    }
}

/// μ H_h + B_r, less any applied flux density.
pub(super) fn flux_density(context: &Context<'_>, field: &Modes) -> Modes {
    let mut flux_density = field.clone();
    flux_density.update(|cell, modes| {
        context.mu(cell).apply(modes);
        modes[0] = add(modes[0], context.problem.net_remanence_in(cell));
    });
    flux_density
}

/// curl u for a u in N_p with which L + u has nearly this magnetic field.
pub(super) fn conforming_curl(context: &Context<'_>, field: &Modes) -> Result<Modes, Error> {
    let walls = context.walls.potential.as_ref().map_or(OnWalls::Zero, OnWalls::Before);
    let mut curl = flux_density(context, field);
    curl.add_scaled(-1.0, &beyond_conforming(context, field, None, walls)?.curl);
    Ok(curl)
}

/// (A_h − v, B_h − curl v) for a conforming v. Without a `potential` A_h the first is left zero.
pub(super) fn beyond_conforming(
    context: &Context<'_>,
    field: &Modes,
    potential: Option<&Modes>,
    walls: OnWalls<'_>,
) -> Result<FieldAndCurl, Error> {
    let mesh = context.mesh;
    let mut curl = flux_density(context, field);
    if let Some(potential) = potential {
        let mut gap = FieldAndCurl {
            value: potential.with_degree(mesh, potential.degree() + 1)?,
            curl: curl.with_degree(mesh, potential.degree())?,
        };
        gap.add_scaled(-1.0, &averaged(mesh, potential, walls)?);
        return Ok(gap);
    }
    if field.degree() > 0 {
        subtract_higher_curl(mesh, &mut curl, walls)?;
    }
    let lowest = context.fluxes.lowest_order();
    let curl = match walls {
        OnWalls::Free => lowest.beyond_free_whitney(curl)?,
        OnWalls::Zero => lowest.beyond_whitney(curl)?,
        OnWalls::Before(layer) => {
            layer.curl.add_to(&mut curl, -1.0);
            let mut curl = lowest.beyond_whitney(curl)?;
            layer.curl.add_to(&mut curl, 1.0);
            curl
        }
    };
    Ok(FieldAndCurl { value: Modes::zeros(mesh.cell_count(), 0)?, curl })
}

/// The conforming field with the averaged coefficients of a polynomial, in the N_p of its degree.
fn averaged(mesh: &Mesh, potential: &Modes, walls: OnWalls<'_>) -> Result<FieldAndCurl, Error> {
    let tables = NedelecTables::new(potential.degree())?;
    let n = tables.functions.len();
    let inverse = dense::left_inverse(tables.values.as_ref());
    let inverse = inverse.get(.., ..3 * mode_count(potential.degree()));
    let mut local = filled(0.0, mesh.cell_count() * n)?;
    local.par_chunks_mut(n).enumerate().for_each(|(cell, own)| {
        let map = sorted_map(mesh, cell);
        let modes = potential.cell(cell).iter();
        let reference: Vec<_> = modes.flat_map(|&mode| pull_back::covariant(&map, mode)).collect();
        dense::add_product(own, 1.0, inverse, &reference);
    });
    let numbering = Numbering::new(mesh, &tables.functions, |face| walls.fixes(mesh, face))?;
    let shared = numbering.average(&local);
    let cells = local.par_chunks_mut(n).enumerate();
    cells.for_each(|(cell, own)| own.copy_from_slice(&numbering.gather(cell, &shared)));
    Ok(tables.field(mesh, &local)?)
}

/// Subtracts the curl of the conforming potential that has the averaged higher coefficients.
fn subtract_higher_curl(
    mesh: &Mesh,
    flux_density: &mut Modes,
    walls: OnWalls<'_>,
) -> Result<(), Error> {
    let sequence = ExactSequence::new(flux_density.degree())?;
    let layout = sequence.rotation_layout;
    let inverse = dense::left_inverse(sequence.independent_curls().as_ref());
    let mut rotations = Coefficients::zeros(mesh, layout)?;
    let scratch = || vec![[0.0; 3]; mode_count(sequence.degree)];
    rotations.runs_mut(1).for_each_init(scratch, |reference, (cell, own)| {
        let map = sorted_map(mesh, cell);
        for (target, &mode) in reference.iter_mut().zip(flux_density.cell(cell)) {
            *target = pull_back::contravariant(&map, mode);
        }
        let inverse = inverse.get(layout.higher(), ..);
        dense::add_product(&mut own[layout.higher()], 1.0, inverse, reference.as_flattened());
    });
    let is_fixed = |face| walls.fixes(mesh, face);
    let numbering = Numbering::new(mesh, sequence.rotation_functions(), is_fixed)?;
    let shared = numbering.average(rotations.values());
    rotations.update(|cell, mut own| {
        own.fill(0.0);
        numbering.unknowns(cell).for_each(|(function, unknown)| own[function] = shared[unknown]);
    });
    flux_density.update(|cell, modes| {
        sequence.curls_in(sorted_map(mesh, cell)).subtract_from(modes, &rotations.cell(cell));
    });
    Ok(())
}
