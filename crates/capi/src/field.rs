//! The host's fields: callbacks and arrays.

use std::ffi::c_void;
use std::mem::MaybeUninit;
use std::sync::{Arc, OnceLock};

use curl_equil::{FieldError, Points, SamplePoints, VectorField};

use crate::arguments::{create, out_of_range, read, required};
use crate::estimator::CurlEquilEstimator;
use crate::points::{CURL_EQUIL_POINTS_BOUNDS, CURL_EQUIL_POINTS_ESTIMATE, point_set};
use crate::status::*;
use crate::threads::Caller;

/// The callback is called only on the thread that started the computation, so one call at a time.
/// It need not be thread-safe. The rest of the work still runs in parallel.
pub const CURL_EQUIL_CALL_SERIAL: i32 = 0;
/// The callback is called on the library's threads, on several at once.
pub const CURL_EQUIL_CALL_CONCURRENT: i32 = 1;

/// Evaluates a vector field at the same reference points in each of some cells.
///
/// Reference point r stands for `v0 + r[0] (v1 - v0) + r[1] (v2 - v0) + r[2] (v3 - v0)`, where v0
/// to v3 are a cell's vertices in the host's own order. Some points may lie on faces, and a cell
/// may be asked for more than once. For point k of `cells[i]`, coordinate c is `reference[3 k + c]`
/// and `physical[3 (i points_per_cell + k) + c]`. `values` has the layout of `physical`.
///
/// Return 0, or anything else to end the computation with `CURL_EQUIL_ERROR_CALLBACK`. Do not keep
/// the arrays, and do not leave by an exception or by longjmp.
pub type CurlEquilCallback = Option<
    unsafe extern "C" fn(
        context: *mut c_void,
        cell_count: i64,
        cells: *const i32,
        points_per_cell: i64,
        reference: *const f64,
        physical: *const f64,
        values: *mut f64,
    ) -> i32,
>;

/// A vector field, which may jump between cells.
pub struct CurlEquilField {
    pub(crate) source: Source,
    /// The A_h that goes with an H_h.
    pub(crate) potential: Option<Source>,
}

#[derive(Clone)]
pub(crate) enum Source {
    Callback { callback: Callback, serial: bool },
    Values(Arc<Vec<[f64; 3]>>),
}

#[derive(Clone, Copy)]
pub(crate) struct Callback {
    function: CurlEquilCallback,
    context: *mut c_void,
}

// SAFETY: the context is only ever handed to the function, and on another thread than the caller's
// only if the host chose `CURL_EQUIL_CALL_CONCURRENT`.
unsafe impl Send for Callback {}
// SAFETY: likewise.
unsafe impl Sync for Callback {}

impl Callback {
    /// Calls the host, unless it has failed before. `physical` and `values` have one row for each
    /// reference point in each cell.
    fn call(
        self,
        failure: &OnceLock<HostError>,
        cells: &[i32],
        [reference, physical]: [&[[f64; 3]]; 2],
        values: &mut [[f64; 3]],
    ) {
        let (Some(function), None) = (self.function, failure.get()) else { return };
        // SAFETY: the arrays have the lengths that `CurlEquilCallback` promises, and the host
        // vouched for the function and its context when it made the field.
        let code = unsafe {
            function(
                self.context,
                cells.len() as i64,
                cells.as_ptr(),
                reference.len() as i64,
                reference.as_ptr().cast(),
                physical.as_ptr().cast(),
                values.as_mut_ptr().cast(),
            )
        };
        if code != 0 {
            failure.get_or_init(|| HostError(code));
        }
    }
}

/// Makes a field from a callback. `calls` is one of `CURL_EQUIL_CALL_*`. `context` is passed to
/// the callback, and may be NULL.
///
/// # Safety
/// The callback and its context stay valid while the field or a copy of it is in use, and allow
/// those calls.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn curl_equil_field_from_callback(
    callback: CurlEquilCallback,
    context: *mut c_void,
    calls: i32,
    field: Option<&mut MaybeUninit<*mut CurlEquilField>>,
) -> CurlEquilStatus {
    create("field", field, || {
        required("callback", callback)?;
        let serial = match calls {
            CURL_EQUIL_CALL_SERIAL => true,
            CURL_EQUIL_CALL_CONCURRENT => false,
            _ => return Err(out_of_range("calls", calls, "one of CURL_EQUIL_CALL_*")),
        };
        let callback = Callback { function: callback, context };
        Ok(CurlEquilField { source: Source::Callback { callback, serial }, potential: None })
    })
}

