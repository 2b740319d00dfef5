//! The points at which an estimator needs its fields, for a host that gives arrays.

use std::mem::MaybeUninit;

use curl_equil::SamplePoints;

use crate::arguments::{give, out_of_range, required, write};
use crate::estimator::CurlEquilEstimator;
use crate::status::*;

/// The points that the indicators need.
pub const CURL_EQUIL_POINTS_ESTIMATE: i32 = 0;
/// The points that serve both indicators and bounds: several hundred in each cell.
pub const CURL_EQUIL_POINTS_BOUNDS: i32 = 1;

pub(crate) fn point_set(estimator: &CurlEquilEstimator, set: i32) -> Outcome<SamplePoints<'_>> {
    match set {
        CURL_EQUIL_POINTS_ESTIMATE => Ok(estimator.for_points().sample_points()?),
        CURL_EQUIL_POINTS_BOUNDS => Ok(estimator.for_points().bound_points()?),
        _ => Err(out_of_range("set", set, "one of CURL_EQUIL_POINTS_*")),
    }
}

/// Gives the number of points in each cell, for one of `CURL_EQUIL_POINTS_*`. The points depend
/// on the degree, the quadrature degree, the flux degree, the mass and which walls have data, so
/// set those first.
#[unsafe(no_mangle)]
pub extern "C" fn curl_equil_estimator_points_per_cell(
    estimator: Option<&CurlEquilEstimator>,
    set: i32,
    points_per_cell: Option<&mut MaybeUninit<i64>>,
) -> CurlEquilStatus {
    guard(|| {
        let points = point_set(required("estimator", estimator)?, set)?;
        give("points_per_cell", points_per_cell, points.reference().len() as i64)
    })
}

/// Gives the reference points, which are the same in every cell. See `CurlEquilCallback`.
///
/// # Safety
/// `reference` has room for 3 coordinates for each point of one cell.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn curl_equil_estimator_reference_points(
    estimator: Option<&CurlEquilEstimator>,
    set: i32,
    points_per_cell: i64,
    reference: *mut f64,
) -> CurlEquilStatus {
    guard(|| {
        let points = point_set(required("estimator", estimator)?, set)?;
        let rows = points.reference().iter().copied();
        // SAFETY: the host vouches for the room.
        unsafe { write("reference", points_per_cell, reference.cast(), rows.len(), rows) }
    })
}

/// Gives the points in space, cell after cell. `point_count` is cells times points per cell.
///
/// # Safety
/// `physical` has room for 3 coordinates for each point.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn curl_equil_estimator_physical_points(
    estimator: Option<&CurlEquilEstimator>,
    set: i32,
    point_count: i64,
    physical: *mut f64,
) -> CurlEquilStatus {
    guard(|| {
        let estimator = required("estimator", estimator)?;
        let points = point_set(estimator, set)?;
        let needed = estimator.mesh.mesh.cell_count() * points.reference().len();
        // SAFETY: the host vouches for the room.
        unsafe { write("physical", point_count, physical.cast(), needed, points.physical()) }
    })
}
