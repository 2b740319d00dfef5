//! One nested dissection of the vertices, from which every lowest-order system takes its order.
//!
//! No cell has vertices on both sides of a separator. So the edges, or faces, with all their
//! vertices in it separate the other edges, or faces, and it suffices to sort these by their first
//! vertex. The graph to dissect is seven times smaller than that of the edges.

use curl_equil_mesh::Mesh;
use curl_equil_polynomial_basis::{Entity, ReferenceCell};
use feral_scotch::{CscPattern, scotch_order};
use sprs::{CsMatI, TriMatI};

use crate::assembly::numbering::Numbering;
use crate::assembly::parts::Group;

/// The place of each vertex in the order of elimination.
pub(crate) struct Ordering(Vec<u32>);

impl Ordering {
    /// Dissects the mesh.
    pub fn new(mesh: &Mesh) -> Self {
        // Files of higher order leave most of their nodes unused.
        let used: Vec<_> =
            (0..mesh.vertices().len()).filter(|&v| mesh.vertex_patch(v).len() > 0).collect();
        let n = used.len();
        let mut places = vec![0; mesh.vertices().len()];
        used.iter().enumerate().for_each(|(place, &vertex)| places[vertex] = place as u32);
        let mut graph = TriMatI::<u8, i32>::with_capacity((n, n), 2 * mesh.edge_count());
        for edge in mesh.edges() {
            let [a, b] = mesh.edge_vertices(edge).map(|vertex| places[vertex] as usize);
            graph.add_triplet(a, b, 1);
            graph.add_triplet(b, a, 1);
        }
        let graph: CsMatI<u8, i32> = graph.to_csc();
        let (starts, rows, _) = graph.into_raw_storage();
        let order = CscPattern::new(n, &starts, &rows).and_then(|graph| scotch_order(&graph).ok());
        // Any order gives the right solution, so a failure costs only time.
        for (place, vertex) in order.into_iter().flatten().enumerate() {
            places[used[vertex as usize]] = place as u32;
        }
        Self(places)
    }

    /// The lowest-order unknowns of some groups, in the order of elimination.
    pub(super) fn sort(&self, numbering: &Numbering<'_>, groups: &[Group]) -> Vec<u32> {
        let mut is_listed = vec![false; numbering.count()];
        let mut keys = Vec::new();
        for (element, &cell) in numbering.cells().iter().enumerate() {
            let places = numbering.mesh.sorted_cell_vertices(cell).map(|vertex| self.0[vertex]);
            for group in groups {
                let functions = group.functions[..group.lowest].iter();
                for unknown in functions.filter_map(|&i| numbering.unknown(element, i)) {
                    if !std::mem::replace(&mut is_listed[unknown], true) {
                        keys.push((key(group.entity, places), unknown as u32));
                    }
                }
            }
        }
        keys.sort_unstable();
        keys.into_iter().map(|(_, unknown)| unknown).collect()
    }
}

/// The places of an entity's vertices in ascending order, from those of the cell's.
fn key(entity: Entity, places: [u32; 4]) -> [u32; 3] {
    let corners: &[usize] = match &entity {
        Entity::Vertex(vertex) => std::slice::from_ref(vertex),
        Entity::Edge(edge) => &ReferenceCell::EDGES[*edge],
        Entity::Face(face) => &ReferenceCell::FACES[*face],
        Entity::Cell => &[],
    };
    let mut key = [u32::MAX; 3];
    key.iter_mut().zip(corners).for_each(|(place, &corner)| *place = places[corner]);
    key.sort_unstable();
    key
}

#[cfg(test)]
mod tests {
    use curl_equil_base::sparse::{Elimination, SparseCholesky};
    use curl_equil_polynomial_basis::NedelecBasis;
    use sprs::TriMat;

    use super::*;
    use crate::assembly::levels::Levels;

    #[test]
    fn dissection_fills_less_than_minimum_degree() {
        let mesh = curl_equil_testkit::Random::new(1).renumber(&Mesh::unit_cube(12).unwrap()).0;
        let whitney = NedelecBasis::new(0).unwrap().functions();
        let numbering = Numbering::new(&mesh, &whitney, |_| false).unwrap();
        let levels = Levels::new(&numbering, &Ordering::new(&mesh)).unwrap();
        let fill = |elimination| {
            let mut upper = TriMat::new((levels.count, levels.count));
            for rows in levels.rows.chunks(levels.shared) {
                for &i in rows {
                    for &k in rows.iter().filter(|&&k| i <= k) {
                        upper.add_triplet(i as usize, k as usize, if i == k { 1.0 } else { 0.1 });
                    }
                }
            }
            SparseCholesky::new(upper, elimination).unwrap().fill()
        };
        let dissected = fill(Elimination::AsNumbered);
        let by_degree = fill(Elimination::MinimumDegree);
        assert!(dissected < by_degree, "{dissected} against {by_degree}");
    }
}
