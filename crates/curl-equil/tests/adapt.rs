//! Marking and the adaptive loop.

mod common;
#[path = "adapt/host.rs"]
mod host;
#[path = "adapt/problem.rs"]
mod problem;

use std::ops::ControlFlow::{self, Break, Continue};

use common::*;
use curl_equil::*;
use curl_equil_testkit::{Random, seeded};
use proptest::prelude::*;

const UPWARDS: fn([f64; 3]) -> [f64; 3] = |_| [0.0, 0.0, 1.0];
/// ‖H‖² on the L-shaped prism for that current.
const L_SHAPE_ENERGY: f64 = 0.214_075_802_7;

fn go_on(_: &Step) -> ControlFlow<()> {
    Continue(())
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn dorfler_marks_the_fewest_and_rounding_does_not_change_them(seed: u64, count in 1..60usize, share in 0.01..1.0f64) {
        let mut random = Random::new(seed);
        let indicators: Vec<_> = (0..count).map(|_| random.below(6) as f64 / 3.0).collect();
        let marked = dorfler(&indicators, share).unwrap();
        let (chosen, wanted) = (marked.iter().map(|&i| indicators[i]).collect::<Vec<_>>(), share * length(&indicators).powi(2));
        let least = chosen.iter().copied().fold(f64::INFINITY, f64::min);
        prop_assert!(length(&chosen).powi(2) >= wanted - 1e-9 && length(&chosen).powi(2) - least * least < wanted);
        prop_assert!((0..count).all(|i| marked.contains(&i) || indicators[i] <= least));
        let shaken: Vec<_> = indicators.iter().map(|eta| eta * (1.0 + random.between(-1e-14, 1e-14))).collect();
        for marking in [Marking::Dorfler(share), Marking::Maximum(share), Marking::FixedFraction(share)] {
            prop_assert_eq!(marking.select(&indicators).unwrap(), marking.select(&shaken).unwrap());
        }
    }
}

#[test]
fn marking_refuses_nonsense_and_skips_zeros() {
    assert_eq!(dorfler(&[0.0, 1e-200, 1.0], 1.0).unwrap(), [1, 2]);
    assert!(Marking::FixedFraction(1.0).select(&[0.0; 3]).unwrap().is_empty());
    for (indicators, share) in
        [([1.0], 0.0), ([1.0], 1.1), ([1.0], f64::NAN), ([f64::NAN], 0.5), ([-1.0], 0.5)]
    {
        assert!(matches!(dorfler(&indicators, share), Err(Error::Argument(_))));
    }
    assert!(cells_of_edges(&Mesh::unit_cube(1).unwrap(), &[19]).is_err());
}

#[test]
fn the_loop_restores_the_rate_at_a_singular_edge() {
    // With the error that NGSolve's averaging and bisection reach at some number of unknowns.
    let targets = [(0.3, 70e3_f64, 3.8e-2_f64), (0.5, 97e3, 7.0e-3), (0.6, 103e3, 5.3e-3)];
    for (p, (least_slope, unknowns, error)) in targets.into_iter().enumerate() {
        let mut history = Vec::new();
        let adapted = Adaptation::new(Mesh::l_shape(2).unwrap(), p).max_unknowns(150_000).run(
            |_| UPWARDS,
            |step| {
                let squared = L_SHAPE_ENERGY - step.solution().field_norm().powi(2);
                history.push([(step.solution().unknowns() as f64).log10(), 0.5 * squared.log10()]);
                Continue(())
            },
        );
        assert_eq!(adapted.unwrap().stop(), Stop::Budget);
        let last = history[history.len() - 1][0];
        assert!(last <= 150_000f64.log10());
        assert!(
            history.iter().any(|point| point[0] <= unknowns.log10() && point[1] <= error.log10())
        );
        history.retain(|point| point[0] >= last - 1.0);
        let mean = [0, 1]
            .map(|k| history.iter().map(|point| point[k]).sum::<f64>() / history.len() as f64);
        let moment = |k: usize| {
            history.iter().map(|point| (point[0] - mean[0]) * (point[k] - mean[k])).sum::<f64>()
        };
        assert!(-moment(1) / moment(0) >= least_slope, "p = {p}: {}", -moment(1) / moment(0));
    }
}

#[test]
fn a_tolerance_is_met_by_the_true_error() {
    let by_edges = Adaptation::new(PAPER.mesh(1), 2).mark_edges(Marking::Maximum(0.5));
    for adaptation in [Adaptation::new(PAPER.mesh(1), 2), by_edges] {
        let adapted = adaptation.tolerance(0.01).run(|_| PAPER.current(), go_on).unwrap();
        let last = adapted.last();
        let error = Estimator::new(last.mesh(), 2)
            .true_error(last.solution(), &PAPER.field())
            .unwrap()
            .total();
        assert!(
            adapted.stop() == Stop::ToleranceProven
                && last.index() > 1
                && error < 0.01 * last.solution().field_norm()
        );
    }
}

