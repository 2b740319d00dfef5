//! The doubt about the sampled current: what its quadrature may have got wrong in each cell.
//!
//! It is judged by a second rule, and by every other point at which the current has been seen.

use curl_equil_base::vector::{dot, sub};
use curl_equil_base::{
    CellValues, Modes, PointTable, Projected, Projector, Remainder, Reorder, length_squared,
    mode_count,
};
use curl_equil_fem_assembly::{Error, VectorField};
use curl_equil_mesh::Mesh;
use curl_equil_patch_equilibration::internal::Flux;
use curl_equil_polynomial_basis::Quadrature;
use rayon::prelude::*;

use crate::NamedField;

/// A smooth current is nowhere further from its projection than this many times the most that the
/// rule sees. What exceeds that is a feature which the rule has missed.
const EXPECTED_DEVIATION: f64 = 10.0;
/// A deviation below this share of the current is rounding.
const ROUNDING: f64 = 1e-12;

pub(super) struct Doubts {
    /// The difference between the two rules' means.
    pub mean_changes: Vec<[f64; 3]>,
    /// ∫ |doubt|² in each cell: the difference between the two rules, and whatever only other
    /// points have met.
    pub squares: Vec<f64>,
}

impl Doubts {
    /// `witnesses` are the reference points of earlier rules and checks.
    pub fn new(
        mesh: &Mesh,
        flux: &Flux,
        coarser: Quadrature,
        witnesses: &[[f64; 3]],
        current: &dyn VectorField,
    ) -> Result<Self, Error> {
        let modes = &flux.current.modes;
        let current = NamedField::current(current);
        let mut doubts = Self::between_rules(mesh, &flux.current, coarser, current)?;
        let at_witnesses = deviations(mesh, witnesses, current, modes)?;
        doubts.squares.par_iter_mut().enumerate().for_each(|(cell, square)| {
            let rounding = ROUNDING * length_squared(modes.cell(cell)).sqrt();
            let elsewhere = at_witnesses[cell].max(flux.deviation_on_faces(cell)) - rounding;
            let surprise = (elsewhere - EXPECTED_DEVIATION * flux.deviations[cell]).max(0.0);
            // A feature that the rule has missed fills about the space between its points.
            let space = mesh.cell_volume(cell) / flux.rule.points().len() as f64;
            *square += surprise * surprise * space;
        });
        Ok(doubts)
    }

    /// What the `coarser` rule changes of the projection, and of the norm of the rest.
    fn between_rules(
        mesh: &Mesh,
        Projected { modes, remainders }: &Projected,
        coarser: Quadrature,
        current: NamedField<'_>,
    ) -> Result<Self, Error> {
        let projector = Projector::new(modes.degree(), coarser)?;
        let length = projector.record_length();
        let compare = |samples: CellValues<'_>, changes: &mut [Change]| {
            let mut records = vec![[0.0; 3]; changes.len() * length];
            projector.reduce(mesh, samples, Remainder::Measure, &mut records);
            let other = projector.unpack(mesh, samples.cells.iter().copied(), records);
            for (i, (&cell, change)) in samples.cells.iter().zip(changes).enumerate() {
                let gaps =
                    modes.cell(cell).iter().zip(other.modes.cell(i)).map(|(&a, &b)| sub(a, b));
                let of_modes = mesh.cell_volume(cell) * gaps.map(|gap| dot(gap, gap)).sum::<f64>();
                let of_remainder = remainders[cell].sqrt() - other.remainders[i].sqrt();
                change.mean = sub(modes.cell(cell)[0], other.modes.cell(i)[0]);
                change.square = of_modes + of_remainder * of_remainder;
            }
        };
        let changes = current.reduce_cells(mesh, projector.points(), 1, compare)?;
        Ok(Self {
            mean_changes: changes.par_iter().map(|change| change.mean).collect(),
            squares: changes.par_iter().map(|change| change.square).collect(),
        })
    }
}

/// The difference between two rules in one cell.
#[derive(Clone, Copy, Default)]
struct Change {
    mean: [f64; 3],
    square: f64,
}

/// The largest |j − projection| at these points, in each cell.
fn deviations(
    mesh: &Mesh,
    points: &[[f64; 3]],
    current: NamedField<'_>,
    projection: &Modes,
) -> Result<Vec<f64>, Error> {
    let table = PointTable::new(projection.degree(), points);
    let reorder = Reorder::new(projection.degree())?;
    current.reduce_cells(mesh, points, 1, |samples, deviations| {
        let mut modes = vec![[0.0; 3]; mode_count(projection.degree())];
        for ((cell, values), deviation) in samples.by_cell().zip(deviations) {
            reorder.to_given(mesh.cell_vertices(cell), projection.cell(cell), &mut modes);
            *deviation = table.largest_gap(&modes, values);
        }
    })
}
