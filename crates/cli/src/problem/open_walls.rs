//! The walls beyond which the air goes on for ever.

use curl_equil_mesh::{BoundaryCondition, FaceId, Mesh};
use curl_equil_mesh_io::MeshFile;

use super::selection::{self, describe_spot};
use super::{Materials, Settings};
use crate::formula::MU0;
use crate::terminal::number;
use crate::{Placed, Result};

/// A permeability within this share of that of the vacuum counts as air.
pub(super) const AIR: f64 = 0.01;

const MESH_AIR: &str =
    "mesh air round that region, or leave this wall closed if it is a symmetry plane";

/// The open faces in ascending order, if the problem has any.
pub(super) fn choose(
    settings: &Settings,
    file: &MeshFile,
    mesh: &Mesh,
    materials: &Materials,
) -> Result<Option<Placed<Vec<FaceId>>>> {
    let (choice, length_unit) = (&settings.boundary.open, settings.metres());
    let Some(place) = choice.place() else { return Ok(None) };
    let is_neumann = |face| mesh.boundary_condition(face) == Some(BoundaryCondition::Neumann);
    let faces = selection::walls(choice, file, mesh, length_unit, |face| !is_neumann(face))?;
    if faces.is_empty() {
        return Err(place.refusal("no wall can be open, because all are Neumann"));
    }
    let cell = |face| mesh.face_cells(face).0;
    let spot = |face| describe_spot(file, cell(face), mesh.face_centroid(face), length_unit);
    if let Some(&face) = faces.iter().find(|&&face| is_neumann(face)) {
        return Err(place.refusal(format!(
            "a wall is both open and Neumann at {}; choose each face once, or write \
             open = \"all\" for every wall that is not Neumann",
            spot(face)
        )));
    }
    if let Some(&face) = faces.iter().find(|&&face| materials.curves.of(cell(face)).is_some()) {
        return Err(place.refusal(format!(
            "an open wall must lie in air, but there is a `bh_curve` at {}; {MESH_AIR}",
            spot(face)
        )));
    }
    let posed = materials.on(mesh);
    let permeability = |face| posed.permeability_in(cell(face));
    // A problem that never writes a relative permeability may be in units in which mu0 is 1.
    let may_be_unitless = !settings.entries.iter().any(|entry| entry.is_relative);
    let is_air = |mu: f64| (mu / MU0 - 1.0).abs() <= AIR || may_be_unitless && mu == 1.0;
    if let Some(&face) = faces.iter().find(|&&face| !is_air(permeability(face))) {
        return Err(place.refusal(format!(
            "an open wall must lie in air, but the relative permeability is {} at {}; {MESH_AIR}",
            number(permeability(face) / MU0),
            spot(face)
        )));
    }
    Ok(Some(Placed { value: faces, place: place.clone() }))
}
