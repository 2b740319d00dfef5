//! Distances between points, segments and triangles.

use crate::bounds::Bounds;
use crate::ids::FaceId;
use crate::mesh::Mesh;
use crate::tree::{BoxTree, Item};
use crate::vector::{add, cross, dot, norm, scale, sub};

type Point = [f64; 3];

impl Mesh {
    /// The distance of each vertex from the nearest of some faces, or infinity. Not public API.
    #[doc(hidden)]
    pub fn vertex_distances(&self, faces: &[FaceId]) -> Vec<f64> {
        let corners: Vec<_> = faces.iter().map(|&face| self.face_corners(face)).collect();
        let item = |(index, &own): (usize, &[Point; 3])| Item { bounds: Bounds::tight(own), index };
        let tree = BoxTree::new(corners.iter().enumerate().map(item));
        let of_point = |&x: &Point| tree.nearest(x, &|face| triangle_distance(x, corners[face]));
        self.vertices.iter().map(of_point).collect()
    }
}

pub(crate) fn segment_distance(x: Point, [a, b]: [Point; 2]) -> f64 {
    let along = sub(b, a);
    let offset = sub(x, a);
    norm(sub(offset, scale((dot(offset, along) / dot(along, along)).clamp(0.0, 1.0), along)))
}

/// The signed distance from the plane of a triangle.
pub(crate) fn plane_distance(x: Point, [a, b, c]: [Point; 3]) -> f64 {
    let normal = cross(sub(b, a), sub(c, a));
    dot(normal, sub(x, a)) / norm(normal)
}

pub(crate) fn triangle_distance(x: Point, [a, b, c]: [Point; 3]) -> f64 {
    let normal = cross(sub(b, a), sub(c, a));
    let sides = [[a, b], [b, c], [c, a]];
    if sides.iter().all(|&[p, q]| dot(cross(sub(q, p), sub(x, p)), normal) > 0.0) {
        return plane_distance(x, [a, b, c]).abs();
    }
    sides.map(|side| segment_distance(x, side)).into_iter().fold(f64::INFINITY, f64::min)
}

/// The point of the first segment that is nearest to the line of the second, unless they are
/// parallel.
pub(crate) fn nearest_to_line([a, b]: [Point; 2], [c, d]: [Point; 2]) -> Option<Point> {
    let normal = cross(sub(b, a), sub(d, c));
    let t = dot(cross(sub(c, a), sub(d, c)), normal) / dot(normal, normal);
    t.is_finite().then(|| add(a, scale(t.clamp(0.0, 1.0), sub(b, a))))
}
