//! The Poincaré constant of (3.5) against a Rayleigh–Ritz solve that shares nothing with it.
//!
//! The quotient ‖v‖ / ‖∇v‖ of any v in the space (3.4) is at most C_P,e h_ω. We maximise it over
//! continuous piecewise polynomials, written as products of the vertices' hat functions.

use std::collections::BTreeSet;
use std::f64::consts::PI;

use curl_equil::*;
use curl_equil_polynomial_basis::{CellMap, Quadrature};
use curl_equil_testkit::{Random, with_vertices};

use crate::common::mixed_prism;

const DEGREE: usize = 4;

type Matrix = Vec<Vec<f64>>;
/// A product of hat functions, by their vertices in ascending order.
type Product = Vec<usize>;

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn times(matrix: &Matrix, x: &[f64]) -> Vec<f64> {
    matrix.iter().map(|row| dot(row, x)).collect()
}

/// By Gauss–Jordan elimination, for a positive definite matrix.
fn inverse(mut matrix: Matrix) -> Matrix {
    for k in 0..matrix.len() {
        let pivot = std::mem::replace(&mut matrix[k][k], 1.0);
        let pivot_row: Vec<_> = matrix[k].iter().map(|entry| entry / pivot).collect();
        for row in &mut matrix {
            let factor = std::mem::take(&mut row[k]);
            row.iter_mut().zip(&pivot_row).for_each(|(entry, above)| *entry -= factor * above);
        }
        matrix[k] = pivot_row;
    }
    matrix
}

/// The products of one to [`DEGREE`] hat functions that live in some cell of the patch, use no vertex
/// of `left_out`, and vanish on the faces in `held`.
fn products(mesh: &Mesh, edge: EdgeId, left_out: &[usize], held: &[[usize; 3]]) -> Vec<Product> {
    let mut all = BTreeSet::new();
    for cell in mesh.edge_patch(edge).cells() {
        let mut longest = vec![Product::new()];
        for _ in 0..DEGREE {
            for shorter in std::mem::take(&mut longest) {
                for vertex in mesh.cell_vertices(cell) {
                    if !left_out.contains(&vertex) && shorter.last() <= Some(&vertex) {
                        longest.push([&shorter[..], &[vertex]].concat());
                    }
                }
            }
            all.extend(longest.clone());
        }
    }
    all.retain(|product| !held.iter().any(|face| product.iter().all(|v| face.contains(v))));
    all.into_iter().collect()
}

/// The integrals of a basis over a patch.
struct Integrals {
    sums: Vec<f64>,
    mass: Matrix,
    stiffness: Matrix,
}

/// One function of the basis at one point.
struct Sample {
    function: usize,
    value: f64,
    gradient: [f64; 3],
}

