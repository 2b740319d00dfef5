//! `estimate` on problems whose answers are known.

use std::f64::consts::PI;

use serde_json::{Value, json};

use crate::problems::{JUMP, MAGNET, NEEDS_CONSTANT, NOTHING, SINE, fading};
use crate::scratch::{Scratch, assert_close, assert_says, keys, number};

#[test]
fn the_report_has_the_documented_keys() {
    let scratch = Scratch::new(SINE);
    let plain = scratch.succeed("estimate p.toml").report;
    assert_eq!(
        keys(&plain),
        "format_version degree method warnings cells dofs iterations field_norm energy indicator \
         error effectivity probes seconds"
    );
    assert_eq!(keys(&plain["seconds"]), "solve estimate");
    // Of the 98 edges of the 2 × 2 × 2 cube, 72 lie in its walls.
    assert_eq!(
        ["format_version", "cells", "dofs"].map(|key| number(&plain, key)),
        [1.0, 48.0, 26.0]
    );

    let full = scratch.succeed("estimate p.toml --bounds --per-edge").report;
    let manual = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/command.md");
    let manual = std::fs::read_to_string(manual).unwrap();
    keys(&full).split(' ').for_each(|key| assert_says(&manual, &format!("`{key}")));
    for (object, expected) in [
        (
            "bounds",
            "lower upper guaranteed reasons caveats lower_guaranteed flux_degree discretisation \
             oscillation solver_error wall_error truncation energy_lower energy_upper",
        ),
        ("patch_bound", "value guaranteed reasons caveats oscillation_free"),
        ("edges", "vertices eta source_defect error poincare continuity lower_bound"),
        ("seconds", "solve estimate bracket bounds"),
    ] {
        assert_eq!(keys(&full[object]), expected);
        expected.split(' ').for_each(|key| assert_says(&manual, &format!("`{object}.{key}`")));
    }
    let lists = full["edges"].as_object().unwrap();
    assert!(lists.values().all(|list| list.as_array().unwrap().len() == 98));
    let squares: f64 = (0..98).map(|e| number(&full, &format!("edges/eta/{e}")).powi(2)).sum();
    assert_close(squares.sqrt(), number(&full, "indicator"), 1e-12);
}

#[test]
fn mixed_equals_patch_and_the_sweep_is_larger() {
    let scratch = Scratch::new(SINE);
    let [patch, mixed, sweep] = ["patch", "mixed", "sweep"].map(|method| {
        let report =
            scratch.succeed(&format!("estimate p.toml --degree 1 --method {method}")).report;
        assert_eq!(report["method"], method);
        number(&report, "indicator")
    });
    assert_close(mixed, patch, 1e-9);
    assert!(patch < sweep && sweep < 2.0 * patch, "{patch} {sweep}");
}

#[test]
fn the_error_and_the_energy_lie_in_their_brackets() {
    let scratch = Scratch::new(SINE);
    for degree in 0..3 {
        let run = scratch.succeed(&format!("estimate p.toml --bounds --degree {degree}"));
        for verdict in [&run.report["bounds"], &run.report["patch_bound"]] {
            assert_eq!((&verdict["guaranteed"], &verdict["reasons"]), (&json!(true), &json!([])));
        }
        let value = |key| number(&run.report, key);
        assert!(
            ["bounds/lower", "error", "bounds/upper", "patch_bound/value"].map(value).is_sorted()
        );
        assert!(value("bounds/upper") < 2.0 * value("error"));
        assert!(
            [value("bounds/energy_lower"), PI * PI / 4.0, value("bounds/energy_upper")].is_sorted()
        );
        assert!(!run.summary.contains("NOT") && !run.warnings.contains("warning"));
    }
}

#[test]
fn only_the_papers_bound_needs_a_constant() {
    let scratch = Scratch::new(NEEDS_CONSTANT);
    let run = scratch.succeed("estimate p.toml --bounds");
    assert_eq!(run.report["bounds"]["guaranteed"], true);
    assert_eq!(run.report["patch_bound"]["guaranteed"], false);
    assert_says(run.report["patch_bound"]["reasons"][0].as_str().unwrap(), "C_L");
    assert_says(&run.summary, "if C_L is 1");

    let supplied = scratch.succeed("estimate p.toml --bounds --lift-constant 2");
    assert_eq!(supplied.report["patch_bound"]["guaranteed"], true);
    assert_says(&supplied.summary, "guaranteed if the supplied constants hold");
    assert_close(
        number(&supplied.report, "bounds/upper"),
        number(&run.report, "bounds/upper"),
        1e-12,
    );
    let [least, higher] = [1, 3].map(|degree| {
        let run = scratch.succeed(&format!("estimate p.toml --bounds --flux-degree {degree}"));
        number(&run.report, "bounds/oscillation")
    });
    assert!(higher < 0.1 * least);
}

#[test]
fn a_field_that_is_exact_across_a_permeability_jump_has_no_error() {
    let report = Scratch::new(JUMP).succeed("estimate p.toml --bounds").report;
    assert_close(number(&report, "energy"), 6.0, 1e-11);
    assert!(number(&report, "indicator") < 1e-10 && number(&report, "bounds/upper") < 1e-10);
    assert_eq!(report["bounds"]["guaranteed"], true);
    for (key, expected) in [
        ("0/magnetic_field/1", 0.5),
        ("0/flux_density/1", 0.5),
        ("1/magnetic_field/1", 1.5),
        ("1/flux_density/1", 7.5),
    ] {
        assert_close(number(&report["probes"], key), expected, 1e-10);
    }
}

