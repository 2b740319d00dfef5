//! Asks a field for its values, and refuses those that are not finite.

use curl_equil_base::{
    Batch, CellValues, Projected, Projector, Remainder, batch_size, dense, filled,
};
use curl_equil_mesh::Mesh;
use rayon::prelude::*;

use crate::{Error, Points, VectorField};

/// The values of a field at the same reference points in every cell, cell after cell. The points
/// are in the coordinates of [`Points::reference`].
///
/// ```
/// # use curl_equil_fem_assembly::sample_field;
/// # use curl_equil_mesh::Mesh;
/// let mesh = Mesh::unit_cube(1)?;
/// let corners = sample_field(&mesh, &|x: [f64; 3]| x, &[[0.0; 3]])?;
/// assert_eq!(corners[4], mesh.cell_corners(4)[0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// If the field fails or is not finite.
pub fn sample_field(
    mesh: &Mesh,
    field: &dyn VectorField,
    reference: &[[f64; 3]],
) -> Result<Vec<[f64; 3]>, Error> {
    if reference.is_empty() {
        return Ok(Vec::new());
    }
    let copy = |samples: CellValues<'_>, all: &mut [[f64; 3]]| all.copy_from_slice(samples.values);
    NamedField::new("field", field).reduce_cells(mesh, reference, reference.len(), copy)
}

/// A field, and what errors call it.
#[derive(Clone, Copy)]
pub struct NamedField<'a> {
    name: &'static str,
    field: &'a dyn VectorField,
}

impl<'a> NamedField<'a> {
    /// Any field.
    pub fn new(name: &'static str, field: &'a dyn VectorField) -> Self {
        Self { name, field }
    }

    /// H_h.
    pub fn magnetic(field: &'a dyn VectorField) -> Self {
        Self::new("magnetic field", field)
    }

    /// j.
    pub fn current(field: &'a dyn VectorField) -> Self {
        Self::new("current", field)
    }

    /// The values at the points that were placed in a batch.
    pub fn sample<'b>(&self, mesh: &Mesh, batch: &'b mut Batch) -> Result<CellValues<'b>, Error> {
        let Batch { cells, reference, physical, values, .. } = batch;
        values.clear();
        values.resize(physical.len(), [f64::NAN; 3]);
        let points = Points { cells, reference, physical, mesh_cells: mesh.cell_count() };
        let field = self.name;
        self.field.sample(&points, values).map_err(|source| Error::Field { field, source })?;
        let flat = values.as_flattened();
        if !dense::all_finite(flat) {
            let at = flat.iter().position(|value| !value.is_finite()).unwrap_or(0) / 3;
            let cell = cells[at / reference.len()];
            return Err(Error::NonFiniteValue {
                field,
                cell,
                point: physical[at],
                value: values[at],
            });
        }
        Ok(CellValues { cells, values })
    }

    /// Samples on the whole mesh, on threads. `reduce` turns the values of a batch of cells into
    /// `width` results for each cell.
    pub fn reduce_cells<T: Copy + Default + Send>(
        &self,
        mesh: &Mesh,
        reference: &[[f64; 3]],
        width: usize,
        reduce: impl Fn(CellValues<'_>, &mut [T]) + Sync,
    ) -> Result<Vec<T>, Error> {
        let size = batch_size(reference.len());
        let mut results = filled(T::default(), mesh.cell_count() * width)?;
        let batches = results.par_chunks_mut(size * width).enumerate();
        let outcomes = batches.map_init(Batch::default, |batch, (index, results)| {
            batch.place(mesh, (index * size..).take(results.len() / width), reference);
            self.sample(mesh, batch).map(|samples| reduce(samples, results))
        });
        // The first error by position, so that a refusal names the same cell on any number of threads.
        outcomes.find_map_first(Result::err).map_or(Ok(()), Err)?;
        Ok(results)
    }

    /// The projection on the whole mesh.
    pub fn project(&self, mesh: &Mesh, projector: &Projector) -> Result<Projected, Error> {
        Ok(projector.unpack(mesh, 0..mesh.cell_count(), self.records(mesh, projector)?))
    }

    /// The same as the projector's records.
    pub fn records(&self, mesh: &Mesh, projector: &Projector) -> Result<Vec<[f64; 3]>, Error> {
        self.reduce_cells(
            mesh,
            projector.points(),
            projector.record_length(),
            |samples, records| {
                projector.reduce(mesh, samples, Remainder::Measure, records);
            },
        )
    }

    /// The projection in a few cells, by their position in the list.
    pub fn project_in(
        &self,
        mesh: &Mesh,
        projector: &Projector,
        cells: &[usize],
    ) -> Result<Projected, Error> {
        let mut batch = Batch::default();
        batch.place(mesh, cells.iter().copied(), projector.points());
        let mut records = vec![[0.0; 3]; cells.len() * projector.record_length()];
        projector.reduce(mesh, self.sample(mesh, &mut batch)?, Remainder::Measure, &mut records);
        Ok(projector.unpack(mesh, cells.iter().copied(), records))
    }
}
