//! The problem's exact field, and whether it can be the solution.

use curl_equil::{
    Bounds, Error, Estimator, FieldError, MaterialLaw, Mesh, Points, Problem, Solution, TrueError,
    VectorField, WithPotential,
};
use curl_equil_mesh::internal::sub;

use crate::problem::{self, Curves, Materials, Piecewise};
use crate::terminal::{bracket, number};

/// An integral of the exact field is trusted to this many times its change under a finer rule,
const DISTRUST: f64 = 10.0;
/// and to this share of the field.
const ROUNDING: f64 = 1e-9;

/// H = μ⁻¹ (B − B_r), or that of a curve, for the problem's exact B. With a mass term it carries the
/// exact A.
pub struct ExactField<'a> {
    problem: Problem<'a>,
    curves: &'a Curves,
    flux_density: &'a Piecewise,
    potential: Option<&'a Piecewise>,
    /// Whether the brackets count space beyond the mesh, where this field cannot be integrated.
    is_open: bool,
}

impl<'a> ExactField<'a> {
    pub fn new(given: &problem::Problem, materials: &'a Materials, mesh: &'a Mesh) -> Option<Self> {
        Some(Self {
            problem: materials.on(mesh),
            curves: &materials.curves,
            flux_density: materials.exact_flux_density.as_ref()?,
            potential: materials.exact_potential.as_ref(),
            is_open: given.devices.open_walls.is_some(),
        })
    }

    /// A warning if the error or the energy of this field lies outside its bracket, which must be
    /// guaranteed. `quadrature_degree` is that of the `estimator`, which has found `error`.
    pub fn contradiction(
        &self,
        estimator: &Estimator<'_>,
        quadrature_degree: usize,
        solution: &Solution,
        error: &TrueError,
        bounds: &Bounds,
    ) -> Result<Option<String>, Error> {
        let finer = estimator.quadrature_degree(
            quadrature_degree.max(2 * solution.magnetic_field().degree() + 10) + 12,
        );
        let outside = |[from, to]: [&dyn VectorField; 2],
                       distance: f64,
                       [lower, upper]: [f64; 2]| {
            let lower = if self.is_open { 0.0 } else { lower };
            let misses = |value: f64, slack: f64| value < lower - slack || value > upper + slack;
            let rounding = ROUNDING * bounds.field_norm();
            if !misses(distance, rounding) {
                return Ok(false);
            }
            let better = finer.true_error(from, to)?.total();
            let slack = rounding + DISTRUST * (better - distance).abs();
            Ok::<_, Error>(misses(better, slack))
        };
        let errors = bounds.bracket().value_without_guarantee();
        let energies = bounds.energy().value_without_guarantee();
        let zero = |_: [f64; 3]| [0.0; 3];
        // The energy is that of H alone, so the potentials must cancel.
        let zero = WithPotential::new(&zero, self.given_potential().unwrap_or(&zero));
        let norm = estimator.true_error(self, &zero)?.total();
        let sign = if outside([solution, self], error.total(), errors)? {
            format!("its true error is {}, outside {}", number(error.total()), bracket(errors))
        } else if outside([self, &zero], norm, energies.map(|w| (2.0 * w).sqrt()))? {
            format!("its energy is {}, outside {}", number(0.5 * norm * norm), bracket(energies))
        } else {
            return Ok(None);
        };
        let (subject, curl) = match self.potential {
            Some(_) => {
                ("`exact_flux_density` with `exact_potential`", " the curl of the potential,")
            }
            None => ("`exact_flux_density`", ""),
        };
        Ok(Some(format!(
            "{subject} does not solve the problem that was bounded: {sign}; check its sign and \
             unit, that it is{curl} B and not H, and that it fits the walls and the current"
        )))
    }
}

impl VectorField for ExactField<'_> {
    fn sample(&self, points: &Points<'_>, values: &mut [[f64; 3]]) -> Result<(), FieldError> {
        self.flux_density.sample(points, values)?;
        for (&cell, values) in points.cells().iter().zip(values.chunks_mut(points.per_cell())) {
            if let Some(curve) = self.curves.of(cell) {
                values.iter_mut().for_each(|b| *b = curve.value.magnetic_field(*b));
                continue;
            }
            let remanence = self.problem.remanence_in(cell);
            let reluctivity = self.problem.weight_in(cell).inverse();
            values.iter_mut().for_each(|b| *b = reluctivity.times(sub(*b, remanence)));
        }
        Ok(())
    }

    fn given_potential(&self) -> Option<&dyn VectorField> {
        self.potential.map(|potential| potential as _)
    }
}
