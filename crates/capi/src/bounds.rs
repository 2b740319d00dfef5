//! The bounds, their verdicts and their parts.

use std::ffi::{CString, c_char};
use std::mem::MaybeUninit;

use curl_equil::{OutputBracket, Reason};

use crate::arguments::{create, give, out_of_range, required, write_list};
use crate::compute::{LinearOutput, compute};
use crate::estimator::CurlEquilEstimator;
use crate::field::CurlEquilField;
use crate::status::*;

/// The lower bound of the error. It needs no constant.
pub const CURL_EQUIL_BOUND_LOWER: i32 = 0;
/// The upper bound of the error. It needs no constant.
pub const CURL_EQUIL_BOUND_UPPER: i32 = 1;
/// The upper bound from the edge indicators and their constants: typically 20 to 30 times the error.
pub const CURL_EQUIL_BOUND_PATCH: i32 = 2;
/// A lower bound of the exact magnetic energy.
pub const CURL_EQUIL_BOUND_ENERGY_LOWER: i32 = 3;
/// An upper bound of the exact magnetic energy.
pub const CURL_EQUIL_BOUND_ENERGY_UPPER: i32 = 4;
/// A lower bound of the exact linear output. See `curl_equil_bounds_new_output`.
pub const CURL_EQUIL_BOUND_OUTPUT_LOWER: i32 = 5;
/// An upper bound of the exact linear output. It has the verdict of the lower one.
pub const CURL_EQUIL_BOUND_OUTPUT_UPPER: i32 = 6;

/// ||mu^(1/2) H_h||, to which relative errors refer.
pub const CURL_EQUIL_PART_FIELD_NORM: i32 = 0;
/// The part of the upper bound that a finer mesh or a higher degree would lower.
pub const CURL_EQUIL_PART_DISCRETISATION: i32 = 1;
/// The part that is due to a current which the flux or the quadrature does not resolve.
pub const CURL_EQUIL_PART_OSCILLATION: i32 = 2;
/// The part that one lowest-order solve would remove. Stopping early and regularising show here.
pub const CURL_EQUIL_PART_SOLVER_ERROR: i32 = 3;
/// The part that is due to the host's interpolation of A x n on the walls.
pub const CURL_EQUIL_PART_WALL_ERROR: i32 = 4;

/// A reason that has no constant of its own.
pub const CURL_EQUIL_REASON_OTHER: i32 = 0;
/// H_h is no polynomial of the declared degree.
pub const CURL_EQUIL_REASON_FIELD_DEGREE: i32 = 1;
/// mu H_h + B_r is not the curl of a conforming potential, or of the one that was given.
pub const CURL_EQUIL_REASON_NOT_CONFORMING: i32 = 2;
/// The current is not conserved.
pub const CURL_EQUIL_REASON_LEAK: i32 = 3;
/// The bound needs C_L, which is not known for this domain.
pub const CURL_EQUIL_REASON_LIFT_CONSTANT: i32 = 4;
/// Never given, since the oscillation needs no constant.
pub const CURL_EQUIL_REASON_OSCILLATION: i32 = 5;
/// Quadrature does not resolve the current.
pub const CURL_EQUIL_REASON_QUADRATURE: i32 = 6;
/// No conforming flux has the current as its curl.
pub const CURL_EQUIL_REASON_NO_FLUX: i32 = 7;
/// Two cells cover the same space.
pub const CURL_EQUIL_REASON_OVERLAP: i32 = 8;
/// The data on the walls is not resolved.
pub const CURL_EQUIL_REASON_WALL_DATA: i32 = 9;
/// The paper's bound covers neither data on the walls nor a mass term.
pub const CURL_EQUIL_REASON_BEYOND_PAPER: i32 = 10;
/// An output has no bracket with a mass term. Both ends are then its value for H_h.
pub const CURL_EQUIL_REASON_OUTPUT_WITH_MASS: i32 = 11;
/// Quadrature does not resolve the output's weight.
pub const CURL_EQUIL_REASON_OUTPUT_WEIGHT: i32 = 12;

