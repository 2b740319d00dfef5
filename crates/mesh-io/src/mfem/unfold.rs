//! Cuts a periodic mesh open. MFEM gives linked vertices one number, and each cell its own corners.

use std::collections::HashMap;

use curl_equil_mesh::internal::{dot, sub};

use crate::draft::{Draft, Element};
use crate::error::{Fault, Parsed};

/// Two corners are at one place if they are nearer than this share of their cell's shortest edge.
const SAME_PLACE: f64 = 1e-2;
/// The most places of one vertex, which are 8 in a box that is periodic in all directions.
const MOST_PLACES: usize = 64;

/// Makes a node for each place of each vertex, given the `corners` of the draft's cells.
///
/// A vertex's first place keeps its number, and the others are numbered from `vertex_count`.
pub fn unfold(
    draft: &mut Draft,
    vertex_count: usize,
    corners: impl Iterator<Item = [[f64; 3]; 4]>,
) -> Parsed<()> {
    // The positions in the draft of each vertex's nodes.
    let mut places = HashMap::<usize, Vec<usize>>::new();
    // The nodes of each face that has a triangle: once, or once for each side of a link.
    let mut sides: HashMap<_, Vec<[usize; 3]>> =
        draft.triangles.iter().map(|triangle| (sorted(triangle.corners), Vec::new())).collect();
    let mut next_number = vertex_count;
    for (index, points) in corners.take(draft.cells.len()).enumerate() {
        let cell = draft.cells[index];
        let reach_squared = SAME_PLACE.powi(2) * shortest_edge_squared(points);
        let mut nodes = cell.corners;
        for (node, point) in nodes.iter_mut().zip(points) {
            let known = places.entry(*node).or_default();
            check_vertex(&cell, *node, vertex_count, known.len())?;
            let is_here =
                |&&at: &&usize| distance_squared(draft.points[at], point) <= reach_squared;
            if let Some(&at) = known.iter().find(is_here) {
                *node = draft.node_numbers[at];
                continue;
            }
            if !known.is_empty() {
                draft.mark_periodic();
                *node = next_number;
                next_number += 1;
            }
            known.push(draft.points.len());
            draft.add_node(*node, point);
        }
        draft.cells[index].corners = nodes;
        for face in [[1, 2, 3], [0, 2, 3], [0, 1, 3], [0, 1, 2]] {
            let side = sorted(face.map(|corner| nodes[corner]));
            if let Some(known) = sides.get_mut(&sorted(face.map(|corner| cell.corners[corner])))
                && known.len() < 2
                && !known.contains(&side)
            {
                known.push(side);
            }
        }
    }
    for triangle in std::mem::take(&mut draft.triangles) {
        match &sides[&sorted(triangle.corners)][..] {
            [] => draft.triangles.push(triangle),
            sides => {
                draft.triangles.extend(sides.iter().map(|&corners| Element { corners, ..triangle }))
            }
        }
    }
    Ok(())
}

fn check_vertex(cell: &Element<4>, vertex: usize, count: usize, places: usize) -> Parsed<()> {
    let message = if vertex >= count {
        format!("cell {} names node {vertex}, which the file does not have", cell.number)
    } else if places > MOST_PLACES {
        format!("the field `nodes` puts vertex {vertex} at more than {MOST_PLACES} places")
    } else {
        return Ok(());
    };
    Err(Fault::malformed(message).at(cell.offset))
}

fn sorted(mut corners: [usize; 3]) -> [usize; 3] {
    corners.sort_unstable();
    corners
}

fn distance_squared(a: [f64; 3], b: [f64; 3]) -> f64 {
    dot(sub(a, b), sub(a, b))
}

fn shortest_edge_squared([a, b, c, d]: [[f64; 3]; 4]) -> f64 {
    let edges = [(a, b), (a, c), (a, d), (b, c), (b, d), (c, d)];
    edges.into_iter().map(|(from, to)| distance_squared(from, to)).fold(f64::INFINITY, f64::min)
}
