//! Meshes of wires, shells and boxes, made by bending grids.

use std::collections::HashMap;
use std::f64::consts::{PI, TAU};

use curl_equil::*;
use curl_equil_base::vector::{add, cross, norm, scale, sub};
use curl_equil_testkit::with_vertices;

/// A grid of unit boxes, whose vertex at the indices `i` is moved to `place(i)`.
pub fn bent_grid(boxes: [usize; 3], place: impl Fn([usize; 3]) -> [f64; 3]) -> Mesh {
    let grid = Mesh::cuboid([0.0; 3], boxes.map(|n| n as f64), boxes).unwrap();
    let moved: Vec<_> = grid.vertices().iter().map(|&x| place(indices(x))).collect();
    with_vertices(&grid, &moved)
}

fn indices(x: [f64; 3]) -> [usize; 3] {
    x.map(|c| c.round() as usize)
}

/// The grid whose planes have these coordinates along each axis.
pub fn tensor_grid(planes: &[Vec<f64>; 3]) -> Mesh {
    bent_grid([0, 1, 2].map(|k| planes[k].len() - 1), |i| [0, 1, 2].map(|k| planes[k][i[k]]))
}

pub fn cells_where(mesh: &Mesh, is_chosen: impl Fn([f64; 3]) -> bool) -> Vec<usize> {
    (0..mesh.cell_count()).filter(|&cell| is_chosen(mesh.cell_centroid(cell))).collect()
}

pub fn faces_where(mesh: &Mesh, is_chosen: impl Fn([f64; 3]) -> bool) -> Vec<FaceId> {
    mesh.faces().filter(|&face| is_chosen(mesh.face_centroid(face))).collect()
}

/// Boxes across a wire: two of conductor, with one of air on each side.
const ACROSS: usize = 4;

/// A square wire of side 1 along a path, in a sleeve of air. Its ends lie on the boundary, or join.
pub struct Wire {
    pub mesh: Mesh,
    pub cells: Vec<usize>,
    /// The vertex at each station along the path and each place in the section.
    vertices: HashMap<[usize; 3], usize>,
    pub stations: usize,
}

impl Wire {
    /// `path` is for t from 0 to 1, and never points along z.
    pub fn new(stations: usize, path: impl Fn(f64) -> [f64; 3]) -> Self {
        let is_closed = norm(sub(path(0.0), path(1.0))) < 1e-9;
        let boxes = [stations, ACROSS, ACROSS];
        let grid = Mesh::cuboid([0.0; 3], boxes.map(|n| n as f64), boxes).unwrap();
        let place = |[s, u, v]: [usize; 3]| {
            let t = s as f64 / stations as f64;
            let outwards = cross(sub(path(t + 1e-6), path(t - 1e-6)), [0.0, 0.0, 1.0]);
            let [u, v] = [u, v].map(|i| 0.5 * i as f64 - 1.0);
            add(path(t), add(scale(u / norm(outwards), outwards), [0.0, 0.0, v]))
        };
        let mut vertices = HashMap::new();
        let mut points = Vec::new();
        let mut number = |x| {
            let [s, u, v] = indices(x);
            let at = [if is_closed { s % stations } else { s }, u, v];
            *vertices.entry(at).or_insert_with(|| {
                points.push(place(at));
                points.len() - 1
            })
        };
        let cells: Vec<_> =
            (0..grid.cell_count()).map(|cell| grid.cell_corners(cell).map(&mut number)).collect();
        Self {
            mesh: Mesh::new(&points, &cells).unwrap(),
            cells: cells_where(&grid, |[_, u, v]| (u - 2.0).abs().max((v - 2.0).abs()) < 1.0),
            vertices,
            stations,
        }
    }

    pub fn ring(stations: usize) -> Self {
        Self::new(stations, |t| [2.0 * (TAU * t).cos(), 2.0 * (TAU * t).sin(), 0.0])
    }

    pub fn racetrack() -> Self {
        Self::new(28, |t| {
            let side = if t.rem_euclid(1.0) < 0.5 { 1.0 } else { -1.0 };
            scale(side, straight_and_bend(14.0 * (2.0 * t).rem_euclid(1.0)))
        })
    }

    pub fn helix() -> Self {
        Self::new(24, |t| [2.0 * (2.0 * TAU * t).cos(), 2.0 * (2.0 * TAU * t).sin(), 6.0 * t])
    }

    pub fn u_bar() -> Self {
        Self::new(20, |t| straight_and_bend(20.0 * t))
    }

    /// The faces of the section at a station.
    pub fn section(&self, station: usize) -> Vec<FaceId> {
        let own: Vec<_> = self.vertices.iter().filter(|(at, _)| at[0] == station).collect();
        let is_own = |vertex: &usize| own.iter().any(|(_, own)| *own == vertex);
        self.mesh.faces().filter(|&f| self.mesh.face_vertices(f).iter().all(is_own)).collect()
    }

    /// The vertices round the sleeve at a station, anticlockwise about the path.
    pub fn loop_round(&self, station: usize) -> Vec<usize> {
        let n = ACROSS;
        let sides: [fn(usize) -> [usize; 2]; 4] =
            [|i| [0, i], |i| [i, ACROSS], |i| [ACROSS, ACROSS - i], |i| [ACROSS - i, 0]];
        let places = sides.into_iter().flat_map(|side| (0..n).map(side));
        places.map(|[u, v]| self.vertices[&[station, u, v]]).collect()
    }
}

/// A straight up to s = 6, half a circle of radius 2 up to s = 14, and a straight back.
fn straight_and_bend(s: f64) -> [f64; 3] {
    let step = PI / 4.0;
    let angle = PI * (s - 6.0) / 8.0;
    match s {
        ..6.0 => [(s - 3.0) * step, -2.0, 0.0],
        ..14.0 => [3.0 * step + 2.0 * angle.sin(), -2.0 * angle.cos(), 0.0],
        _ => [(17.0 - s) * step, 2.0, 0.0],
    }
}

/// The octant x, y, z > 0 of nested spheres. The first `core` layers fill the first sphere, and each
/// has 3 `i`² quadrilaterals, where `i` counts the layers.
pub fn spheres(core: usize, radii: &[f64]) -> Mesh {
    let layers = core + radii.len() - 1;
    bent_grid([layers; 3], |i| {
        let layer = i.into_iter().max().unwrap();
        let x = i.map(|i| (PI / 4.0 * i as f64 / layer.max(1) as f64).tan());
        let radius = match layer.checked_sub(core) {
            Some(index) => radii[index],
            None => radii[0] * layer as f64 / core as f64,
        };
        if layer == 0 { x } else { scale(radius / norm(x), x) }
    })
}
