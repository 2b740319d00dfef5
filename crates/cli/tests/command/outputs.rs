//! Outputs in the report and the summary, and refinement for a goal.

use std::fs;

use serde_json::{Value, json};

use crate::devices::{BAR, OPEN, RING, in_workshop};
use crate::scratch::*;

pub const MATRIX: &str = "[[output]]\nname = 'L'\nkind = 'inductance'\n";
pub const LINKAGE: &str = "[[output]]\nname = 'linked'\nkind = 'flux_linkage'\ncoil = 'ring'\n";
pub const PULL: &str = "[[output]]\nname = 'pull'\nkind = 'force'\ntags = 2\n";
const MEAN: &str = "[[output]]\nname = 'mean'\nkind = 'mean_flux_density'\ntags = 3\n";
const APPLIED: &str = "[boundary]\napplied_flux_density = [0.5, 0, 0]\n";

fn with_factor(factor: usize, tables: &str) -> Scratch {
    let scratch = in_workshop(tables);
    let text = fs::read_to_string(scratch.path("p.toml")).unwrap();
    fs::write(scratch.path("p.toml"), format!("symmetry_factor = {factor}\n{text}")).unwrap();
    scratch
}

/// The ends of the entry at a path like `/0/1`.
fn ends(output: &Value, entry: &str) -> [f64; 2] {
    ["lower", "upper"].map(|end| number(output, &format!("{end}{entry}")))
}

/// The columns of the summary's first line that has these words.
fn columns<'a>(run: &'a Run, words: &str) -> Vec<&'a str> {
    let line = run.summary.lines().find(|line| line.contains(words)).expect(&run.summary);
    let after = line.split_once(words).unwrap().1;
    after.split("  ").map(str::trim).filter(|column| !column.is_empty()).collect()
}

/// The plain values of a line, for the meshed part and for the whole device.
fn plain_values(run: &Run, words: &str) -> [f64; 2] {
    [0, 1].map(|i| columns(run, words)[i].split(' ').next().unwrap().parse().unwrap())
}

#[test]
fn each_kind_has_its_shape_and_fits_the_energy() {
    let idle_bar = BAR.replace("= 8", "= 0");
    let scratch = in_workshop(&[RING, &idle_bar, MATRIX, LINKAGE, MEAN].concat());
    let run = scratch.succeed("estimate p.toml --bounds");
    let outputs = &run.report["outputs"];
    assert_eq!(keys(outputs), "L linked mean");
    assert_eq!(keys(&outputs["L"]), "value lower upper guaranteed reasons caveats truncation");
    assert_eq!(keys(&run.report["seconds"]), "solve estimate bracket bounds outputs");
    assert_eq!(outputs["L"]["value"][0][1], outputs["L"]["value"][1][0]);
    assert_eq!(outputs["mean"]["guaranteed"], true);
    assert!(number(outputs, "mean/value/2") > 0.0);
    // W = ½ L I² = ½ Ψ I at 4 A.
    let energy = ["lower", "upper"].map(|end| number(&run.report, &format!("bounds/energy_{end}")));
    for (output, entry, factor) in [("L", "/0/0", 8.0), ("linked", "", 2.0)] {
        let [lower, upper] = ends(&outputs[output], entry).map(|end| factor * end);
        assert!(0.0 < lower && lower <= energy[1] && energy[0] <= upper);
    }
    assert!(run.summary.lines().nth(2) == Some("Outputs:"), "{}", run.summary);
    let row = columns(&run, "inductance ring, ring");
    assert!(row[0].contains(" ± ") && row[0].ends_with(" H") && row[1] == "guaranteed", "{row:?}");

    let plain = scratch.succeed("estimate p.toml");
    assert_eq!(keys(&plain.report["outputs"]["L"]), "value");
    assert_close(
        8.0 * number(&plain.report, "outputs/L/value/0/0"),
        number(&plain.report, "energy"),
        1e-6,
    );
    assert_says(&plain.summary, "plain values with no bound");
    assert!(!plain.summary.contains('±'));
}

#[test]
fn a_torque_is_about_a_point_in_the_unit_of_the_mesh() {
    let torque = |name: &str, about: &str| {
        format!("[[output]]\nname = '{name}'\nkind = 'torque'\ntags = 2\nabout = {about}\n")
    };
    let torques = [torque("centre", "[0, 0, 0]"), torque("below", "[0, 0, -1000]")].concat();
    let report =
        in_workshop(&[APPLIED, RING, PULL, &torques].concat()).succeed("estimate p.toml").report;
    let value = |path: &str| number(&report["outputs"], path);
    // A lever of one metre along z.
    let gained = value("below/value/1") - value("centre/value/1");
    assert!((gained - value("pull/value/0")).abs() <= 1e-9 * value("centre/value/1").abs());
    // m × B, for 800 ampere-turns round about 9 mm².
    assert_close(value("centre/value/1"), 800.0 * 9e-6 * 0.5, 0.1);
}

