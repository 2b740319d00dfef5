//! Step 4: a continuous potential near a broken one, from one Poisson problem on each vertex patch.
//!
//! θ is split into the interpolants of ψ_a θ, with ψ_a the hat function of vertex a. Each is
//! approximated in energy by a continuous α_a that vanishes on the Neumann boundary and on the
//! faces opposite a. The result is Σ α_a.

use std::f64::consts::PI;

use curl_equil_base::sparse::solve_sparse;
use curl_equil_base::{
    Coefficients, ExactSequence, Gram, Layout, Slots, covariant_metric, dense, local_vertex,
    sorted_map,
};
use curl_equil_fem_assembly::Error;
use faer::Mat;

use crate::flux::context::Context;

/// Patches with more shared unknowns than this are solved as sparse systems.
const DENSE_LIMIT: usize = 700;

/// The barycentric coordinates of Lagrange nodes that crowd towards the boundary, in the pattern of
/// Blyth and Pozrikidis. Those of an edge or face depend on it alone, so interpolation keeps traces.
fn nodes(degree: usize) -> Vec<[f64; 4]> {
    let spaced = |i: usize| 0.5 - 0.5 * (PI * i as f64 / degree as f64).cos();
    let mut nodes = Vec::new();
    for i in 0..=degree {
        for j in 0..=degree - i {
            for k in 0..=degree - i - j {
                let index = [i, j, k, degree - i - j - k];
                let corners = index.iter().filter(|&&i| i > 0).count() as f64;
                let spare = (1.0 - index.map(spaced).iter().sum::<f64>()) / corners;
                nodes.push(index.map(|i| if i > 0 { spaced(i) + spare } else { 0.0 }));
            }
        }
    }
    nodes
}

/// The reference data for the cells in which the patch's vertex has one local number.
struct Corner {
    /// The H1 functions that vanish on the opposite face, interior ones first.
    functions: Vec<usize>,
    gram: Gram,
    /// From the coefficients of θ to those of the interpolant of ψ_a θ.
    interpolation: Mat<f64>,
}

fn corners(sequence: &ExactSequence) -> [Corner; 4] {
    let layout = sequence.potential_layout;
    let nodes = nodes(sequence.degree + 1);
    let rows: Vec<_> = nodes.iter().map(|l| sequence.potentials_at([l[1], l[2], l[3]])).collect();
    let n = layout.count();
    let inverse = dense::left_inverse(Mat::from_fn(n, n, |node, k| rows[node][k]).as_ref());
    [0, 1, 2, 3].map(|vertex| {
        let entities = Layout::entities().filter(|entity| !entity.touches_face(vertex));
        let functions: Vec<_> = entities.flat_map(|entity| layout.range(entity)).collect();
        let gradients = Mat::from_fn(sequence.gradients.nrows(), functions.len(), |i, k| {
            sequence.gradients[(i, functions[k])]
        });
        let weighted = Mat::from_fn(functions.len(), n, |i, node| {
            inverse[(functions[i], node)] * nodes[node][vertex]
        });
        let interpolation =
            dense::product(weighted.as_ref(), Mat::from_fn(n, n, |node, k| rows[node][k]).as_ref());
        Corner { functions, gram: Gram::new(gradients.as_ref()), interpolation }
    })
}

/// A function of a corner that the patch's cells share.
#[derive(Clone, Copy)]
struct Shared {
    /// Among the corner's functions.
    position: usize,
    /// In the patch's system.
    row: usize,
}

/// One cell of a patch, with its interior eliminated.
struct Condensed {
    cell: usize,
    matrix: Mat<f64>,
    /// The right-hand side, and then the solution.
    values: Vec<f64>,
    shared: Vec<Shared>,
}

/// The unknowns of Σ α_a among the context's potentials.
pub(super) fn nearest_continuous(
    context: &Context<'_>,
    theta: &Coefficients,
) -> Result<Vec<f64>, Error> {
    let corners = corners(context.sequence);
    let mut sum = vec![0.0; context.potentials.count()];
    context.for_each_vertex(
        256,
        |vertex| solve_patch(context, &corners, theta, vertex),
        |alpha| alpha.into_iter().for_each(|(unknown, value)| sum[unknown] += value),
    )?;
    Ok(sum)
}

/// α_a, as values of the context's unknowns.
fn solve_patch(
    context: &Context<'_>,
    corners: &[Corner; 4],
    theta: &Coefficients,
    vertex: usize,
) -> Result<Vec<(usize, f64)>, Error> {
    let Context { mesh, ref potentials, .. } = *context;
    let interior = context.sequence.potential_layout.per_cell;
    let mut rows = Slots::default();
    let mut cells = Vec::new();
    for cell in mesh.vertex_patch(vertex) {
        let corner = &corners[local_vertex(mesh, cell, vertex)];
        let mu = context.lowest.problem.permeability_in(cell);
        let mut matrix = corner.gram.matrix(covariant_metric(&sorted_map(mesh, cell), mu));
        let target = dense::times(corner.interpolation.as_ref(), &theta.cell(cell));
        let mut values = dense::times(matrix.as_ref(), &target);
        dense::eliminate(matrix.as_mut(), interior).ok_or(Error::breakdown(cell))?;
        dense::forward(matrix.get(.., ..interior), &mut values);
        let shared = (interior..corner.functions.len()).filter_map(|position| {
            let unknown = potentials.unknown(cell, corner.functions[position])?;
            Some(Shared { position, row: rows.slot(unknown) })
        });
        cells.push(Condensed { cell, matrix, values, shared: shared.collect() });
    }
    let x = solve_shared(&cells, rows.indices().len())?;
    let mut alpha: Vec<_> = rows.indices().iter().copied().zip(x.iter().copied()).collect();
    for Condensed { cell, matrix, mut values, shared } in cells.into_iter().filter(|_| interior > 0)
    {
        values[interior..].fill(0.0);
        shared.into_iter().for_each(|Shared { position, row }| values[position] = x[row]);
        dense::backward(matrix.get(.., ..interior), &mut values);
        let inside = potentials.unknowns(cell).take(interior);
        alpha.extend(inside.map(|(function, unknown)| (unknown, values[function])));
    }
    Ok(alpha)
}

fn solve_shared(cells: &[Condensed], count: usize) -> Result<Vec<f64>, Error> {
    let mut x = vec![0.0; count];
    for cell in cells {
        cell.shared.iter().for_each(|own| x[own.row] += cell.values[own.position]);
    }
    let entries = cells.iter().flat_map(|Condensed { matrix, shared, .. }| {
        let pairs = shared.iter().flat_map(move |k| shared.iter().map(move |i| (i, k)));
        pairs.map(|(i, k)| (i.row, k.row, matrix[(i.position, k.position)]))
    });
    if count > DENSE_LIMIT {
        solve_sparse(entries, &mut x)?;
    } else {
        let mut matrix = Mat::<f64>::zeros(count, count);
        entries.for_each(|(row, column, value)| matrix[(row, column)] += value);
        dense::solve_definite(matrix, &mut x).ok_or(Error::breakdown(None))?;
    }
    Ok(x)
}