#[test]
fn a_magnet_with_an_exact_discrete_solution_has_no_error() {
    for degree in 0..2 {
        let arguments = format!("estimate p.toml --bounds --degree {degree}");
        let report = Scratch::new(MAGNET).succeed(&arguments).report;
        assert!(number(&report, "indicator") < 1e-12 && number(&report, "bounds/upper") < 1e-12);
        assert_eq!(report["bounds"]["guaranteed"], true);
        for (key, expected) in [
            ("bounds/energy_lower", 0.125),
            ("bounds/energy_upper", 0.125),
            ("probes/0/flux_density/2", 0.25),
            ("probes/0/magnetic_field/2", -0.25),
        ] {
            assert_close(number(&report, key), expected, 1e-10);
        }
    }
}

#[test]
fn no_source_gives_zero() {
    let scratch = Scratch::new(&format!("{NOTHING}\n[[region]]\nexact_flux_density = [0, 0, 0]"));
    for options in ["", "--bounds", "--bounds --degree 2 --method sweep --vtu f.vtu"] {
        let run = scratch.succeed(&format!("estimate p.toml {options}"));
        let mut zeros = vec!["field_norm", "energy", "indicator", "error"];
        if !options.is_empty() {
            zeros.extend([
                "bounds/lower",
                "bounds/upper",
                "bounds/energy_upper",
                "patch_bound/value",
            ]);
            assert_eq!(run.report["bounds"]["guaranteed"], true);
        }
        zeros.iter().for_each(|key| assert_eq!(number(&run.report, key), 0.0, "{key}"));
        assert!(!run.summary.contains("NaN") && run.report.get("effectivity").is_none());
    }
}

#[test]
fn results_scale_with_the_unit_and_the_permeability() {
    let solve = |unit: &str, permeability: &str| {
        let problem = format!(
            "mesh = 'cube.msh'\nlength_unit = '{unit}'\nprobes = [[0.3, 0.2, 0.6]]\n\
             [[region]]\n{permeability}\ncurrent = ['y', 0, 'x']"
        );
        Scratch::new(&problem).succeed("estimate p.toml --bounds").report
    };
    let (plain, small) =
        (solve("m", "permeability = 1"), solve("mm", "relative_permeability = 50"));
    // H grows like the length, and the energy like μ H² times the volume.
    let (length, mu) = (1e-3_f64, 50.0 * 4e-7 * PI);
    let energy = mu * length.powi(5);
    for (key, factor) in [
        ("energy", energy),
        ("indicator", energy.sqrt()),
        ("bounds/lower", energy.sqrt()),
        ("bounds/upper", energy.sqrt()),
        ("probes/0/point/0", 1.0),
        ("probes/0/magnetic_field/1", length),
        ("probes/0/flux_density/1", mu * length),
    ] {
        assert_close(number(&small, key), factor * number(&plain, key), 1e-9);
    }
}

#[test]
fn a_small_leak_is_corrected_and_reported() {
    let run = Scratch::new(&fading(0.1)).succeed("estimate p.toml --bounds");
    // The nearest conserved current is no further away than the mean, 0.95, is.
    let (removed, to_mean) = (number(&run.report, "current_removed"), 0.1 / 12f64.sqrt() / 0.95);
    assert!(0.5 * to_mean < removed && removed < to_mean, "{removed}");
    assert_eq!(run.report["bounds"]["guaranteed"], true);
    assert_says(&run.warnings, "warning: in region 1, the current leaks");
    assert_says(&run.warnings, run.report["warnings"][0].as_str().unwrap());
}

#[test]
fn the_indicators_do_not_depend_on_the_threads() {
    let scratch = Scratch::new(SINE);
    let [one, three] = [1, 3].map(|threads| {
        scratch.succeed(&format!("estimate p.toml --degree 1 --threads {threads}")).report
    });
    assert_close(number(&three, "indicator"), number(&one, "indicator"), 1e-10);
}

#[test]
fn a_bracket_ratio_is_met_or_the_run_says_why() {
    let scratch = Scratch::new(NEEDS_CONSTANT);
    let ratio = |report: &Value| number(report, "bounds/upper") / number(report, "bounds/lower");
    assert!(ratio(&scratch.succeed("estimate p.toml --bounds").report) > 1.03);
    let tight = scratch.succeed("estimate p.toml --bounds --bracket-ratio 1.03");
    assert!(ratio(&tight.report) <= 1.03 && tight.report["bounds"]["guaranteed"] == true);
    assert_eq!(tight.report["warnings"], json!([]));

    let fixed = scratch.succeed("estimate p.toml --bounds --bracket-ratio 1.001 --flux-degree 2");
    assert_eq!(fixed.report["bounds"]["guaranteed"], true);
    assert_says(&fixed.warnings, "--bracket-ratio was not met");
    assert_says(&fixed.report["warnings"].to_string(), "The flux degree was set");
    assert_says(&scratch.refuse("estimate p.toml --bracket-ratio 1.2"), "needs --bounds");
}
