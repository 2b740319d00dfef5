//! Outputs with material laws.
//!
//! Let Z̃ be the flux of the adjoint problem of the tangent, and Y = Z̃ + M. Then
//!
//! ```text
//! Q = Q(known part) + (Y, curl Â) + (Y, B − B̂) + (j* − curl Z̃, A),
//! ```
//!
//! and convexity bounds the third term. A force is quadratic in B, so it gets only an estimate.

use curl_equil_base::Modes;
use curl_equil_base::vector::sub;
use curl_equil_fem_assembly::{CoilCurrent, Error};

use super::adjoint::AdjointSolver;
use super::enclosure::weighted_product;
use super::entry::Entry;
use super::functional::Functional;
use super::{Centre, Evaluator};
use crate::Reason;
use crate::bounds::context::Context;
use crate::bounds::evidence::caveats;
use crate::bounds::laws::deviation::Known;
use crate::bounds::open_space::truncation;
use crate::bounds::proof::{Contexts, Proof};
use crate::output::body::{Body, Rigid};

/// The share of the product of two fields' sizes that may be rounding.
const ROUNDING: f64 = 1e-13;

/// Only the size of Y enters the width, so an adjoint field is found to this share of itself.
const OF_ADJOINT: f64 = 1e-2;

pub(super) struct Convex<'a> {
    known: &'a Known<'a>,
    proof: &'a Proof<'a>,
    adjoints: Contexts<'a>,
    solver: AdjointSolver<'a>,
    /// curl Â, and the same with the test function of the lower bound.
    curl: Modes,
    better: Modes,
}

impl<'a> Convex<'a> {
    pub fn new(
        known: &'a Known<'a>,
        proof: &'a Proof<'a>,
        adjoints: Contexts<'a>,
        mut solver: AdjointSolver<'a>,
    ) -> Self {
        solver.accuracy = OF_ADJOINT;
        let curl = known.saturating.curl(known.context);
        let better = proof.in_box.test_field().map_or_else(
            || curl.clone(),
            |v| {
                let mut sum = v.curl.clone();
                sum.add_scaled(1.0, &curl);
                sum
            },
        );
        Self { known, proof, adjoints, solver, curl, better }
    }

    /// The field of the better potential. It is right only in linear cells.
    fn better_field(&self) -> Modes {
        let context = self.known.context;
        let mut field = self.better.clone();
        field.update(|cell, modes| {
            modes[0] = sub(modes[0], context.problem.net_remanence_in(cell));
            context.mu(cell).inverse().apply(modes);
        });
        field
    }

    /// The radius follows the error of the field, so the cells share it as they do that.
    fn entry(&self, centre: f64, radius: f64) -> Entry {
        let in_box = &self.proof.in_box.outcome.attempt;
        let whole = self.proof.outcome().attempt.distance.max(in_box.distance);
        let share_of =
            |distance: f64| if whole > 0.0 { radius * (distance / whole).powi(2) } else { 0.0 };
        let with_oscillation = in_box.distances.iter().zip(&in_box.oscillation.shares);
        Entry {
            radius,
            truncation: share_of(truncation(whole, in_box.distance)),
            shares: with_oscillation.map(|(own, &more)| share_of(own.hypot(more))).collect(),
            ..Entry::exactly(centre)
        }
    }
}

impl Evaluator for Convex<'_> {
    fn linear(&mut self, functional: &Functional<'_>) -> Result<Entry, Error> {
        let known = self.known;
        let Known { context, field, .. } = *known;
        let Functional { weight, beyond, doubt, .. } = functional;
        let adjoint = self.solver.field(functional)?;
        let outcome = &self.adjoints.flux_alone(&adjoint.field, functional.current_or_zero())?;
        let flux = &outcome.attempt.flux;
        let mut y =
            flux.field.with_degree(context.mesh, flux.field.degree().max(weight.degree()))?;
        y.add_scaled(1.0, weight);

        let of_data = functional.of_data(context, &flux.current);
        let at_field = of_data.centre + y.product(&self.curl, context.mesh);
        let deviation = known.deviation(&y)?;
        let margin = known.against_exact_potential(outcome, context.softening * doubt)
            + context.softening * beyond * known.error[1]
            + ROUNDING * adjoint.field.size * field.size
            + of_data.radius;
        let [below, above] = deviation.ends;
        let mut entry =
            self.entry(at_field + 0.5 * (below + above), 0.5 * (above - below).abs() + margin);
        let best = of_data.centre + y.product(&self.better, context.mesh);
        entry.lean = (best - entry.centre).min(entry.radius).max(-entry.radius);
        let of_laws = (!deviation.is_resolved).then_some(Reason::LawQuadrature);
        let reasons = functional.reason.iter().chain(&outcome.reason).chain(&of_laws);
        entry.reasons = reasons.chain(&of_data.reasons).cloned().collect();
        entry.caveats = caveats(self.adjoints.in_box, outcome, functional.current_or_zero());
        Ok(entry)
    }

    fn linkage(&mut self, coil: &CoilCurrent) -> Result<Entry, Error> {
        self.linear(&Functional::of_current(self.known.context.mesh, coil)?)
    }

    fn mutual(&mut self, _: [&CoilCurrent; 2]) -> Result<Entry, Error> {
        unreachable!("an inductance is refused when it is prepared")
    }

    /// Midway between the flux and the field of the better potential.
    fn centre(&self) -> Centre {
        let mut field = self.known.flux.clone();
        field.add_scaled(1.0, &self.better_field());
        field.weigh(|_| 0.5);
        Centre { field, square: Entry::default() }
    }

    /// The force of the centre. Its estimate is the distance to the farthest of those of the flux, the
    /// better potential and the host's field.
    fn force(
        &mut self,
        context: &Context<'_>,
        body: &Body<'_>,
        motion: Rigid,
        centre: &Centre,
    ) -> Result<Entry, Error> {
        let force_of = |field: &Modes| -> Result<f64, Error> {
            Ok(0.5 * weighted_product(context, &body.derivative(motion, field)?, field))
        };
        let best = force_of(&centre.field)?;
        let mut radius: f64 = 0.0;
        for field in [&self.known.flux, &self.better_field(), &self.known.field.modes] {
            radius = radius.max((force_of(field)? - best).abs());
        }
        Ok(Entry { reasons: vec![Reason::ForceWithLaw], ..self.entry(best, radius) })
    }
}
