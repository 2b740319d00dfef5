//! The problems in `examples/problems`, against closed forms and measurements.

use std::f64::consts::PI;
use std::fs;
use std::path::Path;

use curl_equil_cli::formula::MU0;

use crate::scratch::{Run, Scratch, assert_close, assert_says, number};

const EXAMPLES: &str = "../../examples/problems";

/// A copy of a problem with its mesh and its table, from a folder relative to this crate.
fn copy_of(folder: &str, name: &str) -> Scratch {
    let scratch = Scratch::new("");
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join(folder);
    let table = Some(format!("{name}-steel.csv")).filter(|table| folder.join(table).exists());
    for file in [format!("{name}.toml"), format!("{name}.msh")].into_iter().chain(table) {
        fs::copy(folder.join(&file), scratch.path(&file)).unwrap();
    }
    scratch
}

/// The result of `estimate --bounds` for such a copy, which must be guaranteed, and its folder.
pub fn solve_in(folder: &str, name: &str) -> (Run, Scratch) {
    let scratch = copy_of(folder, name);
    let run = scratch.succeed(&format!("estimate {name}.toml --bounds"));
    assert_eq!(run.report["bounds"]["guaranteed"], true);
    assert!(number(&run.report, "bounds/upper") < 2.0 * number(&run.report, "bounds/lower"));
    (run, scratch)
}

fn solve(name: &str) -> (Run, Scratch) {
    solve_in(EXAMPLES, name)
}

pub fn axial_field(run: &Run, probe: usize) -> f64 {
    number(&run.report, &format!("probes/{probe}/flux_density/2"))
}

/// An example with a coil, which needs neither a correction nor a warning, in a box that is not
/// the larger part of its bound.
#[track_caller]
fn solve_with_coil(name: &str, ampere_turns: f64) -> Run {
    let (run, _) = solve(name);
    let value = |key| number(&run.report, key);
    assert_close(value("coils/winding/ampere_turns"), ampere_turns, 1e-12);
    assert!(run.report.get("current_removed").is_none());
    assert!(!run.warnings.contains("warning"), "{}", run.warnings);
    let truncation = value("bounds/truncation");
    assert!(0.0 < truncation && truncation < 0.5 * value("bounds/upper"));
    run
}

#[test]
fn the_coil_has_the_axial_field_of_a_thick_solenoid_in_free_space() {
    let run = solve_with_coil("coil", 400.0);
    let (j, inner, outer, half) = (2e6, 0.02_f64, 0.03_f64, 0.02);
    let end = |d: f64| d * ((outer + outer.hypot(d)) / (inner + inner.hypot(d))).ln();
    // Chords of 4.5 mm move the inner surface by up to h²/(8r²) = 0.6% of its radius.
    let facets = (0.0045 / inner).powi(2) / 8.0;
    for (probe, z) in [0.0, 0.02, 0.04].into_iter().enumerate() {
        let exact = MU0 * j / 2.0 * (end(z + half) - end(z - half));
        assert_close(axial_field(&run, probe), exact, facets);
    }
}

#[test]
fn the_core_obeys_its_magnetic_circuit() {
    let run = solve_with_coil("core", 480.0);
    let (ampere_turns, gap, iron, mu_r, section) = (960.0_f64, 0.002, 0.238, 2000.0, 4e-4);
    let (in_gap, in_coil) = (-axial_field(&run, 0), axial_field(&run, 1));
    // Ampère's law along the centre line, with B in the iron between those two values.
    let needed = |in_iron: f64| (in_gap * gap + in_iron * iron / mu_r) / MU0;
    assert!(needed(in_gap) < ampere_turns && ampere_turns < needed(in_coil), "{in_gap} {in_coil}");
    // The circuit confines the flux to the core, which can only lower the energy.
    let confined = 0.5 * ampere_turns.powi(2) * MU0 * section / (gap + iron / mu_r);
    assert!(4.0 * number(&run.report, "bounds/energy_lower") > confined);
    assert!(number(&run.report, "outputs/L/lower/0/0") * 4.0 * 4.0_f64.powi(2) > 2.0 * confined);
    assert_close(-number(&run.report, "outputs/gap/value/2"), in_gap, 0.05);
}

