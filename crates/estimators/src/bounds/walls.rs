//! The data on the walls as the bounds use it: a layer for each kind, and an allowance for the rest.
//!
//! The bounds are proven for the layers. What those miss of the data is known only by its values,
//! so its allowance is an estimate, like that for quadrature: it counts as a polynomial of two more
//! degrees, whose derivatives are (Q + 2)² / h times its size.

use curl_equil_base::{Layer, Modes, WallFit};
use curl_equil_fem_assembly::{Error, Problem};
use curl_equil_mesh::BoundaryCondition;

use crate::Reason;
use crate::bounds::assumptions::CheckedField;

/// Data is resolved if its allowance is below this share of the rest of the upper bound.
const RESOLVED: f64 = 0.02;
/// An allowance below this share of the field is rounding, as for a formula that vanishes on the wall.
const ROUNDING: f64 = 1e-10;
/// What a layer misses of the wall field shows as a leak of up to so many times that share.
const AS_LEAK: f64 = 1e4;

/// The allowance in one cell.
struct Allowed {
    cell: usize,
    size: f64,
}

#[derive(Default)]
pub(super) struct Walls {
    /// L, for A × n on the Dirichlet walls.
    pub potential: Option<Layer>,
    /// G, for H × n on the Neumann walls and for the sheets.
    pub field: Option<Layer>,
    /// In the norm of the error.
    pub allowance: f64,
    in_cells: Vec<Allowed>,
    /// The largest share that a layer misses of its data.
    share: f64,
    is_rough: bool,
}

impl Walls {
    pub fn new(problem: Problem<'_>, degree: usize) -> Result<Self, Error> {
        let mesh = problem.mesh();
        let potential = problem.fit_wall(BoundaryCondition::Dirichlet, degree, None)?;
        let field = problem.fit_wall(BoundaryCondition::Neumann, degree, None)?;
        let of_potential = |cell: usize| {
            problem.weight_in(cell).least().sqrt().recip()
                + problem.mass_in(cell).sqrt() * mesh.cell_diameter(cell)
        };
        let of_field = |cell: usize| {
            let kappa = problem.mass_in(cell);
            problem.largest_permeability_in(cell).sqrt() * mesh.cell_diameter(cell)
                + if kappa > 0.0 { kappa.sqrt().recip() } else { 0.0 }
        };
        let [first, second] =
            [allowed(potential.as_ref(), of_potential), allowed(field.as_ref(), of_field)];
        let total = |all: &[Allowed]| all.iter().map(|own| own.size * own.size).sum::<f64>().sqrt();
        Ok(Self {
            allowance: total(&first) + total(&second),
            in_cells: first.into_iter().chain(second).collect(),
            is_rough: potential.iter().chain(&field).any(|fit| fit.is_rough),
            share: potential.iter().chain(&field).map(|fit| fit.share).fold(0.0, f64::max),
            potential: potential.map(|fit| fit.layer),
            field: field.map(|fit| fit.layer),
        })
    }

    pub fn has_data(&self) -> bool {
        self.potential.is_some() || self.field.is_some()
    }

    /// The degree of the sum of a flux and G.
    pub fn degree_with_layer(&self, flux: &Modes) -> usize {
        self.field.as_ref().map_or(0, |layer| layer.degree() + 1).max(flux.degree())
    }

    pub fn add_allowances(&self, per_cell: &mut [f64]) {
        self.in_cells.iter().for_each(|own| per_cell[own.cell] += own.size);
    }

    /// The share of a slight leak that the layer of the wall field accounts for.
    pub fn leak_share(&self) -> f64 {
        if self.field.is_some() && !self.is_rough {
            AS_LEAK * self.share.min(WallFit::RESOLVED)
        } else {
            0.0
        }
    }

    /// Why the allowance cannot be trusted beside this upper bound, if it cannot.
    pub fn unresolved(&self, upper: f64, field: &CheckedField) -> Option<Reason> {
        if self.allowance <= ROUNDING * field.size {
            return None;
        }
        let is_small = self.allowance <= RESOLVED * (upper - self.allowance);
        let worst = self.in_cells.iter().max_by(|a, b| a.size.total_cmp(&b.size))?;
        // However small it is, a jump has no field of finite energy.
        (self.is_rough || !is_small && self.share > WallFit::RESOLVED)
            .then_some(Reason::WallData { cell: worst.cell })
    }
}

/// `weight` is the energy of a field whose curl has unit norm in a cell.
fn allowed(fit: Option<&WallFit>, weight: impl Fn(usize) -> f64) -> Vec<Allowed> {
    let Some(WallFit { layer, misfits, .. }) = fit else { return Vec::new() };
    let roughness = (layer.degree() as f64 + 2.0).powi(2);
    let cells = layer.value.cells.iter().zip(misfits);
    cells.map(|(&cell, misfit)| Allowed { cell, size: roughness * misfit * weight(cell) }).collect()
}
