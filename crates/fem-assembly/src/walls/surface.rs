//! The faces that have data, and its fit at one degree.

use std::collections::BTreeMap;

use curl_equil_base::{cells_of_face, local_face, wedges};
use curl_equil_mesh::{BoundaryCondition, EdgeId, FaceId, Mesh};

use super::face::{self, Face};
use super::fan::{self, Jump};
use super::sheet_loss::{SheetLoss, Squares};
use super::traces::{Form, Sampled, Traces};
use crate::fields::sampling::NamedField;
use crate::{Error, Leak, Problem};

struct Data<'a> {
    field: NamedField<'a>,
    form: Form,
    faces: Vec<FaceId>,
}

pub(super) struct Fit {
    pub degree: usize,
    pub coefficients: Vec<f64>,
    pub misfits: Vec<f64>,
    pub share: f64,
    /// The worst place of the sheets, if they leak along edges or leave their surfaces.
    pub leak: Option<Leak>,
}

pub(super) struct Surface<'a> {
    problem: Problem<'a>,
    data: Vec<Data<'a>>,
    /// The walls that hold a trace of zero where they have no data, ascending.
    held: Vec<FaceId>,
    /// The faces with data, their edges, and the cells round those, each ascending.
    pub faces: Vec<FaceId>,
    edges: Vec<EdgeId>,
    pub cells: Vec<usize>,
}

fn ascending<T: Ord>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut items: Vec<_> = items.collect();
    items.sort_unstable();
    items.dedup();
    items
}

impl<'a> Surface<'a> {
    pub fn new(
        problem: Problem<'a>,
        wall: BoundaryCondition,
        edges: Option<&[EdgeId]>,
    ) -> Option<Self> {
        let mesh = problem.mesh();
        let is_dirichlet = wall == BoundaryCondition::Dirichlet;
        let sheets = if is_dirichlet { &[] } else { problem.walls.sheets };
        let on_wall = match is_dirichlet {
            true => problem.walls.potential.map(|a| NamedField::new("wall potential", a)),
            false => problem.walls.field.map(|h| NamedField::new("wall field", h)),
        };
        let wall_faces = || mesh.faces().filter(|&f| mesh.boundary_condition(f) == Some(wall));
        let mut data = Vec::from_iter(on_wall.map(|field| {
            let chosen = edges.filter(|_| sheets.is_empty());
            Data { field, form: Form::Trace, faces: with_an_edge(mesh, wall_faces(), chosen) }
        }));
        data.extend(sheets.iter().map(|sheet| Data {
            field: NamedField::new("sheet current", sheet.density()),
            form: Form::Sheet,
            faces: sheet.distinct_faces(),
        }));
        let held = match sheets.is_empty() {
            true => Vec::new(),
            false => ascending(wall_faces().chain(problem.walls.open.iter().copied())),
        };
        let faces = ascending(data.iter().flat_map(|data| data.faces.iter().copied()));
        let edges = ascending(faces.iter().flat_map(|&face| mesh.face_edges(face)));
        let cells = ascending(edges.iter().flat_map(|&edge| mesh.edge_patch(edge).cells()));
        (!faces.is_empty()).then_some(Self { problem, data, held, faces, edges, cells })
    }

    fn position(&self, cell: usize) -> usize {
        self.cells.partition_point(|&other| other < cell)
    }

    /// The position of the most permeable cell in a list. A field there costs most, so the layer
    /// keeps out of it where it can.
    fn most_permeable(&self, cells: &[usize]) -> usize {
        let mu = |i: &usize| self.problem.largest_permeability_in(cells[*i]);
        (0..cells.len()).max_by(|a, b| mu(a).total_cmp(&mu(b))).unwrap_or(0)
    }

    fn sample(&self, traces: &Traces) -> Result<BTreeMap<FaceId, Sampled>, Error> {
        let mesh = self.problem.mesh();
        let mut all = BTreeMap::<FaceId, Sampled>::new();
        for Data { field, form, faces } in &self.data {
            let reduce =
                |face: &Face, values: &[_]| Sampled::new(mesh, traces, *form, face, values);
            for (face, own) in face::sample(mesh, *field, faces, &traces.rule, reduce)? {
                all.entry(face).and_modify(|sum| sum.add(&own)).or_insert(own);
            }
        }
        Ok(all)
    }

    /// The layer's coefficients in each cell.
    fn coefficients(&self, traces: &Traces, sampled: &BTreeMap<FaceId, Sampled>) -> Vec<f64> {
        let mesh = self.problem.mesh();
        let mut all = vec![0.0; self.cells.len() * traces.count];
        // One side of each face takes its whole jump. The fans then overwrite that of the edges.
        for (&face, own) in sampled {
            let Side { cell, sign } = match sides(mesh, face).collect::<Vec<_>>()[..] {
                [first, second] if self.most_permeable(&[first.cell, second.cell]) == 0 => second,
                ref all => all[0],
            };
            let target = &mut all[self.position(cell) * traces.count..];
            for (&i, value) in
                traces.of_face[local_face(mesh, cell, face)].iter().zip(&own.coefficients)
            {
                target[i] = sign * value;
            }
        }
        for &edge in &self.edges {
            let patch = mesh.edge_patch(edge);
            let cells: Vec<_> = patch.cells().collect();
            if cells.is_empty() {
                self.share_at_rim(traces, sampled, edge, &mut all);
                continue;
            }
            let anchor = self.most_permeable(&cells);
            for k in 0..traces.of_edge[0].len() {
                let jump = |(i, face): (usize, FaceId)| match sampled.get(&face) {
                    Some(own) => {
                        let is_entered = cells.get(i) == Some(&mesh.face_cells(face).0);
                        let value = own.coefficients[traces.place(mesh, face, edge, k)];
                        Jump::Given(if is_entered { value } else { -value })
                    }
                    None if self.is_free(face) => Jump::Free,
                    None => Jump::Zero,
                };
                let jumps: Vec<_> = patch.radial_faces().enumerate().map(jump).collect();
                for (wedge, value) in wedges(&patch).zip(fan::values(&jumps, cells.len(), anchor)) {
                    let function = traces.of_edge[wedge.local_edge()][k];
                    all[self.position(wedge.cell()) * traces.count + function] = value;
                }
            }
        }
        all
    }

