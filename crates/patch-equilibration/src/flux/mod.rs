//! The conforming flux H̃ with curl H̃ = j_h, after Gedicke, Geevers, Perugia and Schöberl
//! (arXiv:2004.08323). It is the field that the Prager–Synge identity, equation (1.3) of the paper,
//! asks for. `docs/bounds.md` has the same steps:
//!
//! 1. j_h is the Raviart–Thomas interpolant of the current ([`interpolant`]).
//! 2. In each cell, h is the field nearest to H_h + δH with curl j_h. The lowest-order correction δH
//!    makes that field orthogonal to the Whitney forms ([`broken`]).
//! 3. A broken potential θ makes h + ∇θ conforming, and its jumps have mean zero on every face
//!    ([`potential`]).
//! 4. Vertex patches give a continuous α that is near θ in energy ([`vertex_patch`]).
//! 5. H̃ = h + ∇(θ − α) is stored by conforming coefficients, and a pass over a spanning tree repairs
//!    its curl.
//!
//! The guarantee rests on step 5 alone: H̃ is conforming by its storage, and its curl is compared
//! with the current afterwards. The other steps only make it close to H_h.

mod broken;
mod context;
mod corner;
mod face_projector;
mod interpolant;
mod potential;
mod traces;
mod vertex_patch;

use std::ops::ControlFlow;

use curl_equil_base::vector::sub;
use curl_equil_base::{
    Coefficients, ExactSequence, Layer, Modes, Progress, Projected, Projector, dense, wedges,
};
use curl_equil_fem_assembly::internal::{LowestOrder, NamedField, polynomial_field};
use curl_equil_fem_assembly::{
    DegreeError, Error, MAX_DEGREE, PolynomialField, Problem, Stage, VectorField,
};
use curl_equil_mesh::Mesh;
use curl_equil_polynomial_basis::{FaceQuadrature, Quadrature, ReferenceCell};

use broken::BrokenField;
use context::Context;
use interpolant::Interpolant;
use traces::{OnFaces, Traces};

/// Builds fields H̃ near a given H_h that are tangentially continuous, vanish on the Neumann walls,
/// and have the interpolant of a current as their curl.
///
/// It sets up its lowest-order systems once. Each flux then costs only local problems and a few
/// solves with those, whatever its field, current and degree.
///
/// ```
/// # use curl_equil_fem_assembly::{Problem, Solver, cell_distances};
/// # use curl_equil_mesh::Mesh;
/// # use curl_equil_patch_equilibration::ConformingFlux;
/// let mesh = Mesh::l_shape(2)?;
/// let fluxes = ConformingFlux::new(Problem::new(&mesh))?;
/// for direction in [[0.0, 0.0, 1.0], [1.0, 0.0, 0.0]] {
///     let current = |_: [f64; 3]| direction;
///     let flux = fluxes.field(2, &Solver::new(&mesh, 1).solve(&current)?, &current)?;
///     let misfits = cell_distances(&mesh, &flux.curl(&mesh)?, &current, 4)?;
///     assert!(misfits.iter().all(|&misfit| misfit < 1e-10));
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct ConformingFlux<'a> {
    lowest: LowestOrder<'a>,
}

impl std::fmt::Debug for ConformingFlux<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("ConformingFlux")
            .field("mesh", self.lowest.problem.mesh())
            .finish_non_exhaustive()
    }
}

impl<'a> ConformingFlux<'a> {
    /// Sets up the systems of a problem.
    ///
    /// # Errors
    /// If the materials are out of range, or memory runs out.
    pub fn new(problem: Problem<'a>) -> Result<Self, Error> {
        Ok(Self { lowest: LowestOrder::new(problem)? })
    }

    /// Calls `report` now and then, from any thread, with the stage and the share of it that is
    /// done. If it breaks, the computation ends with [`Error::Cancelled`].
    #[must_use]
    pub fn on_progress(
        mut self,
        report: &'a (dyn Fn(Stage, f64) -> ControlFlow<()> + Sync),
    ) -> Self {
        self.lowest.progress = Progress(Some(report));
        self
    }

