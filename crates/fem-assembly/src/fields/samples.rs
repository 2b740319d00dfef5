//! Fields as plain arrays of values, for hosts that cannot be called back.

use std::collections::HashMap;

use curl_equil_mesh::Mesh;
use curl_equil_polynomial_basis::CellMap;

use crate::{Error, FieldError, Points, VectorField};

/// The points at which a computation needs its fields: the same reference points in every cell.
#[derive(Clone, Debug)]
pub struct SamplePoints<'a> {
    mesh: &'a Mesh,
    reference: Vec<[f64; 3]>,
    positions: HashMap<[u64; 3], usize>,
}

impl<'a> SamplePoints<'a> {
    /// These reference points in every cell of a mesh. A point that repeats is listed once.
    pub fn new(mesh: &'a Mesh, points: impl IntoIterator<Item = [f64; 3]>) -> Self {
        let mut reference = Vec::new();
        let mut positions = HashMap::new();
        for point in points {
            positions.entry(point.map(f64::to_bits)).or_insert_with(|| {
                reference.push(point);
                reference.len() - 1
            });
        }
        Self { mesh, reference, positions }
    }

    /// The points of one cell, in the coordinates of [`Points::reference`].
    pub fn reference(&self) -> &[[f64; 3]] {
        &self.reference
    }

    /// All points in space, cell after cell.
    pub fn physical(&self) -> impl Iterator<Item = [f64; 3]> + '_ {
        (0..self.mesh.cell_count()).flat_map(|cell| {
            let map = CellMap::new(self.mesh.cell_corners(cell));
            self.reference.iter().map(move |&point| map.point(point))
        })
    }

    /// The field with these values, in the order of [`physical`](Self::physical).
    ///
    /// # Errors
    /// If there is not one value per point.
    pub fn field<'s>(&'s self, values: &'s [[f64; 3]]) -> Result<Samples<'s>, Error> {
        let expected = self.mesh.cell_count() * self.reference.len();
        Error::check_length("the array of samples", expected, values.len())?;
        Ok(Samples { points: self, values })
    }
}

/// A field that is known only at some [`SamplePoints`]. See [`SamplePoints::field`].
#[derive(Clone, Copy, Debug)]
pub struct Samples<'a> {
    points: &'a SamplePoints<'a>,
    values: &'a [[f64; 3]],
}

/// [`Samples`] were asked for points that they do not have.
#[derive(Debug, thiserror::Error)]
#[error(
    "it was sampled at other points; take the points from the estimator that uses the samples, \
     with `bound_points` for bounds"
)]
pub struct MissingPoints;

impl VectorField for Samples<'_> {
    fn sample(&self, points: &Points<'_>, values: &mut [[f64; 3]]) -> Result<(), FieldError> {
        if points.mesh_cells != self.points.mesh.cell_count() {
            return Err("its samples belong to another mesh".into());
        }
        let position =
            |point: &[f64; 3]| self.points.positions.get(&point.map(f64::to_bits)).copied();
        let positions: Vec<usize> =
            points.reference.iter().map(position).collect::<Option<_>>().ok_or(MissingPoints)?;
        for (&cell, values) in points.cells.iter().zip(values.chunks_mut(positions.len())) {
            let known = &self.values[cell * self.points.reference.len()..];
            values.iter_mut().zip(&positions).for_each(|(value, &k)| *value = known[k]);
        }
        Ok(())
    }
}
