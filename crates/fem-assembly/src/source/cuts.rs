//! The net current through a cut of the domain, which is ∫ j · θ for a loop θ of the gauge.

use curl_equil_base::vector::dot;
use curl_equil_base::{Batch, batch_size};
use curl_equil_mesh::Mesh;
use curl_equil_polynomial_basis::Quadrature;

use crate::fields::sampling::NamedField;
use crate::{Error, VectorField};

/// Quadrature is trusted to this many times the difference of two rules.
const DISTRUST: f64 = 10.0;

fn rules() -> [Quadrature; 2] {
    [15, 12].map(|degree| Quadrature::new(degree).expect("the degree is within the limit"))
}

/// The reference points at which the current is sampled.
pub(super) fn points() -> Vec<[f64; 3]> {
    rules().iter().flat_map(Quadrature::points).copied().collect()
}

/// One cell's part of the net current.
pub(super) struct Flow {
    pub cell: usize,
    pub value: f64,
    /// How much of the value may be an error of quadrature.
    pub error: f64,
}

/// The parts of ∫ j · θ, for a loop given by its value in the cells where it is not zero.
pub(super) fn flows(
    mesh: &Mesh,
    theta: &[(usize, [f64; 3])],
    current: &dyn VectorField,
) -> Result<Vec<Flow>, Error> {
    let mut batch = Batch::default();
    let mut by_rule = [Vec::new(), Vec::new()];
    for (rule, integrals) in rules().iter().zip(&mut by_rule) {
        for part in theta.chunks(batch_size(rule.points().len())) {
            batch.place(mesh, part.iter().map(|&(cell, _)| cell), rule.points());
            let values = NamedField::current(current).sample(mesh, &mut batch)?.values;
            for (&(cell, theta), values) in part.iter().zip(values.chunks(rule.points().len())) {
                let terms = values.iter().zip(rule.weights()).map(|(&j, w)| w * dot(j, theta));
                integrals.push(mesh.cell_volume(cell) * terms.sum::<f64>());
            }
        }
    }
    let [fine, coarse] = by_rule;
    let flow = |(i, &(cell, _)): (usize, _)| Flow {
        cell,
        value: fine[i],
        error: DISTRUST * (fine[i] - coarse[i]).abs(),
    };
    Ok(theta.iter().enumerate().map(flow).collect())
}