/// Bounds of the error ||mu^(1/2) (H - H_h)||, each with its verdict. For the norm with a mass
/// term, see `curl_equil_estimator_set_mass`.
pub struct CurlEquilBounds {
    lower: Verdict,
    upper: Verdict,
    /// Absent if only the bracket was computed.
    patch: Option<Verdict>,
    energy_lower: Verdict,
    energy_upper: Verdict,
    /// Absent if none was asked for.
    output: Option<OutputEnds>,
    field_norm: f64,
    discretisation: f64,
    oscillation: f64,
    solver_error: f64,
    wall_error: f64,
    cell_contributions: Vec<f64>,
    shortfall: CString,
}

/// The handle for a `Bracket` or for `Bounds`, which have these methods in common.
macro_rules! handle {
    ($result:ident, $patch:expr, $base:ident) => {{
        let energy = $result.energy();
        let [energy_lower, energy_upper] =
            energy.value_without_guarantee().map(|end| Verdict::new(end, &energy, $base));
        CurlEquilBounds {
            lower: Verdict::of_bound(&$result.lower(), $base),
            upper: Verdict::of_bound(&$result.upper(), $base),
            patch: $patch,
            energy_lower,
            energy_upper,
            output: $result.outputs().first().map(|output| OutputEnds::new(output, $base)),
            field_norm: $result.field_norm(),
            discretisation: $result.discretisation(),
            oscillation: $result.oscillation(),
            solver_error: $result.solver_error(),
            wall_error: $result.wall_error(),
            cell_contributions: $result.cell_contributions().to_vec(),
            shortfall: c_string(&$result.shortfall().map_or(String::new(), |why| why.to_string())),
        }
    }};
}

/// The bracket of a linear output, and its centre.
struct OutputEnds {
    value: f64,
    lower: Verdict,
    upper: Verdict,
}

impl OutputEnds {
    fn new(output: &OutputBracket, base: usize) -> Self {
        let bracket = output.bracket();
        let [lower, upper] =
            bracket.value_without_guarantee()[0].map(|end| Verdict::new(end, &bracket, base));
        Self { value: output.values()[0], lower, upper }
    }
}

fn output(bounds: &CurlEquilBounds) -> Outcome<&OutputEnds> {
    bounds.output.as_ref().ok_or_else(|| {
        let message =
            "an output was not computed; make the bounds with curl_equil_bounds_new_output";
        Failure(CURL_EQUIL_ERROR_ARGUMENT, message.into())
    })
}

struct Verdict {
    value: f64,
    /// The kind and the message of each.
    reasons: Vec<(i32, CString)>,
    caveats: CString,
}

impl Verdict {
    fn of_bound(bound: &curl_equil::Verdict<f64>, base: usize) -> Self {
        Self::new(bound.value_without_guarantee(), bound, base)
    }

    fn new<T: Copy>(value: f64, verdict: &curl_equil::Verdict<T>, base: usize) -> Self {
        let describe = |reason: &Reason| {
            let kind = match reason {
                Reason::FieldDegree { .. } => CURL_EQUIL_REASON_FIELD_DEGREE,
                Reason::NotConforming { .. } => CURL_EQUIL_REASON_NOT_CONFORMING,
                Reason::Leak(_) => CURL_EQUIL_REASON_LEAK,
                Reason::LiftConstant => CURL_EQUIL_REASON_LIFT_CONSTANT,
                Reason::Oscillation => CURL_EQUIL_REASON_OSCILLATION,
                Reason::Quadrature { .. } => CURL_EQUIL_REASON_QUADRATURE,
                Reason::NoFlux => CURL_EQUIL_REASON_NO_FLUX,
                Reason::Overlap { .. } => CURL_EQUIL_REASON_OVERLAP,
                Reason::WallData { .. } => CURL_EQUIL_REASON_WALL_DATA,
                Reason::BeyondPaper => CURL_EQUIL_REASON_BEYOND_PAPER,
                Reason::OutputWithMass => CURL_EQUIL_REASON_OUTPUT_WITH_MASS,
                Reason::OutputWeight => CURL_EQUIL_REASON_OUTPUT_WEIGHT,
                // The other reasons need a force or an applied field, which C cannot ask for.
                _ => CURL_EQUIL_REASON_OTHER,
            };
            (kind, c_string(&reason.clone().renumbered(|cell| cell + base).to_string()))
        };
        let caveats: Vec<_> = verdict.caveats().iter().map(ToString::to_string).collect();
        let reasons = verdict.reasons().iter().map(describe).collect();
        Self { value, reasons, caveats: c_string(&caveats.join(", ")) }
    }
}

