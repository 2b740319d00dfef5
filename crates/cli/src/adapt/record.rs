//! Shows and stores the steps of `curl-equil adapt`.

use std::path::{Path, PathBuf};

use curl_equil::{Estimator, Step, VectorField};
use curl_equil_mesh_io::write_pvd;
use serde_json::Value;

use super::goal::Goal;
use super::{Options, RefinerName, table};
use crate::exact::ExactField;
use crate::fields::refusal;
use crate::problem::Problem;
use crate::report::Report;
use crate::results::Results;
use crate::sources::{Sheets, volume_current};
use crate::verdict::Standing;
use crate::{Refusal, Result, destination, iron, mesh_output, plot, terminal};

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
    goal: Option<Goal>,
    inputs: Vec<PathBuf>,
    degree: usize,
    folder: Option<PathBuf>,
    steps: Vec<Value>,
    warnings: Vec<String>,
    /// Each of these is said once.
    has_said_unresolved: bool,
    has_said_inexact: bool,
    has_said_table_end: bool,
    /// Of the last step.
    pub summary: String,
    /// Of its goal, or else of its upper bound.
    pub standing: Standing,
}

impl<'a> Record<'a> {
    /// Refuses a folder whose files would overwrite an input or the report.
    pub fn new(
        options: &'a Options,
        problem: &'a Problem,
        sheets: &'a Sheets<'a>,
        goal: Option<Goal>,
        inputs: Vec<PathBuf>,
        folder: Option<&Path>,
    ) -> Result<Self> {
        let record = Self {
            options,
            problem,
            sheets,
            goal,
            inputs,
            degree: problem.degree(options.common.degree),
            folder: folder.map(Path::to_owned),
            steps: Vec::new(),
            warnings: problem.warnings.clone(),
            has_said_unresolved: !problem.unresolved_current.is_empty()
                || !problem.unresolved_faces.is_empty(),
            has_said_inexact: false,
            has_said_table_end: false,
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
        destination::check(&outputs, &Vec::from_iter(self.inputs.iter().map(PathBuf::as_path)))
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
        let laws = materials.curves.laws();
        let posed = laws.put_in(problem.posed(step.mesh(), &materials, self.degree));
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
            energy: iron::energy(posed, self.degree, step.solution()).map_err(refuse)?,
            current: overlay.as_ref().map_or(&given as &dyn VectorField, |j| j),
            coils: step.coils(),
            sheets: self.sheets,
            corrected: step.corrected_current(),
            estimate: step.estimate(),
            error: error.as_ref(),
            bounds: step.bounds(),
            output_values: step.output_values(),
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
        self.warn(results.newton_warning().map(at_step));
        if !self.has_said_table_end {
            let warnings = results.table_end_warnings();
            self.has_said_table_end = !warnings.is_empty();
            self.warn(warnings.into_iter().map(at_step));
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
        let columns = self.judge(&results);

        if let Some(folder) = &self.folder {
            let names: Vec<_> =
                (0..=step.index()).map(|index| format!("step-{index:03}.vtu")).collect();
            self.check_outputs(folder, &[&names[step.index()]])?;
            mesh_output::write_vtu(&results, &materials, &folder.join(&names[step.index()]))?;
            write_pvd(folder.join(SERIES), &names).map_err(Refusal::new)?;
            mesh_output::write_meshes(&results, &folder.join(GMSH), &folder.join(MEDIT))?;
            match &self.goal {
                Some(goal) => plot::write_closing(&goal.closing, &folder.join(PLOT))?,
                None => plot::write_convergence(&self.steps, &folder.join(PLOT))?,
            }
        }
        self.write_report(None)?;
        self.summary = results.summary();
        if let Some(goal) = self.goal.as_ref().filter(|_| step.index() == 0) {
            terminal::print(goal.caption())?;
        }
        table::print_line(step.index(), &results, columns, &self.standing)
    }

    /// Takes the verdict on what the run refines for, and gives the columns that show it.
    fn judge(&mut self, results: &Results<'_>) -> Vec<table::Column> {
        let Some(goal) = &mut self.goal else {
            let standing = results.bounds.map(|bounds| results.standing(&bounds.upper()));
            self.standing = standing.unwrap_or_default();
            return table::error_columns(results);
        };
        let output = results.outputs().swap_remove(goal.position);
        self.standing = output.standing.clone().unwrap_or_default();
        goal.add(&output, results.solution.unknowns())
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
