//! Problems with B–H curves.

use std::fs;

use crate::devices::{RING, in_workshop};
use crate::outputs::{LINKAGE, MATRIX, PULL};
use crate::scratch::{Scratch, assert_close, assert_says, number};

const STEEL: &str = "[[1000, 1], [3000, 1.5], [13000, 1.6]]";
const TABLE: &str = "B [mT];H [kA/m]\n1000;1\n1500;3\n1600;13\n";

/// Ampère's law gives H = (0, j x, 0) in the unit cube. The curve is on line 5.
fn slab(curve: &str, current: f64) -> String {
    format!(
        "mesh = 'cube.msh'\nprobes = [[0.9, 0.4, 0.3]]\n\
         boundary.neumann_where = 'x < 0.001 or y < 0.001 or y > 0.999'\n\
         [[region]]\nbh_curve = {curve}\ncurrent = [0, 0, {current}]\n"
    )
}

/// For j = 2000, B = 2 x up to x = ½ and ¾ + x / 2 beyond.
const EXACT: &str = "exact_flux_density = [0, 'min(2 * x, 0.75 + x / 2)', 0]\n";
/// ∫ w*(H) and ∫ w(B) of that field.
const COENERGY: f64 = 500.0 / 6.0 + 250.0 + 250.0 + 125.0 / 6.0;
const ENERGY: f64 = 500.0 / 6.0 + 250.0 + 62.5 + 125.0 / 6.0;

#[test]
fn a_saturating_slab_has_its_closed_form() {
    let scratch = Scratch::new(&(slab(STEEL, 2000.0) + EXACT));
    let run = scratch.succeed("estimate p.toml --bounds --degree 1");
    let value = |key: &str| number(&run.report, key);
    assert_eq!(run.warnings, "");
    assert_eq!(run.report["converged"], true);
    assert!(value("newton_steps") > 1.0 && value("error") < 1e-4 * value("field_norm"));
    assert_close(value("energy"), ENERGY, 1e-6);
    assert_close(value("probes/0/flux_density/1"), 1.2, 1e-5);
    assert_close(value("probes/0/magnetic_field/1"), 1800.0, 1e-5);
    assert_says(&run.summary, "converged in");

    let coarse = scratch.succeed("estimate p.toml --bounds");
    let value = |key: &str| number(&coarse.report, key);
    assert_eq!(coarse.warnings, "");
    assert_eq!(coarse.report["bounds"]["guaranteed"], true);
    assert!((value("bounds/lower")..=value("bounds/upper")).contains(&value("error")));
    assert!((value("bounds/energy_lower")..=value("bounds/energy_upper")).contains(&ENERGY));
    assert_close(value("bounds/coenergy_lower"), COENERGY, 1e-2);
    assert_close(value("bounds/coenergy_upper"), COENERGY, 1e-2);
    assert_says(&coarse.summary, "exact coenergy");
}

#[test]
fn a_wrong_exact_field_is_noticed() {
    let scratch = Scratch::new(&(slab(STEEL, 2000.0) + "exact_flux_density = [0, '2 * x', 0]"));
    assert_says(&scratch.succeed("estimate p.toml --bounds --degree 1").warnings, "does not solve");
}

#[test]
fn a_table_lies_beside_the_problem_and_is_not_overwritten() {
    let scratch = Scratch::new(&slab(STEEL, 2000.0));
    let inline = scratch.succeed("estimate p.toml").report;
    fs::create_dir(scratch.path("in")).unwrap();
    fs::write(scratch.path("in/steel.csv"), TABLE).unwrap();
    let moved = slab("'steel.csv'", 2000.0).replace("cube.msh", "../cube.msh");
    fs::write(scratch.path("in/p.toml"), moved).unwrap();
    let from_file = scratch.succeed("estimate in/p.toml").report;
    assert_close(number(&from_file, "energy"), number(&inline, "energy"), 1e-12);
    assert_says(&scratch.refuse("estimate in/p.toml --report in/steel.csv"), "overwrite the input");

    fs::write(scratch.path("in/steel.csv"), TABLE.replace('B', "J")).unwrap();
    assert_says(&scratch.refuse("estimate in/p.toml"), "steel.csv, line 1: \"J [mT]\" is not B");
}

#[test]
fn curves_and_permeabilities_override_each_other() {
    let run = |regions: &[&str]| {
        let problem = slab(STEEL, 2000.0) + "[[region]]\n" + &regions.join("\n[[region]]\n");
        Scratch::new(&problem).succeed("estimate p.toml --degree 1")
    };
    let linear = run(&["permeability = 1e-3"]);
    assert_close(number(&linear.report, "energy"), 2000.0 / 3.0, 1e-9);
    assert!(linear.report.get("newton_steps").is_none());
    assert_says(&linear.warnings, "p.toml:5: `bh_curve` is not used");
    let again = run(&["permeability = '1 + x'", &format!("bh_curve = {STEEL}")]);
    assert_close(number(&again.report, "energy"), ENERGY, 1e-6);
    assert_eq!(again.report["warnings"].as_array().unwrap().len(), 1);
}

