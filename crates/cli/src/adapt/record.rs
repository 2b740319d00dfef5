//! Shows and stores the steps of `curl-equil adapt`.

use std::path::{Path, PathBuf};

use curl_equil::{Estimator, Step, VectorField};
use curl_equil_estimators::internal::outward;
use curl_equil_mesh_io::write_pvd;
use serde_json::Value;

use super::{Options, RefinerName};
use crate::exact::ExactField;
use crate::fields::refusal;
use crate::problem::Problem;
use crate::report::Report;
use crate::results::Results;
use crate::sources::{Sheets, volume_current};
use crate::verdict::Standing;
use crate::{Refusal, Result, mesh_output, output, plot, terminal};

pub const GMSH: &str = "mesh.msh";
pub const MEDIT: &str = "mesh.mesh";
pub const SERIES: &str = "steps.pvd";
pub const PLOT: &str = "convergence.svg";

const CORRECTED_ANEW: &str =
    "the current is corrected anew on this mesh, so the problem differs from that of the last step";

pub struct Record<'a> {
    options: &'a Options,
    problem: &'a Problem,
    sheets: &'a Sheets<'a>,
    inputs: [PathBuf; 2],
    degree: usize,
    folder: Option<PathBuf>,
    steps: Vec<Value>,
    warnings: Vec<String>,
    /// Each of these is said once.
    has_said_unresolved: bool,
    has_said_inexact: bool,
    /// Of the last step.
    pub summary: String,
    pub standing: Standing,
}

impl<'a> Record<'a> {
    /// Refuses a folder whose files would overwrite an input or the report.
    pub fn new(
        options: &'a Options,
        problem: &'a Problem,
        sheets: &'a Sheets<'a>,
        inputs: [PathBuf; 2],
        folder: Option<&Path>,
    ) -> Result<Self> {
        let record = Self {
            options,
            problem,
            sheets,
            inputs,
            degree: problem.degree(options.common.degree),
            folder: folder.map(Path::to_owned),
            steps: Vec::new(),
            warnings: problem.warnings.clone(),
            has_said_unresolved: !problem.unresolved_current.is_empty()
                || !problem.unresolved_faces.is_empty(),
            has_said_inexact: false,
            summary: String::new(),
            standing: Standing::default(),
        };
        folder
            .iter()
            .try_for_each(|path| record.check_outputs(path, &[GMSH, MEDIT, SERIES, PLOT]))?;
        Ok(record)
    }

    fn check_outputs(&self, folder: &Path, names: &[&str]) -> Result<()> {
        let paths: Vec<_> = names.iter().map(|name| folder.join(name)).collect();
        let mut outputs = vec![("--report", self.options.common.report.as_deref())];
        outputs.extend(paths.iter().map(|path| ("--output", Some(path.as_path()))));
        output::check(&outputs, &[&self.inputs[0], &self.inputs[1]])
    }

    fn warn(&mut self, warnings: impl IntoIterator<Item = String>) {
        self.warnings.extend(warnings.into_iter().inspect(|warning| terminal::warn(warning)));
    }

    /// The warnings that a step's mesh does not resolve the current. Bisection keeps what is
    /// resolved, and may resolve a peak; remeshing may do either or undo it.
    fn unresolved_current(&self, step: &Step) -> Vec<String> {
        let at_first = &self.problem.unresolved_current;
        if step.index() == 0
            || at_first.is_empty() && self.options.refiner == RefinerName::Bisection
        {
            return at_first.clone();
        }
        self.problem.unresolved_current_on(step.mesh(), step.ancestors())
    }

