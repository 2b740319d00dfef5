//! The normal component of the current on the faces of each cell.
//!
//! A formula may have a case for each side of a face, so the current j is sampled just inside the
//! cell. With its projection P, the value on the face is then P(on) + j(inside) − P(inside).

use curl_equil_base::vector::{add, cross, dot, largest_distance, sub};
use curl_equil_base::{Batch, CellValues, ExactSequence, FACE_DEPTH, dense, ranks};
use curl_equil_fem_assembly::internal::NamedField;
use curl_equil_fem_assembly::{Error, PolynomialField};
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

/// The projection of j · n onto the flux's degree, on each face of each cell in sorted order.
pub(super) struct Traces {
    /// For each cell: for each face its higher coefficients, its flux, and the squared length of
    /// the values that they leave; then the largest |j − P| at these points.
    records: Vec<f64>,
    higher: usize,
    /// The Gram matrix of the higher functions' values.
    gram: Mat<f64>,
}

impl Traces {
    pub fn sample(
        mesh: &Mesh,
        sequence: &ExactSequence,
        rule_degree: usize,
        current: NamedField<'_>,
        projection: &PolynomialField,
    ) -> Result<Self, Error> {
        let rule = &FaceQuadrature::new(rule_degree)?;
        let projection = NamedField::new("projection", projection);
        let bases = ORDERS.map(|order| FaceBasis::new(sequence, rule, order));
        let higher = sequence.rotation_layout.per_face;
        let inside = inner_points(rule);
        let both = [inside.clone(), face_points(rule, 0.0)].concat();
        let width = Self::width(higher);
        let reduce = |CellValues { cells, values }: CellValues<'_>, records: &mut [f64]| {
            let mut batch = Batch::default();
            batch.place(mesh, cells.iter().copied(), &both);
            let Ok(CellValues { values: smooth, .. }) = projection.sample(mesh, &mut batch) else {
                return records.fill(f64::NAN);
            };
            for (i, record) in records.chunks_mut(width).enumerate() {
                let values = &values[i * inside.len()..][..inside.len()];
                let (near, on) = smooth[i * both.len()..][..both.len()].split_at(inside.len());
                let on_faces: Vec<_> =
                    (0..on.len()).map(|k| add(on[k], sub(values[k], near[k]))).collect();
                project_faces(mesh, cells[i], &bases, rule, &on_faces, &mut record[..width - 1]);
                record[width - 1] = largest_distance(values, near);
            }
        };
        let records = current.reduce_cells(mesh, &inside, width, reduce)?;
        let values = bases[0].values.get(.., ..higher);
        Ok(Self { records, higher, gram: dense::product(values.transpose(), values) })
    }

    fn width(higher: usize) -> usize {
        4 * (higher + 2) + 1
    }

    fn record(&self, cell: usize, face: usize) -> &[f64] {
        &self.records[cell * Self::width(self.higher) + face * (self.higher + 2)..]
    }

    /// The coefficients of the functions with no flux.
    pub fn higher(&self, cell: usize, face: usize) -> &[f64] {
        &self.record(cell, face)[..self.higher]
    }

    /// ∫_F j · n.
    pub fn flux(&self, cell: usize, face: usize) -> f64 {
        self.record(cell, face)[self.higher]
    }

    /// The largest |j − P| at the points of a cell's faces.
    pub fn deviation(&self, cell: usize) -> f64 {
        self.record(cell, 4)[0]
    }

    /// ‖r · n − its mean‖_F, where r is j less a field with these higher coefficients.
    pub fn distance(&self, mesh: &Mesh, cell: usize, face: usize, coefficients: &[f64]) -> f64 {
        let mut gap = self.higher(cell, face).to_vec();
        dense::add_scaled(&mut gap, -1.0, coefficients);
        let within = dense::dot(&gap, &dense::times(self.gram.as_ref(), &gap)).max(0.0);
        let beyond = self.record(cell, face)[self.higher + 1];
        ((within + beyond) / (4.0 * mesh.face_area(mesh.cell_faces(cell)[face]))).sqrt()
    }
}

/// Turns the values on a cell's faces, in its given order, into their records in sorted order.
fn project_faces(
    mesh: &Mesh,
    cell: usize,
    bases: &[FaceBasis; 6],
    rule: &FaceQuadrature,
    values: &[[f64; 3]],
    records: &mut [f64],
) {
    let ranks = ranks(mesh.cell_vertices(cell));
    let width = records.len() / 4;
    for (face, values) in values.chunks(rule.points().len()).enumerate() {
        let [first, second, third] = ReferenceCell::FACES[face].map(|corner| ranks[corner]);
        let basis =
            &bases[2 * (first - usize::from(first > ranks[face])) + usize::from(second > third)];
        let corners = mesh.face_vertices(mesh.cell_faces(cell)[ranks[face]]);
        let [a, b, c] = corners.map(|vertex| mesh.vertices()[vertex]);
        let normal = cross(sub(b, a), sub(c, a));
        let weighted = values.iter().zip(rule.weights());
        let mut left: Vec<_> = weighted.map(|(&j, w)| w.sqrt() * dot(j, normal)).collect();
        let (coefficients, rest) = records[ranks[face] * width..][..width].split_at_mut(width - 1);
        dense::add_product(coefficients, 1.0, basis.projection.as_ref(), &left);
        dense::add_product(&mut left, -1.0, basis.values.as_ref(), coefficients);
        rest[0] = dense::dot(&left, &left);
    }
}
