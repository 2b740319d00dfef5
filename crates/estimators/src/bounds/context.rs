//! What all parts of the bounds share.

use std::sync::Arc;

use curl_equil_base::{FieldAndCurl, Modes, Weight};
use curl_equil_fem_assembly::{Error, PolynomialField, Problem, Stage, VectorField};
use curl_equil_mesh::Mesh;
use curl_equil_patch_equilibration::ConformingFlux;

use crate::bounds::plan::Plan;
use crate::bounds::walls::Walls;
use crate::{Estimator, Reduced};

/// What a flux is made for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    Error,
    Outputs,
}

pub(super) struct Context<'a> {
    pub purpose: Purpose,
    pub estimator: &'a Estimator<'a>,
    pub problem: Problem<'a>,
    pub mesh: &'a Mesh,
    pub first_plan: Plan,
    pub fluxes: Arc<ConformingFlux<'a>>,
    pub walls: Walls,
    pub has_mass: bool,
    pub largest_mu: f64,
    /// How many times larger ‖μ^½ H‖ can be with the largest μ of each law than with its tangent.
    pub softening: f64,
    /// C_L (max μ)^½, if C_L is known. One that is only supplied stays out of the bracket.
    pub weighted_lift_constant: Option<f64>,
}

impl<'a> Context<'a> {
    /// Checks the settings, and factors the lowest-order systems.
    pub fn new(estimator: &'a Estimator<'a>, purpose: Purpose) -> Result<Self, Error> {
        let Estimator { problem, edges, settings, .. } = *estimator;
        let mesh = problem.mesh();
        let first_plan = Plan::first(estimator)?;
        problem.check()?;
        if edges.is_some() {
            return Err(Error::Argument(
                "bounds are for the whole mesh, so they take no chosen edges".into(),
            ));
        }
        settings.check_constants()?;
        settings.progress.report(Stage::LowestOrder, 0.0)?;
        let fluxes = ConformingFlux::new(problem)?;
        let fluxes = settings.progress.0.into_iter().fold(fluxes, ConformingFlux::on_progress);
        let all_mu = (0..mesh.cell_count()).map(|cell| problem.largest_permeability_in(cell));
        let largest_mu = all_mu.fold(0.0, f64::max);
        let has_law = |&cell: &usize| problem.material_law_in(cell).is_some();
        let ratio = |cell| problem.largest_permeability_in(cell) / problem.weight_in(cell).least();
        let softening =
            (0..mesh.cell_count()).filter(has_law).map(ratio).fold(1.0, f64::max).sqrt();
        let has_mass = problem.has_mass();
        // The lift changes v by a gradient, which a mass term would see.
        let weighted_lift_constant = (!has_mass && has_unit_lift(mesh)).then(|| largest_mu.sqrt());
        Ok(Self {
            estimator,
            problem,
            mesh,
            first_plan,
            purpose,
            fluxes: Arc::new(fluxes),
            walls: Walls::new(problem, estimator.degree)?,
            has_mass,
            largest_mu,
            softening,
            weighted_lift_constant,
        })
    }

    /// The estimator for the same materials and walls, with no magnets and no data.
    pub fn estimator_of_adjoints(&self) -> Estimator<'a> {
        Estimator { problem: self.problem.without_sources(), ..*self.estimator }
    }

    /// The context of that estimator, with the systems of this one.
    pub fn sharing_with(&self, adjoints: &'a Estimator<'a>) -> Self {
        let fluxes = Arc::clone(&self.fluxes);
        Self {
            estimator: adjoints,
            problem: adjoints.problem,
            fluxes,
            walls: Walls::default(),
            ..*self
        }
    }

    /// With a law, that of its tangent.
    pub fn mu(&self, cell: usize) -> Weight {
        self.problem.weight_in(cell)
    }

    pub fn kappa(&self, cell: usize) -> f64 {
        self.problem.mass_in(cell)
    }

    /// 1/κ, or zero where κ = 0.
    pub fn resistance(&self, cell: usize) -> f64 {
        if self.kappa(cell) > 0.0 { 1.0 / self.kappa(cell) } else { 0.0 }
    }

    /// j − κ A_h − curl G. With H_h − G it has the residual of H_h, and no data on the Neumann walls.
    pub fn reduced<'r>(
        &'r self,
        current: &'r dyn VectorField,
        potential: Option<&'r PolynomialField>,
    ) -> Result<Reduced<'r>, Error> {
        let layer = self.walls.field.as_ref().map(|layer| &layer.curl);
        Reduced::new(self.problem, current, potential.map(|field| field as _), layer)
    }

    /// ‖μ^-½ curl v‖² + ‖κ^½ v‖² in a cell.
    pub fn square_of_potential(&self, v: &FieldAndCurl, cell: usize) -> f64 {
        v.curl.weighted_square(self.mesh, cell, self.mu(cell).inverse())
            + v.value.weighted_square(self.mesh, cell, self.kappa(cell))
    }

    /// ‖μ^½ field‖.
    pub fn energy_norm(&self, field: &Modes) -> f64 {
        field.norm(self.mesh, |cell| self.mu(cell))
    }

    pub fn report(&self, stage: Stage, share: f64) -> Result<(), Error> {
        Ok(self.estimator.settings.progress.report(stage, share)?)
    }
}

/// Whether the C_L of equation (3.9) of the paper is known to be 1: the domain is convex and has
/// one kind of wall.
fn has_unit_lift(mesh: &Mesh) -> bool {
    let mut conditions = mesh.boundary_faces().map(|face| mesh.boundary_condition(face));
    let first = conditions.next();
    conditions.all(|condition| Some(condition) == first) && mesh.is_convex()
}