    pub fn add(&mut self, step: &Step) -> Result<()> {
        let problem = self.problem;
        let refuse = |error| refusal(error, problem, |cell| step.ancestors()[cell]);
        let materials = problem.materials.inherited(step.ancestors());
        let quadrature = problem.quadrature_degree(self.degree);
        let posed = problem.posed(step.mesh(), &materials, self.degree);
        let estimator = Estimator::for_problem(posed, self.degree);
        let exact = ExactField::new(problem, &materials, step.mesh());
        let error = exact.as_ref().map(|exact| estimator.true_error(step.solution(), exact));
        let error = error.transpose().map_err(refuse)?;
        let mut unresolved = self.unresolved_current(step);
        unresolved.extend(problem.unresolved_faces_on(step.mesh(), step.ancestors()));
        let given = volume_current(&materials, step.coils());
        let overlay = step.corrected_current().map(|corrected| corrected.over(&given));
        let results = Results {
            problem,
            mesh: step.mesh(),
            ancestors: Some(step.ancestors()),
            solution: step.solution(),
            current: overlay.as_ref().map_or(&given as &dyn VectorField, |j| j),
            coils: step.coils(),
            sheets: self.sheets,
            corrected: step.corrected_current(),
            estimate: step.estimate(),
            error: error.as_ref(),
            bounds: step.bounds(),
            unresolved_data: &unresolved,
        };
        let mut keys = results.keys();
        keys.extend(step.is_corrected_anew().then(|| ("corrected_anew".into(), true.into())));
        self.steps.push(keys.into());
        self.report(None).to_json()?;

        let at_step = |warning| format!("at step {}: {warning}", step.index());
        if step.index() == 0 {
            self.warn(results.correction_warnings());
            self.warn(self.sheets.warning());
        } else if step.is_corrected_anew() {
            let warnings = results.correction_warnings().into_iter();
            self.warn(warnings.map(|warning| at_step(format!("{CORRECTED_ANEW}; {warning}"))));
        }
        self.warn(results.shortfall_warning().map(at_step));
        if !unresolved.is_empty() && !std::mem::replace(&mut self.has_said_unresolved, true) {
            self.warn(unresolved.iter().cloned().map(at_step));
        }
        if let Some((exact, error)) = exact.zip(results.error)
            && let Some(bounds) = results.guaranteed_bounds()
            && !self.has_said_inexact
        {
            let warning =
                exact.contradiction(&estimator, quadrature, step.solution(), error, bounds);
            let warning = warning.map_err(refuse)?;
            self.has_said_inexact = warning.is_some();
            self.warn(warning.map(at_step));
        }
        self.standing =
            step.bounds().map(|bounds| results.standing(&bounds.upper())).unwrap_or_default();

        if let Some(folder) = &self.folder {
            let names: Vec<_> =
                (0..=step.index()).map(|index| format!("step-{index:03}.vtu")).collect();
            self.check_outputs(folder, &[&names[step.index()]])?;
            mesh_output::write_vtu(&results, &materials, &folder.join(&names[step.index()]))?;
            write_pvd(folder.join(SERIES), &names).map_err(Refusal::new)?;
            mesh_output::write_meshes(&results, &folder.join(GMSH), &folder.join(MEDIT))?;
            plot::write_convergence(&self.steps, &folder.join(PLOT))?;
        }
        self.write_report(None)?;
        self.summary = results.summary();
        self.print_line(step.index())
    }

    fn print_line(&self, index: usize) -> Result<()> {
        let step = &self.steps[index];
        let value = |key: &str| step.pointer(key).and_then(Value::as_f64);
        let scientific = |value: f64| format!("{value:.4e}");
        let mut columns =
            vec![("cells", step["cells"].to_string()), ("unknowns", step["dofs"].to_string())];
        let keys =
            [("field norm", "/field_norm"), ("indicator", "/indicator"), ("true error", "/error")];
        columns
            .extend(keys.iter().filter_map(|&(name, key)| Some((name, scientific(value(key)?)))));
        let mut qualification = String::new();
        if let Some((lower, upper)) = value("/bounds/lower").zip(value("/bounds/upper")) {
            let [lower, upper] = outward([lower, upper], 5).map(scientific);
            let proven = if self.standing.is_guaranteed() { "yes" } else { "no" };
            columns.extend([
                ("lower bound", lower),
                ("upper bound", upper),
                ("guaranteed", proven.into()),
            ]);
            qualification = self.standing.qualification();
        }
        if index == 0 {
            let names: String = columns.iter().map(|(name, _)| format!(" {name:>11}")).collect();
            terminal::print(format_args!("step{names}"))?;
        }
        let texts: String = columns.iter().map(|(_, text)| format!(" {text:>11}")).collect();
        terminal::print(format_args!("{index:>4}{texts}{qualification}"))
    }

    fn report(&self, stop: Option<&str>) -> Report {
        let mut report = Report::default();
        report.set("degree", self.degree);
        report.set("method", self.options.common.method.name());
        report.set("warnings", self.warnings.clone());
        stop.into_iter().for_each(|stop| report.set("stop", stop));
        report.set("steps", self.steps.clone());
        report
    }

    pub fn write_report(&self, stop: Option<&str>) -> Result<()> {
        self.options.common.report.iter().try_for_each(|path| self.report(stop).write(path))
    }
}
