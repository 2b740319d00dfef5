//! Results as dictionaries, whose keys are the fields of the package's data classes.

use curl_equil::{
    Bounds, Bracket, CorrectedConductor, Estimate, OutputBracket, Reason, Solution, Verdict,
};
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

/// All but its fields.
pub fn solution<'py>(py: Python<'py>, solution: &Solution) -> Record<'py> {
    let record = PyDict::new(py);
    record.set_item("field_norm", solution.field_norm())?;
    record.set_item("unknowns", solution.unknowns())?;
    record.set_item("newton_steps", solution.newton_steps())?;
    record.set_item("is_converged", solution.is_converged())?;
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
        Reason::WallData { .. } => "wall_data",
        Reason::BeyondPaper => "beyond_paper",
        Reason::OutputWithMass => "output_with_mass",
        Reason::OutputWeight => "output_weight",
        Reason::BodyOnData => "body_on_data",
        Reason::LinkageGauge => "linkage_gauge",
        Reason::LawQuadrature => "law_quadrature",
        Reason::ForceWithLaw => "force_with_law",
        _ => "other",
    }
}

/// The value, the kind and message of each reason, and the caveats.
type Judged<T> = (T, Vec<(&'static str, String)>, Vec<String>);

fn verdict<T: Copy>(verdict: &Verdict<T>) -> Judged<T> {
    let reasons = verdict.reasons().iter().map(|reason| (kind(reason), reason.to_string()));
    let caveats = verdict.caveats().iter().map(ToString::to_string);
    (verdict.value_without_guarantee(), reasons.collect(), caveats.collect())
}

/// Like [`verdict`], with the two ends as a tuple.
fn interval(ends: &Verdict<[f64; 2]>) -> Judged<(f64, f64)> {
    let (ends, reasons, caveats) = verdict(ends);
    (ends.into(), reasons, caveats)
}

/// The entries are in flat arrays, row after row.
fn output<'py>(py: Python<'py>, output: &OutputBracket) -> Record<'py> {
    let (ends, reasons, caveats) = verdict(&output.bracket());
    let side = |side: usize| PyArray1::from_iter(py, ends.iter().map(|ends| ends[side]));
    let verdicts = PyDict::new(py);
    verdicts.set_item("bracket", ((side(0), side(1)), reasons, caveats))?;
    let record = PyDict::new(py);
    record.set_item("verdicts", verdicts)?;
    record.set_item("value", PyArray1::from_slice(py, output.values()))?;
    record.set_item("truncation", output.truncation())?;
    record.set_item("cell_contributions", PyArray1::from_slice(py, output.cell_contributions()))?;
    record.set_item("_summary", output.to_string())?;
    Ok(record)
}

/// The record of what a `Bracket` and `Bounds` have in common. The verdicts are in a dictionary of
/// their own, under `verdicts`.
macro_rules! record {
    ($py:ident, $result:ident, $verdicts:ident) => {{
        $verdicts.set_item("lower", verdict(&$result.lower()))?;
        $verdicts.set_item("upper", verdict(&$result.upper()))?;
        $verdicts.set_item("energy", interval(&$result.energy()))?;
        if let Some(coenergy) = $result.coenergy() {
            $verdicts.set_item("coenergy", interval(&coenergy))?;
        }
        let array = |values| PyArray1::from_slice($py, values);
        let record = PyDict::new($py);
        record.set_item("verdicts", $verdicts)?;
        record.set_item("field_norm", $result.field_norm())?;
        record.set_item("discretisation", $result.discretisation())?;
        record.set_item("oscillation", $result.oscillation())?;
        record.set_item("solver_error", $result.solver_error())?;
        record.set_item("wall_error", $result.wall_error())?;
        record.set_item("truncation", $result.truncation())?;
        record.set_item("cell_contributions", array($result.cell_contributions()))?;
        record.set_item("cell_oscillations", array($result.cell_oscillations()))?;
        record.set_item("shortfall", $result.shortfall().map(|why| why.to_string()))?;
        record.set_item("_summary", $result.to_string())?;
        record
    }};
}

pub fn bracket<'py>(py: Python<'py>, bracket: &Bracket) -> Record<'py> {
    let verdicts = PyDict::new(py);
    verdicts.set_item("error", interval(&bracket.error()))?;
    let record = record!(py, bracket, verdicts);
    let outputs = bracket.outputs().iter().map(|bracket| output(py, bracket));
    record.set_item("outputs", outputs.collect::<PyResult<Vec<_>>>()?)?;
    Ok(record)
}

pub fn bounds<'py>(py: Python<'py>, bounds: &Bounds) -> Record<'py> {
    let verdicts = PyDict::new(py);
    verdicts.set_item("bracket", interval(&bounds.bracket()))?;
    verdicts.set_item("patch_bound", verdict(&bounds.patch_bound()))?;
    Ok(record!(py, bounds, verdicts))
}
