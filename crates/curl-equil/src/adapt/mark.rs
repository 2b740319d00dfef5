//! Which cells to refine after a step.

use crate::adapt::step::Step;
use crate::{Error, Marking, cells_of_edges};

/// What the rule of marking is applied to.
#[derive(Clone, Copy)]
pub(super) enum Target {
    Cells,
    /// The cells round each marked edge are refined, as in Section 4.2 of the paper.
    Edges,
}

impl Target {
    /// What to mark by. Oscillation counts too where it is known, since the tolerance includes it.
    pub fn indicators(self, step: &Step) -> Vec<f64> {
        let oscillation = |cell: usize| {
            step.bounds.as_ref().map_or(0.0, |bounds| bounds.cell_oscillations()[cell])
        };
        match self {
            Self::Cells => {
                let cells = step.estimate.cell_indicators().iter().enumerate();
                cells.map(|(cell, eta)| eta.hypot(oscillation(cell))).collect()
            }
            Self::Edges => {
                let on_patch = |edge| -> f64 {
                    let cells = step.mesh.edge_patch(edge).cells();
                    cells.map(|cell| oscillation(cell).powi(2) / 6.0).sum()
                };
                let edges = step.mesh.edges().zip(step.estimate.edge_indicators());
                edges.map(|(edge, eta)| eta.hypot(on_patch(edge).sqrt())).collect()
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
