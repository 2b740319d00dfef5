//! What r = j − curl H̃ adds to the upper bound. On any domain and with any walls,
//!
//! ```text
//! (r, v) ≤ Σ_K o_K ‖curl v‖_K,    o_K = (h_K/π) ‖r‖_K + Σ_F (h_F/π) C_KF ‖r · n‖_F,
//! C_KF² = (|F|/|K|) (h_K²/π² + 2 ℓ h_K/(3π)),
//! ```
//!
//! where ℓ is the longest edge from the vertex opposite F. Where C_L is known to be 1, also
//!
//! ```text
//! (r, v) ≤ (Σ_K (h_K/π)² ‖r‖²_K)^½ ‖curl v‖.
//! ```
//!
//! Both need r to have no mean in cells and on faces. What quadrature leaves of those is part of
//! the [`Allowance`](super::allowance::Allowance).
//!
//! In a cell with κ > 0, r is weighed by κ^-½ instead. Such a cell also takes up the r · n that a
//! neighbour without mass leaves on their face. Its part in (r, v) is then at most
//!
//! ```text
//! (‖r‖_K + Σ_F C_KF ‖r · n‖_F) ‖v‖_K + Σ_F (h_F/π) C_KF ‖r · n‖_F ‖curl v‖_K.
//! ```

use std::f64::consts::PI;

use curl_equil_base::vector::{cross, dot, norm, sub};
use curl_equil_base::{cells_of_face, dense, length_squared, local_face};
use curl_equil_mesh::Mesh;
use curl_equil_patch_equilibration::internal::Flux;
use curl_equil_polynomial_basis::ReferenceCell;
use rayon::prelude::*;

use crate::bounds::context::Context;
use crate::length;

/// The factors of ‖r‖_K and of each ‖r · n‖_F in o_K.
pub(super) struct CellConstants {
    inside: f64,
    on_faces: [f64; 4],
    /// C_KF.
    traces: [f64; 4],
    /// |F|/|K|.
    areas_over_volume: [f64; 4],
}

impl CellConstants {
    pub fn new(mesh: &Mesh, cell: usize) -> Self {
        let x = mesh.sorted_cell_vertices(cell).map(|vertex| mesh.vertices()[vertex]);
        let mut edge = [[0.0; 4]; 4];
        for [a, b] in ReferenceCell::EDGES {
            edge[a][b] = norm(sub(x[a], x[b]));
            edge[b][a] = edge[a][b];
        }
        let longest_from = edge.map(|[a, b, c, d]| a.max(b).max(c.max(d)));
        let h = longest_from.into_iter().fold(0.0, f64::max);
        let volume = mesh.cell_volume(cell);
        let areas_over_volume = ReferenceCell::FACES
            .map(|[a, b, c]| norm(cross(sub(x[b], x[a]), sub(x[c], x[a]))) / (2.0 * volume));
        let traces = [0, 1, 2, 3].map(|face| {
            let l = longest_from[face];
            (areas_over_volume[face] * (h * h / (PI * PI) + 2.0 * l * h / (3.0 * PI))).sqrt()
        });
        let on_faces = [0, 1, 2, 3].map(|face| {
            let [a, b, c] = ReferenceCell::FACES[face];
            edge[a][b].max(edge[a][c]).max(edge[b][c]) / PI * traces[face]
        });
        Self { inside: h / PI, on_faces, traces, areas_over_volume }
    }

    /// o_K / ‖r‖_K for an r that is as large on the faces as inside.
    pub fn for_uniform(&self) -> f64 {
        let on_face = |face: usize| self.on_faces[face] * self.areas_over_volume[face].sqrt();
        self.inside + (0..4).map(on_face).sum::<f64>()
    }
}

/// The better of the two estimates.
pub(super) struct Oscillation {
    /// What it adds to ‖μ^½ (H̃ − H_h)‖ in the upper bound.
    pub added: f64,
    /// Each cell's share of that. Shares add in squares.
    pub shares: Vec<f64>,
    /// A bound of (r, v) / ⦀v⦀.
    pub dual_norm: f64,
    /// ‖r − its cell means‖ where κ = 0.
    pub defect: f64,
}

