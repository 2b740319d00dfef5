//! Refuses, before the first step, what a new mesh could not take over from the old one.

use std::collections::HashSet;

use curl_equil::FaceId;

use crate::problem::Problem;
use crate::sources::Sheets;
use crate::{Refusal, Result};

pub fn check(problem: &Problem, sheets: &Sheets<'_>) -> Result<()> {
    if let Some(leak) = sheets.leak() {
        return Err(Refusal::new(format!(
            "{leak}; its correction belongs to the faces of this mesh, which --refiner mmg does \
             not keep; use --refiner bisection"
        )));
    }
    let Some(open) = &problem.devices.open_walls else { return Ok(()) };
    // This is all that remeshing keeps of a face.
    let class = |face| (problem.mesh.face_tag(face), problem.mesh.boundary_condition(face));
    let classes: HashSet<_> = open.value.iter().copied().map(class).collect();
    let is_alike = |&face: &FaceId| classes.contains(&class(face));
    if problem.mesh.boundary_faces().filter(is_alike).count() > open.value.len() {
        return Err(open.place.refusal(
            "--refiner mmg knows walls only by their surfaces, and `open_where` takes a part of one; \
             make the open walls a surface of the mesh file, or use --refiner bisection",
        ));
    }
    Ok(())
}
