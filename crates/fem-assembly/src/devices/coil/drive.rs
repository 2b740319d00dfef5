//! The field θ that drives a current along a coil: constant in each cell, with no curl, and with a
//! circulation of 1 round the hole or from the inlet to the outlet.

use std::f64::consts::TAU;

use curl_equil_base::vector::{add, cross, dot, norm, scale, sub};
use curl_equil_base::{Modes, sorted_map};
use curl_equil_mesh::{BoundaryCondition, EdgeId, FaceId, Mesh};

use crate::lowest::gauge::Gauge;
use crate::source::submesh::Submesh;

/// Why a coil has no drive, with a remedy.
type Cause = &'static str;

/// The axis decides the direction if the coil's moment along it is at least this share of the whole
/// moment, and of what it would be if no part of the coil ran the other way.
const DECISIVE: f64 = 0.1;
/// Circulations that should be whole numbers are off by less than this.
const ROUNDING: f64 = 1e-6;

/// The field with these circulations, which must add up to zero round each face.
fn with_circulations(mesh: &Mesh, along: impl Fn(EdgeId) -> f64) -> Modes {
    let in_cell = |cell| {
        let from_first_vertex = [0, 1, 2].map(|k| along(mesh.cell_edges(cell)[k]));
        sorted_map(mesh, cell).covariant(from_first_vertex)
    };
    Modes::new(0, (0..mesh.cell_count()).map(in_cell).collect())
}

/// −∇φ, where φ is 1 at the vertices of the `inlet` of the `whole` mesh, and 0 at all others.
pub(super) fn from_inlet(whole: &Mesh, own: &Submesh, inlet: &[FaceId]) -> Modes {
    let mesh = &own.mesh;
    let terminals =
        mesh.faces().filter(|&f| mesh.boundary_condition(f) == Some(BoundaryCondition::Dirichlet));
    let mut phi = vec![0.0; mesh.vertices().len()];
    for vertices in terminals.map(|face| mesh.face_vertices(face)) {
        let originals = vertices.map(|vertex| own.originals[vertex]);
        if whole.find_face(originals).is_some_and(|face| inlet.binary_search(&face).is_ok()) {
            vertices.into_iter().for_each(|vertex| phi[vertex] = 1.0);
        }
    }
    let fall = |edge| {
        let [from, to] = mesh.edge_vertices(edge);
        phi[from] - phi[to]
    };
    with_circulations(mesh, fall)
}

/// The drive round the hole of a coil, in either direction. The axis chooses among several holes.
pub(super) fn round_hole(mesh: &Mesh, axis: [f64; 3]) -> Result<Modes, Cause> {
    const NO_HOLE: Cause = "the coil has no hole for its current to circle; give the terminals \
                            where that enters and leaves the mesh";
    const SEVERAL: Cause = "the coil has several holes, and the axis through its centre passes \
                            through none; make each loop a coil of its own";
    let gauge = Gauge::free(mesh);
    let mut turns = vec![0.0; mesh.edge_count()];
    match &gauge.loops[..] {
        [] => return Err(NO_HOLE),
        [only] => only.circulations.iter().for_each(|&(edge, value)| turns[edge.index()] = value),
        _ => turns = turns_round_line(mesh, axis).ok_or(SEVERAL)?,
    }
    // Each circulation is now that of a closed path, which goes round a whole number of times.
    gauge.forest.remove_gradient(&mut turns);
    let once = turns.iter().map(|turns| turns.abs()).fold(0.0, divisor);
    if once == 0.0 {
        return Err(SEVERAL);
    }
    Ok(with_circulations(mesh, |edge| (turns[edge.index()] / once).round()))
}

/// The greatest common divisor.
fn divisor(a: f64, b: f64) -> f64 {
    if b < ROUNDING { a } else { divisor(b, (a - b * (a / b).round()).abs()) }
}

fn centre(mesh: &Mesh) -> [f64; 3] {
    let cells = || 0..mesh.cell_count();
    let moments = cells().map(|cell| scale(mesh.cell_volume(cell), mesh.cell_centroid(cell)));
    scale(
        1.0 / cells().map(|cell| mesh.cell_volume(cell)).sum::<f64>(),
        moments.fold([0.0; 3], add),
    )
}

/// The angle that each edge spans round the axis through the centre, over 2π. `None` if that line
/// meets the coil.
fn turns_round_line(mesh: &Mesh, axis: [f64; 3]) -> Option<Vec<f64>> {
    let axis = scale(1.0 / norm(axis), axis);
    let centre = centre(mesh);
    let along = |edge| {
        let arm = |vertex: usize| cross(axis, sub(mesh.vertices()[vertex], centre));
        let [from, to] = mesh.edge_vertices(edge).map(arm);
        dot(axis, cross(from, to)).atan2(dot(from, to)) / TAU
    };
    let is_missed = |face| {
        let [ab, ac, bc] = mesh.face_edges(face).map(along);
        (ab + bc - ac).abs() < ROUNDING
    };
    mesh.faces().all(is_missed).then(|| mesh.edges().map(along).collect())
}

/// 1 if a current runs anticlockwise round the axis, and −1 if clockwise, by its moment ∫ x × j.
pub(super) fn sense(mesh: &Mesh, current: &Modes, axis: [f64; 3]) -> Result<f64, Cause> {
    let axis = scale(1.0 / norm(axis), axis);
    let centre = centre(mesh);
    let moments = || {
        (0..mesh.cell_count()).map(|cell| {
            let arm = sub(mesh.cell_centroid(cell), centre);
            scale(mesh.cell_volume(cell), cross(arm, current.cell(cell)[0]))
        })
    };
    let moment = moments().fold([0.0; 3], add);
    let unopposed: f64 = moments().map(|moment| dot(moment, axis).abs()).sum();
    let along = dot(moment, axis);
    match along.abs() > DECISIVE * unopposed.max(norm(moment)) {
        true => Ok(along.signum()),
        false => Err("the axis does not decide which way the coil's current flows; let it point \
                      through the coil's hole"),
    }
}
