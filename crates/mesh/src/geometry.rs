//! Sizes and shapes of cells and faces.
//!
//! The diameters h_K and ρ_K are those of Section 2.3 of the paper, and κ_K = h_K / ρ_K is
//! equation (2.4) of the paper.

use crate::bounds::Bounds;
use crate::ids::FaceId;
use crate::local::{LOCAL_EDGES, LOCAL_FACES};
use crate::mesh::Mesh;
use crate::vector::{add, cross, dot, norm, scale, sub};

fn area([a, b, c]: [[f64; 3]; 3]) -> f64 {
    0.5 * norm(cross(sub(b, a), sub(c, a)))
}

fn centroid<const N: usize>(corners: [[f64; 3]; N]) -> [f64; 3] {
    corners.into_iter().fold([0.0; 3], add).map(|sum| sum / N as f64)
}

impl Mesh {
    /// The positions of a cell's vertices, in the order in which they were given.
    #[inline]
    pub fn cell_corners(&self, cell: usize) -> [[f64; 3]; 4] {
        self.cells[cell].map(|vertex| self.vertices[vertex as usize])
    }

    /// A cell's volume.
    #[inline]
    pub fn cell_volume(&self, cell: usize) -> f64 {
        let [a, b, c, d] = self.cell_corners(cell);
        dot(cross(sub(b, a), sub(c, a)), sub(d, a)).abs() / 6.0
    }

    /// A cell's centre of mass.
    pub fn cell_centroid(&self, cell: usize) -> [f64; 3] {
        centroid(self.cell_corners(cell))
    }

    /// h_K, the length of a cell's longest edge.
    pub fn cell_diameter(&self, cell: usize) -> f64 {
        let x = self.cell_corners(cell);
        let squared = LOCAL_EDGES.map(|[a, b]| dot(sub(x[a], x[b]), sub(x[a], x[b])));
        squared.into_iter().fold(0.0, f64::max).sqrt()
    }

    /// κ_K, a cell's diameter over that of its inscribed ball: √6 ≈ 2.45 for a regular cell,
    /// and larger for any other.
    pub fn cell_shape_regularity(&self, cell: usize) -> f64 {
        self.cell_diameter(cell) / self.inscribed_diameter(cell)
    }

    /// ρ_K, the diameter of a cell's inscribed ball.
    pub(crate) fn inscribed_diameter(&self, cell: usize) -> f64 {
        6.0 * self.cell_volume(cell) / self.cell_face_areas(cell).iter().sum::<f64>()
    }

    pub(crate) fn cell_face_areas(&self, cell: usize) -> [f64; 4] {
        let x = self.cell_corners(cell);
        LOCAL_FACES.map(|face| area(face.map(|corner| x[corner])))
    }

    pub(crate) fn face_corners(&self, face: FaceId) -> [[f64; 3]; 3] {
        self.face_vertices(face).map(|vertex| self.vertices[vertex])
    }

    /// A face's area.
    pub fn face_area(&self, face: FaceId) -> f64 {
        area(self.face_corners(face))
    }

    /// A face's centre of mass.
    pub fn face_centroid(&self, face: FaceId) -> [f64; 3] {
        centroid(self.face_corners(face))
    }

    /// The unit normal that points out of a face's first cell, hence outwards on the boundary.
    pub fn face_normal(&self, face: FaceId) -> [f64; 3] {
        let [a, b, c] = self.face_corners(face);
        let normal = cross(sub(b, a), sub(c, a));
        let outwards = dot(normal, sub(a, self.cell_centroid(self.first_cell(face))));
        scale(outwards.signum() / norm(normal), normal)
    }

    /// The lowest and the highest corner of the box round the cells.
    pub fn bounding_box(&self) -> ([f64; 3], [f64; 3]) {
        let used = (0..self.vertices.len()).filter(|&vertex| self.vertex_patch(vertex).len() > 0);
        let Bounds { low, high } = Bounds::tight(used.map(|vertex| self.vertices[vertex]));
        (low, high)
    }
}
