//! The error type of the solver and the estimators.

use curl_equil_base::Failure;
use curl_equil_mesh::MeshError;
use curl_equil_polynomial_basis::DegreeError;

use crate::{Leak, MAX_DEGREE};

/// Whatever a host's field fails with.
pub type FieldError = Box<dyn std::error::Error + Send + Sync>;

/// Why a computation was refused or failed. Cells are in the host's numbering.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message explains its fields")]
pub enum Error {
    /// The mesh is faulty.
    #[error(transparent)]
    Mesh(#[from] MeshError),
    /// A degree is beyond its limit.
    #[error(transparent)]
    Degree(#[from] DegreeError),
    /// A host's field failed. Its own error is the `source`.
    #[error("the {field} could not be evaluated: {source}")]
    #[non_exhaustive]
    Field { field: &'static str, source: FieldError },
    /// A host's field is NaN or infinite, or was left unset.
    #[error("the {field} is not finite at {point:?} in cell {cell}: {value:?}")]
    #[non_exhaustive]
    NonFiniteValue { field: &'static str, cell: usize, point: [f64; 3], value: [f64; 3] },
    /// An array has the wrong length.
    #[error("{what} has {found} entries, but {expected} are needed")]
    #[non_exhaustive]
    Length { what: &'static str, expected: usize, found: usize },
    /// A material value is out of range.
    #[error("the {property} of cell {cell} is {value}, but must be {allowed}")]
    #[non_exhaustive]
    Material { property: &'static str, cell: usize, value: f64, allowed: &'static str },
    /// Any other argument is out of range.
    #[error("{0}")]
    Argument(String),
    /// A coil, a sheet, an open wall or an output makes no sense where it is.
    #[error("{cause} (at cell {cell})")]
    #[non_exhaustive]
    Device { cell: usize, cause: &'static str },
    /// The current is not conserved, so that no field has it as its curl.
    #[error("{0}; `correct_current` mends small leaks")]
    Leak(Leak),
    /// The current does not fit the H × n on the Neumann walls, the sheets or an open wall, so there
    /// is no solution.
    #[error("{}", .0.as_contradiction())]
    Contradiction(Leak),
    /// Too much of the current leaks for a correction to be meaningful.
    #[error(
        "{leak}; conserving the current would change {:.0}% of it in that conductor, and the limit \
         is 25%; check its direction, close the circuit, or let the conductor end on a \
         Dirichlet boundary",
        100.0 * share
    )]
    #[non_exhaustive]
    LargeLeak { leak: Leak, share: f64 },
    /// The host's solver failed on an adjoint problem. Its own error is the `source`.
    #[error("the solver failed on the adjoint problem of an output: {source}")]
    #[non_exhaustive]
    AdjointSolver { source: FieldError },
    /// An iterative solve did not converge.
    #[error(
        "the solver did not converge: the relative residual is {residual:.1e} after {iterations} \
         iterations; look for very flat cells, an extreme permeability contrast or a mass that is \
         lost in rounding"
    )]
    #[non_exhaustive]
    NotConverged { iterations: usize, residual: f64 },
    /// Rounding or overflow destroyed a result.
    #[error(
        "rounding or overflow broke the computation{}; look for very flat cells, an extreme \
         permeability contrast or extreme field values",
        cell.map_or(String::new(), |cell| format!(" at cell {cell}"))
    )]
    #[non_exhaustive]
    Breakdown { cell: Option<usize> },
    /// A large array could not be allocated.
    #[error(
        "there is not enough memory for an array of {:.1} GiB; use a coarser mesh or a lower degree",
        *bytes as f64 / f64::from(1 << 30)
    )]
    #[non_exhaustive]
    OutOfMemory { bytes: usize },
    /// The host's callback asked to stop.
    #[error("the computation was cancelled")]
    Cancelled,
}

impl Error {
    /// The same error with its cell renamed, for callers whose users count differently.
    #[must_use]
    pub fn renumbered(mut self, cell_name: impl Fn(usize) -> usize) -> Self {
        match &mut self {
            Self::NonFiniteValue { cell, .. }
            | Self::Material { cell, .. }
            | Self::Device { cell, .. }
            | Self::Breakdown { cell: Some(cell) } => *cell = cell_name(*cell),
            Self::Leak(leak) | Self::Contradiction(leak) | Self::LargeLeak { leak, .. } => {
                leak.cell = cell_name(leak.cell)
            }
            _ => {}
        }
        self
    }

    #[doc(hidden)]
    pub fn breakdown(cell: impl Into<Option<usize>>) -> Self {
        Self::Breakdown { cell: cell.into() }
    }

    #[doc(hidden)]
    pub fn device(cell: usize, cause: &'static str) -> Self {
        Self::Device { cell, cause }
    }

    #[doc(hidden)]
    pub fn of_adjoint_solver(source: FieldError) -> Self {
        Self::AdjointSolver { source }
    }

    #[doc(hidden)]
    pub fn check_length(what: &'static str, expected: usize, found: usize) -> Result<(), Self> {
        if expected == found { Ok(()) } else { Err(Self::Length { what, expected, found }) }
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Degree(error) => Self::Degree(error),
            Failure::OutOfMemory(bytes) => Self::OutOfMemory { bytes },
            Failure::Breakdown => Self::breakdown(None),
            Failure::ForeignEdge(_) => Self::Argument(failure.to_string()),
            Failure::Cancelled => Self::Cancelled,
        }
    }
}

/// Refuses a degree above [`MAX_DEGREE`].
pub(crate) fn check_degree(degree: usize) -> Result<(), Error> {
    Ok(DegreeError::check("degree", degree, MAX_DEGREE)?)
}