#[test]
fn each_stop_is_told_apart() {
    let start = || Adaptation::new(Mesh::l_shape(1).unwrap(), 1);
    let wavy = |[x, _, _]: [f64; 3]| [0.0, 0.0, x.cos()];
    assert_eq!(start().tolerance(0.2).run(|_| wavy, go_on).unwrap().stop(), Stop::ToleranceProven);
    let wire =
        |[x, y, _]: [f64; 3]| [0.0, 0.0, 1.0 + 3.0 * f64::from((x + 0.3).hypot(y - 0.6) < 0.1)];
    assert_eq!(
        start().tolerance(9.0).run(|_| wire, go_on).unwrap().stop(),
        Stop::ToleranceEstimated
    );
    let cubic = |[x, _, _]: [f64; 3]| [0.0, 0.0, x.powi(3)];
    let exactly = start().tolerance(0.2).flux_degree(3).run(|_| cubic, go_on).unwrap();
    assert_eq!(exactly.stop(), Stop::ToleranceProven);
    assert_eq!(start().run(|_| ZERO, go_on).unwrap().stop(), Stop::Exact);
    let stopped = start()
        .run(|_| UPWARDS, |step| if step.index() == 2 { Break(()) } else { Continue(()) })
        .unwrap();
    assert_eq!((stopped.stop(), stopped.last().index()), (Stop::Callback, 2));
    for wrong in [
        start().max_unknowns(5),
        start().tolerance(-1.0),
        start().permeability(&[1.0]),
        start().mark_cells(Marking::Dorfler(2.0)),
    ] {
        assert!(matches!(wrong.run(|_| UPWARDS, go_on), Err(AdaptError::Compute(_))));
    }
}

#[test]
fn materials_and_currents_follow_the_cells() {
    let first = Mesh::unit_cube(2).unwrap();
    let on_left = |mesh: &Mesh, cell| mesh.cell_centroid(cell)[0] < 0.5;
    let mu: Vec<_> = (0..first.cell_count())
        .map(|cell| if on_left(&first, cell) { 50.0 } else { 1.0 })
        .collect();
    let current = |ancestors: &[usize]| {
        let strengths: Vec<_> =
            ancestors.iter().map(|&cell| f64::from(on_left(&first, cell))).collect();
        ByCell::new(move |cell, _| [0.0, 0.0, strengths[cell]])
    };
    let adapted = Adaptation::new(first.clone(), 1)
        .permeability(&mu)
        .max_unknowns(2000)
        .run(current, go_on)
        .unwrap();
    let last = adapted.last();
    assert!(last.index() > 2 && last.corrected_current().is_none());
    assert!(
        last.permeability()
            .iter()
            .enumerate()
            .all(|(cell, &mu)| (mu == 50.0) == on_left(last.mesh(), cell))
    );
}

/// Bisects, then moves the vertices, as a remesher would.
struct Shaking(Random);

impl Refiner for Shaking {
    fn refine(&mut self, mesh: &Mesh, marked: &[usize]) -> Result<Refinement, RefineError> {
        let refined = Bisection::new().refine(mesh, marked)?;
        Refinement::new(self.0.distort(refined.mesh(), 0.01), refined.parents().to_vec())
    }
}

#[test]
fn a_corrected_current_is_inherited_unless_the_refiner_moves_cells() {
    let fading = |[x, _, z]: [f64; 3]| [0.0, 0.0, (1.0 - 0.3 * z) * x.cos()];
    let start = || Adaptation::new(Mesh::unit_cube(2).unwrap(), 1).with_bounds().max_unknowns(900);
    let mut norms = Vec::new();
    let on_step = |step: &Step| {
        let current = step.corrected_current().unwrap();
        norms.push(Estimator::new(step.mesh(), 4).true_error(current, &ZERO).unwrap().total());
        let bracket = step.bounds().unwrap().bracket();
        assert!(bracket.is_guaranteed() && !step.is_corrected_anew());
        assert_eq!(bracket.caveats(), [Caveat::CorrectedCurrent]);
        Continue(())
    };
    start().run(|_| fading, on_step).unwrap();
    assert!(
        norms.len() > 2 && norms.iter().all(|norm| (norm - norms[0]).abs() < 1e-12),
        "{norms:?}"
    );

    let remeshed = start().refiner(Shaking(Random::new(1))).run(|_| fading, go_on).unwrap();
    assert!(remeshed.last().is_corrected_anew());
}

#[test]
fn remeshing_that_moves_a_material_takes_the_guarantee() {
    let cube = Mesh::unit_cube(2).unwrap();
    let sides: Vec<_> = (0..48).map(|cell| i32::from(cube.cell_centroid(cell)[0] < 0.5)).collect();
    let mu: Vec<_> = sides.iter().map(|&side| 1.0 + f64::from(side)).collect();
    let reasons = |mesh: Mesh| {
        let adaptation = Adaptation::new(mesh, 0).permeability(&mu).with_bounds().max_unknowns(80);
        let adapted = adaptation.refiner(Shaking(Random::new(2))).run(|_| UPWARDS, go_on).unwrap();
        adapted.last().bounds().unwrap().lower().reasons().to_vec()
    };
    assert_eq!(reasons(cube.clone()), [Reason::MovedMaterials]);
    assert_eq!(reasons(cube.clone().with_regions(&sides).unwrap()), []);
}
