//! A verdict is about the problem that was written, or says which other one it is about.

use std::fs;

use curl_equil::Mesh;
use curl_equil_mesh_io::write_gmsh;
use curl_equil_testkit::with_vertices;

use crate::problems::*;
use crate::scratch::*;

fn in_cube(entry: &str) -> Scratch {
    Scratch::new(&format!("mesh = 'cube.msh'\n[[region]]\n{entry}"))
}

#[track_caller]
pub fn assert_withdrawn(run: &Run, words: &str) {
    assert_says(&run.warnings, words);
    assert_says(&run.report["bounds"]["reasons"].to_string(), words);
    assert_says(&run.summary, "NOT guaranteed");
    for key in ["/bounds/guaranteed", "/bounds/lower_guaranteed", "/patch_bound/guaranteed"] {
        assert_eq!(run.report.pointer(key).unwrap(), false, "{key}");
    }
}

#[test]
fn a_formula_that_the_mesh_does_not_resolve_is_named_and_loses_the_guarantee() {
    for (entry, words) in [
        (
            "current = [0, 0, '1 + (hypot(x - 0.41, y - 0.59) < 1e-6)']",
            "`current` switches inside cell",
        ),
        ("current = [0, 0, 'x < 0.4999']", "`current` switches inside cell"),
        ("current = [0, 0, '1 + exp(-((x - 0.3)^2 + (y - 0.6)^2) / 1e-8)']", "has a peak"),
        ("current = [0, 0, 1]\npermeability = 'if(x < 0.49, 1000, 1)'", "`permeability` switches"),
        ("current = [0, 0, 1]\npermeability = '1 + x'", "`permeability` varies"),
        ("remanence = [0, 0, 'abs(x - 0.1) < 0.001']", "`remanence` switches"),
    ] {
        let scratch = in_cube(entry);
        assert_withdrawn(&scratch.succeed("estimate p.toml --bounds"), words);
        assert_says(&scratch.succeed("estimate p.toml").warnings, words);
    }
}

#[test]
fn conditions_that_switch_on_faces_keep_the_guarantee() {
    let scratch = in_cube(
        "current = [0, 0, 'if(x < 0.5 and y >= 0.5, sin(y), abs(x - y))']\n\
         permeability = '1 + 99 * floor(2 * z)'\nremanence = ['sign(y - 0.5)', 0, 0]",
    );
    for arguments in
        ["estimate p.toml --bounds", "adapt p.toml --bounds --max-dofs 300 --no-output"]
    {
        let run = scratch.succeed(arguments);
        assert!(
            run.warnings.is_empty() && !run.summary.contains("NOT"),
            "{}{}",
            run.warnings,
            run.summary
        );
    }
}

#[test]
fn the_loop_does_not_claim_a_tolerance_for_an_unresolved_material() {
    let scratch = in_cube("current = [0, 0, 1]\npermeability = 'if(x < 0.4, 2, 1)'");
    let run = scratch.succeed("adapt p.toml --tolerance 0.9 --degree 1 --no-output");
    assert_eq!(run.report["stop"], "tolerance_not_guaranteed");
}

#[test]
fn a_current_that_is_zero_everywhere_is_said_to_be() {
    let run = in_cube("current = [0, 0, '100 * (y == 0.5) + (x > 20)']").succeed("estimate p.toml");
    assert_says(&run.warnings, "zero in every cell");
}

#[test]
fn a_return_wire_that_no_point_meets_is_no_leak() {
    let scratch = Scratch::new(
        "mesh = 'cube.msh'\nboundary.neumann_where = 'x < 1e-6 or x > 0.999999 or y < 1e-6 or y > 0.999999'\n\
         [[region]]\ncurrent = [0, 0, '1 - (hypot(x - 0.31, y - 0.62) < 1e-4) / (pi * 1e-8)']",
    );
    let run = scratch.succeed("estimate p.toml --bounds");
    assert!(run.report.get("current_removed").is_none());
    assert_withdrawn(&run, "switches inside cell");
}

#[test]
fn typed_digits_change_nothing_beyond_their_level() {
    let norm = |pi: &str| {
        let current = format!("['sin({pi}*x) * cos({pi}*y)', '-cos({pi}*x) * sin({pi}*y)', 0]");
        let problem =
            format!("mesh = 'cube.msh'\nboundary.neumann = 'all'\n[[region]]\ncurrent = {current}");
        let run = Scratch::new(&problem).succeed("estimate p.toml --bounds --degree 1");
        assert_eq!(run.report["bounds"]["guaranteed"], true, "{}", run.summary);
        assert_eq!(run.report["bounds"]["caveats"].as_array().unwrap().is_empty(), pi == "pi");
        number(&run.report, "field_norm")
    };
    for typed in ["3.14159265", "3.14159", "3.1416", "3.142", "3.14"] {
        let level = (typed.parse::<f64>().unwrap() - std::f64::consts::PI).abs();
        assert_close(norm(typed), norm("pi"), level);
    }
}

