//! Edge patches: the cells round an edge, in the order of a sweep.
//!
//! The patch of an edge e is defined in Section 2.3 of the paper, its sizes h_ω and ρ_e in
//! equation (2.3), and its shape regularity κ_e in equation (2.4). Section 6.3.1 of the paper
//! gives the four types of patch, and numbers the cells K₁, …, Kₙ and the faces F₀, …, Fₙ that
//! contain e so that Kⱼ lies between Fⱼ₋₁ and Fⱼ. Here cells are counted from 0.

use crate::ids::{EdgeId, FaceId};
use crate::mesh::Mesh;
use crate::tags::BoundaryCondition;
use crate::vector::{cross, dot, norm, sub};
use crate::wedge::Wedge;

/// How an edge patch meets the boundary, judged by the two boundary faces that contain its edge.
///
/// These are the four types of Section 6.3.1 of the paper.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum PatchKind {
    /// The cells close round the edge.
    Interior,
    /// Both faces are Dirichlet.
    Dirichlet,
    /// Both faces are Neumann.
    Neumann,
    /// One face of each kind. The sweep starts at the Neumann face.
    Mixed,
}

/// How a sweep runs through the wedges that the mesh stores for an edge.
#[derive(Clone, Copy, Debug)]
enum Direction {
    Forward,
    Backward,
}

/// The cells that share an edge. Consecutive cells share a face.
#[derive(Clone, Copy, Debug)]
pub struct EdgePatch<'a> {
    pub(crate) mesh: &'a Mesh,
    edge: EdgeId,
    fan: &'a [Wedge],
    kind: PatchKind,
    direction: Direction,
}

impl Mesh {
    /// The patch of an edge.
    #[inline]
    pub fn edge_patch(&self, edge: EdgeId) -> EdgePatch<'_> {
        use BoundaryCondition::{Dirichlet, Neumann};
        use Direction::{Backward, Forward};
        let fan = self.edge_wedges.get(edge.index());
        let patch = |kind, direction| EdgePatch { mesh: self, edge, fan, kind, direction };
        let first = fan.first().filter(|_| !self.interior_edges[edge.index()]);
        let Some(entry) = first.and_then(|wedge| self.boundary_condition(wedge.entry_face(self)))
        else {
            return patch(PatchKind::Interior, Forward);
        };
        let exit = fan.last().and_then(|wedge| self.boundary_condition(wedge.exit_face(self)));
        match (entry, exit) {
            (Neumann, Some(Neumann)) => patch(PatchKind::Neumann, Forward),
            (Neumann, _) => patch(PatchKind::Mixed, Forward),
            (Dirichlet, Some(Neumann)) => patch(PatchKind::Mixed, Backward),
            (Dirichlet, _) => patch(PatchKind::Dirichlet, Forward),
        }
    }
}

/// The patch's cells in sweep order, each with its local edge and direction.
#[inline]
pub fn wedges<'a>(patch: &EdgePatch<'a>) -> impl ExactSizeIterator<Item = Wedge> + Clone + use<'a> {
    let EdgePatch { fan, direction, .. } = *patch;
    (0..fan.len()).map(move |i| match direction {
        Direction::Forward => fan[i],
        Direction::Backward => fan[fan.len() - 1 - i].reversed(),
    })
}

impl<'a> EdgePatch<'a> {
    /// The edge.
    pub fn edge(&self) -> EdgeId {
        self.edge
    }

    /// How the patch meets the boundary.
    pub fn kind(&self) -> PatchKind {
        self.kind
    }

    /// The cells in sweep order.
    pub fn cells(&self) -> impl ExactSizeIterator<Item = usize> + Clone + use<'a> {
        wedges(self).map(Wedge::cell)
    }

    /// The faces that contain the edge, in sweep order: cell `i` lies between faces `i` and
    /// `i + 1`. Round an interior edge the last cell is followed by face 0, which is listed once.
    pub fn radial_faces(&self) -> impl Iterator<Item = FaceId> + use<'a> {
        let mesh = self.mesh;
        let closing = wedges(self).last().filter(|_| self.kind != PatchKind::Interior);
        let entries = wedges(self).map(move |wedge| wedge.entry_face(mesh));
        entries.chain(closing.map(|wedge| wedge.exit_face(mesh)))
    }

    /// The corners of the patch.
    pub(crate) fn corners(&self) -> Vec<[f64; 3]> {
        let ends = self.mesh.edge_vertices(self.edge);
        let apexes = self.radial_faces().flat_map(|face| self.mesh.face_vertices(face));
        let all = apexes.filter(|vertex| !ends.contains(vertex)).chain(ends);
        all.map(|vertex| self.mesh.vertices[vertex]).collect()
    }

    /// The diameter h_ω of the patch, as in equation (2.3) of the paper.
    pub fn diameter(&self) -> f64 {
        let corners = self.corners();
        let pairs = (0..corners.len()).flat_map(|i| (0..i).map(move |k| (i, k)));
        pairs.map(|(i, k)| norm(sub(corners[i], corners[k]))).fold(0.0, f64::max)
    }

    /// ρ_e, the least diameter of a ball inscribed in one of the cells, as in equation (2.3) of
    /// the paper.
    pub fn inscribed_diameter(&self) -> f64 {
        self.cells().map(|cell| self.mesh.inscribed_diameter(cell)).fold(f64::INFINITY, f64::min)
    }

    /// The shape regularity κ_e = h_ω / ρ_e of equation (2.4) of the paper.
    pub fn shape_regularity(&self) -> f64 {
        self.diameter() / self.inscribed_diameter()
    }

    /// The sum of the dihedral angles round the edge.
    pub(crate) fn opening_angle(&self) -> f64 {
        let mesh = self.mesh;
        let [a, b] = mesh.edge_vertices(self.edge).map(|vertex| mesh.vertices[vertex]);
        let angles = wedges(self).map(|wedge| {
            let corners = mesh.sorted_cell_vertices(wedge.cell());
            let normal = |apex: usize| cross(sub(b, a), sub(mesh.vertices[corners[apex]], a));
            let [entry, exit] = wedge.apexes().map(normal);
            norm(cross(entry, exit)).atan2(dot(entry, exit))
        });
        angles.sum()
    }
}
