//! Vector polynomials by their modes in a cell's sorted vertex order, with physical components.
//!
//! The *modes* of a polynomial are its coefficients in the orthonormal `L2Basis`. Mode 0 is the mean,
//! and the integral of a product is the volume times the dot product of modes.

use curl_equil_mesh::Mesh;
use curl_equil_polynomial_basis::{DegreeError, L2Basis, Quadrature};
use faer::Mat;
use rayon::prelude::*;

use crate::dense::{add_scaled, all_finite, dot, product};
use crate::failure::{Failure, filled};
use crate::vector::sub;
use crate::weight::Weight;
use crate::work::sum_over;

/// The dimension of P_degree.
#[inline]
pub fn mode_count(degree: usize) -> usize {
    (degree + 1) * (degree + 2) * (degree + 3) / 6
}

/// The modes up to `degree` at reference points, one row per point.
pub fn modes_at(degree: usize, points: &[[f64; 3]]) -> Mat<f64> {
    let basis = L2Basis::new(degree).expect("callers check their degree");
    let mut table = Mat::zeros(points.len(), mode_count(degree));
    for (row, &point) in points.iter().enumerate() {
        for (mode, value) in basis.values(point).into_iter().enumerate() {
            table[(row, mode)] = value;
        }
    }
    table
}

/// The modes of some vector polynomials of at most this degree, one column for each. The entry for
/// mode `m` and component `k` is in row `3m + k`, so a lower degree is a prefix.
pub fn project_on_modes(
    degree: usize,
    functions: impl Fn([f64; 3]) -> Vec<[f64; 3]>,
) -> Result<Mat<f64>, DegreeError> {
    let rule = Quadrature::new(2 * degree)?;
    Ok(project_values(degree, &rule, |point| functions(rule.points()[point])))
}

/// [`project_on_modes`] from the values at each point of a rule that is exact for the products.
pub(crate) fn project_values(
    degree: usize,
    rule: &Quadrature,
    values_at: impl Fn(usize) -> Vec<[f64; 3]>,
) -> Mat<f64> {
    let count = values_at(0).len();
    let mut weighted = Mat::<f64>::zeros(3 * count, rule.points().len());
    for (point, &weight) in rule.weights().iter().enumerate() {
        add_scaled(weighted.col_as_slice_mut(point), weight, values_at(point).as_flattened());
    }
    let modes = modes_at(degree, rule.points());
    let products = product(modes.transpose(), weighted.transpose());
    Mat::from_fn(3 * modes.ncols(), count, |row, i| products[(row / 3, 3 * i + row % 3)])
}

/// The mean of |field|² over the cell.
#[inline]
pub fn length_squared(field: &[[f64; 3]]) -> f64 {
    dot(field.as_flattened(), field.as_flattened())
}

/// A vector polynomial in each cell of a mesh.
#[derive(Clone)]
pub struct Modes {
    degree: usize,
    per_cell: usize,
    values: Vec<[f64; 3]>,
}

impl Modes {
    /// From the modes of all cells, end to end.
    pub fn new(degree: usize, values: Vec<[f64; 3]>) -> Self {
        Self { degree, per_cell: mode_count(degree), values }
    }

    /// The zero field in so many cells.
    pub fn zeros(cells: usize, degree: usize) -> Result<Self, Failure> {
        Ok(Self::new(degree, filled([0.0; 3], cells * mode_count(degree))?))
    }

    /// Calls `fill` for each cell, on threads, with modes that are zero.
    pub fn build(
        mesh: &Mesh,
        degree: usize,
        fill: impl Fn(usize, &mut [[f64; 3]]) + Sync,
    ) -> Result<Self, Failure> {
        let mut modes = Self::zeros(mesh.cell_count(), degree)?;
        modes.update(fill);
        Ok(modes)
    }

    /// Calls `change` for each cell, on threads.
    pub fn update(&mut self, change: impl Fn(usize, &mut [[f64; 3]]) + Sync) {
        let cells = self.values.par_chunks_mut(self.per_cell).enumerate();
        cells.for_each(|(cell, modes)| change(cell, modes));
    }

