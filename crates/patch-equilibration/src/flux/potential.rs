//! Step 3: the broken potential θ that makes h + ∇θ conforming.
//!
//! Its bubbles bring those of h to their means over the cells that share them. Its vertex values
//! then follow. On a face with vertices a, b and c, the circulations of h + ∇θ agree and θ's means
//! agree exactly when
//!
//! ```text
//! θ(a) + mean(bubbles) − (∫_a^b h + ∫_a^c h)/3
//! ```
//!
//! is the same on both sides. That carries θ(a) from cell to cell round a, starting from the Neumann
//! faces, where the sum is zero. Orthogonality to the Whitney forms makes the result independent of
//! the way taken.

use curl_equil_base::{Coefficients, ExactSequence, dense, local_face, local_vertex};
use curl_equil_fem_assembly::Error;
use curl_equil_mesh::{BoundaryCondition, Mesh};
use curl_equil_polynomial_basis::{FaceQuadrature, ReferenceCell};
use rayon::prelude::*;

use crate::flux::broken::BrokenField;
use crate::flux::context::Context;

/// θ, given the conforming `bubbles` that h + ∇θ is to have.
pub(super) fn gluing_potential(
    context: &Context<'_>,
    h: &BrokenField,
    bubbles: &[f64],
) -> Result<Coefficients, Error> {
    let mesh = context.mesh;
    let mut theta = context.potential(bubbles)?;
    theta.update(|cell, mut own| {
        dense::add_scaled(own.higher_mut(), -1.0, h.potentials.cell(cell).higher());
    });
    let means = face_means(context.sequence)?;
    let of_cell = |cell| means.each_ref().map(|means| dense::dot(means, theta.cell(cell).higher()));
    let bubble_means = (0..mesh.cell_count()).into_par_iter().map(of_cell).collect();
    let walk = Walk { mesh, h, bubble_means };
    context.for_vertices(
        256,
        |vertices| Ok(walk.round_each(vertices)),
        |values| {
            for (Corner { cell, vertex }, value) in values {
                theta.cell_mut(cell).vertices_mut()[vertex] = value;
            }
        },
    )?;
    Ok(theta)
}

/// The mean of each H1 function over each face.
fn face_means(sequence: &ExactSequence) -> Result<[Vec<f64>; 4], Error> {
    let rule = FaceQuadrature::new(sequence.degree + 1)?;
    Ok([0, 1, 2, 3].map(|face| {
        let mut means = vec![0.0; sequence.potential_layout.count()];
        for (&at, &weight) in rule.points().iter().zip(rule.weights()) {
            let values = sequence.potentials_at(ReferenceCell::face_point(face, at));
            dense::add_scaled(&mut means, weight, &values);
        }
        means
    }))
}

/// A cell and one of its local vertices.
#[derive(Clone, Copy)]
struct Corner {
    cell: usize,
    vertex: usize,
}

impl Corner {
    /// The local faces that meet there.
    fn faces(self) -> impl Iterator<Item = usize> {
        (0..4).filter(move |&face| face != self.vertex)
    }
}

/// The cells round one vertex.
#[derive(Default)]
struct Round {
    corners: Vec<Corner>,
    /// θ at those corners that have been reached.
    values: Vec<Option<f64>>,
    /// The positions of those whose neighbours are still to be visited.
    pending: Vec<usize>,
}

struct Walk<'a> {
    mesh: &'a Mesh,
    h: &'a BrokenField,
    /// The mean of θ's bubbles over each face of each cell.
    bubble_means: Vec<[f64; 4]>,
}

impl Walk<'_> {
    /// mean(bubbles) − (∫_a^b h + ∫_a^c h)/3 on a local face at the corner a.
    fn offset(&self, Corner { cell, vertex }: Corner, face: usize) -> f64 {
        let others = ReferenceCell::FACES[face].into_iter().filter(|&other| other != vertex);
        let outwards: f64 = others.map(|other| self.h.circulation(cell, vertex, other)).sum();
        self.bubble_means[cell][face] - outwards / 3.0
    }

    /// θ at a corner that lies on a Neumann face of its cell.
    fn on_wall(&self, corner: Corner) -> Option<f64> {
        let faces = self.mesh.cell_faces(corner.cell);
        let is_neumann = |&face: &usize| {
            self.mesh.boundary_condition(faces[face]) == Some(BoundaryCondition::Neumann)
        };
        corner.faces().find(is_neumann).map(|face| -self.offset(corner, face))
    }

    /// θ at some vertices, in each cell round them.
    fn round_each(&self, vertices: &[usize]) -> Vec<(Corner, f64)> {
        let count = vertices.iter().map(|&vertex| self.mesh.vertex_patch(vertex).len()).sum();
        let mut found = Vec::with_capacity(count);
        let mut round = Round::default();
        for &vertex in vertices {
            self.go_round(vertex, &mut round);
            found.extend(round.corners.iter().copied().zip(round.values.iter().flatten().copied()));
        }
        found
    }

    fn go_round(&self, vertex: usize, Round { corners, values, pending }: &mut Round) {
        let mesh = self.mesh;
        let corner = |cell| Corner { cell, vertex: local_vertex(mesh, cell, vertex) };
        corners.clear();
        corners.extend(mesh.vertex_patch(vertex).map(corner));
        values.clear();
        values.extend(corners.iter().map(|&corner| self.on_wall(corner)));
        pending.extend((0..corners.len()).filter(|&i| values[i].is_some()));
        let mut roots = 0..corners.len();
        while let Some(i) = pending.pop().or_else(|| roots.find(|&i| values[i].is_none())) {
            let value = *values[i].get_or_insert(0.0);
            for local in corners[i].faces() {
                let face = mesh.cell_faces(corners[i].cell)[local];
                let (first, Some(second)) = mesh.face_cells(face) else { continue };
                let neighbour = first + second - corners[i].cell;
                let k = corners.partition_point(|corner| corner.cell < neighbour);
                if values[k].is_none() {
                    let beyond = self.offset(corners[k], local_face(mesh, neighbour, face));
                    values[k] = Some(value + self.offset(corners[i], local) - beyond);
                    pending.push(k);
                }
            }
        }
    }
}
