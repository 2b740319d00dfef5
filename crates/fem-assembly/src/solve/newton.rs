//! Steps of Newton's method towards the least value of
//!
//! ```text
//! ∫ f(X) − (Y, X) − (j, u).
//! ```
//!
//! For the energy, f = w and X changes by curl u for a u that vanishes on the Dirichlet walls. For the
//! coenergy, f = w* and X changes by a gradient that vanishes on the Neumann walls. The solver and both
//! bounds take these same steps. However poor one is, X keeps its kind and the value falls.

use std::sync::Arc;

use curl_equil_base::{
    CellBasis, Coefficients, ExactSequence, Gram, Modes, Standing, Tabulated, Weight, Weights,
    contravariant_metric, covariant_metric, dense, sorted_map,
};

use crate::assembly::system::LinearSystem;
use crate::laws::density::{Density, Form};
use crate::laws::medium::Medium;
use crate::lowest::edges::EdgeSystem;
use crate::lowest::gauge::Gauge;
use crate::lowest::setup::{Setup, Strategy, Usage};
use crate::lowest::system::{Cache, Goal};
use crate::lowest::vertices::VertexSystem;
use crate::solve::kernel::Kernel;
use crate::solve::line_search::step_length;
use crate::{Error, Problem};

/// One linear solve ends after so many iterations. If multigrid was the cause, a factor follows it.
const MOST_ITERATIONS: usize = 300;
const MOST_WITH_A_FACTOR: usize = 2000;

/// Y and j.
#[derive(Clone, Copy)]
pub(super) struct Load<'a> {
    pub partner: &'a Modes,
    /// It is orthogonal to the kernel.
    pub current: Option<&'a Modes>,
}

/// A step that was taken.
pub struct Stride {
    /// u, or the potential of the gradient.
    pub coefficients: Coefficients,
    /// The norm of Newton's direction in the Hessian. Near the least value it is the distance from it.
    pub decrement: f64,
    /// The multiple of that direction that was taken.
    pub length: f64,
    /// The norm of ∇f(X) before the step, on the scale of the decrement.
    pub size: f64,
    pub iterations: usize,
    /// Whether the linear solve reached its accuracy.
    pub is_accurate: bool,
}

/// The steps of one form and degree.
pub struct Newton<'a> {
    density: Density<'a>,
    sequence: ExactSequence,
    gram: Gram,
    at_points: Tabulated,
    setup: Arc<Setup<'a>>,
    gauge: Arc<Gauge<'a>>,
}

impl<'a> Newton<'a> {
    /// For changes in the N_q of this degree, to fields that the `density` was made for.
    pub(crate) fn new(
        density: Density<'a>,
        degree: usize,
        setup: &Arc<Setup<'a>>,
        gauge: &Arc<Gauge<'a>>,
    ) -> Result<Self, Error> {
        let sequence = ExactSequence::new(degree)?;
        let table = match density.form {
            Form::Energy => sequence.curls.as_ref(),
            Form::Coenergy => sequence.gradients.as_ref(),
        };
        Ok(Self {
            gram: Gram::new(table),
            at_points: density.rule.tabulate(degree, table),
            density,
            sequence,
            setup: Arc::clone(setup),
            gauge: Arc::clone(gauge),
        })
    }