#[test]
fn an_unfinished_solve_warns_and_keeps_its_bracket() {
    let scratch = Scratch::new(&slab(STEEL, 2000.0));
    let run = scratch.succeed("estimate p.toml --bounds --max-newton-steps 1");
    let value = |key: &str| number(&run.report, key);
    assert_eq!(run.report["converged"], false);
    assert_says(&run.warnings, "did NOT converge in 1 step,");
    assert!(value("bounds/coenergy_lower") < COENERGY * (1.0 + 1e-9));
    assert!(value("bounds/coenergy_upper") > COENERGY * (1.0 - 1e-9));
    let run = scratch.succeed("adapt p.toml --max-dofs 100 --max-newton-steps 1 --no-output");
    assert_says(&run.warnings, "at step 0: Newton's method did NOT converge");
}

#[test]
fn the_end_of_an_unsaturated_table_warns_once_it_is_passed() {
    let short = "[[1000, 1]]";
    assert_eq!(Scratch::new(&slab(short, 900.0)).succeed("estimate p.toml").warnings, "");
    let scratch = Scratch::new(&slab(short, 4000.0));
    assert_says(&scratch.succeed("estimate p.toml").warnings, "p.toml:5: `bh_curve` ends at 1 T");
    let run = scratch.succeed("adapt p.toml --max-dofs 400 --bounds");
    assert_eq!(run.warnings.matches("ends at 1 T").count(), 1);
    let steps = run.report["steps"].as_array().unwrap();
    assert!(steps.len() > 1 && steps.iter().all(|step| step["converged"] == true));
    let saturated = Scratch::new(&slab(STEEL, 1e5)).succeed("estimate p.toml");
    assert_eq!(saturated.warnings, "");
}

#[test]
fn careless_curves_are_refused() {
    for (curve, words) in [
        ("[[1, 1000], [1.5, 3000]]", "H in A/m and then B in T"),
        ("[[1e6, 1]]", "a relative permeability of 0.796"),
        ("[[1000, 1], [3000, 0.9]]", "rise"),
        ("[[1000, 1], [1000.000000001, 1.5]]", "nearly the same H or B"),
        ("[]", "besides the origin"),
        ("[1000, 1]", "points [H, B]"),
        ("[[1000, 1, 2]]", "points [H, B]"),
        ("[[1000, nan]]", "finite"),
        ("7", "the name of a table"),
        ("'lost.csv'", "lost.csv: cannot read"),
        ("[[1000, 1]]\nrelative_permeability = 9", "keep one"),
    ] {
        let message = Scratch::new(&slab(curve, 1.0)).refuse("estimate p.toml");
        assert_says(&message, "p.toml:5: ");
        assert_says(&message, words);
    }
    let in_millitesla = Scratch::new(&slab("[[1000, 1000]]", 1.0)).succeed("estimate p.toml");
    assert_says(&in_millitesla.warnings, "no material reaches");
}

#[test]
fn what_cannot_go_with_a_curve_is_named() {
    let iron = format!("[[region]]\ntags = 2\nbh_curve = {STEEL}\n");
    let air = "[[region]]\nrelative_permeability = 1\n";
    for (before, after, words) in [
        ("", "", "other cells have no permeability"),
        ("[[region]]\npermeability = 1\n", "", "write `relative_permeability`"),
        (air, "mass = 1", "a `mass` term is not supported with the `bh_curve` at line 6"),
        (air, "remanence = [0, 0, 1]", "`remanence` in one cell"),
        (air, "[boundary]\npotential = [0, 'x', 0]", "`potential` on the walls is not supported"),
        (air, "[boundary]\nopen = 'all'", "there is a `bh_curve`"),
    ] {
        let scratch = Scratch::new(&["mesh = 'two_cubes.msh'\n", before, &iron, after].concat());
        assert_says(&scratch.refuse("estimate p.toml"), words);
    }
    let with_inductance = in_workshop(&[&iron, RING, MATRIX].concat());
    assert_says(&with_inductance.refuse("estimate p.toml"), "an inductance is not supported");
}

#[test]
fn a_force_is_called_an_estimate_and_a_flux_linkage_is_not() {
    let iron = format!("[[region]]\ntags = 3\nbh_curve = {STEEL}\n");
    let run = in_workshop(&[&iron, RING, LINKAGE].concat()).succeed("estimate p.toml --bounds");
    let value = |key| number(&run.report["outputs"]["linked"], key);
    assert_eq!(run.report["outputs"]["linked"]["guaranteed"], true);
    assert!((value("lower")..=value("upper")).contains(&value("value")));
    assert!(!run.summary.contains("an estimate"));

    let iron = iron.replace("tags = 3", "tags = 2");
    let pushed = [&iron, "[boundary]\napplied_flux_density = [0.5, 0, 0]\n"].concat();
    let pull = PULL.replace("tags = 2", "tags = [2, 3]");
    let run = in_workshop(&(pushed + &pull)).succeed("estimate p.toml --bounds");
    assert_eq!(run.report["bounds"]["guaranteed"], true);
    assert_eq!(run.report["outputs"]["pull"]["guaranteed"], false);
    assert_says(&run.summary, "an estimate, NOT guaranteed");
}