fn verdict(bounds: Option<&CurlEquilBounds>, bound: i32) -> Outcome<&Verdict> {
    let bounds = required("bounds", bounds)?;
    match bound {
        CURL_EQUIL_BOUND_LOWER => Ok(&bounds.lower),
        CURL_EQUIL_BOUND_UPPER => Ok(&bounds.upper),
        CURL_EQUIL_BOUND_PATCH => bounds.patch.as_ref().ok_or_else(|| {
            let message = "CURL_EQUIL_BOUND_PATCH was not computed; make the bounds with \
                           curl_equil_bounds_new";
            Failure(CURL_EQUIL_ERROR_ARGUMENT, message.into())
        }),
        CURL_EQUIL_BOUND_ENERGY_LOWER => Ok(&bounds.energy_lower),
        CURL_EQUIL_BOUND_ENERGY_UPPER => Ok(&bounds.energy_upper),
        CURL_EQUIL_BOUND_OUTPUT_LOWER => Ok(&output(bounds)?.lower),
        CURL_EQUIL_BOUND_OUTPUT_UPPER => Ok(&output(bounds)?.upper),
        _ => Err(out_of_range("bound", bound, "one of CURL_EQUIL_BOUND_*")),
    }
}

/// Computes the bounds for a magnetic field H_h and the current density j. A broken assumption is
/// no failure here: it takes away the guarantee.
#[unsafe(no_mangle)]
pub extern "C" fn curl_equil_bounds_new(
    estimator: Option<&CurlEquilEstimator>,
    magnetic_field: Option<&CurlEquilField>,
    current: Option<&CurlEquilField>,
    bounds: Option<&mut MaybeUninit<*mut CurlEquilBounds>>,
) -> CurlEquilStatus {
    create("bounds", bounds, || {
        let estimator = required("estimator", estimator)?;
        let bounds =
            compute(estimator, magnetic_field, current, None, |e, h, j, _| e.bounds(h, j))?;
        let base = estimator.mesh.base;
        Ok(handle!(bounds, Some(Verdict::of_bound(&bounds.patch_bound(), base)), base))
    })
}

/// Like `curl_equil_bounds_new`, but faster, since it leaves out `CURL_EQUIL_BOUND_PATCH`. Asking
/// for that one then fails with `CURL_EQUIL_ERROR_ARGUMENT`.
#[unsafe(no_mangle)]
pub extern "C" fn curl_equil_bounds_new_bracket(
    estimator: Option<&CurlEquilEstimator>,
    magnetic_field: Option<&CurlEquilField>,
    current: Option<&CurlEquilField>,
    bounds: Option<&mut MaybeUninit<*mut CurlEquilBounds>>,
) -> CurlEquilStatus {
    create("bounds", bounds, || {
        let estimator = required("estimator", estimator)?;
        let bracket =
            compute(estimator, magnetic_field, current, None, |e, h, j, _| e.bracket(h, j))?;
        let base = estimator.mesh.base;
        Ok(handle!(bracket, None, base))
    })
}

