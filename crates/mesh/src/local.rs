//! The numbering of vertices, edges and faces within a cell.
//!
//! The local vertices 0 to 3 are the cell's vertices in ascending order.

/// The local vertices of each local edge. Edge `5 − k` is opposite edge `k`.
pub const LOCAL_EDGES: [[usize; 2]; 6] = [[0, 1], [0, 2], [0, 3], [1, 2], [1, 3], [2, 3]];
/// The local vertices of each local face. Face `i` is opposite vertex `i`.
pub(crate) const LOCAL_FACES: [[usize; 3]; 4] = [[1, 2, 3], [0, 2, 3], [0, 1, 3], [0, 1, 2]];

/// The local edges of each local face, in ascending order.
pub(crate) const EDGES_OF_FACE: [[usize; 3]; 4] = [[3, 4, 5], [1, 2, 5], [0, 2, 4], [0, 1, 3]];
/// The ends of each side of a triangle.
pub(crate) const TRIANGLE_SIDES: [[usize; 2]; 3] = [[0, 1], [1, 2], [2, 0]];

/// The local vertices of the edge that has no vertex in common with a local edge.
#[inline]
pub(crate) fn opposite_ends(local_edge: usize) -> [usize; 2] {
    LOCAL_EDGES[LOCAL_EDGES.len() - 1 - local_edge]
}

/// A cell's vertices in ascending order, by a sorting network.
#[inline]
pub(crate) fn sorted([a, b, c, d]: [u32; 4]) -> [u32; 4] {
    let ordered = |x: u32, y: u32| [x.min(y), x.max(y)];
    let [a, b] = ordered(a, b);
    let [c, d] = ordered(c, d);
    let [a, c] = ordered(a, c);
    let [b, d] = ordered(b, d);
    let [b, c] = ordered(b, c);
    [a, b, c, d]
}
