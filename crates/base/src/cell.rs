//! A cell of a mesh as the reference cell sees it, with its vertices sorted by index.

pub use curl_equil_mesh::internal::{Wedge, wedges};
use curl_equil_mesh::{FaceId, Mesh};
use curl_equil_polynomial_basis::CellMap;

/// Values on a face are taken at this share of the way to the opposite vertex, so that a formula
/// with a case for each side of the face takes the right one.
pub const FACE_DEPTH: f64 = 1e-7;

/// The map from the reference cell onto a cell's sorted vertices.
#[inline]
pub fn sorted_map(mesh: &Mesh, cell: usize) -> CellMap {
    CellMap::new(mesh.sorted_cell_vertices(cell).map(|vertex| mesh.vertices()[vertex]))
}

/// The position of each of four distinct vertices in sorted order.
#[inline]
pub fn ranks(vertices: [usize; 4]) -> [usize; 4] {
    vertices.map(|vertex| vertices.iter().filter(|&&other| other < vertex).count())
}

/// The place of one of a cell's vertices among its sorted ones.
#[inline]
pub fn local_vertex(mesh: &Mesh, cell: usize, vertex: usize) -> usize {
    mesh.sorted_cell_vertices(cell).into_iter().filter(|&other| other < vertex).count()
}

/// The place of one of a cell's faces among its four.
#[inline]
pub fn local_face(mesh: &Mesh, cell: usize, face: FaceId) -> usize {
    mesh.cell_faces(cell).into_iter().take_while(|&other| other != face).count()
}

/// The first cell of a face, and then the second if it has one.
#[inline]
pub fn cells_of_face(mesh: &Mesh, face: FaceId) -> impl Iterator<Item = usize> + Clone + use<> {
    let (first, second) = mesh.face_cells(face);
    std::iter::once(first).chain(second)
}

#[cfg(test)]
mod tests {
    use curl_equil_polynomial_basis::ReferenceCell;

    use super::*;

    /// The two crates do not know each other.
    #[test]
    fn the_mesh_numbers_a_cell_like_the_reference_cell() {
        let mesh = curl_equil_testkit::Random::new(1).renumber(&Mesh::l_shape(1).unwrap()).0;
        for cell in 0..mesh.cell_count() {
            let global = |local: usize| mesh.sorted_cell_vertices(cell)[local];
            assert_eq!(
                mesh.cell_edges(cell).map(|edge| mesh.edge_vertices(edge)),
                ReferenceCell::EDGES.map(|ends| ends.map(global))
            );
            assert_eq!(
                mesh.cell_faces(cell).map(|face| mesh.face_vertices(face)),
                ReferenceCell::FACES.map(|corners| corners.map(global))
            );
        }
    }
}
