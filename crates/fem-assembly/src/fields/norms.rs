//! Norms of fields by quadrature.

use curl_equil_base::Weight;
use curl_equil_base::vector::sub;
use curl_equil_mesh::Mesh;
use curl_equil_polynomial_basis::Quadrature;

use crate::fields::sampling::NamedField;
use crate::{Error, FieldError, Points, Problem, VectorField};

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

/// A field of length (2 (w(B) + w*(H) − B · H))^½.
struct Gap<'a> {
    problem: Problem<'a>,
    flux_density: &'a dyn VectorField,
    magnetic_field: &'a dyn VectorField,
}

impl VectorField for Gap<'_> {
    fn sample(&self, points: &Points<'_>, values: &mut [[f64; 3]]) -> Result<(), FieldError> {
        let mut fields = values.to_vec();
        self.flux_density.sample(points, values)?;
        self.magnetic_field.sample(points, &mut fields)?;
        for (index, (value, h)) in values.iter_mut().zip(fields).enumerate() {
            let medium = self.problem.medium_in(points.cells[index / points.per_cell()]);
            *value = [(2.0 * medium.gap(*value, h)).abs().sqrt(), 0.0, 0.0];
        }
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
    weighted_distances(mesh, [a, b], quadrature_degree, |_| Weight::Scalar(1.0))
}

impl Problem<'_> {
    /// (‖μ^½ (H − H_h)‖²_K + ‖κ^½ (A − A_h)‖²_K)^½ in each cell. With laws it is the root of twice
    /// Fenchel's gap between B_h and H, whose integral is J(A_h) − min J. Not public API.
    ///
    /// # Errors
    /// Like [`cell_distances`], and if a potential is missing.
    #[doc(hidden)]
    pub fn cell_errors(
        &self,
        field: &dyn VectorField,
        exact: &dyn VectorField,
        quadrature_degree: usize,
    ) -> Result<Vec<f64>, Error> {
        let mesh = self.mesh();
        if self.has_material_laws() {
            let of_exact = self.flux_density_of(exact);
            let gap = Gap {
                problem: *self,
                flux_density: &self.flux_density_of(field),
                magnetic_field: &self.magnetic_field_of(&of_exact),
            };
            return cell_distances(mesh, &gap, &|_: [f64; 3]| [0.0; 3], quadrature_degree);
        }
        let potentials = self.potential_of(field)?.zip(self.potential_of(exact)?);
        let mut errors =
            weighted_distances(mesh, [field, exact], quadrature_degree, |c| self.weight_in(c))?;
        if let Some((a, b)) = potentials {
            let kappa = |cell| Weight::Scalar(self.mass_in(cell));
            let of_mass = weighted_distances(mesh, [a, b], quadrature_degree, kappa)?;
            errors.iter_mut().zip(of_mass).for_each(|(error, more)| *error = error.hypot(more));
        }
        Ok(errors)
    }
}

fn weighted_distances(
    mesh: &Mesh,
    [a, b]: [&dyn VectorField; 2],
    quadrature_degree: usize,
    weight: impl Fn(usize) -> Weight + Sync,
) -> Result<Vec<f64>, Error> {
    let rule = Quadrature::new(quadrature_degree)?;
    let difference = Difference(a, b);
    let field = NamedField::new("exact or discrete field", &difference);
    let distances = field.reduce_cells(mesh, rule.points(), 1, |samples, distances| {
        for ((cell, values), distance) in samples.by_cell().zip(distances) {
            let weight = weight(cell);
            let terms = values.iter().zip(rule.weights()).map(|(&v, w)| w * weight.product(v, v));
            let mean: f64 = terms.sum();
            *distance = (mesh.cell_volume(cell) * mean).sqrt();
        }
    })?;
    match distances.iter().position(|distance: &f64| !distance.is_finite()) {
        Some(cell) => Err(Error::breakdown(cell)),
        None => Ok(distances),
    }
}
