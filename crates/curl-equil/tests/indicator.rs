//! The indicator: its identities, its invariances, and the paper's theorems about it.

mod common;
#[path = "indicator/reference.rs"]
mod reference;
#[path = "indicator/worked_case.rs"]
mod worked_case;

use std::ops::ControlFlow;
use std::sync::Mutex;

use common::*;
use curl_equil::*;
use curl_equil_patch_equilibration::{Mixed, PatchProblem};
use curl_equil_polynomial_basis::{CellMap, Quadrature};
use curl_equil_testkit::{Random, seeded, with_vertices};
use proptest::prelude::*;

const METHODS: [Method; 3] = [Method::Patch, Method::Sweep, Method::Mixed];

fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    let largest = expected.iter().fold(0.0, |a: f64, b| a.max(*b));
    for (a, b) in found.iter().zip(expected) {
        assert!((a - b).abs() <= tolerance * largest, "{a} for {b}");
    }
}

/// A field of degree p that jumps in every way, and a current that is no polynomial.
fn rough_data(
    random: &mut Random,
    mesh: &Mesh,
    p: usize,
) -> (impl VectorField + use<>, impl VectorField + use<>) {
    let shifts: Vec<_> =
        (0..mesh.cell_count()).map(|_| [random.vector(), random.vector()]).collect();
    let field = ByCell::new(move |cell, x: [f64; 3]| {
        let [a, b] = shifts[cell];
        [0, 1, 2].map(|k| a[k] + (b[k] * x[0] + a[k] * x[1] - b[(k + 1) % 3] * x[2]).powi(p as i32))
    });
    (field, |[x, y, z]: [f64; 3]| [(2.0 * y).sin() + x * z, (x - z).exp(), (x * y).cos()])
}

