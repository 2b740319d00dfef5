//! `curl-equil adapt`. Every file is brought up to date after each step, so an interrupted run
//! leaves its finished steps whole.

mod goal;
mod record;
mod remeshing;
mod stop;
mod table;

use std::ops::ControlFlow;
use std::path::PathBuf;

use clap::{Args, ValueEnum};
use curl_equil::{
    AdaptError, Adaptation, Bisection, Marking, MaterialLaw, Mesh, Problem, RefineError,
    Refinement, Refiner, Solver,
};
use curl_equil_mmg::Mmg;

use crate::memory::Work;
use crate::options::{Common, positive};
use crate::outputs::refusal_naming_output;
use crate::progress::Phases;
use crate::sources::Sheets;
use crate::{Refusal, Result, memory, terminal};
use goal::Goal;
use record::{GMSH, MEDIT, PLOT, Record, SERIES};

#[derive(Clone, Copy, ValueEnum)]
enum MarkingName {
    /// The fewest whose squared indicators make up the share of the total
    Dorfler,
    /// All that reach the share of the largest indicator
    Maximum,
    /// The worst, as many as the share of all
    Fraction,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum RefinerName {
    /// Built-in conforming bisection
    Bisection,
    /// Remeshing by the program MMG3D
    Mmg,
}

#[derive(Args)]
pub struct Options {
    #[command(flatten)]
    pub common: Common,
    /// Refine for the output of this name, with bounds
    #[arg(long, value_name = "NAME")]
    goal: Option<String>,
    /// Stop once the upper bound of the error is at most this share of the field's norm, or the
    /// goal's half-width this share of its value's norm
    #[arg(long, value_name = "T", value_parser = positive)]
    tolerance: Option<f64>,
    /// Solve on no mesh with more unknowns [default: 100000, or 500000 with a tolerance]
    #[arg(long, value_name = "N")]
    max_dofs: Option<usize>,
    /// How to choose what is refined
    #[arg(long, value_enum, default_value = "dorfler")]
    marking: MarkingName,
    /// The share of the marking rule, in (0, 1]
    #[arg(long, default_value_t = 0.5, value_parser = share)]
    share: f64,
    /// Mark by the indicators of edges rather than cells
    #[arg(long)]
    mark_edges: bool,
    /// How to refine
    #[arg(long, value_enum, default_value = "bisection")]
    refiner: RefinerName,
    /// The MMG3D program [default: CURL_EQUIL_MMG3D, or mmg3d on the path]
    #[arg(long, value_name = "PROGRAM")]
    mmg3d: Option<PathBuf>,
    /// The folder for the last mesh, the VTU series and the plot [default: PROBLEM-adapted]
    #[arg(long, value_name = "FOLDER")]
    output: Option<PathBuf>,
    /// Write no such folder
    #[arg(long, conflicts_with = "output")]
    no_output: bool,
}

fn share(text: &str) -> std::result::Result<f64, &'static str> {
    positive(text).ok().filter(|&share| share <= 1.0).ok_or("expected a number in (0, 1]")
}

impl Options {
    fn budget(&self) -> usize {
        self.max_dofs.unwrap_or(if self.tolerance.is_some() { 500_000 } else { 100_000 })
    }

    fn with_bounds(&self) -> bool {
        self.common.bounds || self.tolerance.is_some() || self.goal.is_some()
    }

    fn marking(&self) -> Marking {
        match self.marking {
            MarkingName::Dorfler => Marking::Dorfler(self.share),
            MarkingName::Maximum => Marking::Maximum(self.share),
            MarkingName::Fraction => Marking::FixedFraction(self.share),
        }
    }

    fn refiner(&self) -> Result<Box<dyn Refiner>> {
        match (self.refiner, &self.mmg3d) {
            (RefinerName::Bisection, None) => Ok(Box::new(Bisection::new())),
            (RefinerName::Bisection, Some(_)) => Err(Refusal::new("--mmg3d needs --refiner mmg")),
            (RefinerName::Mmg, program) => {
                let mut mmg = program.iter().fold(Mmg::new(), Mmg::program);
                // A trial finds a missing program before any step is solved or written.
                let cube = Mesh::unit_cube(1).map_err(Refusal::new)?;
                mmg.refine(&cube, &[0]).map_err(Refusal::new)?;
                Ok(Box::new(mmg))
            }
        }
    }
}

/// The output folder. If this run made it and it stays empty, it is removed again.
struct Folder {
    path: PathBuf,
    is_new: bool,
}

impl Folder {
    /// Only a folder that was asked for by name must be possible.
    fn create(options: &Options) -> Result<Option<Self>> {
        if options.no_output {
            return Ok(None);
        }
        let stem = options.common.problem.file_stem().unwrap_or_default().to_string_lossy();
        let path = options.output.clone().unwrap_or_else(|| format!("{stem}-adapted").into());
        let is_new = !path.exists();
        let Err(error) = std::fs::create_dir_all(&path) else {
            return Ok(Some(Self { path, is_new }));
        };
        let message = format!("cannot create the folder {}: {error}", path.display());
        if options.output.is_some() {
            return Err(Refusal::new(message));
        }
        terminal::warn(format_args!("{message}; no mesh is written, so choose one with --output"));
        Ok(None)
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        if self.is_new {
            std::fs::remove_dir(&self.path).ok();
        }
    }
}

