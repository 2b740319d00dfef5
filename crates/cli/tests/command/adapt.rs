//! `adapt`: why it stops, and what it leaves behind.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::Stdio;

use curl_equil::Mesh;
use curl_equil_mesh_io::{read_mesh, write_gmsh};
use curl_equil_testkit::Random;
use serde_json::{Value, json};

use crate::problems::{CUT_WIRE, JUMP, NOTHING, SINE, fading};
use crate::scratch::{Scratch, assert_close, assert_says, command, keys, number, report};

fn steps(report: &Value) -> &[Value] {
    report["steps"].as_array().unwrap()
}

#[test]
fn the_true_error_ends_below_the_tolerance() {
    let run = Scratch::new(SINE).succeed("adapt p.toml --degree 1 --tolerance 0.05 --no-output");
    assert_eq!(keys(&run.report), "format_version degree method warnings stop steps");
    assert_eq!(run.report["stop"], "tolerance");
    assert_says(&run.summary, "which the guaranteed upper bound meets");
    let (last, earlier) = steps(&run.report).split_last().unwrap();
    let relative = |step, key| number(step, key) / number(step, "field_norm");
    assert!([relative(last, "error"), relative(last, "bounds/upper"), 0.05].is_sorted());
    assert!(earlier.len() > 1 && earlier.iter().all(|step| relative(step, "bounds/upper") > 0.05));
    for step in steps(&run.report) {
        assert!(["bounds/lower", "error", "bounds/upper"].map(|key| number(step, key)).is_sorted());
    }
}

#[test]
fn every_other_stop_is_said() {
    for (problem, options, stop, words) in [
        (SINE, "--max-dofs 100", "budget", "more than 100 unknowns"),
        (SINE, "--max-dofs 100 --tolerance 1e-3", "budget", "The tolerance is NOT met"),
        (CUT_WIRE, "--tolerance 9", "tolerance_not_guaranteed", "is NOT guaranteed"),
        (JUMP, "", "exact", "at the level of rounding"),
    ] {
        let run = Scratch::new(problem).succeed(&format!("adapt p.toml {options}"));
        assert_eq!(run.report["stop"], stop);
        assert_says(&run.summary, words);
    }
}

#[test]
fn each_marking_lowers_the_error_within_the_budget() {
    let scratch = Scratch::new(SINE);
    // On the regular cube, symmetry makes different markings refine alike.
    let mesh = Random::new(1).distort(&Mesh::unit_cube(2).unwrap(), 0.5);
    write_gmsh(scratch.path("cube.msh"), &mesh).unwrap();
    let mut sequences = Vec::new();
    for options in ["", "--share 0.9", "--marking maximum", "--marking fraction", "--mark-edges"] {
        let run = scratch.succeed(&format!("adapt p.toml --max-dofs 1000 --no-output {options}"));
        let column = |key| steps(&run.report).iter().map(|s| number(s, key)).collect::<Vec<_>>();
        let (dofs, errors) = (column("dofs"), column("error"));
        assert!(dofs.is_sorted() && dofs[dofs.len() - 1] <= 1000.0, "{options}: {dofs:?}");
        assert!(errors[errors.len() - 1] < 0.7 * errors[0], "{options}: {errors:?}");
        assert!(!sequences.contains(&dofs), "{options} changes nothing");
        sequences.push(dofs);
    }
    assert!(!scratch.path("p-adapted").exists());
}

#[test]
fn no_source_stops_at_once_with_zero() {
    let scratch = Scratch::new(NOTHING);
    for (options, stop) in [("", "exact"), ("--bounds", "exact"), ("--tolerance 0.1", "tolerance")]
    {
        let run = scratch.succeed(&format!("adapt p.toml {options}"));
        assert_eq!((&run.report["stop"], steps(&run.report).len()), (&json!(stop), 1));
        assert_eq!(number(&run.report, "steps/0/indicator"), 0.0);
        let plot = fs::read_to_string(scratch.path("p-adapted/convergence.svg")).unwrap();
        assert!(!run.summary.contains("NaN") && !plot.contains("NaN"));
    }
}

