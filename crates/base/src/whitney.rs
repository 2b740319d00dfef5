//! The six Whitney forms of a cell in closed form: W_ab = λ_a ∇λ_b − λ_b ∇λ_a, which is its mean
//! plus ½ curl W_ab × (x − centroid).

use std::sync::LazyLock;

use curl_equil_mesh::Mesh;
use curl_equil_polynomial_basis::{CellMap, ReferenceCell};

use crate::cell::sorted_map;
use crate::modes::project_on_modes;
use crate::vector::{add, cross, scale, sub};

/// The three linear modes of the reference position.
static POSITION: LazyLock<[[f64; 3]; 3]> = LazyLock::new(|| {
    let modes = project_on_modes(1, |x| vec![x]).expect("the degree is within the limit");
    [1, 2, 3].map(|mode| [0, 1, 2].map(|k| modes[(3 * mode + k, 0)]))
});

/// The lowest-order functions of one cell, in its sorted vertex order.
pub struct WhitneyForms {
    map: CellMap,
    /// ∇λ of each vertex.
    pub gradients: [[f64; 3]; 4],
    /// |K|.
    pub volume: f64,
}

impl WhitneyForms {
    /// Those of a cell of a mesh.
    #[inline]
    pub fn new(mesh: &Mesh, cell: usize) -> Self {
        let map = sorted_map(mesh, cell);
        let [a, b, c] = *map.gradients();
        Self { map, gradients: [scale(-1.0, add(add(a, b), c)), a, b, c], volume: map.volume() }
    }

    /// The curl of each edge's form.
    #[inline]
    pub fn curls(&self) -> [[f64; 3]; 6] {
        ReferenceCell::EDGES.map(|[a, b]| scale(2.0, cross(self.gradients[a], self.gradients[b])))
    }

    /// The mean of each edge's form.
    #[inline]
    pub fn means(&self) -> [[f64; 3]; 6] {
        ReferenceCell::EDGES.map(|[a, b]| scale(0.25, sub(self.gradients[b], self.gradients[a])))
    }

    /// The curl of the field with these circulations.
    #[inline]
    pub fn curl_of(&self, circulations: [f64; 6]) -> [f64; 3] {
        // Round the three faces at vertex 0, so that a large gradient cancels before it is scaled.
        let [e01, e02, e03, e12, e13, e23] = circulations;
        let fluxes = [e02 - e03 + e23, e03 - e01 - e13, e01 - e02 + e12];
        self.map.contravariant(scale(2.0, fluxes))
    }

    /// m = ½ mean((x − centroid) × j), from the modes of j. For a lowest-order v, the mean of j · v
    /// is mean j · mean v + m · curl v.
    #[inline]
    pub fn moment(&self, modes: &[[f64; 3]]) -> [f64; 3] {
        let [u, v, w] = *self.map.sides();
        let terms = POSITION.iter().zip(&modes[1..]).map(|(&[a, b, c], &mode)| {
            cross(add(add(scale(a, u), scale(b, v)), scale(c, w)), mode)
        });
        scale(0.5, terms.fold([0.0; 3], add))
    }
}
