//! What was computed on one mesh, and its report keys.

use curl_equil::{
    Bounds, CoilCurrent, CorrectedConductor, CorrectedCurrent, Estimate, MaterialLaw, Mesh,
    Solution, TrueError, VectorField, Verdict,
};
use serde_json::{Map, Value, json};

use crate::problem::Problem;
use crate::sources::Sheets;
use crate::terminal::{number, percent};
use crate::verdict::Standing;

pub struct Results<'a> {
    pub problem: &'a Problem,
    pub mesh: &'a Mesh,
    /// For each cell, the cell of the problem's mesh that it lies in, if the mesh was refined.
    pub ancestors: Option<&'a [usize]>,
    pub solution: &'a Solution,
    /// That of the solution.
    pub energy: f64,
    /// The current in the cells that was solved for, with the coils and any correction.
    pub current: &'a dyn VectorField,
    /// The problem's coils on this mesh.
    pub coils: &'a [CoilCurrent],
    pub sheets: &'a Sheets<'a>,
    pub corrected: Option<&'a CorrectedCurrent>,
    pub estimate: &'a Estimate,
    pub error: Option<&'a TrueError>,
    pub bounds: Option<&'a Bounds>,
    /// The entries of each of the problem's outputs.
    pub output_values: &'a [Vec<f64>],
    /// The warnings that this mesh does not resolve the current, the wall data or a sheet.
    pub unresolved_data: &'a [String],
}

/// The field at a probe.
pub struct Reading {
    pub given: [f64; 3],
    pub flux_density: [f64; 3],
    pub magnetic_field: [f64; 3],
}

fn coil_keys(coil: &CoilCurrent) -> Value {
    let [least, most] = coil.density_range();
    json!({ "ampere_turns": coil.ampere_turns(), "density_min": least, "density_max": most })
}

