//! The vertices, edges, faces and cells that basis functions belong to.

use curl_equil_base::Layout;
use curl_equil_mesh::{EdgeId, FaceId, Mesh};
use curl_equil_polynomial_basis::{BasisFunction, Entity, Role};

use crate::Error;

/// A vertex, edge, face or cell of a mesh.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Part {
    /// From 0 for a vertex to 3 for a cell.
    pub dimension: usize,
    pub index: usize,
}

impl Part {
    /// The part that an entity of the reference cell is in one cell.
    #[inline]
    pub fn of(mesh: &Mesh, cell: usize, entity: Entity) -> Self {
        CellParts::new(mesh, cell).of(entity)
    }
}

/// All parts of one cell.
pub(super) struct CellParts {
    vertices: [usize; 4],
    edges: [EdgeId; 6],
    faces: [FaceId; 4],
    cell: usize,
}

impl CellParts {
    #[inline]
    pub fn new(mesh: &Mesh, cell: usize) -> Self {
        let vertices = mesh.sorted_cell_vertices(cell);
        Self { vertices, edges: mesh.cell_edges(cell), faces: mesh.cell_faces(cell), cell }
    }

    /// The part that an entity of the reference cell is.
    #[inline]
    pub fn of(&self, entity: Entity) -> Part {
        let index = match entity {
            Entity::Vertex(vertex) => self.vertices[vertex],
            Entity::Edge(edge) => self.edges[edge].index(),
            Entity::Face(face) => self.faces[face].index(),
            Entity::Cell => self.cell,
        };
        Part { dimension: dimension(entity), index }
    }
}

#[inline]
pub(super) fn dimension(entity: Entity) -> usize {
    match entity {
        Entity::Vertex(_) => 0,
        Entity::Edge(_) => 1,
        Entity::Face(_) => 2,
        Entity::Cell => 3,
    }
}

/// The functions of one entity, by their positions in a basis: those of lowest order, the higher
/// ones, and last the derivatives.
pub(super) struct Group {
    pub entity: Entity,
    pub functions: Vec<usize>,
    /// How many are of lowest order.
    pub lowest: usize,
}

impl Group {
    /// The groups of all entities that have functions: the cell, faces, edges and vertices.
    pub fn all(functions: &[BasisFunction]) -> Result<Vec<Self>, Error> {
        let mut groups: Vec<_> =
            Layout::entities().map(|entity| Self::new(entity, functions)).collect();
        let roles = |group: &Self| -> Vec<_> {
            group.functions.iter().map(|&function| functions[function].role).collect()
        };
        let is_uneven = |pair: &[Self]| {
            dimension(pair[0].entity) == dimension(pair[1].entity)
                && roles(&pair[0]) != roles(&pair[1])
        };
        let count: usize = groups.iter().map(|group| group.functions.len()).sum();
        if count == 0 || count != functions.len() || groups.windows(2).any(is_uneven) {
            return Err(Error::Argument(
                "the functions are no basis: there must be some, and all vertices, all edges and \
                 all faces must have the same"
                    .into(),
            ));
        }
        groups.retain(|group| !group.functions.is_empty());
        Ok(groups)
    }

    fn new(entity: Entity, all: &[BasisFunction]) -> Self {
        let mut functions: Vec<_> = (0..all.len()).filter(|&i| all[i].entity == entity).collect();
        functions.sort_by_key(|&i| (all[i].role != Role::Whitney, all[i].role == Role::Derivative));
        let lowest = functions.iter().filter(|&&i| all[i].role == Role::Whitney).count();
        Self { entity, functions, lowest }
    }
}

/// One value for each part of some cells.
pub(super) enum PartTable<T> {
    /// By dimension and index, for most of a mesh.
    Dense([Vec<T>; 4]),
    /// For a few cells, whose cost must not grow with the mesh. The parts ascend.
    Listed(Vec<Part>, Vec<T>),
}

impl<T: Copy> PartTable<T> {
    /// The same value for every part that a group belongs to.
    pub fn new(mesh: &Mesh, cells: &[usize], groups: &[Group], value: T) -> Self {
        if 64 * cells.len() > mesh.cell_count() {
            let mut counts = [0; 4];
            let all =
                [mesh.vertices().len(), mesh.edge_count(), mesh.face_count(), mesh.cell_count()];
            groups.iter().map(|group| dimension(group.entity)).for_each(|d| counts[d] = all[d]);
            return Self::Dense(counts.map(|count| vec![value; count]));
        }
        let of_cell = |&cell| groups.iter().map(move |group| Part::of(mesh, cell, group.entity));
        let mut parts: Vec<_> = cells.iter().flat_map(of_cell).collect();
        parts.sort_unstable();
        parts.dedup();
        let values = vec![value; parts.len()];
        Self::Listed(parts, values)
    }

    #[inline]
    pub fn get(&self, part: Part) -> T {
        match self {
            Self::Dense(values) => values[part.dimension][part.index],
            Self::Listed(parts, values) => values[parts.partition_point(|&own| own < part)],
        }
    }

    #[inline]
    pub fn at(&mut self, part: Part) -> &mut T {
        match self {
            Self::Dense(values) => &mut values[part.dimension][part.index],
            Self::Listed(parts, values) => &mut values[parts.partition_point(|&own| own < part)],
        }
    }

    /// Visits the vertices, edges, faces and cells in turn, each by ascending index.
    pub fn for_each(&mut self, mut visit: impl FnMut(Part, &mut T)) {
        match self {
            Self::Dense(all) => {
                for (dimension, values) in all.iter_mut().enumerate() {
                    for (index, value) in values.iter_mut().enumerate() {
                        visit(Part { dimension, index }, value);
                    }
                }
            }
            Self::Listed(parts, values) => {
                parts.iter().zip(values).for_each(|(&part, value)| visit(part, value));
            }
        }
    }
}
