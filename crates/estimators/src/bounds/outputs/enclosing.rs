//! The brackets of linear outputs.

use curl_equil_fem_assembly::{CoilCurrent, Error};

use super::adjoint::{AdjointField, AdjointSolver};
use super::enclosure::{DataOffset, Enclosure, Offset};
use super::entry::Entry;
use super::functional::Functional;
use super::{Centre, Evaluator};
use crate::bounds::conformity::conforming_curl;
use crate::bounds::context::Context;
use crate::bounds::evidence::caveats;
use crate::bounds::proof::{Contexts, Proof};
use crate::{Caveat, Reason};

/// All that the brackets need of one adjoint problem.
struct Adjoint {
    enclosure: Enclosure,
    /// Q of the known part of the potential.
    of_data: Entry,
    /// What speaks against its flux or its weight.
    reasons: Vec<Reason>,
    caveats: Vec<Caveat>,
}

pub(super) struct Enclosing<'a> {
    context: &'a Context<'a>,
    data: DataOffset,
    field: Enclosure,
    adjoints: Contexts<'a>,
    solver: AdjointSolver<'a>,
    /// Each coil is solved for once.
    coils: Vec<(CoilCurrent, Adjoint)>,
}

impl<'a> Enclosing<'a> {
    pub fn new(
        proof: &Proof<'a>,
        adjoints: Contexts<'a>,
        solver: AdjointSolver<'a>,
    ) -> Result<Self, Error> {
        let context = proof.in_box.context;
        let data = DataOffset::new(context, proof.outcome().attempt.plan.flux_degree)?;
        let offset =
            Offset { modes: &data.whole, beyond: data.beyond, doubt: context.walls.allowance };
        let field =
            Enclosure::new(proof, &conforming_curl(context, &proof.in_box.field.modes)?, &offset)?;
        Ok(Self { context, data, field, adjoints, solver, coils: Vec::new() })
    }

    /// Solves the adjoint problem, and bounds its error as that of any field.
    fn adjoint(&mut self, functional: &Functional<'_>) -> Result<Adjoint, Error> {
        let context = self.adjoints.in_box;
        let Functional { weight, beyond, doubt, .. } = functional;
        let AdjointField { curl, field } = self.solver.field(functional)?;
        let current = functional.current_or_zero();
        let proof = Proof::gather(self.adjoints, &field, current)?;
        let outcome = proof.outcome();
        let offset = Offset { modes: weight, beyond: *beyond, doubt: *doubt };
        Ok(Adjoint {
            enclosure: Enclosure::new(&proof, &curl, &offset)?,
            of_data: functional.of_data(self.context, &outcome.attempt.flux.current),
            reasons: functional.reason.iter().chain(&outcome.reason).cloned().collect(),
            caveats: caveats(context, outcome, current),
        })
    }

    /// The position of a coil among those that have been solved for.
    fn solved(&mut self, coil: &CoilCurrent) -> Result<usize, Error> {
        if let Some(known) = self.coils.iter().position(|(other, _)| other.has_shape_of(coil)) {
            return Ok(known);
        }
        let adjoint = self.adjoint(&Functional::of_current(self.context.mesh, coil)?)?;
        self.coils.push((coil.clone(), adjoint));
        Ok(self.coils.len() - 1)
    }

    fn of_field(&self, adjoint: &Adjoint) -> Entry {
        let Adjoint { enclosure, of_data, reasons, caveats } = adjoint;
        let paired = self.field.paired(self.context, enclosure);
        Entry {
            centre: paired.centre + of_data.centre,
            radius: paired.radius + of_data.radius,
            reasons: [&reasons[..], &of_data.reasons].concat(),
            caveats: caveats.clone(),
            ..paired
        }
    }
}

impl Evaluator for Enclosing<'_> {
    fn linear(&mut self, functional: &Functional<'_>) -> Result<Entry, Error> {
        let adjoint = self.adjoint(functional)?;
        Ok(self.of_field(&adjoint))
    }

    fn linkage(&mut self, coil: &CoilCurrent) -> Result<Entry, Error> {
        let position = self.solved(coil)?;
        Ok(self.of_field(&self.coils[position].1))
    }

    fn mutual(&mut self, coils: [&CoilCurrent; 2]) -> Result<Entry, Error> {
        let positions = [self.solved(coils[0])?, self.solved(coils[1])?];
        let [first, second] = positions.map(|position| &self.coils[position].1);
        Ok(Entry {
            reasons: [&first.reasons[..], &second.reasons].concat(),
            caveats: [&first.caveats[..], &second.caveats].concat(),
            ..first.enclosure.paired(self.context, &second.enclosure)
        })
    }

    fn centre(&self) -> Centre {
        self.field.centre(&self.data.of_conforming)
    }
}