impl Oscillation {
    /// `distances` holds s_K = ‖μ^½ (H̃ − H_h)‖_K. The first estimate gives the upper bound
    /// (Σ_K (s_K + μ_K^½ o_K)²)^½, and the second is added to (Σ_K s_K²)^½.
    pub fn new(context: &Context<'_>, flux: &Flux, distances: &[f64]) -> Self {
        let mesh = context.mesh;
        let cells = || (0..mesh.cell_count()).into_par_iter();
        let has_mass = |cell| context.kappa(cell) > 0.0;
        let defects: Vec<_> = cells()
            .map(|cell| if has_mass(cell) { 0.0 } else { defect(mesh, flux, cell) })
            .collect();
        let local = |cell: usize| {
            if has_mass(cell) {
                return with_mass(context, flux, cell);
            }
            let CellConstants { inside, on_faces, .. } = CellConstants::new(mesh, cell);
            let on_faces = dense::dot(&on_faces, &flux.misfits_on_faces(cell));
            context.problem.largest_permeability_in(cell).sqrt()
                * (inside * defects[cell] + on_faces)
        };
        let mut shares: Vec<_> = cells().map(local).collect();
        let mut dual_norm = length(&shares);
        // (Σ (s + o)²)^½ − (Σ s²)^½, without the cancellation.
        let sums: Vec<_> = distances.iter().zip(&shares).map(|(s, o)| s + o).collect();
        let growth: f64 = distances.iter().zip(&shares).map(|(s, o)| o * (2.0 * s + o)).sum();
        let mut added =
            if growth == 0.0 { 0.0 } else { growth / (length(&sums) + length(distances)) };

        if let Some(factor) = context.weighted_lift_constant {
            let by_lift = |cell: usize| factor * mesh.cell_diameter(cell) / PI * defects[cell];
            let by_lift: Vec<_> = cells().map(by_lift).collect();
            dual_norm = dual_norm.min(length(&by_lift));
            if length(&by_lift) < added {
                added = length(&by_lift);
                shares = by_lift;
            }
        }
        if added > 0.0 {
            let factor = added / length(&shares);
            shares.iter_mut().for_each(|share| *share *= factor);
        }
        Self { added, shares, dual_norm, defect: length(&defects) }
    }
}

/// The term of a cell with κ > 0. Its r up to the flux's degree is part of the distance.
fn with_mass(context: &Context<'_>, flux: &Flux, cell: usize) -> f64 {
    let mesh = context.mesh;
    let left_by_neighbours = mesh.cell_faces(cell).map(|face| {
        let massless = cells_of_face(mesh, face).find(|&side| context.kappa(side) == 0.0);
        massless.map_or(0.0, |side| flux.misfits_on_faces(side)[local_face(mesh, side, face)])
    });
    let CellConstants { on_faces, traces, .. } = CellConstants::new(mesh, cell);
    let beyond = &flux.current.modes.cell(cell)[flux.curl.cell(cell).len()..];
    let inside = mesh.cell_volume(cell) * length_squared(beyond) + flux.current.remainders[cell];
    let against_value = inside.sqrt() + dense::dot(&traces, &left_by_neighbours);
    let against_curl = dense::dot(&on_faces, &left_by_neighbours);
    (against_value / context.kappa(cell).sqrt())
        .hypot(context.mu(cell).largest().sqrt() * against_curl)
}

/// ‖r − its mean‖_K.
fn defect(mesh: &Mesh, flux: &Flux, cell: usize) -> f64 {
    let matched = flux.curl.cell(cell);
    let (own, beyond) = flux.current.modes.cell(cell).split_at(matched.len());
    let gaps = own.iter().zip(matched).skip(1).map(|(&own, &matched)| sub(own, matched));
    let mean_square = gaps.map(|gap| dot(gap, gap)).sum::<f64>() + length_squared(beyond);
    (mesh.cell_volume(cell) * mean_square + flux.current.remainders[cell]).sqrt()
}
