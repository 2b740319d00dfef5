//! What a parser takes from a file, in the file's own numbering and before any check.

use crate::error::{Fault, Parsed, quoted};
use crate::groups::{Groups, SetId};
use crate::{limits, text};

/// A tetrahedron or triangle.
#[derive(Clone, Copy)]
pub struct Element<const N: usize> {
    /// The file's number for it.
    pub number: usize,
    /// The file's numbers for its corners.
    pub corners: [usize; N],
    pub groups: SetId,
    /// The offset of its record in the file.
    pub offset: usize,
}

/// A node of a higher-order tetrahedron that is no corner.
#[derive(Clone, Copy)]
pub struct ExtraNode {
    /// The position in [`Draft::cells`].
    pub cell: u32,
    /// In a straight cell the node's barycentric coordinates are multiples of 1 / `order`.
    pub order: u8,
    pub node: usize,
}

/// The kinds of element, as far as reading tells them apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// A point or a line, which is ignored.
    Lower,
    Triangle,
    /// A surface element that is no triangle, and so no face.
    Polygon,
    /// A tetrahedron with the `order` of [`ExtraNode`].
    Tetrahedron(u8),
}

#[derive(Default)]
pub struct Draft {
    pub format: String,
    pub points: Vec<[f64; 3]>,
    /// The file's number for each point.
    pub node_numbers: Vec<usize>,
    pub cells: Vec<Element<4>>,
    pub extra_nodes: Vec<ExtraNode>,
    pub triangles: Vec<Element<3>>,
    pub polygon_count: usize,
    pub regions: Groups,
    pub surfaces: Groups,
    /// Whether the file has curved geometry other than in its nodes.
    pub curved: bool,
    /// See [`Draft::mark_periodic`].
    pub periodic: bool,
    /// See [`Draft::mark_partial`].
    pub partial: bool,
    pub warnings: Vec<String>,
    guessed_code_page: bool,
}

impl Draft {
    /// Notes that the file links parts of its boundary to one another.
    pub fn mark_periodic(&mut self) {
        if !std::mem::replace(&mut self.periodic, true) {
            self.warnings.push(
                "the mesh has periodic links, which are not applied: the linked faces are treated \
                 as walls, so the results are not those of the periodic problem"
                    .to_owned(),
            );
        }
    }

    /// Notes that the rest of the mesh is in other files.
    pub fn mark_partial(&mut self, evidence: &str, remedy: &str) {
        if !std::mem::replace(&mut self.partial, true) {
            self.warnings.push(format!(
                "the file holds only a part of a partitioned mesh ({evidence}), \
                 and the cuts are treated as walls; {remedy}"
            ));
        }
    }

    #[inline]
    pub fn add_node(&mut self, number: usize, point: [f64; 3]) {
        self.node_numbers.push(number);
        self.points.push(point);
    }

    /// The set of one group, for an element of this shape.
    #[inline]
    pub fn group(&mut self, shape: Shape, tag: i32) -> SetId {
        match shape {
            Shape::Tetrahedron(_) => self.regions.single(tag),
            Shape::Triangle => self.surfaces.single(tag),
            Shape::Lower | Shape::Polygon => SetId::EMPTY,
        }
    }

    /// Adds an element whose `nodes` begin with all its corners.
    #[inline]
    pub fn add_element(
        &mut self,
        shape: Shape,
        number: usize,
        nodes: &[usize],
        groups: SetId,
        offset: usize,
    ) {
        match shape {
            Shape::Lower => {}
            Shape::Polygon => self.polygon_count += 1,
            Shape::Triangle => {
                let corners = [nodes[0], nodes[1], nodes[2]];
                self.triangles.push(Element { number, corners, groups, offset });
            }
            Shape::Tetrahedron(order) => {
                let (cell, corners) = (self.cells.len() as u32, [0, 1, 2, 3].map(|i| nodes[i]));
                self.extra_nodes.extend(nodes[4..].iter().map(|&node| ExtraNode {
                    cell,
                    order,
                    node,
                }));
                self.cells.push(Element { number, corners, groups, offset });
            }
        }
    }

    /// The groups of dimension 3, or else those of dimension 2.
    pub fn regions_or_surfaces(&mut self, dimension: usize) -> &mut Groups {
        if dimension == 3 { &mut self.regions } else { &mut self.surfaces }
    }

    /// Names a group, without the padding of formats whose names have a fixed length. Only groups
    /// of dimension 2 and 3 are kept.
    pub fn name_group(&mut self, dimension: usize, tag: i32, name: &[u8]) -> Parsed<()> {
        if name.len() > limits::NAME_BYTES {
            let (name, limit) = (quoted(name), limits::NAME_BYTES);
            return Err(Fault::too_large(format!(
                "the name {name} is past the limit of {limit} bytes"
            )));
        }
        let (name, guessed) = text::decode_name(name);
        let name = name.trim_matches(|c: char| c.is_whitespace() || c == '\0').to_owned();
        if name.is_empty() || !(2..=3).contains(&dimension) {
            return Ok(());
        }
        if guessed && !std::mem::replace(&mut self.guessed_code_page, true) {
            self.warnings.push(format!(
                "the name {name:?} is not UTF-8 and was read in the code page Windows-1252; \
                 if it looks wrong, save the file as UTF-8 or use the group's tag"
            ));
        }
        self.regions_or_surfaces(dimension).names.insert(tag, name);
        Ok(())
    }
}

/// The refusal of volume cells that are no tetrahedra; `cells` is a plural.
pub fn other_cells(cells: &str) -> Fault {
    Fault::unsupported(format!(
        "the mesh has {cells}, and only tetrahedra are read; mesh it with tetrahedra alone \
         (no recombination or boundary layers), or split the cells with ParaView's Tetrahedralize"
    ))
}

pub const HEXAHEDRA: &str = "hexahedra";
pub const PRISMS: &str = "prisms (wedges)";
pub const PYRAMIDS: &str = "pyramids";

/// The refusal of a file that declares a dimension other than 3.
pub fn other_dimension(dimension: i64) -> Fault {
    Fault::unsupported(format!(
        "the mesh is {dimension}D and has no tetrahedra; only 3D meshes are read, \
         so extrude the geometry and mesh its volume"
    ))
}