    /// The polynomial degree.
    pub fn degree(&self) -> usize {
        self.degree
    }

    /// The modes of one cell.
    #[inline]
    pub fn cell(&self, cell: usize) -> &[[f64; 3]] {
        &self.values[cell * self.per_cell..][..self.per_cell]
    }

    /// The modes of one cell, to change them.
    #[inline]
    pub fn cell_mut(&mut self, cell: usize) -> &mut [[f64; 3]] {
        &mut self.values[cell * self.per_cell..][..self.per_cell]
    }

    /// The first cell with a mode that is not finite.
    pub fn first_not_finite(&self) -> Option<usize> {
        let cells = self.values.par_chunks(self.per_cell).with_min_len(1024);
        cells.position_first(|modes| !all_finite(modes.as_flattened()))
    }

    /// field ← field + factor · other, as far as the field has room for its modes.
    pub fn add_scaled(&mut self, factor: f64, other: &Self) {
        self.update(|cell, modes| {
            add_scaled(modes.as_flattened_mut(), factor, other.cell(cell).as_flattened());
        });
    }

    /// ∫ |field|² over one cell.
    pub fn norm_squared(&self, mesh: &Mesh, cell: usize) -> f64 {
        mesh.cell_volume(cell) * length_squared(self.cell(cell))
    }

    /// ∫ field · weight field over one cell.
    pub fn weighted_square(&self, mesh: &Mesh, cell: usize, weight: impl Into<Weight>) -> f64 {
        mesh.cell_volume(cell) * weight.into().mean_square(self.cell(cell))
    }

    /// ‖weight^½ field‖ over the mesh.
    pub fn norm<W: Into<Weight>>(&self, mesh: &Mesh, weight: impl Fn(usize) -> W + Sync) -> f64 {
        sum_over(mesh.cell_count(), |cell| self.weighted_square(mesh, cell, weight(cell))).sqrt()
    }

    /// field ← weight · field.
    pub fn weigh<W: Into<Weight>>(&mut self, weight: impl Fn(usize) -> W + Sync) {
        self.update(|cell, modes| weight(cell).into().apply(modes));
    }

    /// The field cut or padded to another degree.
    pub fn with_degree(&self, mesh: &Mesh, degree: usize) -> Result<Self, Failure> {
        Self::build(mesh, degree, |cell, modes| {
            modes.iter_mut().zip(self.cell(cell)).for_each(|(mode, &own)| *mode = own);
        })
    }

    /// ∫ field · other over the mesh. The degrees may differ.
    pub fn product(&self, other: &Self, mesh: &Mesh) -> f64 {
        let common = self.per_cell.min(other.per_cell);
        sum_over(mesh.cell_count(), |cell| {
            let [a, b] = [self, other].map(|field| field.cell(cell)[..common].as_flattened());
            mesh.cell_volume(cell) * dot(a, b)
        })
    }

    /// Like [`distance_squared`](Self::distance_squared), with a weight.
    pub fn weighted_distance(&self, other: &Self, mesh: &Mesh, cell: usize, weight: Weight) -> f64 {
        if let Weight::Scalar(weight) = weight {
            return weight * self.distance_squared(other, mesh, cell);
        }
        let mode = |field: &Self, i: usize| field.cell(cell).get(i).copied().unwrap_or_default();
        let gaps =
            (0..self.per_cell.max(other.per_cell)).map(|i| sub(mode(self, i), mode(other, i)));
        mesh.cell_volume(cell) * gaps.map(|gap| weight.product(gap, gap)).sum::<f64>()
    }

    /// ∫ |field − other|² over one cell. The degrees may differ.
    pub fn distance_squared(&self, other: &Self, mesh: &Mesh, cell: usize) -> f64 {
        let a = self.cell(cell);
        let b = other.cell(cell);
        let common = a.len().min(b.len());
        let pairs = a.as_flattened().iter().zip(b.as_flattened());
        let sum: f64 = pairs.map(|(a, b)| (a - b) * (a - b)).sum();
        mesh.cell_volume(cell) * (sum + length_squared(&a[common..]) + length_squared(&b[common..]))
    }
}
