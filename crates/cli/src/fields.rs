//! A problem's formulas as fields for the library, and the library's errors as refusals.

use curl_equil::{Error, FieldError, Mesh, Points, VectorField};

use crate::Refusal;
use crate::problem::{FaceFormula, Piecewise, Problem};

impl VectorField for Piecewise {
    fn sample(&self, points: &Points<'_>, values: &mut [[f64; 3]]) -> Result<(), FieldError> {
        Ok(self.evaluate(points.cells(), points.physical(), values)?)
    }

    fn has_hidden_features(&self, mesh: &Mesh) -> bool {
        !self.unresolved(mesh).is_empty()
    }
}

impl VectorField for FaceFormula {
    fn sample(&self, points: &Points<'_>, values: &mut [[f64; 3]]) -> Result<(), FieldError> {
        Ok(self.evaluate(points.physical(), values)?)
    }
}

/// The refusal for an error, with cells and positions as the user knows them. `ancestor` gives the
/// cell of the problem's mesh that a cell lies in.
pub fn refusal(mut error: Error, problem: &Problem, ancestor: impl Fn(usize) -> usize) -> Refusal {
    let mut context = String::new();
    match &mut error {
        // A formula's own message has the file and line.
        Error::Field { source, .. } => return Refusal::new(source),
        Error::Leak(leak) | Error::LargeLeak { leak, .. } | Error::Contradiction(leak) => {
            context = format!("in region {}, ", problem.region_title(ancestor(leak.cell())));
            *leak = leak.clone().in_unit(problem.length_unit);
        }
        Error::Device { cell, .. } => {
            context = format!("in region {}, ", problem.region_title(ancestor(*cell)));
        }
        Error::NonFiniteValue { point, .. } => *point = point.map(|x| x / problem.length_unit),
        _ => {}
    }
    let error = error.renumbered(|cell| problem.mesh_file.cell_number(ancestor(cell)));
    Refusal::new(format!("{context}{error}"))
}
