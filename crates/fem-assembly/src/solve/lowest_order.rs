//! What the flux and the bounds ask of the whole mesh.
//!
//! No solve here needs to be exact. Each result is conforming by its storage, and where it must have
//! a given curl, a pass over the gauge's forest sees to that. A poor solve only widens a bound.

use std::ops::Deref;
use std::sync::Arc;

use curl_equil_base::vector::{add, scale};
use curl_equil_base::{
    Coefficients, ExactSequence, ModalRule, Modes, Progress, Standing, Weight, dense,
};
use curl_equil_mesh::BoundaryCondition;

use crate::laws::density::{Density, Form};
use crate::lowest::edges::{EdgeSystem, curls, weighted_norm};
use crate::lowest::gauge::Gauge;
use crate::lowest::setup::{Setup, Usage};
use crate::lowest::system::{Cache, Goal};
use crate::solve::curl_curl::CurlCurl;
use crate::solve::descent::MassSystems;
use crate::solve::kernel::Kernel;
use crate::solve::newton::Newton;
use crate::source::survey::Survey;
use crate::{Error, Problem, Stage, VectorField};

/// δH is found to this share of itself, or else to this share of the field.
const OF_CORRECTION: f64 = 1e-4;
const OF_FIELD: f64 = 1e-9;
/// A minimiser that is off by this share changes the minimum only by its square.
const OF_MINIMISER: f64 = 1e-2;
/// The same for a flux, whose curl-free part may be far larger than what remains.
const OF_FLUX: f64 = 1e-4;
const MOST_ITERATIONS: usize = 2000;
/// A curl that misses its target by this share is not worth a factor, or an iteration.
const MISFIT_FOR_FACTOR: f64 = 1e-14;
const MISFIT_FOR_MULTIGRID: f64 = 3e-11;

/// The lowest-order systems of one problem: a curl–curl and a Poisson system for potentials, which
/// vanish on the Dirichlet walls, and the same for fluxes, which vanish on the Neumann walls.
pub struct LowestOrder<'a> {
    /// The problem, which has been checked.
    pub problem: Problem<'a>,
    /// It is told of each solve.
    pub progress: Progress<'a, Stage>,
    pub(super) setup: Arc<Setup<'a>>,
    pub(super) neumann: Arc<Gauge<'a>>,
    potentials: EdgeSystem<'a>,
    pub(super) flux_kernel: Kernel<'a>,
    pub(super) mass: Option<MassSystems<'a>>,
    /// These two serve only currents that quadrature leaves unconserved.
    potential_kernel: Cache,
    fluxes: Cache,
}

/// See [`LowestOrder::solver`].
pub type ManySolves<'a> = Box<dyn Fn(&Modes, &mut Modes) -> Result<(), Error> + 'a>;

/// The field that a small current causes.
pub struct FarField {
    /// ‖μ^½ H‖.
    pub norm: f64,
    /// If not, the norm may be too small.
    pub is_converged: bool,
}

impl<'a> LowestOrder<'a> {
    /// Checks the problem, and builds the systems that every flux needs.
    pub fn new(problem: Problem<'a>) -> Result<Self, Error> {
        problem.check()?;
        let mesh = problem.mesh();
        let mu = |cell| problem.weight_in(cell);
        let setup =
            Arc::new(Setup::new(mesh, mesh.cell_count(), problem.strategy, Usage::FewSolves));
        let of_potentials = || {
            let dirichlet = Arc::new(Gauge::new(mesh, BoundaryCondition::Dirichlet));
            EdgeSystem::new(&setup, &dirichlet, |cell| mu(cell).inverse())
        };
        let of_fluxes = || {
            let neumann = Arc::new(Gauge::new(mesh, BoundaryCondition::Neumann));
            Kernel::new(&setup, &neumann, mu).map(|kernel| (neumann, kernel))
        };
        let (potentials, fluxes) = rayon::join(of_potentials, of_fluxes);
        let (neumann, flux_kernel) = fluxes?;
        Ok(Self {
            mass: problem.has_mass().then(|| MassSystems::new(problem, &neumann)).transpose()?,
            problem,
            progress: Progress::default(),
            potentials: potentials?,
            setup,
            neumann,
            flux_kernel,
            potential_kernel: Cache::default(),
            fluxes: Cache::default(),
        })
    }

    /// Whether δH is exact to rounding.
    pub fn is_direct(&self) -> bool {
        self.potentials.is_direct()
    }

