//! Checks the two things that an upper bound assumes of the host's field.
//!
//! Both checks measure a distance, which enters the bounds. The thresholds only decide when that
//! distance is too large to be rounding, so that the host is told.

use curl_equil_base::{Modes, Projected, Projector};
use curl_equil_fem_assembly::internal::polynomial_field;
use curl_equil_fem_assembly::{Error, PolynomialField, VectorField};
use rayon::prelude::*;

use crate::bounds::conformity::{OnWalls, beyond_conforming, flux_density};
use crate::bounds::context::Context;
use crate::bounds::defect::{self, Located};
use crate::bounds::laws::{self, field::Saturating};
use crate::marking::largest;
use crate::{NamedField, Reason, Stage, length};

/// The share of the field that may lie beyond the declared degree.
const DEGREE_TOLERANCE: f64 = 1e-9;
/// The share that may lie outside the conforming curls. A potential can be far larger than its
/// curl, so this rounding is larger.
const CONFORMITY_TOLERANCE: f64 = 1e-8;
/// More is accepted while it is below this share of the upper bound, which includes it,
const SMALL_BESIDE_THE_BOUND: f64 = 0.01;
/// up to this share of the field. Beyond that it is a fault of the host, such as one wrong sign.
const MOST_ROUNDING: f64 = 1e-4;
const ROUNDING: f64 = 1e-13;

pub(super) struct CheckedField {
    /// The projection of H_h onto degree p, which is what the bounds work with.
    pub modes: Modes,
    /// That of A_h onto degree p + 1, if there is a mass term.
    pub potential: Option<Modes>,
    /// ‖μ^½ H_h‖.
    pub norm: f64,
    /// The energy norm of the rest, in each cell and in all. The allowance for the data on the walls
    /// counts in the same way, and is included.
    pub remainders: Vec<f64>,
    pub remainder: f64,
    /// The energy distance from the projection to the field of one conforming potential.
    pub nonconformity: f64,
    gaps: Vec<f64>,
    /// The size of the field and the remanence, to which both checks refer.
    pub size: f64,
    pub wrong_degree: Option<Reason>,
    pub saturating: Option<Box<Saturating>>,
}

impl CheckedField {
    pub fn new(context: &Context<'_>, field: &dyn VectorField) -> Result<Self, Error> {
        match context.problem.has_material_laws() {
            true => laws::field::checked(context, field),
            false => Self::linear(context, field),
        }
    }

    /// The field whose μ H_h + B_r is the host's B_h.
    pub fn as_linear(&self) -> &Self {
        self.saturating.as_ref().map_or(self, |own| &own.linear)
    }

    /// For the permeabilities of the context, whatever laws it has.
    pub fn linear(context: &Context<'_>, field: &dyn VectorField) -> Result<Self, Error> {
        let mesh = context.mesh;
        context.report(Stage::Assumptions, 0.0)?;
        let project = |field: NamedField<'_>, degree| {
            field.project(mesh, &Projector::new(degree, context.first_plan.rule()?)?)
        };
        let degree = context.estimator.degree;
        let potential = context.problem.potential_of(field)?;
        let potential = potential.map(|a| project(NamedField::new("potential", a), degree + 1));
        let potential = potential.transpose()?;
        let Projected { modes, mut remainders } = project(NamedField::magnetic(field), degree)?;
        for (cell, remainder) in remainders.iter_mut().enumerate() {
            let of_mass =
                potential.as_ref().map_or(0.0, |a| context.kappa(cell) * a.remainders[cell]);
            *remainder = (context.mu(cell).largest() * *remainder + of_mass).sqrt();
        }
        let potential = potential.map(|projected| projected.modes);
        // What differs from the data on the walls is part of the error, and no fault.
        let walls = if context.walls.potential.is_some() { OnWalls::Free } else { OnWalls::Zero };
        let gap = beyond_conforming(context, &modes, potential.as_ref(), walls)?;
        let cells = (0..mesh.cell_count()).into_par_iter();
        let gaps: Vec<_> =
            cells.map(|cell| context.square_of_potential(&gap, cell).sqrt()).collect();

        let remainder = length(&remainders);
        let norm = context.energy_norm(&modes);
        let of_mass = potential.as_ref().map_or(0.0, |a| a.norm(mesh, |cell| context.kappa(cell)));
        let size = length(&[norm, remainder, of_mass]) + context.problem.remanence_norm();
        let wrong_degree = (remainder > DEGREE_TOLERANCE * size).then(|| Reason::FieldDegree {
            cell: largest(&remainders, 1)[0],
            share: remainder / size,
        });
        context.walls.add_allowances(&mut remainders);
        Ok(Self {
            modes,
            potential,
            norm,
            remainders,
            remainder: remainder + context.walls.allowance,
            nonconformity: length(&gaps),
            gaps,
            size,
            wrong_degree,
            saturating: None,
        })
    }

    /// The field μ⁻¹ curl Z − M of a conforming Z, which may have any degree. `of_weight` is ‖μ^½ M‖.
    pub fn of_adjoint(context: &Context<'_>, modes: Modes, of_weight: f64) -> Self {
        let norm = context.energy_norm(&modes);
        Self {
            modes,
            potential: None,
            norm,
            remainders: vec![0.0; context.mesh.cell_count()],
            remainder: 0.0,
            nonconformity: 0.0,
            gaps: Vec::new(),
            size: norm + of_weight,
            wrong_degree: None,
            saturating: None,
        }
    }

    /// Whether a distance is too small beside the field to be more than rounding.
    pub fn is_rounding(&self, distance: f64) -> bool {
        distance <= ROUNDING * self.size
    }

    /// The projection of A_h as a field, if there is a mass term.
    pub fn potential_field(&self, context: &Context<'_>) -> Result<Option<PolynomialField>, Error> {
        self.potential.as_ref().map(|modes| polynomial_field(context.mesh, None, modes)).transpose()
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
