//! Derives edges, faces and the order of the cells round each edge.
//!
//! Each edge and face belongs to its first vertex in spatial order and is found among that
//! vertex's cells, so the work is linear and the numbering is spatially coherent.

use crate::error::MeshError;
use crate::ids::{EdgeId, FaceId};
use crate::local::{LOCAL_EDGES, LOCAL_FACES, sorted};
use crate::mesh::{Mesh, NONE};
use crate::spatial;
use crate::wedge::Wedge;

/// Fills in the edges and faces of a mesh that has only vertices and cells.
pub(crate) fn number_faces_and_edges(mesh: &mut Mesh) -> Result<(), MeshError> {
    let order = VertexOrder::new(mesh);
    number_faces(mesh, &order)?;
    number_edges(mesh, &order);
    Ok(())
}

/// The vertices that cells use, in spatial order.
struct VertexOrder {
    vertices: Vec<u32>,
    /// The position in `vertices` of each vertex of the mesh.
    ranks: Vec<u32>,
}

/// An edge (`N` = 2) or a face (`N` = 3) as one of its cells has it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Incidence<const N: usize> {
    vertices: [u32; N],
    cell: u32,
    /// Its number within the cell.
    local: usize,
}

impl VertexOrder {
    fn new(mesh: &Mesh) -> Self {
        let mut vertices: Vec<u32> = (0..mesh.vertices.len() as u32).collect();
        vertices.retain(|&vertex| !mesh.vertex_cells.get(vertex as usize).is_empty());
        spatial::sort(&mesh.vertices, &mut vertices);
        let mut ranks = vec![NONE; mesh.vertices.len()];
        for (rank, &vertex) in vertices.iter().enumerate() {
            ranks[vertex as usize] = rank as u32;
        }
        Self { vertices, ranks }
    }

    /// Replaces the contents of `found` by the incidences, sorted, of the edges or faces whose
    /// first vertex is `vertex`. `locals` lists the local vertices of each in a cell.
    fn find_owned<const N: usize>(
        &self,
        mesh: &Mesh,
        vertex: u32,
        locals: &[[usize; N]],
        found: &mut Vec<Incidence<N>>,
    ) {
        found.clear();
        for &cell in mesh.vertex_cells.get(vertex as usize) {
            let corners = sorted(mesh.cells[cell as usize]);
            let ranks = corners.map(|corner| self.ranks[corner as usize]);
            for (local, members) in locals.iter().enumerate() {
                if members.iter().map(|&i| ranks[i]).min() == Some(self.ranks[vertex as usize]) {
                    found.push(Incidence { vertices: members.map(|i| corners[i]), cell, local });
                }
            }
        }
        found.sort_unstable();
    }
}

fn number_faces(mesh: &mut Mesh, order: &VertexOrder) -> Result<(), MeshError> {
    let mut found = Vec::new();
    for &vertex in &order.vertices {
        order.find_owned(mesh, vertex, &LOCAL_FACES, &mut found);
        for sides in found.chunk_by(|a, b| a.vertices == b.vertices) {
            if sides.len() > 2 {
                return Err(MeshError::NonManifoldFace {
                    vertices: sides[0].vertices.map(|vertex| vertex as usize),
                    cells: [0, 1, 2].map(|side| sides[side].cell as usize),
                });
            }
            for side in sides {
                mesh.cell_faces[side.cell as usize][side.local] = FaceId(mesh.faces.len() as u32);
            }
            mesh.faces.push(sides[0].vertices);
            mesh.face_cells.push([sides[0].cell, sides.get(1).map_or(NONE, |side| side.cell)]);
        }
    }
    Ok(())
}

/// An edge whose cells do not form one fan gets no wedges.
fn number_edges(mesh: &mut Mesh, order: &VertexOrder) {
    let mut found = Vec::new();
    let mut fan = Vec::new();
    for &vertex in &order.vertices {
        order.find_owned(mesh, vertex, &LOCAL_EDGES, &mut found);
        for members in found.chunk_by(|a, b| a.vertices == b.vertices) {
            let edge = EdgeId(mesh.edges.len() as u32);
            for member in members {
                mesh.cell_edges[member.cell as usize][member.local] = edge;
            }
            mesh.edges.push(members[0].vertices);
            walk_round(mesh, members, &mut fan);
            mesh.edge_wedges.push(if fan.len() == members.len() { &fan } else { &[] });
            mesh.interior_edges.push(!mesh.is_boundary(fan[0].entry_face(mesh)));
        }
    }
}

/// Fills `fan` with the cells reached by walking round an edge through faces, which is the
/// enumeration of Section 6.3.1 of the paper. The start is a boundary face if there is one, and
/// otherwise depends only on the order of the vertex indices.
fn walk_round(mesh: &Mesh, members: &[Incidence<2>], fan: &mut Vec<Wedge>) {
    let both_ways = |member: &Incidence<2>| {
        let wedge = Wedge::new(member.cell as usize, member.local);
        [wedge, wedge.reversed()]
    };
    let start = members.iter().flat_map(both_ways).min_by_key(|wedge| {
        let corners = mesh.sorted_cell_vertices(wedge.cell());
        let interior = !mesh.is_boundary(wedge.entry_face(mesh));
        (interior, wedge.apexes().map(|local| corners[local]))
    });
    fan.clear();
    let mut next = start;
    while let Some(wedge) = next {
        fan.push(wedge);
        let exit = wedge.exit_face(mesh);
        let [a, b] = mesh.face_cells[exit.index()];
        let neighbour = if a as usize == wedge.cell() { b } else { a };
        next = members
            .binary_search_by_key(&neighbour, |member| member.cell)
            .ok()
            .and_then(|i| both_ways(&members[i]).into_iter().find(|w| w.entry_face(mesh) == exit))
            .filter(|&wedge| Some(wedge) != start);
    }
}
