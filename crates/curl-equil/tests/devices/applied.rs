//! Bodies in a uniform field.

use curl_equil::*;
use curl_equil_base::vector::{norm, sub};
use curl_equil_testkit::Random;

use crate::common::{ZERO, random_permeability};
use crate::shapes::{cells_where, spheres};

/// H inside a shell of radii `a` and `b` over B_0, where the normal flux is B_0 · n at the radius
/// `wall` and μ = 1 outside the shell. In each layer the scalar potential is −(u r + v/r²) cos θ.
fn field_in_shell(mu: f64, [a, b, wall]: [f64; 3]) -> f64 {
    let across = |[u, v]: [f64; 2], r: f64, ratio: f64| {
        let potential = u + v / r.powi(3);
        let flux = ratio * (u - 2.0 * v / r.powi(3));
        [(2.0 * potential + flux) / 3.0, (potential - flux) / 3.0 * r.powi(3)]
    };
    let [u, v] = across(across([1.0, 0.0], a, 1.0 / mu), b, mu);
    1.0 / (u - 2.0 * v / wall.powi(3))
}

#[test]
fn a_spherical_shell_shields_as_the_closed_form_says() {
    let mu: f64 = 1000.0;
    let [a, b, wall]: [f64; 3] = [1.0, 1.25, 8.0];
    let textbook =
        9.0 * mu / ((2.0 * mu + 1.0) * (mu + 2.0) - 2.0 * (a / b).powi(3) * (mu - 1.0).powi(2));
    assert!((field_in_shell(mu, [a, b, 1e6]) / textbook - 1.0).abs() < 1e-12);

    let errors = [3, 6].map(|core| {
        let mesh = spheres(core, &[a, b, 1.7, 2.6, 4.5, wall])
            .with_neumann_where(|mesh, face| mesh.face_centroid(face)[2] == 0.0);
        let radii = |cell| mesh.cell_corners(cell).map(norm);
        let in_shell = |cell| {
            radii(cell).iter().all(|&r| r > a - 1e-9 && r < b + 1e-9)
                && radii(cell).iter().any(|&r| r > a + 1e-9)
                && radii(cell).iter().any(|&r| r < b - 1e-9)
        };
        let permeability: Vec<_> =
            (0..mesh.cell_count()).map(|cell| if in_shell(cell) { mu } else { 1.0 }).collect();
        let problem =
            Problem::new(&mesh).permeability(&permeability).applied_flux_density([0.0, 0.0, 0.1]);
        let solution = Solver::for_problem(problem, 1).solve(&ZERO).unwrap();
        let bracket = Estimator::for_problem(problem, 1).bracket(&solution, &ZERO).unwrap();
        assert!(bracket.error().is_guaranteed(), "{bracket}");
        let inside = cells_where(&mesh, |x| norm(x) < 0.5);
        let exact = [0.0, 0.0, 0.1 * field_in_shell(mu, [a, b, wall])];
        let error = |&cell: &usize| norm(sub(solution.flux_density().mean(cell).unwrap(), exact));
        let worst = inside.iter().map(error).fold(0.0, f64::max) / exact[2];
        // The facets lie inside their sphere by up to this share of its radius, and so of the shell.
        let sagitta = 1.0 - (std::f64::consts::PI / 4.0 / core as f64 / 2f64.sqrt()).cos();
        assert!(worst < sagitta * a / (b - a), "{worst} for {sagitta}");
        worst
    });
    assert!(errors[1] < 0.5 * errors[0], "{errors:?}");
}

#[test]
fn an_applied_field_is_its_potential_on_the_walls() {
    let mut random = Random::new(3);
    let mesh = random.scramble(&Mesh::l_shape(1).unwrap(), 1.0);
    let mesh = mesh.with_neumann_where(|_, _| random.below(4) == 0);
    let mu = random_permeability(&mut random, &mesh, 100.0);
    let remanence: Vec<_> = mu.iter().map(|_| random.vector()).collect();
    let problem = Problem::new(&mesh).permeability(&mu).remanence(&remanence);
    let potential = |[x, y, z]: [f64; 3]| [2.0 * z, 3.0 * x, y];
    let [applied, by_walls] =
        [problem.applied_flux_density([1.0, 2.0, 3.0]), problem.wall_potential(&potential)];
    let solve = |problem| Solver::for_problem(problem, 1).with_potential().solve(&ZERO).unwrap();
    let [first, second] = [applied, by_walls].map(solve);
    let distance = |a: &PolynomialField, b: &PolynomialField| {
        Estimator::new(&mesh, 2).true_error(a, b).unwrap().total()
    };
    assert!(distance(first.flux_density(), second.flux_density()) < 1e-9);
    assert!(distance(first.magnetic_field(), second.magnetic_field()) < 1e-9);
    assert!(
        distance(&first.potential().unwrap().curl(&mesh).unwrap(), first.flux_density()) < 1e-9
    );
    let upper = |problem| {
        let bracket = Estimator::for_problem(problem, 1).bracket(&second, &ZERO).unwrap();
        bracket.upper().guaranteed().unwrap()
    };
    assert!((upper(applied) / upper(by_walls) - 1.0).abs() < 1e-6);
    // A host that leaves the field out gets no guarantee.
    let bracket = Estimator::for_problem(applied, 1).bracket(&solve(problem), &ZERO).unwrap();
    assert!(!bracket.upper().is_guaranteed());
}

#[test]
fn an_applied_field_is_refused_where_it_has_no_meaning() {
    let mesh = Mesh::unit_cube(1).unwrap();
    let all_neumann = mesh.clone().with_neumann_where(|_, _| true);
    let walls: Vec<_> = mesh.boundary_faces().collect();
    let applied = Problem::new(&mesh).applied_flux_density([0.0, 0.0, 1.0]);
    for (problem, cause) in [
        (applied.open_walls(&walls), "open walls"),
        (applied.mass(&[1.0; 6]), "mass term"),
        (applied.with_mesh(&all_neumann), "Neumann"),
        (applied.applied_flux_density([f64::NAN; 3]), "not finite"),
    ] {
        let message = Solver::for_problem(problem, 0).solve(&ZERO).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}
