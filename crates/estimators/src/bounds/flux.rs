//! The conforming flux H̃ with curl H̃ = j_h, after Gedicke, Geevers, Perugia and Schöberl
//! (arXiv:2004.08323).
//!
//! 1. In each cell, h is the field nearest to H_h + δH with curl j_h. The lowest-order correction δH
//!    makes that field orthogonal to the Whitney forms.
//! 2. A broken potential θ makes h + ∇θ conforming, and its jumps have mean zero on every face.
//! 3. Vertex patches give a continuous α that is near θ in energy.
//! 4. H̃ = h + ∇(θ − α) is stored by conforming coefficients, and lowest-order solves repair its curl.
//!
//! The guarantee rests on step 4 alone: H̃ is conforming by its storage, and its curl is compared
//! with the current afterwards. The other steps only make it close to H_h.

use curl_equil_fem_assembly::Error;
use curl_equil_fem_assembly::internal::{
    Gram, Modes, Piola, add_field, add_moments, dense, sorted_map,
};
use curl_equil_mesh::BoundaryCondition;
use curl_equil_mesh::internal::{
    LOCAL_EDGES, LOCAL_FACES, add, local_edge, local_face, local_vertex, sub,
};
use curl_equil_polynomial_basis::Entity;
use curl_equil_polynomial_basis::internal::{Layout, covariant_metric, face_point, triangle_rule};

use crate::Stage;
use crate::bounds::conforming::{Space, per_cell};
use crate::bounds::source::Source;
use crate::bounds::{Context, in_waves, interpolant, vertex_patch};

pub(super) struct Flux {
    pub field: Modes,
    pub curl: Modes,
    /// The coefficients of its rotations in each cell.
    rotations: Vec<f64>,
    layout: Layout,
}

impl Flux {
    /// The higher coefficients of the curl's normal component on a face of a cell.
    pub fn on_face(&self, cell: usize, face: usize) -> &[f64] {
        &self.rotations[cell * self.layout.count()..][self.layout.range(Entity::Face(face))]
    }
}

/// A field in each cell: rotations plus the gradient of a potential.
struct Broken<'a> {
    context: &'a Context<'a>,
    rotations: Vec<f64>,
    potentials: Vec<f64>,
}

impl Broken<'_> {
    fn rotations(&self, cell: usize) -> &[f64] {
        let n = self.context.complex.rotation_layout.count();
        &self.rotations[cell * n..][..n]
    }

    fn potential(&self, cell: usize) -> &[f64] {
        let n = self.context.complex.potential_layout.count();
        &self.potentials[cell * n..][..n]
    }

    /// The circulation from one local vertex to another.
    fn circulation(&self, cell: usize, from: usize, to: usize) -> f64 {
        let (rotations, potential) = (self.rotations(cell), self.potential(cell));
        let along = rotations[rotations.len() - 6 + local_edge(from, to)];
        let values = &potential[potential.len() - 4..];
        (if from < to { along } else { -along }) + values[to] - values[from]
    }

    fn curl(&self, degree: usize) -> Result<Modes, Error> {
        let Context { mesh, complex, .. } = self.context;
        Modes::build(mesh, degree, |cell, modes| {
            add_field(
                modes,
                1.0,
                (&sorted_map(mesh, cell), Piola::Contravariant, complex.curls.as_ref()),
                self.rotations(cell),
            );
        })
    }

    fn field(&self, degree: usize) -> Result<Modes, Error> {
        let Context { mesh, complex, .. } = self.context;
        Modes::build(mesh, degree, |cell, modes| {
            let map = sorted_map(mesh, cell);
            add_field(
                modes,
                1.0,
                (&map, Piola::Covariant, complex.rotations.as_ref()),
                self.rotations(cell),
            );
            add_field(
                modes,
                1.0,
                (&map, Piola::Covariant, complex.gradients.as_ref()),
                self.potential(cell),
            );
        })
    }

    /// Adds to the circulation along each local edge.
    fn add_circulations(&mut self, change: impl Fn(usize, usize) -> f64) {
        let n = self.context.complex.rotation_layout.count();
        for (cell, rotations) in self.rotations.chunks_mut(n).enumerate() {
            rotations[n - 6..]
                .iter_mut()
                .enumerate()
                .for_each(|(edge, c)| *c += change(cell, edge));
        }
    }
}

