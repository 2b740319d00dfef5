//! Outputs, brought down to linear ones. `docs/outputs.md` states and proves their brackets.
//!
//! An [`Evaluator`] gives the linear outputs: [`plain`] their values for H_h, and [`enclosing`] their
//! brackets, from an [`enclosure`] of the field and one of an [`adjoint`] field. With material laws,
//! [`convex`] gives the brackets.

mod adjoint;
mod convex;
mod enclosing;
mod enclosure;
mod entry;
mod functional;
mod plain;

use curl_equil_base::{Modes, dense};
use curl_equil_fem_assembly::{CoilCurrent, Error, Stage, VectorField};

use crate::bounds::assumptions::CheckedField;
use crate::bounds::context::{Context, Purpose};
use crate::bounds::laws::{self, deviation::Known};
use crate::bounds::proof::{Contexts, Proof};
use crate::output::Kind;
use crate::output::body::{Body, Rigid};
use crate::output::estimator::Request;
use crate::{Bracket, Estimator, NamedField, Output, OutputBracket, Reason};
use adjoint::AdjointSolver;
use convex::Convex;
use enclosing::Enclosing;
use entry::{Entry, Ledger};
use functional::Functional;
use plain::Plain;

/// A field H₀, and how far from it the exact field is at most.
struct Centre {
    field: Modes,
    /// Its centre is the square of that distance.
    square: Entry,
}

/// A way to linear outputs.
trait Evaluator {
    fn linear(&mut self, functional: &Functional<'_>) -> Result<Entry, Error>;

    /// The flux linkage of a coil at one ampere.
    fn linkage(&mut self, coil: &CoilCurrent) -> Result<Entry, Error>;

    /// That of the first coil in the field of the second alone.
    fn mutual(&mut self, coils: [&CoilCurrent; 2]) -> Result<Entry, Error>;

    fn centre(&self) -> Centre;

    /// The force is quadratic in B. With M its derivative at the centre B₀, and c its curvature,
    ///
    /// ```text
    /// F(B) = (M, B) − ½ (M, B₀)  ±  c ‖μ^-½ (B − B₀)‖².
    /// ```
    fn force(
        &mut self,
        context: &Context<'_>,
        body: &Body<'_>,
        motion: Rigid,
        centre: &Centre,
    ) -> Result<Entry, Error> {
        let weight = body.derivative(motion, &centre.field)?;
        let at_centre = enclosure::weighted_product(context, &weight, &centre.field);
        let mut entry = self.linear(&Functional::of_weight(weight))?;
        entry.centre -= 0.5 * at_centre;
        entry.widen(body.curvature(motion), &centre.square);
        Ok(entry)
    }
}

/// An output that has been checked against the problem.
pub(super) struct Prepared<'a> {
    output: &'a Output<'a>,
    body: Option<Body<'a>>,
}

/// Refuses the outputs that make no sense, before any work is spent on the others.
pub(super) fn prepare<'a>(
    context: &'a Context<'a>,
    current: &dyn VectorField,
    outputs: &'a [Output<'a>],
) -> Result<Vec<Prepared<'a>>, Error> {
    let has_body = outputs.iter().any(|output| matches!(output.0, Kind::OnBody { .. }));
    let conducts = if has_body { conducting_cells(context, current)? } else { Vec::new() };
    let prepare = |output: &'a Output<'a>| {
        output.check(context.mesh)?;
        let mut body = None;
        match &output.0 {
            Kind::Linear { current, .. } => check_conserved(context, *current)?,
            Kind::FluxLinkage(coil) => check_conserved(context, coil)?,
            Kind::Inductance(coils) => {
                context.problem.check_is_linear(
                    "an inductance matrix, which would depend on the currents; ask for the flux \
                     linkage of each coil",
                )?;
                coils.iter().try_for_each(|c| check_conserved(context, c))?
            }
            Kind::MeanFluxDensity(_) => {}
            Kind::OnBody { cells, motion } => {
                body = Some(Body::new(context.problem, cells, *motion, &conducts)?);
            }
        }
        Ok(Prepared { output, body })
    };
    outputs.iter().map(prepare).collect()
}

/// Whether the current is other than zero at any point of the bounds' rule, in each cell.
fn conducting_cells(context: &Context<'_>, current: &dyn VectorField) -> Result<Vec<bool>, Error> {
    let points = context.first_plan.points()?;
    NamedField::current(current).reduce_cells(context.mesh, &points, 1, |samples, conducts| {
        for ((_, values), conducts) in samples.by_cell().zip(conducts) {
            *conducts = values.iter().any(|&value| value != [0.0; 3]);
        }
    })
}

fn check_conserved(context: &Context<'_>, current: &dyn VectorField) -> Result<(), Error> {
    match context.problem.without_sources().check_current(current, 0) {
        Err(Error::Leak(leak) | Error::Contradiction(leak)) => Err(Error::device(
            leak.cell(),
            "the current or coil of an output is not conserved by itself, or has no way to \
             return, so the flux through it has no meaning",
        )),
        checked => checked,
    }
}

