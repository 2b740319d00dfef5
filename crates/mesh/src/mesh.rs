//! The mesh and its incidence relations: the matching mesh of Section 2.3 of the paper.

use std::collections::BTreeMap;

use crate::ids::{EdgeId, FaceId};
use crate::lists::Lists;
use crate::local::{EDGES_OF_FACE, sorted};
use crate::wedge::Wedge;

/// Stands for a missing index, such as the second cell of a boundary face.
pub(crate) const NONE: u32 = u32::MAX;

/// A conforming tetrahedral mesh, with tags and boundary conditions.
///
/// Every boundary face is Dirichlet (A × n = 0) until it is made Neumann (H × n = 0).
/// Like slices, the accessors panic when given an index that the mesh does not have.
#[derive(Clone)]
pub struct Mesh {
    pub(crate) vertices: Vec<[f64; 3]>,
    pub(crate) cells: Vec<[u32; 4]>,
    pub(crate) edges: Vec<[u32; 2]>,
    pub(crate) faces: Vec<[u32; 3]>,
    pub(crate) cell_edges: Vec<[EdgeId; 6]>,
    pub(crate) cell_faces: Vec<[FaceId; 4]>,
    pub(crate) face_cells: Vec<[u32; 2]>,
    pub(crate) vertex_cells: Lists<u32>,
    /// The cells round each edge, in order, or none if they do not form one fan.
    pub(crate) edge_wedges: Lists<Wedge>,
    /// Whether the cells close round each edge, so that most patches need not look at their faces.
    pub(crate) interior_edges: Vec<bool>,
    pub(crate) regions: Vec<i32>,
    pub(crate) face_tags: BTreeMap<FaceId, i32>,
    pub(crate) neumann: Vec<bool>,
}

impl std::fmt::Debug for Mesh {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Mesh")
            .field("vertices", &self.vertices.len())
            .field("cells", &self.cells.len())
            .finish_non_exhaustive()
    }
}

impl Mesh {
    /// The most cells, and the most vertices, in one mesh.
    pub const MAX_CELLS: usize = 250_000_000;

    /// The coordinates, as given.
    #[inline]
    pub fn vertices(&self) -> &[[f64; 3]] {
        &self.vertices
    }

    /// The number of cells.
    #[inline]
    pub fn cell_count(&self) -> usize {
        self.cells.len()
    }

    /// The number of edges.
    #[inline]
    pub fn edge_count(&self) -> usize {
        self.edges.len()
    }

    /// The number of faces, interior and boundary.
    #[inline]
    pub fn face_count(&self) -> usize {
        self.faces.len()
    }

    /// Every edge, by ascending index.
    pub fn edges(&self) -> impl ExactSizeIterator<Item = EdgeId> + Clone + use<> {
        (0..self.edges.len() as u32).map(EdgeId)
    }

    /// The edge with this [index](EdgeId::index).
    #[inline]
    pub fn edge(&self, index: usize) -> EdgeId {
        assert!(index < self.edges.len(), "the mesh has no edge {index}");
        EdgeId(index as u32)
    }

    /// Every face, by ascending index.
    pub fn faces(&self) -> impl ExactSizeIterator<Item = FaceId> + Clone + use<> {
        (0..self.faces.len() as u32).map(FaceId)
    }

