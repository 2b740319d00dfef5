//! Samples the current for the bounds: inside the cells with two rules, on their faces, and at
//! every other point at which it has been seen.

use curl_equil_fem_assembly::internal::{
    Batch, Modes, Projector, batch_size, length_squared, polynomial_field,
};
use curl_equil_fem_assembly::{Error, PolynomialField, VectorField};
use curl_equil_mesh::Mesh;
use curl_equil_mesh::internal::{dot, sub};
use rayon::prelude::*;

use crate::bounds::Context;
use crate::bounds::rules::Rules;
use crate::bounds::traces::Traces;

/// A smooth current is nowhere further from its projection than this many times the most that the
/// rule sees. What exceeds that is a feature which the rule has missed.
const EXPECTED_DEVIATION: f64 = 10.0;
/// A deviation below this share of the current is rounding.
const ROUNDING: f64 = 1e-12;

pub(super) struct Source {
    /// The projection of j onto one degree above the flux's.
    pub modes: Modes,
    /// ∫ |j − projection|² in each cell.
    pub remainders: Vec<f64>,
    /// The difference between the two rules' means.
    pub mean_changes: Vec<[f64; 3]>,
    /// ∫ |what quadrature may have got wrong|² in each cell: the difference between the two rules,
    /// and whatever only other points have met.
    pub doubts: Vec<f64>,
    pub traces: Traces,
}

impl Source {
    /// `witnesses` are the reference points of earlier rules and checks.
    pub fn sample(
        context: &Context<'_>,
        rules: &Rules,
        witnesses: &[[f64; 3]],
        current: &dyn VectorField,
    ) -> Result<Self, Error> {
        let mesh = context.mesh;
        let degree = context.complex.degree + 1;
        let project = |rule| Projector::new(degree, rule)?.project(mesh, ("current", current));
        let (modes, remainders) = project(rules.fine.clone())?;
        let (other, other_remainders) = project(rules.coarse.clone())?;
        let projection = polynomial_field(mesh, None, &modes)?;
        let traces = Traces::sample(mesh, context.complex, rules, current, &projection)?;
        let cells: Vec<_> = (0..mesh.cell_count()).collect();
        let mut elsewhere = deviations(mesh, &cells, witnesses, current, &projection)?;
        for (cell, deviation) in elsewhere.iter_mut().enumerate() {
            let rounding = ROUNDING * length_squared(modes.cell(cell)).sqrt();
            *deviation = deviation.max(traces.deviation(cell)) - rounding;
        }
        // The root mean square is below the most, and usually spares sampling for that.
        let mut seen: Vec<_> = (0..mesh.cell_count())
            .map(|cell| (remainders[cell] / mesh.cell_volume(cell)).sqrt())
            .collect();
        let mut suspects = cells;
        suspects.retain(|&cell| elsewhere[cell] > EXPECTED_DEVIATION * seen[cell]);
        let most = deviations(mesh, &suspects, rules.fine.points(), current, &projection)?;
        suspects.into_iter().zip(most).for_each(|(cell, most)| seen[cell] = most);

        let doubt = |cell: usize| {
            let of_remainder = remainders[cell].sqrt() - other_remainders[cell].sqrt();
            let surprise = (elsewhere[cell] - EXPECTED_DEVIATION * seen[cell]).max(0.0);
            // A feature that the rule has missed fills about the space between its points.
            let space = mesh.cell_volume(cell) / rules.fine.points().len() as f64;
            modes.distance_squared(&other, mesh, cell)
                + of_remainder * of_remainder
                + surprise * surprise * space
        };
        let cells = 0..mesh.cell_count();
        let doubts = cells.clone().map(doubt).collect();
        let mean_changes =
            cells.map(|cell| sub(modes.cell(cell)[0], other.cell(cell)[0])).collect();
        Ok(Self { modes, remainders, mean_changes, doubts, traces })
    }
}

/// The largest |j − projection| at these points, in each of some cells.
fn deviations(
    mesh: &Mesh,
    cells: &[usize],
    points: &[[f64; 3]],
    current: &dyn VectorField,
    projection: &PolynomialField,
) -> Result<Vec<f64>, Error> {
    let of_batch = |batch: &mut Batch, cells: &[usize]| {
        batch.place(mesh, cells.iter().copied(), points);
        let given = batch.sample(mesh, points, ("current", current))?.1.to_vec();
        let (_, smooth) = batch.sample(mesh, points, ("projection", projection))?;
        let pairs = given.chunks(points.len()).zip(smooth.chunks(points.len()));
        Ok(pairs.map(|(a, b)| largest_distance(a, b)).collect())
    };
    let batches: Vec<Result<Vec<f64>, Error>> =
        cells.par_chunks(batch_size(points.len())).map_init(Batch::default, of_batch).collect();
    Ok(batches.into_iter().collect::<Result<Vec<_>, _>>()?.concat())
}

/// The largest |a_k − b_k|.
pub(super) fn largest_distance(a: &[[f64; 3]], b: &[[f64; 3]]) -> f64 {
    let gaps = a.iter().zip(b).map(|(&a, &b)| sub(a, b));
    gaps.map(|gap| dot(gap, gap)).fold(0.0, f64::max).sqrt()
}
