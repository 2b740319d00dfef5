//! The terms of the upper bound for one flux degree and one quadrature.

use curl_equil_fem_assembly::{Error, Stage, VectorField};
use curl_equil_patch_equilibration::internal::Flux;
use rayon::prelude::*;

use crate::bounds::allowance::Allowance;
use crate::bounds::assumptions::CheckedField;
use crate::bounds::context::Context;
use crate::bounds::doubts::Doubts;
use crate::bounds::oscillation::Oscillation;
use crate::bounds::plan::Plan;
use crate::{Reason, length};

/// Quadrature resolves the current if its allowance is below this share of the flux's distance
/// from the field. The oscillation is left out of that, or a wild current would excuse itself.
const RESOLVED: f64 = 0.02;
/// The oscillation dominates above this share of that distance.
const DOMINANT: f64 = 0.1;

pub(super) struct Attempt {
    pub plan: Plan,
    pub flux: Flux,
    /// ‖μ^½ (H̃ − H_h)‖ in each cell, and in all.
    pub distances: Vec<f64>,
    pub distance: f64,
    pub oscillation: Oscillation,
    pub allowance: Allowance,
}

/// ‖μ^½ (H̃ − H_h)‖ in each cell.
fn distances(context: &Context<'_>, flux: &Flux, field: &CheckedField) -> Vec<f64> {
    let in_cell = |cell| {
        flux.field.weighted_distance(&field.modes, context.mesh, cell, context.mu(cell)).sqrt()
    };
    (0..context.mesh.cell_count()).into_par_iter().map(in_cell).collect()
}

impl Attempt {
    /// `witnesses` are the reference points of earlier rules and checks.
    pub fn new(
        context: &Context<'_>,
        plan: Plan,
        witnesses: &[[f64; 3]],
        field: &CheckedField,
        current: &dyn VectorField,
    ) -> Result<Self, Error> {
        let mesh = context.mesh;
        context.report(Stage::Assumptions, 0.5)?;
        let flux =
            Flux::new(&context.fluxes, plan.flux_degree, plan.rule_degree, &field.modes, current)?;
        let doubts = Doubts::new(mesh, &flux, plan.coarser_rule()?, witnesses, current)?;
        let distances = distances(context, &flux, field);
        let oscillation = Oscillation::new(context, &flux, &distances);
        let distance = length(&distances);
        let allowance = Allowance::new(context, &flux, &doubts, &oscillation, field, distance)?;
        Ok(Self { plan, flux, distances, distance, oscillation, allowance })
    }

    /// After the flux has changed by a gradient.
    pub fn measure_again(&mut self, context: &Context<'_>, field: &CheckedField) {
        self.distances = distances(context, &self.flux, field);
        self.distance = length(&self.distances);
        self.oscillation = Oscillation::new(context, &self.flux, &self.distances);
    }

    /// The allowance for a current that loses this share of itself: that share of its field.
    pub fn for_slight_leak(&self, share: f64, field: &CheckedField) -> f64 {
        share * (field.norm + self.distance)
    }

    /// Why the allowance is too large to be trusted, if it is. A slight leak explains some of it.
    pub fn unresolved(&self, slight_share: f64, field: &CheckedField) -> Option<Reason> {
        let allowance = &self.allowance;
        let explained = 10.0
            * (self.for_slight_leak(slight_share, field)
                + slight_share * allowance.for_whole_current);
        if allowance.total() <= RESOLVED * self.distance + allowance.rounding + explained {
            None
        } else if allowance.for_moments > 1e6 * allowance.for_rule {
            Some(Reason::NoFlux)
        } else {
            Some(Reason::Quadrature { degree: self.plan.rule_degree })
        }
    }

    pub fn is_dominated_by_oscillation(&self) -> bool {
        self.oscillation.added > DOMINANT * self.distance + self.allowance.rounding
    }
}
