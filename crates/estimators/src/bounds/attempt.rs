//! The terms of the upper bound for one flux degree and one quadrature.

use curl_equil_base::vector::sub;
use curl_equil_base::{Modes, length_squared};
use curl_equil_fem_assembly::{Error, PolynomialField, Stage, VectorField};
pub(super) use curl_equil_patch_equilibration::internal::Flux;
use rayon::prelude::*;

use crate::bounds::allowance::Allowance;
use crate::bounds::assumptions::CheckedField;
use crate::bounds::context::Context;
use crate::bounds::doubts::Doubts;
use crate::bounds::oscillation::Oscillation;
use crate::bounds::plan::Plan;
use crate::bounds::tighten;
use crate::{Reason, length};

/// Quadrature resolves the current if its allowance is below this share of the flux's distance
/// from the field. The oscillation is left out of that, or a wild current would excuse itself.
const RESOLVED: f64 = 0.02;
/// The oscillation dominates above this share of that distance.
const DOMINANT: f64 = 0.1;

/// Below this norm, the squares and products of a field's terms may be lost.
const UNDERFLOW: f64 = 1e-120;

pub(super) struct Attempt {
    pub plan: Plan,
    pub flux: Flux,
    /// H_h − G, if there is a wall field. The flux is then H̃ − G, and its current j − curl G.
    reduced_field: Option<Modes>,
    /// ‖μ^½ (H̃ − H_h)‖ in each cell, and in all. With a mass term it includes κ^-½ (f − curl H̃), up
    /// to the flux's degree.
    pub distances: Vec<f64>,
    pub distance: f64,
    pub oscillation: Oscillation,
    pub allowance: Allowance,
    /// That of the context.
    softening: f64,
}

/// See [`Attempt::distances`]. `field` has the modes of H_h − G up to those of the flux.
fn distances(context: &Context<'_>, flux: &Flux, field: &Modes) -> Vec<f64> {
    let mesh = context.mesh;
    let in_cell = |cell| {
        let mu = context.mu(cell);
        let mut square = flux.field.weighted_distance(field, mesh, cell, mu);
        if let Some(layer) = &context.walls.field {
            square +=
                mesh.cell_volume(cell) * mu.mean_square(layer.value.beyond(cell, field.degree()));
        }
        if context.kappa(cell) > 0.0 {
            let both = flux.current.modes.cell(cell).iter().zip(flux.curl.cell(cell));
            let misfit: Vec<_> = both.map(|(&f, &curl)| sub(f, curl)).collect();
            square += mesh.cell_volume(cell) * length_squared(&misfit) / context.kappa(cell);
        }
        square.sqrt()
    };
    (0..context.mesh.cell_count()).into_par_iter().map(in_cell).collect()
}

/// Refuses fields whose norms have underflowed, unless they are zero.
fn check_is_zero(context: &Context<'_>, fields: [&Modes; 2]) -> Result<(), Error> {
    let has_value = |&cell: &usize| {
        let modes = fields.iter().flat_map(|field| field.cell(cell)).copied();
        modes.chain([context.problem.net_remanence_in(cell)]).any(|mode| mode != [0.0; 3])
    };
    (0..context.mesh.cell_count())
        .find(has_value)
        .map_or(Ok(()), |cell| Err(Error::breakdown(cell)))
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
        let mut reduced_field = None;
        if let Some(layer) = &context.walls.field {
            let modes = reduced_field.insert(field.modes.with_degree(mesh, plan.flux_degree + 1)?);
            layer.value.add_to(modes, -1.0);
        }
        let target = reduced_field.as_ref().unwrap_or(&field.modes);
        let mut flux =
            Flux::new(&context.fluxes, plan.flux_degree, plan.rule_degree, target, current)?;
        if context.has_mass {
            tighten::balance(context, field, target, &mut flux)?;
        }
        let doubts = Doubts::new(mesh, &flux, plan.coarser_rule()?, witnesses, current)?;
        let distances = distances(context, &flux, target);
        let oscillation = Oscillation::new(context, &flux, &distances);
        let distance = length(&distances);
        if field.size + distance < UNDERFLOW {
            check_is_zero(context, [target, &flux.current.modes])?;
        }
        let allowance = Allowance::new(context, &flux, &doubts, &oscillation, field, distance)?;
        Ok(Self {
            plan,
            flux,
            reduced_field,
            distances,
            distance,
            oscillation,
            allowance,
            softening: context.softening,
        })
    }

    /// The field that the flux is near: H_h, less the layer of the wall field.
    pub fn target<'a>(&'a self, field: &'a CheckedField) -> &'a Modes {
        self.reduced_field.as_ref().unwrap_or(&field.modes)
    }

    /// H̃ as users see it. Of the wall field's layer it has the interpolant of its own degree.
    pub fn whole_flux(&self, context: &Context<'_>) -> Result<PolynomialField, Error> {
        let layer = context.walls.field.as_ref();
        let layer = layer.map(|layer| layer.truncated(context.mesh, self.plan.flux_degree));
        self.flux.polynomial(context.mesh, layer.transpose()?.as_ref())
    }

    /// flux ← flux + factor · target.
    pub fn add_target(&mut self, factor: f64, field: &CheckedField) {
        self.flux.field.add_scaled(factor, self.reduced_field.as_ref().unwrap_or(&field.modes));
    }

    /// After the flux has changed by a gradient.
    pub fn measure_again(&mut self, context: &Context<'_>, field: &CheckedField) {
        self.set_distances(context, distances(context, &self.flux, self.target(field)));
    }

    pub fn set_distances(&mut self, context: &Context<'_>, distances: Vec<f64>) {
        self.distances = distances;
        self.distance = length(&self.distances);
        self.oscillation = Oscillation::new(context, &self.flux, &self.distances);
    }

    /// The allowance for a current that loses this share of itself: that share of its field.
    pub fn for_slight_leak(&self, share: f64, field: &CheckedField) -> f64 {
        self.softening * share * (field.norm + self.distance)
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