pub(super) fn equilibrate(
    context: &Context<'_>,
    source: &Source,
    field: &Modes,
) -> Result<Flux, Error> {
    let (mesh, complex, lowest) = (context.mesh, context.complex, context.lowest);
    let (scalar, vector) = (complex.potential_layout, complex.rotation_layout);
    let (potentials, rotations) =
        (Space::new(mesh, scalar, lowest.neumann), Space::new(mesh, vector, lowest.neumann));
    let (n, m) = (scalar.count(), vector.count());

    let lifts = interpolant::lifts(context, source, &rotations)?;
    let mut h = Broken { context, rotations: lifts, potentials: Vec::new() };
    let current = h.curl(1)?;
    h.potentials = cell_potentials(&h, field, &lowest.correction(field, &current)?)?;

    let bubbles = potentials.average(&h.potentials);
    let mut theta = per_cell(mesh, n, |cell, theta| {
        theta[..n - 4].copy_from_slice(&potentials.restrict(&bubbles, cell)[..n - 4]);
        dense::add_scaled(&mut theta[..n - 4], -1.0, h.potential(cell));
    })?;
    set_vertex_values(&h, &mut theta)?;
    let alpha = vertex_patch::nearest_continuous(context, &potentials, &theta)?;

    // Step 4. The vertex values move into the circulations, so that all that is left is shared.
    let shared = rotations.average(&per_cell(mesh, m, |cell, coefficients| {
        let (alpha, theta) = (potentials.restrict(&alpha, cell), &theta[cell * n..]);
        let shift = |vertex: usize| theta[n - 4 + vertex] - alpha[n - 4 + vertex];
        coefficients.copy_from_slice(h.rotations(cell));
        for (target, [a, b]) in coefficients[m - 6..].iter_mut().zip(LOCAL_EDGES) {
            *target = h.circulation(cell, a, b) + shift(b) - shift(a);
        }
    })?);
    let mut flux = Broken {
        context,
        rotations: per_cell(mesh, m, |cell, own| {
            own.copy_from_slice(&rotations.restrict(&shared, cell))
        })?,
        potentials: per_cell(mesh, n, |cell, own| {
            own.iter_mut()
                .zip(potentials.indices(cell))
                .take(n - 4)
                .for_each(|(c, i)| *c = bubbles[i] - alpha[i]);
        })?,
    };
    let mut missing = flux.curl(0)?;
    missing.update(|cell, mean| mean[0] = sub(current.cell(cell)[0], mean[0]));
    let repair = lowest.flux_with_curl(&missing)?;
    flux.add_circulations(|cell, edge| repair[6 * cell + edge]);
    let mut gap = flux.field(0)?;
    gap.update(|cell, mean| mean[0] = sub(field.cell(cell)[0], mean[0]));
    let curl_free = lowest.nearest_curl_free(&gap)?;
    context.estimator.report(Stage::Flux, 1.0)?;
    flux.add_circulations(|cell, edge| curl_free[mesh.cell_edges(cell)[edge].index()]);
    Ok(Flux {
        field: flux.field(complex.degree + 1)?,
        curl: flux.curl(complex.degree)?,
        rotations: flux.rotations,
        layout: vector,
    })
}

/// Step 1: the potentials that bring the rotations of `h` nearest to `field` + `correction`.
/// They are zero at vertex 3. A cell whose matrix cannot be factored gets NaN.
fn cell_potentials(h: &Broken<'_>, field: &Modes, correction: &Modes) -> Result<Vec<f64>, Error> {
    let Context { mesh, complex, estimator, .. } = h.context;
    estimator.report(Stage::Flux, 0.0)?;
    let n = complex.potential_layout.count();
    let gradients = complex.gradients.get(.., ..n - 1);
    let gram = Gram::new(gradients);
    per_cell(mesh, n, |cell, potential| {
        let (map, mut gap) = (sorted_map(mesh, cell), field.cell(cell).to_vec());
        gap.resize(gradients.nrows() / 3, [0.0; 3]);
        gap[0] = add(gap[0], correction.cell(cell)[0]);
        add_field(
            &mut gap,
            -1.0,
            (&map, Piola::Covariant, complex.rotations.as_ref()),
            h.rotations(cell),
        );
        add_moments(&mut potential[..n - 1], 1.0, (&map, Piola::Covariant, gradients), &gap);
        if dense::solve_definite(gram.matrix(covariant_metric(&map, 1.0)), &mut potential[..n - 1])
            .is_none()
        {
            potential.fill(f64::NAN);
        }
    })
}

