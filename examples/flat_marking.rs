//! Refines round a thin iron plate, once by the indicators and once by the contributions of the
//! tightened flux, and prints the unknowns that each needs for the same proven error.
//!
//! `cargo run --release --example flat_marking`

use curl_equil::{Bisection, Estimator, Marking, Mesh, Problem, Refiner, Solver};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const BUDGET: usize = 30_000;
const THICKNESS: f64 = 0.01;

/// A box of unit width. The plate lies round z = 0, and covers its middle ninth.
#[derive(Clone, Copy)]
struct Case {
    half_height: f64,
    degree: usize,
}

#[derive(Clone, Copy)]
enum MarkBy {
    Indicators,
    /// Where the flux was tightened. Elsewhere the indicators.
    Contributions,
}

/// One step of a loop.
struct Reached {
    unknowns: f64,
    upper: f64,
}

/// Three layers of cells, of which the middle one is as thin as the plate.
fn first_mesh(half_height: f64) -> Result<Mesh> {
    let grid = Mesh::unit_cube(3)?;
    let heights = [-half_height, -0.5 * THICKNESS, 0.5 * THICKNESS, half_height];
    let moved = |&[x, y, z]: &[f64; 3]| [x, y, heights[(3.0 * z).round() as usize]];
    let vertices: Vec<_> = grid.vertices().iter().map(moved).collect();
    let cells: Vec<_> = (0..grid.cell_count()).map(|cell| grid.cell_vertices(cell)).collect();
    Ok(Mesh::new(&vertices, &cells)?)
}

fn permeability([x, y, z]: [f64; 3]) -> f64 {
    let is_central = (x - 0.5).abs().max((y - 0.5).abs()) < 1.0 / 6.0;
    if is_central && z.abs() < 0.5 * THICKNESS { 1000.0 } else { 1.0 }
}

fn current(_: [f64; 3]) -> [f64; 3] {
    [1.0, 0.0, 1.0]
}

fn refine(Case { half_height, degree }: Case, mark_by: MarkBy) -> Result<Vec<Reached>> {
    let mut mesh = first_mesh(half_height)?;
    let mut refiner = Bisection::new();
    let mut steps = Vec::new();
    while Solver::new(&mesh, degree).unknowns() <= BUDGET {
        let centroids = (0..mesh.cell_count()).map(|cell| mesh.cell_centroid(cell));
        let mu: Vec<_> = centroids.map(permeability).collect();
        let problem = Problem::new(&mesh).permeability(&mu);
        let solution = Solver::for_problem(problem, degree).solve(&current)?;
        let estimator = Estimator::for_problem(problem, degree);
        let estimate = estimator.estimate(&solution, &current)?;
        let bracket = estimator.bracket(&solution, &current)?;
        let upper = bracket.upper().guaranteed()?;
        steps.push(Reached { unknowns: solution.unknowns() as f64, upper });
        let sizes = match mark_by {
            MarkBy::Contributions if bracket.is_tightened() => bracket.cell_contributions(),
            _ => estimate.cell_indicators(),
        };
        let marked = Marking::Dorfler(0.5).select(sizes)?;
        mesh = refiner.refine(&mesh, &marked)?.mesh().clone();
    }
    Ok(steps)
}

/// Where the upper bound first falls to `upper`, interpolated on logarithmic axes.
fn unknowns_for(upper: f64, steps: &[Reached]) -> Option<f64> {
    let [before, after] = steps.windows(2).find(|pair| pair[1].upper <= upper)? else {
        return None;
    };
    let share = (upper / before.upper).ln() / (after.upper / before.upper).ln();
    Some(before.unknowns * (after.unknowns / before.unknowns).powf(share))
}

fn compare(case: Case) -> Result<()> {
    let loops = [refine(case, MarkBy::Indicators)?, refine(case, MarkBy::Contributions)?];
    let last = loops.iter().filter_map(|steps| steps.last());
    let upper = last.map(|step| step.upper).fold(0.0, f64::max);
    let [by_indicators, by_contributions] = loops.map(|steps| unknowns_for(upper, &steps));
    let by_indicators = by_indicators.ok_or("the loop made one step only")?;
    let by_contributions = by_contributions.ok_or("the loop made one step only")?;
    let height = 2.0 * case.half_height;
    let degree = case.degree;
    println!("{height:6} {degree:2} {upper:12.3e} {by_indicators:23.0} {by_contributions:17.0}");
    Ok(())
}

fn main() -> Result<()> {
    println!("height  p  upper bound  unknowns by indicators  by contributions");
    for half_height in [0.5, 0.05, 0.015] {
        (0..=2).try_for_each(|degree| compare(Case { half_height, degree }))?;
    }
    Ok(())
}
