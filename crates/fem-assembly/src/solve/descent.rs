//! The two minimisations that bounds iterate on, with a mass term or without.
//!
//! Each returns a conforming field that vanishes on its wall, wherever the iteration was stopped.

use std::sync::{Arc, Mutex, PoisonError};

use curl_equil_base::{
    ExactSequence, FieldAndCurl, Modes, NedelecTables, Standing, dense, sorted_map,
};

use crate::Error;
use crate::Problem;
use crate::lowest::edges::{EdgeSystem, weighted_norm};
use crate::lowest::gauge::Gauge;
use crate::lowest::setup::{Setup, Usage};
use crate::lowest::system::Cache;
use crate::solve::lowest_order::LowestOrder;
use crate::solve::maxwell::{Maxwell, MaxwellSystem};

/// When a curl is fitted where κ = 0, the other cells count with this weight.
const BESIDE_THE_AIR: f64 = 1e-5;
const MOST_FITS: usize = 8;

type GoOn<'g> = &'g mut dyn FnMut(&Standing) -> Result<bool, Error>;

/// The systems of a problem with a mass term.
pub(super) struct MassSystems<'a> {
    pub kernel: Gauge<'a>,
    potentials: Kept<'a>,
    fluxes: Kept<'a>,
    in_air: Cache,
}

/// An operator, with its system of the degree that was used last.
struct Kept<'a> {
    maxwell: Maxwell<'a>,
    last: Mutex<Option<Arc<MaxwellSystem>>>,
}

impl<'a> Kept<'a> {
    fn new(maxwell: Maxwell<'a>) -> Self {
        Self { maxwell, last: Mutex::default() }
    }

    fn approximate(
        &self,
        degree: usize,
        current: Option<&Modes>,
        excess: &FieldAndCurl,
        go_on: GoOn<'_>,
    ) -> Result<FieldAndCurl, Error> {
        let last = || self.last.lock().unwrap_or_else(PoisonError::into_inner);
        // Building runs on threads, so it must not happen under the lock.
        let kept = last().take().filter(|system| system.tables.degree == degree);
        let system = match kept {
            Some(system) => system,
            None => Arc::new(self.maxwell.at_degree(degree)?),
        };
        *last() = Some(Arc::clone(&system));
        self.maxwell.approximate(&system, current, excess, go_on)
    }
}

impl<'a> MassSystems<'a> {
    pub fn new(problem: Problem<'a>, neumann: &Gauge<'a>) -> Result<Self, Error> {
        let mesh = problem.mesh();
        let setup = Setup::new(mesh, mesh.cell_count(), problem.strategy, Usage::CoarseLevel);
        let kernel = Gauge::of_potentials(problem);
        let (potentials, fluxes) = rayon::join(
            || Maxwell::of_potentials(problem, &setup, &kernel),
            || Maxwell::of_fluxes(problem, &setup, neumann),
        );
        let [potentials, fluxes] = [potentials?, fluxes?].map(Kept::new);
        Ok(Self { kernel, potentials, fluxes, in_air: Cache::default() })
    }
}

