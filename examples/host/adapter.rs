//! All that the host writes to use curl-equil: its mesh and its fields.

use curl_equil::{ByCell, FieldError, Mesh, MeshError, Points, VectorField};

use crate::model::{Model, Vector};

/// Boundary faces are Dirichlet unless they are named.
pub fn mesh(model: &Model) -> Result<Mesh, MeshError> {
    Mesh::new(&model.nodes, &model.cells)?.with_neumann_faces(&model.symmetry)
}

/// At lowest order H_h is constant in each cell. At a higher one, evaluate it at the point.
pub fn field(per_cell: &[Vector]) -> impl VectorField {
    ByCell::new(|cell, _| per_cell[cell])
}

/// A_h, from its values at the corners of each cell. Only a mass term needs it.
pub struct Potential<'a>(pub &'a [[Vector; 4]]);

impl VectorField for Potential<'_> {
    fn sample(&self, points: &Points<'_>, values: &mut [Vector]) -> Result<(), FieldError> {
        for (&cell, values) in points.cells().iter().zip(values.chunks_mut(points.per_cell())) {
            let [a, b, c, d] = self.0[cell];
            for (value, &[r, s, t]) in values.iter_mut().zip(points.reference()) {
                *value =
                    [0, 1, 2].map(|k| (1.0 - r - s - t) * a[k] + r * b[k] + s * c[k] + t * d[k]);
            }
        }
        Ok(())
    }
}

pub fn current(model: &Model) -> impl VectorField {
    ByCell::new(|cell, point| model.current(cell, point))
}
