//! The indicator's term for the part of f = j − κ A_h − curl G that is not conserved.
//!
//! That part is what f does to gradients. On each edge, face and cell with a mass term we take
//!
//! ```text
//! sup (f, ∇φ)² / ‖κ^½ ∇φ‖²    over its bubbles φ of degree p + 2,
//! ```
//!
//! as a hierarchical estimator does. Each is below the squared error on its cells. Unlike
//! ‖κ^-½ (f − j_h^e)‖, it does not grow for a smooth conserved current as κ falls.

use curl_equil_base::{
    ExactSequence, Gram, Layer, Layout, Projector, batch_size, cells_of_face, covariant_metric,
    dense, local_face, sorted_map, wedges,
};
use curl_equil_fem_assembly::{Error, Problem, VectorField};
use curl_equil_mesh::{BoundaryCondition, EdgeId, FaceId, PatchKind};
use curl_equil_polynomial_basis::Entity;
use rayon::prelude::*;

use super::Added;
use crate::NamedField;

/// The patches count each cell six times, and so does this term.
const WEIGHT: f64 = 6.0;

pub(super) fn add_terms(
    problem: Problem<'_>,
    degree: usize,
    listed: &[EdgeId],
    current: &dyn VectorField,
    wall_field: Option<&Layer>,
    added: &mut Added,
) -> Result<(), Error> {
    let mesh = problem.mesh();
    let cells_of = |edge: EdgeId| mesh.edge_patch(edge).cells();
    let has_mass = |&edge: &EdgeId| cells_of(edge).any(|cell| problem.mass_in(cell) > 0.0);
    let edges: Vec<_> = listed.iter().copied().filter(has_mass).collect();
    let mut cells: Vec<_> = edges.iter().flat_map(|&edge| cells_of(edge)).collect();
    cells.sort_unstable();
    cells.dedup();
    let bubbles = Bubbles::new(problem, degree, cells, current, wall_field)?;
    let squares: Vec<_> = edges.par_iter().map(|&edge| bubbles.of_edge(edge)).collect();
    for (&edge, square) in edges.iter().zip(squares) {
        let all: f64 = cells_of(edge).map(|cell| problem.mass_in(cell)).sum();
        for cell in cells_of(edge) {
            added.add(edge, cell, WEIGHT * square * (problem.mass_in(cell) / all));
        }
    }
    Ok(())
}

/// An edge, a face or the interior of a cell, as that cell has it.
#[derive(Clone, Copy)]
struct Side {
    cell: usize,
    entity: Entity,
}

struct Bubbles<'a> {
    problem: Problem<'a>,
    layout: Layout,
    /// For each of the layout's entities in turn.
    grams: Vec<Gram>,
    /// Ascending.
    cells: Vec<usize>,
    /// (f, ∇φ) for each function in each of those.
    moments: Vec<f64>,
}

impl<'a> Bubbles<'a> {
    fn new(
        problem: Problem<'a>,
        degree: usize,
        cells: Vec<usize>,
        current: &dyn VectorField,
        wall_field: Option<&Layer>,
    ) -> Result<Self, Error> {
        let mesh = problem.mesh();
        let sequence = ExactSequence::new(degree + 1)?;
        let layout = sequence.potential_layout;
        let projector = Projector::new(degree + 1, problem.quadrature(degree)?)?;
        let of_batch = |cells: &[usize]| -> Result<Vec<f64>, Error> {
            let modes = NamedField::current(current).project_in(mesh, &projector, cells)?.modes;
            let of_cell = |(i, &cell): (usize, &usize)| {
                let gradients = sequence.gradients_in(sorted_map(mesh, cell));
                let mut moments = gradients.moments(1.0, modes.cell(i));
                let layer = wall_field.map_or(&[][..], |layer| layer.curl.cell(cell));
                gradients.add_moments(&mut moments, -1.0, layer);
                moments
            };
            Ok(cells.iter().enumerate().flat_map(of_cell).collect())
        };
        let batches: Vec<_> =
            cells.par_chunks(batch_size(projector.points().len())).map(of_batch).collect();
        let moments = batches.into_iter().collect::<Result<Vec<_>, _>>()?.concat();
        let gram = |entity| Gram::new(sequence.gradients.get(.., layout.range(entity)));
        Ok(Self { problem, layout, grams: Layout::entities().map(gram).collect(), cells, moments })
    }

    /// The supremum for the entity that has these sides.
    fn square(&self, sides: impl Iterator<Item = Side> + Clone) -> f64 {
        let mesh = self.problem.mesh();
        let Some(first) = sides.clone().find(|side| self.problem.mass_in(side.cell) > 0.0) else {
            return 0.0;
        };
        let n = self.layout.range(first.entity).len();
        if n == 0 {
            return 0.0;
        }
        let mut load = vec![0.0; n];
        let mut matrix = vec![0.0; n * n];
        for Side { cell, entity } in sides {
            let start = self.cells.partition_point(|&other| other < cell) * self.layout.count();
            dense::add_scaled(&mut load, 1.0, &self.moments[start..][self.layout.range(entity)]);
            let gram = &self.grams[Layout::entities().take_while(|&other| other != entity).count()];
            gram.add(
                covariant_metric(&sorted_map(mesh, cell), self.problem.mass_in(cell)),
                &mut matrix,
            );
        }
        dense::dual_square(&mut matrix, &mut load).unwrap_or(f64::NAN)
    }

    fn of_face(&self, face: FaceId) -> f64 {
        let mesh = self.problem.mesh();
        if mesh.boundary_condition(face) == Some(BoundaryCondition::Dirichlet) {
            return 0.0;
        }
        let side = |cell| Side { cell, entity: Entity::Face(local_face(mesh, cell, face)) };
        self.square(cells_of_face(mesh, face).map(side))
    }

    /// The edge's own term, a third of that of each face round it, and a sixth of each cell's.
    fn of_edge(&self, edge: EdgeId) -> f64 {
        let mesh = self.problem.mesh();
        let patch = mesh.edge_patch(edge);
        let mut sides = Vec::new();
        let mut faces = Vec::new();
        for wedge in wedges(&patch) {
            sides.push(Side { cell: wedge.cell(), entity: Entity::Edge(wedge.local_edge()) });
            faces.extend(wedge.local_faces().map(|local| mesh.cell_faces(wedge.cell())[local]));
        }
        faces.sort_unstable();
        faces.dedup();
        let is_free = matches!(patch.kind(), PatchKind::Interior | PatchKind::Neumann);
        let own = if is_free { self.square(sides.into_iter()) } else { 0.0 };
        let of_cell = |cell| self.square([Side { cell, entity: Entity::Cell }].into_iter());
        own + faces.into_iter().map(|face| self.of_face(face)).sum::<f64>() / 3.0
            + patch.cells().map(of_cell).sum::<f64>() / 6.0
    }
}
