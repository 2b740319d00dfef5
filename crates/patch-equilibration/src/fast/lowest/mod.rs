//! The indicators at p = 0, where a patch has one multiplier for each radial face.
//!
//! Moving so little data into lanes would cost more than the arithmetic, so this takes one patch at
//! a time. Tensors and the fields h^e go through the stages that serve every degree.

mod fan;
mod patch;

use curl_equil_base::Projector;
use curl_equil_fem_assembly::Error;
use curl_equil_mesh::EdgeId;
use curl_equil_polynomial_basis::CellMap;

use crate::fast::Gluing;
use crate::fast::roster::Roster;
use crate::fast::samples::Samples;
use crate::schedule::{self, EdgeSquares, Squares};
use crate::{Indicators, PatchProblem};
use patch::LowestPatch;

/// The cells of so many edges take under two megabytes.
const CHUNK_EDGES: usize = 8192;

/// What the patches need of a cell.
struct Cell {
    /// In sorted order.
    corners: [[f64; 3]; 4],
    volume: f64,
    mu: f64,
    /// H_h.
    field: [f64; 3],
    /// The mean of j.
    current: [f64; 3],
    /// ‖j − mean j‖²_K.
    unresolved: f64,
}

struct Chunk<'a> {
    problem: &'a PatchProblem<'a>,
    gluing: Gluing,
    roster: Roster,
    samples: Samples<'a>,
    /// For each slot.
    cells: Vec<Cell>,
    /// The share of η_K² for each slot.
    shares: Vec<f64>,
    patch: LowestPatch,
}

pub(super) fn indicators(
    problem: &PatchProblem<'_>,
    gluing: Gluing,
    edges: Option<&[EdgeId]>,
) -> Result<Indicators, Error> {
    let projector = problem.checked_projector(edges.unwrap_or_default(), 0)?;
    let workspace = || Chunk::new(problem, gluing, &projector);
    schedule::run(problem, edges, CHUNK_EDGES, workspace, Chunk::add_squares)
}

impl<'a> Chunk<'a> {
    fn new(problem: &'a PatchProblem<'a>, gluing: Gluing, projector: &'a Projector) -> Self {
        Self {
            problem,
            gluing,
            roster: Roster::default(),
            samples: Samples::new(projector),
            cells: Vec::new(),
            shares: Vec::new(),
            patch: LowestPatch::new(),
        }
    }

    /// Appends the results of these edges.
    fn add_squares(&mut self, edges: &[EdgeId], squares: &mut Squares) -> Result<(), Error> {
        self.roster.collect(self.problem.mesh(), edges);
        // Edges that are scattered share few cells, and would break the limit on memory.
        if edges.len() > 1 && self.roster.cells().len() > 3 * CHUNK_EDGES {
            let (left, right) = edges.split_at(edges.len() / 2);
            self.add_squares(left, squares)?;
            return self.add_squares(right, squares);
        }
        self.sample_cells()?;
        self.shares.clear();
        self.shares.resize(self.cells.len(), 0.0);
        squares.edges.reserve(edges.len());
        for member in self.roster.members() {
            let seats = self.roster.seats(member);
            self.patch.place(member.shape.kind, seats, &self.cells);
            let mut total =
                EdgeSquares { indicator: 0.0, source_defect: self.patch.glue_currents() };
            for (seat, square) in seats.iter().zip(self.patch.glue_fields(self.gluing)) {
                total.indicator += square;
                total.source_defect += self.cells[seat.slot()].unresolved;
                self.shares[seat.slot()] += square;
            }
            squares.edges.push(total);
        }
        squares.add_shares(self.roster.cells(), &self.shares);
        Ok(())
    }

    fn sample_cells(&mut self) -> Result<(), Error> {
        let problem = self.problem;
        let mesh = problem.mesh();
        self.cells.clear();
        self.cells.reserve(self.roster.cells().len());
        for batch in self.roster.cells().chunks(self.samples.capacity()) {
            self.samples.take(problem, batch)?;
            self.cells.extend(self.samples.records().map(|record| {
                let [a, b, c, d] = mesh.sorted_cell_vertices(record.cell);
                let vertices = mesh.vertices();
                let corners = [vertices[a], vertices[b], vertices[c], vertices[d]];
                let volume = CellMap::new(corners).volume();
                Cell {
                    corners,
                    volume,
                    mu: problem.mu(record.cell).mean(),
                    field: record.field[0],
                    current: record.current[0],
                    unresolved: volume * record.current_remainder,
                }
            }));
        }
        Ok(())
    }
}
