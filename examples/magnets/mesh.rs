//! A mesh of two cuboids in air: a grid round them, and ever larger shells round that.

use std::collections::HashMap;

use curl_equil::{Mesh, MeshError};

use crate::Cuboid;

/// The grid reaches so far beyond the cuboids, and no box of it is longer.
const MARGIN: f64 = 3e-3;
const LONGEST: f64 = 8e-3;
/// The sizes of the shells, as multiples of the grid.
const SHELLS: [f64; 4] = [1.6, 3.0, 7.0, 20.0];

pub fn round(cuboids: [Cuboid; 2]) -> Result<Mesh, MeshError> {
    let planes = [0, 1, 2].map(|axis| planes(cuboids, axis));
    let boxes = [0, 1, 2].map(|axis| planes[axis].len() - 1);
    let unit = Mesh::cuboid([0.0; 3], boxes.map(|n| n as f64), boxes)?;
    let place = |x: &[f64; 3]| [0, 1, 2].map(|k| planes[k][x[k].round() as usize]);
    let mut vertices: Vec<_> = unit.vertices().iter().map(place).collect();
    let mut cells: Vec<_> = (0..unit.cell_count()).map(|cell| unit.cell_vertices(cell)).collect();

    let centre = [0, 1, 2].map(|k| 0.5 * (planes[k][0] + planes[k][boxes[k]]));
    let mut copies = HashMap::new();
    let mut in_shell = |vertex: usize, shell: usize| match shell.checked_sub(1) {
        None => vertex,
        Some(index) => *copies.entry([vertex, shell]).or_insert_with(|| {
            let x = vertices[vertex];
            vertices.push([0, 1, 2].map(|k| centre[k] + SHELLS[index] * (x[k] - centre[k])));
            vertices.len() - 1
        }),
    };
    // Faces list their vertices in ascending order, so neighbouring prisms are cut alike.
    for face in unit.boundary_faces().map(|face| unit.face_vertices(face)) {
        for shell in 0..SHELLS.len() {
            let [a, b, c] = face.map(|vertex| in_shell(vertex, shell));
            let [d, e, f] = face.map(|vertex| in_shell(vertex, shell + 1));
            cells.extend([[a, b, c, f], [a, b, e, f], [a, d, e, f]]);
        }
    }
    Mesh::new(&vertices, &cells)
}

/// Where the grid has planes along one axis.
fn planes(cuboids: [Cuboid; 2], axis: usize) -> Vec<f64> {
    let mut faces: Vec<_> =
        cuboids.iter().flat_map(|own| [own.low[axis], own.high[axis]]).collect();
    faces.sort_by(f64::total_cmp);
    faces.dedup_by(|a, b| (*a - *b).abs() < 1e-9);
    let faces = [&[faces[0] - MARGIN], &faces[..], &[faces[faces.len() - 1] + MARGIN]].concat();
    let mut planes = vec![faces[0]];
    for pair in faces.windows(2) {
        let count = ((pair[1] - pair[0]) / LONGEST - 1e-9).ceil();
        planes
            .extend((1..=count as usize).map(|i| pair[0] + (pair[1] - pair[0]) * i as f64 / count));
    }
    planes
}
