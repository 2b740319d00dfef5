//! Where a point lies relative to a cell.

use crate::mesh::Mesh;
use crate::vector::{cross, dot, norm, sub};

/// The reference coordinates r of x = v₀ + Σ rᵢ (vᵢ − v₀) in the cell with the corners v.
pub(crate) fn reference_coordinates(corners: [[f64; 3]; 4], x: [f64; 3]) -> [f64; 3] {
    let [a, b, c, x] = [corners[1], corners[2], corners[3], x].map(|p| sub(p, corners[0]));
    let determinant = dot(cross(a, b), c);
    [cross(b, c), cross(c, a), cross(a, b)].map(|normal| dot(normal, x) / determinant)
}

/// The barycentric coordinates, for the corners v₁, v₂, v₃ and v₀, from the reference coordinates.
#[inline]
pub(crate) fn barycentric(r: [f64; 3]) -> [f64; 4] {
    [r[0], r[1], r[2], 1.0 - r[0] - r[1] - r[2]]
}

/// The least barycentric coordinate, from the reference coordinates. It is negative outside.
#[inline]
pub(crate) fn least_barycentric(r: [f64; 3]) -> f64 {
    let [a, b, c, d] = barycentric(r);
    d.min(a).min(b).min(c)
}

/// How far rounding may move the [`reference_coordinates`] of a point near a cell.
pub(crate) fn reference_rounding(mesh: &Mesh, cell: usize) -> f64 {
    let reach = mesh.cell_corners(cell).map(norm).into_iter().fold(0.0, f64::max);
    let height = mesh.cell_volume(cell) / mesh.cell_diameter(cell).powi(2);
    16.0 * f64::EPSILON * reach / height
}
