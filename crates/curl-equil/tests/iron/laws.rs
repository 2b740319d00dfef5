use curl_equil::*;
use curl_equil_polynomial_basis::Quadrature;
use curl_equil_testkit::Random;

use crate::common::{ZERO, dot, gap, length};
use crate::models::*;

/// A law with only the methods that a host must give, and with its field and range changed.
pub struct Host {
    curve: BhCurve,
    field: fn([f64; 3]) -> [f64; 3],
    largest_permeability: f64,
}

impl Host {
    pub fn new(curve: BhCurve) -> Self {
        Self { largest_permeability: curve.permeability_range()[1], curve, field: |h| h }
    }
}

impl MaterialLaw for Host {
    fn energy_density(&self, b: [f64; 3]) -> f64 {
        self.curve.energy_density(b)
    }

    fn magnetic_field(&self, b: [f64; 3]) -> [f64; 3] {
        (self.field)(self.curve.magnetic_field(b))
    }

    fn differential_reluctivity(&self, b: [f64; 3]) -> [[f64; 3]; 3] {
        self.curve.differential_reluctivity(b)
    }

    fn permeability_range(&self) -> [f64; 2] {
        [self.curve.permeability_range()[0], self.largest_permeability]
    }
}

fn refusal(problem: Problem<'_>) -> String {
    Solver::for_problem(problem, 0).solve(&ZERO).unwrap_err().to_string()
}

#[test]
fn a_table_has_consistent_derivatives_and_an_inverse() {
    let mut random = Random::new(1);
    for steel in [team_20(), team_13()] {
        let host = Host::new(steel.clone());
        for _ in 0..200 {
            let size = 10f64.powf(random.between(-3.0, 0.7));
            let b = random.vector().map(|own| size * own);
            let h = steel.magnetic_field(b);
            assert!(gap(steel.flux_density(h), b) < 1e-12 * size);
            assert!(gap(host.flux_density(h), b) < 1e-10 * size);
            let legendre = dot(b, h) - coenergy_density(&steel, length(&h));
            assert!((steel.energy_density(b) - legendre).abs() < 1e-11 * dot(b, h));
            let step = random.vector().map(|own| 1e-7 * size * own);
            let after = steel.magnetic_field([0, 1, 2].map(|k| b[k] + step[k]));
            let change = steel.differential_reluctivity(b).map(|row| dot(row, step));
            assert!(gap([0, 1, 2].map(|k| after[k] - h[k]), change) < 1e-4 * length(&change));
        }
    }
}

#[test]
fn a_table_that_does_not_rise_is_refused_by_its_point() {
    let message = |points: &[[f64; 2]]| BhCurve::new(points).unwrap_err().to_string();
    assert!(message(&[[0.0, 0.0], [100.0, 1.0], [200.0, 0.9]]).contains("point 3"));
    assert!(message(&[[100.0, 1.0], [100.0, 1.2]]).contains("point 2"));
    for bad in [[0.0, 0.4], [50.0, 0.0], [-1.0, -1.0], [f64::NAN, 1.0], [f64::INFINITY, 1.0]] {
        assert!(message(&[bad]).contains("rise"));
    }
    assert!(
        message(&[]).contains("needs a point") && message(&[[0.0; 2]]).contains("needs a point")
    );
    assert_eq!(team_20().unsaturated_end(), None);
}

#[test]
fn a_law_that_breaks_its_promise_is_refused() {
    let mesh = slab(1);
    let refuse =
        |law: Host| refusal(Problem::new(&mesh).material_laws(&laws_where(&mesh, &law, |_| true)));
    let with_field = |field| Host { field, ..Host::new(team_20()) };
    let falls = with_field(|h| h.map(|own| if length(&h) > 2e3 { 0.5 * own } else { own }));
    assert!(refuse(falls).contains("not monotone"));
    assert!(refuse(with_field(|h| h.map(|own| 2.0 * own))).contains("material law of cell 0"));
    assert!(refuse(with_field(|[x, y, z]| [x + 0.1 * y, y - 0.1 * x, z])).contains("law of cell"));
    assert!(refuse(with_field(|h| h.map(|own| own + 1.0))).contains("at B = 0"));
    assert!(refuse(with_field(|h| if h[0] > 1e3 { [f64::NAN; 3] } else { h })).contains("finite"));
    let modest = Host { largest_permeability: 100.0 * MU0, ..Host::new(team_20()) };
    assert!(refuse(modest).contains("range"));
}

#[test]
fn what_cannot_go_with_a_law_is_refused_by_name() {
    let mesh = Mesh::unit_cube(1).unwrap();
    let steel = team_20();
    let laws = laws_where(&mesh, &steel, |_| true);
    let problem = Problem::new(&mesh).material_laws(&laws);
    assert!(refusal(problem.mass(&[1.0; 6])).contains("mass term"));
    assert!(refusal(problem.wall_potential(&ZERO)).contains("potential on the walls"));
    assert!(refusal(problem.remanence(&[[0.0, 0.0, 1.0]; 6])).contains("remanence"));
    assert!(refusal(problem.material_laws(&laws[1..])).contains("5 entries"));
    let open: Vec<_> = mesh.boundary_faces().collect();
    assert!(refusal(problem.open_walls(&open)).contains("uniform air"));
    let estimator = Estimator::for_problem(problem, 0);
    assert!(
        estimator.stability_bounds(&ZERO, &ZERO).unwrap_err().to_string().contains("B–H curve")
    );
    let verdict = estimator.bounds(&ZERO, &ZERO).unwrap().patch_bound();
    assert_eq!(verdict.reasons(), [Reason::BeyondPaper]);
}

#[test]
fn the_closed_rules_are_exact_and_positive() {
    for degree in [2, 3, 4, 8, 17, 30, 44] {
        let rule = Quadrature::closed(degree).unwrap();
        assert!(rule.weights().iter().all(|&weight| weight > 0.0));
        assert!(rule.points().contains(&[0.0; 3]) && rule.points().contains(&[0.0, 0.0, 1.0]));
        let integrate = |rule: &Quadrature| -> f64 {
            let power = |x| (0.1 + dot([0.9, 0.4, 0.7], x)).powi(degree as i32);
            rule.points().iter().zip(rule.weights()).map(|(&x, weight)| weight * power(x)).sum()
        };
        let exact = integrate(&Quadrature::new(degree).unwrap());
        assert!((integrate(&rule) / exact - 1.0).abs() < 1e-12, "{degree}");
    }
}
