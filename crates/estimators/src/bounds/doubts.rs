//! The doubt about the sampled current: what its quadrature may have got wrong in each cell.
//!
//! It is judged by a second rule, and by every other point at which the current has been seen.

use curl_equil_base::vector::{largest_distance, sub};
use curl_equil_base::{Batch, Projected, Projector, batch_size, length_squared};
use curl_equil_fem_assembly::internal::NamedField;
use curl_equil_fem_assembly::{Error, VectorField};
use curl_equil_mesh::Mesh;
use curl_equil_patch_equilibration::internal::Flux;
use curl_equil_polynomial_basis::Quadrature;
use rayon::prelude::*;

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
        let Projected { modes, remainders } = &flux.current;
        let current = NamedField::current(current);
        let projection = NamedField::new("projection", &flux.smooth_current);
        let other = current.project(mesh, &Projector::new(modes.degree(), coarser)?)?;
        let cells: Vec<_> = (0..mesh.cell_count()).collect();
        let mut elsewhere = deviations(mesh, &cells, witnesses, current, projection)?;
        for (cell, deviation) in elsewhere.iter_mut().enumerate() {
            let rounding = ROUNDING * length_squared(modes.cell(cell)).sqrt();
            *deviation = deviation.max(flux.deviation_on_faces(cell)) - rounding;
        }
        // The root mean square is below the most, and usually spares sampling for that.
        let mut seen: Vec<_> = (0..mesh.cell_count())
            .map(|cell| (remainders[cell] / mesh.cell_volume(cell)).sqrt())
            .collect();
        let mut suspects = cells;
        suspects.retain(|&cell| elsewhere[cell] > EXPECTED_DEVIATION * seen[cell]);
        let most = deviations(mesh, &suspects, flux.rule.points(), current, projection)?;
        suspects.into_iter().zip(most).for_each(|(cell, most)| seen[cell] = most);

        let doubt = |cell: usize| {
            let of_remainder = remainders[cell].sqrt() - other.remainders[cell].sqrt();
            let surprise = (elsewhere[cell] - EXPECTED_DEVIATION * seen[cell]).max(0.0);
            // A feature that the rule has missed fills about the space between its points.
            let space = mesh.cell_volume(cell) / flux.rule.points().len() as f64;
            modes.distance_squared(&other.modes, mesh, cell)
                + of_remainder * of_remainder
                + surprise * surprise * space
        };
        let cells = 0..mesh.cell_count();
        let squares = cells.clone().map(doubt).collect();
        let mean_changes =
            cells.map(|cell| sub(modes.cell(cell)[0], other.modes.cell(cell)[0])).collect();
        Ok(Self { mean_changes, squares })
    }
}

/// The largest |j − projection| at these points, in each of some cells.
fn deviations(
    mesh: &Mesh,
    cells: &[usize],
    points: &[[f64; 3]],
    current: NamedField<'_>,
    projection: NamedField<'_>,
) -> Result<Vec<f64>, Error> {
    let of_batch = |batch: &mut Batch, cells: &[usize]| {
        batch.place(mesh, cells.iter().copied(), points);
        let given = current.sample(mesh, batch)?.values.to_vec();
        let smooth = projection.sample(mesh, batch)?.values;
        let pairs = given.chunks(points.len()).zip(smooth.chunks(points.len()));
        Ok(pairs.map(|(a, b)| largest_distance(a, b)).collect())
    };
    let batches: Vec<Result<Vec<f64>, Error>> =
        cells.par_chunks(batch_size(points.len())).map_init(Batch::default, of_batch).collect();
    Ok(batches.into_iter().collect::<Result<Vec<_>, _>>()?.concat())
}
