//! Fields given by point values, Nédélec spaces, and a solver for the curl–curl problem
//!
//! ```text
//! curl H = j,   H = (curl A − B_r)/μ,   A × n = 0 on Γ_D,   H × n = 0 on Γ_N.
//! ```
//!
//! ```
//! use curl_equil_fem_assembly::Solver;
//! use curl_equil_mesh::Mesh;
//!
//! let mesh = Mesh::unit_cube(2)?;
//! let solution = Solver::new(&mesh, 2).solve(&|_: [f64; 3]| [0.0, 0.0, 1.0])?;
//! assert!((solution.field_norm().powi(2) - 0.03514).abs() < 1e-4);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod error;
mod fields;
mod linalg;
mod materials;
mod solve;
mod source;
mod space;

pub use curl_equil_polynomial_basis::DegreeError;
pub use error::{Error, FieldError};
pub use fields::field::{ByCell, Points, VectorField};
pub use fields::norms::cell_distances;
pub use fields::polynomial::PolynomialField;
pub use fields::samples::{SamplePoints, Samples};
pub use solve::solver::{Solution, Solver};
pub use source::corrected::{CorrectedConductor, CorrectedCurrent};
pub use source::correction::correct_current;
pub use source::leak::{Leak, find_leak};
pub use space::NedelecSpace;

/// The highest degree p that the solver and the estimator take.
pub const MAX_DEGREE: usize = 12;

/// Shared between the curl-equil crates. Not public API: it may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::error::{check_degree, check_edges, filled, quadrature_for};
    pub use crate::fields::field::{Batch, batch_size, moved_points, sample_cells};
    pub use crate::fields::modes::{
        Modes, Piola, add_field, add_moments, length_squared, sorted_map,
    };
    pub use crate::fields::polynomial::polynomial_field;
    pub use crate::fields::projection::Projector;
    pub use crate::fields::reorder::ranks;
    pub use crate::fields::samples::{MissingPoints, sample_points};
    pub use crate::linalg::gram::Gram;
    pub use crate::linalg::sparse::solve_sparse;
    pub use crate::linalg::{dense, lanes};
    pub use crate::materials::Materials;
    pub use crate::solve::curl_curl::CurlCurl;
    pub use crate::solve::gauge::Gauge;
    pub use crate::solve::kernel::Kernel;
    pub use crate::solve::ordering::Ordering;
    pub use crate::source::corrected::inherit_correction;
    pub use crate::source::probe::FACE_DEPTH;
    pub use crate::source::survey::Survey;
}
