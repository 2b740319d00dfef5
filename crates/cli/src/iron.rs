//! What the results of a problem with B–H curves need besides those of a linear one.

use curl_equil::{BhCurve, Error, Estimator, Solution};
use curl_equil_mesh::internal::norm;

use crate::Placed;
use crate::results::Results;
use crate::terminal::{number, percent, short};

/// The integral of the energy density w(B_h), which is ½ μH_h² where there is no curve.
pub fn energy(
    problem: curl_equil::Problem<'_>,
    degree: usize,
    solution: &Solution,
) -> Result<f64, Error> {
    let norm = match problem.has_material_laws() {
        // The distance from B_h to H = 0 is the root of 2 ∫ w(B_h).
        true => {
            let zero = |_: [f64; 3]| [0.0; 3];
            Estimator::for_problem(problem, degree).true_error(solution, &zero)?.total()
        }
        false => solution.field_norm(),
    };
    Ok(0.5 * norm * norm)
}

impl Results<'_> {
    /// Whether the problem has a B–H curve.
    pub fn is_nonlinear(&self) -> bool {
        self.problem.materials.curves.are_used()
    }

    /// The curve of a cell of this mesh.
    pub fn curve_in(&self, cell: usize) -> Option<&BhCurve> {
        self.problem.materials.curves.of(self.ancestor(cell)).map(|curve| &curve.value)
    }

    /// The length of the mean of B_h over a cell.
    pub fn mean_flux_density_in(&self, cell: usize) -> f64 {
        self.solution.flux_density().mean(cell).map_or(0.0, norm)
    }

    /// How Newton's method ended, as in "converged in 9 steps".
    pub fn newton_outcome(&self) -> String {
        let verb = if self.solution.is_converged() { "converged" } else { "did NOT converge" };
        let steps = self.solution.newton_steps();
        format!("{verb} in {steps} step{}", if steps == 1 { "" } else { "s" })
    }

    pub fn newton_warning(&self) -> Option<String> {
        (!self.solution.is_converged()).then(|| {
            format!(
                "Newton's method {}, so plain values may be far off; brackets still hold for the \
                 field that it reached; raise --max-newton-steps if that ended it",
                self.newton_outcome()
            )
        })
    }

    /// A warning for each table that has not saturated, if the solution runs past its end.
    pub fn table_end_warnings(&self) -> Vec<String> {
        let curves = &self.problem.materials.curves;
        let refined = self.ancestors.map(|ancestors| curves.inherited(ancestors));
        let with_cells = refined.as_ref().unwrap_or(curves).with_cells();
        with_cells.iter().filter_map(|(curve, cells)| self.past_end(curve, cells)).collect()
    }

    fn past_end(&self, curve: &Placed<BhCurve>, cells: &[usize]) -> Option<String> {
        let end = curve.value.unsaturated_end()?;
        let sizes = cells.iter().map(|&cell| self.mean_flux_density_in(cell));
        let largest = sizes.reduce(f64::max).filter(|&largest| largest > end)?;
        let volume = |cell: &usize| self.mesh.cell_volume(*cell);
        let past = cells.iter().filter(|&&cell| self.mean_flux_density_in(cell) > end);
        let share = past.map(volume).sum::<f64>() / cells.iter().map(volume).sum::<f64>();
        Some(format!(
            "{}: `bh_curve` ends at {} T before it has saturated, and B runs past that end in {} \
             of its volume, up to {} T; the slope there is taken as mu0, so extend the table",
            curve.place,
            number(end),
            percent(share),
            short(largest),
        ))
    }
}
