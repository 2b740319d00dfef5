//! The modes of H_h and j in a batch of cells.

use curl_equil_base::{Batch, Projector, Remainder, batch_size, mode_count};
use curl_equil_fem_assembly::Error;

use crate::PatchProblem;

/// The two fields in one cell, up to degree p.
pub(super) struct Record<'a> {
    pub cell: usize,
    pub field: &'a [[f64; 3]],
    pub current: &'a [[f64; 3]],
    /// The mean of |j − its projection|².
    pub current_remainder: f64,
}

/// Reusable memory for the records of a batch.
pub(super) struct Samples<'a> {
    projector: &'a Projector,
    modes: usize,
    batch: Batch,
    field: Vec<[f64; 3]>,
    current: Vec<[f64; 3]>,
}

impl<'a> Samples<'a> {
    pub fn new(projector: &'a Projector) -> Self {
        let room = vec![[0.0; 3]; batch_size(projector.points().len()) * projector.record_length()];
        let modes = mode_count(projector.degree());
        Self { projector, modes, batch: Batch::default(), field: room.clone(), current: room }
    }

    /// The most cells that a batch may have. It is a multiple of the number of lanes.
    pub fn capacity(&self) -> usize {
        batch_size(self.projector.points().len())
    }

    /// Samples and projects both fields.
    pub fn take(&mut self, problem: &PatchProblem<'_>, cells: &[usize]) -> Result<(), Error> {
        let mesh = problem.mesh();
        self.batch.place(mesh, cells.iter().copied(), self.projector.points());
        let values = problem.field.sample(mesh, &mut self.batch)?;
        self.projector.reduce(mesh, values, Remainder::Skip, &mut self.field);
        let values = problem.current.sample(mesh, &mut self.batch)?;
        self.projector.reduce(mesh, values, Remainder::Measure, &mut self.current);
        Ok(())
    }

    /// The record of each cell of the batch.
    #[inline(always)]
    pub fn records(&self) -> impl Iterator<Item = Record<'_>> {
        let length = self.modes + 1;
        let both = self.field.chunks_exact(length).zip(self.current.chunks_exact(length));
        self.batch.cells.iter().zip(both).map(|(&cell, (field, current))| Record {
            cell,
            field: &field[..self.modes],
            current: &current[..self.modes],
            current_remainder: current[self.modes][0],
        })
    }
}