    /// At the rim of a piece of a mesh, the cells round an edge may form no fan. A piece has no sheets,
    /// so they all take the mean of its walls.
    fn share_at_rim(
        &self,
        traces: &Traces,
        sampled: &BTreeMap<FaceId, Sampled>,
        edge: EdgeId,
        layer: &mut [f64],
    ) {
        let mesh = self.problem.mesh();
        let local = |cell| mesh.cell_edges(cell).iter().position(|&own| own == edge);
        let near = mesh.vertex_patch(mesh.edge_vertices(edge)[0]);
        let in_layer = near.filter(|cell| self.cells.binary_search(cell).is_ok());
        let round: Vec<_> = in_layer.filter_map(|cell| Some((cell, local(cell)?))).collect();
        let faces = round.iter().flat_map(|&(cell, _)| mesh.cell_faces(cell));
        let is_wall =
            |face: &FaceId| sampled.contains_key(face) && mesh.face_edges(*face).contains(&edge);
        let walls: Vec<_> = faces.filter(is_wall).collect();
        for k in 0..traces.of_edge[0].len() {
            let value =
                |&face: &FaceId| sampled[&face].coefficients[traces.place(mesh, face, edge, k)];
            let mean = walls.iter().map(value).sum::<f64>() / walls.len() as f64;
            for &(cell, local) in &round {
                layer[self.position(cell) * traces.count + traces.of_edge[local][k]] = mean;
            }
        }
    }

    fn is_free(&self, face: FaceId) -> bool {
        self.problem.mesh().boundary_condition(face).is_some()
            && self.held.binary_search(&face).is_err()
    }

    /// The coefficients of a layer's jump across a face.
    fn jump(&self, traces: &Traces, layer: &[f64], face: FaceId) -> Vec<f64> {
        let mesh = self.problem.mesh();
        let mut jump = vec![0.0; traces.per_face()];
        for Side { cell, sign } in sides(mesh, face) {
            let own = &layer[self.position(cell) * traces.count..];
            let functions = &traces.of_face[local_face(mesh, cell, face)];
            jump.iter_mut().zip(functions).for_each(|(jump, &i)| *jump += sign * own[i]);
        }
        jump
    }

    pub fn fit(&self, degree: usize) -> Result<Fit, Error> {
        let mesh = self.problem.mesh();
        let traces = Traces::new(degree)?;
        let sampled = self.sample(&traces)?;
        let coefficients = self.coefficients(&traces, &sampled);
        let mut misfits = vec![0.0; self.cells.len()];
        let mut missed = 0.0;
        let mut loss = SheetLoss::default();
        for (&id, own) in &sampled {
            let face = Face::new(mesh, id);
            let square = own.missed_by(&traces, &face, &self.jump(&traces, &coefficients, id));
            for Side { cell, .. } in sides(mesh, id) {
                misfits[self.position(cell)] +=
                    (square * face.area() / mesh.cell_volume(cell)).sqrt();
            }
            missed += square;
            if let Some(normal) = own.normal_square {
                let by_itself = own.missed_by(&traces, &face, &own.coefficients);
                loss.add(id, Squares { whole: own.square, normal, by_itself, in_layer: square });
            }
        }
        let whole: f64 = sampled.values().map(|own| own.square).sum();
        let share = if missed == 0.0 { 0.0 } else { (missed / whole).sqrt() };
        Ok(Fit { degree, coefficients, misfits, share, leak: loss.leak(mesh) })
    }
}

/// The faces that contain a chosen edge, or all if there is no choice.
fn with_an_edge(
    mesh: &Mesh,
    faces: impl Iterator<Item = FaceId>,
    edges: Option<&[EdgeId]>,
) -> Vec<FaceId> {
    let mut is_chosen = vec![edges.is_none(); mesh.edge_count()];
    edges.into_iter().flatten().for_each(|edge| is_chosen[edge.index()] = true);
    faces.filter(|&face| mesh.face_edges(face).iter().any(|edge| is_chosen[edge.index()])).collect()
}

/// A cell of a face, and how its trace counts in the jump.
#[derive(Clone, Copy)]
struct Side {
    cell: usize,
    sign: f64,
}

fn sides(mesh: &Mesh, face: FaceId) -> impl Iterator<Item = Side> {
    cells_of_face(mesh, face).zip([1.0, -1.0]).map(|(cell, sign)| Side { cell, sign })
}
