//! The description of a [`Problem`], fields given by point values, assembly, and a [`Solver`] for
//! the curl–curl problem, equation (1.2) of the paper with materials:
//!
//! ```text
//! curl H + κ A = j,   μ H = curl A − B_r,   A × n given on Γ_D,   H × n given on Γ_N.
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
//!
//! For another equation, [`Numbering`] gives the unknowns of any basis of `polynomial-basis`, and
//! [`LinearSystem`] solves with them.

mod assembly;
mod devices;
mod error;
mod fields;
mod finer;
mod inherited;
mod laws;
mod lowest;
mod materials;
mod problem;
mod solve;
mod source;
mod stage;
mod walls;

pub use assembly::numbering::Numbering;
pub use assembly::space::NedelecSpace;
pub use assembly::system::LinearSystem;
pub use curl_equil_polynomial_basis::DegreeError;
pub use devices::coil::Coil;
pub use devices::coil::current::CoilCurrent;
pub use devices::corrected_sheet::{CorrectedSheet, correct_sheets};
pub use devices::sheet::Sheet;
pub use error::{Error, FieldError};
pub use fields::field::{ByCell, Points, VectorField, WithPotential};
pub use fields::norms::cell_distances;
pub use fields::polynomial::PolynomialField;
pub use fields::samples::{SamplePoints, Samples};
pub use fields::sampling::sample_field;
pub use fields::sum::FieldSum;
pub use laws::curve::BhCurve;
pub use laws::law::MaterialLaw;
pub use problem::Problem;
pub use solve::solution::Solution;
pub use solve::solver::{FieldSolver, Solver};
pub use source::corrected::{CorrectedConductor, CorrectedCurrent};
pub use source::correction::correct_current;
pub use source::leak::{Leak, find_leak};
pub use stage::Stage;

/// The highest degree p that the solver and the estimator take.
pub const MAX_DEGREE: usize = 12;

/// Shared between the curl-equil crates. Not public API: it may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::fields::field::moved_points;
    pub use crate::fields::polynomial::polynomial_field;
    pub use crate::fields::reduced::Reduced;
    pub use crate::fields::samples::MissingPoints;
    pub use crate::fields::sampling::NamedField;
    pub use crate::inherited::Inherited;
    pub use crate::laws::medium::Medium;
    pub use crate::lowest::setup::Strategy;
    pub use crate::solve::lowest_order::LowestOrder;
    pub use crate::source::survey::Survey;
}
