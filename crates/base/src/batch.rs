//! The same reference points in some cells, and room for a field's values there.

use std::array::from_fn;

use curl_equil_mesh::Mesh;
use curl_equil_polynomial_basis::CellMap;

use crate::vectorized;

/// How many cells to sample in one call: a multiple of the widest SIMD vector, with enough points
/// to hide a host's overhead and few enough to stay in cache.
pub fn batch_size(points_per_cell: usize) -> usize {
    (4096 / points_per_cell).next_multiple_of(8).max(8)
}

/// So many points are mapped at a time. Their components fill whole SIMD vectors.
const BLOCK: usize = 4;
type Block = [f64; 3 * BLOCK];

/// Reusable memory for sampling fields on some cells.
#[derive(Default)]
pub struct Batch {
    /// The cells.
    pub cells: Vec<usize>,
    /// The points, in each cell's given vertex order.
    pub reference: Vec<[f64; 3]>,
    /// The points in space, cell after cell.
    pub physical: Vec<[f64; 3]>,
    /// The values of the field that was sampled last.
    pub values: Vec<[f64; 3]>,
    corners: Vec<[[f64; 3]; 4]>,
    /// The coordinates of the reference points by blocks, each repeated for the three axes.
    blocks: Vec<[Block; 3]>,
}

impl Batch {
    /// Moves to these cells and points.
    pub fn place(
        &mut self,
        mesh: &Mesh,
        cells: impl IntoIterator<Item = usize>,
        reference: &[[f64; 3]],
    ) {
        self.cells.clear();
        self.cells.extend(cells);
        if self.reference != reference {
            reference.clone_into(&mut self.reference);
            let coordinates =
                |points: &[[f64; 3]; BLOCK]| from_fn(|k| from_fn(|entry| points[entry / 3][k]));
            self.blocks.clear();
            self.blocks.extend(reference.as_chunks().0.iter().map(coordinates));
        }
        // In a short loop of their own, the cache misses of a scattered numbering overlap.
        self.corners.clear();
        self.corners.extend(self.cells.iter().map(|&cell| mesh.cell_corners(cell)));
        self.physical.resize(self.cells.len() * reference.len(), [0.0; 3]);
        let cells = self.corners.iter().zip(self.physical.chunks_mut(reference.len().max(1)));
        vectorized(
            #[inline(always)]
            || {
                for (&corners, physical) in cells {
                    map_points(&CellMap::new(corners), &self.blocks, reference, physical);
                }
            },
        );
    }
}

/// [`CellMap::point`] for all points, with the same rounding.
#[inline(always)]
fn map_points(
    map: &CellMap,
    blocks: &[[Block; 3]],
    reference: &[[f64; 3]],
    physical: &mut [[f64; 3]],
) {
    let repeated = |vector: [f64; 3]| -> Block { bytemuck::cast([vector; BLOCK]) };
    let origin = repeated(map.point([0.0; 3]));
    let a = repeated(map.sides()[0]);
    let b = repeated(map.sides()[1]);
    let c = repeated(map.sides()[2]);
    let (whole, rest) = physical.as_chunks_mut::<BLOCK>();
    for (points, [x, y, z]) in whole.iter_mut().zip(blocks) {
        let mut block = origin;
        for i in 0..3 * BLOCK {
            block[i] += x[i] * a[i] + y[i] * b[i] + z[i] * c[i];
        }
        *points = bytemuck::cast(block);
    }
    for (point, &reference) in rest.iter_mut().zip(&reference[BLOCK * blocks.len()..]) {
        *point = map.point(reference);
    }
}

/// A field's values at equally many points in each of some cells.
#[derive(Clone, Copy)]
pub struct CellValues<'a> {
    /// The cells.
    pub cells: &'a [usize],
    /// The values, cell after cell.
    pub values: &'a [[f64; 3]],
}

impl<'a> CellValues<'a> {
    /// Each cell with its values.
    pub fn by_cell(self) -> impl Iterator<Item = (usize, &'a [[f64; 3]])> {
        let per_cell = self.values.len().checked_div(self.cells.len()).unwrap_or(1);
        self.cells.iter().copied().zip(self.values.chunks(per_cell))
    }
}