proptest! {
    #![proptest_config(seeded(6))]

    #[test]
    fn patch_equals_mixed_and_sweep_is_never_below(seed: u64) {
        let mut random = Random::new(seed);
        let mesh = mixed_prism(&mut random);
        let mu = random_permeability(&mut random, &mesh, 1e3);
        for p in 0..=3 {
            let (field, current) = rough_data(&mut random, &mesh, p);
            let estimator = Estimator::new(&mesh, p).permeability(&mu);
            let [patch, sweep, mixed] = METHODS.map(|m| estimator.method(m).estimate(&field, &current).unwrap());
            assert_close(patch.edge_indicators(), mixed.edge_indicators(), 1e-11);
            assert_close(patch.cell_indicators(), mixed.cell_indicators(), 1e-11);
            assert_close(patch.source_defects(), mixed.source_defects(), 1e-11);
            prop_assert_eq!(sweep.source_defects(), patch.source_defects());
            prop_assert!(sweep.edge_indicators().iter().zip(patch.edge_indicators()).all(|(s, p)| *s >= p * (1.0 - 1e-11)));
            for estimate in [patch, sweep] {
                prop_assert!((length(estimate.cell_indicators()) / estimate.total() - 1.0).abs() < 1e-13);
            }
        }
    }

    #[test]
    fn the_field_is_in_equilibrium_and_has_the_indicator_as_its_distance(seed: u64, p in 0..=3usize) {
        let mut random = Random::new(seed);
        let mesh = mixed_prism(&mut random);
        let mu = random_permeability(&mut random, &mesh, 1e2);
        let (field, current) = (rough_data(&mut random, &mesh, p).0, random_flux(&mut random, &mesh, p).curl(&mesh).unwrap());
        for method in METHODS {
            let estimator = Estimator::new(&mesh, p).permeability(&mu).method(method);
            let estimate = estimator.estimate(&field, &current).unwrap();
            prop_assert!(length(estimate.source_defects()) < 1e-11);
            for edge in mesh.edges().step_by(if method == Method::Mixed { 7 } else { 1 }) {
                let (patch, h) = (mesh.edge_patch(edge), estimator.equilibrated_field(edge, &field, &current).unwrap());
                prop_assert!(patch.radial_faces().all(|face| tangential_jump(&mesh, &h, face) < 1e-10));
                let (curl, at) = (h.curl(&mesh).unwrap(), [0.2, 0.3, 0.1]);
                prop_assert!(patch.cells().all(|cell| gap(curl.value(cell, at).unwrap(), current.value(cell, at).unwrap()) < 1e-10));
                let inside = |cell| h.mean(cell).is_some();
                let extended = ByCell::new(|cell, x| if inside(cell) { value_at(&mesh, &h, cell, x) } else { [0.0; 3] });
                let distance = estimator.true_error(&field, &extended).unwrap().patches()[edge.index()];
                prop_assert!((distance - estimate.edge_indicators()[edge.index()]).abs() < 1e-11 * distance);
            }
        }
    }

    #[test]
    fn a_representable_field_gives_zero(seed: u64, p in 0..=4usize) {
        let mut random = Random::new(seed);
        let mesh = mixed_prism(&mut random);
        let (mu, field) = (random_permeability(&mut random, &mesh, 1e3), random_flux(&mut random, &mesh, p));
        for method in &METHODS[..2] {
            let estimator = Estimator::new(&mesh, p + 1).permeability(&mu).method(*method);
            let size = estimator.true_error(&field, &ZERO).unwrap().total();
            prop_assert!(estimator.estimate(&field, &field.curl(&mesh).unwrap()).unwrap().total() < 1e-12 * size);
        }
    }

    #[test]
    fn numbering_rotation_and_scale_do_not_matter(seed: u64, p in 0..=2usize, exponent in -6.0..3.0f64) {
        let mut random = Random::new(seed);
        let (mesh, size) = (mixed_prism(&mut random), 10f64.powf(exponent));
        let mu = random_permeability(&mut random, &mesh, 1e2);
        let (field, current) = (random_potential(&mut random, &mesh, p).curl(&mesh).unwrap(), random_potential(&mut random, &mesh, p + 1));
        let expected = Estimator::new(&mesh, p).permeability(&mu).estimate(&field, &current).unwrap();

        let (sin, cos) = random.between(0.0, 6.0).sin_cos();
        let turn = |[x, y, z]: [f64; 3]| [z, cos * x - sin * y, sin * x + cos * y];
        let turn_back = |[z, u, v]: [f64; 3]| [cos * u + sin * v, cos * v - sin * u, z].map(|c| c / size);
        let moved: Vec<_> = mesh.vertices().iter().map(|&x| turn(x).map(|c| c * size)).collect();
        let (other, origins) = random.renumber(&with_vertices(&mesh, &moved));
        let moved_field = ByCell::new(|cell, x| turn(value_at(&mesh, &field, origins[cell], turn_back(x))));
        let moved_current = ByCell::new(|cell, x| turn(value_at(&mesh, &current, origins[cell], turn_back(x))).map(|c| c / size));
        let moved_mu: Vec<_> = origins.iter().map(|&cell| mu[cell]).collect();
        let found = Estimator::new(&other, p).permeability(&moved_mu).estimate(&moved_field, &moved_current).unwrap();
        let scaled: Vec<_> = origins.iter().map(|&cell| expected.cell_indicators()[cell] * size.powf(1.5)).collect();
        assert_close(found.cell_indicators(), &scaled, 1e-11);
    }
}

#[test]
fn the_highest_degrees_stay_accurate() {
    let mut random = Random::new(1);
    let mesh = random
        .scramble(&Mesh::unit_cube(1).unwrap(), 1.0)
        .with_neumann_where(|mesh, face| mesh.face_tag(face) < Some(3));
    for p in [10, MAX_DEGREE] {
        let field = random_flux(&mut random, &mesh, p - 1);
        let estimator = Estimator::new(&mesh, p);
        let total = estimator.estimate(&field, &field.curl(&mesh).unwrap()).unwrap().total();
        assert!(total < 1e-11 * estimator.true_error(&field, &ZERO).unwrap().total(), "{total}");
    }
}

#[test]
fn the_error_and_the_indicator_converge_at_the_optimal_rate() {
    for p in 0..=2 {
        let [coarse, fine] = [3, 6].map(|n| {
            let mesh = PAPER.mesh(n);
            let (solution, estimator) =
                (Solver::new(&mesh, p).solve(&PAPER.current()).unwrap(), Estimator::new(&mesh, p));
            let estimate = estimator.estimate(&solution, &PAPER.current()).unwrap();
            let error = estimator.true_error(&solution, &PAPER.field()).unwrap();
            assert!(
                error.local_effectivities(&estimate).into_iter().all(|ratio| ratio.unwrap() < 2.0)
            );
            assert!((1.5..3.0).contains(&error.effectivity(&estimate).unwrap()));
            [error.total(), estimate.total()]
        });
        for k in 0..2 {
            let rate = (coarse[k] / fine[k]).log2();
            assert!((rate - (p + 1) as f64).abs() < 0.2, "p = {p}: rate {rate}");
        }
    }
}

