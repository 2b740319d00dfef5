//! One nested dissection of the vertices, from which every lowest-order system takes its order.
//!
//! No cell has vertices on both sides of a separator. So the edges, or faces, with all their
//! vertices in it separate the other edges, or faces, and it suffices to sort these by their first
//! vertex. The graph to dissect is seven times smaller than that of the edges.

use curl_equil_mesh::Mesh;
use feral_scotch::{CscPattern, scotch_order};
use sprs::{CsMatI, TriMatI};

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

    /// The positions of the entities that have vertices, in the order of elimination.
    pub fn sort<V: AsRef<[usize]>>(&self, entities: impl Iterator<Item = Option<V>>) -> Vec<u32> {
        let key = |vertices: V| {
            let mut places = [u32::MAX; 3];
            places.iter_mut().zip(vertices.as_ref()).for_each(|(place, &v)| *place = self.0[v]);
            places.sort_unstable();
            places
        };
        let listed = entities.zip(0..).filter_map(|(vertices, i)| Some((key(vertices?), i)));
        let mut keys: Vec<_> = listed.collect();
        keys.sort_unstable();
        keys.into_iter().map(|(_, position)| position).collect()
    }
}

#[cfg(test)]
mod tests {
    use curl_equil_base::sparse::{Elimination, SparseCholesky};
    use sprs::TriMat;

    use super::*;

    #[test]
    fn dissection_fills_less_than_minimum_degree() {
        let mesh = curl_equil_testkit::Random::new(1).renumber(&Mesh::unit_cube(12).unwrap()).0;
        let order = Ordering::new(&mesh).sort(mesh.edges().map(|e| Some(mesh.edge_vertices(e))));
        let mut places = vec![0; order.len()];
        order.iter().enumerate().for_each(|(place, &edge)| places[edge as usize] = place);
        let fill = |elimination| {
            let mut upper = TriMat::new((order.len(), order.len()));
            for cell in 0..mesh.cell_count() {
                let rows = mesh.cell_edges(cell).map(|edge| places[edge.index()]);
                for i in rows {
                    for k in rows.into_iter().filter(|&k| i <= k) {
                        upper.add_triplet(i, k, if i == k { 1.0 } else { 0.1 });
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
