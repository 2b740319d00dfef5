//! Slides one magnet across another, and proves the force on it in unbounded space. Each bracket must
//! enclose the closed form.
//!
//! ```sh
//! cargo run --release --example magnets              # two coarse positions
//! cargo run --release --example magnets -- --full    # the figure of the README
//! ```

mod closed_form;
mod mesh;

use std::ops::ControlFlow;
use std::process::ExitCode;

use curl_equil::{Adaptation, Marking, Output, Problem, Step};
use curl_equil_examples::experiments::{Axis, Panel, Result, Settings, draw_figure, exit_code};

const MU_0: f64 = 4e-7 * std::f64::consts::PI;
/// Along z, in tesla.
const REMANENCE: f64 = 0.38;

#[derive(Clone, Copy)]
struct Cuboid {
    low: [f64; 3],
    high: [f64; 3],
}

impl Cuboid {
    fn in_millimetres(centre: [f64; 3], sides: [f64; 3]) -> Self {
        let corner = |side: f64| [0, 1, 2].map(|k| 1e-3 * (centre[k] + side * sides[k]));
        Self { low: corner(-0.5), high: corner(0.5) }
    }

    fn holds(self, x: [f64; 3]) -> bool {
        (0..3).all(|k| self.low[k] < x[k] && x[k] < self.high[k])
    }

    /// Each with the product of its three sides, which are 1 if high and −1 if low.
    fn signed_corners(self) -> impl Iterator<Item = ([f64; 3], f64)> {
        (0..8u32).map(move |bits| {
            let corner = [0, 1, 2].map(|k| [self.high, self.low][(bits >> k) as usize % 2][k]);
            (corner, (-1f64).powi(bits.count_ones() as i32))
        })
    }
}

/// The two magnets, when the upper one has moved by so many millimetres along x.
fn magnets(shift: f64) -> [Cuboid; 2] {
    [
        Cuboid::in_millimetres([0.0; 3], [20.0, 12.0, 6.0]),
        Cuboid::in_millimetres([shift - 4.0, -4.0, 8.0], [12.0, 20.0, 6.0]),
    ]
}

/// The guaranteed brackets of the three components on one mesh.
struct Proven {
    unknowns: usize,
    ends: Vec<[f64; 2]>,
}

/// How far each position is refined.
#[derive(Clone, Copy)]
struct Effort {
    degree: usize,
    max_unknowns: usize,
}

/// Refines for the force, and returns every step.
fn prove(shift: f64, effort: Effort) -> Result<Vec<Proven>> {
    let [fixed, moving] = magnets(shift);
    let mesh = mesh::round([fixed, moving])?;
    let centroids = || (0..mesh.cell_count()).map(|cell| mesh.cell_centroid(cell));
    let in_magnet = |x| f64::from(fixed.holds(x) || moving.holds(x));
    let remanence: Vec<_> = centroids().map(|x| [0.0, 0.0, REMANENCE * in_magnet(x)]).collect();
    let body: Vec<_> =
        centroids().zip(0..).filter(|&(x, _)| moving.holds(x)).map(|c| c.1).collect();
    let air = vec![MU_0; mesh.cell_count()];
    let walls: Vec<_> = mesh.boundary_faces().collect();
    let problem = Problem::new(&mesh).permeability(&air).remanence(&remanence).open_walls(&walls);

    let mut steps = Vec::new();
    let record = |step: &Step| {
        let force = &step.bounds().expect("a goal has bounds").outputs()[0];
        let unknowns = step.solution().unknowns();
        steps.push(
            force.bracket().guaranteed().map(|ends| Proven { unknowns, ends: ends.to_vec() }),
        );
        ControlFlow::Continue(())
    };
    Adaptation::for_problem(problem, effort.degree)
        .outputs(&[Output::force(&body)])
        .goal(0)
        .mark_cells(Marking::Dorfler(0.7))
        .max_unknowns(effort.max_unknowns)
        .run(|_| |_: [f64; 3]| [0.0; 3], record)?;
    let steps = steps.into_iter().collect::<std::result::Result<Vec<_>, _>>()?;

    let exact = closed_form::force(fixed, moving);
    for Proven { unknowns, ends } in &steps {
        println!("{shift:>4} mm, {unknowns:>6} unknowns: {ends:>7.4?} N for {exact:>7.4?} N");
        assert!((0..3).all(|k| ends[k][0] <= exact[k] && exact[k] <= ends[k][1]));
    }
    Ok(steps)
}

fn exact(shift: f64, component: usize) -> f64 {
    let [fixed, moving] = magnets(shift);
    closed_form::force(fixed, moving)[component]
}

/// Adds a line in the colour of the brackets.
fn with_bracket(panel: Panel, points: Vec<(f64, f64)>) -> Panel {
    panel.curves(&[Vec::new(), points], |&point| Some(point))
}

/// The closed form of one component along the way, and a bar for the last bracket at each position.
fn sliding(title: &str, component: usize, runs: &[(f64, Vec<Proven>)]) -> Panel {
    let far = runs.last().map_or(0.0, |run| run.0);
    let shifts = (0..=200).map(|i| far * f64::from(i) / 200.0).collect();
    let panel = Panel::new(title, Axis::Linear("shift along x in mm"), Axis::Linear("force in N"))
        .curves(&[shifts], |&shift| Some((shift, exact(shift, component))));
    let bars = runs.iter().filter_map(|(shift, steps)| {
        Some(steps.last()?.ends[component].map(|end| (*shift, end)).to_vec())
    });
    bars.fold(panel, with_bracket)
}

/// The bracket of the force along z at the start, step after step.
fn closing(steps: &[Proven]) -> Panel {
    let title = "Force along z, as the mesh is refined";
    let outer = [0, steps.len() - 1].map(|i| steps[i].unknowns as f64).to_vec();
    let panel = Panel::new(title, Axis::Decades("unknowns"), Axis::Linear("force in N"))
        .curves(&[outer], |&unknowns| Some((unknowns, exact(0.0, 2))));
    let end = |side: usize| steps.iter().map(|s| (s.unknowns as f64, s.ends[2][side])).collect();
    (0..2).map(end).fold(panel, with_bracket)
}

fn run() -> Result {
    let settings = Settings::parse(std::env::args().skip(1), &[])?;
    let (shifts, effort): (&[f64], _) = match settings.full {
        true => (&[0.0, 6.0, 12.0, 18.0, 24.0], Effort { degree: 1, max_unknowns: 55_000 }),
        false => (&[0.0, 12.0], Effort { degree: 0, max_unknowns: 7_000 }),
    };
    let mut runs = Vec::new();
    for &shift in shifts {
        let further = if shift == 0.0 && settings.full { 3 } else { 1 };
        let max_unknowns = further * effort.max_unknowns;
        runs.push((shift, prove(shift, Effort { max_unknowns, ..effort })?));
    }
    let panels = [
        closing(&runs[0].1),
        sliding("Force along z, as the magnet slides", 2, &runs),
        sliding("Force along x", 0, &runs),
    ];
    let legend = ["closed form", "bracket"].map(String::from);
    settings.write("magnets.svg", &draw_figure(&panels, 3, &legend)?)
}

fn main() -> ExitCode {
    exit_code(run())
}
