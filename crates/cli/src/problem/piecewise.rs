//! A vector field that has one formula in each cell.

use std::sync::Arc;

use curl_equil_mesh::Mesh;
use curl_equil_mesh::internal::scale;

use super::Settings;
use super::resolution::{Formulas, Unresolved};
use crate::formula::Program;
use crate::terminal::point;
use crate::{Place, Placed, Result};

/// Points that are gathered from scattered cells before their formula runs.
const BATCH: usize = 256;

/// Refuses the first value that is not finite. `place` gives the line of the formula at a position.
pub(super) fn check_finite<'a>(
    key: &str,
    length_unit: f64,
    points: &[[f64; 3]],
    values: &[[f64; 3]],
    place: impl FnOnce(usize) -> &'a Place,
) -> Result<()> {
    // Without an early exit this loop vectorises.
    if values.as_flattened().iter().fold(true, |all, value| all & value.is_finite()) {
        return Ok(());
    }
    let is_bad = |value: &[f64; 3]| !value.iter().all(|value| value.is_finite());
    let bad = values.iter().position(is_bad).expect("one is not finite");
    Err(place(bad).refusal(format!(
        "`{key}` is not finite at (x, y, z) = {}: it is {}",
        point(scale(length_unit.recip(), points[bad])),
        point(values[bad]),
    )))
}

/// A vector field given by formulas, region by region, and zero elsewhere.
#[derive(Clone, Debug)]
pub struct Piecewise {
    key: &'static str,
    length_unit: f64,
    /// The problem's, or 0.
    quadrature_degree: usize,
    pieces: Arc<[Placed<Program<3>>]>,
    cell_pieces: Vec<Option<u32>>,
}

impl Piecewise {
    pub(super) fn new(
        key: &'static str,
        settings: &Settings,
        pieces: Vec<Placed<Program<3>>>,
        cell_pieces: Vec<Option<u32>>,
    ) -> Self {
        let quadrature_degree = settings.quadrature_degree.unwrap_or(0);
        Self {
            key,
            length_unit: settings.metres(),
            quadrature_degree,
            pieces: pieces.into(),
            cell_pieces,
        }
    }

    pub(super) fn inherited(&self, ancestors: &[usize]) -> Self {
        let cell_pieces = ancestors.iter().map(|&cell| self.cell_pieces[cell]).collect();
        Self { cell_pieces, pieces: self.pieces.clone(), ..*self }
    }

    pub(crate) fn formulas(&self) -> Formulas<'_, 3> {
        Formulas { key: self.key, pieces: self.pieces.iter().collect(), choices: &self.cell_pieces }
    }

    /// Where the samples of this field on its mesh may miss something.
    pub(crate) fn unresolved(&self, mesh: &Mesh) -> Vec<Unresolved> {
        self.formulas().unresolved_current(mesh, self.quadrature_degree)
    }

    fn piece(&self, cell: usize) -> Option<&Placed<Program<3>>> {
        self.cell_pieces[cell].map(|piece| &self.pieces[piece as usize])
    }

    /// The value in a cell, if its formula does not depend on the point.
    pub fn constant_in(&self, cell: usize) -> Option<[f64; 3]> {
        self.piece(cell).map_or(Some([0.0; 3]), |piece| piece.value.constant())
    }

    /// Whether every cell has the constant zero.
    pub fn is_zero(&self) -> bool {
        (0..self.cell_pieces.len()).all(|cell| self.constant_in(cell) == Some([0.0; 3]))
    }

    /// Writes the value at each point. The points are in metres, and each of `cells` in turn
    /// has equally many of them.
    ///
    /// # Errors
    /// If a value is not finite. The message gives the formula's line and the point.
    ///
    /// # Panics
    /// If the lengths do not fit, or a cell is not in the mesh.
    pub fn evaluate(
        &self,
        cells: &[usize],
        points: &[[f64; 3]],
        values: &mut [[f64; 3]],
    ) -> Result<()> {
        let each = points.len().checked_div(cells.len()).unwrap_or(0);
        assert_eq!(points.len(), each * cells.len(), "equally many points in each cell");
        assert_eq!(points.len(), values.len(), "one value for each point");
        if each == 0 {
            return Ok(());
        }
        let first = self.cell_pieces[cells[0]];
        match self.piece(cells[0]) {
            Some(piece) if cells.iter().all(|&cell| self.cell_pieces[cell] == first) => {
                piece.value.evaluate(points, values);
            }
            _ => self.evaluate_mixed(cells, each, points, values),
        }
        check_finite(self.key, self.length_unit, points, values, |bad| {
            &self.piece(cells[bad / each]).expect("zero is finite").place
        })
    }

    /// Groups the cells by formula, so that alternating regions still fill whole blocks.
    fn evaluate_mixed(
        &self,
        cells: &[usize],
        each: usize,
        points: &[[f64; 3]],
        values: &mut [[f64; 3]],
    ) {
        let mut varying = Vec::new();
        for (position, &cell) in cells.iter().enumerate() {
            match self.constant_in(cell) {
                Some(value) => values[position * each..][..each].fill(value),
                None => {
                    varying.extend(self.cell_pieces[cell].map(|piece| (piece, position * each)))
                }
            }
        }
        varying.sort_unstable();
        let (mut gathered, mut results) = ([[0.0; 3]; BATCH], [[0.0; 3]; BATCH]);
        for group in varying.chunk_by(|a, b| a.0 == b.0) {
            let program = &self.pieces[group[0].0 as usize].value;
            for batch in group.chunks((BATCH / each).max(1)) {
                if let &[(_, start)] = batch {
                    program.evaluate(&points[start..][..each], &mut values[start..][..each]);
                    continue;
                }
                for (slots, &(_, start)) in gathered.chunks_exact_mut(each).zip(batch) {
                    slots.copy_from_slice(&points[start..][..each]);
                }
                let count = batch.len() * each;
                program.evaluate(&gathered[..count], &mut results[..count]);
                for (slots, &(_, start)) in results.chunks_exact(each).zip(batch) {
                    values[start..][..each].copy_from_slice(slots);
                }
            }
        }
    }
}
