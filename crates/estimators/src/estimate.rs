//! The indicators of one field: η_e of equation (3.10) or (3.12) of the paper, and the sums (4.1).

use curl_equil_fem_assembly::Error;
use curl_equil_mesh::{EdgeId, Mesh};
use curl_equil_patch_equilibration::Indicators;
use rayon::prelude::*;

use crate::marking::largest;
use crate::{PatchConstants, length};

/// Where the error is. An indicator is no bound: for that, see
/// [`Estimator::bounds`](crate::Estimator::bounds).
#[derive(Clone, Debug, PartialEq)]
pub struct Estimate {
    indicators: Indicators,
    edges: Vec<EdgeId>,
}

impl Estimate {
    pub(crate) fn new(indicators: Indicators, edges: Vec<EdgeId>) -> Self {
        Self { indicators, edges }
    }

    /// The edges that the lists per edge belong to: the chosen ones, or all by index.
    pub fn edges(&self) -> impl ExactSizeIterator<Item = EdgeId> + '_ {
        self.edges.iter().copied()
    }

    /// η_e = ‖μ^½ (h^e − H_h)‖ on the patch of each edge.
    pub fn edge_indicators(&self) -> &[f64] {
        &self.indicators.edges
    }

    /// ‖j − j_h^e‖ on the patch of each edge: what the degree cannot represent of the current.
    pub fn source_defects(&self) -> &[f64] {
        &self.indicators.source_defects
    }

    /// η_K for each cell of the mesh. Its square sums ‖μ^½ (h^e − H_h)‖²_K over the cell's edges,
    /// so cells and edges have the same total.
    pub fn cell_indicators(&self) -> &[f64] {
        &self.indicators.cells
    }

    /// η_cofree = (Σ η_e²)^½, from equation (4.1) of the paper. On well-shaped cells it is two to four times the error.
    pub fn total(&self) -> f64 {
        length(self.edge_indicators())
    }

    /// The `count` cells with the largest indicators, largest first.
    pub fn worst_cells(&self, count: usize) -> Vec<usize> {
        largest(self.cell_indicators(), count)
    }

    /// η_ofree = (6 Σ (C_cont,e η_e)²)^½, from equation (4.1): the paper's bound without oscillation, materials and C_L.
    ///
    /// # Errors
    /// If this is not the mesh of the estimate.
    pub fn oscillation_free(&self, mesh: &Mesh) -> Result<f64, Error> {
        Error::check_length(
            "the estimate's list of cells",
            mesh.cell_count(),
            self.cell_indicators().len(),
        )?;
        let term =
            |(&edge, eta): (&EdgeId, &f64)| Ok(PatchConstants::new(mesh, edge)?.continuity() * eta);
        let terms = self.edges.par_iter().zip(self.edge_indicators()).map(term);
        Ok(6f64.sqrt() * length(&terms.collect::<Result<Vec<_>, Error>>()?))
    }
}