#[test]
fn threads_chosen_edges_and_arrays_give_the_same_bits() {
    let mut random = Random::new(2);
    let mesh = random
        .scramble(&Mesh::unit_cube(5).unwrap(), 0.2)
        .with_neumann_where(|_, _| random.below(2) == 0);
    let (field, current) = rough_data(&mut random, &mesh, 2);
    let estimator = Estimator::new(&mesh, 2);
    let on_threads = |count| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(count).build().unwrap();
        let in_pool = |_, _| {
            assert_eq!(
                (rayon::current_num_threads(), rayon::current_thread_index().is_some()),
                (count, true)
            );
            ControlFlow::Continue(())
        };
        pool.install(|| estimator.on_progress(&in_pool).estimate(&field, &current).unwrap())
    };
    let whole = on_threads(1);
    assert!([2, 3, 7].into_iter().all(|count| on_threads(count) == whole));

    let mut chosen: Vec<_> = mesh.edges().collect();
    random.shuffle(&mut chosen);
    let some = estimator.edges(&chosen[..50]).estimate(&field, &current).unwrap();
    assert!(
        some.edges()
            .zip(some.edge_indicators())
            .all(|(edge, &eta)| eta == whole.edge_indicators()[edge.index()])
    );
    assert_eq!(estimator.edges(&[]).estimate(&field, &current).unwrap().total(), 0.0);

    let (points, smooth) = (estimator.sample_points().unwrap(), PAPER.current());
    let values: Vec<_> = points.physical().map(&smooth).collect();
    let samples = points.field(&values).unwrap();
    assert_eq!(
        estimator.estimate(&field, &samples).unwrap(),
        estimator.estimate(&field, &smooth).unwrap()
    );
    let message =
        estimator.quadrature_degree(12).estimate(&field, &samples).unwrap_err().to_string();
    assert!(message.contains("sampled at other points"), "{message}");
    assert!(matches!(points.field(&values[1..]), Err(Error::Length { .. })));
}

/// The integral over the patch of an edge, exact to degree 8.
fn over_patch(mesh: &Mesh, edge: EdgeId, integrand: impl Fn(usize, [f64; 3]) -> f64) -> f64 {
    let rule = Quadrature::new(8).unwrap();
    let in_cell = |cell| {
        let values = rule.points().iter().map(|&at| integrand(cell, at));
        mesh.cell_volume(cell) * values.zip(rule.weights()).map(|(f, w)| f * w).sum::<f64>()
    };
    mesh.edge_patch(edge).cells().map(in_cell).sum()
}

/// The first two rows of (3.11), which fix the sign and size of σ and ζ.
#[test]
fn the_mixed_multipliers_satisfy_their_equations() {
    let mut random = Random::new(3);
    let mesh = mixed_prism(&mut random);
    let mu = random_permeability(&mut random, &mesh, 1e2);
    let open = mesh.clone().with_neumann_where(|_, _| true);
    for p in 0..=2 {
        let field = random_potential(&mut random, &open, p).curl(&mesh).unwrap();
        let current = random_potential(&mut random, &open, p + 1);
        let problem = PatchProblem::new(&mesh, p, &field, &current).permeability(&mu);
        for kind in
            [PatchKind::Interior, PatchKind::Dirichlet, PatchKind::Neumann, PatchKind::Mixed]
        {
            let edge = mesh.edges().find(|&edge| mesh.edge_patch(edge).kind() == kind).unwrap();
            let solution = Mixed.solve(&problem, edge).unwrap();
            let h = solution.field();

            // (σ, curl v) = (μ H_h, v) − (μ h, v).
            let v = random_flux(&mut random, &mesh, p);
            let product = |a: &PolynomialField, b: &PolynomialField, weights: &[f64]| {
                over_patch(&mesh, edge, |cell, at| {
                    weights[cell] * dot(a.value(cell, at).unwrap(), b.value(cell, at).unwrap())
                })
            };
            let unweighted = vec![1.0; mesh.cell_count()];
            let left = product(solution.curl_multiplier(), &v.curl(&mesh).unwrap(), &unweighted);
            let right = product(&field, &v, &mu) - product(h, &v, &mu);
            assert!((left / right - 1.0).abs() < 1e-9, "{kind:?}: {left} for {right}");

            // (ζ, div w) = (j − curl h, w). With x₀ on the edge, w = x − x₀ crosses no radial face.
            let origin = mesh.vertices()[mesh.edge_vertices(edge)[0]];
            let curl = h.curl(&mesh).unwrap();
            let left = over_patch(&mesh, edge, |cell, at| {
                3.0 * solution.divergence_multiplier(cell, at).unwrap()
            });
            let right = over_patch(&mesh, edge, |cell, at| {
                let x = CellMap::new(mesh.cell_corners(cell)).point(at);
                let w = [0, 1, 2].map(|k| x[k] - origin[k]);
                dot(current.value(cell, at).unwrap(), w) - dot(curl.value(cell, at).unwrap(), w)
            });
            assert!((left / right - 1.0).abs() < 1e-9, "{kind:?}: {left} for {right}");
        }
    }
}

