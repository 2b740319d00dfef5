//! Turns the data on a wall into a [`Layer`].
//!
//! On each face, the tangential part of the data is fitted by least squares in the traces of N_Q.
//! The faces at an edge then share the mean of their coefficients for it. Q is raised until the
//! result misses next to nothing. Only points inside the faces are sampled, so the data may be
//! singular on their edges, and need not be defined off the wall.

use curl_equil_base::vector::{cross, dot, norm, scale, sub};
use curl_equil_base::{Batch, Layer, WallFit, batch_size, dense, local_face};
use curl_equil_mesh::{BoundaryCondition, EdgeId, FaceId, Mesh};
use curl_equil_polynomial_basis::{Entity, FaceQuadrature, NedelecBasis};
use faer::Mat;
use rayon::prelude::*;

use crate::fields::sampling::NamedField;
use crate::{Error, Numbering, Problem};

/// Data that is fitted to this share is a polynomial.
const EXACT: f64 = 1e-13;
/// For other data Q is at least so far above the elements' degree, within these limits.
const DEGREES_ABOVE: usize = 4;
const USUAL_LIMIT: usize = 10;
const LIMIT: usize = 14;
/// A raise that leaves this share of the misfit show that the data is not smooth.
const STAGNATION: f64 = 0.5;

impl Problem<'_> {
    /// The fit of the data on one kind of wall, for elements of this degree. With `edges`, it is
    /// only of the faces that contain one. `None` if there is no data or no face. Not public API.
    ///
    /// # Errors
    /// If the data fails or is not finite.
    #[doc(hidden)]
    pub fn fit_wall(
        &self,
        wall: BoundaryCondition,
        degree: usize,
        edges: Option<&[EdgeId]>,
    ) -> Result<Option<WallFit>, Error> {
        let data = match wall {
            BoundaryCondition::Dirichlet => self.walls.potential.map(|a| ("wall potential", a)),
            _ => self.walls.field.map(|h| ("wall field", h)),
        };
        let Some((name, data)) = data else { return Ok(None) };
        let Some(wall) = Wall::new(self.mesh(), wall, edges) else { return Ok(None) };
        let data = NamedField::new(name, data);
        let least = (degree + DEGREES_ABOVE).min(LIMIT);
        let mut fit = wall.fit(data, degree + 1)?;
        let mut before = fit.share;
        if fit.share > EXACT {
            fit = wall.fit(data, least)?;
        }
        while fit.share > WallFit::RESOLVED
            && fit.share < STAGNATION * before
            && fit.degree < USUAL_LIMIT
        {
            before = fit.share;
            fit = wall.fit(data, (fit.degree + 2).min(USUAL_LIMIT))?;
        }
        let Fit { degree, coefficients, misfits, share } = fit;
        if !share.is_finite() {
            return Err(Error::breakdown(None));
        }
        let layer = Layer::new(wall.mesh, degree, wall.cells, coefficients)?;
        let is_rough = share > WallFit::RESOLVED && share >= STAGNATION * before;
        Ok(Some(WallFit { layer, misfits, share, is_rough }))
    }
}

/// A face of the wall, as its cell has it.
struct WallFace {
    cell: usize,
    local: usize,
    /// The places of its sorted vertices in the cell's given order.
    given: [usize; 3],
    /// b − a and c − a for its sorted vertices.
    tangents: [[f64; 3]; 2],
}

impl WallFace {
    fn new(mesh: &Mesh, face: FaceId) -> Self {
        let cell = mesh.face_cells(face).0;
        let vertices = mesh.face_vertices(face);
        let place = |vertex| mesh.cell_vertices(cell).iter().take_while(|&&v| v != vertex).count();
        let [a, b, c] = vertices.map(|vertex| mesh.vertices()[vertex]);
        let tangents = [sub(b, a), sub(c, a)];
        Self { cell, local: local_face(mesh, cell, face), given: vertices.map(place), tangents }
    }

    fn reference_point(&self, [s, t]: [f64; 2]) -> [f64; 3] {
        let mut lambda = [0.0; 4];
        self.given.into_iter().zip([1.0 - s - t, s, t]).for_each(|(place, l)| lambda[place] = l);
        [lambda[1], lambda[2], lambda[3]]
    }

    fn area(&self) -> f64 {
        0.5 * norm(cross(self.tangents[0], self.tangents[1]))
    }

    /// The squared length of the tangential vector that has these products with the tangents.
    fn square(&self, [with_u, with_v]: [f64; 2]) -> f64 {
        let [u, v] = self.tangents;
        let turned = scale(0.5 / self.area(), sub(scale(with_u, v), scale(with_v, u)));
        dot(turned, turned)
    }
}

/// The traces of N_Q on a face. They are the same on all four.
struct Traces {
    rule: FaceQuadrature,
    /// The products with both tangents at each point, times the root of its weight.
    values: Mat<f64>,
    fit: Mat<f64>,
}

impl Traces {
    fn new(degree: usize) -> Result<Self, Error> {
        let basis = NedelecBasis::new(degree)?;
        let functions = basis.functions();
        let on_face: Vec<_> =
            (0..functions.len()).filter(|&i| functions[i].entity.touches_face(3)).collect();
        let rule = FaceQuadrature::new(2 * degree + 10)?;
        let at_points: Vec<_> = rule.points().iter().map(|&at| basis.traces(3, at)).collect();
        let values = Mat::from_fn(2 * at_points.len(), on_face.len(), |row, i| {
            rule.weights()[row / 2].sqrt() * at_points[row / 2][on_face[i]][row % 2]
        });
        Ok(Self { rule, fit: dense::left_inverse(values.as_ref()), values })
    }
}

