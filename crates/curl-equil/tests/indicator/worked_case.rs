//! The numbers of the worked case in `docs/method.md`.

use std::f64::consts::PI;

use curl_equil::*;
use curl_equil_patch_equilibration::{Mixed, PatchProblem};

use crate::common::{gap, value_at};

const CURRENT: fn([f64; 3]) -> [f64; 3] = |_| [0.0, 0.0, 8.0];
/// H_h in the cells K₁ to K₄.
const FIELD: [[f64; 3]; 4] =
    [[-1.0, 1.0, 0.0], [-1.0, -1.0, 0.0], [1.0, -1.0, 0.0], [1.0, 1.0, 0.0]];

/// |x| + |y| + |z| < 1, with one cell in each quadrant of the xy plane.
fn octahedron() -> Mesh {
    let ends = [[0.0, 0.0, -1.0], [0.0, 0.0, 1.0]];
    let ring = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [-1.0, 0.0, 0.0], [0.0, -1.0, 0.0]];
    let cells = [[0, 1, 2, 3], [0, 1, 3, 4], [0, 1, 4, 5], [0, 1, 5, 2]];
    Mesh::new(&[&ends[..], &ring].concat(), &cells).unwrap()
}

fn axis(mesh: &Mesh) -> EdgeId {
    mesh.find_edge([0, 1]).unwrap()
}

/// Asserts η_e². With `gradients`, also that h^e is (−4y, 4x, 0) plus those in the four cells.
fn assert_equilibrated(
    method: Method,
    field: [[f64; 3]; 4],
    eta_squared: f64,
    gradients: Option<[[f64; 3]; 4]>,
) {
    let mesh = octahedron();
    let field = ByCell::new(|cell, _| field[cell]);
    let estimator = Estimator::new(&mesh, 0).method(method);
    let eta = estimator.estimate(&field, &CURRENT).unwrap().edge_indicators()[axis(&mesh).index()];
    assert!((eta * eta - eta_squared).abs() < 1e-13, "{method:?}: {}", eta * eta);

    let h = estimator.equilibrated_field(axis(&mesh), &field, &CURRENT).unwrap();
    for (cell, gradient) in gradients.into_iter().flatten().enumerate() {
        for point in mesh.cell_corners(cell) {
            let expected =
                [gradient[0] - 4.0 * point[1], gradient[1] + 4.0 * point[0], gradient[2]];
            assert!(gap(value_at(&mesh, &h, cell, point), expected) < 1e-13, "{method:?}");
        }
    }
}

#[test]
fn the_octahedron_has_the_field_and_indicator_found_by_hand() {
    let mesh = octahedron();
    let solution = Solver::new(&mesh, 0).solve(&CURRENT).unwrap();
    assert_eq!(solution.unknowns(), 1);
    for cell in 0..4 {
        assert!(gap(solution.magnetic_field().mean(cell).unwrap(), FIELD[cell]) < 1e-13);
    }
    for method in crate::METHODS {
        assert_equilibrated(method, FIELD, 8.0 / 5.0, Some([[0.0; 3]; 4]));
    }
    let problem = PatchProblem::new(&mesh, 0, &solution, &CURRENT);
    let mixed = Mixed.solve(&problem, axis(&mesh)).unwrap();
    for cell in 0..4 {
        assert!(gap(mixed.curl_multiplier().mean(cell).unwrap(), [0.0, 0.0, -3.0 / 20.0]) < 1e-13);
    }
}

#[test]
fn a_fault_in_one_cell_costs_the_sweep_twice_what_it_costs_the_patch() {
    let mut faulty = FIELD;
    faulty[0][0] = 0.0;
    let shared = [[0.5, 0.0, 0.0], [0.0; 3], [0.0; 3], [0.5, 0.0, 0.0]];
    for method in [Method::Patch, Method::Mixed] {
        assert_equilibrated(method, faulty, 8.0 / 5.0 + 1.0 / 6.0, Some(shared));
    }
    // The sweep's field depends on where it starts, but its distance does not.
    assert_equilibrated(Method::Sweep, faulty, 8.0 / 5.0 + 1.0 / 3.0, None);
}

#[test]
fn the_octahedron_has_the_constants_found_by_hand() {
    let mesh = octahedron();
    let constants = PatchConstants::new(&mesh, axis(&mesh)).unwrap();
    assert!((constants.poincare_length() - 2.0 / PI).abs() < 1e-14);
    assert!((constants.continuity() - (3f64.sqrt() + 4.0 * 2f64.sqrt() / PI)).abs() < 1e-14);
    assert!((constants.oscillation(1.0).unwrap() - 2.0 / PI).abs() < 1e-14);
}