#[test]
fn sigma_is_free_of_divergence_and_zeta_vanishes_for_a_conserved_current() {
    let mut random = Random::new(3);
    let mesh = mixed_prism(&mut random);
    let edge =
        mesh.edges().find(|&edge| mesh.edge_patch(edge).kind() == PatchKind::Interior).unwrap();
    let field = rough_data(&mut random, &mesh, 1).0;
    let solve = |current: &dyn VectorField| {
        Mixed.solve(&PatchProblem::new(&mesh, 1, &field, current), edge).unwrap()
    };
    // ζ takes up the part of the current that is a gradient.
    let (conserved, spreading) = (solve(&|_| [0.0, 0.0, 1.0]), solve(&|x: [f64; 3]| x));
    for cell in mesh.edge_patch(edge).cells() {
        assert!(conserved.divergence_multiplier(cell, [0.2; 3]).unwrap().abs() < 1e-12);
        assert!(spreading.divergence_multiplier(cell, [0.2; 3]).unwrap().abs() > 1e-6);
        let (sigma, centre) = (conserved.curl_multiplier(), mesh.cell_centroid(cell));
        let along = |k: usize, step: f64| {
            value_at(&mesh, sigma, cell, [0, 1, 2].map(|i| centre[i] + f64::from(i == k) * step))[k]
        };
        assert!((0..3).map(|k| along(k, 0.01) - along(k, -0.01)).sum::<f64>().abs() < 1e-12);
        assert!(
            length(&sigma.mean(cell).unwrap()) > 1e-6 && conserved.field().mean(cell).is_some()
        );
    }
}

#[test]
fn a_hosts_failures_come_back_whole() {
    struct Failing;
    impl VectorField for Failing {
        fn sample(&self, _: &Points<'_>, _: &mut [[f64; 3]]) -> Result<(), FieldError> {
            Err(Box::new(std::fmt::Error))
        }
    }
    struct Forgetful;
    impl VectorField for Forgetful {
        fn sample(&self, _: &Points<'_>, _: &mut [[f64; 3]]) -> Result<(), FieldError> {
            Ok(())
        }
    }
    let mesh = Mesh::unit_cube(3).unwrap();
    let estimator = Estimator::new(&mesh, 1);
    let error = estimator.estimate(&ZERO, &Failing).unwrap_err();
    assert!(
        matches!(error, Error::Field { field: "current", source, .. } if source.is::<std::fmt::Error>())
    );
    assert!(matches!(estimator.estimate(&Forgetful, &ZERO), Err(Error::NonFiniteValue { .. })));
    assert!(matches!(
        estimator.estimate(&|x: [f64; 3]| x.map(|c| 1e200 * c * c), &ZERO),
        Err(Error::Breakdown { .. })
    ));
    assert!(matches!(Estimator::new(&mesh, 13).estimate(&ZERO, &ZERO), Err(Error::Degree(_))));
    let foreign: Vec<_> = Mesh::unit_cube(4).unwrap().edges().collect();
    assert!(matches!(estimator.edges(&foreign).estimate(&ZERO, &ZERO), Err(Error::Argument(_))));
    assert!(matches!(
        estimator.on_progress(&|_, _| ControlFlow::Break(())).bounds(&ZERO, &ZERO),
        Err(Error::Cancelled)
    ));
    let furthest = Mutex::new(0.0);
    let note = |_, share: f64| {
        let mut most = furthest.lock().unwrap();
        *most = share.max(*most);
        ControlFlow::Continue(())
    };
    assert_eq!(estimator.on_progress(&note).estimate(&ZERO, &ZERO).unwrap().total(), 0.0);
    assert_eq!(furthest.into_inner().unwrap(), 1.0);
}
