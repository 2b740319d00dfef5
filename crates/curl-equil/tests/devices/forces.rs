//! Forces and torques, against those that symmetry makes exact.

use curl_equil::*;
use curl_equil_base::vector::{cross, scale};
use curl_equil_testkit::{Random, carve, seeded};
use proptest::prelude::*;

use crate::common::{STRATEGIES, ZERO};
use crate::outputs::{HOSTS, assert_encloses, assert_overlap};
use crate::shapes::{cells_where, faces_where, spheres, tensor_grid};

/// A box of half-width 3 with a cube of half-width 1 at its centre, and the planes z given.
fn grid(z: &[f64]) -> Mesh {
    let planes = vec![-3.0, -1.0, 1.0, 3.0];
    tensor_grid(&[planes.clone(), planes, z.to_vec()])
}

fn in_cube(x: [f64; 3]) -> bool {
    x.iter().all(|c| c.abs() < 1.0)
}

fn per_cell<T: Copy>(mesh: &Mesh, cells: &[usize], [inside, outside]: [T; 2]) -> Vec<T> {
    (0..mesh.cell_count())
        .map(|cell| if cells.contains(&cell) { inside } else { outside })
        .collect()
}

proptest! {
    #![proptest_config(seeded(3))]

    /// The walls reflect a field along the magnet's own, which neither pulls nor turns it.
    #[test]
    fn a_magnet_in_a_uniform_field_has_the_torque_of_its_moment(seed: u64, p in 0..=1usize, way in 0..STRATEGIES.len(), host in 0..HOSTS.len()) {
        let mut random = Random::new(seed);
        let mesh = random.renumber(&grid(&[-3.0, -1.0, 1.0, 3.0])).0;
        let body = cells_where(&mesh, in_cube);
        let [magnet, applied, about] = [(); 3].map(|()| random.vector());
        let air = 10f64.powf(random.between(-6.0, 0.0));
        let mu = vec![air; mesh.cell_count()];
        let remanence = per_cell(&mesh, &body, [scale(0.1, magnet), [0.0; 3]]);
        let problem = Problem::new(&mesh).permeability(&mu).remanence(&remanence).applied_flux_density(applied);
        let exact = scale(0.8 / air, cross(magnet, applied));
        let solution = Solver::for_problem(problem, p).solve(&ZERO).unwrap();
        let outputs = [Output::force(&body), Output::torque(&body, about)];
        let estimator = Estimator::for_problem(problem.strategy(STRATEGIES[way]), p);
        let bracket = estimator.outputs(&outputs).solver(HOSTS[host]).bracket(&solution, &ZERO).unwrap();
        assert_encloses(&bracket.outputs()[0], &[0.0; 3]);
        assert_encloses(&bracket.outputs()[1], &exact);
    }
}

#[test]
fn a_wire_between_two_planes_has_the_lorentz_force() {
    let mesh = grid(&[0.0, 1.0]);
    let wire = cells_where(&mesh, in_cube);
    let [bottom, top] = [0.0, 1.0].map(|height| faces_where(&mesh, |[.., z]| z == height));
    let coil = Coil::between(&wire, &bottom, &top).current(3.0).on(&mesh).unwrap();
    let problem = Problem::new(&mesh).applied_flux_density([2.0, 0.0, 0.0]);
    let outputs = [Output::force(&wire), Output::torque(&wire, [-0.5, 7.0, 0.2])];
    assert_eq!(outputs[0].copies_of_body(problem), None);
    let solution = Solver::for_problem(problem, 2).solve(&coil).unwrap();
    let mut estimator = Estimator::for_problem(problem, 2).outputs(&outputs);
    let bracket = estimator.bracket(&solution, &coil).unwrap();
    assert_encloses(&bracket.outputs()[0], &[0.0, 6.0, 0.0]);
    assert_encloses(&bracket.outputs()[1], &[0.0, 0.0, 3.0]);
    assert!(bracket.outputs()[0].half_width() < 0.06, "{}", bracket.outputs()[0]);
    assert!((estimator.values(&solution, &coil).unwrap()[0][1] - 6.0).abs() < 0.06);

    let across = problem.applied_flux_density([2.0, 0.0, 1.0]);
    let bracket = Estimator::for_problem(across, 0).outputs(&outputs[..1]).bracket(&ZERO, &coil);
    assert_eq!(bracket.unwrap().outputs()[0].bracket().reasons(), [Reason::BodyOnData]);
}

