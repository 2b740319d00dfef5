//! Distances between points, segments and triangles.

use crate::vector::{add, cross, dot, norm, scale, sub};

type Point = [f64; 3];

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
