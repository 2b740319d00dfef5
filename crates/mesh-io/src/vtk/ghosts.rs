//! Cells that a grid stores but that are no part of it.

use std::collections::HashSet;

use super::grid::Values;
use crate::draft::{Draft, Shape};
use crate::error::Parsed;
use crate::pieces::JOIN_VTK;

/// Why a grid stores a cell.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Own,
    /// It belongs to a neighbouring piece.
    Copy,
    /// It is blanked, or finer cells replace it.
    Hidden,
}

/// How an array gives each cell its [`Role`].
#[derive(Clone, Copy)]
pub enum Marking {
    /// By the bits of `vtkDataSetAttributes::CellGhostTypes`.
    Flags,
    /// Any cell whose value is not zero is a copy.
    Levels,
}

impl Marking {
    /// The marking that an array of this name holds.
    pub fn of(name: &str) -> Option<Self> {
        match name {
            "vtkGhostType" => Some(Self::Flags),
            "vtkGhostLevels" | "avtGhostZones" => Some(Self::Levels),
            _ => None,
        }
    }

    pub fn roles(self, array: &Values) -> Parsed<Vec<Role>> {
        const DUPLICATE: usize = 1;
        const REFINED: usize = 8;
        const HIDDEN: usize = 32;
        let role = |mark: usize| match self {
            Self::Flags if mark & DUPLICATE != 0 => Role::Copy,
            Self::Flags if mark & (REFINED | HIDDEN) != 0 => Role::Hidden,
            Self::Levels if mark != 0 => Role::Copy,
            _ => Role::Own,
        };
        (0..array.values.len()).map(|cell| array.index(cell, "a ghost mark").map(role)).collect()
    }
}

/// The cells that were left out.
#[derive(Default)]
pub struct Ghosts {
    count: usize,
    /// The copied tetrahedra.
    copies: HashSet<Place>,
}

impl Ghosts {
    /// A cell has no `shape` if it is of a kind that is not read.
    pub fn add(&mut self, role: Role, shape: Option<Shape>, nodes: &[usize], draft: &Draft) {
        self.count += 1;
        if let (Role::Copy, Some(Shape::Tetrahedron(_))) = (role, shape) {
            self.copies.insert(Place::of(nodes, draft));
        }
    }

    /// A copy whose original is not in the file shows that the file is one piece of several.
    pub fn report(mut self, draft: &mut Draft) {
        if self.count > 0 {
            draft.warnings.push(format!(
                "ghost and hidden cells are no part of the mesh and were dropped: {} in all",
                self.count
            ));
        }
        if self.copies.is_empty() {
            return;
        }
        for cell in &draft.cells {
            self.copies.remove(&Place::of(&cell.corners, draft));
        }
        if !self.copies.is_empty() {
            draft.mark_partial("its ghost cells belong to other files", JOIN_VTK);
        }
    }
}

/// The bits of a tetrahedron's corners, sorted. Pieces share positions, but no node numbers.
#[derive(PartialEq, Eq, Hash)]
struct Place([[u64; 3]; 4]);

impl Place {
    fn of(nodes: &[usize], draft: &Draft) -> Self {
        let mut corners = [0, 1, 2, 3].map(|corner| draft.points[nodes[corner]].map(f64::to_bits));
        corners.sort_unstable();
        Self(corners)
    }
}
