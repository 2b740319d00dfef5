//! The boundary to a host: a field is whatever can give its values at points that we name.

use curl_equil_mesh::Mesh;
use curl_equil_polynomial_basis::CellMap;
use rayon::prelude::*;

use crate::error::filled;
use crate::{Error, FieldError};

/// A vector field on a mesh, which may jump between cells.
///
/// Closures `|x: [f64; 3]| -> [f64; 3]` are fields, and so are [`ByCell`],
/// [`Samples`](crate::Samples) and [`PolynomialField`](crate::PolynomialField). Implement the trait
/// to evaluate a whole batch at once, or to fail with an error of your own.
///
/// ```
/// # use curl_equil_fem_assembly::{FieldError, Points, VectorField};
/// struct OnePerCell(Vec<[f64; 3]>);
///
/// impl VectorField for OnePerCell {
///     fn sample(&self, points: &Points<'_>, values: &mut [[f64; 3]]) -> Result<(), FieldError> {
///         for (&cell, values) in points.cells().iter().zip(values.chunks_mut(points.per_cell())) {
///             values.fill(*self.0.get(cell).ok_or("no such cell")?);
///         }
///         Ok(())
///     }
/// }
/// ```
pub trait VectorField: Sync {
    /// Writes the value at point `k` of `points.cells()[i]` to `values[i * points.per_cell() + k]`.
    ///
    /// It is called from several threads at once, and may be asked for a cell more than once.
    ///
    /// # Errors
    /// Any error stops the computation and comes back as [`Error::Field`].
    fn sample(&self, points: &Points<'_>, values: &mut [[f64; 3]]) -> Result<(), FieldError>;

    /// Whether this stands in for a current that leaked. Not public API.
    #[doc(hidden)]
    fn is_corrected_current(&self) -> bool {
        false
    }

    /// Whether the field knows of a jump or peak inside a cell, which samples may miss. Not public
    /// API.
    #[doc(hidden)]
    fn has_hidden_features(&self, _mesh: &Mesh) -> bool {
        false
    }
}

/// The same reference points in each of some cells.
#[derive(Clone, Copy, Debug)]
pub struct Points<'a> {
    pub(crate) cells: &'a [usize],
    pub(crate) reference: &'a [[f64; 3]],
    pub(crate) physical: &'a [[f64; 3]],
    pub(crate) mesh_cells: usize,
}

impl<'a> Points<'a> {
    /// The cells, in the host's numbering.
    pub fn cells(&self) -> &'a [usize] {
        self.cells
    }

    /// The number of points in each cell.
    pub fn per_cell(&self) -> usize {
        self.reference.len()
    }

    /// The coordinates r of the points v₀ + r₀ (v₁ − v₀) + r₁ (v₂ − v₀) + r₂ (v₃ − v₀), where
    /// v₀ to v₃ are a cell's vertices in the host's own order. Some may lie on faces.
    pub fn reference(&self) -> &'a [[f64; 3]] {
        self.reference
    }

    /// The points in space, cell after cell.
    pub fn physical(&self) -> &'a [[f64; 3]] {
        self.physical
    }
}

/// The same reference points in other cells of the same mesh.
pub fn moved_points<'a>(
    points: &Points<'a>,
    cells: &'a [usize],
    physical: &'a [[f64; 3]],
) -> Points<'a> {
    Points { cells, physical, ..*points }
}

impl<F: Fn([f64; 3]) -> [f64; 3] + Sync> VectorField for F {
    fn sample(&self, points: &Points<'_>, values: &mut [[f64; 3]]) -> Result<(), FieldError> {
        values.iter_mut().zip(points.physical).for_each(|(value, &x)| *value = self(x));
        Ok(())
    }
}

/// A field from a closure that takes the cell and the point in space.
///
/// ```
/// # use curl_equil_fem_assembly::ByCell;
/// let in_coil = [false, true];
/// let current = ByCell::new(|cell, _| if in_coil[cell] { [0.0, 0.0, 1.0] } else { [0.0; 3] });
/// ```
#[derive(Clone, Copy, Debug)]
pub struct ByCell<F>(F);

