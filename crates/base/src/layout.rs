//! The order in which the functions of a cell are stored.

use std::ops::Range;

use curl_equil_polynomial_basis::Entity;

/// How many functions of a family belong to each entity. They are stored in this order:
/// the interior, the four faces, the six edges, the four vertices.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    /// In the interior.
    pub per_cell: usize,
    /// On each face.
    pub per_face: usize,
    /// On each edge.
    pub per_edge: usize,
    /// At each vertex.
    pub per_vertex: usize,
}

impl Layout {
    /// The H1 functions of P_{p+1}.
    pub fn potentials(p: usize) -> Self {
        let below = p.saturating_sub(1);
        Self {
            per_cell: p * below * p.saturating_sub(2) / 6,
            per_face: p * below / 2,
            per_edge: p,
            per_vertex: 1,
        }
    }

    /// The Whitney forms and the other functions of N_p that are no gradients.
    pub fn rotations(p: usize) -> Self {
        let per_cell = p * p.saturating_sub(1) * (2 * p + 5) / 6;
        Self { per_cell, per_face: p * (p + 3) / 2, per_edge: 1, per_vertex: 0 }
    }

    /// All functions of N_p.
    pub fn nedelec(p: usize) -> Self {
        let bubbles = Self::potentials(p);
        let rotations = Self::rotations(p);
        Self {
            per_cell: bubbles.per_cell + rotations.per_cell,
            per_face: bubbles.per_face + rotations.per_face,
            per_edge: p + 1,
            per_vertex: 0,
        }
    }

    /// Where the functions of an entity stand.
    #[inline]
    pub fn range(&self, entity: Entity) -> Range<usize> {
        let nth = |first: usize, each: usize, n: usize| first + n * each..first + (n + 1) * each;
        match entity {
            Entity::Cell => 0..self.per_cell,
            Entity::Face(face) => nth(self.per_cell, self.per_face, face),
            Entity::Edge(edge) => nth(self.first_on_edges(), self.per_edge, edge),
            Entity::Vertex(vertex) => nth(self.first_on_vertices(), self.per_vertex, vertex),
        }
    }

    #[inline]
    fn first_on_edges(&self) -> usize {
        self.per_cell + 4 * self.per_face
    }

    #[inline]
    fn first_on_vertices(&self) -> usize {
        self.first_on_edges() + 6 * self.per_edge
    }

    /// Where the functions of lowest order stand: the four hats, or the six Whitney forms.
    #[inline]
    pub fn lowest(&self) -> Range<usize> {
        self.higher().end..self.count()
    }

    /// Where all others stand.
    #[inline]
    pub fn higher(&self) -> Range<usize> {
        0..if self.per_vertex > 0 { self.first_on_vertices() } else { self.first_on_edges() }
    }

    /// The number of functions.
    #[inline]
    pub fn count(&self) -> usize {
        self.range(Entity::Vertex(3)).end
    }

    /// The entities in the order of storage.
    pub fn entities() -> impl Iterator<Item = Entity> {
        let shared = (0..4).map(Entity::Face).chain((0..6).map(Entity::Edge));
        std::iter::once(Entity::Cell).chain(shared).chain((0..4).map(Entity::Vertex))
    }
}
