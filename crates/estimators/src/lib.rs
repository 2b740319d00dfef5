//! Error indicators, guaranteed bounds and marking for the curl–curl problem.
//!
//! Use it through the crate `curl-equil`, which has the guide and the examples.

mod bounds;
mod constants;
mod digits;
mod estimate;
mod estimator;
mod marking;
mod piece;
mod reason;
mod true_error;
mod verdict;

pub use bounds::result::Bounds;
pub use constants::PatchConstants;
pub use estimate::Estimate;
pub use estimator::{Estimator, Method, Stage};
pub use marking::{Marking, cells_of_edges, dorfler};
pub use piece::MeshPiece;
pub use piece::build::PieceBuilder;
pub use piece::error::PieceError;
pub use piece::estimator::{PieceEstimate, PieceEstimator};
pub use reason::{Caveat, Defect, Reason};
pub use true_error::TrueError;
pub use verdict::{NotGuaranteed, Verdict};

/// Shared between the curl-equil crates. Not public API: it may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::bounds::check_constants;
    pub use crate::bounds::patch_bound::{PatchSum, patch_term};
    pub use crate::bounds::result::{solver_dominates, withdraw_guarantee};
    pub use crate::digits::{is_zero_field, outward};
    pub use crate::marking::{check_marking, marking_key};
    pub use crate::piece::build::build_with_sorted_ghosts;
    pub use crate::piece::terms::{counted_terms, distributed_verdict};
    pub use crate::piece::{PieceParts, piece_parts};
}

/// The Euclidean length of a list.
pub(crate) fn length(values: &[f64]) -> f64 {
    values.iter().map(|value| value * value).sum::<f64>().sqrt()
}