impl<F: Fn(usize, [f64; 3]) -> [f64; 3] + Sync> ByCell<F> {
    /// Wraps the closure.
    pub fn new(value: F) -> Self {
        Self(value)
    }
}

impl<F: Fn(usize, [f64; 3]) -> [f64; 3] + Sync> VectorField for ByCell<F> {
    fn sample(&self, points: &Points<'_>, values: &mut [[f64; 3]]) -> Result<(), FieldError> {
        let n = points.per_cell();
        for ((&cell, values), at) in
            points.cells.iter().zip(values.chunks_mut(n)).zip(points.physical.chunks(n))
        {
            values.iter_mut().zip(at).for_each(|(value, &x)| *value = self.0(cell, x));
        }
        Ok(())
    }
}

/// How many cells to sample in one call: a multiple of the widest SIMD vector, with enough points
/// to hide a host's overhead and few enough to stay in cache.
pub fn batch_size(points_per_cell: usize) -> usize {
    (4096 / points_per_cell).next_multiple_of(8).max(8)
}

/// Reusable memory for sampling fields on some cells.
#[derive(Default)]
pub struct Batch {
    cells: Vec<usize>,
    corners: Vec<[[f64; 3]; 4]>,
    physical: Vec<[f64; 3]>,
    values: Vec<[f64; 3]>,
}

impl Batch {
    /// Moves to these cells and points.
    pub fn place(
        &mut self,
        mesh: &Mesh,
        cells: impl IntoIterator<Item = usize>,
        reference: &[[f64; 3]],
    ) {
        self.cells.clear();
        self.cells.extend(cells);
        self.physical.clear();
        // In a short loop of their own, the cache misses of a scattered numbering overlap.
        self.corners.clear();
        self.corners.extend(self.cells.iter().map(|&cell| mesh.cell_corners(cell)));
        for &corners in &self.corners {
            let map = CellMap::new(corners);
            self.physical.extend(reference.iter().map(|&point| map.point(point)));
        }
    }

    /// The cells, and the finite values of a field at the points that were placed.
    pub fn sample(
        &mut self,
        mesh: &Mesh,
        reference: &[[f64; 3]],
        (name, field): (&'static str, &dyn VectorField),
    ) -> Result<(&[usize], &[[f64; 3]]), Error> {
        let (cells, physical) = (&self.cells[..], &self.physical[..]);
        self.values.clear();
        self.values.resize(physical.len(), [f64::NAN; 3]);
        let points = Points { cells, reference, physical, mesh_cells: mesh.cell_count() };
        field
            .sample(&points, &mut self.values)
            .map_err(|source| Error::Field { field: name, source })?;
        let flat = self.values.as_flattened();
        // A fold with no early exit is vectorised; the search runs only on failure.
        if !flat.iter().fold(true, |finite, value| finite & value.is_finite()) {
            let at = flat.iter().position(|value| !value.is_finite()).unwrap_or(0) / 3;
            let (cell, point, value) = (cells[at / reference.len()], physical[at], self.values[at]);
            return Err(Error::NonFiniteValue { field: name, cell, point, value });
        }
        Ok((cells, &self.values))
    }
}

/// Samples a field on the whole mesh, on threads. `reduce` turns the values of a batch of cells
/// into `width` results for each cell.
pub fn sample_cells<T: Copy + Default + Send>(
    mesh: &Mesh,
    reference: &[[f64; 3]],
    field: (&'static str, &dyn VectorField),
    width: usize,
    reduce: impl Fn(&[usize], &[[f64; 3]], &mut [T]) + Sync,
) -> Result<Vec<T>, Error> {
    let size = batch_size(reference.len());
    let mut results = filled(T::default(), mesh.cell_count() * width)?;
    let batches = results.par_chunks_mut(size * width).enumerate();
    let outcomes = batches.map_init(Batch::default, |batch, (index, results)| {
        batch.place(mesh, (index * size..).take(results.len() / width), reference);
        batch.sample(mesh, reference, field).map(|(cells, values)| reduce(cells, values, results))
    });
    // The first error by position, so that a refusal names the same cell on any number of threads.
    outcomes.find_map_first(Result::err).map_or(Ok(()), Err)?;
    Ok(results)
}