/// The data on one face.
struct Sampled {
    /// Like a column of [`Traces::values`].
    products: Vec<f64>,
    /// ‖data‖²_F.
    square: f64,
    coefficients: Vec<f64>,
}

struct Fit {
    degree: usize,
    coefficients: Vec<f64>,
    misfits: Vec<f64>,
    share: f64,
}

struct Wall<'a> {
    mesh: &'a Mesh,
    /// Those with the same reference points stand together.
    faces: Vec<WallFace>,
    /// The cells that have an edge of one, ascending.
    cells: Vec<usize>,
}

impl<'a> Wall<'a> {
    fn new(mesh: &'a Mesh, wall: BoundaryCondition, edges: Option<&[EdgeId]>) -> Option<Self> {
        let mut is_chosen = vec![edges.is_none(); mesh.edge_count()];
        edges.into_iter().flatten().for_each(|edge| is_chosen[edge.index()] = true);
        let is_wanted = |&face: &FaceId| {
            mesh.boundary_condition(face) == Some(wall)
                && mesh.face_edges(face).iter().any(|edge| is_chosen[edge.index()])
        };
        let ids: Vec<_> = mesh.boundary_faces().filter(is_wanted).collect();
        let on_wall = ids.iter().flat_map(|&face| mesh.face_edges(face));
        let mut cells = Vec::new();
        on_wall.for_each(|edge| cells.extend(mesh.edge_patch(edge).cells()));
        cells.sort_unstable();
        cells.dedup();
        let mut faces: Vec<_> = ids.into_iter().map(|face| WallFace::new(mesh, face)).collect();
        faces.sort_by_key(|face| face.given);
        (!faces.is_empty()).then_some(Self { mesh, faces, cells })
    }

    fn sample(&self, data: NamedField<'_>, traces: &Traces) -> Result<Vec<Sampled>, Error> {
        let Traces { rule, fit, .. } = traces;
        let of_face = |(face, values): (&WallFace, &[[f64; 3]])| {
            let weighted = || values.iter().zip(rule.weights()).map(|(&v, w)| scale(w.sqrt(), v));
            let products: Vec<_> =
                weighted().flat_map(|value| face.tangents.map(|t| dot(value, t))).collect();
            let square = face.area() * weighted().map(|value| dot(value, value)).sum::<f64>();
            Sampled { coefficients: dense::times(fit.as_ref(), &products), products, square }
        };
        let of_batch = |batch: &mut Batch, faces: &[WallFace]| -> Result<Vec<_>, Error> {
            let points: Vec<_> =
                rule.points().iter().map(|&at| faces[0].reference_point(at)).collect();
            batch.place(self.mesh, faces.iter().map(|face| face.cell), &points);
            let values = data.sample(self.mesh, batch)?.values;
            Ok(faces.iter().zip(values.chunks(points.len())).map(of_face).collect())
        };
        let alike = self.faces.chunk_by(|a, b| a.given == b.given);
        let batches: Vec<_> =
            alike.flat_map(|faces| faces.chunks(batch_size(rule.points().len()))).collect();
        let sampled: Vec<_> = batches.into_par_iter().map_init(Batch::default, of_batch).collect();
        Ok(sampled.into_iter().collect::<Result<Vec<_>, _>>()?.into_iter().flatten().collect())
    }

    fn fit(&self, data: NamedField<'_>, degree: usize) -> Result<Fit, Error> {
        let traces = Traces::new(degree)?;
        let sampled = self.sample(data, &traces)?;
        let functions = Layer::functions(degree)?;
        let numbering = Numbering::on_cells(self.mesh, &self.cells, &functions, |_| false)?;
        let element = |face: &WallFace| self.cells.partition_point(|&cell| cell < face.cell);
        let unknowns = |face: &WallFace| -> Vec<usize> {
            let is_on_face = |entity: Entity| entity.touches_face(face.local);
            let own = numbering.unknowns(element(face));
            own.filter(|&(i, _)| is_on_face(functions[i].entity)).map(|(_, u)| u).collect()
        };
        let mut means = vec![0.0; numbering.count()];
        let mut sharers = vec![0.0; numbering.count()];
        for (face, own) in self.faces.iter().zip(&sampled) {
            for (unknown, value) in unknowns(face).into_iter().zip(&own.coefficients) {
                sharers[unknown] += 1.0;
                means[unknown] += (value - means[unknown]) / sharers[unknown];
            }
        }

        let mut misfits = vec![0.0; self.cells.len()];
        let mut missed = 0.0;
        let whole: f64 = sampled.iter().map(|own| own.square).sum();
        for (face, Sampled { products: mut left, .. }) in self.faces.iter().zip(sampled) {
            let own: Vec<_> = unknowns(face).into_iter().map(|unknown| means[unknown]).collect();
            dense::add_product(&mut left, -1.0, traces.values.as_ref(), &own);
            let mean_square: f64 = left.as_chunks().0.iter().map(|&gap| face.square(gap)).sum();
            let square = face.area() * mean_square;
            misfits[element(face)] +=
                (square * face.area() / self.mesh.cell_volume(face.cell)).sqrt();
            missed += square;
        }
        let coefficients =
            (0..self.cells.len()).flat_map(|element| numbering.gather(element, &means)).collect();
        let share = if missed == 0.0 { 0.0 } else { (missed / whole).sqrt() };
        Ok(Fit { degree, coefficients, misfits, share })
    }
}
