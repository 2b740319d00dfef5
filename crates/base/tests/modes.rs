//! The bases by their modes: orthonormality, spans and conditioning.

use curl_equil_base::vector::{cross, dot};
use curl_equil_base::{ExactSequence, modes_at, project_on_modes};
use curl_equil_polynomial_basis::{L2Basis, NedelecBasis, Quadrature, RaviartThomasBasis};
use faer::Mat;

/// The ratio of the extreme singular values, once the columns have length 1.
fn condition(matrix: &Mat<f64>) -> f64 {
    let lengths: Vec<_> = matrix.col_iter().map(|column| column.norm_l2()).collect();
    let scaled = Mat::from_fn(matrix.nrows(), matrix.ncols(), |i, k| matrix[(i, k)] / lengths[k]);
    let values = scaled.singular_values().unwrap();
    values[0] / values[values.len() - 1]
}

#[test]
fn modes_are_orthonormal() {
    for degree in [1, 4, 7, 12] {
        let rule = Quadrature::new(2 * degree).unwrap();
        let modes = modes_at(degree, rule.points());
        assert_eq!(modes.ncols(), L2Basis::new(degree).unwrap().dimension());
        let weighted =
            Mat::from_fn(modes.nrows(), modes.ncols(), |i, k| rule.weights()[i] * modes[(i, k)]);
        let defect =
            modes.transpose() * weighted - Mat::<f64>::identity(modes.ncols(), modes.ncols());
        assert!(defect.norm_max() < 1e-13, "degree {degree}: {}", defect.norm_max());
    }
}

/// The functions are independent, as many as the space's dimension, and inside the space:
/// x · v has degree p + 1 on N_p, and so has x × v on RT_p.
#[test]
fn spans_are_exactly_the_first_kind_spaces() {
    for p in [0, 1, 2, 3, 6] {
        let (nedelec, flux) = (NedelecBasis::new(p).unwrap(), RaviartThomasBasis::new(p).unwrap());
        assert!(condition(&project_on_modes(p + 1, |x| nedelec.values(x)).unwrap()) < 1e4);
        assert!(condition(&project_on_modes(p + 1, |x| flux.values(x)).unwrap()) < 1e4);
        let products = project_on_modes(p + 2, |x| {
            let radial = nedelec.values(x).into_iter().map(|v| [dot(x, v); 3]);
            radial.chain(flux.values(x).into_iter().map(|v| cross(x, v))).collect()
        });
        let (products, below) = (products.unwrap(), 3 * L2Basis::new(p + 1).unwrap().dimension());
        assert!(products.get(below.., ..).norm_max() < 1e-13 * products.norm_max());
    }
}

#[test]
fn the_sequence_stays_well_conditioned_at_degree_ten() {
    let sequence = ExactSequence::new(10).unwrap();
    let ExactSequence { gradients, curls, .. } = &sequence;
    let figures = [
        condition(&gradients.get(.., ..gradients.ncols() - 1).to_owned()),
        condition(&curls.get(.., ..sequence.rotation_layout.higher().end).to_owned()),
        condition(&project_on_modes(11, |x| NedelecBasis::new(10).unwrap().values(x)).unwrap()),
    ];
    assert!(figures.iter().all(|&figure| figure < 1e4), "{figures:?}");
}
