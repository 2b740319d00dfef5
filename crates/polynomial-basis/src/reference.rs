//! The reference tetrahedron and the numbering of its parts.

use crate::vector::sub;

/// The tetrahedron on which the bases and rules are given.
///
/// A cell of a mesh has the same local numbering once its vertices are sorted by global index.
///
/// ```
/// # use curl_equil_polynomial_basis::ReferenceCell;
/// assert_eq!(ReferenceCell::EDGES[ReferenceCell::edge_between(3, 1)], [1, 3]);
/// assert_eq!(ReferenceCell::face_point(3, [0.5, 0.25]), [0.5, 0.25, 0.0]);
/// ```
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ReferenceCell;

impl ReferenceCell {
    /// The position of each vertex.
    pub const VERTICES: [[f64; 3]; 4] = [[0., 0., 0.], [1., 0., 0.], [0., 1., 0.], [0., 0., 1.]];
    /// The vertices of each edge, in its direction. Edge `5 − k` is opposite edge `k`.
    pub const EDGES: [[usize; 2]; 6] = [[0, 1], [0, 2], [0, 3], [1, 2], [1, 3], [2, 3]];
    /// The vertices of each face. Face `i` is opposite vertex `i`.
    pub const FACES: [[usize; 3]; 4] = [[1, 2, 3], [0, 2, 3], [0, 1, 3], [0, 1, 2]];

    /// The edge between two vertices, given in any order.
    ///
    /// # Panics
    /// Unless they are two different vertices.
    #[inline]
    pub fn edge_between(a: usize, b: usize) -> usize {
        assert!(a != b && a.max(b) < 4, "no edge joins the vertices {a} and {b}");
        a + b - usize::from(a.min(b) == 0)
    }

    /// The point a + s (b − a) + t (c − a) of the face with vertices a < b < c.
    ///
    /// # Panics
    /// If `face` is above 3.
    pub fn face_point(face: usize, [s, t]: [f64; 2]) -> [f64; 3] {
        let origin = Self::VERTICES[Self::FACES[face][0]];
        let [u, v] = Self::face_tangents(face);
        [0, 1, 2].map(|k| origin[k] + s * u[k] + t * v[k])
    }

    /// b − a and c − a, for the face with vertices a < b < c.
    pub(crate) fn face_tangents(face: usize) -> [[f64; 3]; 2] {
        let [a, b, c] = Self::FACES[face].map(|vertex| Self::VERTICES[vertex]);
        [sub(b, a), sub(c, a)]
    }
}
