//! `curl-equil estimate`.

use std::path::PathBuf;
use std::time::Instant;

use clap::Args;
use curl_equil::{Estimator, Solver, VectorField};

use crate::exact::ExactField;
use crate::fields::refusal;
use crate::memory::Work;
use crate::options::{Common, positive};
use crate::outputs::refusal_naming_output;
use crate::problem::Problem;
use crate::progress::Progress;
use crate::report::Report;
use crate::results::Results;
use crate::sources::{Sheets, volume_current};
use crate::timing::{Laps, Seconds, timed};
use crate::{Result, iron, memory, mesh_output, terminal};

#[derive(Args)]
pub struct Options {
    #[command(flatten)]
    pub common: Common,
    /// The paper's constant C_PFW, for the patches on which it is not known
    #[arg(long, value_name = "C", requires = "bounds", value_parser = positive)]
    friedrichs_constant: Option<f64>,
    /// Put the values of every edge in the report
    #[arg(long)]
    per_edge: bool,
    /// Write the fields and indicators for ParaView
    #[arg(long, value_name = "FILE.vtu")]
    vtu: Option<PathBuf>,
}

pub fn run(options: &Options) -> Result<()> {
    let common = &options.common;
    common.check_bounds_settings(common.bounds)?;
    let (problem, _) = common.load(&[("--vtu", options.vtu.as_deref())])?;
    let Problem { mesh, materials, devices, .. } = &problem;
    let degree = problem.degree(common.degree);
    let work = if common.bounds { Work::bounding(&problem) } else { Work::Nothing };
    let laws = materials.curves.laws();
    memory::check(laws.put_in(problem.posed_with(&[], degree)), degree, common, work)?;
    let refuse = |error| refusal(error, &problem, |cell| cell);

    let progress = Progress::start("solving");
    let laps = Laps::default();
    let report_progress = |stage, share| {
        laps.note(stage);
        progress.report(stage, share)
    };
    let quadrature = problem.quadrature_degree(degree);
    let given = volume_current(materials, &devices.coils);
    let sheets = Sheets::new(&problem, degree)?;
    let sheet_list = sheets.list();
    let posed = laws.put_in(problem.posed_with(&sheet_list, degree));
    let solver = Solver::for_problem(posed, degree).on_progress(&report_progress);
    let solver = common.max_newton_steps.into_iter().fold(solver, Solver::max_newton_steps);
    let mut estimator = Estimator::for_problem(posed, degree)
        .method(common.method.method())
        .on_progress(&report_progress);
    estimator = common.flux_degree.into_iter().fold(estimator, Estimator::flux_degree);
    estimator = common.bracket_ratio.into_iter().fold(estimator, Estimator::bracket_ratio);
    estimator = memory::for_tightening().into_iter().fold(estimator, Estimator::memory_limit);
    estimator = common.lift_constant.into_iter().fold(estimator, Estimator::lift_constant);
    estimator =
        options.friedrichs_constant.into_iter().fold(estimator, Estimator::friedrichs_constant);

    let (solved, solve_seconds) = timed(|| solver.solve_corrected(&given));
    let (solution, corrected) = solved.map_err(refuse)?;
    let overlay = corrected.as_ref().map(|corrected| corrected.over(&given));
    let current = overlay.as_ref().map_or(&given as &dyn VectorField, |j| j);
    let (estimate, estimate_seconds) = timed(|| estimator.estimate(&solution, current));
    let estimate = estimate.map_err(refuse)?;
    let outputs = problem.posed_outputs();
    let mut with_outputs = estimator.outputs(&outputs);
    let refuse_output = |error| refusal_naming_output(error, &problem, &sheets, |cell| cell);
    let start = Instant::now();
    let bounds = common.bounds.then(|| with_outputs.bounds(&solution, current));
    let bounds = bounds.transpose().map_err(refuse_output)?;
    let output_values = match &bounds {
        Some(bounds) => bounds.outputs().iter().map(|output| output.values().to_vec()).collect(),
        None => with_outputs.values(&solution, current).map_err(refuse_output)?,
    };
    drop(with_outputs);
    let split = laps.split(start);
    let seconds = Seconds {
        solve: solve_seconds,
        estimate: estimate_seconds,
        bracket: common.bounds.then_some(split.bracket),
        outputs: (!outputs.is_empty()).then_some(split.outputs),
        bounds: common.bounds.then_some(split.bracket + split.constants),
    };
    progress.set("integrating the true error", None);
    let exact = ExactField::new(&problem, materials, mesh);
    let error = exact.as_ref().map(|exact| estimator.true_error(&solution, exact));
    let error = error.transpose().map_err(refuse)?;

    let unresolved = [&problem.unresolved_current[..], &problem.unresolved_faces].concat();
    let results = Results {
        problem: &problem,
        mesh,
        ancestors: None,
        solution: &solution,
        energy: iron::energy(posed, degree, &solution).map_err(refuse)?,
        current,
        coils: &devices.coils,
        sheets: &sheets,
        corrected: corrected.as_ref(),
        estimate: &estimate,
        error: error.as_ref(),
        bounds: bounds.as_ref(),
        output_values: &output_values,
        unresolved_data: &unresolved,
    };
    let mut warnings = results.correction_warnings();
    warnings.extend(sheets.warning());
    warnings.extend(results.newton_warning());
    warnings.extend(results.table_end_warnings());
    warnings.extend(results.shortfall_warning());
    if let Some((exact, error)) = exact.zip(results.error)
        && let Some(bounds) = results.guaranteed_bounds()
    {
        warnings.extend(
            exact
                .contradiction(&estimator, quadrature, &solution, error, bounds)
                .map_err(refuse)?,
        );
    }
    drop(progress);
    warnings.iter().for_each(terminal::warn);
    let mut report = Report::default();
    report.set("degree", degree);
    report.set("method", common.method.name());
    report.set("warnings", [&problem.warnings[..], &warnings].concat());
    results.keys().into_iter().for_each(|(key, value)| report.set(&key, value));
    report.set("seconds", seconds.keys());
    // This refuses a result that is not finite before anything is shown or written.
    report.to_json()?;
    if options.per_edge {
        report.set("edges", results.edge_keys());
    }

    let (cells, unknowns) = (mesh.cell_count(), solution.unknowns());
    terminal::print(format_args!(
        "{cells} cells, degree {degree}, {unknowns} unknowns; {seconds}\n\n{}",
        results.summary()
    ))?;
    options.vtu.iter().try_for_each(|path| mesh_output::write_vtu(&results, materials, path))?;
    common.report.iter().try_for_each(|path| report.write(path))
}