/// Like `curl_equil_bounds_new_bracket`, and also brackets the linear output (j*, A) + (M, B) of the
/// exact field, between `CURL_EQUIL_BOUND_OUTPUT_LOWER` and `CURL_EQUIL_BOUND_OUTPUT_UPPER`. That
/// costs one solve and a second bracket.
///
/// `output_current` is j*, which must be conserved, and `output_weight` is M. Each is a callback
/// that is smooth in each cell, or one vector for each cell.
#[unsafe(no_mangle)]
pub extern "C" fn curl_equil_bounds_new_output(
    estimator: Option<&CurlEquilEstimator>,
    magnetic_field: Option<&CurlEquilField>,
    current: Option<&CurlEquilField>,
    output_current: Option<&CurlEquilField>,
    output_weight: Option<&CurlEquilField>,
    bounds: Option<&mut MaybeUninit<*mut CurlEquilBounds>>,
) -> CurlEquilStatus {
    create("bounds", bounds, || {
        let estimator = required("estimator", estimator)?;
        let output = LinearOutput {
            current: &estimator.at_any_point("an output", "output_current", output_current)?,
            weight: &estimator.at_any_point("an output", "output_weight", output_weight)?,
        };
        let bracket =
            compute(estimator, magnetic_field, current, Some(output), |e, h, j, outputs| {
                e.outputs(outputs).bracket(h, j)
            })?;
        let base = estimator.mesh.base;
        Ok(handle!(bracket, None, base))
    })
}

/// Gives the centre of the output's bracket, which is usually much nearer to the truth than the
/// output of H_h. It is no bound.
#[unsafe(no_mangle)]
pub extern "C" fn curl_equil_bounds_output_value(
    bounds: Option<&CurlEquilBounds>,
    value: Option<&mut MaybeUninit<f64>>,
) -> CurlEquilStatus {
    guard(|| give("value", value, output(required("bounds", bounds)?)?.value))
}

/// Gives one of `CURL_EQUIL_BOUND_*` if it is guaranteed: proven, with its assumptions checked on
/// this input, up to rounding and the quadrature of the current. Otherwise it fails with
/// `CURL_EQUIL_ERROR_NOT_GUARANTEED`, and the message has the reasons.
#[unsafe(no_mangle)]
pub extern "C" fn curl_equil_bounds_guaranteed(
    bounds: Option<&CurlEquilBounds>,
    bound: i32,
    value: Option<&mut MaybeUninit<f64>>,
) -> CurlEquilStatus {
    guard(|| {
        let verdict = verdict(bounds, bound)?;
        if verdict.reasons.is_empty() {
            return give("value", value, verdict.value);
        }
        let reasons: Vec<_> =
            verdict.reasons.iter().map(|(_, why)| why.to_string_lossy()).collect();
        let message = format!("the bound is not guaranteed. {}", reasons.join(" "));
        Err(Failure(CURL_EQUIL_ERROR_NOT_GUARANTEED, message))
    })
}

/// Gives one of `CURL_EQUIL_BOUND_*` as computed. It may be on the wrong side.
#[unsafe(no_mangle)]
pub extern "C" fn curl_equil_bounds_without_guarantee(
    bounds: Option<&CurlEquilBounds>,
    bound: i32,
    value: Option<&mut MaybeUninit<f64>>,
) -> CurlEquilStatus {
    guard(|| give("value", value, verdict(bounds, bound)?.value))
}

/// Gives the number of reasons against one of `CURL_EQUIL_BOUND_*`: 0 if it is guaranteed.
#[unsafe(no_mangle)]
pub extern "C" fn curl_equil_bounds_reason_count(
    bounds: Option<&CurlEquilBounds>,
    bound: i32,
    count: Option<&mut MaybeUninit<i64>>,
) -> CurlEquilStatus {
    guard(|| give("count", count, verdict(bounds, bound)?.reasons.len() as i64))
}

