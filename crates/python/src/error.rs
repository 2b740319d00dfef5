//! Turns the library's errors into the package's exceptions.

use curl_equil::Error;
use pyo3::exceptions::PyMemoryError;
use pyo3::{PyErr, import_exception};

import_exception!(curl_equil._errors, InputError);
import_exception!(curl_equil._errors, LeakError);
import_exception!(curl_equil._errors, MeshError);
import_exception!(curl_equil._errors, NumericalError);

pub fn exception(error: Error) -> PyErr {
    let message = error.to_string();
    match error {
        Error::Mesh(_) => MeshError::new_err(message),
        Error::Leak(_) | Error::Contradiction(_) | Error::LargeLeak { .. } => {
            LeakError::new_err(message)
        }
        Error::NotConverged { .. } | Error::Breakdown { .. } | Error::AdjointSolver { .. } => {
            NumericalError::new_err(message)
        }
        Error::OutOfMemory { .. } => PyMemoryError::new_err(message),
        _ => InputError::new_err(message),
    }
}

/// A name that is none of the choices.
pub fn unknown(what: &str, name: &str, choices: &str) -> PyErr {
    InputError::new_err(format!("the {what} is '{name}', but must be {choices}"))
}
