//! The traces of N_Q on a face, and the best of them for the data there.

use curl_equil_base::vector::{cross, dot, scale};
use curl_equil_base::{Layer, dense, local_face};
use curl_equil_mesh::{EdgeId, FaceId, Mesh};
use curl_equil_polynomial_basis::{Entity, FaceQuadrature, NedelecBasis};
use faer::Mat;

use super::face::Face;
use crate::Error;

/// How a field gives the jump of the trace.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Form {
    /// It is the jump.
    Trace,
    /// The jump is n × K.
    Sheet,
}

/// The traces of N_Q on a face. They are the same on all four.
pub(super) struct Traces {
    pub rule: FaceQuadrature,
    /// The products with both tangents at each point, times the root of its weight.
    values: Mat<f64>,
    fit: Mat<f64>,
    /// How many functions a layer has in a cell.
    pub count: usize,
    /// Those of them that have a trace on each local face.
    pub of_face: [Vec<usize>; 4],
    /// Those of each local edge.
    pub of_edge: [Vec<usize>; 6],
}

impl Traces {
    pub fn new(degree: usize) -> Result<Self, Error> {
        let basis = NedelecBasis::new(degree)?;
        let functions = basis.functions();
        let on_face: Vec<_> =
            (0..functions.len()).filter(|&i| functions[i].entity.touches_face(3)).collect();
        let rule = FaceQuadrature::new(2 * degree + 10)?;
        let at_points: Vec<_> = rule.points().iter().map(|&at| basis.traces(3, at)).collect();
        let values = Mat::from_fn(2 * at_points.len(), on_face.len(), |row, i| {
            rule.weights()[row / 2].sqrt() * at_points[row / 2][on_face[i]][row % 2]
        });
        let kept = Layer::functions(degree)?;
        let those = |is_own: &dyn Fn(Entity) -> bool| -> Vec<_> {
            (0..kept.len()).filter(|&i| is_own(kept[i].entity)).collect()
        };
        Ok(Self {
            rule,
            fit: dense::left_inverse(values.as_ref()),
            values,
            count: kept.len(),
            of_face: std::array::from_fn(|face| those(&|entity| entity.touches_face(face))),
            of_edge: std::array::from_fn(|edge| those(&|entity| entity == Entity::Edge(edge))),
        })
    }

    /// How many functions have a trace on one face.
    pub fn per_face(&self) -> usize {
        self.values.ncols()
    }

    /// The place among a face's coefficients of the `k`th function of one of its edges.
    pub fn place(&self, mesh: &Mesh, face: FaceId, edge: EdgeId, k: usize) -> usize {
        let cell = mesh.face_cells(face).0;
        let local = mesh.cell_edges(cell).into_iter().take_while(|&other| other != edge).count();
        self.of_face[local_face(mesh, cell, face)].partition_point(|&i| i < self.of_edge[local][k])
    }
}

/// The data on one face: the trace in its first cell less that in the second.
pub(super) struct Sampled {
    /// Like a column of [`Traces::values`].
    products: Vec<f64>,
    /// Their best fit.
    pub coefficients: Vec<f64>,
    /// ‖data‖²_F.
    pub square: f64,
    /// ‖K · n‖²_F, if it has a sheet.
    pub normal_square: Option<f64>,
}

impl Sampled {
    pub fn new(mesh: &Mesh, traces: &Traces, form: Form, face: &Face, values: &[[f64; 3]]) -> Self {
        let normal = mesh.face_normal(face.id);
        let weights = traces.rule.weights();
        let weighted = || values.iter().zip(weights).map(|(&value, w)| scale(w.sqrt(), value));
        let jumps = weighted().map(|v| if form == Form::Sheet { cross(normal, v) } else { v });
        let products: Vec<_> = jumps.flat_map(|jump| face.tangents.map(|t| dot(jump, t))).collect();
        let across = || face.area() * weighted().map(|k| dot(k, normal).powi(2)).sum::<f64>();
        Self {
            coefficients: dense::times(traces.fit.as_ref(), &products),
            products,
            square: face.area() * weighted().map(|value| dot(value, value)).sum::<f64>(),
            normal_square: (form == Form::Sheet).then(across),
        }
    }

    pub fn add(&mut self, other: &Self) {
        dense::add_scaled(&mut self.products, 1.0, &other.products);
        dense::add_scaled(&mut self.coefficients, 1.0, &other.coefficients);
        self.square += other.square;
        self.normal_square =
            self.normal_square.into_iter().chain(other.normal_square).reduce(|a, b| a + b);
    }

    /// ‖data − the trace with these coefficients‖²_F.
    pub fn missed_by(&self, traces: &Traces, face: &Face, coefficients: &[f64]) -> f64 {
        let mut left = self.products.clone();
        dense::add_product(&mut left, -1.0, traces.values.as_ref(), coefficients);
        face.square(&left)
    }
}
