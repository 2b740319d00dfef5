//! The indicators.

use std::mem::MaybeUninit;

use curl_equil::Estimate;

use crate::arguments::{create, give, required, write_list};
use crate::compute::compute;
use crate::estimator::CurlEquilEstimator;
use crate::field::CurlEquilField;
use crate::status::*;

/// Where the error is. An indicator is no bound.
pub struct CurlEquilEstimate(Estimate);

/// Computes the indicators for a magnetic field H_h and the current density j. They are the same
/// to the bit on any number of threads.
#[unsafe(no_mangle)]
pub extern "C" fn curl_equil_estimate_new(
    estimator: Option<&CurlEquilEstimator>,
    magnetic_field: Option<&CurlEquilField>,
    current: Option<&CurlEquilField>,
    estimate: Option<&mut MaybeUninit<*mut CurlEquilEstimate>>,
) -> CurlEquilStatus {
    create("estimate", estimate, || {
        let estimator = required("estimator", estimator)?;
        compute(estimator, magnetic_field, current, None, |e, h, j, _| e.estimate(h, j))
            .map(CurlEquilEstimate)
    })
}

/// Gives the root of the sum of squares of the indicators, over cells or over edges alike.
/// On well-shaped cells it is two to four times the error.
#[unsafe(no_mangle)]
pub extern "C" fn curl_equil_estimate_total(
    estimate: Option<&CurlEquilEstimate>,
    total: Option<&mut MaybeUninit<f64>>,
) -> CurlEquilStatus {
    guard(|| give("total", total, required("estimate", estimate)?.0.total()))
}

/// Gives the indicator of each cell. They are not squared.
///
/// # Safety
/// `indicators` has room for 1 number for each cell.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn curl_equil_estimate_cell_indicators(
    estimate: Option<&CurlEquilEstimate>,
    cell_count: i64,
    indicators: *mut f64,
) -> CurlEquilStatus {
    guard(|| {
        let list = required("estimate", estimate)?.0.cell_indicators();
        // SAFETY: the host vouches for the room.
        unsafe { write_list("indicators", cell_count, indicators, list) }
    })
}

/// Gives the indicator of each edge's patch, in the order of `curl_equil_mesh_edges`.
///
/// # Safety
/// `indicators` has room for 1 number for each edge.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn curl_equil_estimate_edge_indicators(
    estimate: Option<&CurlEquilEstimate>,
    edge_count: i64,
    indicators: *mut f64,
) -> CurlEquilStatus {
    guard(|| {
        let list = required("estimate", estimate)?.0.edge_indicators();
        // SAFETY: the host vouches for the room.
        unsafe { write_list("indicators", edge_count, indicators, list) }
    })
}

/// Frees an estimate.
#[unsafe(no_mangle)]
pub extern "C" fn curl_equil_estimate_free(estimate: Option<Box<CurlEquilEstimate>>) {
    drop(estimate);
}
