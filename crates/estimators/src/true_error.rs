//! The error against a known solution, and how well an estimate matches it.
//!
//! The error is the left side of equation (5.1) of the paper, weighted by μ.

use curl_equil_fem_assembly::Error;
use curl_equil_mesh::Mesh;

use crate::{Estimate, length};

/// ‖μ^½ (H − H_h)‖ for a known H. See [`Estimator::true_error`](crate::Estimator::true_error).
///
/// ```
/// # use curl_equil_estimators::Estimator;
/// # use curl_equil_mesh::Mesh;
/// let mesh = Mesh::unit_cube(2)?;
/// let exact = |[x, y, _]: [f64; 3]| [-y, x, 0.0];
/// let current = |_| [0.0, 0.0, 2.0];
/// let rough = curl_equil_fem_assembly::ByCell::new(|cell, _| exact(mesh.cell_centroid(cell)));
/// let estimator = Estimator::new(&mesh, 0);
/// let error = estimator.true_error(&rough, &exact)?;
/// let effectivity = error.effectivity(&estimator.estimate(&rough, &current)?);
/// assert!(effectivity.is_some_and(|ratio| ratio > 1.0 && ratio < 3.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct TrueError {
    cells: Vec<f64>,
    patches: Vec<f64>,
}

impl TrueError {
    /// From the error in each cell, for those who integrate a singular solution by themselves.
    ///
    /// # Errors
    /// Unless there is one finite value per cell, none of them negative.
    pub fn from_cells(mesh: &Mesh, cells: Vec<f64>) -> Result<Self, Error> {
        Error::check_length("the list of errors", mesh.cell_count(), cells.len())?;
        crate::marking::check_values("error", &cells)?;
        let on_patch = |edge| {
            mesh.edge_patch(edge).cells().map(|cell| cells[cell].powi(2)).sum::<f64>().sqrt()
        };
        Ok(Self { patches: mesh.edges().map(on_patch).collect(), cells })
    }

    /// On the whole mesh.
    pub fn total(&self) -> f64 {
        length(&self.cells)
    }

    /// In each cell.
    pub fn cells(&self) -> &[f64] {
        &self.cells
    }

    /// On the patch of each edge, by the edge's index.
    pub fn patches(&self) -> &[f64] {
        &self.patches
    }

    /// η_cofree over the error, unless that is zero.
    pub fn effectivity(&self, estimate: &Estimate) -> Option<f64> {
        ratio(estimate.total(), self.total())
    }

    /// η_e over the error on its patch, unless that is zero, for each edge of the estimate.
    pub fn local_effectivities(&self, estimate: &Estimate) -> Vec<Option<f64>> {
        let edges = estimate.edges().zip(estimate.edge_indicators());
        edges.map(|(edge, &eta)| ratio(eta, *self.patches.get(edge.index())?)).collect()
    }
}

fn ratio(estimated: f64, error: f64) -> Option<f64> {
    (error > 0.0).then(|| estimated / error)
}
