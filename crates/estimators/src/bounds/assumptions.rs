//! Checks the two things that an upper bound assumes of the host's field.
//!
//! Both checks measure a distance, which enters the bounds. The thresholds only decide when that
//! distance is too large to be rounding, so that the host is told.

use curl_equil_fem_assembly::internal::{Modes, Piola, Projector, add_field, dense, sorted_map};
use curl_equil_fem_assembly::{Error, VectorField};
use curl_equil_mesh::internal::{add, scale};
use curl_equil_polynomial_basis::internal::{Complex, pull_back};

use crate::bounds::Context;
use crate::bounds::conforming::{Space, per_cell};
use crate::bounds::defect;
use crate::bounds::rules::Rules;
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
    pub fn new(
        context: &Context<'_>,
        rules: &Rules,
        field: &dyn VectorField,
    ) -> Result<Self, Error> {
        let (mesh, materials, p) =
            (context.mesh, context.estimator.materials, context.estimator.degree);
        context.estimator.report(Stage::Assumptions, 0.0)?;
        let (modes, mut remainders) =
            Projector::new(p, rules.fine.clone())?.project(mesh, ("magnetic field", field))?;
        remainders
            .iter_mut()
            .enumerate()
            .for_each(|(cell, r)| *r = (materials.mu(cell) * *r).sqrt());
        let gap = nonconforming_part(context, &modes)?;
        let cells = 0..mesh.cell_count();
        let gaps: Vec<_> =
            cells.map(|cell| (gap.norm_squared(mesh, cell) / materials.mu(cell)).sqrt()).collect();

        let (remainder, nonconformity) = (length(&remainders), length(&gaps));
        let norm = modes.norm(mesh, |cell| materials.mu(cell));
        let size = norm.hypot(remainder) + materials.remanence_norm(mesh);
        let wrong_degree = (remainder > DEGREE_TOLERANCE * size).then(|| Reason::FieldDegree {
            cell: largest(&remainders, 1)[0],
            share: remainder / size,
        });
        Ok(Self { modes, norm, remainders, remainder, nonconformity, gaps, size, wrong_degree })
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
        let (defect, cell) =
            defect::locate(context, &flux_density(context, &self.modes), &self.gaps)?;
        Ok(Some(Reason::NotConforming { cell, share: self.nonconformity / self.size, defect }))
    }
}

/// μ H_h + B_r.
fn flux_density(context: &Context<'_>, field: &Modes) -> Modes {
    let materials = context.estimator.materials;
    let mut flux_density = field.clone();
    flux_density.update(|cell, modes| {
        modes.iter_mut().for_each(|mode| *mode = scale(materials.mu(cell), *mode));
        modes[0] = add(modes[0], materials.remanence(cell));
    });
    flux_density
}

/// μ H_h + B_r less the curl of a conforming potential. Its higher coefficients are averaged over
/// the cells that share them, and its lowest-order ones are the best.
fn nonconforming_part(context: &Context<'_>, field: &Modes) -> Result<Modes, Error> {
    let mesh = context.mesh;
    let complex = Complex::new(field.degree())?;
    let mut flux_density = flux_density(context, field);
    let (inverse, n) = (
        dense::left_inverse(complex.independent_curls().as_ref()),
        complex.rotation_layout.count(),
    );
    let local = per_cell(mesh, n, |cell, coefficients| {
        let map = sorted_map(mesh, cell);
        let reference: Vec<_> = flux_density
            .cell(cell)
            .iter()
            .flat_map(|&b| pull_back::contravariant(&map, b))
            .collect();
        dense::add_product(&mut coefficients[..n - 6], 1.0, inverse.get(..n - 6, ..), &reference);
    })?;
    let space = Space::new(mesh, complex.rotation_layout, context.lowest.dirichlet);
    let shared = space.average(&local);
    flux_density.update(|cell, modes| {
        let curls = (&sorted_map(mesh, cell), Piola::Contravariant, complex.curls.as_ref());
        add_field(modes, -1.0, curls, &space.restrict(&shared, cell));
    });
    context.lowest.beyond_whitney(flux_density)
}
