//! Why a bracket is wider than was asked.

use std::fmt;

/// What kept a bracket from its [`bracket_ratio`](crate::Estimator::bracket_ratio). It is then the
/// best that was found, and its verdict holds all the same. `Display` also says what would help.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shortfall {
    /// The flux has the highest degree.
    HighestDegree,
    /// The next step would take more than the [`memory_limit`](crate::Estimator::memory_limit).
    #[non_exhaustive]
    Memory {
        /// Roughly what it would take.
        bytes: usize,
    },
    /// The flux degree was set.
    FixedDegree,
    /// The current cannot be sampled or resolved for a higher flux degree.
    Sampling,
    /// The error is too near the rounding or nonconformity of the field, or the leak of the current.
    Noise,
    /// An assumption does not hold, so a tighter bracket would mean nothing.
    NotGuaranteed,
    /// The [`truncation`](crate::Bracket::truncation) at the open walls keeps it wide.
    OpenWalls,
}

impl fmt::Display for Shortfall {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::HighestDegree => write!(
                f,
                "The flux has reached its highest degree. Refine the mesh where the error is."
            ),
            Self::Memory { bytes } => write!(
                f,
                "The next step would need about {:.2} GiB of memory, which is over the limit.",
                *bytes as f64 / f64::from(1 << 30)
            ),
            Self::FixedDegree => write!(f, "The flux degree was set. Raise it, or leave it open."),
            Self::Sampling => write!(
                f,
                "The current is not known well enough for a higher flux degree. For arrays of \
                 samples, set the flux degree before asking for the points."
            ),
            Self::Noise => write!(
                f,
                "The error is too near the rounding or nonconformity of the field, or the leak of \
                 the current."
            ),
            Self::NotGuaranteed => write!(f, "It is not guaranteed, so it was not tightened."),
            Self::OpenWalls => write!(f, "The open walls keep it wide. Mesh a larger box of air."),
        }
    }
}
