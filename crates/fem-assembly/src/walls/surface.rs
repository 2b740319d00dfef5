//! The faces that have data, and its fit at one degree.

use std::collections::BTreeMap;

use curl_equil_base::vector::{cross, dot, scale};
use curl_equil_base::{Layer, WallFit, cells_of_face, dense, local_face, wedges};
use curl_equil_mesh::{BoundaryCondition, EdgeId, FaceId, Mesh};
use curl_equil_polynomial_basis::{Entity, FaceQuadrature, NedelecBasis};
use faer::Mat;

use super::face::{self, Face};
use super::fan::{self, Jump};
use crate::fields::sampling::NamedField;
use crate::source::leak::Kind;
use crate::{Error, Leak, Problem};

/// A sheet leaks along its edges if they add so many times what its faces miss by themselves,
const BEYOND_THE_FIT: f64 = 30.0;
/// and it leaves its surface if more than this share of it is normal to that.
const NORMAL_SHARE: f64 = 1e-4;

/// How a field gives the jump of the trace.
#[derive(Clone, Copy, PartialEq)]
enum Form {
    /// It is the jump.
    Trace,
    /// The jump is n × K.
    Sheet,
}

struct Data<'a> {
    field: NamedField<'a>,
    form: Form,
    faces: Vec<FaceId>,
}

/// The traces of N_Q on a face. They are the same on all four.
struct Traces {
    rule: FaceQuadrature,
    /// The products with both tangents at each point, times the root of its weight.
    values: Mat<f64>,
    fit: Mat<f64>,
    /// How many functions a layer has in a cell.
    count: usize,
    /// Those of them that have a trace on each local face.
    of_face: [Vec<usize>; 4],
    /// Those of each local edge.
    of_edge: [Vec<usize>; 6],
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
        let kept = Layer::functions(degree)?;
        let those = |is_own: &dyn Fn(Entity) -> bool| -> Vec<_> {
            (0..kept.len()).filter(|&i| is_own(kept[i].entity)).collect()
        };
        Ok(Self {
            rule,
            fit: dense::left_inverse(values.as_ref()),
            values,
            count: kept.len(),
            of_face: std::array::from_fn(|face| those(&|entity| entity.touches_face(face))),
            of_edge: std::array::from_fn(|edge| those(&|entity| entity == Entity::Edge(edge))),
        })
    }
}

/// The data on one face: the trace in its first cell less that in the second.
struct Sampled {
    /// Like a column of [`Traces::values`].
    products: Vec<f64>,
    /// Their best fit.
    coefficients: Vec<f64>,
    /// ‖data‖²_F.
    square: f64,
    /// ‖K · n‖²_F, if it has a sheet.
    normal_square: Option<f64>,
}

impl Sampled {
    fn new(mesh: &Mesh, traces: &Traces, form: Form, face: &Face, values: &[[f64; 3]]) -> Self {
        let normal = mesh.face_normal(face.id);
        let weights = traces.rule.weights();
        let weighted = || values.iter().zip(weights).map(|(&value, w)| scale(w.sqrt(), value));
        let jumps = weighted().map(|v| if form == Form::Sheet { cross(normal, v) } else { v });
        let products: Vec<_> = jumps.flat_map(|jump| face.tangents.map(|t| dot(jump, t))).collect();
        let across = || face.area() * weighted().map(|k| dot(k, normal).powi(2)).sum::<f64>();
        Self {
            coefficients: dense::times(traces.fit.as_ref(), &products),
            products,
            square: face.area() * weighted().map(|value| dot(value, value)).sum::<f64>(),
            normal_square: (form == Form::Sheet).then(across),
        }
    }

    fn add(&mut self, other: &Self) {
        dense::add_scaled(&mut self.products, 1.0, &other.products);
        dense::add_scaled(&mut self.coefficients, 1.0, &other.coefficients);
        self.square += other.square;
        self.normal_square =
            self.normal_square.into_iter().chain(other.normal_square).reduce(|a, b| a + b);
    }

    /// ‖data − the trace with these coefficients‖²_F.
    fn missed_by(&self, traces: &Traces, face: &Face, coefficients: &[f64]) -> f64 {
        let mut left = self.products.clone();
        dense::add_product(&mut left, -1.0, traces.values.as_ref(), coefficients);
        face.square(&left)
    }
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
        let mu = |i: &usize| self.problem.weight_in(cells[*i]).largest();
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
            let anchor = self.most_permeable(&cells);
            for k in 0..traces.of_edge[0].len() {
                let jump = |(i, face): (usize, FaceId)| match sampled.get(&face) {
                    Some(own) => {
                        let is_entered = cells.get(i) == Some(&mesh.face_cells(face).0);
                        let value = own.coefficients[column(mesh, traces, face, edge, k)];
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

    fn is_free(&self, face: FaceId) -> bool {
        self.problem.mesh().boundary_condition(face).is_some()
            && self.held.binary_search(&face).is_err()
    }

    /// The coefficients of a layer's jump across a face.
    fn jump(&self, traces: &Traces, layer: &[f64], face: FaceId) -> Vec<f64> {
        let mesh = self.problem.mesh();
        let mut jump = vec![0.0; traces.values.ncols()];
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

/// The place among a face's coefficients of the `k`th function of one of its edges.
fn column(mesh: &Mesh, traces: &Traces, face: FaceId, edge: EdgeId, k: usize) -> usize {
    let cell = mesh.face_cells(face).0;
    let local = mesh.cell_edges(cell).into_iter().take_while(|&other| other != edge).count();
    traces.of_face[local_face(mesh, cell, face)].partition_point(|&i| i < traces.of_edge[local][k])
}

/// Squared norms over faces with sheets.
#[derive(Default)]
struct Squares {
    whole: f64,
    normal: f64,
    /// What the best trace of each face misses, and what the layer does.
    by_itself: f64,
    in_layer: f64,
}

/// The signs that sheets are not conserved, apart from their divergence inside faces.
#[derive(Default)]
struct SheetLoss {
    sums: Squares,
    largest: f64,
    worst: Option<FaceId>,
}

impl SheetLoss {
    fn add(&mut self, face: FaceId, own: Squares) {
        self.sums.whole += own.whole;
        self.sums.normal += own.normal;
        self.sums.by_itself += own.by_itself;
        self.sums.in_layer += own.in_layer;
        let lost = own.in_layer - own.by_itself + own.normal;
        if lost > self.largest {
            self.largest = lost;
            self.worst = Some(face);
        }
    }

    fn leak(&self, mesh: &Mesh) -> Option<Leak> {
        let Squares { whole, normal, by_itself, in_layer } = self.sums;
        let explained = (BEYOND_THE_FIT * by_itself.sqrt()).max(WallFit::RESOLVED * whole.sqrt());
        let leaks = in_layer.sqrt() > explained || normal.sqrt() > NORMAL_SHARE * whole.sqrt();
        self.worst.filter(|_| leaks).map(|face| Leak::on_face(Kind::Sheet, mesh, face))
    }
}
