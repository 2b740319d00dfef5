//! What point values in one cell show of a current's divergence and normal components.
//!
//! Each figure comes with an estimate of its own error, and only what exceeds that is evidence.
//! So a conserved current passes however badly the mesh resolves it.

use curl_equil_base::vector::{cross, dot, norm, scale, sub};
use curl_equil_base::{FACE_DEPTH, local_face, ranks};
use curl_equil_mesh::{BoundaryCondition, FaceId, Mesh};
use curl_equil_polynomial_basis::{CellMap, ReferenceCell};

use crate::fields::sampling::NamedField;
use crate::{Error, VectorField};

/// The barycentric coordinates, in every order, of the points on a face. They are no round
/// numbers, at which users put their jumps.
const ON_FACE: [f64; 3] = [0.581_976_7, 0.287_682_1, 0.130_341_2];
const ORDERS: [[usize; 3]; 6] = [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]];
/// For each order, the corner that has each of those coordinates.
const CORNERS: [[usize; 3]; 6] = [[0, 1, 2], [0, 2, 1], [1, 0, 2], [2, 0, 1], [1, 2, 0], [2, 1, 0]];
/// Each point of a face is sampled at two depths.
const PER_FACE: usize = 2 * ORDERS.len();

/// The divergence is taken at these reference points, from five values along each axis.
const CENTRES: [[f64; 3]; 2] = [[0.171_57, 0.313_26, 0.427_05], [0.367_88, 0.109_86, 0.193_15]];
const STEP: f64 = 1e-4;
const OFFSETS: [f64; 4] = [-2.0, -1.0, 1.0, 2.0];
/// The centre, then the offsets along each axis.
const PER_CENTRE: usize = 1 + 3 * OFFSETS.len();
/// A difference quotient is trusted to this many times its third and fourth differences. Wherever
/// a kink or jump lies among five points, it adds less than those to the quotient.
const DISTRUST: f64 = 10.0;

/// The reference points: those of the four faces, then those of the centres.
pub(super) fn points() -> Vec<[f64; 3]> {
    let mut points = Vec::new();
    for (face, corners) in ReferenceCell::FACES.into_iter().enumerate() {
        for order in ORDERS {
            for depth in [FACE_DEPTH, 2.0 * FACE_DEPTH] {
                let mut lambda = [0.0; 4];
                lambda[face] = depth;
                (0..3).for_each(|k| lambda[corners[k]] = (1.0 - depth) * ON_FACE[order[k]]);
                points.push([lambda[1], lambda[2], lambda[3]]);
            }
        }
    }
    for centre in CENTRES {
        points.push(centre);
        for axis in 0..3 {
            let moved = |steps| [0, 1, 2].map(|k| centre[k] + f64::from(k == axis) * steps * STEP);
            points.extend(OFFSETS.map(moved));
        }
    }
    points
}

/// What the point values of one cell show.
#[derive(Clone, Copy, Default)]
pub(super) struct Probe {
    /// j · n by sorted face, at points that both cells of a face list in the same order.
    normal: [[f64; 6]; 4],
    /// How much of such a value may be rounding or extrapolation.
    noise: f64,
    /// ∫ |div j|, less what may be truncation or rounding.
    pub lost_inside: f64,
    /// ∫ |j|.
    pub moment: f64,
}

impl Probe {
    pub fn of_all_cells(mesh: &Mesh, current: &dyn VectorField) -> Result<Vec<Self>, Error> {
        NamedField::current(current).reduce_cells(mesh, &points(), 1, |samples, probes| {
            for ((cell, values), probe) in samples.by_cell().zip(probes) {
                *probe = Self::new(mesh, cell, values);
            }
        })
    }

    fn new(mesh: &Mesh, cell: usize, values: &[[f64; 3]]) -> Self {
        let [largest_square, sum_of_squares] = largest_and_sum(values.iter().map(|&v| dot(v, v)));
        let largest = largest_square.sqrt();
        if largest == 0.0 {
            return Self::default();
        }
        let map = CellMap::new(mesh.cell_corners(cell));
        let (on_faces, inside) = values.split_at(4 * PER_FACE);
        let gradients = *map.gradients();
        let height = 1.0 / longest(gradients);
        let reach = longest(mesh.cell_corners(cell));
        let rounding = 16.0 * f64::EPSILON * (1.0 + reach / height) * largest;
        let divergences = inside.chunks(PER_CENTRE).map(|values| {
            (certain_divergence(values, gradients) - rounding / (STEP * height)).max(0.0)
        });
        // Extrapolation is off by a second difference, which is far below the first for any current
        // that quadrature could resolve.
        let steepest = longest(on_faces.as_chunks().0.iter().map(|&[near, far]| sub(near, far)));
        let mean_square = sum_of_squares / values.len() as f64;
        Self {
            normal: normal_components(mesh, cell, on_faces),
            noise: rounding + 1e-3 * steepest,
            lost_inside: map.volume() * divergences.sum::<f64>() / CENTRES.len() as f64,
            moment: map.volume() * mean_square.sqrt(),
        }
    }
}