    /// The flux in N_q for a magnetic field H_h of degree below q. Both fields are sampled by the
    /// problem's rule for degree q − 1, or by one of degree 2q + 8 if that is finer.
    ///
    /// The problem's wall data is not used, and with a mass term the curl follows the current only
    /// where κ = 0. The current is not checked. If it leaks, or quadrature does not resolve it, then the curl of
    /// the flux is another current. For a bound with a verdict, use `Estimator::bracket`.
    ///
    /// # Errors
    /// If q is not from 1 to [`MAX_DEGREE`] + 1, or a field fails or is not finite.
    pub fn field(
        &self,
        degree: usize,
        magnetic_field: &dyn VectorField,
        current: &dyn VectorField,
    ) -> Result<PolynomialField, Error> {
        DegreeError::check("flux degree", degree, MAX_DEGREE + 1)?;
        let below = degree.checked_sub(1);
        let below =
            below.ok_or_else(|| Error::Argument("the flux degree must be at least 1".into()))?;
        let problem = self.lowest.problem;
        let rule_degree = problem.quadrature(below)?.degree().max(Flux::least_rule(degree));
        let projector = Projector::new(below, Quadrature::new(rule_degree)?)?;
        let field = NamedField::magnetic(magnetic_field).project(problem.mesh(), &projector)?;
        Flux::new(self, degree, rule_degree, &field.modes, current)?
            .polynomial(problem.mesh(), None)
    }

    /// The systems, which the bounds use too. Not public API.
    #[doc(hidden)]
    pub fn lowest_order(&self) -> &LowestOrder<'a> {
        &self.lowest
    }
}

/// A flux, and the current as it was sampled for it.
pub struct Flux {
    /// Of the flux's degree q.
    pub sequence: ExactSequence,
    /// The rule by which the current was sampled.
    pub rule: Quadrature,
    /// The projection of j onto degree q + 1.
    pub current: Projected,
    /// The largest |j − that projection| at the points of the rule, in each cell.
    pub deviations: Vec<f64>,
    /// H̃.
    pub field: Modes,
    /// curl H̃.
    pub curl: Modes,
    on_faces: Vec<OnFaces>,
}

impl Flux {
    /// The least degree of the rule for a flux of this degree.
    pub fn least_rule(degree: usize) -> usize {
        2 * degree + 8
    }

    /// The reference points near the faces at which a rule of this degree samples the current.
    pub fn face_points(rule_degree: usize) -> Result<Vec<[f64; 3]>, Error> {
        Ok(face_projector::inner_points(&FaceQuadrature::new(rule_degree)?))
    }

    /// Samples the current, and runs the five steps for the modes of H_h.
    pub fn new(
        fluxes: &ConformingFlux<'_>,
        degree: usize,
        rule_degree: usize,
        field: &Modes,
        current: &dyn VectorField,
    ) -> Result<Self, Error> {
        let lowest = &fluxes.lowest;
        let mesh = lowest.problem.mesh();
        let sequence = ExactSequence::new(degree)?;
        let rule = Quadrature::new(rule_degree)?;
        let given = NamedField::current(current);
        let projector = Projector::new(degree + 1, rule.clone())?;
        let records = given.records(mesh, &projector)?;
        let deviations = projector.largest_gaps(&records);
        let current = projector.unpack(mesh, 0..mesh.cell_count(), records);
        if let Some(cell) = current.modes.first_not_finite() {
            return Err(Error::breakdown(cell));
        }
        let traces = Traces::sample(mesh, &sequence, rule_degree, given, &current.modes)?;

        let context = Context::new(lowest, &sequence)?;
        let Interpolant { primitives, circulations } =
            interpolant::interpolate(&context, &current.modes, &traces)?;
        let correction = lowest.correction(field, &context.curl(&primitives, 1)?)?;
        let h = BrokenField::nearest(&context, primitives, field, &correction)?;
        let mut flux = glued(&context, h)?;
        repair(&context, &mut flux, field, &circulations)?;

        let on_faces = traces.compare(mesh, &flux.rotations)?;
        let field = flux.field(&context, degree + 1)?;
        let curl = context.curl(&flux.rotations, degree)?;
        Ok(Self { sequence, rule, current, deviations, field, curl, on_faces })
    }

