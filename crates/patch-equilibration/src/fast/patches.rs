//! The memory of the patch stages, for one patch in each lane.

use curl_equil_base::lanes::{self, Lanes, triangle};
use curl_equil_mesh::{EdgePatch, PatchKind};
use pulp::Simd;

use crate::fast::corrections::Corrections;

/// Patches of one shape do the same arithmetic.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Shape {
    pub kind: PatchKind,
    cells: u32,
}

/// How many conditions hold on the faces at which a patch starts and ends.
#[derive(Clone, Copy)]
pub(super) struct EndConditions {
    /// Zero unless the first face is Neumann.
    pub first: usize,
    /// Zero unless the last face is Neumann or closes the patch.
    pub last: usize,
}

impl Shape {
    pub fn of(patch: &EdgePatch<'_>) -> Self {
        Self { kind: patch.kind(), cells: patch.cells().len() as u32 }
    }

    #[inline(always)]
    pub fn cells(self) -> usize {
        self.cells as usize
    }

    #[inline(always)]
    pub fn is_last(self, cell: usize) -> bool {
        cell + 1 == self.cells()
    }

    #[inline(always)]
    pub fn end_conditions(self, space: &Corrections) -> EndConditions {
        let starts_held = matches!(self.kind, PatchKind::Neumann | PatchKind::Mixed);
        let ends_held = matches!(self.kind, PatchKind::Neumann | PatchKind::Interior);
        EndConditions {
            first: if starts_held { space.block } else { 0 },
            last: if ends_held { space.block - space.on_edge } else { 0 },
        }
    }
}

/// Patches of one shape, with what their cells bring.
pub(super) struct Patches<S: Simd> {
    pub shape: Shape,
    /// For each cell, T W Tᵀ on its entry and exit face, packed.
    pub matrices: Vec<Lanes<S>>,
    /// For each cell, its traces on those faces.
    pub traces: Vec<Lanes<S>>,
    /// For each cell, its pull on those faces: the result.
    pub pulls: Vec<Lanes<S>>,
    pub fronts: Vec<Lanes<S>>,
    pub solution: Vec<Lanes<S>>,
}

impl<S: Simd> Patches<S> {
    pub fn new() -> Self {
        Self {
            shape: Shape { kind: PatchKind::Interior, cells: 0 },
            matrices: Vec::new(),
            traces: Vec::new(),
            pulls: Vec::new(),
            fronts: Vec::new(),
            solution: Vec::new(),
        }
    }

    /// The room for one front: three faces and the right-hand side.
    #[inline(always)]
    pub fn front_length(space: &Corrections) -> usize {
        triangle(3 * space.block + 1)
    }

    /// Makes room for patches of this shape.
    pub fn prepare(&mut self, s: S, space: &Corrections, shape: Shape) {
        self.shape = shape;
        let cells = shape.cells();
        let grow = |values: &mut Vec<Lanes<S>>, length: usize| {
            values.resize(length.max(values.len()), s.splat_f64s(0.0))
        };
        grow(&mut self.matrices, cells * triangle(2 * space.block));
        grow(&mut self.traces, cells * 2 * space.block);
        grow(&mut self.pulls, cells * 2 * space.block);
        grow(&mut self.fronts, cells * Self::front_length(space));
        grow(&mut self.solution, 3 * space.block);
    }

    /// The squared norm of the correction in one cell.
    #[inline(always)]
    pub fn square(&self, s: S, space: &Corrections, cell: usize) -> Lanes<S> {
        let matrix = &self.matrices[space.matrix_in(cell)];
        let pull = &self.pulls[space.traces_in(cell)];
        let mut sum = s.splat_f64s(0.0);
        for i in 0..pull.len() {
            let row = &matrix[triangle(i)..][..=i];
            let below = lanes::dot(s, &row[..i], pull);
            let of_row = s.mul_add_e_f64s(row[i], pull[i], s.add_f64s(below, below));
            sum = s.mul_add_e_f64s(pull[i], of_row, sum);
        }
        sum
    }
}
