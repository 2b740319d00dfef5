//! Data on walls, tensors and a mass term.

use std::f64::consts::PI;
use std::fs;

use serde_json::{Value, json};

use crate::scratch::*;
use crate::verdicts::assert_withdrawn;

const POTENTIAL: &str = "['sin(pi*y)', 'sin(pi*z)', 'sin(pi*x)']";
/// With μ = 1, its energy is 3π²/4.
const CURL: &str = "['-pi*cos(pi*z)', '-pi*cos(pi*x)', '-pi*cos(pi*y)']";

/// A is `POTENTIAL`, and two walls are Neumann. The cells with x > 1/2 have this mass.
fn waves(mass: f64) -> String {
    let mass = if mass > 0.0 { format!("{mass} * (x > 0.5)") } else { "0".into() };
    let factor = format!("(pi^2 + {mass})");
    format!(
        "mesh = 'cube.msh'\n[boundary]\nneumann_where = 'x < 1e-6 or z > 0.999999'\n\
         potential = {POTENTIAL}\nmagnetic_field = {CURL}\n\
         [[region]]\nmass = '{mass}'\ncurrent = {}\n\
         exact_flux_density = {CURL}\nexact_potential = {POTENTIAL}\n",
        POTENTIAL.replace("sin", &format!("{factor} * sin")),
    )
}

#[track_caller]
fn assert_encloses(step: &Value, energy: f64) {
    let value = |key| number(step, key);
    assert_eq!(step["bounds"]["guaranteed"], true, "{step}");
    assert!(value("bounds/lower") <= value("error") && value("error") <= value("bounds/upper"));
    assert!(value("bounds/energy_lower") <= energy && energy <= value("bounds/energy_upper"));
}

#[test]
fn the_bracket_holds_the_error_and_the_papers_bound_is_withheld() {
    for mass in [0.0, 30.0] {
        let run = Scratch::new(&waves(mass)).succeed("estimate p.toml --bounds --degree 1");
        assert_eq!(run.report["warnings"], json!([]));
        assert_encloses(&run.report, 0.75 * PI * PI);
        let wall_error = number(&run.report, "bounds/wall_error");
        assert!(0.0 < wall_error && wall_error < number(&run.report, "bounds/upper"));
        assert_says(&run.summary, ", walls ");
        assert_says(&run.summary, "no wall data or mass term");
        assert_eq!(run.report["patch_bound"]["guaranteed"], false);
    }
}

