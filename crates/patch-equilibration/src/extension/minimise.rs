//! The discrete minimiser of Propositions 6.2 and 6.6 of the paper.
//!
//! Under independent constraints T g = c, the gradients' coefficients are
//!
//! ```text
//! g = g₀ − W Tᵀ λ,    (T W Tᵀ) λ = T g₀ − c,
//! ```
//!
//! where g₀ is each cell's own minimiser and W the inverse mass matrix of its gradients.

use curl_equil_base::{
    CellBasis, ExactSequence, Gram, Modes, covariant_metric, dense, mode_count, sorted_map,
};
use curl_equil_mesh::Mesh;
use faer::Mat;

use super::constraints::Constraint;
use crate::split::SplitLayout;

/// The least field with these coefficients of the primitives in each cell. `None` on a breakdown.
pub(super) fn minimise(
    mesh: &Mesh,
    cells: &[usize],
    sequence: &ExactSequence,
    primitives: &[Vec<f64>],
    constraints: &[Constraint],
) -> Option<Modes> {
    let p = sequence.degree;
    let basis = sequence.split_basis();
    let gradients = SplitLayout::new(p).gradient_count();
    let rows = constraints.len();
    let gram = Gram::between(basis.get(..3 * mode_count(p), ..gradients), basis.as_ref());
    let mut schur = Mat::<f64>::zeros(rows, rows);
    let mut multipliers: Vec<_> = constraints.iter().map(|row| -row.value).collect();
    // For each cell, the columns of W Tᵀ and then g₀.
    let mut solved = Vec::new();
    for (i, &cell) in cells.iter().enumerate() {
        let mass = gram.matrix(covariant_metric(&sorted_map(mesh, cell), 1.0));
        let (of_gradients, of_primitives) = mass.split_at_col(gradients);
        let mut right = Mat::<f64>::zeros(gradients, rows + 1);
        for (k, row) in constraints.iter().enumerate() {
            for entry in row.entries.iter().filter(|entry| entry.unknown.position == i) {
                right[(entry.unknown.gradient, k)] += entry.factor;
            }
        }
        dense::add_product(right.col_as_slice_mut(rows), -1.0, of_primitives, &primitives[i]);
        let columns = dense::divide_definite(of_gradients.to_owned(), right.clone())?;
        let products = dense::product(right.get(.., ..rows).transpose(), columns.as_ref());
        schur += products.get(.., ..rows);
        dense::add_scaled(&mut multipliers, 1.0, products.col_as_slice(rows));
        solved.push(columns);
    }
    dense::solve_definite(schur, &mut multipliers)?;
    let mut modes = vec![[0.0; 3]; cells.len() * mode_count(p + 1)];
    for (i, modes) in modes.chunks_mut(mode_count(p + 1)).enumerate() {
        let mut g = solved[i].col_as_slice(rows).to_vec();
        dense::add_product(&mut g, -1.0, solved[i].get(.., ..rows), &multipliers);
        CellBasis::covariant(sorted_map(mesh, cells[i]), basis.as_ref())
            .add_to(modes, &[&g[..], &primitives[i]].concat());
    }
    Some(Modes::new(p + 1, modes))
}
