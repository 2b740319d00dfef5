//! What was computed on one mesh, as lines for the terminal.

use curl_equil::{Bounds, CorrectedConductor, Reason};
use curl_equil_estimators::internal::{is_zero_field, outward, solver_dominates};

use crate::problem::Problem;
use crate::results::{Reading, Results};
use crate::terminal::{bracket, number, percent, point, quoted, short, table};

const WORST_CELLS: usize = 5;
const SOLVER_DOMINATES: &str = "The solver's part dominates. The command solves the problem as \
    written, to rounding, so the likely cause is data that was integrated too coarsely: raise \
    `quadrature_degree`.";
const BOX_DOMINATES: &str = " Refining will not remove that part: mesh a larger box of air.";
const WALLS_AS_CLOSED: &str = "The field is computed with no flux through the open walls. Add \
    --bounds to see how far it is from that in unbounded space.";

/// A vector whose components show as zero where they are below the last digit of the largest.
fn vector(components: [f64; 3]) -> String {
    let largest = components.into_iter().map(f64::abs).fold(0.0, f64::max);
    point(components.map(|value| if value.abs() < 1e-6 * largest { 0.0 } else { value }))
}

impl Results<'_> {
    pub fn summary(&self) -> String {
        let indicator = self.estimate.total();
        let mut rows = vec![
            ["field norm".into(), number(self.solution.field_norm())],
            ["energy".into(), number(self.energy)],
            [
                "indicator".into(),
                format!("{} (no bound; usually 2 to 4 times the error)", number(indicator)),
            ],
        ];
        rows.extend(self.is_nonlinear().then(|| ["Newton".into(), self.newton_outcome()]));
        if let Some(error) = self.error {
            let share = self.share_of_field(error.total());
            let share = share.map(|share| format!(" ({} of the field)", percent(share)));
            let scope = if self.is_open() { ", inside the mesh" } else { "" };
            let text = number(error.total()) + &share.unwrap_or_default() + scope;
            rows.push(["true error".into(), text]);
        }
        rows.extend(self.bounds.into_iter().flat_map(|bounds| self.bound_rows(bounds)));
        let notes = self.bounds.map(|bounds| self.notes(bounds).join("\n"));
        let mut sections = Vec::from_iter(self.output_summary());
        sections.push(table(&rows));
        sections.extend(notes.filter(|notes| !notes.is_empty()));
        sections.extend(self.is_open().then(|| self.open_space()));
        sections.extend((!self.coils.is_empty()).then(|| self.coil_table()));
        sections.extend(self.sheets.corrected.as_ref().map(|corrected| {
            let share = percent(corrected.share_removed());
            format!("All results are for the corrected current of the sheets, changed by {share}.")
        }));
        sections.extend(self.corrected.map(|corrected| self.conductors(corrected.conductors())));
        sections.extend((indicator > 0.0).then(|| self.worst_cells()));
        sections.extend((!self.problem.probes.is_empty()).then(|| self.probes()));
        sections.join("\n\n")
    }

    fn is_open(&self) -> bool {
        self.problem.devices.open_walls.is_some()
    }

    /// An error over the field's norm, unless the field is zero.
    fn share_of_field(&self, error: f64) -> Option<f64> {
        let norm = self.solution.field_norm();
        let magnets = self.problem.posed_with(&[], 0).remanence_norm();
        (!is_zero_field(norm, error + magnets)).then(|| error / norm)
    }

    fn bound_rows(&self, bounds: &Bounds) -> Vec<[String; 2]> {
        let standing = self.standing(&bounds.bracket());
        let [lower, upper] = bounds.bracket().value_without_guarantee();
        let mut rows = vec![["error".into(), format!("{}, {standing}", bracket([lower, upper]))]];
        if let Some(most) = self.share_of_field(upper) {
            let shares = outward([lower / self.solution.field_norm(), most], 3).map(percent);
            rows.push(["  relative".into(), format!("{} of the field", shares.join(" to "))]);
        }
        let [discretisation, oscillation, solver] =
            [bounds.discretisation(), bounds.oscillation(), bounds.solver_error()].map(short);
        let mut parts =
            format!("discretisation {discretisation}, oscillation {oscillation}, solver {solver}");
        if self.problem.walls.potential.is_some() {
            parts += &format!(", walls {}", short(bounds.wall_error()));
        }
        if self.is_open() {
            parts += &format!(", box {}", short(bounds.truncation()));
        }
        let energy = bracket(bounds.energy().value_without_guarantee());
        let papers = bounds.patch_bound();
        let [_, papers_value] = outward([papers.value_without_guarantee(); 2], 6);
        // A missing C_L is the usual state of the paper's bound, so its row says that briefly.
        let papers_verdict = match papers.reasons() {
            [Reason::LiftConstant] if standing.is_guaranteed() => {
                format!("if C_L is 1 (unknown for this domain){}", standing.qualification())
            }
            reasons if reasons.contains(&Reason::BeyondPaper) => {
                let has_sheets = !self.problem.devices.sheets.is_empty();
                let lacks = match self.is_open() || has_sheets {
                    _ if self.is_nonlinear() => "B–H curve",
                    true => "open walls or sheets",
                    false => "wall data or mass term",
                };
                format!("NOT guaranteed: its theorem has no {lacks}")
            }
            _ => self.standing(&papers).to_string(),
        };
        rows.extend([
            ["  parts".into(), parts],
            ["exact energy".into(), format!("{energy}, {standing}")],
        ]);
        rows.extend(bounds.coenergy().map(|coenergy| {
            let ends = bracket(coenergy.value_without_guarantee());
            ["exact coenergy".into(), format!("{ends}, {}", self.standing(&coenergy))]
        }));
        rows.push(["paper's bound".into(), format!("{}, {papers_verdict}", number(papers_value))]);
        rows
    }

    /// Why the bracket is not guaranteed, and what is suspicious about it.
    fn notes(&self, bounds: &Bounds) -> Vec<String> {
        let mut notes = self.standing(&bounds.bracket()).reasons;
        // An unfinished Newton's method has a warning of its own.
        let is_unexplained = solver_dominates(bounds) && self.solution.is_converged();
        notes.extend(is_unexplained.then(|| SOLVER_DOMINATES.into()));
        notes
    }

    /// What the open walls mean for the results.
    fn open_space(&self) -> String {
        let Some(bounds) = self.bounds else { return WALLS_AS_CLOSED.into() };
        let upper = bounds.upper().value_without_guarantee();
        let share = if upper > 0.0 { (bounds.truncation() / upper).powi(2) } else { 0.0 };
        let Problem { mesh, devices, .. } = self.problem;
        let is_all_open = devices.open_faces().len() == mesh.boundary_faces().count();
        let others = if is_all_open { "" } else { ", with the other walls as symmetry planes" };
        let advice = if share > 0.5 { BOX_DOMINATES } else { "" };
        format!(
            "The error and the exact energy are for unbounded space{others}.\n\
             The box causes {} of the upper bound's square.{advice}",
            percent(share)
        )
    }

    fn coil_table(&self) -> String {
        let mut rows = vec![["name", "ampere-turns", "current density in A/m²"].map(String::from)];
        for (name, coil) in self.named_coils() {
            let range = coil.density_range().map(short).join(" to ");
            rows.push([quoted(name), number(coil.ampere_turns()), range]);
        }
        format!("Coils:\n{}", table(&rows))
    }

    fn conductors(&self, conductors: &[CorrectedConductor]) -> String {
        let mut rows =
            vec![["region", "changed by", "net current before", "after"].map(String::from)];
        for conductor in conductors {
            let [before, after] =
                conductor.net_currents().map_or(["-"; 2].map(String::from), |net| net.map(number));
            let region = self.problem.region_title(self.ancestor(conductor.leak().cell()));
            rows.push([region, percent(conductor.share_removed()), before, after]);
        }
        format!("All results are for the corrected current of these conductors:\n{}", table(&rows))
    }

    fn probes(&self) -> String {
        let row = |r: Reading| [point(r.given), vector(r.flux_density), vector(r.magnetic_field)];
        let mut rows = vec![["point", "B", "H"].map(String::from)];
        rows.extend(self.readings().into_iter().map(row));
        format!("Probes:\n{}", table(&rows))
    }

    fn worst_cells(&self) -> String {
        let first = if self.ancestors.is_some() { "within cell" } else { "cell" };
        let mut rows =
            vec![[first, "region", "centre", "indicator", "share", "shape"].map(String::from)];
        for cell in self.estimate.worst_cells(WORST_CELLS) {
            let eta = self.estimate.cell_indicators()[cell];
            rows.push([
                self.cell_number(cell).to_string(),
                self.problem.region_title(self.ancestor(cell)),
                format!(
                    "({})",
                    self.mesh
                        .cell_centroid(cell)
                        .map(|x| short(x / self.problem.length_unit))
                        .join(", ")
                ),
                short(eta),
                percent((eta / self.estimate.total()).powi(2)),
                short(self.mesh.cell_shape_regularity(cell)),
            ]);
        }
        format!(
            "Worst cells (shape is 2.45 for a regular cell; flat ones inflate the indicator):\n{}",
            table(&rows)
        )
    }
}