#[test]
fn the_loop_keeps_walls_and_mass_on_every_mesh() {
    let scratch = Scratch::new(&waves(30.0));
    let run = scratch.succeed("adapt p.toml --bounds --max-dofs 500 --output out");
    assert_eq!(run.report["warnings"], json!([]));
    let steps = run.report["steps"].as_array().unwrap();
    steps.iter().for_each(|step| assert_encloses(step, 0.75 * PI * PI));
    assert!(number(steps.last().unwrap(), "error") < 0.8 * number(&steps[0], "error"));
    let vtu = fs::read_to_string(scratch.path("out/step-001.vtu")).unwrap();
    assert_says(&vtu, r#"Name="mass""#);
    assert_says(&vtu, r#"Name="potential""#);
}

/// B = (0, 0, 1) T in a cube of 1 mm, where μ H = B gives H = (0, −1, 2) / (3 mu0).
#[test]
fn a_uniform_field_in_a_tensor_is_found_in_si_units() {
    let scratch = Scratch::new(
        "mesh = 'cube.msh'\nlength_unit = 'mm'\nprobes = [[0.3, 0.2, 0.6]]\n\
         [boundary]\nneumann_where = 'x < 0.001'\npotential = [0, 'x / 1000', 0]\n\
         magnetic_field = [0, '-1 / (3 * mu0)', '2 / (3 * mu0)']\n\
         [[region]]\nrelative_permeability = [[5, 0, 0], [0, 2, 1], [0, 1, 2]]\n\
         exact_flux_density = [0, 0, 1]",
    );
    let run = scratch.succeed("estimate p.toml --bounds --vtu v.vtu");
    let (value, mu0) = (|key| number(&run.report, key), 4e-7 * PI);
    assert_close(value("probes/0/flux_density/2"), 1.0, 1e-9);
    assert_close(value("probes/0/magnetic_field/1"), -1.0 / (3.0 * mu0), 1e-9);
    assert_close(value("energy"), 1e-9 / (3.0 * mu0), 1e-9);
    assert!(value("error").max(value("bounds/upper")) < 1e-8 * value("field_norm"));
    assert!(run.report["warnings"] == json!([]) && run.report["bounds"]["guaranteed"] == true);
    assert_says(&fs::read_to_string(scratch.path("v.vtu")).unwrap(), r#"Name="permeability_z""#);
}

#[test]
fn a_formula_that_the_mesh_does_not_resolve_loses_the_guarantee() {
    let spot = "hypot(x - 0.41, y - 0.59)";
    for (text, words) in [
        ("[[region]]\nmass = '1 + x'".into(), "`mass` varies"),
        ("[[region]]\nmass = 'abs(x - 0.1) < 1e-6'".into(), "`mass` switches"),
        (
            "[[region]]\npermeability = [[2, 'x', 0], ['x', 2, 0], [0, 0, 2]]".into(),
            "`permeability` varies",
        ),
        ("[[region]]\npermeability = [2, 2, '1 + (y < 0.49)']".into(), "`permeability` switches"),
        (format!("boundary.potential = ['y + ({spot} < 1e-6)', 0, 0]"), "`potential` switches"),
        (format!("boundary.potential = ['y + exp(-{spot}^2 / 1e-10)', 0, 0]"), "has a peak"),
        (
            format!(
                "boundary.neumann_where = 'z > 0.999'\n\
                 boundary.magnetic_field = ['1 + ({spot} < 1e-6)', 0, 0]"
            ),
            "`magnetic_field` switches on a wall face of cell",
        ),
    ] {
        let scratch = Scratch::new(&format!("mesh = 'cube.msh'\n{text}"));
        assert_withdrawn(&scratch.succeed("estimate p.toml --bounds"), words);
    }
}

#[test]
fn only_the_walls_of_its_kind_judge_a_wall_formula() {
    let scratch = Scratch::new(
        "mesh = 'cube.msh'\n[boundary]\nneumann_where = 'z > 0.999'\n\
         magnetic_field = ['if(z > 0.999, 1, abs(x - 0.3))', 0, 0]\n\
         potential = ['sin(pi * y) * (z < 1e-12) + (hypot(x - 0.4, y - 0.4, z - 1) < 0.1)', 0, 0]",
    );
    let run = scratch.succeed("adapt p.toml --bounds --max-dofs 400 --no-output");
    assert_eq!(run.report["warnings"], json!([]));
    let steps = run.report["steps"].as_array().unwrap();
    assert!(steps.len() > 1 && steps.iter().all(|step| step["bounds"]["guaranteed"] == true));
}

#[test]
fn each_mesh_of_the_loop_is_inspected_so_that_a_peak_clears_and_a_switch_stays() {
    for (bump, is_resolved_at_last) in [("exp(-R^2 / 0.035^2)", true), ("(R < 1e-6)", false)] {
        let bump = bump.replace('R', "hypot(x - 0.4, y - 0.3, z)");
        let problem =
            format!("mesh = 'cube.msh'\nboundary.potential = ['y^2 + 1e-6 * {bump}', 0, 0]");
        let run = Scratch::new(&problem).succeed(
            "adapt p.toml --bounds --marking fraction --share 1 --max-dofs 900 --no-output",
        );
        let steps = run.report["steps"].as_array().unwrap();
        let is_named = |step: &Value| step["bounds"]["reasons"].to_string().contains("wall face");
        assert!(is_named(&steps[0]));
        assert_eq!(is_named(steps.last().unwrap()), !is_resolved_at_last);
        assert_eq!(run.warnings.matches("on a wall face").count(), 1);
    }
}

#[test]
fn a_wall_field_that_contradicts_the_current_is_refused_with_its_place() {
    let scratch = Scratch::new(
        "mesh = 'cube.msh'\nlength_unit = 'mm'\n[boundary]\nneumann_where = 'z > 0.999'\n\
         magnetic_field = [0, 'x', 0]\n[[region]]\nrelative_permeability = 1",
    );
    for arguments in ["estimate p.toml", "adapt p.toml --no-output"] {
        let message = scratch.refuse(arguments);
        assert_says(&message, "contradicts the current");
        assert_says(&message, "in region ");
        assert_says(&message, "near (0.");
        assert!(!message.contains("0.000"), "{message}");
    }
}

#[test]
fn an_exact_potential_that_solves_another_problem_is_told() {
    let wrong = waves(30.0).replace("exact_potential = ['", "exact_potential = ['1 + ");
    let run = Scratch::new(&wrong).succeed("estimate p.toml --bounds --degree 1");
    assert_says(&run.warnings, "with `exact_potential` does not solve the problem");
}
