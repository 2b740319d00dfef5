//! Tangential traces of N_p on a face, by their coefficients: the space of Definition 6.1 of the
//! paper.

use curl_equil_base::vector::{dot, sub};
use curl_equil_base::{ExactSequence, dense, modes_at};
use curl_equil_polynomial_basis::{Entity, FaceQuadrature, ReferenceCell};
use faer::Mat;

use crate::split::{Function, SplitLayout, Term};

/// The face of the reference cell in the plane z = 0.
const FLAT_FACE: usize = 3;

/// The local edges ab, ac and bc of the local face abc.
fn edges_of(face: usize) -> [usize; 3] {
    let [a, b, c] = ReferenceCell::FACES[face];
    [[a, b], [a, c], [b, c]].map(|[from, to]| ReferenceCell::edge_between(from, to))
}

/// One coefficient of the trace on a face, as a functional of the split basis.
pub(super) struct TraceFunctional {
    pub terms: Vec<Term>,
    /// The local edge that it belongs to.
    pub edge: Option<usize>,
    /// Its factor in the circulation round the face.
    pub round_face: f64,
}

/// The trace coefficients of a local face: first the face's primitives, then its gradients, then
/// for each of its edges the gradients and the circulation.
pub(super) fn trace_functionals(layout: &SplitLayout, face: usize) -> Vec<TraceFunctional> {
    let single =
        |function, edge| TraceFunctional { terms: vec![Term::of(function)], edge, round_face: 0.0 };
    let primitives = layout.primitives_on(Entity::Face(face)).map(Function::Primitive);
    let gradients = |entity| layout.gradients_on(entity).map(Function::Gradient);
    let own = primitives.chain(gradients(Entity::Face(face)));
    let mut functionals: Vec<_> = own.map(|function| single(function, None)).collect();
    for (edge, round_face) in edges_of(face).into_iter().zip([1.0, -1.0, 1.0]) {
        functionals.extend(gradients(Entity::Edge(edge)).map(|bubble| single(bubble, Some(edge))));
        let terms = layout.circulation(edge);
        functionals.push(TraceFunctional { terms, edge: Some(edge), round_face });
    }
    functionals
}

/// The nearest trace to some tangential data.
pub(super) struct FittedTrace {
    /// In the order of [`trace_functionals`].
    pub coefficients: Vec<f64>,
    /// The size of the data.
    pub size: f64,
    /// The size of what the trace misses of it.
    pub missed: f64,
}

/// Fits tangential data on a triangle with the functions of [`trace_functionals`].
pub(super) struct TraceFit {
    points: Vec<[f64; 2]>,
    /// The square roots of the weights.
    roots: Vec<f64>,
    basis: Mat<f64>,
    inverse: Mat<f64>,
}

impl TraceFit {
    pub fn new(sequence: &ExactSequence) -> Self {
        let rule = FaceQuadrature::new(2 * sequence.degree + 6).expect("the degree was checked");
        let points = rule.points().to_vec();
        let weights = rule.weights();
        let roots: Vec<_> = weights.iter().map(|weight| weight.sqrt()).collect();
        let on_face: Vec<_> = points.iter().map(|&[s, t]| [s, t, 0.0]).collect();
        let modes = modes_at(sequence.degree + 1, &on_face);
        let scalar = sequence.potential_layout;
        let vector = sequence.rotation_layout;
        let rotations = |entity| vector.range(entity).map(|i| sequence.rotations.col_as_slice(i));
        let gradients = |entity| scalar.range(entity).map(|i| sequence.gradients.col_as_slice(i));
        let on_edges = edges_of(FLAT_FACE)
            .map(Entity::Edge)
            .map(|edge| gradients(edge).chain(rotations(edge)));
        let own = rotations(Entity::Face(FLAT_FACE)).chain(gradients(Entity::Face(FLAT_FACE)));
        let functions: Vec<_> = own.chain(on_edges.into_iter().flatten()).collect();
        let basis = Mat::from_fn(2 * points.len(), functions.len(), |row, k| {
            let terms =
                functions[k].chunks(3).enumerate().map(|(m, v)| modes[(row / 2, m)] * v[row % 2]);
            roots[row / 2] * terms.sum::<f64>()
        });
        Self { points, roots, inverse: dense::left_inverse(basis.as_ref()), basis }
    }

    /// Fits the data on the triangle with these corners.
    pub fn fit(
        &self,
        [a, b, c]: [[f64; 3]; 3],
        data: impl Fn([f64; 3]) -> [f64; 3],
    ) -> FittedTrace {
        let u = sub(b, a);
        let v = sub(c, a);
        let mut values = Vec::new();
        for (&[s, t], root) in self.points.iter().zip(&self.roots) {
            let value = data([0, 1, 2].map(|k| a[k] + s * u[k] + t * v[k]));
            values.extend([root * dot(value, u), root * dot(value, v)]);
        }
        let coefficients = dense::times(self.inverse.as_ref(), &values);
        let size = length(&values);
        dense::add_product(&mut values, -1.0, self.basis.as_ref(), &coefficients);
        FittedTrace { coefficients, size, missed: length(&values) }
    }
}

/// The Euclidean norm.
pub(super) fn length(values: &[f64]) -> f64 {
    dense::dot(values, values).sqrt()
}
