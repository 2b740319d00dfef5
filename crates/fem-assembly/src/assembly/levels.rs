//! The unknowns that elements share, in the order of a two-level solver.

use std::ops::Range;

use crate::Error;
use crate::assembly::numbering::{FIXED, Numbering};
use crate::assembly::parts::{Group, Part, dimension};
use curl_equil_mesh::Mesh;
use curl_equil_polynomial_basis::{Entity, ReferenceCell};

/// What a lowest-order unknown belongs to.
#[derive(Clone, Copy)]
pub(crate) struct LowestRow {
    /// A cell that has it, and its entity there.
    pub cell: usize,
    pub entity: Entity,
    /// The index of that vertex, edge or face.
    pub index: usize,
}

impl LowestRow {
    pub fn vertices(&self, mesh: &Mesh) -> Vec<usize> {
        let corners: &[usize] = match &self.entity {
            Entity::Vertex(vertex) => std::slice::from_ref(vertex),
            Entity::Edge(edge) => &ReferenceCell::EDGES[*edge],
            Entity::Face(face) => &ReferenceCell::FACES[*face],
            Entity::Cell => &[],
        };
        corners.iter().map(|&corner| mesh.sorted_cell_vertices(self.cell)[corner]).collect()
    }
}

/// Consecutive blocks of one size: the higher unknowns of all faces, all edges or all vertices.
pub(super) struct Blocks {
    pub rows: Range<usize>,
    pub size: usize,
}

/// Each shared unknown has a *row*. Those of lowest order come first, then one block for each face, edge and vertex.
pub(super) struct Levels {
    /// The functions of an element in the solver's order: interior, higher, lowest.
    pub order: Vec<usize>,
    /// How many of those are interior, and how many shared.
    pub interior: usize,
    pub shared: usize,
    /// How many rows are of lowest order, and how many there are.
    pub lowest: usize,
    pub count: usize,
    /// The row of each shared function, element after element. A position here is a *place*.
    pub rows: Vec<u32>,
    pub blocks: Vec<Blocks>,
    /// Where the places of each row start in `places`.
    starts: Vec<u32>,
    places: Vec<u32>,
}

impl Levels {
    /// Also returns what each lowest-order row belongs to.
    pub fn new(numbering: &Numbering<'_>) -> Result<(Self, Vec<LowestRow>), Error> {
        let (inside, shared): (Vec<_>, Vec<_>) = Group::all(&numbering.functions)?
            .into_iter()
            .partition(|group| group.entity == Entity::Cell);
        if shared.is_empty() {
            return Err(Error::Argument(
                "the cells share no function, so there is no system".into(),
            ));
        }
        let mut order: Vec<_> = inside.into_iter().flat_map(|group| group.functions).collect();
        let interior = order.len();
        order.extend(shared.iter().flat_map(|group| &group.functions[group.lowest..]));
        order.extend(shared.iter().flat_map(|group| &group.functions[..group.lowest]));

        let mut row_of = vec![FIXED; numbering.count()];
        let lowest = number_lowest(numbering, &shared, &mut row_of);
        let mut count = lowest.len();
        let mut blocks = Vec::new();
        for alike in shared.chunk_by(|a, b| dimension(a.entity) == dimension(b.entity)) {
            let rows = number_higher(numbering, alike, count, &mut row_of);
            count = rows.end;
            let size = alike[0].functions.len() - alike[0].lowest;
            blocks.extend((!rows.is_empty()).then_some(Blocks { rows, size }));
        }

        let mut rows = Vec::with_capacity(numbering.cells().len() * (order.len() - interior));
        for element in 0..numbering.cells().len() {
            let row = |&function| numbering.unknown(element, function).map_or(FIXED, |u| row_of[u]);
            rows.extend(order[interior..].iter().map(row));
        }
        let mut levels = Self {
            shared: order.len() - interior,
            order,
            interior,
            lowest: lowest.len(),
            count,
            rows,
            blocks,
            starts: Vec::new(),
            places: Vec::new(),
        };
        levels.list_places();
        Ok((levels, lowest))
    }

    fn list_places(&mut self) {
        let free = || self.rows.iter().enumerate().filter(|&(_, &row)| row != FIXED);
        let mut starts = vec![0; self.count + 1];
        free().for_each(|(_, &row)| starts[row as usize + 1] += 1);
        (0..self.count).for_each(|row| starts[row + 1] += starts[row]);
        let mut next = starts.clone();
        let mut places = vec![0; starts[self.count] as usize];
        for (place, &row) in free() {
            places[next[row as usize] as usize] = place as u32;
            next[row as usize] += 1;
        }
        self.starts = starts;
        self.places = places;
    }

    pub fn elements(&self) -> usize {
        self.rows.len() / self.shared
    }

    /// Where a row stands in `rows`.
    #[inline]
    pub fn places(&self, row: usize) -> impl Iterator<Item = usize> {
        let range = self.starts[row] as usize..self.starts[row + 1] as usize;
        self.places[range].iter().map(|&place| place as usize)
    }
}

/// Gives the first rows to the lowest-order unknowns of some groups, which keep their order.
fn number_lowest(
    numbering: &Numbering<'_>,
    groups: &[Group],
    row_of: &mut [u32],
) -> Vec<LowestRow> {
    let mut found = Vec::new();
    for (element, &cell) in numbering.cells().iter().enumerate() {
        for &Group { entity, ref functions, lowest } in groups {
            for unknown in functions[..lowest].iter().filter_map(|&i| numbering.unknown(element, i))
            {
                if std::mem::replace(&mut row_of[unknown], 0) == FIXED {
                    let index = Part::of(numbering.mesh, cell, entity).index;
                    found.push((unknown, LowestRow { cell, entity, index }));
                }
            }
        }
    }
    found.sort_unstable_by_key(|&(unknown, _)| unknown);
    found.iter().zip(0..).for_each(|(&(unknown, _), row)| row_of[unknown] = row);
    found.into_iter().map(|(_, row)| row).collect()
}

/// Gives the rows from `first` to the higher unknowns of some groups, which keep their order.
fn number_higher(
    numbering: &Numbering<'_>,
    groups: &[Group],
    first: usize,
    row_of: &mut [u32],
) -> Range<usize> {
    let mut is_member = vec![false; numbering.count()];
    for element in 0..numbering.cells().len() {
        for &function in groups.iter().flat_map(|group| &group.functions[group.lowest..]) {
            numbering.unknown(element, function).inspect(|&unknown| is_member[unknown] = true);
        }
    }
    let mut next = first;
    for (row, _) in row_of.iter_mut().zip(is_member).filter(|&(_, is_member)| is_member) {
        *row = next as u32;
        next += 1;
    }
    first..next
}
