//! The indicator's term for A × n: on each Dirichlet face F of a cell K, with the data's layer L,
//!
//! ```text
//! depth · (‖(B_h − curl L) · n‖²_F / μ + κ ‖(A_h − L) × n‖²_F),    depth = |K| / (|F| (p + 1)).
//! ```
//!
//! That is about the energy of the least field with those traces.

use curl_equil_base::vector::{add, cross, dot, scale, sub};
use curl_equil_base::{Layer, Projector, batch_size, local_face, modes_at};
use curl_equil_fem_assembly::{Error, Problem, VectorField};
use curl_equil_mesh::{BoundaryCondition, EdgeId, FaceId};
use curl_equil_polynomial_basis::{FaceQuadrature, ReferenceCell};
use rayon::prelude::*;

use super::Added;
use crate::{Estimator, NamedField};

/// The patches count each cell six times, so each of a face's three edges counts it twice.
const PER_EDGE: f64 = 2.0;

pub(super) fn add_terms(
    estimator: &Estimator<'_>,
    listed: &[EdgeId],
    field: &dyn VectorField,
    added: &mut Added,
) -> Result<(), Error> {
    let Estimator { problem, degree, edges, .. } = *estimator;
    let wall = BoundaryCondition::Dirichlet;
    let Some(fit) = problem.fit_wall(wall, degree, edges)? else { return Ok(()) };
    let mesh = problem.mesh();
    let mut is_listed = vec![false; mesh.edge_count()];
    listed.iter().for_each(|edge| is_listed[edge.index()] = true);
    let own_edges = |face| mesh.face_edges(face).into_iter().filter(|edge| is_listed[edge.index()]);
    let is_wanted = |&face: &FaceId| {
        mesh.boundary_condition(face) == Some(wall) && own_edges(face).next().is_some()
    };
    let faces: Vec<_> = mesh.boundary_faces().filter(is_wanted).collect();
    let terms = Terms::new(problem, degree, &fit.layer, field)?;
    let batches = faces.par_chunks(batch_size(terms.projector.points().len()));
    let squares: Vec<_> = batches.map(|faces| terms.of(faces)).collect();
    let squares = squares.into_iter().collect::<Result<Vec<_>, _>>()?.concat();
    for (&face, square) in faces.iter().zip(squares) {
        own_edges(face)
            .for_each(|edge| added.add(edge, mesh.face_cells(face).0, PER_EDGE * square));
    }
    Ok(())
}

struct Terms<'a> {
    problem: Problem<'a>,
    degree: usize,
    layer: &'a Layer,
    field: &'a dyn VectorField,
    /// Onto degree p + 1.
    projector: Projector,
    rule: FaceQuadrature,
    /// For each local face and each point of the rule, the modes of the layer.
    modes: [Vec<Vec<f64>>; 4],
}

impl<'a> Terms<'a> {
    fn new(
        problem: Problem<'a>,
        degree: usize,
        layer: &'a Layer,
        field: &'a dyn VectorField,
    ) -> Result<Self, Error> {
        let rule = FaceQuadrature::new(2 * degree + 6)?;
        let modes = [0, 1, 2, 3].map(|face| {
            let points: Vec<_> =
                rule.points().iter().map(|&at| ReferenceCell::face_point(face, at)).collect();
            let table = modes_at(layer.degree() + 1, &points);
            table.row_iter().map(|row| row.iter().copied().collect()).collect()
        });
        let projector = Projector::new(degree + 1, problem.quadrature(degree)?)?;
        Ok(Self { problem, degree, layer, field, projector, rule, modes })
    }

    fn of(&self, faces: &[FaceId]) -> Result<Vec<f64>, Error> {
        let Self { problem, layer, .. } = *self;
        let mesh = problem.mesh();
        let cells: Vec<_> = faces.iter().map(|&face| mesh.face_cells(face).0).collect();
        let project = |field: NamedField<'_>| field.project_in(mesh, &self.projector, &cells);
        let field = project(NamedField::magnetic(self.field))?.modes;
        let potential = problem.potential_of(self.field)?;
        let potential = potential.map(|a| project(NamedField::new("potential", a))).transpose()?;
        let term = |(i, (&face, &cell)): (usize, (&FaceId, &usize))| {
            let normal = mesh.face_normal(face);
            let mu = problem.weight_in(cell);
            let at_point = |modes: &Vec<f64>| {
                let b = add(mu.times(value(modes, field.cell(i))), problem.net_remanence_in(cell));
                let of_curl = dot(sub(b, value(modes, layer.curl.cell(cell))), normal);
                let a = potential.as_ref().map_or([0.0; 3], |a| value(modes, a.modes.cell(i)));
                let of_value = cross(sub(a, value(modes, layer.value.cell(cell))), normal);
                of_curl * of_curl / mu.mean() + problem.mass_in(cell) * dot(of_value, of_value)
            };
            let points = self.modes[local_face(mesh, cell, face)].iter().zip(self.rule.weights());
            let mean: f64 = points.map(|(modes, weight)| weight * at_point(modes)).sum();
            mean * mesh.cell_volume(cell) / (self.degree + 1) as f64
        };
        Ok(faces.iter().zip(&cells).enumerate().map(term).collect())
    }
}

/// A polynomial at a point, from the values of the modes there.
fn value(at_point: &[f64], polynomial: &[[f64; 3]]) -> [f64; 3] {
    at_point.iter().zip(polynomial).fold([0.0; 3], |sum, (&at, &mode)| add(sum, scale(at, mode)))
}
