//! Finds the owner of each ghost cell, and checks that the pieces fit together.
//!
//! Ranks post the cells and faces at the surface of their own cells to a directory, which is spread
//! over all ranks by global vertex number. Whoever holds an entry there compares the posts and tells
//! the owner who needs its cell. The owner then sends that rank its own view of the cell.

use std::collections::BTreeMap;

use curl_equil_estimators::MeshPiece;
use curl_equil_mesh::BoundaryCondition;
use curl_equil_mesh::internal::{PieceParts, piece_parts};

use crate::error::Fault;
use crate::transport::Mail;
use crate::{Cluster, ClusterError};

/// The kinds of post: a face of an own cell on the boundary or towards a ghost, an own cell that
/// others need, and a ghost cell that this rank needs.
const BOUNDARY: u64 = 0;
const INTERFACE: u64 = 1;
const OFFER: u64 = 2;
const REQUEST: u64 = 3;
/// Copies of a vertex may differ by this share of the cell's diameter, beyond rounding.
const SAME_PLACE: f64 = 1e-10;

/// For each neighbouring rank, cells in the order of the messages.
pub(crate) type Routes = Vec<(usize, Vec<usize>)>;

/// Which own cells go to which ranks, and which ghost cells come from which.
pub(crate) struct Links {
    pub sent: Routes,
    pub received: Routes,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Post {
    /// Global and ascending. A face repeats its last.
    vertices: [u64; 4],
    kind: u64,
    rank: usize,
    cell: u64,
}

pub(crate) fn link(cluster: &Cluster, piece: &MeshPiece) -> Result<Links, ClusterError> {
    let (transport, parts) = (&cluster.transport, piece_parts(piece));
    let posts = parts.map(|parts| posts(parts, piece.own_cell_count(), cluster.size()));
    let posts = transport.deliver(posts.unwrap_or_default())?;
    let orders = transport.deliver(cluster.together(|| match_posts(&posts))?)?;

    let (mut sent, mut views) = (BTreeMap::<_, Vec<_>>::new(), BTreeMap::<_, Vec<_>>::new());
    if let Some(parts) = parts {
        for &[cell, rank, ghost] in orders.iter().flat_map(|(_, words)| words.as_chunks().0) {
            sent.entry(rank as usize).or_default().push(cell as usize);
            views.entry(rank as usize).or_default().extend(view(parts, cell as usize, ghost));
        }
    }
    let views = transport.deliver(views.into_iter().collect())?;
    let received = cluster.together(|| {
        let Some(parts) = parts else { return Ok(Vec::new()) };
        let route = |(owner, words): &(usize, Vec<u64>)| {
            let views = words.as_chunks().0.iter();
            let cells = views.map(|view| compare(parts, view, [cluster.rank(), *owner]));
            Ok((*owner, cells.collect::<Result<_, Fault>>()?))
        };
        views.iter().map(route).collect()
    })?;
    Ok(Links { sent: sent.into_iter().collect(), received })
}

fn global_corners(parts: &PieceParts, cell: usize) -> [u64; 4] {
    parts.mesh.sorted_cell_vertices(cell).map(|vertex| parts.global_vertices[vertex])
}

fn posts(parts: &PieceParts, own: usize, ranks: usize) -> Mail {
    let (mesh, mut mail) = (&parts.mesh, BTreeMap::<_, Vec<_>>::new());
    let mut post = |[a, b, c, d]: [u64; 4], kind: u64, cell: usize| {
        // Runs of vertex numbers stay together, so that a rank writes to few others.
        let hash = (a >> 10).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let holder = ((u128::from(hash) * ranks as u128) >> 64) as usize;
        mail.entry(holder).or_default().extend([a, b, c, d, kind, cell as u64]);
    };
    for face in mesh.faces() {
        let (first, second) = mesh.face_cells(face);
        if (first < own) != second.is_some_and(|second| second < own) {
            let [a, b, c] = mesh.face_vertices(face).map(|vertex| parts.global_vertices[vertex]);
            post([a, b, c, c], if second.is_some() { INTERFACE } else { BOUNDARY }, 0);
        }
    }
    let mut shared = vec![false; mesh.cell_count()];
    for &edge in &parts.edges {
        let cells = mesh.edge_patch(edge).cells();
        if cells.clone().any(|cell| cell >= own) {
            cells.for_each(|cell| shared[cell] = true);
        }
    }
    for cell in (0..mesh.cell_count()).filter(|&cell| shared[cell]) {
        post(global_corners(parts, cell), if cell < own { OFFER } else { REQUEST }, cell);
    }
    mail.into_iter().collect()
}

/// For each owner: its cell, a rank that needs it, and that rank's index of the ghost.
fn match_posts(mail: &Mail) -> Result<Mail, Fault> {
    let mut posts = Vec::new();
    for (rank, words) in mail {
        for &[a, b, c, d, kind, cell] in words.as_chunks().0 {
            posts.push(Post { vertices: [a, b, c, d], kind, rank: *rank, cell });
        }
    }
    posts.sort_unstable();
    let entries = posts.chunk_by(|a, b| a.vertices == b.vertices);
    entries.clone().filter(|entry| entry[0].kind < OFFER).try_for_each(check_face)?;
    let mut orders = BTreeMap::<_, Vec<_>>::new();
    for entry in entries.filter(|entry| entry[0].kind >= OFFER) {
        let Post { vertices, rank, cell, .. } = entry[0];
        match entry.split_at(entry.partition_point(|post| post.kind == OFFER)) {
            ([_], requests) => orders
                .entry(rank)
                .or_default()
                .extend(requests.iter().flat_map(|ghost| [cell, ghost.rank as u64, ghost.cell])),
            ([], _) => {
                return Err(Fault::Contradiction(format!(
                    "ghost cell {cell} of rank {rank}, with global vertices {vertices:?}, has no \
                     owner that borders on that rank; give each cell exactly one owner, and each \
                     vertex the same global number everywhere"
                )));
            }
            ([_, other, ..], _) => {
                return Err(Fault::Contradiction(format!(
                    "ranks {rank} and {} both own the cell with global vertices {vertices:?}; \
                     give each cell exactly one owner",
                    other.rank
                )));
            }
        }
    }
    Ok(orders.into_iter().collect())
}

/// One rank's own cells end at a boundary face, and two ranks' at an interface.
fn check_face(posts: &[Post]) -> Result<(), Fault> {
    let (vertices, rank) = (&posts[0].vertices[..3], posts[0].rank);
    Err(Fault::Contradiction(match (posts[0].kind, &posts[1..]) {
        (BOUNDARY, []) | (INTERFACE, [_]) => return Ok(()),
        (BOUNDARY, [other, ..]) => format!(
            "rank {rank} has the face with global vertices {vertices:?} on the boundary, but rank \
             {} also owns a cell there; give only the true boundary, a layer of ghost cells, and \
             each cell exactly one owner",
            other.rank
        ),
        _ => format!(
            "the face with global vertices {vertices:?} must part the own cells of two ranks, but \
             is at the surface of those of ranks {:?}; give each cell exactly one owner, and each \
             vertex the same global number everywhere",
            posts.iter().map(|post| post.rank).collect::<Vec<_>>()
        ),
    }))
}

/// A ghost's index, then the conditions on a cell's faces and its corners, both in sorted order.
fn view(parts: &PieceParts, cell: usize, ghost: u64) -> [u64; 17] {
    let (mesh, mut words) = (&parts.mesh, [ghost; 17]);
    words[1..5].copy_from_slice(&mesh.cell_faces(cell).map(|face| match parts.condition(face) {
        None => 0,
        Some(BoundaryCondition::Dirichlet) => 1,
        Some(_) => 2,
    }));
    let corners = mesh.sorted_cell_vertices(cell).map(|v| mesh.vertices()[v].map(f64::to_bits));
    words[5..].copy_from_slice(corners.as_flattened());
    words
}

/// The index of the ghost, if it agrees with its owner's view.
fn compare(
    parts: &PieceParts,
    owners: &[u64; 17],
    [rank, owner]: [usize; 2],
) -> Result<usize, Fault> {
    let cell = owners[0] as usize;
    let (own, slack) = (view(parts, cell, 0), SAME_PLACE * parts.mesh.cell_diameter(cell));
    let apart = |i: usize| {
        let [a, b] = [own[i], owners[i]].map(f64::from_bits);
        (a - b).abs() > slack + 4.0 * f64::EPSILON * a.abs()
    };
    let subject = if (5..17).any(apart) {
        "its coordinates"
    } else if (1..5).any(|i| own[i] != 0 && own[i] != owners[i]) {
        "the boundary condition on one of its faces"
    } else {
        return Ok(cell);
    };
    Err(Fault::Contradiction(format!(
        "ghost cell {cell} of rank {rank}, with global vertices {:?}, differs from the cell that \
         rank {owner} owns in {subject}",
        global_corners(parts, cell)
    )))
}
