//! The permeability and the mass of each cell, checked.

use std::ops::RangeInclusive;

use curl_equil::MaterialLaw;
use curl_equil_mesh::Mesh;

use super::Curves;
use super::assignment::{Assignment, Overlay};
use crate::Result;
use crate::terminal::{number, point};

/// Outside this range, squares and products of coefficients could leave the range of `f64`.
const SIZES: RangeInclusive<f64> = 1e-50..=1e50;
/// Mirrored entries may differ by this share of their diagonal entries, for rounding in formulas.
const ASYMMETRY: f64 = 1e-10;

type Tensor = [[f64; 3]; 3];

/// μ in each cell, in H/m.
#[derive(Clone, Debug, PartialEq)]
pub enum Permeability {
    /// Positive and finite.
    Scalars(Vec<f64>),
    /// Symmetric and positive definite.
    Tensors(Vec<Tensor>),
}

fn is_isotropic(mu: &Tensor) -> bool {
    (0..3).all(|i| (0..3).all(|j| mu[i][j] == if i == j { mu[0][0] } else { 0.0 }))
}

/// The tensor made exactly symmetric, or else what it must be.
fn symmetric(mu: Tensor) -> std::result::Result<Tensor, &'static str> {
    let is_finite = mu.as_flattened().iter().all(|entry| entry.is_finite());
    if !is_finite || !(0..3).all(|k| SIZES.contains(&mu[k][k])) {
        return Err("positive and finite (1e-50 to 1e50 H/m)");
    }
    let differs = |(i, j): (usize, usize)| {
        (mu[i][j] - mu[j][i]).abs() > ASYMMETRY * (mu[i][i] * mu[j][j]).sqrt()
    };
    if [(0, 1), (0, 2), (1, 2)].into_iter().any(differs) {
        return Err("symmetric");
    }
    Ok([0, 1, 2].map(|i| [0, 1, 2].map(|j| mu[i.min(j)][i.max(j)])))
}

/// What stands for μ in a cell with a curve: its steepest slope, which tells it from air.
fn stand_in(curves: &Curves, cell: usize) -> Option<f64> {
    curves.of(cell).map(|curve| curve.value.permeability_range()[1])
}

/// μ in each cell of a problem that gives none. It is 1, which cannot go with a curve.
pub(super) fn default_permeability(
    assignment: &Assignment<'_>,
    curves: &Curves,
) -> Result<Permeability> {
    let curve = assignment.cells().find_map(|cell| curves.of(cell));
    if let Some((curve, cell)) = curve.zip(assignment.cells().find(|&c| curves.of(c).is_none())) {
        return Err(curve.place.refusal(format!(
            "`bh_curve` is given here, but other cells have no permeability, such as {}; for air, \
             write relative_permeability = 1 in a first [[region]] without `tags`",
            assignment.describe(cell)
        )));
    }
    let scalars = assignment.cells().map(|cell| stand_in(curves, cell).unwrap_or(1.0));
    Ok(Permeability::Scalars(scalars.collect()))
}

pub(super) fn permeability(
    assignment: &Assignment<'_>,
    overlay: &Overlay<'_, 9>,
    curves: &Curves,
    mesh: &Mesh,
) -> Result<Permeability> {
    let linear = assignment.cells().filter(|&cell| curves.of(cell).is_none());
    assignment.require(overlay, linear, "cells")?;
    let piece = |cell| overlay.piece(cell).expect("every cell without a curve has one");
    let place = |cell| curves.of(cell).map_or_else(|| &piece(cell).place, |own| &own.place);
    let given = |cell| -> Tensor {
        if let Some(mu) = stand_in(curves, cell) {
            return [[mu, 0.0, 0.0], [0.0, mu, 0.0], [0.0, 0.0, mu]];
        }
        let entries = assignment.value(&piece(cell).value, cell);
        [0, 1, 2].map(|i| [0, 1, 2].map(|j| entries[3 * i + j]))
    };
    let refusal = |cell, allowed: &str| {
        let mu = given(cell);
        // A NaN equals nothing, so the texts are compared.
        let scalar = [0, 1, 2].map(|i| [0, 1, 2].map(|j| if i == j { mu[0][0] } else { 0.0 }));
        let shown = match mu.map(point) {
            rows if rows == scalar.map(point) => number(mu[0][0]),
            rows => format!("({})", rows.join(", ")),
        };
        place(cell).refusal(format!(
            "a permeability must be {allowed}, but this is {shown} H/m in {}",
            assignment.describe(cell)
        ))
    };
    let checked = |cell| symmetric(given(cell)).map_err(|allowed| refusal(cell, allowed));
    if assignment.cells().all(|cell| is_isotropic(&given(cell))) {
        let scalars = assignment.cells().map(|cell| Ok(checked(cell)?[0][0]));
        return scalars.collect::<Result<_>>().map(Permeability::Scalars);
    }
    let tensors = assignment.cells().map(checked).collect::<Result<Vec<_>>>()?;
    match curl_equil::Problem::new(mesh).permeability_tensors(&tensors).check() {
        Err(curl_equil::Error::Material { cell, .. }) => {
            Err(refusal(cell, "positive definite, with eigenvalues less than a factor 1e12 apart"))
        }
        _ => Ok(Permeability::Tensors(tensors)),
    }
}

/// κ in each cell, unless it is zero in all.
pub(super) fn mass(
    assignment: &Assignment<'_>,
    overlay: &Overlay<'_, 1>,
) -> Result<Option<Vec<f64>>> {
    let of_cell = |cell| {
        let Some(piece) = overlay.piece(cell) else { return Ok(0.0) };
        let [kappa] = assignment.value(&piece.value, cell);
        if kappa == 0.0 || SIZES.contains(&kappa) {
            return Ok(kappa.abs());
        }
        let waves = "; a negative one, as in time-harmonic waves, has no bound here";
        Err(piece.place.refusal(format!(
            "`mass` must be zero, or positive and finite (1e-50 to 1e50), but this is {} in {}{}",
            number(kappa),
            assignment.describe(cell),
            if kappa < 0.0 { waves } else { "" },
        )))
    };
    let values = assignment.cells().map(of_cell).collect::<Result<Vec<_>>>()?;
    Ok(values.iter().any(|&kappa| kappa > 0.0).then_some(values))
}
