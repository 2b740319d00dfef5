//! Polynomial extensions in H(curl): the least field with a given curl and given tangential data.
//!
//! The paper proves that such a field of degree p is within a constant of the least field in all
//! of H(curl), and that the constant depends on the shape of the cells but not on p.
//!
//! The curl fixes every coefficient but those of gradients. The traces then fix some combinations
//! of those, and the rest is a least-squares problem with linear constraints.

use curl_equil_base::vector::{dot, sub};
use curl_equil_base::{
    CellBasis, ExactSequence, Gram, Modes, Projected, Projector, check_edges, covariant_metric,
    dense, length_squared, local_face, mode_count, modes_at, pull_back, sorted_map,
};
use curl_equil_fem_assembly::internal::{NamedField, polynomial_field};
use curl_equil_fem_assembly::{Error, PolynomialField, VectorField};
use curl_equil_mesh::{BoundaryCondition, EdgeId, FaceId, Mesh};
use curl_equil_polynomial_basis::{DegreeError, Entity, FaceQuadrature, Quadrature, ReferenceCell};
use faer::Mat;

/// The highest degree, above the estimator's so that its fields have something to compare with.
const MAX_EXTENSION_DEGREE: usize = 16;
/// A condition is broken when it is off by this share of the data.
const TOLERANCE: f64 = 1e-8;

/// The least field with some curl and tangential data.
#[derive(Clone, Debug)]
pub struct Extension {
    field: PolynomialField,
    norm: f64,
}

impl Extension {
    /// The field, defined in the cell or patch.
    pub fn field(&self) -> &PolynomialField {
        &self.field
    }

    /// Its L² norm.
    pub fn norm(&self) -> f64 {
        self.norm
    }
}

/// Why there is no extension.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message explains its fields")]
pub enum ExtensionError {
    /// An argument is out of range, or the data could not be evaluated.
    #[error(transparent)]
    Input(#[from] Error),
    /// The curl is no polynomial of the degree plus one.
    #[error("the curl in cell {cell} is not in the Raviart–Thomas space of this degree")]
    #[non_exhaustive]
    CurlDegree { cell: usize },
    /// The curl has a divergence.
    #[error("the curl in cell {cell} is not a divergence-free Raviart–Thomas field of this degree")]
    #[non_exhaustive]
    Divergence { cell: usize },
    /// The data on a face is no trace of N_p.
    #[error("the data on the face {vertices:?} is no tangential trace of a field of this degree")]
    #[non_exhaustive]
    TraceDegree { vertices: [usize; 3] },
    /// Stokes' theorem fails on a face.
    #[error(
        "the surface curl of the data on the face {vertices:?} differs from the normal component \
         of the curl, or from its jump"
    )]
    #[non_exhaustive]
    SurfaceCurl { vertices: [usize; 3] },
    /// The faces that meet at an edge disagree along it.
    #[error(
        "the data is not compatible along the edge {vertices:?}: traces must agree there, and \
         jumps must sum to zero round it"
    )]
    #[non_exhaustive]
    EdgeMismatch { vertices: [usize; 2] },
}

/// The least v in N_p(K) with curl v = `curl` whose tangential trace on each of `faces` is that
/// of `trace(face, x)`. Any set of the cell's faces will do. The degree is at most 16.
///
/// ```
/// # use curl_equil_mesh::Mesh;
/// # use curl_equil_patch_equilibration::extend_in_cell;
/// let mesh = Mesh::unit_cube(1)?;
/// let faces = mesh.cell_faces(0);
/// let spin = |_, [x, y, _]: [f64; 3]| [-y, x, 0.0];
/// let on_two = extend_in_cell(&mesh, 0, &faces[..2], 1, &|_| [0.0, 0.0, 2.0], &spin)?;
/// let on_all = extend_in_cell(&mesh, 0, &faces, 1, &|_| [0.0, 0.0, 2.0], &spin)?;
/// assert!(on_two.norm() < on_all.norm());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// If the data is not compatible, with the condition that it breaks.
pub fn extend_in_cell(
    mesh: &Mesh,
    cell: usize,
    faces: &[FaceId],
    degree: usize,
    curl: &dyn VectorField,
    trace: &dyn Fn(FaceId, [f64; 3]) -> [f64; 3],
) -> Result<Extension, ExtensionError> {
    if cell >= mesh.cell_count() || faces.iter().any(|face| !mesh.cell_faces(cell).contains(face)) {
        return Err(Error::Argument(format!("there is no cell {cell} with these faces")).into());
    }
    let held = mesh.cell_faces(cell).into_iter().filter(|face| faces.contains(face));
    extend(mesh, vec![cell], held.map(|face| (face, vec![(0, 1.0)])).collect(), degree, curl, trace)
}

