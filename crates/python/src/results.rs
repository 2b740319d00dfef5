//! Results as dictionaries, whose keys are the fields of the package's data classes.

use curl_equil::{Bounds, CorrectedConductor, Estimate, Reason, Verdict};
use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::types::PyDict;

pub type Record<'py> = PyResult<Bound<'py, PyDict>>;

pub fn estimate<'py>(py: Python<'py>, estimate: &Estimate) -> Record<'py> {
    let record = PyDict::new(py);
    record.set_item("total", estimate.total())?;
    record.set_item("cell_indicators", PyArray1::from_slice(py, estimate.cell_indicators()))?;
    record.set_item("edge_indicators", PyArray1::from_slice(py, estimate.edge_indicators()))?;
    Ok(record)
}

pub fn conductor<'py>(py: Python<'py>, conductor: &CorrectedConductor) -> Record<'py> {
    let record = PyDict::new(py);
    record.set_item("cell", conductor.leak().cell())?;
    record.set_item("leak", conductor.leak().to_string())?;
    record.set_item("share_removed", conductor.share_removed())?;
    let net_currents = conductor.net_currents().map(|[before, after]| (before, after));
    record.set_item("net_currents", net_currents)?;
    Ok(record)
}

fn kind(reason: &Reason) -> &'static str {
    match reason {
        Reason::FieldDegree { .. } => "field_degree",
        Reason::NotConforming { .. } => "not_conforming",
        Reason::Leak(_) => "leak",
        Reason::LiftConstant => "lift_constant",
        Reason::Oscillation => "oscillation",
        Reason::Quadrature { .. } => "quadrature",
        Reason::NoFlux => "no_flux",
        Reason::Overlap { .. } => "overlap",
        _ => "other",
    }
}

/// The value, the kind and message of each reason, and the caveats.
fn verdict<T: Copy>(verdict: &Verdict<T>) -> (T, Vec<(&'static str, String)>, Vec<String>) {
    let reasons = verdict.reasons().iter().map(|reason| (kind(reason), reason.to_string()));
    let caveats = verdict.caveats().iter().map(ToString::to_string);
    (verdict.value_without_guarantee(), reasons.collect(), caveats.collect())
}

/// The verdicts are in a dictionary of their own, under `verdicts`.
pub fn bounds<'py>(py: Python<'py>, bounds: &Bounds) -> Record<'py> {
    let verdicts = PyDict::new(py);
    for (name, bound) in [
        ("lower", bounds.lower()),
        ("upper", bounds.upper()),
        ("patch_bound", bounds.patch_bound()),
    ] {
        verdicts.set_item(name, verdict(&bound))?;
    }
    for (name, bracket) in [("bracket", bounds.bracket()), ("energy", bounds.energy())] {
        let ([lower, upper], reasons, caveats) = verdict(&bracket);
        verdicts.set_item(name, ((lower, upper), reasons, caveats))?;
    }
    let record = PyDict::new(py);
    record.set_item("verdicts", verdicts)?;
    record.set_item("field_norm", bounds.field_norm())?;
    record.set_item("discretisation", bounds.discretisation())?;
    record.set_item("oscillation", bounds.oscillation())?;
    record.set_item("solver_error", bounds.solver_error())?;
    record.set_item("cell_contributions", PyArray1::from_slice(py, bounds.cell_contributions()))?;
    record.set_item("cell_oscillations", PyArray1::from_slice(py, bounds.cell_oscillations()))?;
    record.set_item("_summary", bounds.to_string())?;
    Ok(record)
}
