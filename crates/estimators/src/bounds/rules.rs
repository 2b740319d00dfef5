//! The quadrature of one attempt at the bounds.

use curl_equil_fem_assembly::Error;
use curl_equil_fem_assembly::internal::FACE_DEPTH;
use curl_equil_polynomial_basis::Quadrature;
use curl_equil_polynomial_basis::internal::{face_point, triangle_rule};

/// The vertex opposite each face of the reference cell.
const VERTICES: [[f64; 3]; 4] = [[0., 0., 0.], [1., 0., 0.], [0., 1., 0.], [0., 0., 1.]];

pub(super) struct Rules {
    pub fine: Quadrature,
    /// Its distance from `fine` overstates the error of `fine`.
    pub coarse: Quadrature,
    /// The rule on the reference triangle, whose weights sum to 1.
    pub triangle_points: Vec<[f64; 2]>,
    pub triangle_weights: Vec<f64>,
}

impl Rules {
    pub fn new(degree: usize) -> Result<Self, Error> {
        let (triangle_points, triangle_weights) = triangle_rule(degree);
        Ok(Self {
            fine: Quadrature::new(degree)?,
            coarse: Quadrature::new(degree - 2)?,
            triangle_points,
            triangle_weights,
        })
    }

    pub fn degree(&self) -> usize {
        self.fine.degree()
    }

    /// The points of the four faces in turn, moved by `depth` towards the opposite vertex.
    pub fn face_points(&self, depth: f64) -> Vec<[f64; 3]> {
        let of_face = |face: usize| {
            self.triangle_points.iter().map(move |&at| {
                let on = face_point(face, at);
                [0, 1, 2].map(|k| on[k] + depth * (VERTICES[face][k] - on[k]))
            })
        };
        (0..4).flat_map(of_face).collect()
    }

    /// Every point at which these rules sample a field.
    pub fn points(&self) -> Vec<[f64; 3]> {
        [self.fine.points(), self.coarse.points(), &self.face_points(FACE_DEPTH)].concat()
    }
}