/// Of numbers that are not negative.
#[inline]
fn largest_and_sum(terms: impl Iterator<Item = f64>) -> [f64; 2] {
    let mut largest = 0.0;
    let mut sum = 0.0;
    for term in terms {
        largest = if term > largest { term } else { largest };
        sum += term;
    }
    [largest, sum]
}

/// The length of the longest vector.
#[inline]
fn longest(vectors: impl IntoIterator<Item = [f64; 3]>) -> f64 {
    let [square, _] = largest_and_sum(vectors.into_iter().map(|v| dot(v, v)));
    square.sqrt()
}

/// |div j| less its error, for div j = Σ_k ∂(j · ∇r_k)/∂r_k in the reference coordinates r.
fn certain_divergence(values: &[[f64; 3]], gradients: [[f64; 3]; 3]) -> f64 {
    let mut divergence = 0.0;
    let mut error = 0.0;
    for (along, gradient) in values[1..].chunks(OFFSETS.len()).zip(gradients) {
        let [a, b, c, d] = [0, 1, 2, 3].map(|i| dot(sub(along[i], values[0]), gradient));
        let third = (d - a) - 2.0 * (c - b);
        let fourth = (a + d) - 4.0 * (b + c);
        divergence += (8.0 * (c - b) - (d - a)) / 12.0;
        error += third.abs() + fourth.abs();
    }
    (divergence.abs() - DISTRUST * error) / STEP
}

/// j · n, extrapolated from the two depths to the faces. Each n points out of its face's first cell.
fn normal_components(mesh: &Mesh, cell: usize, on_faces: &[[f64; 3]]) -> [[f64; 6]; 4] {
    let ranks = ranks(mesh.cell_vertices(cell));
    let x = mesh.sorted_cell_vertices(cell).map(|vertex| mesh.vertices()[vertex]);
    let mut normal = [[0.0; 6]; 4];
    for (face, values) in on_faces.chunks(PER_FACE).enumerate() {
        let is_first = mesh.face_cells(mesh.cell_faces(cell)[ranks[face]]).0 == cell;
        let [a, b, c] = ReferenceCell::FACES[ranks[face]];
        // Both cells of a face compute this from the same numbers, and so round it alike.
        let across = cross(sub(x[b], x[a]), sub(x[c], x[a]));
        let outwards = dot(across, sub(x[a], x[ranks[face]])).signum();
        let direction = scale(if is_first { outwards } else { -outwards } / norm(across), across);
        for (corners, pair) in CORNERS.into_iter().zip(values.chunks_exact(2)) {
            // A point is known by the vertices that have its largest and its second coordinate.
            let vertex = |which: usize| ranks[ReferenceCell::FACES[face][corners[which]]];
            let first = vertex(0) - usize::from(vertex(0) > ranks[face]);
            let slot = 2 * first + usize::from(vertex(1) > vertex(2));
            normal[ranks[face]][slot] = dot(direction, sub(scale(2.0, pair[0]), pair[1]));
        }
    }
    normal
}

/// ∫ |[j · n]| over a face, which is zero on the Dirichlet boundary. The largest of the six values
/// is left out: the two sides of one point may straddle a jump that crosses the face there.
pub(super) fn lost_on_face(mesh: &Mesh, probes: &[Probe], face: FaceId) -> f64 {
    if mesh.boundary_condition(face) == Some(BoundaryCondition::Dirichlet) {
        return 0.0;
    }
    let (first, second) = mesh.face_cells(face);
    let side = |cell: usize| probes[cell].normal[local_face(mesh, cell, face)];
    let inner = side(first);
    let outer = second.map_or([0.0; 6], side);
    let noise = probes[first].noise + second.map_or(0.0, |cell| probes[cell].noise);
    let mut jumps = [0, 1, 2, 3, 4, 5].map(|k| ((inner[k] - outer[k]).abs() - noise).max(0.0));
    if jumps == [0.0; 6] {
        return 0.0;
    }
    jumps.sort_unstable_by(f64::total_cmp);
    let [kept @ .., _largest] = jumps;
    mesh.face_area(face) * kept.iter().sum::<f64>() / kept.len() as f64
}
