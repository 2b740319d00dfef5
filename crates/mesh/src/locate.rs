//! Finds the cells that hold given points.

use crate::Mesh;
use crate::build::LOCAL_FACES;
use crate::proximity::{rounding, triangle_distance};
use crate::tree::{Bounds, BoxTree};
use crate::vector::{cross, dot, norm, sub};

/// A point this far outside a cell, relative to its diameter, still belongs to it.
const OUTSIDE: f64 = 1e-12;

/// The reference coordinates of `x`, and its least barycentric coordinate.
pub(crate) fn reference_coordinates(corners: [[f64; 3]; 4], x: [f64; 3]) -> ([f64; 3], f64) {
    let [a, b, c, x] = [corners[1], corners[2], corners[3], x].map(|p| sub(p, corners[0]));
    let determinant = dot(cross(a, b), c);
    let r = [cross(b, c), cross(c, a), cross(a, b)].map(|normal| dot(normal, x) / determinant);
    (r, r.into_iter().fold(1.0 - r[0] - r[1] - r[2], f64::min))
}

/// How far rounding may move the [`reference_coordinates`] of a point near a cell.
pub(crate) fn reference_rounding(mesh: &Mesh, cell: usize) -> f64 {
    let reach = mesh.cell_corners(cell).map(norm).into_iter().fold(0.0, f64::max);
    let height = mesh.cell_volume(cell) / mesh.cell_diameter(cell).powi(2);
    16.0 * f64::EPSILON * reach / height
}

/// Whether each cell of `fine` lies in its parent in `coarse`, to rounding.
pub fn is_nested(coarse: &Mesh, fine: &Mesh, parents: &[usize]) -> bool {
    parents.iter().enumerate().all(|(cell, &parent)| {
        let corners = coarse.cell_corners(parent);
        let rounding = reference_rounding(coarse, parent);
        fine.cell_corners(cell).iter().all(|&x| reference_coordinates(corners, x).1 >= -rounding)
    })
}

impl Mesh {
    /// For each point, a cell that holds it and its reference coordinates r there:
    /// x = v₀ + Σ rᵢ (vᵢ − v₀), with the vertices in the order of [`Mesh::cell_vertices`].
    ///
    /// A point that is outside the mesh by more than rounding, or not finite, gets `None`. A point
    /// between cells gets one of them. Each call passes once over the cells, so give all points
    /// together.
    ///
    /// ```
    /// # use curl_equil_mesh::Mesh;
    /// let mesh = Mesh::unit_cube(2)?;
    /// let found = mesh.locate(&[mesh.cell_centroid(7), [2.0, 0.0, 0.0]]);
    /// assert_eq!(found, [Some((7, [0.25; 3])), None]);
    /// # Ok::<(), curl_equil_mesh::MeshError>(())
    /// ```
    pub fn locate(&self, points: &[[f64; 3]]) -> Vec<Option<(usize, [f64; 3])>> {
        let finite = (0..points.len()).filter(|&i| points[i].iter().all(|x| x.is_finite()));
        let (tree, mut near) = (BoxTree::of_points(points, finite), Vec::new());
        let (low, high) = self.bounding_box();
        let rounding = rounding(&[low, high]);
        let mut found = vec![None; points.len()];
        let mut depths = vec![f64::NEG_INFINITY; points.len()];
        for cell in 0..self.cell_count() {
            let corners = self.cell_corners(cell);
            let margin = OUTSIDE * self.cell_diameter(cell) + rounding;
            tree.find(&Bounds::round(corners, margin), &mut near);
            for &i in &near {
                let (reference, depth) = reference_coordinates(corners, points[i]);
                let touches = |face: &[usize; 3]| {
                    triangle_distance(points[i], face.map(|corner| corners[corner])) <= margin
                };
                if depth > depths[i] && (depth >= 0.0 || LOCAL_FACES.iter().any(touches)) {
                    (found[i], depths[i]) = (Some((cell, reference)), depth);
                }
            }
        }
        found
    }
}
