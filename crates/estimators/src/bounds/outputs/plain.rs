//! The linear outputs of H_h itself.
//!
//! A host gives no potential unless there is a mass term. But A_h = L + u with u in N_p, so the
//! adjoint solution Z has Q(u) = (μ⁻¹ curl Z, curl u).

use curl_equil_base::vector::add;
use curl_equil_base::{Modes, Projector};
use curl_equil_fem_assembly::{CoilCurrent, Error};

use super::adjoint::AdjointSolver;
use super::entry::Entry;
use super::functional::Functional;
use super::{Centre, Evaluator};
use crate::NamedField;
use crate::bounds::assumptions::CheckedField;
use crate::bounds::conformity::{conforming_curl, flux_density};
use crate::bounds::context::Context;

pub(super) struct Plain<'a> {
    context: &'a Context<'a>,
    field: &'a CheckedField,
    solver: AdjointSolver<'a>,
    /// Each coil is solved for once: for its potential with a mass term, and else for its curl.
    coils: Vec<(CoilCurrent, Modes)>,
}

impl<'a> Plain<'a> {
    pub fn new(
        context: &'a Context<'a>,
        field: &'a CheckedField,
        solver: AdjointSolver<'a>,
    ) -> Self {
        Self { context, field: field.as_linear(), solver, coils: Vec::new() }
    }

    /// (μ⁻¹ a, b).
    fn product_of_curls(&self, mut a: Modes, b: &Modes) -> f64 {
        a.weigh(|cell| self.context.mu(cell).inverse());
        a.product(b, self.context.mesh)
    }

    /// (j*, A_h) for a functional with no weight. `solved` gives curl Z.
    fn of_current(
        &mut self,
        functional: &Functional<'_>,
        solved: impl FnOnce(&mut Self, &Modes) -> Result<Modes, Error>,
    ) -> Result<Entry, Error> {
        let Self { context, field, .. } = *self;
        let current = functional.projected_current(context)?;
        if let Some(potential) = &field.potential {
            return Ok(Entry::exactly(current.modes.product(potential, context.mesh)));
        }
        let mut entry = functional.of_data(context, &current);
        if current.modes.norm(context.mesh, |_| 1.0) > 0.0 {
            let curl = solved(self, &current.modes)?;
            entry.centre += self.product_of_curls(curl, &conforming_curl(context, &field.modes)?);
        }
        Ok(Entry::exactly(entry.centre))
    }

    fn solved(&mut self, coil: &CoilCurrent) -> Result<Modes, Error> {
        if let Some((_, known)) = self.coils.iter().find(|(other, _)| other.has_shape_of(coil)) {
            return Ok(known.clone());
        }
        let context = self.solver.context;
        let functional = Functional::of_current(context.mesh, coil)?;
        let found = if context.has_mass {
            let solution = self.solver.for_cell_means(&functional)?;
            let potential = context.problem.potential_of(&solution)?.expect("there is a mass term");
            let projector =
                Projector::new(context.estimator.degree + 1, context.first_plan.rule()?)?;
            NamedField::new("potential", potential).project(context.mesh, &projector)?.modes
        } else {
            self.solver.curl(&functional, &functional.projected_current(context)?.modes)?
        };
        self.coils.push((coil.clone(), found.clone()));
        Ok(found)
    }
}

impl Evaluator for Plain<'_> {
    fn linear(&mut self, functional: &Functional<'_>) -> Result<Entry, Error> {
        let Self { context, field, .. } = *self;
        let applied = context.problem.given_applied_flux_density();
        let mut total = flux_density(context, &field.modes);
        total.update(|_, modes| modes[0] = add(modes[0], applied));
        let mut value = functional.weight.product(&total, context.mesh);
        if let Some(current) = functional.current {
            let alone = Functional::of_current(context.mesh, current)?;
            value += self.of_current(&alone, |own, load| own.solver.curl(&alone, load))?.centre;
        }
        Ok(Entry::exactly(value))
    }

    fn linkage(&mut self, coil: &CoilCurrent) -> Result<Entry, Error> {
        self.of_current(&Functional::of_current(self.context.mesh, coil)?, |own, _| {
            own.solved(coil)
        })
    }

    fn mutual(&mut self, [first, second]: [&CoilCurrent; 2]) -> Result<Entry, Error> {
        let context = self.context;
        let of_second = self.solved(second)?;
        if context.has_mass {
            let current =
                Functional::of_current(context.mesh, first)?.projected_current(context)?;
            return Ok(Entry::exactly(current.modes.product(&of_second, context.mesh)));
        }
        let of_first = self.solved(first)?;
        Ok(Entry::exactly(self.product_of_curls(of_first, &of_second)))
    }

    fn centre(&self) -> Centre {
        Centre { field: self.field.modes.clone(), square: Entry::default() }
    }
}
