//! The gauged curl–curl operator of any degree: find A with
//!
//! ```text
//! (w (curl A + excess), curl v) = (j, v).
//! ```
//!
//! With w = 1/μ and excess = −B_r that is the discrete problem (2.6) of the paper. Gradients of
//! bubbles are left out of the basis, and the gauge holds enough lowest-order edges at zero, so the
//! matrix is positive definite.

use curl_equil_base::{
    Coefficients, ExactSequence, Gram, Modes, Standing, contravariant_metric, sorted_map,
};
use curl_equil_mesh::Mesh;

use crate::Error;
use crate::assembly::system::{LinearSystem, TOLERANCE};
use crate::lowest::edges::{EdgeSystem, SETTLED};
use crate::lowest::system::Goal;

/// The operator for one degree above the lowest.
pub(crate) struct CurlCurl<'a> {
    mesh: &'a Mesh,
    lowest: &'a EdgeSystem<'a>,
    sequence: ExactSequence,
    system: LinearSystem,
}

/// A solution.
pub(crate) struct Potential {
    /// A, in the rotations of each cell.
    pub coefficients: Coefficients,
    pub iterations: usize,
}

/// Solves for a `current` that is orthogonal to the kernel, and adds curl A to `excess`, which must
/// have room for it. It ends on lowest-order corrections, whose residual is more accurate.
pub(crate) fn solve(
    lowest: &EdgeSystem<'_>,
    sequence: &ExactSequence,
    current: &Modes,
    excess: &mut Modes,
    reports: Goal<'_>,
) -> Result<Potential, Error> {
    let mesh = lowest.gauge.mesh;
    let layout = sequence.rotation_layout;
    let mut potential = if sequence.degree == 0 {
        Potential { coefficients: Coefficients::build(mesh, layout, |_, _| {})?, iterations: 0 }
    } else {
        // Multigrid that stalls shows it here, and is replaced before it becomes the coarse level.
        if !lowest.is_direct() {
            let trial = Goal { relative: 1e-6, ..reports };
            lowest.solve(Some(current), &mut excess.clone(), trial)?.converged()?;
        }
        let operator = CurlCurl::new(lowest, sequence)?;
        let loads = operator.residual(current, excess)?;
        let found = operator
            .system
            .solve_to(loads, Goal { relative: TOLERANCE, ..reports })?
            .converged()?;
        let coefficients = Coefficients::new(layout, found.values);
        excess.update(|cell, modes| {
            sequence.curls_in(sorted_map(mesh, cell)).add_to(modes, &coefficients.cell(cell));
        });
        Potential { coefficients, iterations: found.iterations }
    };
    let absolute = SETTLED * excess.norm(mesh, |cell| lowest.weights.at(cell));
    let last = lowest
        .solve(Some(current), excess, Goal { relative: SETTLED, absolute, ..reports })?
        .converged()?;
    potential.iterations += last.iterations;
    potential.coefficients.update(|cell, mut own| {
        for (own, edge) in own.circulations_mut().iter_mut().zip(mesh.cell_edges(cell)) {
            *own += last.values[edge.index()];
        }
    });
    Ok(potential)
}

impl<'a> CurlCurl<'a> {
    pub fn new(lowest: &'a EdgeSystem<'a>, sequence: &ExactSequence) -> Result<Self, Error> {
        let mesh = lowest.gauge.mesh;
        let gram = Gram::new(sequence.curls.as_ref());
        // Interior curls have mean zero, so eliminating them leaves the lowest-order matrix as it is.
        let system = LinearSystem::with_coarse_level(
            &lowest.gauge.numbering(sequence.rotation_functions())?,
            |cell, matrix| {
                gram.fill(
                    contravariant_metric(&sorted_map(mesh, cell), lowest.weights.at(cell)),
                    matrix,
                );
            },
            |block| Ok(lowest.coarse_level(block.rows)),
        )?;
        Ok(Self { mesh, lowest, sequence: sequence.clone(), system })
    }

    /// (j, v) − (w excess, curl v) for each local function v.
    fn residual(&self, current: &Modes, excess: &Modes) -> Result<Vec<f64>, Error> {
        let Self { mesh, lowest, ref sequence, .. } = *self;
        let loads = Coefficients::build(mesh, sequence.rotation_layout, |cell, mut load| {
            let map = sorted_map(mesh, cell);
            let weight = lowest.weights.at(cell).scaled(-1.0);
            sequence.curls_in(map).add_moments(&mut load, weight, excess.cell(cell));
            sequence.rotations_in(map).add_moments(&mut load, 1.0, current.cell(cell));
        })?;
        Ok(loads.into_values())
    }

    /// Adds to `excess` the curl of the iterate at which `go_on` stops.
    pub fn add_curl(
        &self,
        current: &Modes,
        excess: &mut Modes,
        go_on: &mut dyn FnMut(&Standing) -> Result<bool, Error>,
    ) -> Result<(), Error> {
        let found = self.approximate(current, excess, go_on)?;
        excess.update(|cell, modes| {
            self.sequence.curls_in(sorted_map(self.mesh, cell)).add_to(modes, &found.cell(cell));
        });
        Ok(())
    }

    /// The iterate at which `go_on` stops.
    pub fn approximate(
        &self,
        current: &Modes,
        excess: &Modes,
        go_on: &mut dyn FnMut(&Standing) -> Result<bool, Error>,
    ) -> Result<Coefficients, Error> {
        let values = self.system.improve(self.residual(current, excess)?, go_on)?;
        Ok(Coefficients::new(self.sequence.rotation_layout, values))
    }
}
