//! The nearest conserved current on the faces of some sheets.
//!
//! It is constant on each face. With m the mean of the given current's tangential part, it is
//! m − ∇λ for the Crouzeix–Raviart function λ with
//!
//! ```text
//! (∇λ, ∇v) = (m, ∇v)    for all v that vanish at the edges on Dirichlet walls that are not open.
//! ```
//!
//! The equation of each edge says that as much current leaves it as arrives.

use std::collections::{BTreeMap, HashMap, HashSet};

use curl_equil_base::sparse::solve_sparse;
use curl_equil_base::vector::{add, cross, dot, scale, sub};
use curl_equil_base::{Sets, cells_of_face, dense};
use curl_equil_mesh::{BoundaryCondition, EdgeId, FaceId, Mesh};
use curl_equil_polynomial_basis::FaceQuadrature;

use crate::fields::sampling::NamedField;
use crate::source::correction::LARGEST_SHARE;
use crate::source::leak::Kind;
use crate::walls::face;
use crate::{Error, FieldError, Leak, Points, Problem, Sheet, VectorField};

const RULE_DEGREE: usize = 12;

/// A conserved sheet that stands in for all sheets of a problem.
/// See [`correct_sheets`].
#[derive(Clone, Debug)]
pub struct CorrectedSheet {
    faces: Vec<FaceId>,
    density: OnFaces,
    share: f64,
    leak: Leak,
}

impl CorrectedSheet {
    /// The one sheet to give to [`Problem::sheets`].
    pub fn sheet(&self) -> Sheet<'_> {
        Sheet::new(&self.faces, &self.density)
    }

    /// ‖K − corrected‖ / ‖K‖ on the sheets.
    pub fn share_removed(&self) -> f64 {
        self.share
    }

    /// Where the given sheets leaked most.
    pub fn leak(&self) -> &Leak {
        &self.leak
    }
}

/// Replaces sheets that leak, as a formula does on a faceted cylinder, by the nearest conserved
/// sheet that is constant on each of their faces. The bounds are then for the corrected current, and
/// say so.
///
/// Returns `None` if the sheets are conserved, together with the `current` in the cells.
///
/// # Errors
/// If the problem is out of range, a field fails or is not finite, or more than a quarter of a
/// connected sheet's current would change.
pub fn correct_sheets(
    problem: Problem<'_>,
    current: &dyn VectorField,
) -> Result<Option<CorrectedSheet>, Error> {
    problem.check()?;
    if problem.given_sheets().is_empty() {
        return Ok(None);
    }
    let leak = match problem.check_current(current, 0) {
        Ok(()) | Err(Error::Leak(_)) => return Ok(None),
        Err(Error::Contradiction(leak)) if leak.kind == Kind::Sheet => leak,
        Err(error) => return Err(error),
    };
    let mesh = problem.mesh();
    let given = given_on_faces(problem)?;
    let network = Network::new(problem, given.keys().copied());
    let corrected = network.conserved(given.values().map(|own| own.mean).collect())?;

    let mut pieces = BTreeMap::<usize, Change>::new();
    for (i, ((&face, own), &k)) in given.iter().zip(&corrected).enumerate() {
        let gap = sub(own.mean, k);
        let piece =
            pieces.entry(network.pieces[i]).or_insert(Change { face, removed: 0.0, whole: 0.0 });
        piece.removed += mesh.face_area(face) * (own.variance + dot(gap, gap));
        piece.whole += mesh.face_area(face) * (own.variance + dot(own.mean, own.mean));
    }
    if let Some(piece) = pieces.values().find(|piece| share([*piece].into_iter()) > LARGEST_SHARE) {
        let leak = Leak::on_face(Kind::Sheet, mesh, piece.face);
        return Err(Error::LargeLeak { leak, share: share([piece].into_iter()) });
    }
    let faces: Vec<_> = given.into_keys().collect();
    let density = OnFaces::new(mesh, &faces, &corrected);
    Ok(Some(CorrectedSheet { faces, density, share: share(pieces.values()), leak }))
}

/// What the correction does to one connected sheet, in squared norms.
struct Change {
    /// One of its faces.
    face: FaceId,
    removed: f64,
    whole: f64,
}

fn share<'a>(pieces: impl Iterator<Item = &'a Change> + Clone) -> f64 {
    let removed: f64 = pieces.clone().map(|piece| piece.removed).sum();
    if removed == 0.0 { 0.0 } else { (removed / pieces.map(|p| p.whole).sum::<f64>()).sqrt() }
}

/// The sum of the sheets on one face.
struct Given {
    /// Of its tangential part.
    mean: [f64; 3],
    /// The mean of |K − mean|².
    variance: f64,
}

fn given_on_faces(problem: Problem<'_>) -> Result<BTreeMap<FaceId, Given>, Error> {
    let mesh = problem.mesh();
    let rule = FaceQuadrature::new(RULE_DEGREE)?;
    let mut sums = BTreeMap::<FaceId, Vec<[f64; 3]>>::new();
    for sheet in problem.given_sheets() {
        let density = NamedField::new("sheet current", sheet.density());
        let faces = sheet.distinct_faces();
        for (face, own) in face::sample(mesh, density, &faces, &rule, |_, own| own.to_vec())? {
            let sum = sums.entry(face).or_insert_with(|| vec![[0.0; 3]; own.len()]);
            dense::add_scaled(sum.as_flattened_mut(), 1.0, own.as_flattened());
        }
    }
    let reduce = |(face, values): (FaceId, Vec<[f64; 3]>)| {
        let weighted = || values.iter().zip(rule.weights());
        let mean = weighted().map(|(&k, &w)| scale(w, k)).fold([0.0; 3], add);
        let normal = mesh.face_normal(face);
        let mean = sub(mean, scale(dot(mean, normal), normal));
        let variance = weighted().map(|(&k, w)| w * dot(sub(k, mean), sub(k, mean))).sum();
        (face, Given { mean, variance })
    };
    Ok(sums.into_iter().map(reduce).collect())
}

