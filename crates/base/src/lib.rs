//! Machinery that is private to the curl-equil crates. **Do not depend on it**: any item may change
//! in any release. Use `curl-equil`.
//!
//! It holds linear algebra ([`dense`], [`lanes`], [`sparse`]), polynomials by their [`Modes`] or
//! their [`Coefficients`] in the [`ExactSequence`], and the means to share work between threads.
//! `docs/notation.md` explains its words.

mod batch;
mod cell;
mod coefficients;
pub mod dense;
mod failure;
mod gram;
mod iteration;
pub mod lanes;
mod layer;
mod layout;
mod matvec;
mod modal_rule;
mod modes;
mod multigrid;
mod nedelec;
mod piola;
mod point_table;
mod pool;
mod projector;
mod reorder;
mod rows;
mod sequence;
pub mod sparse;
mod systems;
mod vectorized;
mod weight;
mod whitney;
mod work;

pub use batch::{Batch, CellValues, batch_size};
pub use cell::{
    FACE_DEPTH, Wedge, cells_of_face, local_face, local_vertex, ranks, sorted_map, wedges,
};
pub use coefficients::{Coefficients, Local};
pub use curl_equil_mesh::internal::Sets;
pub use failure::{Failure, check_edges, filled};
pub use gram::{Gram, PackedGram};
pub use iteration::{ConjugateGradients, Standing};
pub use layer::{Layer, SparseModes, WallFit};
pub use layout::Layout;
pub use modal_rule::{ModalRule, Tabulated};
pub use modes::{Modes, length_squared, mode_count, modes_at, project_on_modes};
pub use multigrid::{Multigrid, Smoother};
pub use nedelec::{FieldAndCurl, NedelecTables};
pub use piola::{CellBasis, contravariant_metric, covariant_metric, pull_back};
pub use point_table::PointTable;
pub use pool::Pool;
pub use projector::{Projected, Projector, Remainder};
pub use reorder::Reorder;
pub use rows::{Row, SparseRows};
pub use sequence::ExactSequence;
pub use systems::{Place, System, Systems};
pub use vectorized::{vectorized, vectorized_with};
pub use weight::{Weight, Weights};
pub use whitney::WhitneyForms;
pub use work::{Progress, Report, Slots, Waves, split_evenly, sum_over};

/// Arithmetic on three-vectors.
pub mod vector {
    pub use curl_equil_mesh::internal::{add, cross, dot, norm, scale, sub};
}
