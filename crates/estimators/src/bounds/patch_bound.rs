//! The upper bound of the paper's theorem, with materials:
//!
//! ```text
//! √6 C_L (max μ)^½ (Σ_e (C_cont,e η_e / (min_ω μ)^½ + source term of e)²)^½.
//! ```
//!
//! It assumes orthogonality to the Whitney forms. So it is applied to H_h + δH, whose η_e is at most
//! that of H_h plus ‖μ^½ δH‖ on the patch.

use curl_equil_fem_assembly::Error;
use curl_equil_fem_assembly::internal::Modes;
use curl_equil_mesh::internal::edge_id;

use crate::bounds::{Context, in_waves};
use crate::{Estimate, PatchConstants, Stage};

/// The term of one edge. Its source term is the smaller of the paper's and the computable one.
pub fn patch_term(constants: &PatchConstants, eta: f64, source_defect: f64, least_mu: f64) -> f64 {
    let papers = constants
        .oscillation(source_defect)
        .map_or(f64::INFINITY, |osc| constants.continuity() * osc);
    constants.continuity() * eta / least_mu.sqrt()
        + papers.min(constants.computable_oscillation(source_defect))
}

/// What the bound needs from all edges and cells.
pub struct PatchSum {
    /// The sum of the squared terms.
    pub squares: f64,
    /// The largest permeability.
    pub largest_mu: f64,
}

impl PatchSum {
    /// The bound for this C_L.
    pub fn bound(&self, lift_constant: f64) -> f64 {
        lift_constant * (6.0 * self.largest_mu * self.squares).sqrt()
    }
}

/// The constants of every patch, and the sum that bounds the error of H_h + δH.
pub(super) fn compute(
    context: &Context<'_>,
    estimate: &Estimate,
    correction: &Modes,
) -> Result<(Vec<PatchConstants>, PatchSum), Error> {
    let (mesh, mu) = (context.mesh, |cell| context.mu(cell));
    let of_edge = |i: usize| {
        let constants = PatchConstants::new(mesh, edge_id(i))?
            .or_friedrichs(context.estimator.friedrichs_constant);
        let cells = mesh.edge_patch(edge_id(i)).cells();
        let moved = cells
            .clone()
            .map(|cell| mu(cell) * correction.norm_squared(mesh, cell))
            .sum::<f64>()
            .sqrt();
        let least_mu = cells.map(mu).fold(f64::INFINITY, f64::min);
        Ok((
            constants,
            patch_term(
                &constants,
                estimate.edge_indicators()[i] + moved,
                estimate.source_defects()[i],
                least_mu,
            ),
        ))
    };
    let mut all = Vec::with_capacity(mesh.edge_count());
    let mut sum = PatchSum { squares: 0.0, largest_mu: context.largest_mu };
    in_waves(
        (context.estimator, Stage::Constants),
        (mesh.edge_count(), 4096),
        of_edge,
        |(constants, term)| {
            all.push(constants);
            sum.squares += term * term;
        },
    )?;
    Ok((all, sum))
}