/// Refuses a refined mesh that is within the budget but would not fit in memory.
struct Fitting<'a> {
    refiner: Box<dyn Refiner>,
    options: &'a Options,
    degree: usize,
    work: Work,
    has_mass: bool,
    has_open_walls: bool,
    /// One of the problem's laws, if it has any.
    law: Option<&'a dyn MaterialLaw>,
}

impl Refiner for Fitting<'_> {
    fn refine(
        &mut self,
        mesh: &Mesh,
        marked: &[usize],
    ) -> std::result::Result<Refinement, RefineError> {
        let Self { refiner, options, degree, work, has_mass, has_open_walls, law } = self;
        let refined = refiner.refine(mesh, marked)?;
        if Solver::new(refined.mesh(), *degree).unknowns() <= options.budget() {
            // The size depends on whether there are mass, laws and open walls, but not on where.
            let mass = vec![f64::from(*has_mass); refined.mesh().cell_count()];
            let open = refined.mesh().boundary_faces().next().filter(|_| *has_open_walls);
            let problem = Problem::new(refined.mesh()).mass(&mass).open_walls(open.as_slice());
            let laws = vec![*law; refined.mesh().cell_count()];
            let problem = problem.material_laws(&laws);
            memory::check(problem, *degree, &options.common, *work).map_err(RefineError::other)?;
        }
        Ok(refined)
    }
}

pub fn run(options: &Options) -> Result<()> {
    let (common, refiner) = (&options.common, options.refiner()?);
    common.check_bounds_settings(options.with_bounds())?;
    // The folder comes first, because the report may lie in it.
    let folder = Folder::create(options)?;
    let (problem, inputs) = common.load(&[])?;
    let (materials, degree) = (&problem.materials, problem.degree(common.degree));
    let goal = options.goal.as_ref().map(|name| Goal::find(name, &problem)).transpose()?;
    let goal_position = goal.as_ref().map(|goal| goal.position);
    let work = if options.with_bounds() { Work::bounding(&problem) } else { Work::Nothing };
    let laws = materials.curves.laws();
    memory::check(laws.put_in(problem.posed_with(&[], degree)), degree, common, work)?;
    let sheets = Sheets::new(&problem, degree)?;
    if options.refiner == RefinerName::Mmg {
        remeshing::check(&problem, &sheets)?;
    }
    let path = folder.as_ref().map(|folder| folder.path.as_path());
    let mut record = Record::new(options, &problem, &sheets, goal, inputs, path)?;

    let sheet_list = sheets.list();
    let posed = laws.put_in(problem.posed_with(&sheet_list, degree));
    let has_mass = posed.has_mass();
    let has_open_walls = problem.devices.open_walls.is_some();
    let law = (0..problem.mesh.cell_count()).find_map(|cell| posed.material_law_in(cell));
    let progress = Phases::default();
    let report_progress = |stage, share| progress.report(stage, share);
    let mut adaptation = Adaptation::for_problem(posed, degree)
        .coils(&problem.devices.coils)
        .outputs(&problem.posed_outputs())
        .on_progress(&report_progress)
        .method(common.method.method())
        .max_unknowns(options.budget())
        .refiner(Fitting { refiner, options, degree, work, has_mass, has_open_walls, law });
    adaptation = if options.mark_edges {
        adaptation.mark_edges(options.marking())
    } else {
        adaptation.mark_cells(options.marking())
    };
    adaptation = if common.bounds { adaptation.with_bounds() } else { adaptation };
    adaptation = goal_position.into_iter().fold(adaptation, Adaptation::goal);
    adaptation = options.tolerance.into_iter().fold(adaptation, Adaptation::tolerance);
    adaptation = common.max_newton_steps.into_iter().fold(adaptation, Adaptation::max_newton_steps);
    adaptation = common.flux_degree.into_iter().fold(adaptation, Adaptation::flux_degree);
    adaptation = common.bracket_ratio.into_iter().fold(adaptation, Adaptation::bracket_ratio);
    adaptation = memory::for_tightening().into_iter().fold(adaptation, Adaptation::memory_limit);
    adaptation = common.lift_constant.into_iter().fold(adaptation, Adaptation::lift_constant);

    let mut latest_ancestors = Vec::new();
    let mut failure = Ok(());
    let current = |ancestors: &[usize]| {
        latest_ancestors = ancestors.to_vec();
        progress.start("solving");
        materials.inherited(ancestors).current
    };
    let outcome = adaptation.run(current, |step| {
        progress.end();
        failure = record.add(step);
        progress.start("refining");
        if failure.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    progress.end();
    failure?;
    let adapted = outcome.map_err(|error| match error {
        AdaptError::Compute(error) => refusal_naming_output(error, &problem, &sheets, |cell| {
            latest_ancestors.get(cell).copied().unwrap_or(cell)
        }),
        other => Refusal::new(other),
    })?;
    let (word, sentence) = stop::describe(adapted.stop(), &record.standing, options);
    record.write_report(Some(word))?;
    terminal::print(format_args!("\n{sentence}\n\n{}", record.summary))?;
    path.iter().try_for_each(|folder| {
        terminal::print(format_args!(
            "\nWrote {GMSH}, {MEDIT}, {SERIES} and {PLOT} in {}.",
            folder.display()
        ))
    })
}
