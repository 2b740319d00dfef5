//! Marking for an output beside marking for the energy, and the time of an output beside that of the
//! bracket. `docs/performance.md` has the results.

use std::error::Error;
use std::ops::ControlFlow;

use curl_equil::{Adaptation, ByCell, Estimator, Mesh, Output, Solver, Step};
use curl_equil_benches::{best_of, cube, current, seconds};

type Result<T = ()> = std::result::Result<T, Box<dyn Error>>;

const DEGREE: usize = 1;
/// The half-widths to reach, as shares of the value.
const SHARES: [f64; 3] = [1e-2, 3e-3, 1e-3];
const MAX_UNKNOWNS: usize = 150_000;

/// The unknowns at which a loop first reaches each share, for its only output.
fn unknowns_to_reach(adaptation: Adaptation<'_>) -> Result<Vec<usize>> {
    let mut reached = Vec::new();
    let record = |step: &Step| {
        let output = &step.bounds().expect("the loop has bounds").outputs()[0];
        let share = output.half_width() / output.values()[0].abs();
        reached.resize(
            SHARES.iter().filter(|&&wanted| share <= wanted).count().max(reached.len()),
            step.solution().unknowns(),
        );
        if reached.len() < SHARES.len() {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    };
    let uniform = |_: &[usize]| |_: [f64; 3]| [0.0, 0.0, 1.0];
    adaptation.with_bounds().max_unknowns(MAX_UNKNOWNS).run(uniform, record)?;
    Ok(reached)
}

/// The mean of B_x in one box of an L-shaped prism, far from its singular edge.
fn marking() -> Result {
    let mesh = Mesh::l_shape(3)?;
    let is_in_sensor = |[x, y, z]: [f64; 3]| x > 2.0 / 3.0 && y > 2.0 / 3.0 && z < 1.0 / 3.0;
    let weight =
        ByCell::new(|cell, _| [f64::from(is_in_sensor(mesh.cell_centroid(cell))), 0.0, 0.0]);
    let outputs = [Output::linear(&|_: [f64; 3]| [0.0; 3], &weight)];
    // A goal would raise the flux degree by itself. With one for both, only the marking differs.
    let adaptation =
        || Adaptation::new(mesh.clone(), DEGREE).outputs(&outputs).flux_degree(DEGREE + 2);
    let for_energy = unknowns_to_reach(adaptation())?;
    let for_goal = unknowns_to_reach(adaptation().goal(0))?;
    println!("| Half-width | Unknowns, marking for the energy | For the output |\n|--:|--:|--:|");
    for (i, share) in SHARES.iter().enumerate() {
        let text =
            |all: &[usize]| all.get(i).map_or(format!("over {MAX_UNKNOWNS}"), usize::to_string);
        println!("| {}% | {} | {} |", 100.0 * share, text(&for_energy), text(&for_goal));
    }
    Ok(())
}

fn times() -> Result {
    let mesh = cube(8, true);
    let weight = |_: [f64; 3]| [0.0; 3];
    let outputs = [Output::linear(&|_: [f64; 3]| [0.0, 0.0, 1.0], &weight)];
    println!(
        "\n| p | One entry over the bracket | Over the bracket and the solve |\n|--:|--:|--:|"
    );
    for p in 0..=2 {
        let solver = Solver::new(&mesh, p);
        let field = solver.solve(&current)?;
        let estimator = Estimator::new(&mesh, p).flux_degree(p + 1);
        let [solve, alone, both] = best_of(
            3,
            [
                &|| seconds(|| solver.solve(&current)),
                &|| seconds(|| estimator.bracket(&field, &current)),
                &|| seconds(|| estimator.outputs(&outputs).bracket(&field, &current)),
            ],
        );
        println!(
            "| {p} | {:.1} | {:.1} |",
            (both - alone) / alone,
            (both - alone) / (alone + solve)
        );
    }
    Ok(())
}

fn main() -> Result {
    marking()?;
    times()
}