impl Integrals {
    fn new(mesh: &Mesh, edge: EdgeId, basis: &[Product]) -> Self {
        let mut sums = vec![0.0; basis.len()];
        let mut mass = vec![sums.clone(); basis.len()];
        let mut stiffness = mass.clone();
        let rule = Quadrature::new(2 * DEGREE).unwrap();
        for cell in mesh.edge_patch(edge).cells() {
            let map = CellMap::new(mesh.cell_corners(cell));
            let slopes = [[-1.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]
                .map(|slope| map.covariant(slope));
            for (&[x, y, z], weight) in rule.points().iter().zip(rule.weights()) {
                let hats = [1.0 - x - y - z, x, y, z];
                let sample = |function: usize| {
                    let mut value = 1.0;
                    let mut gradient = [0.0; 3];
                    for vertex in &basis[function] {
                        let i = mesh.cell_vertices(cell).iter().position(|v| v == vertex)?;
                        gradient = [0, 1, 2].map(|k| gradient[k] * hats[i] + value * slopes[i][k]);
                        value *= hats[i];
                    }
                    Some(Sample { function, value, gradient })
                };
                let samples: Vec<_> = (0..basis.len()).filter_map(sample).collect();
                let weight = weight * map.volume();
                for u in &samples {
                    sums[u.function] += weight * u.value;
                    for v in &samples {
                        mass[u.function][v.function] += weight * u.value * v.value;
                        stiffness[u.function][v.function] += weight * dot(&u.gradient, &v.gradient);
                    }
                }
            }
        }
        Self { sums, mass, stiffness }
    }
}

/// The largest ‖v‖ / ‖∇v‖ among the products without the hat functions of `left_out`, by inverse
/// iteration. The hat functions sum to 1, so one end of the edge must be left out.
fn largest_quotient(mesh: &Mesh, edge: EdgeId, left_out: &[usize]) -> f64 {
    let patch = mesh.edge_patch(edge);
    let is_held =
        |face: &FaceId| mesh.boundary_condition(*face) == Some(BoundaryCondition::Dirichlet);
    let held: Vec<_> =
        patch.radial_faces().filter(is_held).map(|f| mesh.face_vertices(f)).collect();
    let basis = products(mesh, edge, left_out, &held);
    let Integrals { sums, mut mass, stiffness } = Integrals::new(mesh, edge, &basis);
    if held.is_empty() {
        // Takes its mean out of each function.
        let volume: f64 = patch.cells().map(|cell| mesh.cell_volume(cell)).sum();
        for (row, sum) in mass.iter_mut().zip(&sums) {
            row.iter_mut().zip(&sums).for_each(|(entry, other)| *entry -= sum * other / volume);
        }
    }
    let solve = inverse(stiffness.clone());
    let mut v = Random::new(1).values(basis.len());
    for _ in 0..200 {
        v = times(&solve, &times(&mass, &v));
        let size = dot(&v, &v).sqrt();
        v.iter_mut().for_each(|entry| *entry /= size);
    }
    (dot(&v, &times(&mass, &v)) / dot(&v, &times(&stiffness, &v))).sqrt()
}

/// Asserts that the library's C_P,e h_ω is from one to `most` times the largest quotient, and
/// returns that quotient.
#[track_caller]
fn assert_within(mesh: &Mesh, edge: EdgeId, most: f64) -> f64 {
    let quotient = largest_quotient(mesh, edge, &mesh.edge_vertices(edge)[..1]);
    let length = PatchConstants::new(mesh, edge).unwrap().poincare_length();
    let kind = mesh.edge_patch(edge).kind();
    assert!((1.0..most).contains(&(length / quotient)), "{kind:?}: {length} for {quotient}");
    quotient
}

const KINDS: [PatchKind; 4] =
    [PatchKind::Interior, PatchKind::Neumann, PatchKind::Mixed, PatchKind::Dirichlet];

/// The cells between the edge from (0, 0, −height) to (0, 0, height) and a ring in the xy plane. The
/// ring is left open unless the patch is interior.
fn fan(kind: PatchKind, ring: &[[f64; 2]], height: f64) -> Mesh {
    let ends = [[0.0, 0.0, -height], [0.0, 0.0, height]];
    let vertices: Vec<_> = ends.into_iter().chain(ring.iter().map(|&[x, y]| [x, y, 0.0])).collect();
    let n = ring.len();
    let cells = 0..if kind == PatchKind::Interior { n } else { n - 1 };
    let cells: Vec<_> = cells.map(|i| [0, 1, 2 + i, 2 + (i + 1) % n]).collect();
    let neumann = match kind {
        PatchKind::Neumann => vec![[0, 1, 2], [0, 1, n + 1]],
        PatchKind::Mixed => vec![[0, 1, 2]],
        _ => Vec::new(),
    };
    let mesh = Mesh::new(&vertices, &cells).unwrap().with_neumann_faces(&neumann).unwrap();
    assert_eq!(mesh.edge_patch(axis(&mesh)).kind(), kind);
    mesh
}

fn axis(fan: &Mesh) -> EdgeId {
    fan.find_edge([0, 1]).unwrap()
}

/// Two lobes that meet at narrow necks.
const LOBES: [[f64; 2]; 6] =
    [[2.0, -1.0], [2.0, 1.0], [0.0, 0.01], [-2.0, 1.0], [-2.0, -1.0], [0.0, -0.01]];

/// The patch of a box's diagonal is the whole box, whose best function is cos πx. So the solve is
/// tested against a known value, and the h_ω/π of convex patches is all but attained.
#[test]
fn the_poincare_length_of_a_long_box_is_sharp() {
    let mesh = Mesh::cuboid([0.0; 3], [1.0, 0.05, 0.05], [1; 3]).unwrap();
    let is_interior = |&edge: &EdgeId| mesh.edge_patch(edge).kind() == PatchKind::Interior;
    let quotient = assert_within(&mesh, mesh.edges().find(is_interior).unwrap(), 1.01);
    assert!((0.999..1.0).contains(&(quotient * PI)), "{quotient}");
}

#[test]
fn poincare_lengths_exceed_the_best_quotient_on_every_kind_of_patch() {
    let mut random = Random::new(2);
    // The bound follows the longest cell, though Dirichlet faces may hold a narrow patch far closer.
    for [width, most] in [[1.0, 4.0], [0.05, 20.0]] {
        let prism = mixed_prism(&mut random);
        let narrowed: Vec<_> =
            prism.vertices().iter().map(|&[x, y, z]| [x, width * y, width * z]).collect();
        let mesh = with_vertices(&prism, &narrowed);
        for edge in mesh.edges() {
            assert_within(&mesh, edge, most);
        }
    }
}

/// The cells are small beside the way round the edge, so the eigenvalue makes up most of the bound.
#[test]
fn poincare_lengths_exceed_the_best_quotient_on_a_wide_fan() {
    let ring: Vec<_> =
        (0..10).map(|i| f64::from(i) * PI / 5.0).map(|t| [t.cos(), t.sin()]).collect();
    for kind in KINDS {
        let mesh = fan(kind, &ring, 0.2);
        assert_within(&mesh, axis(&mesh), 2.0);
    }
}

#[test]
fn poincare_lengths_exceed_those_of_convex_patches_at_a_narrow_neck() {
    for kind in [PatchKind::Interior, PatchKind::Neumann] {
        let mesh = fan(kind, &LOBES, 1.0);
        let quotient = assert_within(&mesh, axis(&mesh), 7.0);
        assert!(quotient > mesh.edge_patch(axis(&mesh)).diameter() / PI, "{kind:?}: {quotient}");
    }
}

/// Rounding hides the eigenvalue here, so this tries the bound that stands in. Without the hat
/// functions of both ends nothing depends on z, so a thick patch has the same quotient.
#[test]
fn poincare_lengths_exceed_the_best_quotient_on_a_flat_patch() {
    for kind in KINDS {
        let thick = fan(kind, &LOBES, 1.0);
        let quotient = largest_quotient(&thick, axis(&thick), &[0, 1]);
        let flat = fan(kind, &LOBES, 1e-8);
        let length = PatchConstants::new(&flat, axis(&flat)).unwrap().poincare_length();
        assert!(quotient <= length, "{kind:?}: {length} for {quotient}");
    }
}

/// The proof has slack, so a bound can pass all quotients and yet be less than what is proven. In the
/// unit corner, with the faces x = 0 and y = 0 held, two Crouzeix–Raviart functions remain. Per
/// volume they have the stiffness [27, −9; −9, 9] and the mass [0.4, −0.05; −0.05, 0.4], whose
/// eigenvalues solve 0.1575 λ² − 13.5 λ + 162 = 0.
#[test]
fn the_poincare_length_of_one_cell_is_the_proven_bound() {
    let vertices = [[0., 0., 0.], [0., 0., 1.], [1., 0., 0.], [0., 1., 0.]];
    let mesh = Mesh::new(&vertices, &[[0, 1, 2, 3]]).unwrap();
    let least = (13.5 - f64::sqrt(13.5 * 13.5 - 4.0 * 0.1575 * 162.0)) / (2.0 * 0.1575);
    let proven = (1.0 / least + (1.0 / (PI * PI) + 1.0 / 120.0) * 2.0).sqrt();
    let length = PatchConstants::new(&mesh, axis(&mesh)).unwrap().poincare_length();
    assert!((length - proven).abs() < 1e-13, "{length} for {proven}");
}
