//! H from B and B from H, point by point.

use crate::laws::medium::Medium;
use crate::{FieldError, Points, Problem, VectorField};

/// A field after the materials of a problem have acted on it.
struct ThroughMedium<'a> {
    problem: Problem<'a>,
    field: &'a dyn VectorField,
    direction: Direction,
}

#[derive(Clone, Copy, PartialEq)]
enum Direction {
    ToMagneticField,
    ToFluxDensity,
}

impl Direction {
    fn apply(self, medium: &Medium<'_>, value: [f64; 3]) -> [f64; 3] {
        match self {
            Self::ToMagneticField => medium.magnetic_field(value),
            Self::ToFluxDensity => medium.flux_density(value),
        }
    }
}

impl VectorField for ThroughMedium<'_> {
    fn sample(&self, points: &Points<'_>, values: &mut [[f64; 3]]) -> Result<(), FieldError> {
        if let (Direction::ToFluxDensity, Some(known)) =
            (self.direction, self.field.given_flux_density())
        {
            return known.sample(points, values);
        }
        self.problem.check_lengths(points.mesh_cells)?;
        self.field.sample(points, values)?;
        for (&cell, values) in points.cells.iter().zip(values.chunks_mut(points.per_cell().max(1)))
        {
            let medium = self.problem.medium_in(cell);
            // What is not finite is left for the caller to name, and never shown to a law.
            for value in values.iter_mut().filter(|value| value.iter().all(|x| x.is_finite())) {
                *value = self.direction.apply(&medium, *value);
            }
        }
        Ok(())
    }

    fn given_flux_density(&self) -> Option<&dyn VectorField> {
        (self.direction == Direction::ToMagneticField).then_some(self.field)
    }
}

impl<'a> Problem<'a> {
    /// The magnetic field H_h of a host's flux density B_h = curl A_h, by the materials of this
    /// problem. With [laws](Self::material_laws) it is B_h that has the degree p.
    pub fn magnetic_field_of(self, flux_density: &'a dyn VectorField) -> impl VectorField + 'a {
        ThroughMedium { problem: self, field: flux_density, direction: Direction::ToMagneticField }
    }

    /// The B_h that a magnetic field came with, or else B(H_h). Not public API.
    #[doc(hidden)]
    pub fn flux_density_of(self, magnetic_field: &'a dyn VectorField) -> impl VectorField + 'a {
        ThroughMedium { problem: self, field: magnetic_field, direction: Direction::ToFluxDensity }
    }
}
