//! Reference functions in a cell, by the Piola maps of equation (6.6) of the paper.

use curl_equil_polynomial_basis::CellMap;
use faer::MatRef;

use crate::dense::add_product;
use crate::vector::{add, dot, scale};
use crate::weight::Weight;

/// How many modes are mapped at a time, on the stack.
const RUN: usize = 40;

/// The inverses of the Piola maps.
pub mod pull_back {
    use super::{CellMap, dot, scale};

    #[inline]
    fn products(rows: &[[f64; 3]; 3], v: [f64; 3]) -> [f64; 3] {
        [dot(rows[0], v), dot(rows[1], v), dot(rows[2], v)]
    }

    /// Jᵀ v.
    #[inline]
    pub fn covariant(map: &CellMap, v: [f64; 3]) -> [f64; 3] {
        products(map.sides(), v)
    }

    /// det J · J⁻¹ v.
    #[inline]
    pub fn contravariant(map: &CellMap, v: [f64; 3]) -> [f64; 3] {
        scale(map.determinant(), products(map.gradients(), v))
    }
}

#[inline]
fn metric(&[a, b, c]: &[[f64; 3]; 3], weight: Weight) -> [f64; 6] {
    let entry = |u, v| weight.product(u, v);
    [entry(a, a), entry(b, b), entry(c, c), entry(a, b), entry(a, c), entry(b, c)]
}

/// The entries 00, 11, 22, 01, 02 and 12 of g with ∫ w u · v = mean(ûᵀ g v̂) for covariant fields.
#[inline]
pub fn covariant_metric(map: &CellMap, weight: impl Into<Weight>) -> [f64; 6] {
    metric(map.gradients(), weight.into().scaled(map.volume()))
}

/// Like [`covariant_metric`], for contravariant fields.
#[inline]
pub fn contravariant_metric(map: &CellMap, weight: impl Into<Weight>) -> [f64; 6] {
    metric(map.sides(), weight.into().scaled(1.0 / (6.0 * map.determinant().abs())))
}

#[derive(Clone, Copy)]
enum Piola {
    Covariant,
    Contravariant,
}

/// Some vector functions v_i in one cell. Their reference modes are the columns of a table.
#[derive(Clone, Copy)]
pub struct CellBasis<'a> {
    map: CellMap,
    piola: Piola,
    table: MatRef<'a, f64>,
}

impl<'a> CellBasis<'a> {
    /// For gradients and Nédélec functions.
    pub fn covariant(map: CellMap, table: MatRef<'a, f64>) -> Self {
        Self { map, piola: Piola::Covariant, table }
    }

    /// For curls and Raviart–Thomas functions.
    pub fn contravariant(map: CellMap, table: MatRef<'a, f64>) -> Self {
        Self { map, piola: Piola::Contravariant, table }
    }

    /// field ← field + Σ coefficients_i v_i. Modes that `field` has no room for are dropped.
    pub fn add_to(&self, field: &mut [[f64; 3]], coefficients: &[f64]) {
        self.accumulate(field, 1.0, coefficients);
    }

    /// field ← field − Σ coefficients_i v_i.
    pub fn subtract_from(&self, field: &mut [[f64; 3]], coefficients: &[f64]) {
        self.accumulate(field, -1.0, coefficients);
    }

    fn accumulate(&self, field: &mut [[f64; 3]], sign: f64, coefficients: &[f64]) {
        let count = field.len().min(self.table.nrows() / 3);
        for (run, field) in field[..count].chunks_mut(RUN).enumerate() {
            let reference = &mut [[0.0; 3]; RUN][..field.len()];
            let table = self.table.subrows(3 * RUN * run, 3 * field.len());
            add_product(reference.as_flattened_mut(), sign, table, coefficients);
            for (target, &mode) in field.iter_mut().zip(&*reference) {
                let mode = match self.piola {
                    Piola::Covariant => self.map.covariant(mode),
                    Piola::Contravariant => self.map.contravariant(mode),
                };
                *target = add(*target, mode);
            }
        }
    }

    /// moments_i ← moments_i + ∫ weight field · v_i.
    pub fn add_moments(&self, moments: &mut [f64], weight: impl Into<Weight>, field: &[[f64; 3]]) {
        match weight.into() {
            Weight::Scalar(factor) => self.add_products(moments, factor, field),
            tensor => {
                let mut weighted = field.to_vec();
                tensor.apply(&mut weighted);
                self.add_products(moments, 1.0, &weighted);
            }
        }
    }

    fn add_products(&self, moments: &mut [f64], factor: f64, field: &[[f64; 3]]) {
        let dual = |&mode: &[f64; 3]| match self.piola {
            Piola::Covariant => pull_back::contravariant(&self.map, mode),
            Piola::Contravariant => pull_back::covariant(&self.map, mode),
        };
        let factor = factor * self.map.determinant().signum() / 6.0;
        let count = field.len().min(self.table.nrows() / 3);
        for (run, field) in field[..count].chunks(RUN).enumerate() {
            let reference = &mut [[0.0; 3]; RUN][..field.len()];
            reference.iter_mut().zip(field).for_each(|(target, mode)| *target = dual(mode));
            let table = self.table.subrows(3 * RUN * run, 3 * field.len());
            add_product(moments, factor, table.transpose(), reference.as_flattened());
        }
    }

    /// ∫ weight field · v_i for each function.
    pub fn moments(&self, weight: impl Into<Weight>, field: &[[f64; 3]]) -> Vec<f64> {
        let mut moments = vec![0.0; self.table.ncols()];
        self.add_moments(&mut moments, weight, field);
        moments
    }
}
