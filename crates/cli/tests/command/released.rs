//! Problem files as they were released, which must go on giving their results.

use std::f64::consts::PI;

use curl_equil_cli::formula::MU0;
use serde_json::Value;

use crate::examples::{axial_field, solve_in};
use crate::scratch::{Run, assert_close, assert_says, number};

/// What `estimate --bounds` gave.
struct Released {
    dofs: usize,
    energy: f64,
    indicator: f64,
    /// The bracket of the exact energy.
    energies: [f64; 2],
}

#[track_caller]
fn solve(name: &str, released: Released) -> Run {
    let (run, _) = solve_in("tests/data/released", name);
    let value = |key| number(&run.report, key);
    assert_eq!(run.report["dofs"], released.dofs);
    assert_close(value("energy"), released.energy, 1e-6);
    assert_close(value("indicator"), released.indicator, 1e-6);
    // A bracket may change, but two that are guaranteed for one problem must meet.
    let [least, most] = released.energies;
    assert!(value("bounds/energy_lower") <= most && least <= value("bounds/energy_upper"));
    run
}

#[test]
fn the_coil_has_the_axial_field_of_a_thick_solenoid() {
    let run = solve(
        "coil",
        Released {
            dofs: 21_488,
            energy: 1.296_204_85e-3,
            indicator: 2.163_390_5e-3,
            energies: [1.296_446e-3, 1.296_485e-3],
        },
    );
    let (j, inner, outer, half, wall) = (2e6, 0.02_f64, 0.03_f64, 0.02, 0.2_f64);
    // Biot–Savart, and the uniform field with which the wall turns back the coil's dipole.
    let end = |d: f64| d * ((outer + outer.hypot(d)) / (inner + inner.hypot(d))).ln();
    let moment = j * 2.0 * half * PI * (outer.powi(3) - inner.powi(3)) / 3.0;
    let exact = |z: f64| {
        MU0 * j / 2.0 * (end(z + half) - end(z - half)) - MU0 * moment / (2.0 * PI * wall.powi(3))
    };
    // Chords of 4.5 mm move the inner surface by up to h²/(8r²) = 0.6% of its radius.
    let facets = (0.0045 / inner).powi(2) / 8.0;
    for (probe, z) in [0.0, 0.02, 0.04].into_iter().enumerate() {
        let found = axial_field(&run, probe);
        assert!((found - exact(z)).abs() < facets * exact(0.0), "{found} is not {}", exact(z));
    }
    // The facets are tilted against the current by at most h/(2r), and only near the surface.
    let removed = number(&run.report, "current_removed");
    assert!(0.0 < removed && removed < 0.0045 / (2.0 * inner));
    assert_says(&run.warnings, "leaks");
}

#[test]
fn the_core_obeys_its_magnetic_circuit() {
    let run = solve(
        "core",
        Released {
            dofs: 25_644,
            energy: 6.299_927_9e-2,
            indicator: 8.873_950_9e-2,
            energies: [6.333_87e-2, 6.398_27e-2],
        },
    );
    let (turns, gap, iron, mu_r, section) = (960.0, 0.002, 0.238, 2000.0, 4e-4);
    let (in_gap, in_coil) = (-axial_field(&run, 0), axial_field(&run, 1));
    // Ampère's law along the centre line. Flux leaks on the way, so that B in the iron lies between
    // its values in the gap and in the coil.
    let needed = |in_iron: f64| (in_gap * gap + in_iron * iron / mu_r) / MU0;
    assert!(needed(in_gap) < turns && turns < needed(in_coil), "{in_gap} {in_coil}");
    // The circuit confines the flux to the core, which can only lower the energy.
    let confined = 0.5 * turns * turns * MU0 * section / (gap + iron / mu_r);
    assert!(4.0 * number(&run.report, "bounds/energy_lower") > confined);
    // With no magnet, the exact energy exceeds the discrete one by half the error's square.
    let value = |key| number(&run.report, key);
    assert_close(
        value("bounds/energy_upper"),
        value("energy") + 0.5 * value("bounds/upper").powi(2),
        1e-9,
    );
    assert!(
        run.report.get("current_removed").is_none()
            && run.report["warnings"] == Value::Array(vec![])
    );
    assert!(!run.summary.contains("NOT"), "{}", run.summary);
}
