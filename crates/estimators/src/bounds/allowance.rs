//! The allowance for what quadrature may have got wrong of the current.
//!
//! There are two signs of that: the difference between two rules, and the moments of j − curl H̃
//! below the flux's degree, which exact quadrature would make zero. Each counts as a current, by
//! the energy norm of the field that it would cause. The cell means reach far, so their field comes
//! from a lowest-order solve. The rest is local, and has the weights of the oscillation. No
//! constant of the domain enters. In and beside cells with a mass term, a current counts by κ^-½.

use std::f64::consts::PI;

use curl_equil_base::vector::{norm, sub};
use curl_equil_base::{Modes, cells_of_face, length_squared, mode_count};
use curl_equil_fem_assembly::Error;
use curl_equil_patch_equilibration::internal::Flux;
use rayon::prelude::*;

use crate::bounds::assumptions::CheckedField;
use crate::bounds::context::Context;
use crate::bounds::doubts::Doubts;
use crate::bounds::oscillation::{CellConstants, Oscillation};
use crate::length;

/// The flux's curl is the current if they differ by less than this share of the current, plus
/// [`CURL_ROUNDING`] of the field over the cell size.
const SAME_CURRENT: f64 = 1e-10;
const CURL_ROUNDING: f64 = 1e-12;
/// A crude allowance below this share of the flux's distance is not improved.
const NOT_WORTH_A_SOLVE: f64 = 1e-4;

pub(super) struct Allowance {
    /// For the doubt about the rule: its local part in each cell, and all of it.
    pub in_cells: Vec<f64>,
    pub for_rule: f64,
    /// For the moments of j − curl H̃.
    pub for_moments: f64,
    /// The local allowance that the whole current would get, as the scale of a share of it.
    pub for_whole_current: f64,
    /// An allowance below this is rounding.
    pub rounding: f64,
    /// Whether curl H̃ is the current at every point that was tried, to rounding.
    pub is_exact: bool,
}

impl Allowance {
    /// `distance` is that of the flux from the field.
    pub fn new(
        context: &Context<'_>,
        flux: &Flux,
        doubts: &Doubts,
        oscillation: &Oscillation,
        field: &CheckedField,
        distance: f64,
    ) -> Result<Self, Error> {
        let mesh = context.mesh;
        let per_cell = |term: &(dyn Fn(usize) -> f64 + Sync)| -> Vec<f64> {
            (0..mesh.cell_count()).into_par_iter().map(term).collect()
        };
        let weights = per_cell(&|cell| local_weight(context, cell));
        let weighted = |norms: &[f64]| per_cell(&|cell| weights[cell] * norms[cell]);
        let gap = |cell: usize, mode: usize| {
            let gap = sub(flux.current.modes.cell(cell)[mode], flux.curl.cell(cell)[mode]);
            if context.kappa(cell) > 0.0 { [0.0; 3] } else { gap }
        };
        let moments = per_cell(&|cell| {
            let modes = 0..mode_count(flux.sequence.degree - 1);
            let gaps: Vec<_> = modes.map(|mode| gap(cell, mode)).collect();
            (mesh.cell_volume(cell) * length_squared(&gaps)).sqrt()
        });
        let doubt_norms = per_cell(&|cell| doubts.squares[cell].sqrt());
        let currents = per_cell(&|cell| flux.current.norm_squared(mesh, cell).sqrt());

        let noise = SAME_CURRENT * length(&currents) + CURL_ROUNDING * curl_scale(context, field);
        let is_exact =
            length(&[oscillation.defect, length(&moments), length(&doubt_norms)]) <= noise;
        // Where C_L is 1, no current of unit norm has a larger field than this. Elsewhere only
        // rounding is judged by it.
        let (low, high) = mesh.bounding_box();
        let reach = context.largest_mu.sqrt() * norm(sub(high, low)) / PI;
        let far_field = |mean: &(dyn Fn(usize) -> [f64; 3] + Sync)| {
            let current = Modes::build(mesh, 0, |cell, modes| {
                modes[0] = if context.kappa(cell) > 0.0 { [0.0; 3] } else { mean(cell) };
            })?;
            let crude = reach * current.norm(mesh, |_| 1.0);
            if is_exact
                || context.weighted_lift_constant.is_some() && crude <= NOT_WORTH_A_SOLVE * distance
            {
                return Ok(crude);
            }
            let field = context.fluxes.lowest_order().far_field(current)?;
            let norm = context.softening * field.norm;
            Ok::<_, Error>(if field.is_converged { norm } else { norm.max(crude) })
        };
        let in_cells = weighted(&doubt_norms);
        Ok(Self {
            for_rule: length(&in_cells) + far_field(&|cell| doubts.mean_changes[cell])?,
            in_cells,
            for_moments: length(&weighted(&moments)) + far_field(&|cell| gap(cell, 0))?,
            for_whole_current: length(&weighted(&currents)),
            rounding: noise * weights.iter().fold(reach, |most, &weight| most.max(weight)),
            is_exact,
        })
    }

    pub fn total(&self) -> f64 {
        self.for_rule + self.for_moments
    }
}

/// What a current of unit norm in one cell adds to the oscillation.
fn local_weight(context: &Context<'_>, cell: usize) -> f64 {
    let mesh = context.mesh;
    if context.kappa(cell) > 0.0 {
        return context.resistance(cell).sqrt();
    } else if context.has_mass {
        let neighbours =
            mesh.cell_faces(cell).into_iter().flat_map(|face| cells_of_face(mesh, face));
        let resistance = neighbours.map(|side| context.resistance(side)).fold(0.0, f64::max);
        return weight_without_mass(context, cell) + resistance.sqrt();
    }
    weight_without_mass(context, cell)
}

fn weight_without_mass(context: &Context<'_>, cell: usize) -> f64 {
    let mesh = context.mesh;
    let largest_mu = context.problem.largest_permeability_in(cell);
    let anywhere = largest_mu.sqrt() * CellConstants::new(mesh, cell).for_uniform();
    context
        .weighted_lift_constant
        .map_or(anywhere, |constant| anywhere.min(constant * mesh.cell_diameter(cell) / PI))
}

/// ‖(|H_h| + |B_r|/μ) / h‖, to which the rounding in a curl is proportional.
fn curl_scale(context: &Context<'_>, field: &CheckedField) -> f64 {
    let mesh = context.mesh;
    let squared = |cell: usize| {
        let magnetisation = norm(context.problem.net_remanence_in(cell)) / context.mu(cell).least();
        (field.modes.norm_squared(mesh, cell) + mesh.cell_volume(cell) * magnetisation.powi(2))
            / mesh.cell_diameter(cell).powi(2)
    };
    (0..mesh.cell_count()).map(squared).sum::<f64>().sqrt()
}
