//! The adjoint problem of a linear output: the Z in N_p with
//!
//! ```text
//! (μ⁻¹ curl Z, curl v) = (j*, v) + (M, curl v).
//! ```
//!
//! That is the problem itself with no data, the current j* and the remanence μ M.

use curl_equil_base::{Modes, Projector};
use curl_equil_fem_assembly::{Error, FieldSolver, Solution, Solver, Stage};

use super::functional::Functional;
use crate::NamedField;
use crate::bounds::assumptions::CheckedField;
use crate::bounds::conformity::conforming_curl;
use crate::bounds::context::Context;

/// By default. The bracket of an adjoint field then improves on it.
const ACCURACY: f64 = 1e-7;

/// Adds curl Z to an excess, for a current.
type OwnSolver<'a> = Box<dyn Fn(&Modes, &mut Modes) -> Result<(), Error> + 'a>;

/// An adjoint solution.
pub(super) struct AdjointField {
    /// curl Z.
    pub curl: Modes,
    /// μ⁻¹ curl Z − M.
    pub field: CheckedField,
}

pub(super) struct AdjointSolver<'a> {
    /// Of the problem with no sources.
    pub context: &'a Context<'a>,
    /// The share of itself to which our solver finds a field.
    pub accuracy: f64,
    host: Option<&'a mut dyn FieldSolver>,
    /// It is set up once, when it is first needed.
    own: Option<OwnSolver<'a>>,
}

impl<'a> AdjointSolver<'a> {
    pub fn new(context: &'a Context<'a>, host: Option<&'a mut dyn FieldSolver>) -> Self {
        Self { context, accuracy: ACCURACY, host, own: None }
    }

    pub fn field(&mut self, functional: &Functional<'_>) -> Result<AdjointField, Error> {
        let context = self.context;
        let weight = &functional.weight;
        let curl = self.curl(functional, &functional.projected_current(context)?.modes)?;
        let mut field = curl.with_degree(context.mesh, curl.degree().max(weight.degree()))?;
        field.weigh(|cell| context.mu(cell).inverse());
        field.add_scaled(-1.0, weight);
        let field = CheckedField::of_adjoint(context, field, context.energy_norm(weight));
        Ok(AdjointField { curl, field })
    }

    /// curl Z for a conforming Z, whatever the solver returns. `current` is the projection of j*.
    pub fn curl(&mut self, functional: &Functional<'_>, current: &Modes) -> Result<Modes, Error> {
        let context = self.context;
        let degree = context.estimator.degree;
        context.report(Stage::Outputs, 0.0)?;
        let mut curl = Modes::zeros(context.mesh.cell_count(), degree)?;
        if self.host.is_some() {
            let solution = self.for_cell_means(functional)?;
            let projector = Projector::new(degree, context.problem.quadrature(degree)?)?;
            let mut field = NamedField::new("adjoint field", solution.flux_density())
                .project(context.mesh, &projector)?
                .modes;
            field.weigh(|cell| context.mu(cell).inverse());
            curl = conforming_curl(context, &field)?;
            if degree.min(functional.weight.degree()) == 0 {
                return Ok(curl);
            }
        }
        let mut remanence = functional.weight.with_degree(context.mesh, degree)?;
        remanence.weigh(|cell| context.mu(cell));
        let own = match &mut self.own {
            Some(own) => own,
            none => none.insert(context.fluxes.lowest_order().solver(degree, self.accuracy)?),
        };
        curl.add_scaled(-1.0, &remanence);
        own(current, &mut curl)?;
        curl.add_scaled(1.0, &remanence);
        Ok(curl)
    }

    /// The solution for the cell means of the weight, by the host's solver or else by our public one.
    pub fn for_cell_means(&mut self, functional: &Functional<'_>) -> Result<Solution, Error> {
        let context = self.context;
        let degree = context.estimator.degree;
        let in_cell = |cell| context.mu(cell).times(functional.weight.cell(cell)[0]);
        let remanence: Vec<_> = (0..context.mesh.cell_count()).map(in_cell).collect();
        let problem = context.problem.without_laws().remanence(&remanence);
        let current = functional.current_or_zero();
        match &mut self.host {
            Some(host) => host.solve(problem, degree, current).map_err(Error::of_adjoint_solver),
            None => Solver::for_problem(problem, degree).solve(current),
        }
    }
}
