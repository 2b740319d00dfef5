//! A field less what a mass term and the data on a wall account for.

use curl_equil_base::SparseModes;
use curl_equil_base::vector::{add, scale};
use curl_equil_mesh::Mesh;

use crate::fields::polynomial::polynomial_field;
use crate::{Error, FieldError, Points, PolynomialField, Problem, VectorField};

/// j − κ A_h − curl G or H_h − G, where G is the layer of the wall field and the sheets. They pose a
/// problem with no sheets and zero data on the Neumann walls. With nothing to subtract, it is the field itself.
pub struct Reduced<'a> {
    problem: Problem<'a>,
    field: &'a dyn VectorField,
    potential: Option<&'a dyn VectorField>,
    layer: Option<(&'a SparseModes, PolynomialField)>,
}

impl<'a> Reduced<'a> {
    /// `field` − κ `potential` − `layer`.
    pub fn new(
        problem: Problem<'a>,
        field: &'a dyn VectorField,
        potential: Option<&'a dyn VectorField>,
        layer: Option<&'a SparseModes>,
    ) -> Result<Self, Error> {
        let as_field = |layer: &'a SparseModes| {
            polynomial_field(problem.mesh(), Some(layer.cells.clone()), &layer.modes)
                .map(|field| (layer, field))
        };
        Ok(Self { problem, field, potential, layer: layer.map(as_field).transpose()? })
    }
}

/// values ← values + factor · other. It is sampled only where the factor is not zero.
pub(crate) fn add_where(
    other: &dyn VectorField,
    factor: impl Fn(usize) -> f64,
    points: &Points<'_>,
    values: &mut [[f64; 3]],
) -> Result<(), FieldError> {
    let n = points.per_cell();
    let chosen: Vec<_> =
        (0..points.cells.len()).filter(|&i| factor(points.cells[i]) != 0.0).collect();
    if chosen.is_empty() {
        return Ok(());
    }
    let cells: Vec<_> = chosen.iter().map(|&i| points.cells[i]).collect();
    let physical: Vec<_> =
        chosen.iter().flat_map(|&i| &points.physical[i * n..][..n]).copied().collect();
    let mut others = vec![[f64::NAN; 3]; physical.len()];
    other.sample(&Points { cells: &cells, physical: &physical, ..*points }, &mut others)?;
    for ((&i, &cell), others) in chosen.iter().zip(&cells).zip(others.chunks(n)) {
        if !curl_equil_base::dense::all_finite(others.as_flattened()) {
            return Err(format!("the potential is not finite in cell {cell}").into());
        }
        let factor = factor(cell);
        for (value, &other) in values[i * n..].iter_mut().zip(others) {
            *value = add(*value, scale(factor, other));
        }
    }
    Ok(())
}

impl VectorField for Reduced<'_> {
    fn sample(&self, points: &Points<'_>, values: &mut [[f64; 3]]) -> Result<(), FieldError> {
        self.field.sample(points, values)?;
        if let Some(potential) = self.potential {
            add_where(potential, |cell| -self.problem.mass_in(cell), points, values)?;
        }
        if let Some((layer, field)) = &self.layer {
            add_where(field, |cell| -f64::from(!layer.cell(cell).is_empty()), points, values)?;
        }
        Ok(())
    }

    fn is_corrected_current(&self) -> bool {
        self.field.is_corrected_current()
    }

    fn has_hidden_features(&self, mesh: &Mesh) -> bool {
        self.field.has_hidden_features(mesh)
    }
}
