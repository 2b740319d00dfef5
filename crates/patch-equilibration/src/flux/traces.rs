//! The normal component of the current on the faces of each cell.

use curl_equil_base::vector::norm;
use curl_equil_base::{
    CellValues, Coefficients, ExactSequence, Modes, Reorder, dense, filled, mode_count,
};
use curl_equil_fem_assembly::Error;
use curl_equil_fem_assembly::internal::NamedField;
use curl_equil_mesh::Mesh;
use curl_equil_polynomial_basis::{Entity, FaceQuadrature};
use faer::Mat;
use rayon::prelude::*;

use crate::flux::face_projector::{FaceProjector, face_normals, inner_points};

/// What the faces of one cell show of the current j, its projection P, and r = j − curl H̃.
#[derive(Clone, Copy, Default)]
pub(super) struct OnFaces {
    /// ‖r · n − its mean‖ on each face.
    pub misfits: [f64; 4],
    /// The largest |j − P| at their points.
    pub deviation: f64,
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
        projection: &Modes,
    ) -> Result<Self, Error> {
        let rule = FaceQuadrature::new(rule_degree)?;
        let projector = FaceProjector::new(sequence, &rule, projection.degree());
        let reorder = Reorder::new(projection.degree())?;
        let higher = sequence.rotation_layout.per_face;
        let width = Self::width(higher);
        let reduce = |samples: CellValues<'_>, records: &mut [f64]| {
            let mut scratch = projector.scratch();
            let mut modes = vec![[0.0; 3]; mode_count(projection.degree())];
            for ((cell, values), record) in samples.by_cell().zip(records.chunks_mut(width)) {
                reorder.to_given(mesh.cell_vertices(cell), projection.cell(cell), &mut modes);
                projector.fill_record(mesh, cell, &modes, values, &mut scratch, record);
            }
        };
        let records = current.reduce_cells(mesh, &inner_points(&rule), width, reduce)?;
        Ok(Self { records, higher, gram: projector.gram(higher) })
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

    /// Compares the current with the curl of these rotations, in each cell.
    pub fn compare(self, mesh: &Mesh, rotations: &Coefficients) -> Result<Vec<OnFaces>, Error> {
        let mut all = filled(OnFaces::default(), mesh.cell_count())?;
        let scratch = || vec![0.0; self.higher];
        all.par_iter_mut().enumerate().for_each_init(scratch, |gap, (cell, own)| {
            for (face, normal) in face_normals(mesh, cell).into_iter().enumerate() {
                gap.copy_from_slice(self.higher(cell, face));
                dense::add_scaled(gap, -1.0, rotations.cell(cell).of(Entity::Face(face)));
                let term = |k: usize| gap[k] * dense::dot(self.gram.col_as_slice(k), gap);
                let within = (0..self.higher).map(term).sum::<f64>().max(0.0);
                let beyond = self.record(cell, face)[self.higher + 1];
                own.misfits[face] = ((within + beyond) / (2.0 * norm(normal))).sqrt();
            }
            own.deviation = self.record(cell, 4)[0];
        });
        Ok(all)
    }
}
