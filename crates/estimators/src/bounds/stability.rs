//! A computable bound of the stability constant of the paper's Theorem 3.1 on each patch.
//!
//! For the source j_h^e the residual is ⟨R_e, v⟩ = (h^e − H_h, curl v). Its dual norm is the least
//! distance from H_h to any field with that curl, and the curl–curl problem on the patch bounds it
//! from below. So η_e over the patch's energy bounds η_e over that least distance from above.

use curl_equil_base::{ExactSequence, Modes, Systems};
use curl_equil_fem_assembly::{Error, VectorField};
use curl_equil_mesh::EdgeId;
use rayon::prelude::*;

use crate::bounds::patch_solver::{Condensed, Factored, Load, PatchSolver};
use crate::bounds::plan::Plan;
use crate::{Estimator, Stage};

/// The patches whose fields are held at one time.
const WAVE: usize = 4096;

pub(crate) fn compute(
    estimator: &Estimator<'_>,
    field: &dyn VectorField,
    current: &dyn VectorField,
) -> Result<Vec<f64>, Error> {
    let sequence = ExactSequence::new(Plan::first(estimator)?.flux_degree)?;
    let solver = PatchSolver::new(estimator.problem, &sequence, 1);
    let problem = estimator.patch_problem(field, current);
    let edges = estimator.listed_edges();
    let mut ratios = Vec::new();
    for wave in edges.chunks(WAVE) {
        estimator
            .settings
            .progress
            .report(Stage::LowerBound, ratios.len() as f64 / edges.len() as f64)?;
        let deviations = estimator.settings.method.equilibration().deviations(&problem, wave)?;
        let groups = wave.par_chunks(Systems::width()).zip(deviations.par_chunks(Systems::width()));
        let of_groups = groups.map_init(Workspace::default, |workspace, (edges, deviations)| {
            ratios_of(estimator, &solver, edges, deviations, workspace)
        });
        for of_group in of_groups.collect::<Vec<_>>() {
            ratios.extend(of_group?);
        }
    }
    Ok(ratios)
}

#[derive(Default)]
struct Workspace {
    condensed: Condensed,
    factored: Factored,
}

/// For at most as many edges as there are lanes, each with its h^e − H_h.
fn ratios_of(
    estimator: &Estimator<'_>,
    solver: &PatchSolver<'_>,
    edges: &[EdgeId],
    deviations: &[Modes],
    Workspace { condensed, factored }: &mut Workspace,
) -> Result<Vec<f64>, Error> {
    let mesh = estimator.problem.mesh();
    let mut firsts = Vec::new();
    let mut cells = Vec::new();
    let mut fields = Vec::new();
    for (&edge, deviation) in edges.iter().zip(deviations) {
        firsts.push(cells.len());
        for (i, cell) in mesh.edge_patch(edge).cells().enumerate() {
            cells.push(cell);
            fields.push(deviation.cell(i));
        }
    }
    let extend = |position: usize, _, load: &mut Load<'_>| load.subtract_field(fields[position]);
    solver.condense(&cells, extend, condensed)?;
    solver.factor(edges, |lane, i| condensed.cell(firsts[lane] + i), factored)?;
    let ratio = |lane: usize| {
        let patch = mesh.edge_patch(edges[lane]);
        let in_cell = |(i, cell)| {
            let mu = estimator.problem.weight_in(cell);
            mesh.cell_volume(cell) * mu.mean_square(deviations[lane].cell(i))
        };
        let eta_squared: f64 = patch.cells().enumerate().map(in_cell).sum();
        let energy = factored.systems.lane(lane).energy(0);
        match (eta_squared + energy).is_finite() {
            true => Ok(if eta_squared > 0.0 { (eta_squared / energy).sqrt() } else { 1.0 }),
            false => Err(Error::breakdown(patch.cells().next())),
        }
    };
    (0..edges.len()).map(ratio).collect()
}
