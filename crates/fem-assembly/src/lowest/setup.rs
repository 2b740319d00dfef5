//! The choice between Cholesky's method and multigrid.

use std::sync::OnceLock;

use curl_equil_base::{Multigrid, SparseRows};
use curl_equil_mesh::Mesh;

use crate::Error;
use crate::assembly::ordering::Ordering;

/// Up to so many cells a factor is faster than multigrid, for a few solves and for a hundred.
const FACTOR_FOR_FEW: usize = 8_000;
const FACTOR_FOR_MANY: usize = 40_000;
/// Up to so many cells a factor replaces multigrid that stalls. It then takes about 2 GiB.
const FACTOR_IF_STALLED: usize = 300_000;
/// Multigrid has stalled after so many iterations, and without a factor it has failed after so many.
const STALLED: usize = 200;
const FAILED: usize = 10_000;

/// Multigrid solves a level directly up to so many unknowns. Where it is forced it goes further, so
/// that small meshes have levels too.
const COARSEST: usize = 300;
const COARSEST_IF_FORCED: usize = 3;

/// How the lowest-order systems are solved. All but the default are for tests and benchmarks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Strategy {
    /// By whichever is faster for the size of the mesh.
    #[default]
    Automatic,
    /// Directly.
    Cholesky,
    /// By multigrid, even if it is slow.
    Multigrid,
    /// By multigrid that ends after so many iterations.
    StoppedAfter(usize),
}

/// How often a system will be used.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Usage {
    FewSolves,
    /// In each iteration of a higher degree.
    CoarseLevel,
}

/// What the systems of one mesh share.
pub(crate) struct Setup<'a> {
    pub mesh: &'a Mesh,
    pub is_direct: bool,
    pub may_fall_back: bool,
    pub most_iterations: usize,
    coarsest: usize,
    ordering: OnceLock<Ordering>,
}

impl<'a> Setup<'a> {
    /// For systems on so many `cells` of a mesh.
    pub fn new(mesh: &'a Mesh, cells: usize, strategy: Strategy, usage: Usage) -> Self {
        let is_automatic = strategy == Strategy::Automatic;
        let may_fall_back = is_automatic && cells <= FACTOR_IF_STALLED;
        Self {
            mesh,
            is_direct: strategy == Strategy::Cholesky || is_automatic && is_small(cells, usage),
            may_fall_back,
            most_iterations: match strategy {
                Strategy::StoppedAfter(iterations) => iterations,
                _ if may_fall_back => STALLED,
                _ => FAILED,
            },
            coarsest: if is_automatic { COARSEST } else { COARSEST_IF_FORCED },
            ordering: OnceLock::new(),
        }
    }

    /// For a matrix like that of Poisson's equation.
    pub fn multigrid(&self, matrix: SparseRows) -> Result<Multigrid, Error> {
        Ok(Multigrid::new(matrix, self.coarsest)?)
    }

    /// The dissection of the mesh, which only factors need.
    pub fn ordering(&self) -> &Ordering {
        self.ordering.get_or_init(|| Ordering::new(self.mesh))
    }
}

fn is_small(cells: usize, usage: Usage) -> bool {
    cells <= if usage == Usage::FewSolves { FACTOR_FOR_FEW } else { FACTOR_FOR_MANY }
}

/// Roughly the bytes of a gauge with its two systems, unless multigrid stalls.
pub(crate) fn memory_needed(cells: usize, usage: Usage) -> f64 {
    // Nested dissection in three dimensions fills like the 4/3 power of the size.
    let factor = if is_small(cells, usage) { 48.0 * (cells as f64).powf(4.0 / 3.0) } else { 0.0 };
    650.0 * cells as f64 + factor
}
