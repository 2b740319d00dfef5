//! The gauged curl–curl operator: find A with (w curl A, curl v) = (j, v) + (w B, curl v).
//! With w = 1/μ and B = B_r that is the discrete problem (2.6) of the paper.
//!
//! Gradients of bubbles are left out of the basis, and the [`Gauge`] holds enough lowest-order
//! edges at zero, so the matrix is positive definite. Coefficients are given cell by cell.

use curl_equil_base::vector::{norm, sub};
use curl_equil_base::{Coefficients, ExactSequence, Gram, Modes, contravariant_metric, sorted_map};
use curl_equil_mesh::Mesh;

use crate::Error;
use crate::assembly::ordering::Ordering;
use crate::assembly::system::{Iterated, LinearSystem};
use crate::solve::gauge::Gauge;

/// After a correction this small relative to the field, the next would be rounding.
const SETTLED: f64 = 1e-10;
/// Corrections that stop shrinking must be this small relative to the field.
const ACCEPTED: f64 = 1e-6;

/// The operator for one degree, gauge and weight.
pub(crate) struct CurlCurl<'a> {
    mesh: &'a Mesh,
    sequence: ExactSequence,
    weights: Vec<f64>,
    system: LinearSystem,
}

/// The result of [`CurlCurl::solve`].
pub(crate) struct Potential {
    /// A, in the rotations of each cell.
    pub coefficients: Coefficients,
    /// curl A − B.
    pub excess: Modes,
    pub iterations: usize,
}

impl<'a> CurlCurl<'a> {
    /// Assembles and factors.
    pub fn new(
        gauge: &Gauge<'a>,
        ordering: &Ordering,
        sequence: &ExactSequence,
        weight: impl Fn(usize) -> f64,
    ) -> Result<Self, Error> {
        let mesh = gauge.mesh;
        let weights: Vec<_> = (0..mesh.cell_count()).map(weight).collect();
        let numbering = gauge.numbering(sequence.rotation_functions())?;
        let gram = Gram::new(sequence.curls.as_ref());
        let system = LinearSystem::with_ordering(&numbering, ordering, |cell, matrix| {
            gram.fill(contravariant_metric(&sorted_map(mesh, cell), weights[cell]), matrix);
        })?;
        Ok(Self { mesh, sequence: sequence.clone(), weights, system })
    }

    /// (j, v) − (w excess, curl v) for each local function v.
    fn residual(&self, current: Option<&Modes>, excess: &Modes) -> Result<Vec<f64>, Error> {
        let sequence = &self.sequence;
        let loads = Coefficients::build(self.mesh, sequence.rotation_layout, |cell, mut load| {
            let map = sorted_map(self.mesh, cell);
            sequence.curls_in(map).add_moments(&mut load, -self.weights[cell], excess.cell(cell));
            if let Some(current) = current {
                sequence.rotations_in(map).add_moments(&mut load, 1.0, current.cell(cell));
            }
        })?;
        Ok(loads.into_values())
    }

    fn add_curl(&self, field: &mut Modes, potential: &Coefficients) {
        field.update(|cell, modes| {
            self.sequence
                .curls_in(sorted_map(self.mesh, cell))
                .add_to(modes, &potential.cell(cell));
        });
    }

    /// Solves for a `current` j that is orthogonal to the kernel, and for −B given as `excess`,
    /// which must have at least the operator's degree.
    ///
    /// It ends on lowest-order corrections whose residual is formed from the field. The gauge makes
    /// A much larger than its curl suggests, and the rounding in a matrix product would show that.
    pub fn solve(&self, current: Option<&Modes>, mut excess: Modes) -> Result<Potential, Error> {
        let ExactSequence { degree, rotation_layout, .. } = self.sequence;
        let weight = |cell: usize| self.weights[cell];
        let given = excess.norm(self.mesh, weight);
        let loads = self.residual(current, &excess)?;
        let Iterated { values, mut iterations } = match degree {
            0 => self.system.solve_lowest(loads)?,
            _ => self.system.iterate(loads)?,
        };
        let mut coefficients = Coefficients::new(rotation_layout, values);
        self.add_curl(&mut excess, &coefficients);
        let size = given + excess.norm(self.mesh, weight);
        let mut previous = f64::INFINITY;
        loop {
            let step = self.system.solve_lowest(self.residual(current, &excess)?)?.values;
            let step = Coefficients::new(rotation_layout, step);
            let mut change = Modes::zeros(self.mesh.cell_count(), degree)?;
            self.add_curl(&mut change, &step);
            coefficients.add(&step);
            excess.add_scaled(1.0, &change);
            iterations += 1;
            let length = change.norm(self.mesh, weight);
            if !(length.is_finite() && size.is_finite()) {
                return Err(Error::breakdown(None));
            }
            let stalled = length > 0.5 * std::mem::replace(&mut previous, length);
            if length <= SETTLED * size
                || stalled && length <= ACCEPTED * size + self.noise(current)
            {
                return Ok(Potential { coefficients, excess, iterations });
            } else if stalled {
                return Err(Error::NotConverged { iterations, residual: length / size });
            }
        }
    }

    /// The size of a field that rounding in the load of `current` can give.
    fn noise(&self, current: Option<&Modes>) -> f64 {
        let (low, high) = self.mesh.bounding_box();
        let weighted = current.map_or(0.0, |j| j.norm(self.mesh, |cell| 1.0 / self.weights[cell]));
        1e-13 * norm(sub(high, low)) * weighted
    }
}
