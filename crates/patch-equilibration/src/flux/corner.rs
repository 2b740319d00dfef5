//! The reference data of a cell in a [vertex patch](super::vertex_patch).

use std::f64::consts::PI;

use curl_equil_base::{ExactSequence, Gram, Layout, PackedGram, dense};
use faer::Mat;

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
pub(super) struct Corner {
    /// The H1 functions that vanish on the opposite face, interior ones first.
    pub functions: Vec<usize>,
    pub gram: PackedGram,
    /// From the coefficients of θ to those of the interpolant of ψ_a θ.
    pub interpolation: Mat<f64>,
}

pub(super) fn corners(sequence: &ExactSequence) -> [Corner; 4] {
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
        Corner { functions, gram: Gram::new(gradients.as_ref()).packed_gram(), interpolation }
    })
}
