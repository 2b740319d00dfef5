//! What the adaptive loop shows of each mesh.

use curl_equil_base::vector::norm;

use crate::{Bounds, CoilCurrent, CorrectedCurrent, Estimate, Mesh, Problem, Solution};

/// One mesh of the loop, with all that was computed on it.
#[derive(Clone, Debug)]
pub struct Step {
    pub(super) index: usize,
    pub(super) mesh: Mesh,
    pub(super) ancestors: Vec<usize>,
    pub(super) permeability: Vec<f64>,
    pub(super) coils: Vec<CoilCurrent>,
    pub(super) corrected_current: Option<CorrectedCurrent>,
    pub(super) is_corrected_anew: bool,
    pub(super) solution: Solution,
    pub(super) estimate: Estimate,
    pub(super) bounds: Option<Bounds>,
    pub(super) output_values: Vec<Vec<f64>>,
}

/// See [`Step::permeability`].
pub(super) fn permeabilities(problem: Problem<'_>, solution: &Solution) -> Vec<f64> {
    let in_cell = |cell| {
        let Some(law) = problem.material_law_in(cell) else { return problem.permeability_in(cell) };
        let b = solution.flux_density().mean(cell).unwrap_or_default();
        match norm(b) / norm(law.magnetic_field(b)) {
            secant if secant.is_normal() => secant,
            _ => law.differential_reluctivity(b)[0][0].recip(),
        }
    };
    (0..problem.mesh().cell_count()).map(in_cell).collect()
}

impl Step {
    /// How many refinements came before.
    pub fn index(&self) -> usize {
        self.index
    }

    /// The mesh.
    pub fn mesh(&self) -> &Mesh {
        &self.mesh
    }

    /// For each cell, the cell of the first mesh that it lies in.
    pub fn ancestors(&self) -> &[usize] {
        &self.ancestors
    }

    /// μ for each cell. Of a tensor, this is the mean of the diagonal. Of a law, it is |B| / |H| at
    /// the cell's mean B.
    pub fn permeability(&self) -> &[f64] {
        &self.permeability
    }

    /// The loop's [`coils`](crate::Adaptation::coils) on this mesh.
    pub fn coils(&self) -> &[CoilCurrent] {
        &self.coils
    }

    /// The current that was used [`over`](CorrectedCurrent::over) the given one, if that leaked.
    /// Both include the coils.
    pub fn corrected_current(&self) -> Option<&CorrectedCurrent> {
        self.corrected_current.as_ref()
    }

    /// Whether the current was corrected on this mesh and not on the first, so that this step
    /// solves another problem than the one before it. That happens if the refiner's cells do not lie
    /// in their parents, or if a leak shows only on the finer mesh.
    pub fn is_corrected_anew(&self) -> bool {
        self.is_corrected_anew
    }

    /// The solution.
    pub fn solution(&self) -> &Solution {
        &self.solution
    }

    /// The indicators.
    pub fn estimate(&self) -> &Estimate {
        &self.estimate
    }

    /// The entries of each of the loop's [`outputs`](crate::Adaptation::outputs). With bounds they are
    /// the best values in their [brackets](Bounds::outputs).
    pub fn output_values(&self) -> &[Vec<f64>] {
        &self.output_values
    }

    /// The bounds, if a tolerance or [`with_bounds`](crate::Adaptation::with_bounds) asked for them.
    pub fn bounds(&self) -> Option<&Bounds> {
        self.bounds.as_ref()
    }
}
