//! A finite element code with its own mesh, numbering, signs and solver estimates, bounds and
//! marks through the facade.
//!
//! ```sh
//! cargo run --release --example embed_host
//! ```

#[allow(dead_code, reason = "only a mass term needs the potential")]
mod adapter;
mod model;
#[expect(dead_code, reason = "likewise")]
mod whitney;

use curl_equil::{Estimator, Solver, dorfler};

use model::Model;
use whitney::Whitney;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let model = Model::new(8);
    let solution = Whitney::new(&model).solve(1e-12);

    let mesh = adapter::mesh(&model)?;
    let (field, current) = (adapter::field(&solution.field), adapter::current(&model));
    let estimator = Estimator::new(&mesh, 0).permeability(&model.permeability);

    let estimate = estimator.estimate(&field, &current)?;
    let marked = dorfler(estimate.cell_indicators(), 0.5)?;
    println!(
        "indicator {:.3e}; refine {} of {} cells",
        estimate.total(),
        marked.len(),
        model.cells.len()
    );

    let bounds = estimator.bounds(&field, &current)?;
    let [lower, upper] = bounds.bracket().guaranteed()?;
    println!("{bounds}");

    // The rest checks these results against the library's own solver, which a host does not need.
    let solve =
        |degree| Solver::new(&mesh, degree).permeability(&model.permeability).solve(&current);
    let own = estimator.estimate(&solve(0)?, &current)?;
    let pairs = estimate.cell_indicators().iter().zip(own.cell_indicators());
    let difference = pairs.map(|(host, own)| (host / own - 1.0).abs()).fold(0.0, f64::max);
    println!("largest relative difference from the built-in solver's indicators: {difference:.1e}");
    assert!(difference < 1e-6);

    // The spaces are nested, so the distance to a better solution is at most the error.
    let distance = estimator.true_error(&field, &solve(2)?)?.total();
    println!("distance to the solution of degree 2: {distance:.3e}");
    assert!(lower <= distance && distance <= upper);
    Ok(())
}

#[test]
fn the_host_gets_the_indicators_of_the_built_in_solver() {
    main().unwrap();
}
