//! The problems in `examples/problems`, against closed forms.

use std::f64::consts::PI;
use std::fs;
use std::path::Path;

use curl_equil_cli::formula::MU0;

use crate::scratch::{Run, Scratch, assert_close, number};

/// The result of `estimate --bounds` for a problem in a folder relative to this crate, which must be
/// guaranteed, and the folder of the run.
pub fn solve_in(folder: &str, name: &str) -> (Run, Scratch) {
    let scratch = Scratch::new("");
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join(folder);
    for file in ["toml", "msh"].map(|extension| format!("{name}.{extension}")) {
        fs::copy(folder.join(&file), scratch.path(&file)).unwrap();
    }
    let run = scratch.succeed(&format!("estimate {name}.toml --bounds"));
    assert_eq!(run.report["bounds"]["guaranteed"], true);
    assert!(number(&run.report, "bounds/upper") < 2.0 * number(&run.report, "bounds/lower"));
    (run, scratch)
}

fn solve(name: &str) -> (Run, Scratch) {
    solve_in("../../examples/problems", name)
}

pub fn axial_field(run: &Run, probe: usize) -> f64 {
    number(&run.report, &format!("probes/{probe}/flux_density/2"))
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