/// The least broken v in N_p on the patch of an edge with curl v = `curl` in each cell, and with
/// the tangential part of `jump(face, x)` as its jump on each radial face that is not Dirichlet.
///
/// A jump is the value in the later cell of [`EdgePatch::cells`](curl_equil_mesh::EdgePatch::cells)
/// less that in the earlier one; round an interior edge the first cell follows the last. On a
/// Neumann face it is the trace itself. The degree is at most 16.
///
/// ```
/// # use curl_equil_mesh::Mesh;
/// # use curl_equil_patch_equilibration::extend_in_patch;
/// let mesh = Mesh::unit_cube(1)?;
/// let edge = mesh.edges().next().unwrap();
/// let extension = extend_in_patch(&mesh, edge, 2, &|_| [0.0, 0.0, 1.0], &|_, _| [0.0; 3])?;
/// assert!(extension.norm() > 0.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// If the data is not compatible, with the condition that it breaks.
pub fn extend_in_patch(
    mesh: &Mesh,
    edge: EdgeId,
    degree: usize,
    curl: &dyn VectorField,
    jump: &dyn Fn(FaceId, [f64; 3]) -> [f64; 3],
) -> Result<Extension, ExtensionError> {
    check_edges(mesh, &[edge]).map_err(Error::from)?;
    let (patch, mut held) = (mesh.edge_patch(edge), Vec::new());
    let n = patch.cells().len();
    for (i, face) in patch.radial_faces().enumerate() {
        match mesh.boundary_condition(face) {
            None => held.push((face, vec![(i, 1.0), ((i + n - 1) % n, -1.0)])),
            Some(BoundaryCondition::Neumann) => held.push((face, vec![(i.min(n - 1), 1.0)])),
            Some(_) => {}
        }
    }
    extend(mesh, patch.cells().collect(), held, degree, curl, jump)
}

/// Σ factor · coefficient over some (column of the split basis, factor).
type Functional = Vec<(usize, f64)>;

/// The trace coefficients of a local face, as functionals of the split basis, each with the local
/// edge that it belongs to: first the face's rotations, then its gradients, then for each of its
/// edges the gradients and the circulation.
fn trace_functionals(sequence: &ExactSequence, face: usize) -> Vec<(Option<usize>, Functional)> {
    let (scalar, vector) = (sequence.potential_layout, sequence.rotation_layout);
    let (split, end) = (scalar.count() - 1, scalar.count() + vector.count() - 4);
    let own =
        vector.range(Entity::Face(face)).map(|i| split + i).chain(scalar.range(Entity::Face(face)));
    let mut functionals: Vec<_> = own.map(|column| (None, vec![(column, 1.0)])).collect();
    let [a, b, c] = ReferenceCell::FACES[face];
    for [from, to] in [[a, b], [a, c], [b, c]] {
        let edge = ReferenceCell::edge_between(from, to);
        functionals.extend(scalar.range(Entity::Edge(edge)).map(|i| (Some(edge), vec![(i, 1.0)])));
        let mut circulation = vec![(split - 4 + to, 1.0)];
        if from > 0 {
            circulation.extend([(split - 4 + from, -1.0), (end - 6 + edge, 1.0)]);
        }
        functionals.push((Some(edge), circulation));
    }
    functionals
}

/// Fits tangential data on a triangle with the functions of [`trace_functionals`].
struct TraceFit {
    points: Vec<[f64; 2]>,
    roots: Vec<f64>,
    basis: Mat<f64>,
    inverse: Mat<f64>,
}