impl Results<'_> {
    pub fn ancestor(&self, cell: usize) -> usize {
        self.ancestors.map_or(cell, |ancestors| ancestors[cell])
    }

    /// The mesh file's number for a cell, or for the cell that it was refined from.
    pub fn cell_number(&self, cell: usize) -> usize {
        self.problem.mesh_file.cell_number(self.ancestor(cell))
    }

    /// The verdict on one of the bounds.
    pub fn standing<T: Copy>(&self, verdict: &Verdict<T>) -> Standing {
        let unresolved = [&self.problem.unresolved_materials, self.unresolved_data].concat();
        Standing::new(verdict, self.problem, &unresolved, |cell| self.cell_number(cell))
    }

    /// The bounds, if their bracket is guaranteed.
    pub fn guaranteed_bounds(&self) -> Option<&Bounds> {
        self.bounds.filter(|bounds| self.standing(&bounds.bracket()).is_guaranteed())
    }

    /// Each coil with its name.
    pub fn named_coils(&self) -> impl Iterator<Item = (&String, &CoilCurrent)> {
        self.problem.devices.coil_names.iter().zip(self.coils)
    }

    pub fn readings(&self) -> Vec<Reading> {
        let points: Vec<_> = self.problem.probes.iter().map(|probe| probe.point).collect();
        let read = |(probe, found): (&crate::problem::Probe, Option<(usize, [f64; 3])>)| {
            let (cell, reference) = found?;
            let flux_density = self.solution.flux_density().value(cell, reference)?;
            let magnetic_field = match self.curve_in(cell) {
                Some(curve) => curve.magnetic_field(flux_density),
                None => self.solution.magnetic_field().value(cell, reference)?,
            };
            Some(Reading { given: probe.given, flux_density, magnetic_field })
        };
        self.problem.probes.iter().zip(self.mesh.locate(&points)).filter_map(read).collect()
    }

    /// A warning for each conductor whose current was corrected.
    pub fn correction_warnings(&self) -> Vec<String> {
        let warning = |conductor: &CorrectedConductor| {
            let leak = conductor.leak().clone();
            let net = conductor.net_currents().map(|net| {
                let [before, after] = net.map(number);
                format!(" and has a net current of {after}, against {before} before")
            });
            format!(
                "in region {}, {}; the nearest conserved current is used instead, which \
                 differs by {}{}",
                self.problem.region_title(self.ancestor(leak.cell())),
                leak.renumbered(|cell| self.cell_number(cell)).in_unit(self.problem.length_unit),
                percent(conductor.share_removed()),
                net.unwrap_or_default(),
            )
        };
        self.corrected.into_iter().flat_map(CorrectedCurrent::conductors).map(warning).collect()
    }

    /// Why the bracket is wider than was asked, if it is.
    pub fn shortfall_warning(&self) -> Option<String> {
        let bounds = self.bounds?;
        let shortfall = bounds.shortfall()?;
        let ratio = match bounds.bracket().value_without_guarantee() {
            [lower, upper] if lower > 0.0 => format!("upper / lower is {}", number(upper / lower)),
            _ => "the lower bound is zero".into(),
        };
        Some(format!("--bracket-ratio was not met: {ratio}. {shortfall}"))
    }

    fn conductor_keys(&self, conductor: &CorrectedConductor) -> Value {
        let cell = conductor.leak().cell();
        let mut keys = json!({
            "region": self.problem.mesh_file.smallest_region(self.ancestor(cell)).tag(),
            "cell": self.cell_number(cell),
            "current_removed": conductor.share_removed(),
        });
        if let Some([before, after]) = conductor.net_currents() {
            keys["net_current_before"] = before.into();
            keys["net_current_after"] = after.into();
        }
        keys
    }

    pub fn keys(&self) -> Map<String, Value> {
        let mut keys = Map::new();
        let mut set = |key: &str, value: Value| keys.insert(key.into(), value);
        set("cells", self.mesh.cell_count().into());
        set("dofs", self.solution.unknowns().into());
        set("iterations", self.solution.iterations().into());
        if self.is_nonlinear() {
            set("newton_steps", self.solution.newton_steps().into());
            set("converged", self.solution.is_converged().into());
        }
        set("field_norm", self.solution.field_norm().into());
        set("energy", self.energy.into());
        set("indicator", self.estimate.total().into());
        if let Some(error) = self.error {
            set("error", error.total().into());
            error.effectivity(self.estimate).map(|ratio| set("effectivity", ratio.into()));
        }
        if let Some(corrected) = self.corrected {
            set("current_removed", corrected.share_removed().into());
            let conductors = corrected.conductors().iter();
            set("conductors", conductors.map(|conductor| self.conductor_keys(conductor)).collect());
        }
        if let Some(corrected) = &self.sheets.corrected {
            set("sheet_current_removed", corrected.share_removed().into());
        }
        if !self.coils.is_empty() {
            set("coils", self.named_coils().map(|(name, coil)| (name, coil_keys(coil))).collect());
        }
        if let Some(bounds) = self.bounds {
            let bracket = self.standing(&bounds.bracket());
            let papers = self.standing(&bounds.patch_bound());
            let [lower, upper] = bounds.bracket().value_without_guarantee();
            let [least, most] = bounds.energy().value_without_guarantee();
            let mut of_bounds = json!({
                "lower": lower,
                "upper": upper,
                "guaranteed": bracket.is_guaranteed(),
                "reasons": bracket.reasons,
                "caveats": bracket.caveats,
                "lower_guaranteed": self.standing(&bounds.lower()).is_guaranteed(),
                "flux_degree": bounds.flux_degree(),
                "discretisation": bounds.discretisation(),
                "oscillation": bounds.oscillation(),
                "solver_error": bounds.solver_error(),
                "wall_error": bounds.wall_error(),
                "truncation": bounds.truncation(),
                "energy_lower": least,
                "energy_upper": most,
            });
            if let Some(coenergy) = bounds.coenergy() {
                let [least, most] = coenergy.value_without_guarantee();
                of_bounds["coenergy_lower"] = least.into();
                of_bounds["coenergy_upper"] = most.into();
            }
            set("bounds", of_bounds);
            let terms = bounds.patch_constants().iter().zip(bounds.estimate().edge_indicators());
            let squares: f64 =
                terms.map(|(constants, eta)| (constants.continuity() * eta).powi(2)).sum();
            set(
                "patch_bound",
                json!({
                    "value": bounds.patch_bound().value_without_guarantee(),
                    "guaranteed": papers.is_guaranteed(),
                    "reasons": papers.reasons,
                    "caveats": papers.caveats,
                    "oscillation_free": (6.0 * squares).sqrt(),
                }),
            );
        }
        if !self.problem.outputs.is_empty() {
            let outputs = self.outputs();
            set("outputs", outputs.iter().map(|own| (&own.named.name, own.keys())).collect());
        }
        if !self.problem.probes.is_empty() {
            let entry = |r: Reading| json!({ "point": r.given, "flux_density": r.flux_density, "magnetic_field": r.magnetic_field });
            set("probes", self.readings().into_iter().map(entry).collect());
        }
        keys
    }

    /// The lists of `--per-edge`.
    pub fn edge_keys(&self) -> Value {
        let vertices: Vec<_> =
            self.mesh.edges().map(|edge| self.mesh.edge_vertices(edge)).collect();
        let mut edges = json!({
            "vertices": vertices,
            "eta": self.estimate.edge_indicators(),
            "source_defect": self.estimate.source_defects(),
        });
        if let Some(error) = self.error {
            edges["error"] = error.patches().into();
        }
        if let Some(bounds) = self.bounds {
            edges["poincare"] =
                bounds.patch_constants().iter().map(|c| c.poincare_length()).collect();
            edges["continuity"] = bounds.patch_constants().iter().map(|c| c.continuity()).collect();
            edges["lower_bound"] = bounds.patch_lower_bounds().value_without_guarantee().into();
        }
        edges
    }
}
