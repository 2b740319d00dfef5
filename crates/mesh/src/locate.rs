//! Finds the cells that hold given points.

use crate::bounds::Bounds;
use crate::distance::triangle_distance;
use crate::local::LOCAL_FACES;
use crate::mesh::Mesh;
use crate::proximity::rounding;
use crate::reference::{least_barycentric, reference_coordinates};
use crate::tree::BoxTree;

/// A point this far outside a cell, relative to its diameter, still belongs to it.
const OUTSIDE: f64 = 1e-12;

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
        let tree = BoxTree::of_points(points, finite);
        let mut near = Vec::new();
        let (low, high) = self.bounding_box();
        let rounding = rounding(&[low, high]);
        let mut found = vec![None; points.len()];
        let mut depths = vec![f64::NEG_INFINITY; points.len()];
        for cell in 0..self.cell_count() {
            let corners = self.cell_corners(cell);
            let margin = OUTSIDE * self.cell_diameter(cell) + rounding;
            tree.find(&Bounds::round(corners, margin), &mut near);
            for &i in &near {
                let reference = reference_coordinates(corners, points[i]);
                let depth = least_barycentric(reference);
                let touches = |face: &[usize; 3]| {
                    triangle_distance(points[i], face.map(|corner| corners[corner])) <= margin
                };
                if depth > depths[i] && (depth >= 0.0 || LOCAL_FACES.iter().any(touches)) {
                    found[i] = Some((cell, reference));
                    depths[i] = depth;
                }
            }
        }
        found
    }
}