impl TraceFit {
    fn new(sequence: &ExactSequence) -> Self {
        let rule = FaceQuadrature::new(2 * sequence.degree + 6).expect("the degree was checked");
        let points = rule.points().to_vec();
        let weights = rule.weights();
        let roots: Vec<_> = weights.iter().map(|weight| weight.sqrt()).collect();
        let on_face: Vec<_> = points.iter().map(|&[s, t]| [s, t, 0.0]).collect();
        let modes = modes_at(sequence.degree + 1, &on_face);
        let (scalar, vector) = (sequence.potential_layout, sequence.rotation_layout);
        let rotations = |entity| vector.range(entity).map(|i| sequence.rotations.col_as_slice(i));
        let gradients = |entity| scalar.range(entity).map(|i| sequence.gradients.col_as_slice(i));
        let on_edges =
            [0, 1, 3].map(Entity::Edge).map(|edge| gradients(edge).chain(rotations(edge)));
        let own = rotations(Entity::Face(3)).chain(gradients(Entity::Face(3)));
        let functions: Vec<_> = own.chain(on_edges.into_iter().flatten()).collect();
        let basis = Mat::from_fn(2 * points.len(), functions.len(), |row, k| {
            let terms =
                functions[k].chunks(3).enumerate().map(|(m, v)| modes[(row / 2, m)] * v[row % 2]);
            roots[row / 2] * terms.sum::<f64>()
        });
        Self { points, roots, inverse: dense::left_inverse(basis.as_ref()), basis }
    }

    /// The coefficients, the size of the data, and the size of what the fit misses.
    fn fit(
        &self,
        [a, b, c]: [[f64; 3]; 3],
        data: impl Fn([f64; 3]) -> [f64; 3],
    ) -> (Vec<f64>, f64, f64) {
        let (u, v) = (sub(b, a), sub(c, a));
        let sample = |(&[s, t], root): (&[f64; 2], &f64)| {
            let value = data([0, 1, 2].map(|k| a[k] + s * u[k] + t * v[k]));
            [root * dot(value, u), root * dot(value, v)]
        };
        let mut values: Vec<_> = self.points.iter().zip(&self.roots).flat_map(sample).collect();
        let (coefficients, size) = (dense::times(self.inverse.as_ref(), &values), length(&values));
        dense::add_product(&mut values, -1.0, self.basis.as_ref(), &coefficients);
        (coefficients, size, length(&values))
    }
}

fn length(values: &[f64]) -> f64 {
    dense::dot(values, values).sqrt()
}

/// One linear condition on the gradients' coefficients, over all cells end to end.
struct Constraint {
    terms: Functional,
    value: f64,
    /// The vertices of the edge that it belongs to.
    edge: Option<[usize; 2]>,
}