/// The mean of each H1 function over each face.
fn face_means(context: &Context<'_>) -> [Vec<f64>; 4] {
    let (points, weights) = triangle_rule(context.complex.degree + 1);
    [0, 1, 2, 3].map(|face| {
        let mut means = vec![0.0; context.complex.potential_layout.count()];
        for (&at, &weight) in points.iter().zip(&weights) {
            dense::add_scaled(
                &mut means,
                weight,
                &context.complex.potentials_at(face_point(face, at)),
            );
        }
        means
    })
}

/// Step 2 at the vertices, given the bubbles of θ.
///
/// On a face with vertices a, b and c, the circulations of h + ∇θ agree and θ's means agree exactly
/// when θ(a) + mean(bubbles) − (∫_a^b h + ∫_a^c h)/3 is the same on both sides. That carries θ(a)
/// from cell to cell round a, starting from the Neumann faces, where the sum is zero. Orthogonality
/// to the Whitney forms makes the result independent of the way taken.
fn set_vertex_values(h: &Broken<'_>, theta: &mut [f64]) -> Result<(), Error> {
    let (context, mesh, n) =
        (h.context, h.context.mesh, h.context.complex.potential_layout.count());
    let means = face_means(context);
    let bubble_means = per_cell(mesh, 4, |cell, target| {
        (0..4)
            .for_each(|face| target[face] = dense::dot(&means[face][..n - 4], &theta[cell * n..]));
    })?;
    let walk = |vertex: usize| {
        let cells: Vec<_> = mesh.vertex_patch(vertex).collect();
        let own = |i: usize| local_vertex(mesh, cells[i], vertex);
        let offset = |i: usize, face: usize| {
            let (a, others) = (own(i), LOCAL_FACES[face].into_iter());
            let outwards: f64 =
                others.filter(|&b| b != a).map(|b| h.circulation(cells[i], a, b)).sum();
            bubble_means[4 * cells[i] + face] - outwards / 3.0
        };
        let faces = |i: usize| {
            (0..4).filter(move |&face| face != own(i)).map({
                let faces = mesh.cell_faces(cells[i]);
                move |face| (face, faces[face])
            })
        };
        let on_wall = |i: usize| {
            faces(i).find(|&(_, f)| mesh.boundary_condition(f) == Some(BoundaryCondition::Neumann))
        };
        let mut values: Vec<_> =
            (0..cells.len()).map(|i| on_wall(i).map(|(face, _)| -offset(i, face))).collect();
        let mut pending: Vec<_> = (0..cells.len()).filter(|&i| values[i].is_some()).collect();
        let mut roots = 0..cells.len();
        while let Some(i) = pending.pop().or_else(|| roots.find(|&i| values[i].is_none())) {
            let value = *values[i].get_or_insert(0.0);
            for (face, id) in faces(i) {
                let (first, Some(second)) = mesh.face_cells(id) else { continue };
                let k = cells.partition_point(|&cell| cell < first + second - cells[i]);
                if values[k].is_none() {
                    let other = local_face(mesh, cells[k], id);
                    values[k] = Some(value + offset(i, face) - offset(k, other));
                    pending.push(k);
                }
            }
        }
        Ok(values
            .into_iter()
            .flatten()
            .enumerate()
            .map(|(i, v)| ((cells[i] + 1) * n - 4 + own(i), v))
            .collect::<Vec<_>>())
    };
    in_waves((context.estimator, Stage::Flux), (mesh.vertices().len(), 1 << 16), walk, |values| {
        values.into_iter().for_each(|(at, value)| theta[at] = value);
    })
}
