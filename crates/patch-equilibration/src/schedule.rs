//! Splits the edges into chunks, runs them on threads, and merges their results.
//!
//! Edges are numbered in spatial order, so a range of them has few cells beyond its own share.
//! The chunks depend only on the edges and the degree, and are merged in order. That keeps the
//! result independent of the threads, and the working memory independent of the mesh.

use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use curl_equil_base::split_evenly;
use curl_equil_fem_assembly::{Error, Stage};
use curl_equil_mesh::EdgeId;
use rayon::prelude::*;

use crate::{Indicators, PatchProblem};

/// How many chunks each thread gets between two merges.
const CHUNKS_PER_WAVE: usize = 64;

/// The squares of one patch's results.
#[derive(Clone, Copy, Default)]
pub(crate) struct EdgeSquares {
    /// η_e².
    pub indicator: f64,
    /// ‖j − j_h^e‖².
    pub source_defect: f64,
}

impl EdgeSquares {
    fn is_finite(&self) -> bool {
        (self.indicator + self.source_defect).is_finite()
    }
}

/// What some patches add to η_K².
#[derive(Clone, Copy)]
pub(crate) struct CellShare {
    pub cell: usize,
    pub square: f64,
}

/// The squares of a chunk's results.
#[derive(Default)]
pub(crate) struct Squares {
    /// For each edge in turn.
    pub edges: Vec<EdgeSquares>,
    /// Cells may repeat.
    pub cells: Vec<CellShare>,
}

impl Squares {
    /// Appends the shares of these cells.
    pub fn add_shares(&mut self, cells: &[usize], squares: &[f64]) {
        let shares = cells.iter().zip(squares).map(|(&cell, &square)| CellShare { cell, square });
        self.cells.extend(shares);
    }
}

/// Runs `work` on chunks of at most `most` edges. Each call gets a workspace that is used again.
pub(crate) fn run<W: Send>(
    problem: &PatchProblem<'_>,
    chosen: Option<&[EdgeId]>,
    most: usize,
    workspace: impl Fn() -> W + Sync,
    work: impl Fn(&mut W, &[EdgeId], &mut Squares) -> Result<(), Error> + Sync,
) -> Result<Indicators, Error> {
    let mesh = problem.mesh();
    let count = chosen.map_or(mesh.edge_count(), <[_]>::len);
    let idle = Mutex::new(Vec::new());
    let done = AtomicUsize::new(0);
    let failed = AtomicUsize::new(usize::MAX);
    let chunk = |range: &Range<usize>| {
        let edges: Vec<_> =
            range.clone().map(|i| chosen.map_or_else(|| mesh.edge(i), |edges| edges[i])).collect();
        let mut squares = Squares::default();
        let reused = idle.lock().ok().and_then(|mut idle| idle.pop());
        let mut memory = reused.unwrap_or_else(&workspace);
        work(&mut memory, &edges, &mut squares)?;
        idle.lock().map(|mut idle| idle.push(memory)).ok();
        if let Some(i) = squares.edges.iter().position(|edge| !edge.is_finite()) {
            return Err(Error::breakdown(mesh.edge_patch(edges[i]).cells().next()));
        }
        let finished = done.fetch_add(range.len(), Ordering::Relaxed) + range.len();
        problem.progress.report(Stage::Indicators, finished as f64 / count as f64)?;
        Ok(squares)
    };
    // Chunks before a failed one still run, so the error that is returned is always the first.
    let guarded = |range: &Range<usize>| match range.start > failed.load(Ordering::Relaxed) {
        true => Ok(Squares::default()),
        false => chunk(range).inspect_err(|_| _ = failed.fetch_min(range.start, Ordering::Relaxed)),
    };
    let mut result = Indicators {
        edges: Vec::with_capacity(count),
        source_defects: Vec::with_capacity(count),
        cells: vec![0.0; mesh.cell_count()],
    };
    for wave in split_evenly(count, most).chunks(CHUNKS_PER_WAVE * rayon::current_num_threads()) {
        for squares in wave.par_iter().with_max_len(1).map(guarded).collect::<Vec<_>>() {
            let Squares { edges, cells } = squares?;
            result.edges.extend(edges.iter().map(|edge| edge.indicator.sqrt()));
            result.source_defects.extend(edges.iter().map(|edge| edge.source_defect.sqrt()));
            cells.into_iter().for_each(|share| result.cells[share.cell] += share.square);
        }
    }
    result.cells.iter_mut().for_each(|square| *square = square.sqrt());
    Ok(result)
}
