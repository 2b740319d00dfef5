//! Several currents as one.

use curl_equil_base::dense::add_scaled;
use curl_equil_mesh::Mesh;

use crate::{FieldError, Points, VectorField};

/// The sum of some fields, such as the currents of several coils. The empty sum is zero.
///
/// ```
/// # use curl_equil_fem_assembly::{FieldSum, sample_field};
/// # use curl_equil_mesh::Mesh;
/// let current = FieldSum::new().plus(|_| [0.0, 0.0, 1.0]).plus(|_| [2.0, 0.0, 0.0]);
/// assert_eq!(sample_field(&Mesh::unit_cube(1)?, &current, &[[0.25; 3]])?[0], [2.0, 0.0, 1.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Default)]
pub struct FieldSum<'a> {
    terms: Vec<Box<dyn VectorField + 'a>>,
}

impl std::fmt::Debug for FieldSum<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("FieldSum").field("terms", &self.terms.len()).finish()
    }
}

impl<'a> FieldSum<'a> {
    /// The empty sum.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a field.
    #[must_use]
    pub fn plus(mut self, field: impl VectorField + 'a) -> Self {
        self.terms.push(Box::new(field));
        self
    }
}

impl VectorField for FieldSum<'_> {
    fn sample(&self, points: &Points<'_>, values: &mut [[f64; 3]]) -> Result<(), FieldError> {
        let Some((first, others)) = self.terms.split_first() else {
            values.fill([0.0; 3]);
            return Ok(());
        };
        first.sample(points, values)?;
        for term in others {
            let mut own = vec![[f64::NAN; 3]; values.len()];
            term.sample(points, &mut own)?;
            add_scaled(values.as_flattened_mut(), 1.0, own.as_flattened());
        }
        Ok(())
    }

    fn is_corrected_current(&self) -> bool {
        self.terms.iter().any(|term| term.is_corrected_current())
    }

    fn has_hidden_features(&self, mesh: &Mesh) -> bool {
        self.terms.iter().any(|term| term.has_hidden_features(mesh))
    }
}