fn evaluate(
    context: &Context<'_>,
    evaluator: &mut dyn Evaluator,
    Prepared { output, body }: &Prepared<'_>,
) -> Result<Ledger, Error> {
    let mut ledger = Ledger::new(context.mesh);
    match &output.0 {
        Kind::Linear { current, weight } => {
            ledger.push(evaluator.linear(&Functional::sampled(context, *current, *weight)?)?);
        }
        Kind::FluxLinkage(coil) => ledger.push(evaluator.linkage(coil)?),
        Kind::Inductance(coils) => {
            for row in 0..coils.len() {
                for column in 0..coils.len() {
                    // One order for both halves keeps the matrix symmetric to the bit.
                    let pair = [row.min(column), row.max(column)];
                    ledger.push(evaluator.mutual(pair.map(|i| &coils[i]))?);
                }
            }
        }
        Kind::MeanFluxDensity(cells) => {
            for component in 0..3 {
                ledger.push(evaluator.linear(&Functional::mean(
                    context.mesh,
                    cells,
                    component,
                )?)?);
            }
        }
        Kind::OnBody { .. } => {
            let body = body.as_ref().expect("it was prepared");
            let centre = evaluator.centre();
            for motion in body.motions {
                let along = motion.map(|motion| evaluator.force(context, body, motion, &centre));
                ledger.push(along.transpose()?.unwrap_or_default());
            }
            ledger.reasons.extend(body.touches_data.then_some(Reason::BodyOnData));
        }
    }
    match dense::all_finite(&ledger.numbers()) {
        true => Ok(ledger),
        false => Err(Error::breakdown(None)),
    }
}

/// The entries of each output for H_h.
pub(crate) fn values(
    estimator: &Estimator<'_>,
    field: &dyn VectorField,
    current: &dyn VectorField,
    request: &mut Request<'_>,
) -> Result<Vec<Vec<f64>>, Error> {
    if request.outputs.is_empty() {
        return Ok(Vec::new());
    }
    laws::at_tangent(estimator, field, |estimator| {
        let context = Context::new(estimator, Purpose::Outputs)?;
        let prepared = prepare(&context, current, request.outputs)?;
        let field = CheckedField::new(&context, field)?;
        let ledgers = plain_ledgers(&context, &field, &prepared, request)?;
        Ok(ledgers.into_iter().map(|ledger| ledger.centres).collect())
    })
}

fn plain_ledgers(
    context: &Context<'_>,
    field: &CheckedField,
    prepared: &[Prepared<'_>],
    request: &mut Request<'_>,
) -> Result<Vec<Ledger>, Error> {
    let estimator = context.estimator_of_adjoints();
    let of_adjoints = context.sharing_with(&estimator);
    let solver = AdjointSolver::new(&of_adjoints, request.solver.as_deref_mut().map(|s| s as _));
    let mut plain = Plain::new(context, field, solver);
    prepared.iter().map(|output| evaluate(context, &mut plain, output)).collect()
}

/// What the bracket of the error has found of the field.
#[derive(Clone, Copy)]
pub(super) struct Found<'a> {
    pub contexts: Contexts<'a>,
    pub proof: &'a Proof<'a>,
    /// With material laws.
    pub known: Option<&'a Known<'a>>,
}

/// Their brackets. What speaks against the `bracket` of the error speaks against them too.
pub(super) fn brackets(
    found: &Found<'_>,
    bracket: &Bracket,
    prepared: &[Prepared<'_>],
    request: &mut Request<'_>,
) -> Result<Vec<OutputBracket>, Error> {
    if prepared.is_empty() {
        return Ok(Vec::new());
    }
    let Found { contexts, proof, known } = *found;
    let context = contexts.in_box;
    context.report(Stage::Outputs, 0.0)?;
    let mut reasons = bracket.reasons.clone();
    let ledgers = if context.has_mass {
        reasons.push(Reason::OutputWithMass);
        plain_ledgers(context, proof.in_box.field, prepared, request)?
    } else {
        contexts.of_adjoints(|adjoints| {
            let host = request.solver.as_deref_mut().map(|solver| solver as _);
            let solver = AdjointSolver::new(adjoints.in_box, host);
            let mut evaluator: Box<dyn Evaluator> = match known {
                Some(known) => Box::new(Convex::new(known, proof, adjoints, solver)),
                None => Box::new(Enclosing::new(proof, adjoints, solver)?),
            };
            prepared
                .iter()
                .map(|output| evaluate(context, &mut *evaluator, output))
                .collect::<Result<_, _>>()
        })?
    };
    Ok(ledgers.into_iter().map(|ledger| ledger.into_bracket(&reasons, &bracket.caveats)).collect())
}
