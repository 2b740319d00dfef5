//! Lowers the steepest slope of a function that is linear in each cell.
//!
//! Interpolation on a coarse or skewed cell can double the slope of a smooth function, and the bracket
//! of a force pays for the steepest cell. So each free vertex of the steep cells in turn takes the value
//! that minimises Σ |∇γ|¹⁶ over the cells round it.

use curl_equil_base::vector::{add, dot, norm, scale};
use curl_equil_base::{local_vertex, sorted_map};
use curl_equil_mesh::Mesh;

const SWEEPS: usize = 12;
/// A cell is steep above this share of the steepest slope.
const STEEP: f64 = 0.8;
const HALF_POWER: i32 = 8;
const BISECTIONS: usize = 30;

fn of_values(mesh: &Mesh, cell: usize, [first, others @ ..]: [f64; 4]) -> [f64; 3] {
    sorted_map(mesh, cell).covariant(others.map(|value| value - first))
}

/// ∇γ in a cell, from the values at the vertices.
pub(super) fn gradient(mesh: &Mesh, gamma: &[f64], cell: usize) -> [f64; 3] {
    of_values(mesh, cell, mesh.sorted_cell_vertices(cell).map(|vertex| gamma[vertex]))
}

/// The values stay between 0 and 1.
pub(super) fn relax(mesh: &Mesh, is_free: &[bool], gamma: &mut [f64]) {
    for _ in 0..SWEEPS {
        let slopes: Vec<_> =
            (0..mesh.cell_count()).map(|cell| norm(gradient(mesh, gamma, cell))).collect();
        let steepest = slopes.iter().copied().fold(0.0, f64::max);
        let is_at_steep_cell = |v| mesh.vertex_patch(v).any(|cell| slopes[cell] > STEEP * steepest);
        for vertex in (0..gamma.len()).filter(|&v| is_free[v] && is_at_steep_cell(v)) {
            gamma[vertex] = best_value(mesh, gamma, vertex, steepest);
        }
    }
}

/// The gradient in one cell, as a function of the change at one of its vertices.
struct Slope {
    now: [f64; 3],
    per_change: [f64; 3],
}

/// The sum is convex, so bisection finds the zero of its derivative. Slopes are taken in a `unit`.
fn best_value(mesh: &Mesh, gamma: &[f64], vertex: usize, unit: f64) -> f64 {
    let slope = |cell| {
        let hat = std::array::from_fn(|k| f64::from(k == local_vertex(mesh, cell, vertex)));
        Slope {
            now: scale(1.0 / unit, gradient(mesh, gamma, cell)),
            per_change: scale(1.0 / unit, of_values(mesh, cell, hat)),
        }
    };
    let slopes: Vec<_> = mesh.vertex_patch(vertex).map(slope).collect();
    let rises_at = |value: f64| {
        let term = |Slope { now, per_change }: &Slope| {
            let g = add(*now, scale(value - gamma[vertex], *per_change));
            dot(g, g).powi(HALF_POWER - 1) * dot(g, *per_change)
        };
        slopes.iter().map(term).sum::<f64>() > 0.0
    };
    let halve = |[low, high]: [f64; 2], _| {
        let middle = low.midpoint(high);
        if rises_at(middle) { [low, middle] } else { [middle, high] }
    };
    let [low, high] = (0..BISECTIONS).fold([0.0, 1.0], halve);
    low.midpoint(high)
}
