//! Tells a finite element code how wrong its magnetic field is, and where.
//!
//! The problem is curl H = j with H = (curl A − B_r)/μ, solved with Nédélec elements of any degree
//! on tetrahedra. The host keeps its basis, numbering and solver. It gives a [`Mesh`] and two
//! [`VectorField`]s, H_h and j, as values at points that the [`Estimator`] names.
//!
//! ```
//! use curl_equil::{Estimator, Mesh, Solver, dorfler};
//!
//! let mesh = Mesh::l_shape(2)?; // or Mesh::new(&vertices, &cells)?
//! let current = |_: [f64; 3]| [0.0, 0.0, 1.0];
//! let field = Solver::new(&mesh, 1).solve(&current)?; // or the host's own H_h
//!
//! let estimator = Estimator::new(&mesh, 1);
//! let marked = dorfler(estimator.estimate(&field, &current)?.cell_indicators(), 0.5)?;
//! let [lower, upper] = estimator.bracket(&field, &current)?.error().guaranteed()?;
//! assert!(0.0 < lower && upper < 2.0 * lower && !marked.is_empty());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | describe materials, a mass term and data on walls | [`Problem`] |
//! | describe coils, sheets, an applied field and open space | [`Coil`], [`Sheet`], [`Problem::applied_flux_density`], [`Problem::open_walls`] |
//! | let iron saturate | [`BhCurve`], your own [`MaterialLaw`], [`Problem::material_laws`] |
//! | find where the error is | [`Estimator::estimate`], [`Marking`] |
//! | prove how large it is | [`Estimator::bracket`], [`Estimator::assert_error_below`] |
//! | prove an inductance, a flux density or a force | [`Output`], [`Estimator::outputs`] |
//! | give a field | a closure, [`ByCell`], [`Samples`], or your own [`VectorField`] |
//! | solve without a host | [`Solver`], [`correct_current`] |
//! | refine until a tolerance is met | [`Adaptation`], [`Bisection`], your own [`FieldSolver`] |
//! | estimate on one piece of a distributed mesh | [`MeshPiece`], [`PieceEstimator`] |
//! | study the paper's bound and extensions | [`Estimator::bounds`], [`extend_in_cell`], [`extend_in_patch`] |

mod adapt;

#[cfg(doctest)]
#[doc = include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/", env!("CARGO_PKG_README")))]
struct Readme;

pub use adapt::{AdaptError, Adaptation, Adapted, Step, Stop};
pub use curl_equil_estimators::{
    Bounds, Bracket, Caveat, Defect, Estimate, Estimator, Marking, MeshPiece, Method,
    NotGuaranteed, Output, OutputBracket, OutputEstimator, PatchConstants, PieceBuilder,
    PieceError, PieceEstimate, PieceEstimator, Reason, Shortfall, Stage, TrueError, Verdict,
    cells_of_edges, dorfler,
};
pub use curl_equil_fem_assembly::{
    BhCurve, ByCell, Coil, CoilCurrent, CorrectedConductor, CorrectedCurrent, CorrectedSheet,
    DegreeError, Error, FieldError, FieldSolver, FieldSum, Leak, MAX_DEGREE, MaterialLaw, Points,
    PolynomialField, Problem, SamplePoints, Samples, Sheet, Solution, Solver, VectorField,
    WithPotential, correct_current, correct_sheets, find_leak, sample_field,
};
pub use curl_equil_mesh::{
    Bisection, BoundaryCondition, Contact, EdgeId, EdgePatch, FaceId, Mesh, MeshError, PatchKind,
    RefineError, Refinement, Refiner, Topology, VertexIndex,
};
pub use curl_equil_patch_equilibration::{
    ConformingFlux, Extension, ExtensionError, extend_in_cell, extend_in_patch,
};
