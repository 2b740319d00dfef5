//! Compares polynomials with the samples of a field.

use crate::modes::{mode_count, modes_at};
use crate::vectorized;

/// How many points are evaluated side by side.
const TILE: usize = 8;

/// The modes of one degree at some reference points.
pub struct PointTable {
    points: usize,
    modes: usize,
    /// For each tile of points, each mode. The last tile is filled up with the last point.
    tiles: Vec<[f64; TILE]>,
}

impl PointTable {
    /// Tabulates the modes.
    pub fn new(degree: usize, points: &[[f64; 3]]) -> Self {
        let values = modes_at(degree, points);
        let modes = mode_count(degree);
        let mut tiles = Vec::new();
        for first in (0..points.len()).step_by(TILE) {
            let entry = |k: usize, mode| values[((first + k).min(points.len() - 1), mode)];
            tiles.extend((0..modes).map(|mode| std::array::from_fn(|k| entry(k, mode))));
        }
        Self { points: points.len(), modes, tiles }
    }

    /// The largest |value − polynomial| at the points. The polynomial's `modes` must refer to the
    /// same order of the vertices as the points.
    pub fn largest_gap(&self, modes: &[[f64; 3]], values: &[[f64; 3]]) -> f64 {
        assert!(modes.len() == self.modes && values.len() == self.points, "the sizes must match");
        let largest = vectorized(
            #[inline(always)]
            || {
                let mut largest = [0.0; TILE];
                let mut tiles = self.tiles.chunks_exact(self.modes);
                let (whole, rest) = values.as_chunks::<TILE>();
                for (values, tile) in whole.iter().zip(&mut tiles) {
                    raise_to_gaps(&mut largest, tile, modes, values);
                }
                if let Some(tile) = tiles.next() {
                    let values = std::array::from_fn(|k| rest[k.min(rest.len() - 1)]);
                    raise_to_gaps(&mut largest, tile, modes, &values);
                }
                largest
            },
        );
        largest.into_iter().fold(0.0, f64::max).sqrt()
    }
}

/// largest_k ← max(largest_k, |value_k − polynomial_k|²) on one tile.
#[inline(always)]
fn raise_to_gaps(
    largest: &mut [f64; TILE],
    tile: &[[f64; TILE]],
    modes: &[[f64; 3]],
    values: &[[f64; 3]; TILE],
) {
    let mut gaps = [[0.0; TILE]; 3];
    for axis in 0..3 {
        for k in 0..TILE {
            gaps[axis][k] = values[k][axis];
        }
    }
    for (at, mode) in tile.iter().zip(modes) {
        for axis in 0..3 {
            for k in 0..TILE {
                gaps[axis][k] -= at[k] * mode[axis];
            }
        }
    }
    let [x, y, z] = gaps;
    for k in 0..TILE {
        let square = x[k] * x[k] + y[k] * y[k] + z[k] * z[k];
        largest[k] = if square > largest[k] { square } else { largest[k] };
    }
}
