//! The compiled half of the Python package `curl_equil`.
//!
//! The package's Python half holds the public classes. It hands this module C-contiguous arrays
//! of the right type and rank, and wraps what comes back. `_native.pyi` declares what is here.

mod arrays;
mod coil;
mod curve;
mod error;
mod field;
mod mesh;
mod output;
mod problem;
mod results;
mod run;
mod sheet;

use curl_equil::Marking;
use numpy::{PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::arrays::{Indices, indices};
use crate::error::{exception, unknown};

/// The positions of the indicators that a rule chooses.
#[pyfunction]
fn mark<'py>(
    py: Python<'py>,
    indicators: PyReadonlyArray1<'py, f64>,
    share: f64,
    rule: &str,
) -> PyResult<Indices<'py>> {
    let marking = match rule {
        "dorfler" => Marking::Dorfler(share),
        "maximum" => Marking::Maximum(share),
        "fixed_fraction" => Marking::FixedFraction(share),
        _ => return Err(unknown("rule", rule, "'dorfler', 'maximum' or 'fixed_fraction'")),
    };
    let indicators = indicators.to_vec()?;
    Ok(indices(py, py.detach(|| marking.select(&indicators)).map_err(exception)?))
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<coil::Coil>()?;
    module.add_class::<coil::Winding>()?;
    module.add_class::<curve::Curve>()?;
    module.add_class::<field::FluxDensity>()?;
    module.add_class::<field::Polynomial>()?;
    module.add_class::<mesh::Mesh>()?;
    module.add_class::<output::Output>()?;
    module.add_class::<problem::Problem>()?;
    module.add_function(wrap_pyfunction!(mark, module)?)
}
