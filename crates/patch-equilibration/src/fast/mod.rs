//! The radial-face algorithm: the patch minimiser from multipliers on the faces round the edge.
//!
//! It works on w = h − H_h, so that nothing large is subtracted, and alternates between cells and
//! patches. Either stage fills the SIMD lanes with problems that do the same arithmetic.
//!
//! 1. Cells: j_K, the projection of j onto the divergence-free part of RT_p(K).
//! 2. Patches: glue the j_K along their normal traces. That gives j_h^e, equation (3.6) of
//!    the paper.
//! 3. Cells: for each of the six edges, the least w with curl w = j_h^e − curl H_h.
//! 4. Patches: glue the fields H_h + w along their tangential traces by adding gradients. That
//!    gives h^e, equation (3.10), or cell after cell the sweep of equation (3.2).
//!
//! To glue fields u with jumps T u, solve (T W Tᵀ) λ = T u and subtract W Tᵀ λ, where W is the
//! inverse mass matrix of the corrections in each cell. We call a cell's part of λ its *pull*.
//! The correction is orthogonal to the cell's earlier minimiser, so the squared norms add.

mod cells;
mod chunk;
mod corrections;
mod exchange;
mod front;
mod glue;
mod lowest;
mod patches;
#[cfg(test)]
mod plain_sweep;
mod roster;
mod samples;
mod sweep;
mod tables;

use curl_equil_base::{Modes, split_evenly};
use curl_equil_fem_assembly::Error;
use curl_equil_mesh::EdgeId;
use pulp::{Simd, WithSimd};
use rayon::prelude::*;

use crate::schedule;
use crate::{Indicators, PatchProblem};
use chunk::Chunk;
use tables::Tables;

/// How stage 4 removes the jumps.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Gluing {
    /// On all faces at once, which gives the minimiser.
    Together,
    /// Cell after cell.
    InTurn,
}

/// What every chunk of one call shares.
pub(crate) struct Job<'a> {
    problem: &'a PatchProblem<'a>,
    gluing: Gluing,
    tables: Tables,
}

impl<'a> Job<'a> {
    fn new(problem: &'a PatchProblem<'a>, gluing: Gluing, edges: &[EdgeId]) -> Result<Self, Error> {
        Ok(Self { problem, gluing, tables: Tables::new(problem.checked_projector(edges, 0)?)? })
    }
}

pub(crate) fn indicators(
    problem: &PatchProblem<'_>,
    gluing: Gluing,
    edges: Option<&[EdgeId]>,
) -> Result<Indicators, Error> {
    struct Run<'a> {
        job: Job<'a>,
        edges: Option<&'a [EdgeId]>,
    }

    impl WithSimd for Run<'_> {
        type Output = Result<Indicators, Error>;

        fn with_simd<S: Simd>(self, s: S) -> Self::Output {
            let Self { job, edges } = &self;
            let workspace = || Chunk::new(s, job);
            schedule::run(
                job.problem,
                *edges,
                job.tables.chunk_edges(),
                workspace,
                Chunk::add_squares,
            )
        }
    }

    if problem.degree == 0 && !problem.has_tensors() {
        return lowest::indicators(problem, gluing, edges);
    }
    let job = Job::new(problem, gluing, edges.unwrap_or_default())?;
    problem.instructions.dispatch(Run { job, edges })
}

pub(crate) fn deviations(
    problem: &PatchProblem<'_>,
    gluing: Gluing,
    edges: &[EdgeId],
) -> Result<Vec<Modes>, Error> {
    struct Run<'a> {
        job: Job<'a>,
        edges: &'a [EdgeId],
    }

    impl WithSimd for Run<'_> {
        type Output = Result<Vec<Vec<Modes>>, Error>;

        fn with_simd<S: Simd>(self, s: S) -> Self::Output {
            let Self { job, edges } = &self;
            let ranges = split_evenly(edges.len(), job.tables.chunk_edges() / 4).into_par_iter();
            ranges
                .map_init(|| Chunk::new(s, job), |chunk, range| chunk.deviations(&edges[range]))
                .collect()
        }
    }

    let job = Job::new(problem, gluing, edges)?;
    let chunks = problem.instructions.dispatch(Run { job, edges })?;
    Ok(chunks.into_iter().flatten().collect())
}

#[cfg(test)]
mod tests {
    use curl_equil_fem_assembly::Solver;
    use curl_equil_mesh::Mesh;
    use curl_equil_testkit::Random;
    use pulp::Arch;

    use crate::{Equilibration, Mixed, Patch, PatchProblem, Sweep};

    /// Every instruction set that this processor has, down to none.
    fn instruction_sets() -> Vec<Arch> {
        let mut sets = vec![Arch::new(), Arch::Scalar];
        #[cfg(target_arch = "x86_64")]
        sets.extend(pulp::x86::V3::try_new().map(Arch::V3));
        sets
    }

    #[test]
    fn every_instruction_set_agrees_with_the_mixed_system() {
        let mut random = Random::new(5);
        let mesh = random.scramble(&Mesh::l_shape(1).unwrap(), 1.0);
        let mesh = mesh.with_neumann_where(|mesh, face| matches!(mesh.face_tag(face), Some(1 | 3)));
        let mu: Vec<_> = (0..mesh.cell_count()).map(|_| random.between(1.0, 100.0)).collect();
        let current = |[x, y, _]: [f64; 3]| [0.0, 0.0, (x + 2.0 * y).cos()];
        for p in 0..=3 {
            let solution = Solver::new(&mesh, p).permeability(&mu).solve(&current).unwrap();
            let problem = PatchProblem::new(&mesh, p, &solution, &current).permeability(&mu);
            let [mixed, sweep] = [&Mixed as &dyn Equilibration, &Sweep]
                .map(|m| m.indicators(&problem, None).unwrap());
            for instructions in instruction_sets() {
                let mut problem = problem;
                problem.instructions = instructions;
                for (method, expected) in [(&Patch as &dyn Equilibration, &mixed), (&Sweep, &sweep)]
                {
                    let found = method.indicators(&problem, None).unwrap();
                    for (a, b) in found.edges.iter().zip(&expected.edges) {
                        assert!(
                            (a - b).abs() < 1e-10 * b,
                            "{instructions:?}, p = {p}: {a} for {b}"
                        );
                    }
                }
            }
        }
    }
}