/// `held` lists faces, each with its cells by position and their signs in the jump.
fn extend(
    mesh: &Mesh,
    cells: Vec<usize>,
    held: Vec<(FaceId, Vec<(usize, f64)>)>,
    p: usize,
    curl: &dyn VectorField,
    data: &dyn Fn(FaceId, [f64; 3]) -> [f64; 3],
) -> Result<Extension, ExtensionError> {
    let prepare = || -> Result<_, Error> {
        DegreeError::check("extension degree", p, MAX_EXTENSION_DEGREE)?;
        let projector = Projector::new(p + 1, Quadrature::new(2 * p + 6)?)?;
        Ok((
            ExactSequence::new(p)?,
            NamedField::new("curl", curl).project_in(mesh, &projector, &cells)?,
        ))
    };
    let (sequence, Projected { modes: curl_modes, remainders }) = prepare()?;
    let (basis, curls, fitter) =
        (sequence.split_basis(), sequence.independent_curls(), TraceFit::new(&sequence));
    let split = basis.ncols() - curls.ncols();

    // Pulled back to the reference cell, all data has the unit of a circulation.
    let pulled_back = |(i, &cell): (usize, &usize)| -> Vec<f64> {
        let map = sorted_map(mesh, cell);
        curl_modes.cell(i).iter().flat_map(|&mode| pull_back::contravariant(&map, mode)).collect()
    };
    let sources: Vec<_> = cells.iter().enumerate().map(pulled_back).collect();
    let corners = |face| mesh.face_vertices(face).map(|vertex| mesh.vertices()[vertex]);
    let fits: Vec<_> =
        held.iter().map(|&(face, _)| fitter.fit(corners(face), |x| data(face, x))).collect();
    let size: f64 = sources.iter().map(|s| length(s)).chain(fits.iter().map(|fit| fit.1)).sum();
    if !size.is_finite() {
        return Err(Error::Argument("the tangential data is not finite".into()).into());
    }
    let broken = |defect: f64| defect.abs() > TOLERANCE * size;

    let (inverse, mut primitives) = (dense::left_inverse(curls.as_ref()), Vec::new());
    for (i, (&cell, mut source)) in cells.iter().zip(sources).enumerate() {
        if broken(
            (remainders[i] / mesh.cell_volume(cell)).sqrt() * mesh.cell_diameter(cell).powi(2),
        ) {
            return Err(ExtensionError::CurlDegree { cell });
        }
        let primitive = dense::times(inverse.as_ref(), &source[..curls.nrows()]);
        dense::add_product(&mut source[..curls.nrows()], -1.0, curls.as_ref(), &primitive);
        if broken(length(&source)) {
            return Err(ExtensionError::Divergence { cell });
        }
        primitives.push(primitive);
    }

    let mut constraints = Vec::new();
    for ((face, sides), (wanted, _, missed)) in held.iter().zip(fits) {
        let vertices = mesh.face_vertices(*face);
        if broken(missed) {
            return Err(ExtensionError::TraceDegree { vertices });
        }
        let mut rows: Vec<_> = wanted
            .into_iter()
            .map(|value| Constraint { terms: Vec::new(), value, edge: None })
            .collect();
        for &(i, sign) in sides {
            let local = local_face(mesh, cells[i], *face);
            for (row, (edge, functional)) in
                rows.iter_mut().zip(trace_functionals(&sequence, local))
            {
                row.edge = edge.map(|edge| {
                    ReferenceCell::EDGES[edge].map(|v| mesh.sorted_cell_vertices(cells[i])[v])
                });
                for (column, factor) in functional {
                    match column.checked_sub(split) {
                        Some(primitive) => row.value -= sign * factor * primitives[i][primitive],
                        None => row.terms.push((i * split + column, sign * factor)),
                    }
                }
            }
        }
        // A gradient has no rotations on a face and no circulation round it.
        let along = |edge: usize| rows[rows.len() - 1 - (2 - edge) * (p + 1)].value;
        let rotations = rows.iter().filter(|row| row.terms.is_empty()).map(|row| row.value);
        if rotations.chain([along(0) - along(1) + along(2)]).any(broken) {
            return Err(ExtensionError::SurfaceCurl { vertices });
        }
        constraints.extend(rows.into_iter().filter(|row| !row.terms.is_empty()));
    }
    check_edges_agree(&constraints, p, broken)?;

    let modes = minimise(mesh, &cells, (p, &basis), &primitives, &independent(constraints))
        .ok_or(Error::breakdown(cells[0]))?;
    let squares = cells
        .iter()
        .enumerate()
        .map(|(i, &cell)| mesh.cell_volume(cell) * length_squared(modes.cell(i)));
    Ok(Extension {
        norm: squares.sum::<f64>().sqrt(),
        field: polynomial_field(mesh, Some(cells), &modes)?,
    })
}

