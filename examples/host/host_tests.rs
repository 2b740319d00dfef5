//! The estimator in a host's own tests. They need no exact solution, and catch a flipped edge
//! sign, a solver that stops too early, a wrong wall value and a wrong mass coefficient.
//!
//! ```sh
//! cargo test --release --example host_tests
//! cargo run --release --example host_tests    # shows what each fault looks like
//! ```

mod adapter;
mod model;
mod whitney;

use curl_equil::{Bracket, Error, Estimator, Mesh, Problem, WithPotential};

use model::Model;
use whitney::{Solution, Whitney};

/// A cell away from the boundary, in `Model::new(BOXES)`.
const FAULTY_CELL: usize = 520;
/// An edge along z, in the wall y = 1.
const FAULTY_EDGE: (u32, u32) = (192, 193);
const BOXES: u32 = 6;

/// A time step of eddy currents in the iron, under a field that is applied through the walls.
fn time_step() -> Model {
    let model = Model::new(BOXES);
    let mass = model.permeability.iter().map(|&mu| if mu > 1.0 { 10.0 } else { 0.0 }).collect();
    Model { mass, wall_potential: |[_, y, z]| [0.0, 0.0, 0.1 * (y + 0.3 * z).sin()], ..model }
}

fn correct(model: &Model) -> Solution {
    Whitney::new(model).solve(1e-12)
}

/// One cell takes one of its edges the wrong way round. The solver still converges.
fn with_flipped_sign(model: &Model) -> Solution {
    let mut solver = Whitney::new(model);
    solver.links[FAULTY_CELL][0].as_mut().expect("the edge is in no wall").sign *= -1.0;
    solver.solve(1e-12)
}

fn stopped_early(model: &Model) -> Solution {
    Whitney::new(model).solve(0.3)
}

/// One edge in a wall has its value with the wrong sign. The field is still conforming.
fn with_wrong_wall_value(model: &Model) -> Solution {
    let mut solver = Whitney::new(model);
    *solver.wall_values.get_mut(&FAULTY_EDGE).expect("the edge is in a wall") *= -1.0;
    solver.solve(1e-12)
}

/// The solver takes σ for σ/Δt, where Δt is 0.1.
fn with_wrong_mass(model: &Model) -> Solution {
    correct(&Model { mass: model.mass.iter().map(|kappa| 0.1 * kappa).collect(), ..model.clone() })
}

fn estimator<'a>(model: &'a Model, mesh: &'a Mesh) -> Estimator<'a> {
    let problem = Problem::new(mesh).permeability(&model.permeability).mass(&model.mass);
    Estimator::for_problem(problem.wall_potential(&model.wall_potential), 0)
}

fn bracket(model: &Model, solution: &Solution) -> Result<Bracket, Error> {
    let (h, a) = (adapter::field(&solution.field), adapter::Potential(&solution.potential));
    estimator(model, &adapter::mesh(model)?)
        .bracket(&WithPotential::new(&h, &a), &adapter::current(model))
}

fn main() -> Result<(), Error> {
    let model = Model::new(BOXES);
    println!("Correct:\n{}\n", bracket(&model, &correct(&model))?);
    println!("A flipped sign:\n{}\n", bracket(&model, &with_flipped_sign(&model))?);
    println!("Stopped early:\n{}\n", bracket(&model, &stopped_early(&model))?);
    let model = time_step();
    println!("A correct time step:\n{}\n", bracket(&model, &correct(&model))?);
    println!("A wrong wall value:\n{}\n", bracket(&model, &with_wrong_wall_value(&model))?);
    println!("A wrong mass:\n{}", bracket(&model, &with_wrong_mass(&model))?);
    Ok(())
}

#[cfg(test)]
mod tests {
    use curl_equil::Reason;

    use super::*;

    /// The host's regression test. The tolerance is a little above what this mesh can reach.
    fn assert_accurate(model: &Model, solve: fn(&Model) -> Solution, tolerance: f64) {
        let (mesh, solution) = (adapter::mesh(model).unwrap(), solve(model));
        let (h, a) = (adapter::field(&solution.field), adapter::Potential(&solution.potential));
        estimator(model, &mesh).assert_error_below(
            &WithPotential::new(&h, &a),
            &adapter::current(model),
            tolerance,
        );
    }

    #[test]
    fn the_correct_solver_passes() {
        assert_accurate(&Model::new(BOXES), correct, 0.03);
        assert_accurate(&time_step(), correct, 0.05);
    }

    #[test]
    #[should_panic(expected = "Check the signs of edges")]
    fn a_flipped_sign_fails() {
        assert_accurate(&Model::new(BOXES), with_flipped_sign, 0.03);
    }

    #[test]
    #[should_panic(expected = "the error is above")]
    fn an_early_stop_fails() {
        assert_accurate(&Model::new(BOXES), stopped_early, 0.03);
    }

    #[test]
    #[should_panic(expected = "the error is above")]
    fn a_wrong_wall_value_fails() {
        assert_accurate(&time_step(), with_wrong_wall_value, 0.05);
    }

    #[test]
    #[should_panic(expected = "the error is above")]
    fn a_wrong_mass_fails() {
        assert_accurate(&time_step(), with_wrong_mass, 0.05);
    }

    #[test]
    fn the_parts_tell_a_wrong_wall_value_from_a_wrong_mass() {
        let model = time_step();
        let [right, wall, mass] = [correct, with_wrong_wall_value, with_wrong_mass]
            .map(|solve| bracket(&model, &solve(&model)).unwrap());
        assert!(wall.wall_error() > 5.0 * right.wall_error());
        assert!(mass.solver_error() > 5.0 * right.solver_error().max(wall.solver_error()));
    }

    #[test]
    fn the_verdict_names_the_cell_with_the_flipped_sign() {
        let model = Model::new(BOXES);
        let verdict = bracket(&model, &with_flipped_sign(&model)).unwrap().upper();
        assert!(
            matches!(verdict.reasons(), [Reason::NotConforming { cell: FAULTY_CELL, .. }]),
            "{verdict:?}"
        );
    }

    #[test]
    fn the_solver_error_is_what_more_iterations_would_remove() {
        let model = Model::new(BOXES);
        let (early, converged) = (stopped_early(&model), correct(&model));
        let (before, after) =
            (bracket(&model, &early).unwrap(), bracket(&model, &converged).unwrap());
        assert!(after.solver_error() < 1e-9 * after.field_norm());
        // An unfinished solve is still conforming, so its bracket stays guaranteed.
        assert!(before.error().is_guaranteed());

        let mesh = adapter::mesh(&model).unwrap();
        let estimator = Estimator::new(&mesh, 0).permeability(&model.permeability);
        let left =
            estimator.true_error(&adapter::field(&early.field), &adapter::field(&converged.field));
        assert!((before.solver_error() / left.unwrap().total() - 1.0).abs() < 1e-8);
    }
}
