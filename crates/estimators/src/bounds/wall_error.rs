//! The distance d from the host's field to the conforming ones that have the wall potential.
//!
//! With Â any such potential, let D = (A_h − Â, B_h − curl Â). For every v that vanishes on the
//! Dirichlet walls, and every τ that vanishes on the Neumann walls and has no curl where κ = 0,
//!
//! ```text
//! ((D_B, τ) − (D_A, curl τ)) / (‖μ^½ τ‖² + ‖κ^-½ curl τ‖²)^½  ≤  d  ≤  ⦀D + (v, curl v)⦀.
//! ```

use curl_equil_base::vector::{norm, sub};
use curl_equil_base::{FieldAndCurl, Layer, length_squared};
use curl_equil_fem_assembly::Error;
use rayon::prelude::*;

use crate::bounds::assumptions::CheckedField;
use crate::bounds::conformity::{OnWalls, beyond_conforming};
use crate::bounds::context::Context;
use crate::bounds::tighten::Watch;
use crate::length;

/// Below this share of the residual's bound, d changes the bracket by under 3% and is not iterated on.
const NOT_WORTH_A_SOLVE: f64 = 0.25;
/// Its bracket is wide above this share of the squared error.
const WIDE: f64 = 0.1;
/// A flux has no curl where κ = 0 if that could change its norm by at most this share.
const CURL_ROUNDING: f64 = 1e-9;

/// Bounds of d. All are zero if there is no wall potential.
#[derive(Default)]
pub(super) struct WallError {
    pub lower: f64,
    pub upper: f64,
    /// The upper one in each cell.
    pub in_cells: Vec<f64>,
}

impl WallError {
    /// With v and τ of this degree. `of_residual` is the upper bound of the rest of the error.
    pub fn new(
        context: &Context<'_>,
        field: &CheckedField,
        degree: usize,
        of_residual: f64,
    ) -> Result<Self, Error> {
        let Some(layer) = &context.walls.potential else { return Ok(Self::default()) };
        let mesh = context.mesh;
        let walls = OnWalls::Before(layer);
        let own = beyond_conforming(context, &field.modes, field.potential.as_ref(), walls)?;
        let mut gap = FieldAndCurl {
            value: own.value.with_degree(mesh, if context.has_mass { degree + 1 } else { 0 })?,
            curl: own.curl.with_degree(mesh, degree + 1)?,
        };
        drop(own);
        layer.add_to(&mut gap, -1.0);

        let mut found = Self::from_above(context, layer, &gap);
        let is_requested = context.estimator.settings.bracket_ratio.is_some();
        let share = if is_requested { 0.1 * NOT_WORTH_A_SOLVE } else { NOT_WORTH_A_SOLVE };
        if found.upper <= share * of_residual || field.is_rounding(found.upper) {
            return Ok(found);
        }
        let whole = found.upper.powi(2) + of_residual.powi(2);
        let mut watch = Watch::new(context, |gained| whole - gained);
        let lowest = context.fluxes.lowest_order();
        let v = lowest.descend_by_potentials(degree, None, &gap, &mut |at| watch.go_on(at))?;
        gap.add_scaled(1.0, &v);
        drop(v);
        found = Self::from_above(context, layer, &gap);
        if found.upper > share * of_residual {
            found.lower = from_below(context, degree, &gap, of_residual)?;
        }
        Ok(found)
    }

    /// Whether the room between the two bounds matters beside the rest of the error.
    pub fn is_wide(&self, of_residual: f64, field: &CheckedField) -> bool {
        let room = (self.upper - self.lower) * (self.upper + self.lower);
        room > WIDE * (self.upper.powi(2) + of_residual.powi(2)) && !field.is_rounding(self.upper)
    }

    /// D is the `gap`, and the negative of the layer in the modes that the gap has no room for.
    fn from_above(context: &Context<'_>, layer: &Layer, gap: &FieldAndCurl) -> Self {
        let mesh = context.mesh;
        let in_cell = |cell: usize| {
            let of_curl = layer.curl.beyond(cell, gap.curl.degree());
            let of_value = layer.value.beyond(cell, gap.value.degree());
            let beyond = context.mu(cell).inverse().mean_square(of_curl)
                + context.kappa(cell) * length_squared(of_value);
            (context.square_of_potential(gap, cell) + mesh.cell_volume(cell) * beyond).sqrt()
        };
        let in_cells: Vec<_> = (0..mesh.cell_count()).into_par_iter().map(in_cell).collect();
        Self { lower: 0.0, upper: length(&in_cells), in_cells }
    }
}

/// The quotient for a τ that is iterated towards the best.
fn from_below(
    context: &Context<'_>,
    degree: usize,
    gap: &FieldAndCurl,
    of_residual: f64,
) -> Result<f64, Error> {
    let mesh = context.mesh;
    let mut excess = FieldAndCurl { value: gap.curl.clone(), curl: gap.value.clone() };
    excess.value.weigh(|cell| context.mu(cell).inverse().scaled(-1.0));
    excess.curl.weigh(|cell| context.kappa(cell));
    let mut watch = Watch::of_fluxes(context, |gained| of_residual.powi(2) + gained);
    let lowest = context.fluxes.lowest_order();
    let mut tau = lowest.descend_by_fluxes(degree, &excess, &mut |at| watch.go_on(at))?;

    let size =
        context.energy_norm(&tau.value).hypot(tau.curl.norm(mesh, |c| context.resistance(c)));
    let (low, high) = mesh.bounding_box();
    let reach = context.largest_mu.sqrt() * norm(sub(high, low));
    let in_air = tau.curl.norm(mesh, |cell| f64::from(context.kappa(cell) == 0.0));
    if size == 0.0 || reach * in_air > CURL_ROUNDING * size {
        return Ok(0.0);
    }
    tau.curl.weigh(|cell| f64::from(context.kappa(cell) > 0.0));
    let value = gap.curl.product(&tau.value, mesh) - gap.value.product(&tau.curl, mesh);
    Ok(value.abs() / size)
}
