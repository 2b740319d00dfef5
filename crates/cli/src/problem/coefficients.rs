//! The permeability and the mass of each cell, checked.

use std::ops::RangeInclusive;

use curl_equil_mesh::Mesh;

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

pub(super) fn permeability(
    assignment: &Assignment<'_>,
    overlay: &Overlay<'_, 9>,
    mesh: &Mesh,
) -> Result<Permeability> {
    assignment.require(overlay, assignment.cells(), "cells")?;
    let piece = |cell| overlay.piece(cell).expect("every cell has one");
    let given = |cell| -> Tensor {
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
        piece(cell).place.refusal(format!(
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