/// Makes a field from an array: one vector for each cell, or one for each point that
/// `curl_equil_estimator_physical_points` gives. The estimator that uses it tells which by the count.
///
/// # Safety
/// `values` holds 3 components for each of `count` vectors.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn curl_equil_field_from_values(
    count: i64,
    values: *const f64,
    field: Option<&mut MaybeUninit<*mut CurlEquilField>>,
) -> CurlEquilStatus {
    create("field", field, || {
        // SAFETY: the host vouches for the length.
        let values = unsafe { read("values", count, values.cast(), usize::MAX) }?;
        Ok(CurlEquilField { source: Source::Values(Arc::new(values)), potential: None })
    })
}

/// Makes a magnetic field H_h that carries its potential A_h, as a mass term needs. Both are
/// sampled at the same points. They are copied, at no cost for arrays.
#[unsafe(no_mangle)]
pub extern "C" fn curl_equil_field_with_potential(
    magnetic_field: Option<&CurlEquilField>,
    potential: Option<&CurlEquilField>,
    field: Option<&mut MaybeUninit<*mut CurlEquilField>>,
) -> CurlEquilStatus {
    create("field", field, || {
        Ok(CurlEquilField {
            source: required("magnetic_field", magnetic_field)?.source.clone(),
            potential: Some(required("potential", potential)?.source.clone()),
        })
    })
}

/// Frees a field.
#[unsafe(no_mangle)]
pub extern "C" fn curl_equil_field_free(field: Option<Box<CurlEquilField>>) {
    drop(field);
}

/// A field during one computation.
pub(crate) struct Attached<'a> {
    source: &'a Source,
    /// The points of an array, unless it has one vector for each cell.
    points: Option<SamplePoints<'a>>,
    base: usize,
    caller: &'a Caller,
    failure: Arc<OnceLock<HostError>>,
}

impl Source {
    pub(crate) fn attach<'a>(
        &'a self,
        name: &str,
        estimator: &'a CurlEquilEstimator,
        caller: &'a Caller,
    ) -> Outcome<Attached<'a>> {
        let points = match self {
            Self::Values(values) => points_of(name, values.len(), estimator)?,
            Self::Callback { .. } => None,
        };
        let (base, failure) = (estimator.mesh.base, Arc::default());
        Ok(Attached { source: self, points, base, caller, failure })
    }
}

/// The points to which an array of this length belongs.
fn points_of<'a>(
    name: &str,
    count: usize,
    estimator: &'a CurlEquilEstimator,
) -> Outcome<Option<SamplePoints<'a>>> {
    let cells = estimator.mesh.mesh.cell_count();
    if count == cells {
        return Ok(None);
    }
    let mut message =
        format!("`{name}` has {count} vectors, but needs {cells} (one for each cell)");
    for (set, purpose) in
        [(CURL_EQUIL_POINTS_ESTIMATE, "indicators"), (CURL_EQUIL_POINTS_BOUNDS, "bounds")]
    {
        let points = point_set(estimator, set)?;
        match cells * points.reference().len() {
            needed if needed == count => return Ok(Some(points)),
            needed => message += &format!(" or {needed} (the points for {purpose})"),
        }
    }
    Err(Failure(CURL_EQUIL_ERROR_SIZE, message))
}

impl VectorField for Attached<'_> {
    fn sample(&self, points: &Points<'_>, values: &mut [[f64; 3]]) -> Result<(), FieldError> {
        let (callback, serial) = match (self.source, &self.points) {
            (&Source::Callback { callback, serial }, _) => (callback, serial),
            (Source::Values(known), Some(at)) => return at.field(known)?.sample(points, values),
            (Source::Values(known), None) => {
                let cells = points.cells().iter().zip(values.chunks_mut(points.per_cell()));
                cells.for_each(|(&cell, values)| values.fill(known[cell]));
                return Ok(());
            }
        };
        let cells: Vec<_> = points.cells().iter().map(|cell| (cell + self.base) as i32).collect();
        if serial {
            let (reference, physical) = (points.reference().to_vec(), points.physical().to_vec());
            let (failure, mut filled) = (Arc::clone(&self.failure), values.to_vec());
            values.copy_from_slice(&self.caller.ask(move || {
                callback.call(&failure, &cells, [&reference, &physical], &mut filled);
                filled
            }));
        } else {
            callback.call(&self.failure, &cells, [points.reference(), points.physical()], values);
        }
        self.failure.get().map_or(Ok(()), |&error| Err(error.into()))
    }
}