/// Gives the reason at a position, always counted from 0: one of `CURL_EQUIL_REASON_*`, and a
/// message in UTF-8 that says what would mend it. The message lives as long as `bounds`.
#[unsafe(no_mangle)]
pub extern "C" fn curl_equil_bounds_reason(
    bounds: Option<&CurlEquilBounds>,
    bound: i32,
    position: i64,
    kind: Option<&mut MaybeUninit<i32>>,
    message: Option<&mut MaybeUninit<*const c_char>>,
) -> CurlEquilStatus {
    guard(|| {
        let reasons = &verdict(bounds, bound)?.reasons;
        let (kind, message) = (required("kind", kind)?, required("message", message)?);
        let reason = usize::try_from(position).ok().and_then(|position| reasons.get(position));
        let allowed = format!("at least 0 and below {}", reasons.len());
        let (code, text) = reason.ok_or_else(|| out_of_range("position", position, &allowed))?;
        kind.write(*code);
        message.write(text.as_ptr());
        Ok(())
    })
}

/// Gives the words in UTF-8 that must follow "guaranteed" for one of `CURL_EQUIL_BOUND_*`, such as
/// "if the supplied constants hold". They are empty if the bound is about the problem just as it was
/// posed, and live as long as `bounds`.
#[unsafe(no_mangle)]
pub extern "C" fn curl_equil_bounds_caveats(
    bounds: Option<&CurlEquilBounds>,
    bound: i32,
    text: Option<&mut MaybeUninit<*const c_char>>,
) -> CurlEquilStatus {
    guard(|| give("text", text, verdict(bounds, bound)?.caveats.as_ptr()))
}

/// Gives the reason in UTF-8 why the bracket is wider than `curl_equil_estimator_set_bracket_ratio`
/// asked. It is empty if the ratio was met or none was asked, and lives as long as `bounds`.
#[unsafe(no_mangle)]
pub extern "C" fn curl_equil_bounds_shortfall(
    bounds: Option<&CurlEquilBounds>,
    text: Option<&mut MaybeUninit<*const c_char>>,
) -> CurlEquilStatus {
    guard(|| give("text", text, required("bounds", bounds)?.shortfall.as_ptr()))
}

/// Gives one of `CURL_EQUIL_PART_*`. Up to rounding, the upper bound is
/// hypot(discretisation, solver error) + oscillation, to which the wall error adds in squares.
#[unsafe(no_mangle)]
pub extern "C" fn curl_equil_bounds_part(
    bounds: Option<&CurlEquilBounds>,
    part: i32,
    value: Option<&mut MaybeUninit<f64>>,
) -> CurlEquilStatus {
    guard(|| {
        let bounds = required("bounds", bounds)?;
        let size = match part {
            CURL_EQUIL_PART_FIELD_NORM => bounds.field_norm,
            CURL_EQUIL_PART_DISCRETISATION => bounds.discretisation,
            CURL_EQUIL_PART_OSCILLATION => bounds.oscillation,
            CURL_EQUIL_PART_SOLVER_ERROR => bounds.solver_error,
            CURL_EQUIL_PART_WALL_ERROR => bounds.wall_error,
            _ => return Err(out_of_range("part", part, "one of CURL_EQUIL_PART_*")),
        };
        give("value", value, size)
    })
}

/// Gives each cell's share of the upper bound without oscillation. Shares add in squares.
///
/// # Safety
/// `contributions` has room for 1 number for each cell.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn curl_equil_bounds_cell_contributions(
    bounds: Option<&CurlEquilBounds>,
    cell_count: i64,
    contributions: *mut f64,
) -> CurlEquilStatus {
    guard(|| {
        let list = &required("bounds", bounds)?.cell_contributions;
        // SAFETY: the host vouches for the room.
        unsafe { write_list("contributions", cell_count, contributions, list) }
    })
}

/// Frees bounds.
#[unsafe(no_mangle)]
pub extern "C" fn curl_equil_bounds_free(bounds: Option<Box<CurlEquilBounds>>) {
    drop(bounds);
}
