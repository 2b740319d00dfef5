//! Broken patchwise equilibration, the polynomial extensions behind it, and a [`ConformingFlux`].
//!
//! On the patch ω of each edge e, with Γ_N the Neumann faces that contain e, equations (3.6) and
//! (3.10) of the paper ask for
//!
//! ```text
//! j_h^e = argmin ‖j − v‖_ω           over v in RT_p, div v = 0,      v · n = 0 on Γ_N
//! h^e   = argmin ‖μ^½ (h − H_h)‖_ω   over h in N_p,  curl h = j_h^e, h × n = 0 on Γ_N
//! ```
//!
//! [`Patch`], [`Sweep`] and [`Mixed`] are three ways to an h^e, behind the trait [`Equilibration`].
//! The method is that of Chaumont-Frelet, Ern and Vohralík, *Stable broken H(curl) polynomial
//! extensions and p-robust a posteriori error estimates by broken patchwise equilibration for the
//! curl–curl problem*.
//!
//! ```
//! use curl_equil_mesh::Mesh;
//! use curl_equil_patch_equilibration::{Equilibration, Patch, PatchProblem};
//!
//! let mesh = Mesh::unit_cube(2)?;
//! let (field, current) = (|[x, y, _]: [f64; 3]| [-y, x, 0.0], |_| [0.0, 0.0, 2.0]);
//! let indicators = Patch.indicators(&PatchProblem::new(&mesh, 1, &field, &current), None)?;
//! assert!(indicators.edges.iter().all(|&eta| eta < 1e-14));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod extension;
mod fast;
mod flux;
mod method;
mod mixed;
mod problem;
mod schedule;
mod split;

pub use extension::{Extension, ExtensionError, extend_in_cell, extend_in_patch};
pub use flux::ConformingFlux;
pub use method::{Equilibration, Indicators, Patch, Sweep};
pub use mixed::{Mixed, MixedSolution};
pub use problem::PatchProblem;

/// Shared between the curl-equil crates. Not public API: it may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::flux::Flux;
}
