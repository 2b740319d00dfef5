//! Bodies, handles and cavities: the Betti numbers of the domain.
//!
//! A body in space has one outer surface and one more for each cavity, and as many handles as
//! its surfaces have together. A closed surface with g handles has V − E + F = 2 − 2g.

use crate::ids::{EdgeId, FaceId};
use crate::mesh::Mesh;
use crate::sets::Sets;

/// How the domain is connected. Contact at a single vertex joins neither cells nor cavities.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Topology {
    bodies: usize,
    handles: usize,
    cavities: usize,
}

impl Topology {
    /// The number of pieces whose cells are connected through faces.
    pub fn bodies(&self) -> usize {
        self.bodies
    }

    /// The number of independent loops in all bodies: one for a ring.
    pub fn handles(&self) -> usize {
        self.handles
    }

    /// The number of voids that a body encloses. A slit that lies wholly inside is one.
    pub fn cavities(&self) -> usize {
        self.cavities
    }
}

/// An edge of a boundary face.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct BoundarySide {
    pub edge: EdgeId,
    pub face: FaceId,
}

impl Mesh {
    /// Counts bodies, handles and cavities, in about linear time.
    ///
    /// ```
    /// # use curl_equil_mesh::Mesh;
    /// let topology = Mesh::l_shape(2)?.topology();
    /// assert_eq!((topology.bodies(), topology.handles(), topology.cavities()), (1, 0, 0));
    /// # Ok::<(), curl_equil_mesh::MeshError>(())
    /// ```
    pub fn topology(&self) -> Topology {
        let faces: Vec<_> = self.boundary_faces().collect();
        let position = |face| faces.partition_point(|&other| other < face);
        // The corners of the boundary faces are numbered face by face.
        let corner = |position: usize, vertex: usize| {
            3 * position + self.face_vertices(faces[position]).partition_point(|&v| v < vertex)
        };
        let mut surfaces = Sets::new(faces.len());
        // Joining corners only across edges counts a vertex once for each sheet through it.
        let mut corners = Sets::new(3 * faces.len());
        for sides in self.boundary_sides().chunk_by(|a, b| a.edge == b.edge) {
            let &[first, second] = sides else { continue };
            let [i, k] = [first, second].map(|side| position(side.face));
            surfaces.join(i, k);
            for vertex in self.edge_vertices(first.edge) {
                corners.join(corner(i, vertex), corner(k, vertex));
            }
        }
        let bodies = self.bodies().count();
        let surfaces = surfaces.count();
        // With E = 3F/2, the Euler number is V − F/2.
        let handles = (2 * surfaces + faces.len() / 2).saturating_sub(corners.count()) / 2;
        Topology { bodies, handles, cavities: surfaces.saturating_sub(bodies) }
    }

    /// The cells, joined through faces.
    pub(crate) fn bodies(&self) -> Sets {
        let mut bodies = Sets::new(self.cell_count());
        for face in self.faces() {
            if let (first, Some(second)) = self.face_cells(face) {
                bodies.join(first, second);
            }
        }
        bodies
    }

    /// Each edge of each boundary face, sorted by edge.
    pub(crate) fn boundary_sides(&self) -> Vec<BoundarySide> {
        let sides = |face| self.face_edges(face).map(|edge| BoundarySide { edge, face });
        let mut sides: Vec<_> = self.boundary_faces().flat_map(sides).collect();
        sides.sort_unstable();
        sides
    }
}
