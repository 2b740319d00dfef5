//! Norms of fields by quadrature.

use curl_equil_base::vector::{dot, sub};
use curl_equil_mesh::Mesh;
use curl_equil_polynomial_basis::Quadrature;

use crate::fields::sampling::NamedField;
use crate::{Error, FieldError, Points, VectorField};

struct Difference<'a>(&'a dyn VectorField, &'a dyn VectorField);

impl VectorField for Difference<'_> {
    fn sample(&self, points: &Points<'_>, values: &mut [[f64; 3]]) -> Result<(), FieldError> {
        let mut others = values.to_vec();
        self.0.sample(points, values)?;
        self.1.sample(points, &mut others)?;
        values.iter_mut().zip(others).for_each(|(value, other)| *value = sub(*value, other));
        Ok(())
    }
}

/// The L² distance ‖a − b‖_K of two fields in each cell, by a rule of the given degree.
///
/// ```
/// # use curl_equil_fem_assembly::cell_distances;
/// # use curl_equil_mesh::Mesh;
/// let distances = cell_distances(&Mesh::unit_cube(1)?, &|x: [f64; 3]| x, &|_| [0.0; 3], 2)?;
/// assert!((distances.iter().map(|d| d * d).sum::<f64>() - 1.0).abs() < 1e-14);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// If a field fails or is not finite, or the degree is beyond [`Quadrature::MAX_DEGREE`].
pub fn cell_distances(
    mesh: &Mesh,
    a: &dyn VectorField,
    b: &dyn VectorField,
    quadrature_degree: usize,
) -> Result<Vec<f64>, Error> {
    let rule = Quadrature::new(quadrature_degree)?;
    let difference = Difference(a, b);
    let field = NamedField::new("exact or discrete field", &difference);
    let distances = field.reduce_cells(mesh, rule.points(), 1, |samples, distances| {
        for ((cell, values), distance) in samples.by_cell().zip(distances) {
            let mean: f64 = values.iter().zip(rule.weights()).map(|(&v, w)| w * dot(v, v)).sum();
            *distance = (mesh.cell_volume(cell) * mean).sqrt();
        }
    })?;
    match distances.iter().position(|distance: &f64| !distance.is_finite()) {
        Some(cell) => Err(Error::breakdown(cell)),
        None => Ok(distances),
    }
}
