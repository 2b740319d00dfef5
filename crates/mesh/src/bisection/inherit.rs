//! What the halves of a cell take over from it.

use super::closure::Leaf;
use crate::ids::FaceId;
use crate::mesh::Mesh;

/// Copies tags and boundary conditions.
pub(super) fn inherit(old: &Mesh, leaves: &[Leaf], new: &mut Mesh) {
    let mut tags = vec![None; old.face_count()];
    old.face_tags.iter().for_each(|(face, &tag)| tags[face.index()] = Some(tag));
    for (cell, leaf) in leaves.iter().enumerate() {
        let parent = leaf.parent as usize;
        new.regions[cell] = old.regions[parent];
        for corner in (0..4).filter(|&corner| leaf.inherited[corner]) {
            let from = opposite_face(old, parent, corner);
            let to = opposite_face(new, cell, corner);
            new.neumann[to.index()] = old.neumann[from.index()];
            new.face_tags.extend(tags[from.index()].map(|tag| (to, tag)));
        }
    }
}

/// The face opposite a position in a cell's given list of vertices.
fn opposite_face(mesh: &Mesh, cell: usize, corner: usize) -> FaceId {
    let corners = mesh.cells[cell];
    mesh.cell_faces[cell][corners.iter().filter(|&&vertex| vertex < corners[corner]).count()]
}
