//! Brackets on flat cells, and as tight as was asked.

use std::ops::ControlFlow;

use curl_equil::*;

use crate::common::*;

const UPWARDS: fn([f64; 3]) -> [f64; 3] = |_| [0.0, 0.0, 1.0];
/// ‖H‖² on the L-shaped prism with that current.
const L_SHAPE_ENERGY: f64 = 0.2140758027;

fn ratio(bracket: &Bracket) -> f64 {
    let [lower, upper] = bracket.error().guaranteed().unwrap();
    upper / lower
}

#[test]
fn flat_cells_are_tightened_unasked_and_good_ones_are_not() {
    let flat = Mesh::cuboid([0.0; 3], [0.02, 1.0, 1.0], [3; 3]).unwrap();
    for p in 0..=1 {
        let field = Solver::new(&flat, p).solve(&UPWARDS).unwrap();
        let better = Solver::new(&flat, p + 3).solve(&UPWARDS).unwrap();
        let estimator = Estimator::new(&flat, p);
        let loose = estimator.memory_limit(0).bracket(&field, &UPWARDS).unwrap();
        let tight = estimator.bracket(&field, &UPWARDS).unwrap();
        assert!(!loose.is_tightened() && tight.is_tightened());
        assert!(ratio(&loose) > 3.0 && ratio(&tight) < 1.6, "{loose}\n{tight}");
        // The spaces are nested, so the distance to the better solution lies in the bracket too.
        let distance = estimator.true_error(&field, &better).unwrap().total();
        let [lower, upper] = tight.error().guaranteed().unwrap();
        assert!(lower <= distance && distance <= upper);
        assert!(flat.faces().all(|face| tangential_jump(&flat, tight.flux(), face) < 1e-13));
    }
    let good = Mesh::l_shape(2).unwrap();
    let field = Solver::new(&good, 1).solve(&UPWARDS).unwrap();
    assert!(!Estimator::new(&good, 1).bracket(&field, &UPWARDS).unwrap().is_tightened());
}

#[test]
fn a_ratio_is_met_on_a_singularity_by_every_strategy() {
    let mesh = Mesh::l_shape(1).unwrap();
    for strategy in STRATEGIES {
        let field = Solver::new(&mesh, 1).solve(&UPWARDS).unwrap();
        let estimator = Estimator::for_problem(Problem::new(&mesh).strategy(strategy), 1);
        let bracket = estimator.bracket_ratio(1.1).bracket(&field, &UPWARDS).unwrap();
        assert!(ratio(&bracket) <= 1.1 && bracket.flux_degree() > 2, "{bracket}");
        assert_eq!(bracket.shortfall(), None);
        let [lower, upper] = bracket.error().guaranteed().unwrap();
        assert!((lower..upper).contains(&(L_SHAPE_ENERGY - field.field_norm().powi(2)).sqrt()));
        let [least, most] = bracket.energy().guaranteed().unwrap();
        assert!((least..most).contains(&(0.5 * L_SHAPE_ENERGY)));
    }
}

#[test]
fn a_ratio_that_is_not_met_says_why() {
    let mesh = Mesh::l_shape(1).unwrap();
    let field = Solver::new(&mesh, 1).solve(&UPWARDS).unwrap();
    let estimator = Estimator::new(&mesh, 1).bracket_ratio(1.01);
    let why = |estimator: Estimator<'_>, field: &dyn VectorField, current: &dyn VectorField| {
        let bracket = estimator.bracket(field, current).unwrap();
        assert!(bracket.to_string().contains("wider than was asked"), "{bracket}");
        bracket.shortfall().unwrap()
    };
    assert_eq!(why(estimator.flux_degree(3), &field, &UPWARDS), Shortfall::FixedDegree);
    let limit = estimator.memory_needed().unwrap();
    let short = why(estimator.memory_limit(limit), &field, &UPWARDS);
    assert!(matches!(short, Shortfall::Memory { bytes, .. } if bytes > limit));
    assert_eq!(why(estimator, &field, &|x: [f64; 3]| x), Shortfall::NotGuaranteed);

    let points = estimator.bound_points().unwrap();
    let values: Vec<_> = points.physical().map(UPWARDS).collect();
    assert_eq!(why(estimator, &field, &points.field(&values).unwrap()), Shortfall::Sampling);

    // This field is exact, so both bounds are rounding.
    let slab = Mesh::unit_cube(1)
        .unwrap()
        .with_neumann_where(|mesh, face| matches!(mesh.face_tag(face), Some(3 | 4)));
    let exact = Solver::new(&slab, 1).solve(&UPWARDS).unwrap();
    assert_eq!(
        why(Estimator::new(&slab, 1).bracket_ratio(1.01), &exact, &UPWARDS),
        Shortfall::Noise
    );

    for ratio in [1.0, 0.5, f64::NAN, f64::INFINITY] {
        let error = estimator.bracket_ratio(ratio).bracket(&field, &UPWARDS).unwrap_err();
        assert!(error.to_string().contains("bracket ratio"), "{error}");
    }
}

#[test]
fn tightening_and_the_solver_can_be_cancelled() {
    let mesh = Mesh::l_shape(1).unwrap();
    let stop_at = |last: Stage| {
        move |stage, share: f64| match stage == last && share > 0.0 {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    };
    let solved = Solver::new(&mesh, 1).on_progress(&stop_at(Stage::Solve)).solve(&UPWARDS);
    assert!(matches!(solved, Err(Error::Cancelled)));
    let field = Solver::new(&mesh, 1).solve(&UPWARDS).unwrap();
    let stop = stop_at(Stage::Tightening);
    let bracket =
        Estimator::new(&mesh, 1).bracket_ratio(1.01).on_progress(&stop).bracket(&field, &UPWARDS);
    assert!(matches!(bracket, Err(Error::Cancelled)));
}

#[test]
fn the_loop_marks_by_a_tightened_flux() {
    let flat = Mesh::cuboid([0.0; 3], [0.02, 1.0, 1.0], [3; 3]).unwrap();
    let mut steps = Vec::new();
    let keep_two = |step: &Step| {
        steps.push(step.clone());
        if step.index() == 0 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    };
    Adaptation::new(flat.clone(), 0).with_bounds().run(|_| UPWARDS, keep_two).unwrap();
    let refined_by = |sizes: &[f64]| {
        let refinement = Bisection::new().refine(&flat, &dorfler(sizes, 0.5).unwrap()).unwrap();
        refinement.mesh().vertices().to_vec()
    };
    let bounds = steps[0].bounds().unwrap();
    assert!(bounds.is_tightened());
    assert_eq!(steps[1].mesh().vertices(), refined_by(bounds.cell_contributions()));
    assert_ne!(steps[1].mesh().vertices(), refined_by(steps[0].estimate().cell_indicators()));
}
