//! Current sheets.

use std::sync::Arc;

use curl_equil::{CorrectedSheet, FaceId, FieldError, Points, VectorField};
use numpy::PyReadonlyArray2;
use pyo3::prelude::*;

use crate::arrays::rows;
use crate::mesh::Mesh;

/// The vertices of a sheet's faces, and its density.
pub type GivenSheet<'py> = (PyReadonlyArray2<'py, i64>, Py<PyAny>);

/// A sheet whose faces were found in the mesh.
pub struct Sheet {
    pub faces: Arc<[FaceId]>,
    pub density: Py<PyAny>,
}

impl Sheet {
    pub fn new(mesh: &Mesh, (faces, density): GivenSheet<'_>) -> PyResult<Self> {
        Ok(Self { faces: mesh.find_faces("a sheet", &rows(&faces)?)?.into(), density })
    }
}

/// The density of a corrected sheet, as a field that owns its values.
pub struct CorrectedDensity(pub CorrectedSheet);

impl VectorField for CorrectedDensity {
    fn sample(&self, points: &Points<'_>, values: &mut [[f64; 3]]) -> Result<(), FieldError> {
        self.0.sheet().density().sample(points, values)
    }

    fn is_corrected_current(&self) -> bool {
        self.0.sheet().density().is_corrected_current()
    }
}
