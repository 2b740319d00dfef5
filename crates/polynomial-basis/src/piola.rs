//! The affine map of a cell, and the Piola maps that go with it, as in Section 6.2 of the paper.

use crate::vector::{cross, dot, scale, sub};

/// The map x = x_0 + J r from the reference cell to a tetrahedron. det J may be negative.
///
/// Gradients and Nédélec functions map covariantly; curls and Raviart–Thomas functions map
/// contravariantly; a divergence is divided by det J.
#[derive(Clone, Copy, Debug)]
pub struct CellMap {
    origin: [f64; 3],
    /// The columns of J.
    sides: [[f64; 3]; 3],
    /// The rows of J⁻¹.
    gradients: [[f64; 3]; 3],
    determinant: f64,
}

#[inline]
fn combine(vectors: &[[f64; 3]; 3], [a, b, c]: [f64; 3]) -> [f64; 3] {
    let row = |k: usize| a * vectors[0][k] + b * vectors[1][k] + c * vectors[2][k];
    [row(0), row(1), row(2)]
}

#[inline]
fn products(vectors: &[[f64; 3]; 3], v: [f64; 3]) -> [f64; 3] {
    [dot(vectors[0], v), dot(vectors[1], v), dot(vectors[2], v)]
}

impl CellMap {
    /// The map that takes reference vertex `i` to `corners[i]`. They must enclose a volume.
    #[inline]
    pub fn new(corners: [[f64; 3]; 4]) -> Self {
        let origin = corners[0];
        let a = sub(corners[1], origin);
        let b = sub(corners[2], origin);
        let c = sub(corners[3], origin);
        let determinant = dot(a, cross(b, c));
        let gradient = |u, v| scale(1.0 / determinant, cross(u, v));
        let gradients = [gradient(b, c), gradient(c, a), gradient(a, b)];
        Self { origin, sides: [a, b, c], gradients, determinant }
    }

    /// The columns of J: the edges from vertex 0 to vertices 1, 2 and 3.
    #[inline]
    pub fn sides(&self) -> &[[f64; 3]; 3] {
        &self.sides
    }

    /// The rows of J⁻¹: the gradients of the three reference coordinates.
    #[inline]
    pub fn gradients(&self) -> &[[f64; 3]; 3] {
        &self.gradients
    }

    /// det J.
    #[inline]
    pub fn determinant(&self) -> f64 {
        self.determinant
    }

    /// The cell's volume.
    #[inline]
    pub fn volume(&self) -> f64 {
        self.determinant.abs() / 6.0
    }

    /// The image of a reference point.
    #[inline]
    pub fn point(&self, reference: [f64; 3]) -> [f64; 3] {
        let offset = combine(&self.sides, reference);
        [self.origin[0] + offset[0], self.origin[1] + offset[1], self.origin[2] + offset[2]]
    }

    /// The reference point of a physical one.
    #[inline]
    pub fn reference_point(&self, point: [f64; 3]) -> [f64; 3] {
        products(&self.gradients, sub(point, self.origin))
    }

    /// The covariant Piola map J⁻ᵀ v, which keeps tangential components.
    #[inline]
    pub fn covariant(&self, reference: [f64; 3]) -> [f64; 3] {
        combine(&self.gradients, reference)
    }

    /// The contravariant Piola map J v / det J, which keeps fluxes.
    #[inline]
    pub fn contravariant(&self, reference: [f64; 3]) -> [f64; 3] {
        scale(1.0 / self.determinant, combine(&self.sides, reference))
    }
}
