//! The upper bound (3.16) of the paper's Theorem 3.3, with materials:
//!
//! ```text
//! √6 C_L (max μ)^½ (Σ_e (C_cont,e η_e / (min_ω μ)^½ + source term of e)²)^½.
//! ```
//!
//! It assumes orthogonality to the Whitney forms. So it is applied to H_h + δH, whose η_e is at most
//! that of H_h plus ‖μ^½ δH‖ on the patch.

use curl_equil_base::{Modes, Waves};
use curl_equil_fem_assembly::{Error, Stage, VectorField, WithPotential};
use curl_equil_mesh::EdgeId;

use crate::bounds::context::Context;
use crate::bounds::evidence::Evidence;
use crate::bounds::upper;
use crate::{Estimate, Estimator, Method, PatchConstants};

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

/// The bound, and what it is made of.
#[derive(Clone, Debug)]
pub(super) struct PatchBound {
    pub value: f64,
    pub estimate: Estimate,
    pub constants: Vec<PatchConstants>,
    /// C_L, if it is known or was supplied.
    pub lift_constant: Option<f64>,
    pub has_supplied_constant: bool,
    /// Whether the theorem covers the problem.
    pub is_covered: bool,
}

/// With the theorem's bound ρ for H_h + δH, where δH is the `correction`, the residual of H_h has
/// at most the norm (ρ² + ‖μ^½ δH‖²)^½ + the allowance. `of_flux` is the bracket's upper bound.
pub(super) fn compute(
    evidence: &Evidence<'_>,
    of_flux: f64,
    current: &dyn VectorField,
) -> Result<PatchBound, Error> {
    let Evidence { context, field, outcome, correction, .. } = evidence;
    let mesh = context.mesh;
    let settings = context.estimator.settings;
    context.report(Stage::Constants, 0.0)?;
    let projection = field.projection(context)?;
    let potential = field.potential_field(context)?;
    let both = potential.as_ref().map(|potential| WithPotential::new(&projection, potential));
    let estimate = Estimator { problem: context.problem.without_laws(), ..*context.estimator }
        .method(if settings.method == Method::Mixed { Method::Patch } else { settings.method })
        .quadrature_degree(outcome.attempt.plan.rule_degree)
        .estimate(both.as_ref().map_or(&projection as &dyn VectorField, |both| both), current)?;
    drop((projection, potential));

    let mut constants = Vec::with_capacity(mesh.edge_count());
    let mut sum = PatchSum { squares: 0.0, largest_mu: context.largest_mu };
    settings.progress.in_waves(
        Waves { stage: Stage::Constants, count: mesh.edge_count(), per_thread: 4096 },
        |index| EdgeTerm::new(context, &estimate, correction, mesh.edge(index)),
        |edge| {
            constants.push(edge.constants);
            sum.squares += edge.term * edge.term;
        },
    )?;

    let lift_constant = context.weighted_lift_constant.map(|_| 1.0).or(settings.lift_constant);
    let of_patches = sum.bound(lift_constant.unwrap_or(1.0)).hypot(context.energy_norm(correction));
    let mut value = upper::from_residual(of_patches + outcome.allowance(), field, outcome);
    // An iteration leaves the orthogonality inexact. The flux's bound does not need it.
    let is_closed = context.problem.given_open_walls().is_empty();
    let is_covered =
        is_closed && !context.has_mass && !context.walls.has_data() && field.saturating.is_none();
    if !context.fluxes.lowest_order().is_direct() || !is_covered {
        value = value.max(of_flux);
    }
    if !value.is_finite() {
        return Err(Error::breakdown(None));
    }
    let has_supplied_constant = settings.friedrichs_constant.is_some()
        || context.weighted_lift_constant.is_none() && settings.lift_constant.is_some();
    Ok(PatchBound { value, estimate, constants, lift_constant, has_supplied_constant, is_covered })
}

/// One edge's term for H_h + δH.
struct EdgeTerm {
    constants: PatchConstants,
    term: f64,
}

impl EdgeTerm {
    fn new(
        context: &Context<'_>,
        estimate: &Estimate,
        correction: &Modes,
        edge: EdgeId,
    ) -> Result<Self, Error> {
        let mesh = context.mesh;
        let supplied = context.estimator.settings.friedrichs_constant;
        let constants = PatchConstants::new(mesh, edge)?.or_friedrichs(supplied);
        let cells = || mesh.edge_patch(edge).cells();
        let moved = cells().map(|cell| correction.weighted_square(mesh, cell, context.mu(cell)));
        let eta = estimate.edge_indicators()[edge.index()] + moved.sum::<f64>().sqrt();
        let least_mu = cells().map(|cell| context.mu(cell).least()).fold(f64::INFINITY, f64::min);
        let term = patch_term(&constants, eta, estimate.source_defects()[edge.index()], least_mu);
        Ok(Self { constants, term })
    }
}
