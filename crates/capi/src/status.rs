//! Status codes, the last message, and the guard that keeps panics on this side.

use std::cell::RefCell;
use std::ffi::{CString, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};

use curl_equil::Error;

/// `CURL_EQUIL_OK` or one of `CURL_EQUIL_ERROR_*`.
pub type CurlEquilStatus = i32;

/// Success.
pub const CURL_EQUIL_OK: CurlEquilStatus = 0;
/// A pointer is NULL.
pub const CURL_EQUIL_ERROR_NULL: CurlEquilStatus = 1;
/// A count is negative, too large, or not the one needed.
pub const CURL_EQUIL_ERROR_SIZE: CurlEquilStatus = 2;
/// Another argument or a setting is out of range, or a field is not finite.
pub const CURL_EQUIL_ERROR_ARGUMENT: CurlEquilStatus = 3;
/// The mesh is faulty.
pub const CURL_EQUIL_ERROR_MESH: CurlEquilStatus = 4;
/// A callback returned something other than 0.
pub const CURL_EQUIL_ERROR_CALLBACK: CurlEquilStatus = 5;
/// An iteration did not converge, or rounding or overflow destroyed a result.
pub const CURL_EQUIL_ERROR_NUMERICAL: CurlEquilStatus = 6;
/// A large array could not be allocated, or a thread could not be started.
pub const CURL_EQUIL_ERROR_RESOURCES: CurlEquilStatus = 7;
/// An assumption of the bound does not hold.
pub const CURL_EQUIL_ERROR_NOT_GUARANTEED: CurlEquilStatus = 8;
/// A bug in the library. The handles are still valid.
pub const CURL_EQUIL_ERROR_INTERNAL: CurlEquilStatus = 9;
/// The magnetic field on the Neumann walls contradicts the current. The message says where.
pub const CURL_EQUIL_ERROR_CONTRADICTION: CurlEquilStatus = 10;

thread_local! {
    static MESSAGE: RefCell<CString> = RefCell::default();
}

/// Why the last call that failed on this thread did so, in UTF-8. It is never NULL, and is valid
/// until the next failure on this thread.
#[unsafe(no_mangle)]
pub extern "C" fn curl_equil_last_error() -> *const c_char {
    MESSAGE.try_with(|message| message.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

/// What a callback returned instead of 0.
#[derive(Clone, Copy, Debug)]
pub(crate) struct HostError(pub i32);

impl std::fmt::Display for HostError {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "its callback returned {}", self.0)
    }
}

impl std::error::Error for HostError {}

/// A status with its message.
pub(crate) struct Failure(pub CurlEquilStatus, pub String);

pub(crate) type Outcome<T = ()> = Result<T, Failure>;

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let status = match &error {
            Error::Mesh(_) => CURL_EQUIL_ERROR_MESH,
            Error::Length { .. } => CURL_EQUIL_ERROR_SIZE,
            Error::Field { source, .. } if source.is::<HostError>() => CURL_EQUIL_ERROR_CALLBACK,
            Error::NotConverged { .. } | Error::Breakdown { .. } | Error::AdjointSolver { .. } => {
                CURL_EQUIL_ERROR_NUMERICAL
            }
            Error::Contradiction(_) => CURL_EQUIL_ERROR_CONTRADICTION,
            Error::OutOfMemory { .. } => CURL_EQUIL_ERROR_RESOURCES,
            _ => CURL_EQUIL_ERROR_ARGUMENT,
        };
        Self(status, error.to_string())
    }
}

pub(crate) fn c_string(text: &str) -> CString {
    CString::new(text.replace('\0', " ")).unwrap_or_default()
}

/// Runs the body of an exported function.
pub(crate) fn guard(body: impl FnOnce() -> Outcome) -> CurlEquilStatus {
    // Handles change only by whole assignments, so a panic leaves none half changed.
    let outcome = catch_unwind(AssertUnwindSafe(body)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("a panic");
        Err(Failure(CURL_EQUIL_ERROR_INTERNAL, format!("a bug in curl-equil: {text}")))
    });
    let Err(Failure(status, text)) = outcome else { return CURL_EQUIL_OK };
    // While the thread is ending there is no place for a message, but the status still holds.
    MESSAGE.try_with(|message| message.replace(c_string(&text))).ok();
    status
}
