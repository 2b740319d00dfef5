//! B–H curves, and the cells that have them.

use std::io;
use std::path::PathBuf;

use curl_equil::{BhCurve, Error, MaterialLaw};
use curl_equil_mesh_io::{FileError, FileErrorKind, read_bh_table};
use numpy::{PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;

use crate::arrays::{Table, rows, table};
use crate::error::exception;

#[pyclass(frozen, module = "curl_equil._native")]
pub struct Curve(BhCurve);

#[pymethods]
impl Curve {
    #[new]
    fn new(points: PyReadonlyArray2<'_, f64>) -> PyResult<Self> {
        BhCurve::new(&rows(&points)?).map(Self).map_err(exception)
    }

    /// The rows of H and B in a file.
    #[staticmethod]
    fn read_table(py: Python<'_>, path: PathBuf) -> PyResult<Table<'_, f64>> {
        table(py, py.detach(|| read_bh_table(path)).map_err(file_exception)?)
    }

    fn points<'py>(&self, py: Python<'py>) -> PyResult<Table<'py, f64>> {
        table(py, self.0.points().to_vec())
    }

    fn unsaturated_end(&self) -> Option<f64> {
        self.0.unsaturated_end()
    }
}

fn file_exception(error: FileError) -> PyErr {
    match *error.kind() {
        FileErrorKind::Io(kind) => io::Error::new(kind, error.to_string()).into(),
        _ => exception(Error::Argument(error.to_string())),
    }
}

/// Some cells and their curve, as Python gives them.
pub type GivenIron<'py> = (PyReadonlyArray1<'py, usize>, Bound<'py, Curve>);

/// The curves of a problem.
pub struct Iron {
    curves: Vec<BhCurve>,
    /// For each cell, the position of its curve.
    of_cells: Vec<Option<usize>>,
}

impl Iron {
    /// # Errors
    /// If a cell is not in the mesh, or is given two curves.
    pub fn new(given: &[GivenIron<'_>], cell_count: usize) -> PyResult<Self> {
        let refusal = |message| Err(exception(Error::Argument(message)));
        let mut curves: Vec<BhCurve> = Vec::new();
        let mut of_cells: Vec<Option<usize>> = vec![None; cell_count];
        for (cells, curve) in given {
            let curve = &curve.get().0;
            for cell in cells.to_vec()? {
                let Some(own) = of_cells.get_mut(cell) else {
                    return refusal(format!(
                        "a B–H curve is given to cell {cell}, but the mesh has {cell_count} cells"
                    ));
                };
                if own.replace(curves.len()).is_some_and(|other| other != curves.len()) {
                    return refusal(format!("cell {cell} is given two B–H curves"));
                }
            }
            curves.push(curve.clone());
        }
        Ok(Self { curves, of_cells })
    }

    /// The law of each cell.
    pub fn laws(&self) -> Vec<Option<&dyn MaterialLaw>> {
        self.of_cells.iter().map(|own| own.map(|curve| &self.curves[curve] as _)).collect()
    }
}
