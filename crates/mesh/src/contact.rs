//! Places where the mesh touches or overlaps itself without sharing nodes.
//!
//! Either a boundary vertex or edge meets a boundary face, or one body lies inside another.

use std::fmt;

use crate::locate::reference_coordinates;
use crate::proximity::{
    TOUCHING, margin, nearest_to_line, plane_distance, segment_distance, triangle_distance,
};
use crate::tree::{Bounds, BoxTree};
use crate::vector::{add, scale, sub};
use crate::{FaceId, Mesh};

/// A place where two cells meet without sharing nodes. It displays as a warning for the user.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Contact {
    pub(crate) position: [f64; 3],
    pub(crate) cells: [usize; 2],
    pub(crate) depth: Depth,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Depth {
    Touching,
    Overlapping,
}

impl Contact {
    /// A point that lies in both cells, to rounding.
    pub fn position(&self) -> [f64; 3] {
        self.position
    }

    /// A cell on each side.
    pub fn cells(&self) -> [usize; 2] {
        self.cells
    }

    /// Whether the cells cover the same space, and do not just touch.
    pub fn is_overlap(&self) -> bool {
        self.depth == Depth::Overlapping
    }

    /// The same contact with its position in multiples of `length_unit`, for callers whose users
    /// measure differently.
    #[must_use]
    pub fn in_unit(self, length_unit: f64) -> Self {
        Self { position: self.position.map(|x| x / length_unit), ..self }
    }
}

impl fmt::Display for Contact {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [x, y, z] = self.position.map(|c| c as f32);
        match self.depth {
            Depth::Touching => write!(
                f,
                "parts of the mesh touch at ({x}, {y}, {z}) without sharing nodes, so each has a \
                 wall there; unless a slit is meant, fuse them and mesh again"
            ),
            Depth::Overlapping => write!(
                f,
                "parts of the mesh overlap at ({x}, {y}, {z}) without sharing nodes, so each is \
                 solved as if the other were not there; cut one out of the other, fuse them and \
                 mesh again"
            ),
        }
    }
}

impl Mesh {
    /// A place where bodies, or the lips of a slit, touch or overlap without sharing nodes,
    /// whether or not their faces match. Such a mesh is valid, but seldom what was meant.
    /// If there are both, the place is one of overlap.
    ///
    /// A gap counts as closed when it is below 10⁻¹⁰ of the size of the faces, or lost in rounding.
    ///
    /// ```
    /// # use curl_equil_mesh::Mesh;
    /// let lower = [[0., 0., 0.], [1., 0., 0.], [0., 1., 0.], [0., 0., -1.]];
    /// let upper = [[0., 0., 0.], [1., 0., 0.], [0., 1., 0.], [0., 0., 1.]];
    /// let vertices = [lower, upper].concat();
    /// let unfused = Mesh::new(&vertices, &[[0, 1, 2, 3], [4, 5, 6, 7]])?;
    /// assert_eq!(unfused.find_contact().unwrap().position()[2], 0.0);
    /// assert_eq!(Mesh::new(&vertices, &[[0, 1, 2, 3], [0, 1, 2, 7]])?.find_contact(), None);
    /// # Ok::<(), curl_equil_mesh::MeshError>(())
    /// ```
    pub fn find_contact(&self) -> Option<Contact> {
        let contact = self.find_meeting_faces().or_else(|| self.find_buried_vertex())?;
        self.find_overlap().or(Some(contact))
    }

    fn find_meeting_faces(&self) -> Option<Contact> {
        let bounds = |face| {
            let corners = self.face_corners(face);
            Bounds::round(corners, margin(corners, TOUCHING))
        };
        let tree = BoxTree::new(self.boundary_faces().map(|face| (bounds(face), face.index())));
        let mut near = Vec::new();
        self.boundary_faces().find_map(|face| {
            tree.find(&bounds(face), &mut near);
            near.iter().map(|&other| FaceId(other as u32)).find_map(|other| {
                let position = self.meeting_point(face, other)?;
                let cells = [face, other].map(|f| self.face_cells(f).0);
                Some(Contact { position, cells, depth: Depth::Touching })
            })
        })
    }

    /// Where a vertex or an edge of `other` meets `face`, away from the vertices that they share.
    fn meeting_point(&self, face: FaceId, other: FaceId) -> Option<[f64; 3]> {
        let (own, corners) = (self.face_vertices(face), self.face_corners(face));
        let (theirs, limit) = (self.face_vertices(other), margin(corners, TOUCHING));
        let closed =
            |gap: f64| gap <= limit && gap <= self.widest_closed_gap(own.into_iter().chain(theirs));
        let foreign = |i: usize| !own.contains(&theirs[i]);
        let x = self.face_corners(other);
        let touches = |&i: &usize| foreign(i) && closed(triangle_distance(x[i], corners));
        if let Some(i) = (0..3).find(touches) {
            return Some(x[i]);
        }
        let sides = [[0, 1], [1, 2], [2, 0]];
        sides.into_iter().filter(|&[i, k]| foreign(i) && foreign(k)).find_map(|[i, k]| {
            let [from, to] = [x[i], x[k]].map(|end| plane_distance(end, corners));
            let piercing = (from * to < 0.0)
                .then(|| add(x[i], scale(from / (from - to), sub(x[k], x[i]))))
                .filter(|&point| closed(triangle_distance(point, corners)));
            piercing.or_else(|| {
                sides.map(|side| side.map(|end| corners[end])).into_iter().find_map(|side| {
                    nearest_to_line([x[i], x[k]], side)
                        .filter(|&point| closed(segment_distance(point, side)))
                })
            })
        })
    }

    fn find_buried_vertex(&self) -> Option<Contact> {
        let mut bodies = self.bodies();
        if bodies.count() == 1 {
            return None;
        }
        let (tree, mut near) = (self.boundary_vertex_tree(), Vec::new());
        (0..self.cell_count()).find_map(|cell| {
            let corners = self.cell_corners(cell);
            tree.find(&Bounds::round(corners, 0.0), &mut near);
            near.iter().find_map(|&vertex| {
                let (position, other) = (self.vertices[vertex], self.vertex_patch(vertex).next()?);
                let buried = !self.cell_vertices(cell).contains(&vertex)
                    && bodies.find(cell) != bodies.find(other)
                    && reference_coordinates(corners, position).1 >= -TOUCHING;
                buried.then_some(Contact { position, cells: [cell, other], depth: Depth::Touching })
            })
        })
    }
}