impl LowestOrder<'_> {
    /// Iterates towards the v in N_q, zero on the Dirichlet walls, with the least
    ///
    /// ```text
    /// ½ ‖μ^-½ (curl v + excess.curl)‖² + ½ ‖κ^½ (v + excess.value)‖² − (current, v).
    /// ```
    pub fn descend_by_potentials(
        &self,
        degree: usize,
        current: Option<&Modes>,
        excess: &FieldAndCurl,
        go_on: GoOn<'_>,
    ) -> Result<FieldAndCurl, Error> {
        if let Some(mass) = &self.mass {
            return mass.potentials.approximate(degree, current, excess, go_on);
        }
        let mesh = self.problem.mesh();
        let sequence = ExactSequence::new(degree)?;
        let none = Modes::zeros(mesh.cell_count(), 0)?;
        let found =
            self.approximate_potential(&sequence, current.unwrap_or(&none), &excess.curl, go_on)?;
        let value = Modes::build(mesh, degree + 1, |cell, modes| {
            sequence.rotations_in(sorted_map(mesh, cell)).add_to(modes, &found.cell(cell));
        })?;
        let curl = Modes::build(mesh, degree, |cell, modes| {
            sequence.curls_in(sorted_map(mesh, cell)).add_to(modes, &found.cell(cell));
        })?;
        Ok(FieldAndCurl { value, curl })
    }

    /// Iterates towards the τ in N_q, zero on the Neumann walls and with no curl where κ = 0, with
    /// the least
    ///
    /// ```text
    /// ‖μ^½ (τ + excess.value)‖² + ‖κ^-½ (curl τ + excess.curl)‖².
    /// ```
    ///
    /// `excess.curl` must be zero where κ = 0. A poor lowest-order solve leaves τ some curl there,
    /// so the caller must measure that.
    pub fn descend_by_fluxes(
        &self,
        degree: usize,
        excess: &FieldAndCurl,
        go_on: GoOn<'_>,
    ) -> Result<FieldAndCurl, Error> {
        let mesh = self.problem.mesh();
        let Some(mass) = &self.mass else {
            let sequence = ExactSequence::new(degree)?;
            let found =
                self.flux_kernel.gradients_of(&sequence)?.approximate(&excess.value, go_on)?;
            let value = Modes::build(mesh, degree, |cell, modes| {
                let gradients = sequence.gradients_in(sorted_map(mesh, cell));
                gradients.subtract_from(modes, &found.cell(cell));
            })?;
            return Ok(FieldAndCurl { value, curl: Modes::zeros(mesh.cell_count(), 0)? });
        };
        let mut step = mass.fluxes.approximate(degree, None, excess, go_on)?;
        if self.has_air() {
            let left = Modes::build(mesh, 0, |cell, mean| {
                if self.is_air(cell) {
                    mean[0] = step.curl.cell(cell)[0];
                }
            })?;
            let circulations = self.cancel_in_air(mass, left)?;
            let edges = (0..mesh.cell_count()).flat_map(|cell| mesh.cell_edges(cell));
            let local: Vec<_> = edges.map(|edge| circulations[edge.index()]).collect();
            step.add_scaled(1.0, &NedelecTables::new(0)?.field(mesh, &local)?);
        }
        Ok(step)
    }

    /// Whether the descent by fluxes may rest for a while and then gain again. Under the penalty,
    /// multigrid all but misses each flux that circles a conductor through the air.
    pub fn has_plateaus(&self) -> bool {
        self.mass
            .as_ref()
            .is_some_and(|mass| !mass.fluxes.maxwell.lowest.is_direct() && self.has_air())
    }

    fn is_air(&self, cell: usize) -> bool {
        self.problem.mass_in(cell) == 0.0
    }

    pub(super) fn has_air(&self) -> bool {
        (0..self.problem.mesh().cell_count()).any(|cell| self.is_air(cell))
    }

    /// The circulations of a flux whose curl cancels `excess` where κ = 0, and roughly elsewhere.
    /// Each fit by least squares takes on what the one before has left in the air.
    pub(super) fn cancel_in_air(
        &self,
        mass: &MassSystems<'_>,
        mut excess: Modes,
    ) -> Result<Vec<f64>, Error> {
        let mesh = self.problem.mesh();
        let weight = |cell| if self.is_air(cell) { 1.0 } else { BESIDE_THE_AIR };
        let system = EdgeSystem::cached(&self.setup, &self.neumann, weight, &mass.in_air)?;
        let size_of = |excess: &Modes| weighted_norm(mesh, |_| 1.0, |cell| excess.cell(cell)[0]);
        let rounding = 1e-14 * size_of(&excess);
        let mut circulations = vec![0.0; mesh.edge_count()];
        let mut before = f64::INFINITY;
        for fit in 0..MOST_FITS {
            // Only the first sets the curl where κ > 0, and a small κ magnifies what that misses.
            let accuracy = if fit == 0 { 1e-10 } else { 1e-6 };
            let found = system.solve(None, &mut excess, self.goal(accuracy, rounding)?)?;
            dense::add_scaled(&mut circulations, 1.0, &found.values);
            excess.weigh(|cell| f64::from(self.is_air(cell)));
            let left = size_of(&excess);
            if left <= rounding || left > 0.5 * std::mem::replace(&mut before, left) {
                break;
            }
        }
        Ok(circulations)
    }
}
