//! Convexity of patches and of the whole domain, on which some constants of the bounds rest.
//!
//! By Section 3.3 of the paper, the Poincaré constant C_P,e may be taken as 1/π on a convex
//! interior patch. By Section 3.2.1, C_L may be taken as 1 on a convex domain whose walls are all
//! Dirichlet or all Neumann.

use std::f64::consts::PI;

use crate::mesh::Mesh;
use crate::patch::{EdgePatch, PatchKind, wedges};
use crate::vector::{dot, sub};

/// Angles, and distances relative to the size of a patch, below this count as rounding.
const ROUNDING: f64 = 1e-10;

impl EdgePatch<'_> {
    /// Whether the patch is convex, to rounding: no corner lies beyond one of its outer faces.
    pub fn is_convex(&self) -> bool {
        let mesh = self.mesh;
        let corners = self.corners();
        let slack = ROUNDING * self.diameter();
        wedges(self).all(|wedge| {
            let faces = mesh.cell_faces(wedge.cell()).into_iter();
            let shared = |face| wedge.faces(mesh).contains(&face) && !mesh.is_boundary(face);
            faces.filter(|&face| !shared(face)).all(|face| {
                let normal = mesh.face_normal(face);
                let centre = mesh.face_centroid(face);
                let outwards = if mesh.first_cell(face) == wedge.cell() { 1.0 } else { -1.0 };
                corners.iter().all(|&x| outwards * dot(normal, sub(x, centre)) <= slack)
            })
        })
    }
}

impl Mesh {
    /// Whether the domain is convex, to rounding: its boundary is one closed surface with no
    /// re-entrant edge.
    pub fn is_convex(&self) -> bool {
        let Some(first) = self.boundary_faces().next() else { return false };
        let mut reached = vec![false; self.face_count()];
        reached[first.index()] = true;
        let mut pending = vec![first];
        while let Some(face) = pending.pop() {
            let [a, b, c] = self.face_vertices(face);
            for edge in [[a, b], [a, c], [b, c]].into_iter().filter_map(|ends| self.find_edge(ends))
            {
                let patch = self.edge_patch(edge);
                if patch.kind() == PatchKind::Interior || patch.opening_angle() > PI + ROUNDING {
                    return false;
                }
                for next in patch.radial_faces().filter(|&f| self.is_boundary(f)) {
                    if !std::mem::replace(&mut reached[next.index()], true) {
                        pending.push(next);
                    }
                }
            }
        }
        self.boundary_faces().all(|face| reached[face.index()])
    }
}
