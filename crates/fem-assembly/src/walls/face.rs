//! The values of a field inside faces.

use curl_equil_base::vector::{cross, dot, norm, scale, sub};
use curl_equil_base::{Batch, batch_size};
use curl_equil_mesh::{FaceId, Mesh};
use curl_equil_polynomial_basis::FaceQuadrature;
use rayon::prelude::*;

use crate::Error;
use crate::fields::sampling::NamedField;

/// A face, as its first cell has it.
pub(crate) struct Face {
    pub id: FaceId,
    cell: usize,
    /// The places of its sorted vertices in the cell's given order.
    given: [usize; 3],
    /// b − a and c − a for its sorted vertices.
    pub tangents: [[f64; 3]; 2],
}

impl Face {
    pub fn new(mesh: &Mesh, id: FaceId) -> Self {
        let cell = mesh.face_cells(id).0;
        let vertices = mesh.face_vertices(id);
        let place = |vertex| mesh.cell_vertices(cell).iter().take_while(|&&v| v != vertex).count();
        let [a, b, c] = vertices.map(|vertex| mesh.vertices()[vertex]);
        Self { id, cell, given: vertices.map(place), tangents: [sub(b, a), sub(c, a)] }
    }

    fn reference_point(&self, [s, t]: [f64; 2]) -> [f64; 3] {
        let mut lambda = [0.0; 4];
        self.given.into_iter().zip([1.0 - s - t, s, t]).for_each(|(place, l)| lambda[place] = l);
        [lambda[1], lambda[2], lambda[3]]
    }

    pub fn area(&self) -> f64 {
        0.5 * norm(cross(self.tangents[0], self.tangents[1]))
    }

    /// ‖v‖²_F for a tangential v, from its products with both tangents at the points of a rule, each
    /// times the root of its weight.
    pub fn square(&self, products: &[f64]) -> f64 {
        let [u, v] = self.tangents;
        let at_point = |&[with_u, with_v]: &[f64; 2]| {
            let turned = sub(scale(with_u, v), scale(with_v, u));
            dot(turned, turned)
        };
        products.as_chunks().0.iter().map(at_point).sum::<f64>() / (4.0 * self.area())
    }
}

/// What `reduce` makes of a field's values at the points of a rule on each face, in any order.
pub(crate) fn sample<T: Send>(
    mesh: &Mesh,
    data: NamedField<'_>,
    faces: &[FaceId],
    rule: &FaceQuadrature,
    reduce: impl Fn(&Face, &[[f64; 3]]) -> T + Sync,
) -> Result<Vec<(FaceId, T)>, Error> {
    let mut faces: Vec<_> = faces.iter().map(|&face| Face::new(mesh, face)).collect();
    // A batch has the same reference points in all its cells.
    faces.sort_by_key(|face| face.given);
    let of_batch = |batch: &mut Batch, faces: &[Face]| -> Result<Vec<_>, Error> {
        let points: Vec<_> = rule.points().iter().map(|&at| faces[0].reference_point(at)).collect();
        batch.place(mesh, faces.iter().map(|face| face.cell), &points);
        let by_face = faces.iter().zip(data.sample(mesh, batch)?.values.chunks(points.len()));
        Ok(by_face.map(|(face, values)| (face.id, reduce(face, values))).collect())
    };
    let alike = faces.chunk_by(|a, b| a.given == b.given);
    let batches: Vec<_> =
        alike.flat_map(|faces| faces.chunks(batch_size(rule.points().len()))).collect();
    let sampled: Vec<_> = batches.into_par_iter().map_init(Batch::default, of_batch).collect();
    Ok(sampled.into_iter().collect::<Result<Vec<_>, _>>()?.into_iter().flatten().collect())
}
