//! The bounds and the outputs of one step.

use crate::{Bounds, Output, VectorField};

pub(super) struct Measured {
    pub bounds: Option<Bounds>,
    pub output_values: Vec<Vec<f64>>,
}

impl From<Bounds> for Measured {
    fn from(bounds: Bounds) -> Self {
        let output_values =
            bounds.outputs().iter().map(|output| output.values().to_vec()).collect();
        Self { bounds: Some(bounds), output_values }
    }
}

impl From<Vec<Vec<f64>>> for Measured {
    fn from(output_values: Vec<Vec<f64>>) -> Self {
        Self { bounds: None, output_values }
    }
}

/// The output, with these fields in place of its own if it is linear.
pub(super) fn with_fields<'a>(
    (output, fields): (&Output<'a>, &'a Option<[impl VectorField; 2]>),
) -> Output<'a> {
    fields
        .as_ref()
        .map_or_else(|| output.clone(), |[current, weight]| Output::linear(current, weight))
}
