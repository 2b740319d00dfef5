//! The mesh's geometry as a polyhedral complex: plane facets, straight ridges and corners.
//!
//! MMG3D takes a surface for a sample of a smooth one and bends it between its sharp edges. With
//! every crease a ridge, however shallow, and every kink a corner, there is little left to bend.

use std::collections::BTreeMap;

use curl_equil_mesh::internal::{Sets, cross, dot, norm, sub};
use curl_equil_mesh::{BoundaryCondition, EdgeId, FaceId, Mesh};

use crate::sum::Sum;

/// A connected plane part of the boundary, of an interface or of a tagged surface.
pub(crate) struct Facet {
    pub tag: Option<i32>,
    pub condition: Option<BoundaryCondition>,
    pub area: Sum,
    pub perimeter: f64,
}

pub(crate) struct Facets {
    pub facets: Vec<Facet>,
    /// Each face that is in a facet, with the facet's index.
    pub faces: Vec<(FaceId, usize)>,
    /// The edges where a facet ends.
    pub ridges: Vec<EdgeId>,
    /// The vertices where a ridge ends, turns or branches.
    pub corners: Vec<usize>,
}

impl Facets {
    /// A vertex within `noise` of a plane or line counts as lying in it.
    pub fn new(mesh: &Mesh, noise: f64) -> Self {
        let kind = |face| (regions(mesh, face), mesh.face_tag(face), mesh.boundary_condition(face));
        let faces: Vec<_> = mesh.faces().filter(|&face| in_surface(mesh, face)).collect();
        let sides = |(i, &face)| mesh.face_edges(face).map(|edge| (edge, i));
        let mut sides: Vec<(EdgeId, usize)> = faces.iter().enumerate().flat_map(sides).collect();
        sides.sort_unstable();

        let (mut joined, mut ridges, mut rims) = (Sets::new(faces.len()), Vec::new(), Vec::new());
        for round in sides.chunk_by(|a, b| a.0 == b.0) {
            match *round {
                [(edge, i), (_, k)]
                    if kind(faces[i]) == kind(faces[k])
                        && is_flat(mesh, edge, [faces[i], faces[k]], noise) =>
                {
                    joined.join(i, k);
                }
                _ => {
                    ridges.push(round[0].0);
                    rims.extend(round);
                }
            }
        }
        let (mut facets, mut indices) = (Vec::new(), vec![0; faces.len()]);
        for (i, &face) in faces.iter().enumerate() {
            if joined.find(i) == i {
                indices[i] = facets.len();
                let (tag, condition) = (mesh.face_tag(face), mesh.boundary_condition(face));
                facets.push(Facet { tag, condition, area: Sum::default(), perimeter: 0.0 });
            }
            indices[i] = indices[joined.find(i)];
            facets[indices[i]].area.add(mesh.face_area(face));
        }
        for (edge, i) in rims {
            let [a, b] = mesh.edge_vertices(edge).map(|vertex| mesh.vertices()[vertex]);
            facets[indices[i]].perimeter += norm(sub(a, b));
        }
        let corners = corners(mesh, &ridges, noise);
        Self { facets, faces: faces.into_iter().zip(indices).collect(), ridges, corners }
    }
}

/// The regions on the two sides of a face, in ascending order.
fn regions(mesh: &Mesh, face: FaceId) -> [Option<i32>; 2] {
    let (first, second) = mesh.face_cells(face);
    let [a, b] = [Some(first), second].map(|cell| cell.map(|cell| mesh.regions()[cell]));
    [a.min(b), a.max(b)]
}

/// Whether a face is on the boundary, between regions or tagged.
pub(crate) fn in_surface(mesh: &Mesh, face: FaceId) -> bool {
    let [first, second] = regions(mesh, face);
    first != second || mesh.face_tag(face).is_some()
}

/// Whether two faces continue each other in one plane across their edge.
fn is_flat(mesh: &Mesh, edge: EdgeId, faces: [FaceId; 2], noise: f64) -> bool {
    let [a, b] = mesh.edge_vertices(edge);
    let from_a = |vertex: usize| sub(mesh.vertices()[vertex], mesh.vertices()[a]);
    let [c, d] = faces.map(|face| from_a(mesh.face_vertices(face).iter().sum::<usize>() - a - b));
    let [first, second] = [c, d].map(|apex| cross(from_a(b), apex));
    dot(first, second) < 0.0 && dot(first, d).abs() <= noise * (norm(first) + norm(second))
}

fn corners(mesh: &Mesh, ridges: &[EdgeId], noise: f64) -> Vec<usize> {
    let mut arms = BTreeMap::<usize, Vec<[f64; 3]>>::new();
    for [a, b] in ridges.iter().map(|&edge| mesh.edge_vertices(edge)) {
        for (from, to) in [(a, b), (b, a)] {
            arms.entry(from).or_default().push(sub(mesh.vertices()[to], mesh.vertices()[from]));
        }
    }
    let straight = |arms: &[[f64; 3]]| match *arms {
        [u, v] => dot(u, v) < 0.0 && norm(cross(u, v)) <= noise * (norm(u) + norm(v)),
        _ => false,
    };
    arms.into_iter().filter(|(_, arms)| !straight(arms)).map(|(vertex, _)| vertex).collect()
}
