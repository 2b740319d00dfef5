//! The fields and the chosen faces of a mesh, as a finer mesh has them.

use std::collections::HashSet;

use curl_equil_base::vector::{dot, sub};
use curl_equil_base::{Modes, Projector};
use curl_equil_mesh::{FaceId, Mesh};
use curl_equil_polynomial_basis::{CellMap, Quadrature};

use crate::fields::sampling::NamedField;
use crate::{Error, FieldError, Points, PolynomialField, VectorField};

/// A face lies in a plane if its corners are nearer to that than this share of its cell's height.
const IN_PLANE: f64 = 1e-4;
/// Two surfaces are the same if their areas differ by at most this share.
const SAME_AREA: f64 = 1e-6;

/// A finer mesh of the same domain.
#[derive(Clone, Copy)]
pub(crate) struct Finer<'a> {
    pub coarse: &'a Mesh,
    pub mesh: &'a Mesh,
    /// For each cell, the coarse cell that it takes its data from.
    pub ancestors: &'a [usize],
}

impl<'a> Finer<'a> {
    /// A field of the coarse mesh, sampled in the ancestors.
    pub fn field(&self, field: &'a dyn VectorField) -> InAncestors<'a> {
        InAncestors { field, coarse: self.coarse, ancestors: self.ancestors }
    }

    /// The modes that a coarse polynomial has in some cells, by their position in the list.
    pub fn expanded(&self, field: &'a PolynomialField, cells: &[usize]) -> Result<Modes, Error> {
        let projector = Projector::new(field.degree(), Quadrature::new(2 * field.degree())?)?;
        Ok(NamedField::current(&self.field(field)).project_in(self.mesh, &projector, cells)?.modes)
    }

    /// The faces that cover these coarse ones. They are found by their tags, or else by their
    /// places in the ancestors.
    pub fn faces(&self, coarse_faces: &[FaceId]) -> Result<Vec<FaceId>, Error> {
        let chosen: HashSet<_> = coarse_faces.iter().copied().collect();
        if chosen.is_empty() {
            return Ok(Vec::new());
        }
        let area: f64 = chosen.iter().map(|&face| self.coarse.face_area(face)).sum();
        let covers = |faces: &Vec<FaceId>| {
            let own: f64 = faces.iter().map(|&face| self.mesh.face_area(face)).sum();
            (own - area).abs() <= SAME_AREA * area
        };
        let by_tags = self.by_tags(&chosen).filter(covers);
        by_tags.or_else(|| Some(self.by_places(&chosen)).filter(covers)).ok_or_else(|| {
            Error::Argument(
                "the refiner has moved a sheet, a terminal or an open wall; give each a face tag \
                 of its own, or refine by bisection"
                    .into(),
            )
        })
    }

    /// `None` unless the chosen faces are all that have their tags and boundary conditions.
    fn by_tags(&self, chosen: &HashSet<FaceId>) -> Option<Vec<FaceId>> {
        let class = |mesh: &Mesh, face| (mesh.face_tag(face), mesh.boundary_condition(face));
        let classes: HashSet<_> = chosen.iter().map(|&face| class(self.coarse, face)).collect();
        let members = |mesh: &Mesh| -> Vec<_> {
            mesh.faces().filter(|&face| classes.contains(&class(mesh, face))).collect()
        };
        (members(self.coarse).len() == chosen.len()).then(|| members(self.mesh))
    }

    fn by_places(&self, chosen: &HashSet<FaceId>) -> Vec<FaceId> {
        let Self { coarse, mesh, ancestors } = *self;
        let lies_in = |face: FaceId, cell: usize, coarse_face: FaceId| {
            let normal = coarse.face_normal(coarse_face);
            let origin = coarse.face_centroid(coarse_face);
            let distance = |vertex: usize| dot(normal, sub(mesh.vertices()[vertex], origin)).abs();
            let height = mesh.cell_vertices(cell).map(distance).into_iter().fold(0.0, f64::max);
            mesh.face_vertices(face).into_iter().all(|vertex| distance(vertex) <= IN_PLANE * height)
        };
        let is_chosen = |&face: &FaceId| {
            let cell = mesh.face_cells(face).0;
            let around = coarse.cell_faces(ancestors[cell]);
            around.into_iter().any(|own| chosen.contains(&own) && lies_in(face, cell, own))
        };
        mesh.faces().filter(is_chosen).collect()
    }
}

/// A field of the coarse mesh, as one of the finer mesh.
pub(crate) struct InAncestors<'a> {
    field: &'a dyn VectorField,
    coarse: &'a Mesh,
    ancestors: &'a [usize],
}

impl VectorField for InAncestors<'_> {
    fn sample(&self, points: &Points<'_>, values: &mut [[f64; 3]]) -> Result<(), FieldError> {
        let n = points.per_cell().max(1);
        let by_cell = points.cells.iter().zip(points.physical.chunks(n));
        for ((&cell, physical), values) in by_cell.zip(values.chunks_mut(n)) {
            let ancestor = self.ancestors[cell];
            let map = CellMap::new(self.coarse.cell_corners(ancestor));
            let reference: Vec<_> = physical.iter().map(|&x| map.reference_point(x)).collect();
            let mesh_cells = self.coarse.cell_count();
            let points = Points { cells: &[ancestor], reference: &reference, physical, mesh_cells };
            self.field.sample(&points, values)?;
        }
        Ok(())
    }

    fn is_corrected_current(&self) -> bool {
        self.field.is_corrected_current()
    }
}