    /// H̃ as users see it, plus a layer of at most its degree.
    pub fn polynomial(&self, mesh: &Mesh, layer: Option<&Layer>) -> Result<PolynomialField, Error> {
        let Some(layer) = layer else { return polynomial_field(mesh, None, &self.field) };
        let mut sum = self.field.clone();
        layer.value.add_to(&mut sum, 1.0);
        polynomial_field(mesh, None, &sum)
    }

    /// ‖r · n − its mean‖ on each face of a cell, for r = j − curl H̃.
    pub fn misfits_on_faces(&self, cell: usize) -> [f64; 4] {
        self.on_faces[cell].misfits
    }

    /// The largest |j − its projection| at the points of a cell's faces.
    pub fn deviation_on_faces(&self, cell: usize) -> f64 {
        self.on_faces[cell].deviation
    }
}

/// Steps 3 to 5, without the repair.
fn glued(context: &Context<'_>, h: BrokenField) -> Result<BrokenField, Error> {
    let bubbles = context.potentials.average(h.potentials.values());
    let theta = potential::gluing_potential(context, &h, &bubbles)?;
    let alpha = vertex_patch::nearest_continuous(context, &theta)?;
    Ok(conforming_sum(context, h, &bubbles, &theta, &alpha))
}

/// Step 5: h + ∇(θ − α). The vertex values move into the circulations, so that all that is left is
/// shared between cells. `bubbles` are the higher coefficients that h + ∇θ has.
fn conforming_sum(
    context: &Context<'_>,
    BrokenField { mut rotations, mut potentials }: BrokenField,
    bubbles: &[f64],
    theta: &Coefficients,
    alpha: &[f64],
) -> BrokenField {
    potentials.update(|cell, mut own| {
        let mut at_vertices = *own.vertices_mut();
        dense::add_scaled(&mut at_vertices, 1.0, theta.cell(cell).vertices());
        own.fill(0.0);
        *own.vertices_mut() = at_vertices;
        let higher = own.higher_mut().len();
        for (function, unknown) in context.potentials.unknowns(cell) {
            let bubble = if function < higher { bubbles[unknown] } else { 0.0 };
            own[function] += bubble - alpha[unknown];
        }
    });
    rotations.update(|cell, mut own| {
        let at_vertices = potentials.cell(cell).vertices();
        for (target, [a, b]) in own.circulations_mut().iter_mut().zip(ReferenceCell::EDGES) {
            *target += at_vertices[b] - at_vertices[a];
        }
    });
    potentials.update(|_, mut own| own.vertices_mut().fill(0.0));
    context.make_conforming(&mut rotations);
    BrokenField { rotations, potentials }
}

/// The rest of step 5: adds the lowest-order flux that gives it the curl of the circulations
/// `with_curl`, and the curl-free one that brings the flux nearest to H_h.
fn repair(
    context: &Context<'_>,
    flux: &mut BrokenField,
    field: &Modes,
    with_curl: &[f64],
) -> Result<(), Error> {
    let mesh = context.mesh;
    let along = |edge| {
        let wedge = wedges(&mesh.edge_patch(edge)).next();
        wedge.map_or(0.0, |wedge| {
            flux.rotations.cell(wedge.cell()).circulations()[wedge.local_edge()]
        })
    };
    let change =
        context.lowest.change_of_curl(&mesh.edges().map(along).collect::<Vec<_>>(), with_curl);
    flux.add_circulations(|cell| mesh.cell_edges(cell).map(|edge| change[edge.index()]));

    let mut gap = flux.field(context, 0)?;
    gap.update(|cell, mean| mean[0] = sub(field.cell(cell)[0], mean[0]));
    let curl_free = context.lowest.nearest_curl_free(&gap)?;
    context.report(1.0)?;
    flux.add_circulations(|cell| context.mesh.cell_edges(cell).map(|edge| curl_free[edge.index()]));
    Ok(())
}
