//! Coils carry their ampere-turns exactly, and those that make no sense are refused.

use std::ops::ControlFlow;

use curl_equil::*;
use curl_equil_base::vector::{add, dot, norm, scale, sub};
use curl_equil_testkit::Random;

use crate::common::{ZERO, value_at};
use crate::shapes::{Wire, cells_where, faces_where};

/// ∮ H̃ · dl through some vertices, for a flux of at most degree 3.
fn circulation(mesh: &Mesh, flux: &PolynomialField, vertices: &[usize]) -> f64 {
    let along = |(&from, &to): (&usize, &usize)| {
        let cell = mesh.edge_patch(mesh.find_edge([from, to]).unwrap()).cells().next().unwrap();
        let start = mesh.vertices()[from];
        let step = sub(mesh.vertices()[to], start);
        let at = |t: f64| dot(value_at(mesh, flux, cell, add(start, scale(t, step))), step);
        (at(0.0) + 4.0 * at(0.5) + at(1.0)) / 6.0
    };
    vertices.iter().zip(vertices.iter().cycle().skip(1)).map(along).sum()
}

fn between_ends(wire: &Wire) -> Coil {
    Coil::between(&wire.cells, &wire.section(0), &wire.section(wire.stations))
}

/// Returns the densities of the stranded and of the massive coil.
fn check_amperes_law(wire: &Wire, coil: Coil, sign: f64) -> [[f64; 2]; 2] {
    let mesh = &wire.mesh;
    let coil = coil.turns(200.0).current(4.0);
    [(coil.clone(), 0), (coil.massive(), 1)].map(|(coil, p)| {
        let current = coil.on(mesh).unwrap();
        let solution = Solver::new(mesh, p).solve(&current).unwrap();
        let bracket = Estimator::new(mesh, p).bracket(&solution, &current).unwrap();
        assert!(bracket.error().is_guaranteed() && bracket.error().caveats().is_empty());
        assert!(bracket.oscillation() < 1e-10 * bracket.field_norm(), "{bracket}");
        for station in 0..wire.stations {
            let measured = circulation(mesh, bracket.flux(), &wire.loop_round(station));
            assert!((sign * measured / 800.0 - 1.0).abs() < 1e-12, "{measured} at {station}");
        }
        current.density_range().map(|density| density / 800.0)
    })
}

fn assert_even([least, most]: [f64; 2], share: f64) {
    assert!(least > 1.0 - share && most < 1.0 + share, "{least} to {most}");
}

#[test]
fn a_ring_has_its_ampere_turns_and_the_density_of_its_kind() {
    let ring = Wire::ring(24);
    let [stranded, massive] =
        check_amperes_law(&ring, Coil::closed(&ring.cells, [0.3, 0.0, -1.0]), -1.0);
    assert_even(stranded, 0.03);
    // It falls as 1/r, and the centroids lie at r = 1.625 to 2.375.
    assert!((massive[1] / massive[0] / (2.375 / 1.625) - 1.0).abs() < 0.05, "{massive:?}");
}

#[test]
fn a_racetrack_has_its_ampere_turns() {
    let track = Wire::racetrack();
    assert_even(
        check_amperes_law(&track, Coil::closed(&track.cells, [0.0, 0.0, 1.0]), 1.0)[0],
        0.05,
    );
}

#[test]
fn a_helix_has_its_ampere_turns() {
    let helix = Wire::helix();
    assert_even(check_amperes_law(&helix, between_ends(&helix), 1.0)[0], 0.2);
}

#[test]
fn a_u_shaped_bar_has_its_ampere_turns() {
    let bar = Wire::u_bar();
    assert_even(check_amperes_law(&bar, between_ends(&bar), 1.0)[0], 0.05);
}

/// A square frame between the half-widths 0.5 and 2.5 round the z axis, in a grid of unit boxes.
fn frame(is_kept: impl Fn([f64; 3]) -> bool) -> (Mesh, Vec<usize>) {
    let grid = Mesh::cuboid([-4.5, -4.5, -2.5], [4.5, 4.5, 2.5], [9, 9, 5]).unwrap();
    let mesh = Random::new(5).renumber(&grid).0;
    let is_in_frame =
        |[x, y, z]: [f64; 3]| (0.5..3.5).contains(&x.abs().max(y.abs())) && z.abs() < 1.5;
    let cells = cells_where(&mesh, |x| is_in_frame(x) && is_kept(x));
    (mesh, cells)
}

