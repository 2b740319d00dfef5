//! Checks the two things that an upper bound assumes of the host's field.
//!
//! Both checks measure a distance, which enters the bounds. The thresholds only decide when that
//! distance is too large to be rounding, so that the host is told.

use curl_equil_base::vector::add;
use curl_equil_base::{
    Coefficients, ExactSequence, Modes, Projected, Projector, dense, mode_count, pull_back,
    sorted_map,
};
use curl_equil_fem_assembly::internal::{NamedField, polynomial_field};
use curl_equil_fem_assembly::{Error, Numbering, PolynomialField, VectorField};
use curl_equil_mesh::BoundaryCondition;
use rayon::prelude::*;

use crate::bounds::context::Context;
use crate::bounds::defect::{self, Located};
use crate::marking::largest;
use crate::{Reason, Stage, length};

/// The share of the field that may lie beyond the declared degree.
const DEGREE_TOLERANCE: f64 = 1e-9;
/// The share that may lie outside the conforming curls. A potential can be far larger than its
/// curl, so this rounding is larger.
const CONFORMITY_TOLERANCE: f64 = 1e-8;
/// More is accepted while it is below this share of the upper bound, which includes it,
const SMALL_BESIDE_THE_BOUND: f64 = 0.01;
/// up to this share of the field. Beyond that it is a fault of the host, such as one wrong sign.
const MOST_ROUNDING: f64 = 1e-4;

pub(super) struct CheckedField {
    /// The projection of H_h onto degree p, which is what the bounds work with.
    pub modes: Modes,
    /// Its energy norm.
    pub norm: f64,
    /// The energy norm of the rest, in each cell and in all.
    pub remainders: Vec<f64>,
    pub remainder: f64,
    /// The energy distance from the projection to the field of one conforming potential.
    pub nonconformity: f64,
    gaps: Vec<f64>,
    /// The size of the field and the remanence, to which both checks refer.
    size: f64,
    pub wrong_degree: Option<Reason>,
}

impl CheckedField {
    pub fn new(context: &Context<'_>, field: &dyn VectorField) -> Result<Self, Error> {
        let mesh = context.mesh;
        context.report(Stage::Assumptions, 0.0)?;
        let projector = Projector::new(context.estimator.degree, context.first_plan.rule()?)?;
        let Projected { modes, mut remainders } =
            NamedField::magnetic(field).project(mesh, &projector)?;
        for (cell, remainder) in remainders.iter_mut().enumerate() {
            *remainder = (context.mu(cell).largest() * *remainder).sqrt();
        }
        let gap = nonconforming_part(context, &modes)?;
        let cells = (0..mesh.cell_count()).into_par_iter();
        let gaps: Vec<_> = cells
            .map(|cell| gap.weighted_square(mesh, cell, context.mu(cell).inverse()).sqrt())
            .collect();

        let remainder = length(&remainders);
        let nonconformity = length(&gaps);
        let norm = context.energy_norm(&modes);
        let size = norm.hypot(remainder) + context.problem.remanence_norm();
        let wrong_degree = (remainder > DEGREE_TOLERANCE * size).then(|| Reason::FieldDegree {
            cell: largest(&remainders, 1)[0],
            share: remainder / size,
        });
        Ok(Self { modes, norm, remainders, remainder, nonconformity, gaps, size, wrong_degree })
    }

    /// The projection, as a field.
    pub fn projection(&self, context: &Context<'_>) -> Result<PolynomialField, Error> {
        polynomial_field(context.mesh, None, &self.modes)
    }

    /// Why the field is too far from a conforming one, beside this upper bound of its error.
    pub fn not_conforming(
        &self,
        context: &Context<'_>,
        upper: f64,
    ) -> Result<Option<Reason>, Error> {
        let accepted = (SMALL_BESIDE_THE_BOUND * upper)
            .clamp(CONFORMITY_TOLERANCE * self.size, MOST_ROUNDING * self.size);
        // Projecting a field of higher degree spoils its conformity, which is then not to blame.
        if self.nonconformity <= accepted || self.wrong_degree.is_some() {
            return Ok(None);
        }
        let flux_density =
            polynomial_field(context.mesh, None, &flux_density(context, &self.modes))?;
        let Located { defect, cell } = defect::locate(context, &flux_density, &self.gaps)?;
        Ok(Some(Reason::NotConforming { cell, share: self.nonconformity / self.size, defect }))
    }
}

/// μ H_h + B_r.
fn flux_density(context: &Context<'_>, field: &Modes) -> Modes {
    let mut flux_density = field.clone();
    flux_density.update(|cell, modes| {
        context.mu(cell).apply(modes);
        modes[0] = add(modes[0], context.problem.remanence_in(cell));
    });
    flux_density
}

/// μ H_h + B_r less the curl of a conforming potential. Its higher coefficients are averaged over
/// the cells that share them, and its lowest-order ones are the best.
fn nonconforming_part(context: &Context<'_>, field: &Modes) -> Result<Modes, Error> {
    let mut flux_density = flux_density(context, field);
    if field.degree() > 0 {
        subtract_higher_curl(context, &mut flux_density)?;
    }
    context.fluxes.lowest_order().beyond_whitney(flux_density)
}

/// Subtracts the curl of the conforming potential that has the averaged higher coefficients.
fn subtract_higher_curl(context: &Context<'_>, flux_density: &mut Modes) -> Result<(), Error> {
    let mesh = context.mesh;
    let sequence = ExactSequence::new(flux_density.degree())?;
    let layout = sequence.rotation_layout;
    let inverse = dense::left_inverse(sequence.independent_curls().as_ref());
    let mut rotations = Coefficients::zeros(mesh, layout)?;
    let scratch = || vec![[0.0; 3]; mode_count(sequence.degree)];
    rotations.runs_mut(1).for_each_init(scratch, |reference, (cell, own)| {
        let map = sorted_map(mesh, cell);
        for (target, &mode) in reference.iter_mut().zip(flux_density.cell(cell)) {
            *target = pull_back::contravariant(&map, mode);
        }
        let inverse = inverse.get(layout.higher(), ..);
        dense::add_product(&mut own[layout.higher()], 1.0, inverse, reference.as_flattened());
    });
    let is_dirichlet = |face| mesh.boundary_condition(face) == Some(BoundaryCondition::Dirichlet);
    let numbering = Numbering::new(mesh, sequence.rotation_functions(), is_dirichlet)?;
    let shared = numbering.average(rotations.values());
    rotations.update(|cell, mut own| {
        own.fill(0.0);
        numbering.unknowns(cell).for_each(|(function, unknown)| own[function] = shared[unknown]);
    });
    flux_density.update(|cell, modes| {
        sequence.curls_in(sorted_map(mesh, cell)).subtract_from(modes, &rotations.cell(cell));
    });
    Ok(())
}
