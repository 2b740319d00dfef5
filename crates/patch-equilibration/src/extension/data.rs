//! From the data of an extension to its constraints, with the checks of Definitions 6.1 and 6.4 of
//! the paper.

use curl_equil_base::{
    ExactSequence, Projected, Projector, dense, length_squared, local_face, pull_back, sorted_map,
};
use curl_equil_fem_assembly::internal::{NamedField, polynomial_field};
use curl_equil_fem_assembly::{Error, VectorField};
use curl_equil_mesh::{FaceId, Mesh};
use curl_equil_polynomial_basis::{DegreeError, Quadrature, ReferenceCell};

use super::constraints::{Constraint, Entry, Unknown, first_edge_mismatch, independent};
use super::minimise::minimise;
use super::traces::{FittedTrace, TraceFit, length, trace_functionals};
use super::{Extension, ExtensionError};
use crate::split::{Function, SplitLayout, Term};

/// The highest degree, above the estimator's so that its fields have something to compare with.
const MAX_EXTENSION_DEGREE: usize = 16;
/// A condition is broken when it is off by this share of the data.
const TOLERANCE: f64 = 1e-8;

/// A cell's part in the jump on a face.
#[derive(Clone, Copy)]
pub(super) struct Side {
    /// The cell's place in [`Data::cells`].
    position: usize,
    sign: f64,
}

impl Side {
    pub fn plus(position: usize) -> Self {
        Self { position, sign: 1.0 }
    }

    pub fn minus(position: usize) -> Self {
        Self { position, sign: -1.0 }
    }
}

/// A face on which the trace or the jump is given.
pub(super) struct HeldFace {
    pub face: FaceId,
    pub sides: Vec<Side>,
}

/// What an extension must meet.
pub(super) struct Data<'a> {
    pub mesh: &'a Mesh,
    pub cells: Vec<usize>,
    pub held: Vec<HeldFace>,
    pub degree: usize,
    pub curl: &'a dyn VectorField,
    pub tangential: &'a dyn Fn(FaceId, [f64; 3]) -> [f64; 3],
}

/// The curl in one cell, pulled back to the reference cell. There all data has the unit of a
/// circulation.
struct CellCurl {
    cell: usize,
    /// Up to degree p + 1.
    modes: Vec<f64>,
    /// The size of the rest.
    missed: f64,
}

/// The largest defect that counts as rounding.
#[derive(Clone, Copy)]
struct Tolerance(f64);

impl Tolerance {
    fn is_broken_by(self, defect: f64) -> bool {
        defect.abs() > self.0
    }
}

