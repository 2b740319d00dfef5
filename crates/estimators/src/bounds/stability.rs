//! A computable bound of the stability constant of the paper's Theorem 3.1 on each patch.
//!
//! For the source j_h^e the residual is ⟨R_e, v⟩ = (h^e − H_h, curl v). Its dual norm is the least
//! distance from H_h to any field with that curl, and the curl–curl problem on the patch bounds it
//! from below. So η_e over the patch's energy bounds η_e over that least distance from above.

use curl_equil_base::{ExactSequence, length_squared};
use curl_equil_fem_assembly::{Error, VectorField};
use rayon::prelude::*;

use crate::bounds::patch_solver::PatchSolver;
use crate::bounds::plan::Plan;
use crate::{Estimator, Stage};

/// The patches whose fields are held at one time.
const WAVE: usize = 4096;

pub(crate) fn compute(
    estimator: &Estimator<'_>,
    field: &dyn VectorField,
    current: &dyn VectorField,
) -> Result<Vec<f64>, Error> {
    let mesh = estimator.problem.mesh();
    let sequence = ExactSequence::new(Plan::first(estimator)?.flux_degree)?;
    let solver = PatchSolver::new(mesh, &sequence);
    let problem = estimator.patch_problem(field, current);
    let edges = estimator.listed_edges();
    let mut ratios = Vec::new();
    for wave in edges.chunks(WAVE) {
        estimator
            .settings
            .progress
            .report(Stage::LowerBound, ratios.len() as f64 / edges.len() as f64)?;
        let deviations = estimator.settings.method.equilibration().deviations(&problem, wave)?;
        let of_wave = wave.par_iter().zip(deviations).map(|(&edge, deviation)| {
            let mut cells = Vec::new();
            let mut eta_squared = 0.0;
            for (i, cell) in mesh.edge_patch(edge).cells().enumerate() {
                let mu = estimator.problem.permeability_in(cell);
                eta_squared += mu * mesh.cell_volume(cell) * length_squared(deviation.cell(i));
                cells.push(solver.condense(
                    cell,
                    mu,
                    [solver.load(cell, &[], deviation.cell(i))],
                )?);
            }
            let [energy] = solver.solve(edge, &cells.iter().collect::<Vec<_>>())?.energies;
            match (eta_squared + energy).is_finite() {
                true => Ok(if eta_squared > 0.0 { (eta_squared / energy).sqrt() } else { 1.0 }),
                false => Err(Error::breakdown(mesh.edge_patch(edge).cells().next())),
            }
        });
        ratios.extend(of_wave.collect::<Result<Vec<_>, Error>>()?);
    }
    Ok(ratios)
}
