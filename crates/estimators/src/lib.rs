//! Error indicators, guaranteed bounds and marking for the curl–curl problem.
//!
//! Use it through the crate `curl-equil`, which has the guide and the examples.

mod bounds;
mod constants;
mod digits;
mod estimate;
mod estimator;
mod indicator;
mod marking;
mod output;
mod piece;
mod reason;
mod settings;
mod shortfall;
mod true_error;
mod verdict;

use curl_equil_fem_assembly::internal::{NamedField, Reduced};

pub use bounds::bracket::Bracket;
pub use bounds::result::Bounds;
pub use constants::PatchConstants;
pub use curl_equil_fem_assembly::Stage;
pub use curl_equil_mesh::{MeshPiece, PieceBuilder, PieceError};
pub use estimate::Estimate;
pub use estimator::Estimator;
pub use marking::{Marking, cells_of_edges, dorfler};
pub use output::Output;
pub use output::bracket::OutputBracket;
pub use output::estimator::OutputEstimator;
pub use piece::estimator::{PieceEstimate, PieceEstimator};
pub use reason::{Caveat, Defect, Reason};
pub use settings::Method;
pub use shortfall::Shortfall;
pub use true_error::TrueError;
pub use verdict::{NotGuaranteed, Verdict};

/// Shared between the curl-equil crates. Not public API: it may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::bounds::patch_bound::{PatchSum, patch_term};
    pub use crate::bounds::result::{solver_dominates, withdraw_guarantee};
    pub use crate::digits::{is_zero_field, outward};
    pub use crate::marking::{check_marking, marking_key};
    pub use crate::piece::terms::{counted_terms, distributed_verdict};
    pub use crate::settings::Settings;
}

/// The Euclidean length of a list.
pub(crate) fn length(values: &[f64]) -> f64 {
    values.iter().map(|value| value * value).sum::<f64>().sqrt()
}