impl Data<'_> {
    /// The least field that meets the data.
    pub fn extend(self) -> Result<Extension, ExtensionError> {
        let Self { mesh, degree, .. } = self;
        DegreeError::check("extension degree", degree, MAX_EXTENSION_DEGREE)
            .map_err(Error::from)?;
        let sequence = ExactSequence::new(degree).map_err(Error::from)?;
        let curls = self.sample_curls()?;
        let traces = self.fit_traces(&sequence);
        let sizes = curls.iter().map(|curl| length(&curl.modes));
        let size: f64 = sizes.chain(traces.iter().map(|trace| trace.size)).sum();
        if !size.is_finite() {
            return Err(Error::Argument("the tangential data is not finite".into()).into());
        }
        let tolerance = Tolerance(TOLERANCE * size);

        let primitives = primitives(&sequence, curls, tolerance)?;
        let mut constraints = Vec::new();
        for (held, trace) in self.held.iter().zip(&traces) {
            constraints.extend(self.constraints_on(held, trace, &primitives, tolerance)?);
        }
        let is_broken = |defect| tolerance.is_broken_by(defect);
        if let Some(vertices) = first_edge_mismatch(&constraints, degree, is_broken) {
            return Err(ExtensionError::EdgeMismatch { vertices });
        }

        let modes = minimise(mesh, &self.cells, &sequence, &primitives, &independent(constraints))
            .ok_or(Error::breakdown(self.cells[0]))?;
        let square =
            |(i, &cell): (usize, &usize)| mesh.cell_volume(cell) * length_squared(modes.cell(i));
        let norm = self.cells.iter().enumerate().map(square).sum::<f64>().sqrt();
        Ok(Extension { norm, field: polynomial_field(mesh, Some(self.cells), &modes)? })
    }

    fn sample_curls(&self) -> Result<Vec<CellCurl>, Error> {
        let Self { mesh, degree, .. } = *self;
        let projector = Projector::new(degree + 1, Quadrature::new(2 * degree + 6)?)?;
        let Projected { modes, remainders } =
            NamedField::new("curl", self.curl).project_in(mesh, &projector, &self.cells)?;
        let curls = self.cells.iter().enumerate().map(|(i, &cell)| {
            let map = sorted_map(mesh, cell);
            let pulled =
                modes.cell(i).iter().flat_map(|&mode| pull_back::contravariant(&map, mode));
            let rest = (remainders[i] / mesh.cell_volume(cell)).sqrt();
            CellCurl {
                cell,
                modes: pulled.collect(),
                missed: rest * mesh.cell_diameter(cell).powi(2),
            }
        });
        Ok(curls.collect())
    }

    fn fit_traces(&self, sequence: &ExactSequence) -> Vec<FittedTrace> {
        let fitter = TraceFit::new(sequence);
        let fit = |&HeldFace { face, .. }: &HeldFace| {
            let corners = self.mesh.face_vertices(face).map(|vertex| self.mesh.vertices()[vertex]);
            fitter.fit(corners, |x| (self.tangential)(face, x))
        };
        self.held.iter().map(fit).collect()
    }

    /// What the gradients must add to the `primitives` of each cell to give the trace on one face.
    fn constraints_on(
        &self,
        held: &HeldFace,
        trace: &FittedTrace,
        primitives: &[Vec<f64>],
        tolerance: Tolerance,
    ) -> Result<Vec<Constraint>, ExtensionError> {
        let vertices = self.mesh.face_vertices(held.face);
        if tolerance.is_broken_by(trace.missed) {
            return Err(ExtensionError::TraceDegree { vertices });
        }
        let layout = SplitLayout::new(self.degree);
        let unmet = |&value| Constraint { entries: Vec::new(), value, edge: None };
        let mut rows: Vec<_> = trace.coefficients.iter().map(unmet).collect();
        let mut round_face = vec![0.0; rows.len()];
        for &Side { position, sign } in &held.sides {
            let cell = self.cells[position];
            let corners = self.mesh.sorted_cell_vertices(cell);
            let functionals = trace_functionals(&layout, local_face(self.mesh, cell, held.face));
            for (k, (row, functional)) in rows.iter_mut().zip(functionals).enumerate() {
                round_face[k] = functional.round_face;
                row.edge = functional.edge.map(|e| ReferenceCell::EDGES[e].map(|end| corners[end]));
                for Term { function, factor } in functional.terms {
                    let factor = sign * factor;
                    match function {
                        Function::Primitive(i) => row.value -= factor * primitives[position][i],
                        Function::Gradient(gradient) => row
                            .entries
                            .push(Entry { unknown: Unknown { position, gradient }, factor }),
                    }
                }
            }
        }
        // A gradient has no part in the face's primitives and no circulation round it.
        let circulation = rows.iter().zip(round_face).map(|(row, sign)| sign * row.value).sum();
        let fixed = rows.iter().filter(|row| row.entries.is_empty()).map(|row| row.value);
        if fixed.chain([circulation]).any(|defect| tolerance.is_broken_by(defect)) {
            return Err(ExtensionError::SurfaceCurl { vertices });
        }
        rows.retain(|row| !row.entries.is_empty());
        Ok(rows)
    }
}

/// For each cell, the coefficients of the primitives that have its curl.
fn primitives(
    sequence: &ExactSequence,
    curls: Vec<CellCurl>,
    tolerance: Tolerance,
) -> Result<Vec<Vec<f64>>, ExtensionError> {
    let basis = sequence.independent_curls();
    let inverse = dense::left_inverse(basis.as_ref());
    let invert = |CellCurl { cell, mut modes, missed }| {
        if tolerance.is_broken_by(missed) {
            return Err(ExtensionError::CurlDegree { cell });
        }
        let within_degree = &mut modes[..basis.nrows()];
        let coefficients = dense::times(inverse.as_ref(), within_degree);
        dense::add_product(within_degree, -1.0, basis.as_ref(), &coefficients);
        if tolerance.is_broken_by(length(&modes)) {
            return Err(ExtensionError::Divergence { cell });
        }
        Ok(coefficients)
    };
    curls.into_iter().map(invert).collect()
}