#[test]
fn the_plot_of_a_short_run_has_labels_between_the_powers_of_ten() {
    let scratch = Scratch::new(SINE);
    scratch.succeed("adapt p.toml --bounds --max-dofs 100");
    let plot = fs::read_to_string(scratch.path("p-adapted/convergence.svg")).unwrap();
    for label in ["2e1", "5e1", "1e0", "2e0", "true error", "upper bound", "lower bound"] {
        assert!(plot.lines().any(|line| line == label), "{label}");
    }
}

#[test]
fn a_leak_is_corrected_on_every_mesh_and_said_once() {
    let run = Scratch::new(&fading(0.1)).succeed("adapt p.toml --max-dofs 200 --no-output");
    assert!(steps(&run.report).len() > 1);
    assert!(steps(&run.report).iter().all(|step| number(step, "current_removed") > 0.01));
    assert_eq!(run.warnings.matches("leaks").count(), 1);
    assert_says(run.report["warnings"][0].as_str().unwrap(), "leaks");
}

#[test]
fn the_last_mesh_reads_back_with_its_names_and_unit() {
    let problem = |mesh: &str| {
        format!(
            "mesh = '{mesh}'\nlength_unit = 'mm'\nboundary.neumann = 'top'\n\
             [[region]]\nrelative_permeability = 1\ncurrent = [0, 1e6, 0]\n\
             [[region]]\ntags = 'Kern ä'\nrelative_permeability = 100"
        )
    };
    let scratch = Scratch::new(&problem("two_cubes.msh"));
    let adapted = scratch.succeed("adapt p.toml --max-dofs 300 --output out").report;
    let last = steps(&adapted).last().unwrap();
    assert!(number(last, "cells") > 100.0);

    fs::write(scratch.path("again.toml"), problem("out/mesh.msh")).unwrap();
    let again = scratch.succeed("estimate again.toml").report;
    for key in ["cells", "dofs", "energy", "indicator"] {
        assert_close(number(&again, key), number(last, key), 1e-9);
    }
    let last_vtu = format!("step-{:03}.vtu", steps(&adapted).len() - 1);
    for name in ["mesh.msh", "mesh.mesh", &last_vtu] {
        let info = scratch.succeed(&format!("info out/{name}")).report;
        assert_eq!(info["cells"], last["cells"]);
        assert_eq!(info["region_details"][1]["tag"], 2);
        assert_close(number(&info, "bounding_box/high/0"), 2.0, 1e-15);
        assert_close(number(&info, "region_details/1/volume"), 1.0, 1e-12);
    }
}

#[test]
fn a_killed_run_leaves_its_finished_steps_whole() {
    let scratch = Scratch::new(SINE);
    let mut command = command(scratch.folder(), "adapt p.toml --output out --report r.json");
    let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
    // The heading and four steps. A step is printed once its files are written.
    let printed = BufReader::new(child.stdout.as_mut().unwrap()).lines().take(5).count();
    child.kill().unwrap();
    assert!(!child.wait().unwrap().success() && printed == 5);

    let report = report(scratch.folder());
    assert!(steps(&report).len() >= 4 && report.get("stop").is_none());
    let cells = |name: &str| read_mesh(scratch.path("out").join(name)).unwrap().mesh().cell_count();
    let text = |name| fs::read_to_string(scratch.path("out").join(name)).unwrap();
    for (index, step) in steps(&report).iter().enumerate() {
        let name = format!("step-{index:03}.vtu");
        assert_eq!(step["cells"], cells(&name));
        assert_says(&text("steps.pvd"), &name);
    }
    // The report is written last, so the other files may be one step ahead of it.
    let reported = number(steps(&report).last().unwrap(), "cells") as usize;
    assert!(cells("mesh.msh") >= reported && cells("mesh.mesh") >= reported);
    assert!(text("convergence.svg").trim_end().ends_with("</svg>"));
}