    fn problem(&self) -> Problem<'a> {
        self.density.problem
    }

    /// The changes of X in a cell.
    fn changes_in(&self, cell: usize) -> CellBasis<'_> {
        let map = sorted_map(self.problem().mesh(), cell);
        match self.density.form {
            Form::Energy => self.sequence.curls_in(map),
            Form::Coenergy => self.sequence.gradients_in(map),
        }
    }

    /// The Hessian at X. Its coarse level has the `means` of ∇²f.
    fn hessian(&self, field: &Modes, means: &[Weight]) -> Result<LinearSystem, Error> {
        let Density { problem, form, ref rule } = self.density;
        let fill = |cell: usize, matrix: &mut [f64]| {
            let map = sorted_map(problem.mesh(), cell);
            let metric = |weight: Weight| match form {
                Form::Energy => contravariant_metric(&map, weight),
                Form::Coenergy => covariant_metric(&map, weight),
            };
            let medium = problem.medium_in(cell);
            if field.degree() == 0 || matches!(medium, Medium::Linear { .. }) {
                return self.gram.fill(metric(means[cell]), matrix);
            }
            let metrics: Vec<_> = (rule.points())
                .map(|at| form.curvature(&medium, at.value(field.cell(cell))).scaled(at.weight))
                .map(metric)
                .collect();
            self.at_points.fill(&metrics, matrix);
        };
        let Self { setup, gauge, sequence, .. } = self;
        match form {
            Form::Energy => {
                let lowest = EdgeSystem::new(setup, gauge, |cell| means[cell])?;
                let numbering = gauge.numbering(sequence.rotation_functions())?;
                LinearSystem::with_coarse_level(&numbering, fill, |block| {
                    Ok(lowest.coarse_level(block.rows))
                })
            }
            Form::Coenergy => {
                let weights = Weights::new(means.len(), |cell| means[cell]);
                let lowest = VertexSystem::new(setup, gauge, &weights, &Cache::default())?;
                let numbering = gauge.numbering(sequence.potential_functions())?;
                LinearSystem::with_coarse_level(&numbering, fill, |block| {
                    Ok(lowest.coarse_level(block.rows))
                })
            }
        }
    }

    /// (j, v) − (∇f(X) − Y, change of X by v) for each local function v.
    fn loads(&self, excess: &Modes, current: Option<&Modes>) -> Result<Coefficients, Error> {
        let mesh = self.problem().mesh();
        let layout = match self.density.form {
            Form::Energy => self.sequence.rotation_layout,
            Form::Coenergy => self.sequence.potential_layout,
        };
        Ok(Coefficients::build(mesh, layout, |cell, mut load| {
            self.changes_in(cell).add_moments(&mut load, -1.0, excess.cell(cell));
            if let Some(current) = current {
                let rotations = self.sequence.rotations_in(sorted_map(mesh, cell));
                rotations.add_moments(&mut load, 1.0, current.cell(cell));
            }
        })?)
    }

    /// Moves the `field` X so as to lower its gap from a `partner` Y. The direction is found to the
    /// share `accuracy` of itself, and `report` is called in each iteration of that.
    pub fn step_towards(
        &mut self,
        field: &mut Modes,
        partner: &Modes,
        accuracy: f64,
        report: &dyn Fn() -> Result<(), Error>,
    ) -> Result<Stride, Error> {
        if self.density.form == Form::Coenergy {
            self.step_round_loops(field, partner)?;
        }
        self.step(field, Load { partner, current: None }, accuracy, report)
    }

    /// The same for any load.
    pub(super) fn step(
        &mut self,
        field: &mut Modes,
        load: Load<'_>,
        accuracy: f64,
        report: &dyn Fn() -> Result<(), Error>,
    ) -> Result<Stride, Error> {
        let mesh = self.problem().mesh();
        report()?;
        let means = self.density.mean_curvatures(field);
        let mut excess = self.density.gradient(field, self.sequence.degree)?;
        let size = excess.norm(mesh, |cell| means[cell].inverse());
        excess.add_scaled(-1.0, load.partner);
        let loads = self.loads(&excess, load.current)?;
        drop(excess);

        let goal = Goal::relative(accuracy);
        let may_factor = !self.setup.is_direct && self.setup.may_fall_back;
        let most = if may_factor { MOST_ITERATIONS } else { MOST_WITH_A_FACTOR };
        let mut iterations = 0;
        let mut is_accurate = false;
        let mut go_on = |standing: &Standing| {
            report()?;
            iterations = standing.iterations;
            is_accurate = goal.is_met(standing)?;
            Ok(!is_accurate && iterations < most)
        };
        let values = self.hessian(field, &means)?.improve(loads.values().to_vec(), &mut go_on)?;
        if !is_accurate && may_factor {
            self.setup = Arc::new(Setup::new(mesh, 0, Strategy::Cholesky, Usage::CoarseLevel));
        }

        let square = dense::dot(loads.values(), &values);
        let mut coefficients = loads.with_values(values);
        let change = Modes::build(mesh, self.sequence.degree, |cell, modes| {
            self.changes_in(cell).add_to(modes, &coefficients.cell(cell));
        })?;
        if !square.is_finite() {
            return Err(Error::breakdown(None));
        }
        let length = self.advance(field, &change, square);
        coefficients.update(|_, mut own| own.iter_mut().for_each(|value| *value *= length));
        let decrement = square.abs().sqrt();
        Ok(Stride { coefficients, decrement, length, size, iterations, is_accurate })
    }

    /// Adds the best multiple of a change along which the value falls at the rate `descent`.
    fn advance(&self, field: &mut Modes, change: &Modes, descent: f64) -> f64 {
        if descent <= 0.0 {
            return 0.0;
        }
        let at_start = self.density.slope(field, change, 0.0);
        let length =
            step_length(|t| (self.density.slope(field, change, t) - at_start) / descent - 1.0);
        field.add_scaled(length, change);
        length
    }

    /// For the coenergy: a step of lowest order along the curl-free fields that are no gradients, if
    /// the domain has any.
    fn step_round_loops(&self, field: &mut Modes, partner: &Modes) -> Result<(), Error> {
        if self.gauge.loops.is_empty() {
            return Ok(());
        }
        let mesh = self.problem().mesh();
        let means = self.density.mean_curvatures(field);
        let mut excess = self.density.gradient(field, 0)?;
        excess.add_scaled(-1.0, partner);
        let mut wanted = excess.clone();
        wanted.weigh(|cell| means[cell].inverse().scaled(-1.0));
        let mut rest = wanted.clone();
        let kernel = Kernel::new(&self.setup, &self.gauge, |cell| means[cell])?;
        kernel.remove_from(&mut rest, Goal::relative(1e-4))?;
        let mut change = wanted;
        change.add_scaled(-1.0, &rest);
        self.advance(field, &change, -excess.product(&change, mesh));
        Ok(())
    }
}
