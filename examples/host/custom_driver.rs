//! The adaptive loop drives the host's own solver, until the error is proven to meet a tolerance.
//!
//! ```sh
//! cargo run --release --example custom_driver
//! ```

#[expect(dead_code, reason = "its current is for one mesh")]
mod adapter;
mod model;
mod whitney;

use std::ops::ControlFlow;

use curl_equil::{
    Adaptation, BoundaryCondition, ByCell, Estimator, FieldError, FieldSolver, Mesh, Problem,
    Solution, Solver, Stop, VectorField, WithPotential, sample_field,
};

use model::Model;
use whitney::Whitney;

/// The share of the field that the error may have.
const TOLERANCE: f64 = 0.15;
/// A cell's corners, in the host's own vertex order.
const CORNERS: [[f64; 3]; 4] = [[0., 0., 0.], [1., 0., 0.], [0., 1., 0.], [0., 0., 1.]];

struct Host {
    solves: usize,
}

impl FieldSolver for Host {
    fn solve(
        &mut self,
        problem: Problem<'_>,
        degree: usize,
        current: &dyn VectorField,
    ) -> Result<Solution, FieldError> {
        let has_wall_data = problem.given_wall_potential().or(problem.given_wall_field()).is_some();
        if degree > 0 || problem.has_tensors() || has_wall_data {
            return Err("this driver has only the lowest order, scalar μ and zero walls".into());
        }
        self.solves += 1;
        let solution = Whitney::new(&model_of(problem, current)?).solve(1e-10);
        let (h, a) = (adapter::field(&solution.field), adapter::Potential(&solution.potential));
        Ok(Solution::from_magnetic_field(problem, degree, &WithPotential::new(&h, &a))?)
    }
}

/// A problem of the loop in the host's own arrays.
fn model_of(problem: Problem<'_>, current: &dyn VectorField) -> Result<Model, FieldError> {
    let mesh = problem.mesh();
    let cells = || 0..mesh.cell_count();
    Ok(Model {
        nodes: mesh.vertices().to_vec(),
        cells: cells().map(|cell| mesh.cell_vertices(cell).map(|vertex| vertex as u32)).collect(),
        symmetry: triangles(mesh, BoundaryCondition::Neumann),
        walls: triangles(mesh, BoundaryCondition::Dirichlet),
        wall_potential: |_| [0.0; 3],
        permeability: cells().map(|cell| problem.permeability_in(cell)).collect(),
        mass: cells().map(|cell| problem.mass_in(cell)).collect(),
        currents: sample_field(mesh, current, &CORNERS)?.as_chunks().0.to_vec(),
    })
}

fn triangles(mesh: &Mesh, condition: BoundaryCondition) -> Vec<[u32; 3]> {
    let faces =
        mesh.boundary_faces().filter(|&face| mesh.boundary_condition(face) == Some(condition));
    faces.map(|face| mesh.face_vertices(face).map(|vertex| vertex as u32)).collect()
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let model = &Model::new(2);
    let mesh = adapter::mesh(model)?;
    let problem = Problem::new(&mesh).permeability(&model.permeability);
    // A finer cell has the current of the first cell that it lies in.
    let current = |ancestors: &[usize]| {
        let ancestors = ancestors.to_vec();
        ByCell::new(move |cell, point| model.current(ancestors[cell], point))
    };

    let mut host = Host { solves: 0 };
    let adapted = Adaptation::for_problem(problem, 0).solver(&mut host).tolerance(TOLERANCE).run(
        current,
        |step| {
            let bounds = step.bounds().expect("a tolerance asks for them");
            let share = bounds.upper().value_without_guarantee() / bounds.field_norm();
            println!("{:6} cells: error ≤ {:.1}%", step.mesh().cell_count(), 100.0 * share);
            ControlFlow::Continue(())
        },
    )?;
    let last = adapted.last();
    let bounds = last.bounds().expect("a tolerance asks for them");
    println!("{bounds}");
    assert_eq!(adapted.stop(), Stop::ToleranceProven);
    assert_eq!(host.solves, last.index() + 1);

    // The rest checks that against the library's own solver, which a host does not need. The spaces
    // are nested, so the distance to a better solution is at most the error.
    let problem = Problem::new(last.mesh()).permeability(last.permeability());
    let better = Solver::for_problem(problem, 2).solve(&current(last.ancestors()))?;
    let distance = Estimator::for_problem(problem, 0).true_error(last.solution(), &better)?.total();
    println!("distance to the solution of degree 2: {distance:.3e}");
    let [lower, upper] = bounds.bracket().guaranteed()?;
    assert!(lower <= distance && distance <= upper && upper <= TOLERANCE * bounds.field_norm());
    Ok(())
}
