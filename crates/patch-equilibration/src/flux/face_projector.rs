//! Projects the normal component of the current on the four faces of one cell.
//!
//! A formula may have a case for each side of a face, so the current j is sampled just inside the
//! cell. With its projection P, the value on the face is then P(on) + j(inside) − P(inside).

use curl_equil_base::vector::{cross, dot, sub};
use curl_equil_base::{
    ExactSequence, FACE_DEPTH, PointTable, dense, mode_count, modes_at, ranks, vectorized,
};
use curl_equil_mesh::Mesh;
use curl_equil_polynomial_basis::{Entity, FaceQuadrature, ReferenceCell};
use faer::Mat;

/// The points of the four faces in turn, moved by `depth` towards the opposite vertex.
fn face_points(rule: &FaceQuadrature, depth: f64) -> Vec<[f64; 3]> {
    let of_face = |face: usize| {
        rule.points().iter().map(move |&at| {
            let on = ReferenceCell::face_point(face, at);
            [0, 1, 2].map(|k| on[k] + depth * (ReferenceCell::VERTICES[face][k] - on[k]))
        })
    };
    (0..4).flat_map(of_face).collect()
}

/// The reference points at which the current is sampled.
pub(super) fn inner_points(rule: &FaceQuadrature) -> Vec<[f64; 3]> {
    face_points(rule, FACE_DEPTH)
}

/// The place of each corner of a face once they are sorted, in every way.
const ORDERS: [[usize; 3]; 6] = [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]];

/// The normal traces of a face's functions, for one order of its corners: the higher ones, then
/// that of unit flux. Values are 2 |F| j · n, times the root of each point's weight.
struct FaceBasis {
    values: Mat<f64>,
    projection: Mat<f64>,
}

impl FaceBasis {
    fn new(sequence: &ExactSequence, rule: &FaceQuadrature, order: [usize; 3]) -> Self {
        let layout = sequence.rotation_layout;
        let functions: Vec<_> =
            layout.range(Entity::Face(3)).chain(layout.range(Entity::Edge(3))).collect();
        let mut values = Mat::zeros(rule.points().len(), functions.len());
        for (row, &[s, t]) in rule.points().iter().enumerate() {
            let mut sorted = [0.0; 3];
            order.into_iter().zip([1.0 - s - t, s, t]).for_each(|(place, l)| sorted[place] = l);
            let curls = sequence.curls_at([sorted[1], sorted[2], 0.0]);
            for (column, &function) in functions.iter().enumerate() {
                values[(row, column)] = rule.weights()[row].sqrt() * curls[function][2];
            }
        }
        Self { projection: dense::left_inverse(values.as_ref()), values }
    }
}

/// One number for each face of a cell, in its given order. The faces are worked on side by side.
type PerFace = [f64; 4];

/// sum ← sum + factor · values.
#[inline(always)]
fn add_products(sum: &mut PerFace, factor: PerFace, values: PerFace) {
    for face in 0..4 {
        sum[face] += factor[face] * values[face];
    }
}

/// Turns the samples of a cell into its record.
pub(super) struct FaceProjector {
    roots_of_weights: Vec<f64>,
    inside: PointTable,
    /// For each mode and each point, the mode on the face less the mode inside.
    steps: Vec<PerFace>,
    /// For corners in the given order.
    basis: FaceBasis,
    /// From the coefficients in that basis to those for each of the [`ORDERS`].
    changes: [Mat<f64>; 6],
}

/// The working memory of a [`FaceProjector`].
pub(super) struct Scratch {
    /// The values of the [`FaceBasis`] at each point, and then what the projection leaves of them.
    left: Vec<PerFace>,
    coefficients: Vec<PerFace>,
    of_one_face: Vec<f64>,
}

impl FaceProjector {
    /// For a projection P of this degree.
    pub fn new(sequence: &ExactSequence, rule: &FaceQuadrature, degree: usize) -> Self {
        let count = rule.points().len();
        let inside = modes_at(degree, &inner_points(rule));
        let on = modes_at(degree, &face_points(rule, 0.0));
        let mut steps = Vec::new();
        for mode in 0..mode_count(degree) {
            let step = |row: usize| on[(row, mode)] - inside[(row, mode)];
            steps.extend((0..count).map(|k| [0, 1, 2, 3].map(|face| step(face * count + k))));
        }
        let bases = ORDERS.map(|order| FaceBasis::new(sequence, rule, order));
        let change =
            |to: &FaceBasis| dense::product(to.projection.as_ref(), bases[0].values.as_ref());
        let changes = bases.each_ref().map(change);
        let [basis, ..] = bases;
        Self {
            roots_of_weights: rule.weights().iter().map(|weight| weight.sqrt()).collect(),
            inside: PointTable::new(degree, &inner_points(rule)),
            steps,
            basis,
            changes,
        }
    }

