//! The fields that this library computes.

use std::sync::{Arc, Mutex, PoisonError};

use curl_equil_base::vector::{add, cross, scale};
use curl_equil_base::{Modes, Reorder, filled, mode_count, modes_at, project_on_modes, vectorized};
use curl_equil_mesh::Mesh;
use curl_equil_polynomial_basis::{CellMap, L2Basis};
use rayon::prelude::*;

use crate::{Error, FieldError, Points, VectorField};

/// How many points are evaluated side by side.
const TILE: usize = 8;

/// A vector field that is a polynomial in each cell of a mesh, or of one patch.
///
/// ```
/// # use curl_equil_fem_assembly::Solver;
/// # use curl_equil_mesh::Mesh;
/// let mesh = Mesh::unit_cube(2)?;
/// let solution = Solver::new(&mesh, 1).solve(&|_: [f64; 3]| [0.0, 0.0, 1.0])?;
/// let at_centroid = solution.magnetic_field().value(0, [0.25; 3]);
/// assert!(at_centroid.is_some());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct PolynomialField {
    degree: usize,
    mesh_cells: usize,
    /// The cells that have values, unless all do.
    cells: Option<Vec<usize>>,
    /// In each cell's given vertex order.
    modes: Vec<[f64; 3]>,
    /// A computation asks for the same points again and again.
    last_table: Arc<Mutex<Arc<ModeTable>>>,
    is_corrected_current: bool,
}

/// The modes at some reference points.
#[derive(Default)]
struct ModeTable {
    points: Vec<[f64; 3]>,
    /// For each tile of points, each mode.
    tiles: Vec<[f64; TILE]>,
}

impl std::fmt::Debug for PolynomialField {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("PolynomialField").field("degree", &self.degree).finish_non_exhaustive()
    }
}

/// The field with these modes, which belong to `cells` in turn, or to all cells.
pub fn polynomial_field(
    mesh: &Mesh,
    cells: Option<Vec<usize>>,
    sorted: &Modes,
) -> Result<PolynomialField, Error> {
    let (degree, mesh_cells) = (sorted.degree(), mesh.cell_count());
    let (reorder, count) = (Reorder::new(degree)?, mode_count(degree));
    let mut modes = filled([0.0; 3], cells.as_ref().map_or(mesh_cells, Vec::len) * count)?;
    let cell_at = |i: usize| cells.as_ref().map_or(i, |cells| cells[i]);
    modes.par_chunks_mut(count).enumerate().for_each(|(i, given)| {
        reorder.to_given(mesh.cell_vertices(cell_at(i)), sorted.cell(i), given);
    });
    if let Some(at) = modes.as_flattened().iter().position(|value| !value.is_finite()) {
        return Err(Error::breakdown(cell_at(at / (3 * count))));
    }
    Ok(PolynomialField::new(degree, mesh_cells, cells, modes))
}

impl PolynomialField {
    fn new(
        degree: usize,
        mesh_cells: usize,
        cells: Option<Vec<usize>>,
        modes: Vec<[f64; 3]>,
    ) -> Self {
        let last_table = Arc::default();
        Self { degree, mesh_cells, cells, modes, last_table, is_corrected_current: false }
    }

    pub(crate) fn marked_as_corrected(self) -> Self {
        Self { is_corrected_current: true, ..self }
    }

    /// The highest degree of a component.
    pub fn degree(&self) -> usize {
        self.degree
    }

    fn table_for(&self, points: &[[f64; 3]]) -> Arc<ModeTable> {
        let last = || self.last_table.lock().unwrap_or_else(PoisonError::into_inner);
        let known = Arc::clone(&last());
        if known.points == points {
            return known;
        }
        let (modes, count) = (modes_at(self.degree, points), mode_count(self.degree));
        let entry =
            |i: usize, k: usize| modes[((i / count * TILE + k).min(points.len() - 1), i % count)];
        let tiles =
            (0..points.len().div_ceil(TILE) * count).map(|i| std::array::from_fn(|k| entry(i, k)));
        let table = Arc::new(ModeTable { points: points.to_vec(), tiles: tiles.collect() });
        *last() = Arc::clone(&table);
        table
    }

