//! The triangles and tetrahedra into which an inspection cuts a face or a cell.

use curl_equil_mesh::internal::{LOCAL_EDGES, add, cross, dot, norm, scale, sub};

/// A simplex with `K` corners, which is 3 or 4.
#[derive(Clone, Copy)]
pub(super) struct Part<const K: usize> {
    corners: [[f64; 3]; K],
    /// How often it was cut.
    pub cuts: usize,
}

impl<const K: usize> Part<K> {
    pub fn new(corners: [[f64; 3]; K]) -> Self {
        Self { corners, cuts: 0 }
    }

    fn edges() -> impl Iterator<Item = [usize; 2]> {
        LOCAL_EDGES.into_iter().filter(|&[_, b]| b < K)
    }

    /// Four corners, of which a triangle repeats its last.
    pub fn tetrahedron(&self) -> [[f64; 3]; 4] {
        [0, 1, 2, 3].map(|k| self.corners[k.min(K - 1)])
    }

    pub fn centre(&self) -> [f64; 3] {
        scale(1.0 / K as f64, self.corners.into_iter().fold([0.0; 3], add))
    }

    /// Its length along each axis.
    pub fn extent(&self) -> [f64; 3] {
        let along = |axis: usize| {
            let length = |[a, b]: [usize; 2]| (self.corners[a][axis] - self.corners[b][axis]).abs();
            Self::edges().map(length).fold(0.0, f64::max)
        };
        [0, 1, 2].map(along)
    }

    pub fn least_height(&self) -> f64 {
        let corners = self.tetrahedron();
        let [a, b, c] = [1, 2, 3].map(|k| sub(corners[k], corners[0]));
        if K == 3 {
            return norm(cross(a, b)) / [a, b, sub(b, a)].map(norm).into_iter().fold(0.0, f64::max);
        }
        let normals = [cross(a, b), cross(b, c), cross(c, a), cross(sub(b, a), sub(c, a))];
        dot(normals[0], c).abs() / normals.map(norm).into_iter().fold(0.0, f64::max)
    }

    pub fn shifted(&self, shift: [f64; 3]) -> Self {
        Self { corners: self.corners.map(|x| add(x, shift)), ..*self }
    }

    /// What is left once every side has moved inwards by at least `layer`, unless that is little.
    pub fn without_layer(&self, layer: f64) -> Option<Self> {
        let share = K as f64 * layer / self.least_height();
        let centre = self.centre();
        let corners = self.corners.map(|x| add(x, scale(share, sub(centre, x))));
        (share < 0.5).then_some(Self { corners, ..*self })
    }

    /// The two parts on either side of a point on an edge: where an affine function with these
    /// values at the corners is zero, or else the middle of the longest.
    pub fn cut(&self, plane: Option<[f64; 4]>) -> [Self; 2] {
        let length = |[a, b]: [usize; 2]| norm(sub(self.corners[a], self.corners[b]));
        let longest = Self::edges().max_by(|&a, &b| length(a).total_cmp(&length(b)));
        let crossing = plane.and_then(|values| {
            let clearance = |[a, b]: [usize; 2]| values[a].abs().min(values[b].abs());
            let crossed = Self::edges().filter(|&[a, b]| values[a] * values[b] < 0.0);
            let [a, b] = crossed.max_by(|&a, &b| clearance(a).total_cmp(&clearance(b)))?;
            Some(([a, b], values[a] / (values[a] - values[b])))
        });
        let ([a, b], share) = crossing.unwrap_or((longest.unwrap_or([0, 1]), 0.5));
        let point = add(self.corners[a], scale(share, sub(self.corners[b], self.corners[a])));
        [a, b].map(|replaced| {
            let mut corners = self.corners;
            corners[replaced] = point;
            Self { corners, cuts: self.cuts + 1 }
        })
    }
}