/// The Crouzeix–Raviart functions of one face.
struct Element {
    area: f64,
    /// Those that have an unknown: its number, and the gradient.
    functions: Vec<(usize, [f64; 3])>,
}

/// The faces of the sheets, joined by their edges.
struct Network {
    elements: Vec<Element>,
    /// For each, a label of the connected sheet that it belongs to.
    pieces: Vec<usize>,
    unknowns: usize,
}

impl Network {
    fn new(problem: Problem<'_>, faces: impl Iterator<Item = FaceId>) -> Self {
        let mesh = problem.mesh();
        let faces: Vec<_> = faces.collect();
        let open: HashSet<_> = problem.given_open_walls().iter().collect();
        let is_grounded = |edge: EdgeId| {
            mesh.edge_patch(edge).radial_faces().any(|face| {
                mesh.boundary_condition(face) == Some(BoundaryCondition::Dirichlet)
                    && !open.contains(&face)
            })
        };
        let mut sets = Sets::new(faces.len());
        let mut first_faces = BTreeMap::new();
        for (i, &face) in faces.iter().enumerate() {
            for edge in mesh.face_edges(face) {
                sets.join(i, *first_faces.entry(edge).or_insert(i));
            }
        }
        let pieces: Vec<_> = (0..faces.len()).map(|i| sets.find(i)).collect();
        let on_walls = first_faces.iter().filter(|&(&edge, _)| is_grounded(edge));
        let mut has_level: HashSet<_> = on_walls.map(|(_, &i)| pieces[i]).collect();
        // A sheet that reaches no wall has λ = 0 at its first edge.
        let free = first_faces
            .iter()
            .filter(|&(&edge, &i)| !is_grounded(edge) && !has_level.insert(pieces[i]));
        let numbers: HashMap<_, _> = free.map(|(&edge, _)| edge).zip(0..).collect();
        let element = |&face: &FaceId| {
            let numbered = mesh.face_edges(face).into_iter().zip(gradients(mesh, face));
            let functions = numbered.filter_map(|(edge, g)| Some((*numbers.get(&edge)?, g)));
            Element { area: mesh.face_area(face), functions: functions.collect() }
        };
        Self { elements: faces.iter().map(element).collect(), pieces, unknowns: numbers.len() }
    }

    /// m − ∇λ on each face.
    fn conserved(&self, mut current: Vec<[f64; 3]>) -> Result<Vec<[f64; 3]>, Error> {
        if self.unknowns == 0 {
            return Ok(current);
        }
        let mut lambda = vec![0.0; self.unknowns];
        let mut entries = Vec::new();
        for (Element { area, functions }, &mean) in self.elements.iter().zip(&current) {
            for &(i, gradient) in functions {
                lambda[i] += area * dot(mean, gradient);
                entries.extend(functions.iter().map(|&(k, g)| (i, k, area * dot(gradient, g))));
            }
        }
        solve_sparse(entries.into_iter(), &mut lambda)?;
        for (element, value) in self.elements.iter().zip(&mut current) {
            for &(i, gradient) in &element.functions {
                *value = sub(*value, scale(lambda[i], gradient));
            }
        }
        Ok(current)
    }
}

/// For each edge of a face, its outward normal times its length over the face's area.
fn gradients(mesh: &Mesh, face: FaceId) -> [[f64; 3]; 3] {
    let [a, b, c] = mesh.face_vertices(face).map(|vertex| mesh.vertices()[vertex]);
    let across = cross(sub(b, a), sub(c, a));
    [sub(b, a), sub(a, c), sub(c, b)].map(|t| scale(2.0 / dot(across, across), cross(t, across)))
}

/// A constant on each of some faces. A point takes that of the nearest of its cell's faces.
#[derive(Clone, Debug)]
struct OnFaces {
    mesh_cells: usize,
    /// For each cell beside a sheet, the value opposite each vertex in the given order.
    cells: HashMap<usize, [[f64; 3]; 4]>,
}

impl OnFaces {
    fn new(mesh: &Mesh, faces: &[FaceId], values: &[[f64; 3]]) -> Self {
        let mut cells = HashMap::<usize, [[f64; 3]; 4]>::new();
        for (&face, &value) in faces.iter().zip(values) {
            for cell in cells_of_face(mesh, face) {
                let is_on_face = |vertex: &usize| mesh.face_vertices(face).contains(vertex);
                let opposite = mesh.cell_vertices(cell).into_iter().take_while(is_on_face).count();
                cells.entry(cell).or_default()[opposite] = value;
            }
        }
        Self { mesh_cells: mesh.cell_count(), cells }
    }
}

impl VectorField for OnFaces {
    fn sample(&self, points: &Points<'_>, values: &mut [[f64; 3]]) -> Result<(), FieldError> {
        if points.mesh_cells != self.mesh_cells {
            return Err("it was corrected on another mesh".into());
        }
        for (cell, values) in points.cells.iter().zip(values.chunks_mut(points.per_cell().max(1))) {
            let own = self.cells.get(cell).copied().unwrap_or_default();
            for (value, &[x, y, z]) in values.iter_mut().zip(points.reference) {
                let lambda = [1.0 - x - y - z, x, y, z];
                let nearest = (0..4).min_by(|&a, &b| lambda[a].total_cmp(&lambda[b]));
                *value = own[nearest.unwrap_or(0)];
            }
        }
        Ok(())
    }

    fn is_corrected_current(&self) -> bool {
        true
    }
}
