//! Compares polynomials with the samples of a field.

use pulp::{Arch, Simd, WithSimd};

use crate::lanes::{self, Lanes};
use crate::modes::{mode_count, modes_at};
use crate::systems::Systems;

/// How many SIMD vectors of points are evaluated side by side.
const VECTORS: usize = 2;

/// The modes of one degree at some reference points.
pub struct PointTable {
    points: usize,
    modes: usize,
    /// For each tile of points, each mode. The last tile is filled up with the last point.
    tiles: Vec<f64>,
}

impl PointTable {
    /// Tabulates the modes.
    pub fn new(degree: usize, points: &[[f64; 3]]) -> Self {
        let values = modes_at(degree, points);
        let modes = mode_count(degree);
        let tile = VECTORS * Systems::width();
        let mut tiles = Vec::new();
        for first in (0..points.len()).step_by(tile) {
            for mode in 0..modes {
                tiles
                    .extend((first..first + tile).map(|k| values[(k.min(points.len() - 1), mode)]));
            }
        }
        Self { points: points.len(), modes, tiles }
    }

    /// The largest |value − polynomial| at the points. The polynomial's `modes` must refer to the
    /// same order of the vertices as the points.
    pub fn largest_gap(&self, modes: &[[f64; 3]], values: &[[f64; 3]]) -> f64 {
        assert!(modes.len() == self.modes && values.len() == self.points, "the sizes must match");
        Arch::new().dispatch(LargestSquare { tiles: &self.tiles, modes, values }).sqrt()
    }
}

struct LargestSquare<'a> {
    tiles: &'a [f64],
    modes: &'a [[f64; 3]],
    values: &'a [[f64; 3]],
}

impl WithSimd for LargestSquare<'_> {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, s: S) -> f64 {
        let tiles: &[Lanes<S>] = bytemuck::cast_slice(self.tiles);
        let tiles = tiles.as_chunks::<VECTORS>().0.chunks_exact(self.modes.len());
        let length = VECTORS * S::F64_LANES;
        let mut largest = s.splat_f64s(0.0);
        for (tile, values) in tiles.zip(self.values.chunks(length)) {
            let mut gaps = match values.len() == length {
                true => by_axis(s, |k| values[k]),
                false => by_axis(s, |k| values[k.min(values.len() - 1)]),
            };
            for (at, mode) in tile.iter().zip(self.modes) {
                for axis in 0..3 {
                    let mode = s.splat_f64s(mode[axis]);
                    for v in 0..VECTORS {
                        gaps[v][axis] = s.negate_mul_add_e_f64s(at[v], mode, gaps[v][axis]);
                    }
                }
            }
            for gap in &gaps {
                largest = s.max_f64s(largest, lanes::dot(s, gap, gap));
            }
        }
        s.reduce_max_f64s(largest)
    }
}

/// The values at the points of one tile, with a point in each lane.
#[inline(always)]
fn by_axis<S: Simd>(s: S, value_at: impl Fn(usize) -> [f64; 3]) -> [[Lanes<S>; 3]; VECTORS] {
    let mut vectors = [[s.splat_f64s(0.0); 3]; VECTORS];
    for v in 0..VECTORS {
        for lane in 0..S::F64_LANES {
            lanes::put::<S>(&mut vectors[v], lane, value_at(v * S::F64_LANES + lane));
        }
    }
    vectors
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gap_is_found_at_every_point() {
        let modes: Vec<_> = (0..10).map(|m| [1.0, f64::from(m), f64::from(m).sin()]).collect();
        for count in 1..40 {
            let points: Vec<_> = (0..count).map(|k| [0.01 * k as f64, 0.2, 0.3]).collect();
            let at = modes_at(2, &points);
            let value =
                |k| [0, 1, 2].map(|axis| (0..10).map(|m| at[(k, m)] * modes[m][axis]).sum());
            let table = PointTable::new(2, &points);
            for point in 0..count {
                let mut values: Vec<[f64; 3]> = (0..count).map(value).collect();
                values[point][point % 3] += 0.5;
                assert!((table.largest_gap(&modes, &values) - 0.5).abs() < 1e-12);
            }
        }
    }
}
