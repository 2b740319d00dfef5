//! The boundary to a host: a field is whatever can give its values at points that we name.

use curl_equil_mesh::Mesh;

use crate::FieldError;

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
    /// Any error stops the computation and comes back as [`Error::Field`](crate::Error::Field).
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

    /// The A_h that goes with this H_h. Not public API: see [`WithPotential`].
    #[doc(hidden)]
    fn given_potential(&self) -> Option<&dyn VectorField> {
        None
    }

    /// The B_h that goes with this H_h. Not public API: see
    /// [`Problem::magnetic_field_of`](crate::Problem::magnetic_field_of).
    #[doc(hidden)]
    fn given_flux_density(&self) -> Option<&dyn VectorField> {
        None
    }
}

/// A magnetic field H_h together with its potential A_h. A problem with a
/// [mass term](crate::Problem::mass) needs both wherever it takes a magnetic field.
///
/// Where H_h has degree p, A_h may have degree p + 1. Our own [`Solution`](crate::Solution) carries
/// its potential already.
#[derive(Clone, Copy)]
pub struct WithPotential<'a> {
    magnetic_field: &'a dyn VectorField,
    potential: &'a dyn VectorField,
}

impl<'a> WithPotential<'a> {
    /// Pairs the two fields.
    pub fn new(magnetic_field: &'a dyn VectorField, potential: &'a dyn VectorField) -> Self {
        Self { magnetic_field, potential }
    }
}

impl std::fmt::Debug for WithPotential<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("WithPotential").finish_non_exhaustive()
    }
}

impl VectorField for WithPotential<'_> {
    fn sample(&self, points: &Points<'_>, values: &mut [[f64; 3]]) -> Result<(), FieldError> {
        self.magnetic_field.sample(points, values)
    }

    fn given_potential(&self) -> Option<&dyn VectorField> {
        Some(self.potential)
    }

    fn given_flux_density(&self) -> Option<&dyn VectorField> {
        self.magnetic_field.given_flux_density()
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
