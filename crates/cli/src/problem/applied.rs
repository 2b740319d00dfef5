//! Walls on which an applied field does something that the user is unlikely to mean.

use curl_equil_mesh::internal::{Sets, cross, dot, norm, scale};
use curl_equil_mesh::{BoundaryCondition, FaceId, Mesh};

use super::Problem;
use super::open_walls::AIR;
use super::selection::describe_spot;

/// A field within this many radians of a wall or its normal counts as on it, since nodes are rounded.
const TILT: f64 = 1e-3;

/// One warning for each kind of such a wall.
pub(super) fn warnings(problem: &Problem) -> Vec<String> {
    let Problem { mesh, mesh_file, walls, length_unit, .. } = problem;
    let Some(applied) = &walls.applied_flux_density else { return Vec::new() };
    let direction = scale(norm(applied.value).recip(), applied.value);
    let is_crossed = |&face: &FaceId| {
        mesh.boundary_condition(face) == Some(BoundaryCondition::Dirichlet)
            && dot(direction, mesh.face_normal(face)).abs() > TILT
    };
    let crossed: Vec<_> = mesh.boundary_faces().filter(is_crossed).collect();
    let findings = [
        (
            along_neumann_wall(problem, direction),
            "has a part along the Neumann wall",
            "the total field has none there, so that wall acts as ideal iron and is no symmetry plane",
        ),
        (
            on_body(problem, &crossed),
            "is forced through a body that lies on a Dirichlet wall",
            "if that wall is a symmetry plane which the flux crosses, make it Neumann",
        ),
        (
            on_inner_wall(mesh, &crossed),
            "is forced through an inner Dirichlet wall too",
            "that wall does not keep the flux out, so mesh the body behind it",
        ),
    ];
    let sentence = |(face, fact, advice): (Option<FaceId>, &str, &str)| {
        let (cell, at) = (mesh.face_cells(face?).0, mesh.face_centroid(face?));
        let spot = describe_spot(mesh_file, cell, at, *length_unit);
        Some(format!("{}: `applied_flux_density` {fact}, at {spot}; {advice}", applied.place))
    };
    findings.into_iter().filter_map(sentence).collect()
}

/// A face on which H × n is zero, while the applied field has a part along it.
fn along_neumann_wall(problem: &Problem, direction: [f64; 3]) -> Option<FaceId> {
    let Problem { mesh, walls, .. } = problem;
    mesh.boundary_faces().find(|&face| {
        walls.magnetic_field.is_none()
            && mesh.boundary_condition(face) == Some(BoundaryCondition::Neumann)
            && norm(cross(direction, mesh.face_normal(face))) > TILT
    })
}

/// One of `faces` that is on a magnet, or on something more permeable than another of them is.
fn on_body(problem: &Problem, faces: &[FaceId]) -> Option<FaceId> {
    let posed = problem.materials.on(&problem.mesh);
    let cell = |face| problem.mesh.face_cells(face).0;
    let permeability = |face| posed.permeability_in(cell(face));
    let air = faces.iter().map(|&face| permeability(face)).fold(f64::INFINITY, f64::min);
    let is_body = |&face: &FaceId| {
        permeability(face) > (1.0 + AIR) * air || posed.remanence_in(cell(face)) != [0.0; 3]
    };
    faces.iter().copied().find(is_body)
}

/// One of `faces` that is not connected to the outermost wall.
fn on_inner_wall(mesh: &Mesh, faces: &[FaceId]) -> Option<FaceId> {
    let mut shells = Sets::new(mesh.vertices().len());
    for [a, b, c] in mesh.boundary_faces().map(|face| mesh.face_vertices(face)) {
        shells.join(a, b);
        shells.join(a, c);
    }
    let x = |vertex: &usize| mesh.vertices()[*vertex][0];
    let on_walls = mesh.boundary_faces().flat_map(|face| mesh.face_vertices(face));
    let outer = shells.find(on_walls.max_by(|a, b| x(a).total_cmp(&x(b)))?);
    faces.iter().copied().find(|&face| shells.find(mesh.face_vertices(face)[0]) != outer)
}