    pub(super) fn goal(&self, relative: f64, absolute: f64) -> Result<Goal<'a>, Error> {
        self.progress.report(Stage::LowestOrder, 0.0)?;
        Ok(Goal { relative, absolute, progress: self.progress, stage: Stage::LowestOrder })
    }

    fn mu(&self, cell: usize) -> Weight {
        self.problem.weight_in(cell)
    }

    /// The piecewise constant δH = μ⁻¹ curl δA with which `field` + δH is orthogonal to every
    /// Whitney form, for a current whose cell means are the curl of a conforming flux.
    pub fn correction(&self, field: &Modes, current: &Modes) -> Result<Modes, Error> {
        let mesh = self.problem.mesh();
        let mut excess =
            Modes::build(mesh, 0, |cell, mean| mean[0] = self.mu(cell).times(field.cell(cell)[0]))?;
        let size = weighted_norm(mesh, |cell| self.mu(cell), |cell| field.cell(cell)[0]);
        let goal = self.goal(OF_CORRECTION, OF_FIELD * size)?;
        let found = self.potentials.solve(Some(current), &mut excess, goal)?;
        let mut change = Modes::new(0, curls(mesh, &found.values));
        change.update(|cell, mean| mean[0] = self.mu(cell).inverse().times(mean[0]));
        Ok(change)
    }

    /// The lowest-order field of the conserved part of a current.
    pub fn far_field(&self, mut current: Modes) -> Result<FarField, Error> {
        let mesh = self.problem.mesh();
        let kernel =
            Kernel::cached(&self.setup, &self.potentials.gauge, |_| 1.0, &self.potential_kernel)?;
        kernel.remove_from(&mut current, self.goal(1e-7, 0.0)?)?;
        let mut flux_density = Modes::zeros(mesh.cell_count(), 0)?;
        let goal = self.goal(OF_MINIMISER, 0.0)?;
        let found = self.potentials.solve(Some(&current), &mut flux_density, goal)?;
        let norm = flux_density.norm(mesh, |cell| self.mu(cell).inverse());
        Ok(FarField { norm, is_converged: found.missed.is_none() })
    }

    /// The curl of the lowest-order potential that brings a flux density nearest to zero, roughly.
    pub fn opposing_curl(&self, flux_density: &Modes) -> Result<Modes, Error> {
        let mesh = self.problem.mesh();
        let mut excess = Modes::build(mesh, 0, |cell, mean| mean[0] = flux_density.cell(cell)[0])?;
        let size = flux_density.norm(mesh, |cell| self.mu(cell).inverse());
        let goal = self.goal(OF_MINIMISER, OF_MINIMISER * size)?;
        Ok(Modes::new(0, curls(mesh, &self.potentials.solve(None, &mut excess, goal)?.values)))
    }

    /// What remains of a flux density that should be the curl of a lowest-order potential.
    pub fn beyond_whitney(&self, mut flux_density: Modes) -> Result<Modes, Error> {
        let weight = |cell| self.mu(cell).inverse();
        self.cancel(&self.potentials.gauge, weight, || Ok(&self.potentials), &mut flux_density)?;
        Ok(flux_density)
    }

    /// The same for a potential with any values on the walls.
    pub fn beyond_free_whitney(&self, mut flux_density: Modes) -> Result<Modes, Error> {
        let weight = |cell| self.mu(cell).inverse();
        let gauge = Arc::new(Gauge::free(self.problem.mesh()));
        let system = || EdgeSystem::new(&self.setup, &gauge, weight).map(Box::new);
        self.cancel(&gauge, weight, system, &mut flux_density)?;
        Ok(flux_density)
    }

    /// One circulation per edge: a conforming flux whose curl is nearest to the given constants.
    /// The cells where κ = 0 come first.
    pub fn flux_with_curl(&self, mut current: Modes) -> Result<Vec<f64>, Error> {
        current.update(|_, mean| mean[0] = scale(-1.0, mean[0]));
        if let Some(mass) = self.mass.as_ref().filter(|_| self.has_air()) {
            return self.cancel_in_air(mass, current);
        }
        let system =
            || EdgeSystem::cached(&self.setup, &self.neumann, |_| 1.0, &self.fluxes).map(Box::new);
        self.cancel(&self.neumann, |_| Weight::Scalar(1.0), system, &mut current)
    }

    /// Adds to `excess` the curl that cancels most of it, and returns the circulations of that.
    ///
    /// One pass over the faces does it if `excess` is a curl. A least-squares solve spreads any
    /// misfit, and a last pass removes the curl that an iteration has left.
    fn cancel<S: Deref<Target = EdgeSystem<'a>>>(
        &self,
        gauge: &Gauge<'_>,
        weight: impl Fn(usize) -> Weight + Sync,
        system: impl FnOnce() -> Result<S, Error>,
        excess: &mut Modes,
    ) -> Result<Vec<f64>, Error> {
        let mesh = gauge.mesh;
        let mut circulations = vec![0.0; mesh.edge_count()];
        let size_of = |excess: &Modes| weighted_norm(mesh, &weight, |cell| excess.cell(cell)[0]);
        // A pass is kept only if it gains. Returns what is left.
        let pass = |excess: &mut Modes, circulations: &mut [f64], before: f64| {
            let step = gauge.with_curl(|cell| scale(-1.0, excess.cell(cell)[0]));
            let change = curls(mesh, &step);
            let after =
                weighted_norm(mesh, &weight, |cell| add(excess.cell(cell)[0], change[cell]));
            if after < before {
                excess.update(|cell, modes| modes[0] = add(modes[0], change[cell]));
                dense::add_scaled(circulations, 1.0, &step);
            }
            after.min(before)
        };
        let size = size_of(excess);
        let share = if self.setup.is_direct { MISFIT_FOR_FACTOR } else { MISFIT_FOR_MULTIGRID };
        let goal = self.goal(1e-6, share * size)?;
        if pass(excess, &mut circulations, size) > goal.absolute {
            let system = system()?;
            dense::add_scaled(&mut circulations, 1.0, &system.solve(None, excess, goal)?.values);
            if !system.is_direct() {
                pass(excess, &mut circulations, size_of(excess));
            }
        }
        Ok(circulations)
    }

    /// The least change, in the sense of the gauge, that gives one flux the curl of another. Each has
    /// one circulation per edge.
    pub fn change_of_curl(&self, from: &[f64], to: &[f64]) -> Vec<f64> {
        let mut change = to.to_vec();
        dense::add_scaled(&mut change, -1.0, from);
        self.neumann.remove_kernel(&mut change);
        change
    }

    /// One circulation per edge: the curl-free lowest-order flux nearest to a field.
    pub fn nearest_curl_free(&self, field: &Modes) -> Result<Vec<f64>, Error> {
        self.flux_kernel.circulations(field, self.goal(OF_FLUX, 0.0)?)
    }

    /// Subtracts from `gap` the gradients of the sequence that vanish on the Neumann walls and lower
    /// ‖μ^½ gap‖, for as long as `go_on` says so.
    pub fn reduce_by_gradients(
        &self,
        sequence: &ExactSequence,
        gap: &mut Modes,
        go_on: &mut dyn FnMut(&Standing) -> Result<bool, Error>,
    ) -> Result<(), Error> {
        self.flux_kernel.gradients_of(sequence)?.reduce(gap, go_on)
    }

    /// Iterates towards the conforming A of the sequence with (μ⁻¹ (curl A + excess), curl v) =
    /// (current, v), for as long as `go_on` says so.
    pub fn approximate_potential(
        &self,
        sequence: &ExactSequence,
        current: &Modes,
        excess: &Modes,
        go_on: &mut dyn FnMut(&Standing) -> Result<bool, Error>,
    ) -> Result<Coefficients, Error> {
        CurlCurl::new(&self.potentials, sequence)?.approximate(current, excess, go_on)
    }

    /// A solver of one degree for many loads, with the systems set up once. Given a current, it adds to
    /// an excess the curl of a conforming A with nearly (μ⁻¹ (curl A + excess), curl v) = (current, v).
    pub fn solver(&self, degree: usize, accuracy: f64) -> Result<ManySolves<'_>, Error> {
        let sequence = ExactSequence::new(degree)?;
        let higher =
            (degree > 0).then(|| CurlCurl::new(&self.potentials, &sequence)).transpose()?;
        Ok(Box::new(move |current, excess| {
            let goal = Goal { stage: Stage::Outputs, ..self.goal(accuracy, 0.0)? };
            let mut go_on =
                |at: &Standing| Ok(!goal.is_met(at)? && at.iterations < MOST_ITERATIONS);
            match &higher {
                Some(operator) => operator.add_curl(current, excess, &mut go_on),
                None => self.potentials.solve(Some(current), excess, goal).map(drop),
            }
        }))
    }

    /// Steps that lower the energy, as a rule sees it, by the curls of the N_q of this degree.
    pub fn newton_by_curls(&self, degree: usize, rule: &ModalRule) -> Result<Newton<'a>, Error> {
        let density = Density { problem: self.problem, form: Form::Energy, rule: rule.clone() };
        Newton::new(density, degree, &self.setup, &self.potentials.gauge)
    }

    /// Steps that lower the coenergy, by the gradients in that space.
    pub fn newton_by_gradients(
        &self,
        degree: usize,
        rule: &ModalRule,
    ) -> Result<Newton<'a>, Error> {
        let density = Density { problem: self.problem, form: Form::Coenergy, rule: rule.clone() };
        Newton::new(density, degree, &self.setup, &self.neumann)
    }

    /// The gauge of the potentials that have no energy.
    fn kernel(&self) -> &Gauge<'a> {
        self.mass.as_ref().map_or(&self.potentials.gauge, |mass| &mass.kernel)
    }

    /// Looks for leaks.
    pub fn survey(&self, current: &dyn VectorField) -> Result<Survey, Error> {
        Survey::new(self.kernel(), current)
    }

    /// The reference points at which that samples.
    pub fn survey_points(&self) -> Vec<[f64; 3]> {
        Survey::points(self.kernel())
    }
}