#[test]
fn the_axis_chooses_the_hole_of_a_hollow_or_drilled_coil() {
    let in_channel =
        |[x, y, z]: [f64; 3]| (x.abs().max(y.abs()) - 2.0).abs() < 0.5 && z.abs() < 0.5;
    let in_bore = |[x, y, _]: [f64; 3]| (x - 2.0).abs() < 0.5 && y.abs() < 0.5;
    for (mesh, cells) in [frame(|x| !in_channel(x)), frame(|x| !in_bore(x))] {
        let current = Coil::closed(&cells, [0.0, 0.0, 1.0]).current(3.0).on(&mesh).unwrap();
        assert!(find_leak(&mesh, &current).unwrap().is_none());
        let means = sample_field(&mesh, &current, &[[0.25; 3]]).unwrap();
        let slab = cells_where(&mesh, |[x, y, _]| x < 0.0 && y.abs() < 0.5);
        let net: f64 = slab.iter().map(|&cell| -means[cell][1] * mesh.cell_volume(cell)).sum();
        assert!((net - 3.0).abs() < 1e-12, "{net}");
    }
}

#[test]
fn bisection_keeps_the_current_and_so_the_problem() {
    let bar = Wire::u_bar();
    let coil = between_ends(&bar).on(&bar.mesh).unwrap();
    let linear = Solver::new(&bar.mesh, 0).solve(&coil).unwrap();
    let mut energies = Vec::new();
    let adaptation = Adaptation::new(bar.mesh.clone(), 0).coils(std::slice::from_ref(&coil));
    let on_step = |step: &Step| {
        let energy = step.bounds().unwrap().energy();
        assert!(energy.caveats().is_empty() && step.corrected_current().is_none());
        energies.push(energy.guaranteed().unwrap());
        // The means over the children of a cell make up its own.
        let means = sample_field(step.mesh(), &step.coils()[0], &[[0.25; 3]]).unwrap();
        let mut gaps = sample_field(&bar.mesh, &coil, &[[0.25; 3]]).unwrap();
        for (cell, &ancestor) in step.ancestors().iter().enumerate() {
            let share = step.mesh().cell_volume(cell) / bar.mesh.cell_volume(ancestor);
            gaps[ancestor] = sub(gaps[ancestor], scale(share, means[cell]));
        }
        assert!(gaps.into_iter().all(|gap| norm(gap) < 1e-12));
        if step.index() < 2 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    };
    adaptation.with_bounds().run(|_| ZERO, on_step).unwrap();
    assert!(energies[0][0] >= 0.5 * linear.field_norm().powi(2));
    assert!(energies.iter().all(|a| energies.iter().all(|b| a[0] <= b[1])), "{energies:?}");
}

#[test]
fn coils_that_make_no_sense_are_refused_with_their_cause() {
    let (mesh, ring) = frame(|_| true);
    let up = [0.0, 0.0, 1.0];
    let bar = cells_where(&mesh, |[x, y, _]| x.abs().max(y.abs()) < 0.5);
    let stub = cells_where(&mesh, |[x, y, z]| x.abs().max(y.abs()) < 0.5 && z < 1.5);
    let corner = cells_where(&mesh, |[x, y, _]| x.min(y) > 3.5);
    let at_height = |height| faces_where(&mesh, |[.., z]| z == height);
    let [bottom, inside, top] = [-2.5, 1.5, 2.5].map(at_height);
    let side = faces_where(&mesh, |[x, ..]| x == 4.5);
    let (_, gapped) = frame(|[x, y, _]| x < 0.0 || y.abs() > 0.5);
    let eight = cells_where(&mesh, |[x, y, z]| {
        let in_hole = (x.abs() - 1.0).abs() < 0.5 && y.abs() < 0.5;
        x.abs() < 2.5 && y.abs() < 1.5 && z.abs() < 0.5 && !in_hole
    });
    let cases = [
        (Coil::closed(&[], up), "no cells"),
        (Coil::closed(&[usize::MAX], up), "the mesh has"),
        (Coil::closed(&ring, up).turns(0.0), "turns"),
        (Coil::closed(&ring, up).current(f64::NAN), "finite"),
        (Coil::closed(&ring, [0.0; 3]), "no direction"),
        (Coil::closed(&ring, [1.0, 1.0, 0.01]), "does not decide"),
        (Coil::closed(&gapped, up), "terminals"),
        (Coil::closed(&eight, up), "several holes"),
        (Coil::closed(&[ring.clone(), corner.clone()].concat(), up), "several pieces"),
        (Coil::between(&stub, &bottom, &inside), "in the air"),
        (Coil::between(&stub, &bottom, &top), "no face in common"),
        (Coil::between(&bar, &bottom, &[bottom.clone(), top.clone()].concat()), "shorts"),
        (Coil::between(&corner, &bottom, &side), "shorts"),
    ];
    for (coil, cause) in cases {
        let message = coil.on(&mesh).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
    let lidded = mesh.clone().with_neumann_where(|mesh, face| mesh.face_centroid(face)[2] == 2.5);
    let error = Coil::between(&bar, &bottom, &top).on(&lidded).unwrap_err();
    assert!(error.to_string().contains("Neumann"), "{error}");
    let current = Coil::between(&bar, &bottom, &top).on(&mesh).unwrap();
    let error = Solver::new(&Mesh::unit_cube(2).unwrap(), 0).solve(&current).unwrap_err();
    assert!(error.to_string().contains("another mesh"), "{error}");
}