#[test]
fn the_armature_feels_about_the_pull_of_its_magnetic_circuit() {
    let (run, _) = solve("armature");
    let pull = &run.report["outputs"]["pull"];
    assert_eq!(pull["guaranteed"], true);
    let (ampere_turns, gaps, iron, mu_r, section) = (800.0_f64, 0.004, 0.2, 2000.0, 4e-4);
    let in_gap = MU0 * ampere_turns / (gaps + iron / mu_r);
    // The flux beside the gaps pulls too.
    assert_close(-4.0 * number(pull, "value/2"), in_gap.powi(2) * section / MU0, 0.2);
    assert_says(&run.summary, "whole device (4 parts)");
    // Both planes cut the armature, so the whole of it feels four times the force.
    let line = run.summary.lines().find(|line| line.contains("force z")).unwrap();
    let printed: Vec<f64> = line.split(' ').filter_map(|word| word.parse().ok()).collect();
    assert!(printed[2] - printed[3] <= 4.0 * number(pull, "lower/2"), "{line}");
    assert!(printed[2] + printed[3] >= 4.0 * number(pull, "upper/2"), "{line}");
}

#[test]
fn the_sphere_has_a_uniform_field_inside_and_a_dipole_outside() {
    let (run, scratch) = solve("sphere");
    let info = scratch.succeed("info sphere.msh").report;
    let (remanence, mu_r, wall) = (1.3, 1.05, 0.1_f64);
    // The closed form is for the sphere with the faceted magnet's volume.
    let octant = 1e-9 * number(&info, "region_details/1/volume");
    let radius_cubed = 6.0 * octant / PI;
    let k = radius_cubed / wall.powi(3);
    let inside = -remanence / (MU0 * (mu_r + 2.0 * (1.0 - k) / (1.0 + 2.0 * k)));
    let dipole = -MU0 * inside * radius_cubed / (1.0 + 2.0 * k);

    // The facets take 0.8% of the volume. Only the uneven part of that loss changes the shape,
    // and an eighth of the loss is allowed for it.
    let (energy, shape) = (-0.5 * remanence * inside * octant, 1e-3);
    assert_close(number(&run.report, "bounds/energy_lower"), energy, shape);
    assert_close(number(&run.report, "bounds/energy_upper"), energy, shape);
    assert_close(axial_field(&run, 0), remanence + MU0 * mu_r * inside, shape);

    assert!(!run.warnings.contains("warning"));

    // Polynomials of degree p follow r⁻³ to about (h/r)^(p+1). At the probes h is 3 mm and r is 15.
    let (run, tolerance) = (scratch.succeed("estimate sphere.toml --degree 2"), 0.2_f64.powi(3));
    let (near, far) = (0.015_f64.powi(-3), wall.powi(-3));
    assert_close(axial_field(&run, 1), dipole * (2.0 * near - 2.0 * far), tolerance);
    assert_close(axial_field(&run, 2), dipole * (-near - 2.0 * far), tolerance);
}

#[test]
fn team_20_has_the_measured_force_on_its_first_mesh() {
    let run = solve_with_coil("team20", 5000.0);
    assert_close(-4.0 * number(&run.report, "outputs/pull/value/2"), 80.1, 0.03);
}

#[test]
fn team_13_has_the_measured_flux_densities_on_its_first_mesh() {
    let run = copy_of(EXAMPLES, "team13").succeed("estimate team13.toml");
    assert!(!run.warnings.contains("warning"), "{}", run.warnings);
    for (section, axis, measured) in
        [(2, 2, 1.329), (4, 2, 1.225), (13, 0, 0.755), (15, 0, 0.901), (22, 2, -0.974)]
    {
        let key = format!("outputs/section_{section}/value/{axis}");
        assert_close(number(&run.report, &key), measured, 0.05);
    }
}