#[test]
fn outputs_share_the_verdict_of_the_error() {
    let rough = "[[region]]\ntags = 3\nrelative_permeability = '2 + x'\n";
    let run = in_workshop(&[rough, RING, LINKAGE].concat()).succeed("estimate p.toml --bounds");
    assert_eq!(run.report["outputs"]["linked"]["guaranteed"], false);
    assert_eq!(run.report["outputs"]["linked"]["reasons"], run.report["bounds"]["reasons"]);
    assert_eq!(columns(&run, "flux linkage")[1], "NOT guaranteed");

    let leaking = "[[region]]\ntags = [3, 4]\ncurrent = [0, 0, '1 + z / 100']\n";
    let run = in_workshop(&[leaking, MEAN].concat()).succeed("estimate p.toml --bounds");
    assert_eq!(run.report["outputs"]["mean"]["caveats"], json!(["for the corrected current"]));
}

#[test]
fn with_mass_an_output_has_a_value_and_a_reason() {
    let scratch = in_workshop(&["[[region]]\nmass = 1e12\n", RING, LINKAGE].concat());
    let run = scratch.succeed("estimate p.toml --bounds");
    assert_eq!(run.report["outputs"]["linked"]["guaranteed"], false);
    assert!(!columns(&run, "flux linkage")[0].contains('±'));
    assert_says(&run.summary, "\"linked\": ");
    assert_says(&scratch.refuse("adapt p.toml --goal linked"), "`mass`");
}

#[test]
fn the_symmetry_factor_scales_the_summary_and_not_the_report() {
    let tables = [RING, LINKAGE, MEAN, PULL].concat();
    let run = with_factor(4, &tables).succeed("estimate p.toml");
    let linked = number(&run.report, "outputs/linked/value");
    assert_close(plain_values(&run, "flux linkage")[0], linked, 1e-5);
    // The ring touches no wall, so its images are other bodies.
    for (words, factor) in [("flux linkage", 4.0), ("energy", 4.0), ("force x", 1.0)] {
        let [meshed, whole] = plain_values(&run, words);
        assert_close(whole, factor * meshed, 1e-5);
    }
    assert_eq!(columns(&run, "density z")[1], "-");
    assert_says(&run.summary, "one of the 4 such bodies");
    // The bar joins two parallel walls.
    let run =
        with_factor(2, &[BAR, &PULL.replace('2', "[3, 4]")].concat()).succeed("estimate p.toml");
    assert_eq!(columns(&run, "force x")[1], "-");
    assert_says(&run.summary, "\"pull\" is for the meshed part only");
    assert_says(&run.summary, "as a plane of symmetry");
}

#[test]
fn refining_for_a_goal_closes_its_bracket() {
    let scratch = in_workshop(&[RING, MEAN, LINKAGE].concat());
    let share = |step: &Value| {
        let [lower, upper] = ends(&step["outputs"]["linked"], "");
        (upper - lower) / (upper + lower)
    };
    let first = scratch.succeed("adapt p.toml --goal linked --tolerance 1000 --no-output");
    let tolerance = 0.9 * share(&first.report["steps"][0]);
    let run = scratch.succeed(&format!("adapt p.toml --goal linked --tolerance {tolerance}"));
    let steps = run.report["steps"].as_array().unwrap();
    assert_eq!(run.report["stop"], "tolerance");
    assert!(steps.len() > 1 && share(steps.last().unwrap()) <= tolerance);
    assert!(steps.iter().all(|step| keys(&step["outputs"]) == "mean linked"));
    assert_says(&run.summary, "lower end   upper end  half-width    relative  guaranteed");
    assert_says(&run.summary, "the guaranteed bracket of \"linked\" meets");
    let plot = fs::read_to_string(scratch.path("p-adapted/convergence.svg")).unwrap();
    assert_says(&plot, "linked in Wb");
}

#[test]
fn a_small_box_is_named_as_the_cause_of_a_width() {
    let scratch = in_workshop(&[OPEN, RING, LINKAGE].concat());
    let run = scratch.succeed("adapt p.toml --degree 1 --goal linked --tolerance 1e-3 --no-output");
    assert_eq!(run.report["stop"], "open_walls");
    assert_says(&run.summary, "tolerance in the bracket of \"linked\"");
    assert_says(&run.summary, "of the width of \"linked\"");
}

#[test]
fn a_goal_that_is_zero_ends_the_run() {
    let run = in_workshop(MEAN).succeed("adapt p.toml --goal mean --max-dofs 3000");
    assert_eq!(run.report["stop"], "exact");
    assert_eq!(columns(&run, "density x")[0], "0 T");
}