    fn cell_modes(&self, cell: usize) -> Option<&[[f64; 3]]> {
        let position = match &self.cells {
            // Long lists ascend.
            Some(cells) => {
                cells.binary_search(&cell).ok().or_else(|| cells.iter().position(|&c| c == cell))?
            }
            None => cell,
        };
        let count = mode_count(self.degree);
        self.modes.get(position.checked_mul(count)?..)?.get(..count)
    }

    /// The value at a point of a cell, in the coordinates of [`Points::reference`].
    /// `None` if the field is not defined in that cell.
    pub fn value(&self, cell: usize, reference: [f64; 3]) -> Option<[f64; 3]> {
        let values = L2Basis::new(self.degree).ok()?.values(reference);
        let terms = values.into_iter().zip(self.cell_modes(cell)?);
        Some(terms.fold([0.0; 3], |sum, (value, &mode)| add(sum, scale(value, mode))))
    }

    /// The mean over a cell, or `None` if the field is not defined there.
    pub fn mean(&self, cell: usize) -> Option<[f64; 3]> {
        self.cell_modes(cell).map(|modes| modes[0])
    }

    /// The curl inside each cell.
    ///
    /// # Errors
    /// If the field was computed on a mesh with another number of cells.
    pub fn curl(&self, mesh: &Mesh) -> Result<Self, Error> {
        Error::check_length("the field's list of cells", mesh.cell_count(), self.mesh_cells)?;
        let (basis, degree) = (L2Basis::new(self.degree)?, self.degree.saturating_sub(1));
        let gradients = project_on_modes(degree, |x| basis.gradients(x))?;
        let (before, after) = (mode_count(self.degree), mode_count(degree));
        let mut modes = filled([0.0; 3], self.modes.len() / before * after)?;
        modes.par_chunks_mut(after).enumerate().for_each(|(i, curl)| {
            let map =
                CellMap::new(mesh.cell_corners(self.cells.as_ref().map_or(i, |cells| cells[i])));
            for (m, &value) in self.modes[i * before..][..before].iter().enumerate() {
                for (target, &gradient) in
                    curl.iter_mut().zip(gradients.col_as_slice(m).as_chunks().0)
                {
                    *target = add(*target, cross(map.covariant(gradient), value));
                }
            }
        });
        Ok(Self::new(degree, self.mesh_cells, self.cells.clone(), modes))
    }
}

impl VectorField for PolynomialField {
    fn sample(&self, points: &Points<'_>, values: &mut [[f64; 3]]) -> Result<(), FieldError> {
        if points.mesh_cells != self.mesh_cells {
            return Err("it was computed on another mesh".into());
        }
        let (n, count) = (points.per_cell(), mode_count(self.degree));
        let table = self.table_for(points.reference);
        // In a short loop of their own, the cache misses of a scattered numbering overlap.
        let mut gathered = Vec::with_capacity(points.cells.len() * count);
        for &cell in points.cells {
            let modes = self.cell_modes(cell);
            gathered.extend_from_slice(
                modes.ok_or_else(|| format!("cell {cell} is outside its patch"))?,
            );
        }
        vectorized(
            #[inline(always)]
            || {
                for (modes, values) in gathered.chunks_exact(count).zip(values.chunks_mut(n)) {
                    for (tile, values) in
                        table.tiles.chunks_exact(count).zip(values.chunks_mut(TILE))
                    {
                        evaluate(tile, modes, values);
                    }
                }
            },
        );
        Ok(())
    }

    fn is_corrected_current(&self) -> bool {
        self.is_corrected_current
    }
}

/// The values at one tile of points.
#[inline(always)]
fn evaluate(tile: &[[f64; TILE]], modes: &[[f64; 3]], values: &mut [[f64; 3]]) {
    let mut sums = [[0.0; TILE]; 3];
    for (at, mode) in tile.iter().zip(modes) {
        for (sums, component) in sums.iter_mut().zip(mode) {
            (0..TILE).for_each(|k| sums[k] += at[k] * component);
        }
    }
    for (k, value) in values.iter_mut().enumerate() {
        *value = [sums[0][k], sums[1][k], sums[2][k]];
    }
}
