//! Which cells to refine after a step.

use crate::adapt::step::Step;
use crate::{Bounds, EdgeId, Error, Marking, Mesh, OutputBracket, cells_of_edges};

/// What the rule of marking is applied to.
#[derive(Clone, Copy)]
pub(super) enum Target {
    Cells,
    /// The cells round each marked edge are refined, as in Section 4.2 of the paper.
    Edges,
}

impl Target {
    /// What to mark by: the indicators, or the contributions of a flux that was tightened, which
    /// follow the error better on flat cells. Oscillation counts too where it is known, since the
    /// tolerance includes it. A goal has contributions of its own.
    pub fn indicators(self, step: &Step, goal: Option<&OutputBracket>) -> Vec<f64> {
        let bounds = step.bounds.as_ref().filter(|_| goal.is_none());
        let oscillation = |cell: usize| bounds.map_or(0.0, |own| own.cell_oscillations()[cell]);
        let tightened = bounds.filter(|own| own.is_tightened()).map(Bounds::cell_contributions);
        match (self, goal.map(OutputBracket::cell_contributions).or(tightened)) {
            (Self::Cells, contributions) => {
                let cells = contributions.unwrap_or(step.estimate.cell_indicators());
                cells.iter().enumerate().map(|(cell, eta)| eta.hypot(oscillation(cell))).collect()
            }
            (Self::Edges, None) => {
                let edges = step.mesh.edges().zip(step.estimate.edge_indicators());
                edges.map(|(edge, eta)| eta.hypot(share(&step.mesh, edge, oscillation))).collect()
            }
            (Self::Edges, Some(contributions)) => {
                let in_cell = |cell: usize| contributions[cell].hypot(oscillation(cell));
                step.mesh.edges().map(|edge| share(&step.mesh, edge, in_cell)).collect()
            }
        }
    }

    /// The cells that a rule selects by those indicators.
    pub fn cells(
        self,
        marking: Marking,
        step: &Step,
        indicators: &[f64],
    ) -> Result<Vec<usize>, Error> {
        let marked = marking.select(indicators)?;
        match self {
            Self::Cells => Ok(marked),
            Self::Edges => cells_of_edges(&step.mesh, &marked),
        }
    }
}

/// An edge's share of sizes in cells that add in squares: (Σ_K size² / 6)^½ over its patch.
fn share(mesh: &Mesh, edge: EdgeId, size: impl Fn(usize) -> f64) -> f64 {
    mesh.edge_patch(edge).cells().map(|cell| size(cell).powi(2) / 6.0).sum::<f64>().sqrt()
}
