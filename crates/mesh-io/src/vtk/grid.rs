//! The arrays of an unstructured grid, whichever format held them. Nodes and cells count from 0.

use super::ghosts::{Ghosts, Role};
use crate::draft::{Draft, HEXAHEDRA, PRISMS, PYRAMIDS, Shape, other_cells};
use crate::error::{Fault, Parsed, quoted};
use crate::scalar::whole;

/// An array of any type. `f64` holds every count, index and tag exactly.
#[derive(Default)]
pub struct Values {
    pub values: Vec<f64>,
    /// Where the array begins in the file.
    pub offset: usize,
}

impl Values {
    /// The entry as a count or an index, where `what` says which.
    #[inline]
    pub fn index(&self, entry: usize, what: &str) -> Parsed<usize> {
        let value = self.values.get(entry);
        value.and_then(|&value| usize::try_from(whole(value)?).ok()).ok_or_else(|| {
            let found = value.map_or("the end of the array".to_owned(), f64::to_string);
            Fault::malformed(format!("expected {what}, found {found}")).at(self.offset)
        })
    }
}

/// A grid, or one piece of it.
#[derive(Default)]
pub struct Grid {
    pub points: Values,
    pub connectivity: Values,
    /// Where each cell's nodes end in `connectivity`.
    pub ends: Values,
    pub types: Values,
    /// One for each cell, or none at all.
    pub tags: Vec<i32>,
    /// One for each cell, or none at all.
    pub roles: Vec<Role>,
}

impl Grid {
    /// Appends the grid, after `earlier` elements of other pieces. Cells that are no part of the
    /// mesh go to `ghosts`.
    pub fn add_to(self, draft: &mut Draft, earlier: usize, ghosts: &mut Ghosts) -> Parsed<()> {
        let first_node = draft.points.len();
        for &point in self.points.values.as_chunks::<3>().0 {
            let node = draft.points.len();
            if !point.iter().all(|x| x.is_finite()) {
                let message = format!("node {node} has a coordinate that is not finite: {point:?}");
                return Err(Fault::malformed(message).at(self.points.offset));
            }
            draft.add_node(node, point);
        }
        let (cells, types) = (self.ends.values.len(), self.types.values.len());
        if cells != types {
            let message = format!("there are {cells} cells and {types} cell types");
            return Err(Fault::malformed(message).at(self.types.offset));
        }
        let (mut start, mut nodes, offset) = (0, Vec::new(), self.connectivity.offset);
        for cell in 0..cells {
            let (number, end) = (earlier + cell, self.ends.index(cell, "a cell's offset")?);
            nodes.clear();
            for entry in start..end {
                let node = self.connectivity.index(entry, "a node number of a cell")?;
                if node >= draft.points.len() - first_node {
                    let message =
                        format!("cell {number} names node {node}, which the file does not have");
                    return Err(Fault::malformed(message).at(offset));
                }
                nodes.push(first_node + node);
            }
            if end < start {
                let message =
                    format!("the offset of cell {number} is below that of the cell before");
                return Err(Fault::malformed(message).at(self.ends.offset));
            }
            start = end;
            let shape = shape(self.types.index(cell, "a cell type")?, nodes.len());
            if let Some(&role) = self.roles.get(cell).filter(|&&role| role != Role::Own) {
                ghosts.add(role, shape.ok(), &nodes, draft);
                continue;
            }
            let shape = shape.map_err(|fault| fault.at(self.types.offset))?;
            let groups = draft.group(shape, self.tags.get(cell).copied().unwrap_or(0));
            draft.add_element(shape, number, &nodes, groups, offset);
        }
        Ok(())
    }
}

/// The codes are those of `vtkCellType.h`.
fn shape(code: usize, nodes: usize) -> Parsed<Shape> {
    let misfit =
        || Fault::malformed(format!("a cell of VTK type {code} cannot have {nodes} nodes"));
    Ok(match (code, nodes) {
        (1, 1) | (3, 2) | (0 | 2 | 4 | 21 | 35 | 68 | 75, _) => Shape::Lower,
        (5..=7, 3) | (22, 6) | (34, 7) | (69 | 76, 3..) => Shape::Triangle,
        (6..=9 | 23 | 28 | 30 | 36 | 70 | 77, _) => Shape::Polygon,
        (10 | 42, 4) => Shape::Tetrahedron(1),
        (24, 10) => Shape::Tetrahedron(2),
        // Nodes at the centres of the edges, the faces and the cell: halves, thirds and quarters.
        (71 | 78, 15) => Shape::Tetrahedron(12),
        (71 | 78, _) => {
            let fits = |&p: &usize| (p + 1) * (p + 2) * (p + 3) / 6 == nodes;
            Shape::Tetrahedron((1..=usize::from(u8::MAX)).find(fits).ok_or_else(misfit)? as u8)
        }
        (1 | 3 | 5 | 10 | 22 | 24 | 34 | 69 | 76, _) => return Err(misfit()),
        (11 | 12 | 25 | 29 | 33 | 72 | 79, _) => return Err(other_cells(HEXAHEDRA)),
        (13 | 15 | 16 | 26 | 31 | 32 | 73 | 80, _) => return Err(other_cells(PRISMS)),
        (14 | 27 | 37 | 74 | 81, _) => return Err(other_cells(PYRAMIDS)),
        (41 | 42, _) => return Err(other_cells("polyhedra")),
        _ => return Err(other_cells(&format!("cells of VTK type {code}"))),
    })
}

/// The refusal of a data set that is no unstructured grid.
pub fn other_data_set(kind: &[u8]) -> Fault {
    Fault::unsupported(format!(
        "the file holds the VTK data set {}, not an unstructured grid of tetrahedra; \
         mesh the volume, or save the data as one .vtu file from ParaView",
        quoted(kind)
    ))
}