/// Conditions on one edge repeat when every cell's coefficient enters two of them. Their values
/// must then cancel as their terms do.
fn check_edges_agree(
    constraints: &[Constraint],
    p: usize,
    broken: impl Fn(f64) -> bool,
) -> Result<(), ExtensionError> {
    for vertices in constraints.iter().filter_map(|row| row.edge) {
        let on_edge: Vec<_> = constraints.iter().filter(|row| row.edge == Some(vertices)).collect();
        let repeated = |k: usize| {
            let mut rows = on_edge.iter().skip(k).step_by(p + 1);
            let first = rows.next()?;
            let (mut terms, mut value) = (first.terms.clone(), first.value);
            for row in rows {
                let shared = row
                    .terms
                    .iter()
                    .find_map(|a| terms.iter().find(|b| b.0 == a.0).map(|b| b.1 / a.1))?;
                value -= shared * row.value;
                for &(column, factor) in &row.terms {
                    match terms.iter().position(|term| term.0 == column) {
                        Some(at) => _ = terms.swap_remove(at),
                        None => terms.push((column, -shared * factor)),
                    }
                }
            }
            terms.is_empty().then_some(value)
        };
        if (0..=p).filter_map(repeated).any(&broken) {
            return Err(ExtensionError::EdgeMismatch { vertices });
        }
    }
    Ok(())
}

/// Drops the constraints that earlier ones imply, by Cholesky's method on their integer products.
fn independent(constraints: Vec<Constraint>) -> Vec<Constraint> {
    let product = |a: &Constraint, b: &Constraint| -> f64 {
        a.terms.iter().flat_map(|x| b.terms.iter().filter(|y| y.0 == x.0).map(|y| x.1 * y.1)).sum()
    };
    let mut kept: Vec<(Constraint, Vec<f64>)> = Vec::new();
    for constraint in constraints {
        let mut row: Vec<f64> = Vec::new();
        for (other, factor) in &kept {
            row.push((product(&constraint, other) - dense::dot(&row, factor)) / factor[row.len()]);
        }
        let pivot = product(&constraint, &constraint) - dense::dot(&row, &row);
        if pivot > 1e-8 {
            row.push(pivot.sqrt());
            kept.push((constraint, row));
        }
    }
    kept.into_iter().map(|(constraint, _)| constraint).collect()
}

/// The least field with these primitives under independent constraints T g = c on the gradients:
/// g = g₀ − W Tᵀ λ with (T W Tᵀ) λ = T g₀ − c, where g₀ is each cell's own minimiser.
fn minimise(
    mesh: &Mesh,
    cells: &[usize],
    (p, basis): (usize, &Mat<f64>),
    primitives: &[Vec<f64>],
    constraints: &[Constraint],
) -> Option<Modes> {
    let (split, rows) = (basis.ncols() - primitives[0].len(), constraints.len());
    let gram = Gram::between(basis.get(..3 * mode_count(p), ..split), basis.as_ref());
    let mut schur = Mat::<f64>::zeros(rows, rows);
    let mut multipliers: Vec<_> = constraints.iter().map(|row| -row.value).collect();
    let mut solved = Vec::new();
    for (i, &cell) in cells.iter().enumerate() {
        let mass = gram.matrix(covariant_metric(&sorted_map(mesh, cell), 1.0));
        let mut right = Mat::<f64>::zeros(split, rows + 1);
        for (k, row) in constraints.iter().enumerate() {
            let own = row.terms.iter().filter(|term| term.0 / split == i);
            own.for_each(|&(column, factor)| right[(column % split, k)] += factor);
        }
        dense::add_product(
            right.col_as_slice_mut(rows),
            -1.0,
            mass.get(.., split..),
            &primitives[i],
        );
        let columns = dense::divide_definite(mass.get(.., ..split).to_owned(), right.clone())?;
        let products = dense::product(right.get(.., ..rows).transpose(), columns.as_ref());
        schur += products.get(.., ..rows);
        dense::add_scaled(&mut multipliers, 1.0, products.col_as_slice(rows));
        solved.push(columns);
    }
    dense::solve_definite(schur, &mut multipliers)?;
    let mut modes = vec![[0.0; 3]; cells.len() * mode_count(p + 1)];
    for (i, modes) in modes.chunks_mut(mode_count(p + 1)).enumerate() {
        let mut coefficients = [solved[i].col_as_slice(rows), &primitives[i]].concat();
        dense::add_product(
            &mut coefficients[..split],
            -1.0,
            solved[i].get(.., ..rows),
            &multipliers,
        );
        CellBasis::covariant(sorted_map(mesh, cells[i]), basis.as_ref())
            .add_to(modes, &coefficients);
    }
    Some(Modes::new(p + 1, modes))
}
