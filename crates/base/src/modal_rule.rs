//! Integrals of functions of a polynomial that are no polynomials themselves.

use curl_equil_polynomial_basis::Quadrature;
use faer::{Mat, MatRef};

use crate::dense::{add_scaled, product};
use crate::modes::{mode_count, modes_at};
use crate::vector::dot;

/// A quadrature rule with the modes at its points, which are in a cell's sorted vertex order.
#[derive(Clone)]
pub struct ModalRule {
    weights: Vec<f64>,
    /// One column for each point.
    modes: Mat<f64>,
}

impl ModalRule {
    /// For polynomials up to this degree.
    pub fn new(degree: usize, rule: &Quadrature) -> Self {
        let modes = modes_at(degree, rule.points()).transpose().to_owned();
        Self { weights: rule.weights().to_vec(), modes }
    }

    /// With one point for constants, and else two degrees more than products need.
    pub fn for_fields_of(degree: usize) -> Self {
        let rule = Quadrature::new(if degree == 0 { 0 } else { 2 * degree + 2 });
        Self::new(degree, &rule.expect("callers check their degree"))
    }

    /// Each point, with its weight. The weights sum to 1.
    #[inline]
    pub fn points(&self) -> impl Iterator<Item = RulePoint<'_>> {
        let weights = self.weights.iter().enumerate();
        weights.map(|(k, &weight)| RulePoint { weight, modes: self.modes.col_as_slice(k) })
    }

    /// The functions whose reference modes are the columns of `table`, at the points.
    pub fn tabulate(&self, degree: usize, table: MatRef<'_, f64>) -> Tabulated {
        let value = |row: usize, function: usize| {
            let at_point = &self.modes.col_as_slice(row / 3)[..mode_count(degree)];
            at_point.iter().enumerate().map(|(m, at)| at * table[(3 * m + row % 3, function)]).sum()
        };
        Tabulated { values: Mat::from_fn(3 * self.weights.len(), table.ncols(), value) }
    }
}

/// One point of a [`ModalRule`].
#[derive(Clone, Copy)]
pub struct RulePoint<'a> {
    /// Its share of the cell.
    pub weight: f64,
    modes: &'a [f64],
}

impl RulePoint<'_> {
    /// The value of a polynomial.
    #[inline]
    pub fn value(&self, field: &[[f64; 3]]) -> [f64; 3] {
        debug_assert!(field.len() <= self.modes.len());
        let mut sum = [0.0; 3];
        for (at, mode) in self.modes.iter().zip(field) {
            (0..3).for_each(|k| sum[k] += at * mode[k]);
        }
        sum
    }

    /// The modes up to degree 1.
    #[inline]
    pub fn linear_modes(&self) -> &[f64] {
        &self.modes[..self.modes.len().min(4)]
    }

    /// Adds this point's term to the projection of a field that has this value here.
    #[inline]
    pub fn project(&self, value: [f64; 3], projection: &mut [[f64; 3]]) {
        for (at, mode) in self.modes.iter().zip(projection) {
            add_scaled(mode, self.weight * at, &value);
        }
    }
}

/// Some vector functions at the points of a [`ModalRule`].
pub struct Tabulated {
    /// Component `a` at point `k` is in row `3k + a`.
    values: Mat<f64>,
}

impl Tabulated {
    /// Like [`Gram::fill`](crate::Gram::fill), for a metric at each point that includes its weight.
    pub fn fill(&self, metrics: &[[f64; 6]], matrix: &mut [f64]) {
        let mut weighted = self.values.clone();
        for function in 0..weighted.ncols() {
            let values = weighted.col_as_slice_mut(function).as_chunks_mut::<3>().0;
            for (value, g) in values.iter_mut().zip(metrics) {
                let rows = [[g[0], g[3], g[4]], [g[3], g[1], g[5]], [g[4], g[5], g[2]]];
                *value = rows.map(|row| dot(row, *value));
            }
        }
        let products = product(self.values.transpose(), weighted.as_ref());
        for (k, column) in matrix.chunks_mut(products.nrows()).enumerate() {
            column.copy_from_slice(products.col_as_slice(k));
        }
    }
}
