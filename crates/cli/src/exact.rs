//! The problem's exact field, and whether it can be the solution.

use curl_equil::{Bounds, Error, Estimator, FieldError, Points, Solution, TrueError, VectorField};

use crate::problem::{Materials, Piecewise};
use crate::terminal::{bracket, number};

/// An integral of the exact field is trusted to this many times its change under a finer rule,
const DISTRUST: f64 = 10.0;
/// and to this share of the field.
const ROUNDING: f64 = 1e-9;

/// H = (B − B_r)/μ for the problem's exact B.
pub struct ExactField<'a> {
    materials: &'a Materials,
    flux_density: &'a Piecewise,
}

impl<'a> ExactField<'a> {
    pub fn new(materials: &'a Materials) -> Option<Self> {
        Some(Self { materials, flux_density: materials.exact_flux_density.as_ref()? })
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
        let outside = |from: &dyn VectorField, distance: f64, [lower, upper]: [f64; 2]| {
            let misses = |value: f64, slack: f64| value < lower - slack || value > upper + slack;
            let rounding = ROUNDING * bounds.field_norm();
            if !misses(distance, rounding) {
                return Ok(false);
            }
            let better = finer.true_error(from, self)?.total();
            let slack = rounding + DISTRUST * (better - distance).abs();
            Ok::<_, Error>(misses(better, slack))
        };
        let errors = bounds.bracket().value_without_guarantee();
        let energies = bounds.energy().value_without_guarantee();
        let zero = |_: [f64; 3]| [0.0; 3];
        let norm = estimator.true_error(&zero, self)?.total();
        let sign = if outside(solution, error.total(), errors)? {
            format!("its true error is {}, outside {}", number(error.total()), bracket(errors))
        } else if outside(&zero, norm, energies.map(|w| (2.0 * w).sqrt()))? {
            format!("its energy is {}, outside {}", number(0.5 * norm * norm), bracket(energies))
        } else {
            return Ok(None);
        };
        Ok(Some(format!(
            "`exact_flux_density` does not solve the problem that was bounded: {sign}; check its \
             sign and unit, that it is B and not H, and that it fits the walls and the current"
        )))
    }
}

impl VectorField for ExactField<'_> {
    fn sample(&self, points: &Points<'_>, values: &mut [[f64; 3]]) -> Result<(), FieldError> {
        self.flux_density.sample(points, values)?;
        for (&cell, values) in points.cells().iter().zip(values.chunks_mut(points.per_cell())) {
            let remanence = self.materials.remanence.as_ref().map_or([0.0; 3], |b| b[cell]);
            let mu = self.materials.permeability[cell];
            values.iter_mut().for_each(|b| *b = [0, 1, 2].map(|k| (b[k] - remanence[k]) / mu));
        }
        Ok(())
    }
}