    /// The faces that have only one cell.
    pub fn boundary_faces(&self) -> impl Iterator<Item = FaceId> + '_ {
        self.faces().filter(|&face| self.is_boundary(face))
    }

    /// A cell's vertices in the order in which they were given.
    #[inline]
    pub fn cell_vertices(&self, cell: usize) -> [usize; 4] {
        self.cells[cell].map(|vertex| vertex as usize)
    }

    /// A cell's vertices in ascending order, which is the order of all local numbering.
    #[inline]
    pub fn sorted_cell_vertices(&self, cell: usize) -> [usize; 4] {
        sorted(self.cells[cell]).map(|vertex| vertex as usize)
    }

    /// A cell's edges between its sorted vertices 01, 02, 03, 12, 13 and 23.
    #[inline]
    pub fn cell_edges(&self, cell: usize) -> [EdgeId; 6] {
        self.cell_edges[cell]
    }

    /// A cell's faces; face `i` is opposite its sorted vertex `i`.
    #[inline]
    pub fn cell_faces(&self, cell: usize) -> [FaceId; 4] {
        self.cell_faces[cell]
    }

    /// An edge's vertices in ascending order, which is also its direction.
    #[inline]
    pub fn edge_vertices(&self, edge: EdgeId) -> [usize; 2] {
        self.edges[edge.index()].map(|vertex| vertex as usize)
    }

    /// A face's vertices in ascending order.
    #[inline]
    pub fn face_vertices(&self, face: FaceId) -> [usize; 3] {
        self.faces[face.index()].map(|vertex| vertex as usize)
    }

    /// The edges ab, ac and bc of the face with vertices a < b < c.
    pub fn face_edges(&self, face: FaceId) -> [EdgeId; 3] {
        let cell = self.first_cell(face);
        let local = self.cell_faces[cell].iter().take_while(|&&other| other != face).count();
        EDGES_OF_FACE[local].map(|edge| self.cell_edges[cell][edge])
    }

    /// The cells on either side of a face; a boundary face has only the first.
    #[inline]
    pub fn face_cells(&self, face: FaceId) -> (usize, Option<usize>) {
        let [first, second] = self.face_cells[face.index()];
        (first as usize, (second != NONE).then_some(second as usize))
    }

    /// The first of a face's cells, which is the only one on the boundary.
    #[inline]
    pub(crate) fn first_cell(&self, face: FaceId) -> usize {
        let [first, _] = self.face_cells[face.index()];
        first as usize
    }

    /// Whether a face has only one cell.
    #[inline]
    pub(crate) fn is_boundary(&self, face: FaceId) -> bool {
        let [_, second] = self.face_cells[face.index()];
        second == NONE
    }

    /// The vertex of a face that is not on one of its edges.
    #[inline]
    pub(crate) fn face_apex(&self, face: FaceId, edge: EdgeId) -> usize {
        let [a, b] = self.edge_vertices(edge);
        self.face_vertices(face).iter().sum::<usize>() - a - b
    }

    /// The cells that have a vertex, in ascending order.
    pub fn vertex_patch(&self, vertex: usize) -> impl ExactSizeIterator<Item = usize> + Clone + '_ {
        self.vertex_cells.get(vertex).iter().map(|&cell| cell as usize)
    }

    /// The edge between two vertices, given in any order.
    pub fn find_edge(&self, mut vertices: [usize; 2]) -> Option<EdgeId> {
        vertices.sort_unstable();
        self.smallest_patch(&vertices)?
            .flat_map(|cell| self.cell_edges[cell])
            .find(|&edge| self.edge_vertices(edge) == vertices)
    }

    /// The face with three vertices, given in any order.
    pub fn find_face(&self, mut vertices: [usize; 3]) -> Option<FaceId> {
        vertices.sort_unstable();
        self.smallest_patch(&vertices)?
            .flat_map(|cell| self.cell_faces[cell])
            .find(|&face| self.face_vertices(face) == vertices)
    }

    fn smallest_patch(&self, vertices: &[usize]) -> Option<impl Iterator<Item = usize> + '_> {
        if vertices.iter().any(|&vertex| vertex >= self.vertices.len()) {
            return None;
        }
        vertices.iter().map(|&vertex| self.vertex_patch(vertex)).min_by_key(|patch| patch.len())
    }
}

impl Wedge {
    /// The entry and exit face.
    #[inline]
    pub fn faces(self, mesh: &Mesh) -> [FaceId; 2] {
        self.local_faces().map(|local| mesh.cell_faces[self.cell()][local])
    }

    #[inline]
    pub(crate) fn entry_face(self, mesh: &Mesh) -> FaceId {
        let [entry, _] = self.local_faces();
        mesh.cell_faces[self.cell()][entry]
    }

    #[inline]
    pub(crate) fn exit_face(self, mesh: &Mesh) -> FaceId {
        let [_, exit] = self.local_faces();
        mesh.cell_faces[self.cell()][exit]
    }
}