    /// The Gram matrix of the values of the first `count` functions.
    pub fn gram(&self, count: usize) -> Mat<f64> {
        let values = self.basis.values.get(.., ..count);
        dense::product(values.transpose(), values)
    }

    pub fn scratch(&self) -> Scratch {
        let functions = self.basis.values.ncols();
        Scratch {
            left: vec![[0.0; 4]; self.roots_of_weights.len()],
            coefficients: vec![[0.0; 4]; functions],
            of_one_face: vec![0.0; functions],
        }
    }

    /// (j(inside) + P(on) − P(inside)) · normal, times the root of each point's weight.
    #[inline(always)]
    fn normal_components(
        &self,
        normals: &[[f64; 3]; 4],
        modes: &[[f64; 3]],
        values: &[[f64; 3]],
        components: &mut [PerFace],
    ) {
        let count = components.len();
        for (face, values) in values.chunks_exact(count).enumerate() {
            for (component, &value) in components.iter_mut().zip(values) {
                component[face] = dot(value, normals[face]);
            }
        }
        // The mean is the same on the face and inside.
        for (&mode, steps) in modes.iter().zip(self.steps.chunks_exact(count)).skip(1) {
            let mode = [0, 1, 2, 3].map(|face| dot(mode, normals[face]));
            for (component, &step) in components.iter_mut().zip(steps) {
                add_products(component, mode, step);
            }
        }
        for (component, root) in components.iter_mut().zip(&self.roots_of_weights) {
            *component = component.map(|value| root * value);
        }
    }

    /// Finds the coefficients, and returns the squared length of the values that they leave.
    #[inline(always)]
    fn project(&self, Scratch { left, coefficients, .. }: &mut Scratch) -> PerFace {
        coefficients.fill([0.0; 4]);
        for (point, &value) in left.iter().enumerate() {
            for (sum, &entry) in
                coefficients.iter_mut().zip(self.basis.projection.col_as_slice(point))
            {
                add_products(sum, [entry; 4], value);
            }
        }
        for (function, &coefficient) in coefficients.iter().enumerate() {
            for (left, &entry) in left.iter_mut().zip(self.basis.values.col_as_slice(function)) {
                add_products(left, [-entry; 4], coefficient);
            }
        }
        let mut squares = [0.0; 4];
        left.iter().for_each(|&left| add_products(&mut squares, left, left));
        squares
    }

    /// The `modes` of P and the `values` are in the cell's given order, the record in sorted order.
    pub fn fill_record(
        &self,
        mesh: &Mesh,
        cell: usize,
        modes: &[[f64; 3]],
        values: &[[f64; 3]],
        scratch: &mut Scratch,
        record: &mut [f64],
    ) {
        let ranks = ranks(mesh.cell_vertices(cell));
        let normals = face_normals(mesh, cell);
        let normals = ranks.map(|sorted| normals[sorted]);
        let squares = vectorized(
            #[inline(always)]
            || {
                self.normal_components(&normals, modes, values, &mut scratch.left);
                self.project(scratch)
            },
        );
        let Scratch { coefficients, of_one_face, .. } = scratch;
        let functions = coefficients.len();
        for face in 0..4 {
            let [first, second, third] = ReferenceCell::FACES[face].map(|corner| ranks[corner]);
            let order =
                2 * (first - usize::from(first > ranks[face])) + usize::from(second > third);
            of_one_face.iter_mut().zip(&*coefficients).for_each(|(own, all)| *own = all[face]);
            let own = &mut record[ranks[face] * (functions + 1)..];
            dense::add_product(
                &mut own[..functions],
                1.0,
                self.changes[order].as_ref(),
                of_one_face,
            );
            own[functions] = squares[face];
        }
        record[4 * (functions + 1)] = self.inside.largest_gap(modes, values);
    }
}

/// (b − a) × (c − a) for each sorted face a < b < c of a cell. Its length is 2 |F|.
pub(super) fn face_normals(mesh: &Mesh, cell: usize) -> [[f64; 3]; 4] {
    let x = mesh.sorted_cell_vertices(cell).map(|vertex| mesh.vertices()[vertex]);
    ReferenceCell::FACES.map(|[a, b, c]| cross(sub(x[b], x[a]), sub(x[c], x[a])))
}