#[test]
fn every_verdict_on_a_corrected_current_says_so() {
    let scratch = Scratch::new(&fading(0.1));
    let run = scratch.succeed("adapt p.toml --tolerance 0.1 --degree 1 --no-output");
    assert_says(&run.summary, "yes for the corrected current");
    assert_says(&run.summary, "upper bound meets for the corrected current.");
    assert_eq!(run.summary.matches(", guaranteed for the corrected current").count(), 3);
    for step in run.report["steps"].as_array().unwrap() {
        assert_eq!(step["bounds"]["caveats"][0], "for the corrected current");
        assert_eq!(step["conductors"], run.report["steps"][0]["conductors"]);
        // What faded is now spread over the six walls, so a sixth of it no longer enters below.
        assert_close(number(step, "conductors/0/net_current_before"), 0.95, 1e-9);
        assert_close(number(step, "conductors/0/net_current_after"), 1.0 - 0.1 / 6.0, 1e-3);
    }
}

#[test]
fn an_exact_field_that_solves_another_problem_is_told() {
    assert_eq!(Scratch::new(SINE).succeed("estimate p.toml --bounds --degree 1").warnings, "");
    let scratch = Scratch::new(&SINE.replace("2 * pi^2", "2.4 * pi^2"));
    for arguments in
        ["estimate p.toml --bounds", "adapt p.toml --bounds --max-dofs 600 --no-output"]
    {
        let run = scratch.succeed(&format!("{arguments} --degree 1"));
        assert_eq!(run.warnings.matches("does not solve the problem").count(), 1);
        assert_says(&run.report["warnings"].to_string(), "exact_flux_density");
    }
}

/// Two cubes of 1 mm that share no node, the second moved by `shift` along x.
fn two_bodies(shift: f64) -> Scratch {
    let scratch = Scratch::new(
        "mesh = 'two.msh'\nlength_unit = 'mm'\n[[region]]\nrelative_permeability = 1\ncurrent = [0, 0, 1]",
    );
    let cube = Mesh::unit_cube(1).unwrap();
    let moved: Vec<_> = cube.vertices().iter().map(|&[x, y, z]| [x + shift, y, z]).collect();
    let second = with_vertices(&cube, &moved);
    let cells = (0..6).map(|cell| cube.cell_vertices(cell));
    let cells: Vec<_> =
        cells.clone().chain(cells.map(|cell| cell.map(|vertex| vertex + 8))).collect();
    let mesh = Mesh::new(&[cube.vertices(), second.vertices()].concat(), &cells).unwrap();
    write_gmsh(scratch.path("two.msh"), &mesh).unwrap();
    scratch
}

#[test]
fn overlap_takes_the_guarantee_and_touching_qualifies_it() {
    assert_withdrawn(&two_bodies(0.9).succeed("estimate p.toml --bounds"), "overlap");
    let run = two_bodies(1.0).succeed("estimate p.toml --bounds");
    assert_says(&run.warnings, "touch at (1, ");
    assert_says(&run.summary, ", guaranteed with walls where parts touch");
}

#[test]
fn a_warning_survives_the_refusal_that_it_explains() {
    let scratch = two_bodies(1.0);
    fs::write(
        scratch.path("p.toml"),
        "mesh = 'two.msh'\n[[region]]\ntags = 'coil'\npermeability = 1",
    )
    .unwrap();
    assert_says(&scratch.refuse("estimate p.toml"), "warning: parts of the mesh touch");
}

#[test]
fn printed_brackets_hold_the_computed_ones() {
    for degree in 0..3 {
        let run =
            Scratch::new(SINE).succeed(&format!("estimate p.toml --bounds --degree {degree}"));
        for (row, key) in [("  error ", "bounds/"), ("  exact energy ", "bounds/energy_")] {
            let line = run.summary.lines().find_map(|line| line.strip_prefix(row)).unwrap();
            let words: Vec<_> = line.split([' ', ',']).filter(|word| !word.is_empty()).collect();
            assert!(
                words[0].parse::<f64>().unwrap() <= number(&run.report, &format!("{key}lower"))
            );
            assert!(
                words[2].parse::<f64>().unwrap() >= number(&run.report, &format!("{key}upper"))
            );
        }
    }
}

#[test]
fn no_percentage_of_a_zero_field_is_printed() {
    let problem = "mesh = 'cube.msh'\nboundary.neumann = 'all'\n[[region]]\nremanence = [0.3, 0.1, 1]\n\
                   exact_flux_density = [0.3, 0.1, 1]";
    let run = Scratch::new(problem).succeed("estimate p.toml --bounds");
    assert!(!run.summary.contains("of the field"), "{}", run.summary);
}