/// A quarter of a magnet below a block of iron, in open space.
#[test]
fn iron_and_a_magnet_pull_at_each_other_alike() {
    let across = vec![0.0, 1.0, 2.0, 5.0];
    let mesh =
        tensor_grid(&[across.clone(), across, vec![-5.0, -2.5, -1.5, -0.5, 0.5, 1.5, 2.5, 5.0]]);
    let block =
        |middle: f64| cells_where(&mesh, |[x, y, z]| x.max(y) < 1.0 && (z - middle).abs() < 0.5);
    let [magnet, iron] = [-1.0, 1.0].map(block);
    let mu = per_cell(&mesh, &iron, [500.0, 1.0]);
    let remanence = per_cell(&mesh, &magnet, [[0.0, 0.0, 1.0], [0.0; 3]]);
    let far: Vec<_> = faces_where(&mesh, |x| x.iter().any(|c| c.abs() == 5.0));
    let problem = Problem::new(&mesh).permeability(&mu).remanence(&remanence).open_walls(&far);
    let outputs = [Output::force(&magnet), Output::force(&iron)];
    assert_eq!(outputs[0].copies_of_body(problem), Some(4));
    let [coarse, fine] = [0, 2].map(|p| {
        let solution = Solver::for_problem(problem, p).solve(&ZERO).unwrap();
        Estimator::for_problem(problem, p).outputs(&outputs).bracket(&solution, &ZERO).unwrap()
    });
    assert_overlap(&coarse, &fine);
    let [up, down] = [0, 1].map(|i| fine.outputs()[i].bracket().guaranteed().unwrap());
    assert!(up[..2] == [[0.0; 2]; 2] && up[2][0] > 0.0, "{up:?}");
    assert!(up[2][0] <= -down[2][0] && -down[2][1] <= up[2][1], "{up:?}, {down:?}");
    assert!(fine.outputs()[0].truncation() > 0.0);
}

#[test]
fn a_body_needs_air_all_round() {
    let mesh = grid(&[-3.0, -1.0, 1.0, 3.0]);
    let body = cells_where(&mesh, in_cube);
    let corner = cells_where(&mesh, |x| x.iter().all(|&c| c > 1.0));
    let all: Vec<_> = (0..mesh.cell_count()).collect();
    let walls: Vec<_> = mesh.boundary_faces().collect();
    let iron = per_cell(&mesh, &corner, [100.0, 1.0]);
    let magnet = per_cell(&mesh, &corner, [[1.0; 3], [0.0; 3]]);
    let plane = faces_where(&mesh, |[x, ..]| x == 1.0);
    let sheets = [Sheet::new(&plane, &|_| [0.0, 0.0, 1.0])];
    let problem = Problem::new(&mesh);
    let ledge = carve(&mesh, |[x, _, z]| x > 1.0 || z > -1.0);
    let on_ledge = cells_where(&ledge, in_cube);
    let dome = spheres(3, &[1.0]);
    let under_dome = cells_where(&dome, |x| x.iter().all(|&c| c > 0.3));
    let everywhere = |_: [f64; 3]| [0.0, 0.0, 1.0];
    let cases: [(Problem<'_>, &dyn VectorField, Output<'_>, &str); 9] = [
        (problem.permeability(&iron), &ZERO, Output::force(&body), "air all round"),
        (problem.remanence(&magnet), &ZERO, Output::force(&body), "air all round"),
        (problem.sheets(&sheets), &ZERO, Output::force(&body), "air all round"),
        (problem, &everywhere, Output::force(&body), "air all round"),
        (problem, &ZERO, Output::force(&all), "air all round"),
        (problem.open_walls(&walls), &ZERO, Output::force(&corner), "open"),
        (Problem::new(&ledge), &ZERO, Output::force(&on_ledge), "plane of symmetry"),
        (Problem::new(&dome), &ZERO, Output::force(&under_dome), "plane of symmetry"),
        (problem, &ZERO, Output::torque(&corner, [0.0; 3]), "point of that plane"),
    ];
    for (problem, current, output, cause) in cases {
        let values = Estimator::for_problem(problem, 0).outputs(&[output]).values(&ZERO, current);
        let message = values.unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}
