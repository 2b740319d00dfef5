//! Coils, sheets, an applied field and open walls.

use std::fs;

use curl_equil::Mesh;
use curl_equil_cli::formula::MU0;
use curl_equil_mesh_io::write_gmsh;
use curl_equil_testkit::carve;
use serde_json::{Value, json};

use crate::scratch::*;
use crate::verdicts::assert_withdrawn;

pub const RING: &str =
    "[[coil]]\nname = 'ring'\ntags = 2\nturns = 200\ncurrent = 4\naxis = [0, 0, 1]\n";
pub const BAR: &str =
    "[[coil]]\ntags = [3, 4]\ncurrent = 8\nkind = 'massive'\nterminals = [11, 12]\n";
pub const OPEN: &str = "[boundary]\nopen = 'all'\n";
const MAGNET: &str = "[[region]]\ntags = 3\nremanence = [0, 0, 1]\n";
/// The energy of that magnet in free space, where a cube has a demagnetising factor of 1/3.
const MAGNET_ENERGY: f64 = 8e-9 / (6.0 * MU0);

/// The cube (−3, 3)³ of air, 1. The core 3 is (−1, 1)³, the ring 2 lies round it, and the leads 4
/// join it to the bottom 11 and the top 12. The other walls are 13. The core's sides are 21 to 24,
/// anticlockwise from x = 1.
fn workshop() -> Mesh {
    let mesh = Mesh::cuboid([-3.0; 3], [3.0; 3], [6; 3]).unwrap();
    let region = |cell| {
        let [x, y, z] = mesh.cell_centroid(cell).map(|x| x.abs() as i32);
        match (x.max(y), z) {
            (1, 0) => 2,
            (0, 0) => 3,
            (0, _) => 4,
            _ => 1,
        }
    };
    let regions: Vec<_> = (0..mesh.cell_count()).map(region).collect();
    let tag = |face| {
        let [x, y, z] = mesh.face_centroid(face);
        let (first, second) = mesh.face_cells(face);
        let tag = match second {
            None if z < -2.9 => 11,
            None if z > 2.9 => 12,
            None => 13,
            Some(second) if regions[first] * regions[second] == 6 => {
                21 + [x, y, -x, -y].iter().position(|&along| along > 0.9)? as i32
            }
            Some(_) => return None,
        };
        Some((mesh.face_vertices(face), tag))
    };
    let tags: Vec<_> = mesh.faces().filter_map(tag).collect();
    mesh.with_regions(&regions).unwrap().with_face_tags(&tags).unwrap()
}

/// A problem on that mesh, in mm. `tables` starts at line 6.
pub fn in_workshop(tables: &str) -> Scratch {
    let scratch = Scratch::new(&format!(
        "mesh = 'box.msh'\nlength_unit = 'mm'\nprobes = [[0.1, 0.2, 0.3]]\n\
         [[region]]\nrelative_permeability = 1\n{tables}"
    ));
    write_gmsh(scratch.path("box.msh"), &workshop()).unwrap();
    scratch
}

/// Sheets round the core that stand for `MAGNET`. The first has its current times `factor`.
fn solenoid(factor: &str) -> String {
    let first = format!("0, '({factor}) / mu0'");
    let currents = [&first, "'-1/mu0', 0", "0, '-1/mu0'", "'1/mu0', 0"];
    let sheet = |(tag, current)| format!("[[sheet]]\ntags = {tag}\ncurrent = [{current}, 0]\n");
    (21..).zip(currents).map(sheet).collect()
}

fn steps(run: &Run) -> &[Value] {
    let steps = run.report["steps"].as_array().unwrap();
    assert!(steps.len() > 1);
    steps
}

fn energies(step: &Value) -> [f64; 2] {
    assert_eq!(step["bounds"]["guaranteed"], true, "{step}");
    ["bounds/energy_lower", "bounds/energy_upper"].map(|key| number(step, key))
}

#[track_caller]
fn assert_encloses(step: &Value, energy: f64) {
    let [least, most] = energies(step);
    assert!(least <= energy && energy <= most, "{energy} is outside {least} to {most}");
}

#[test]
fn coils_are_quiet_and_show_their_currents() {
    let scratch = in_workshop(&[RING, BAR].concat());
    let run = scratch.succeed("estimate p.toml --bounds --vtu v.vtu");
    assert_eq!([&run.report["warnings"], &run.report["bounds"]["caveats"]], [&json!([]); 2]);
    assert!(energies(&run.report)[0] > 0.0 && number(&run.report, "probes/0/flux_density/2") > 0.0);
    assert_eq!(keys(&run.report["coils"]), "ring 3, 4");
    let value = |key| number(&run.report["coils"], key);
    assert_eq!(value("ring/ampere_turns"), 800.0);
    assert!(value("ring/density_min") < 4e8 && 4e8 < value("ring/density_max"));
    assert_close(value("3, 4/density_min"), 2e6, 1e-8);
    assert_close(value("3, 4/density_max"), 2e6, 1e-8);
    assert_says(&run.summary, "\"3, 4\"  8             2e6 to 2e6");
    assert_says(&fs::read_to_string(scratch.path("v.vtu")).unwrap(), r#"Name="current""#);
}

#[test]
fn a_coil_adds_to_the_current_of_its_region() {
    let energy =
        |tables: &str| number(&in_workshop(tables).succeed("estimate p.toml").report, "energy");
    let region = "[[region]]\ntags = [3, 4]\ncurrent = [0, 0, 2e6]\n";
    assert_close(energy(&[BAR, region].concat()), 4.0 * energy(region), 1e-8);
}

#[test]
fn open_walls_bracket_the_energy_of_free_space() {
    // The sheets have the magnet's B, which has twice the energy of its H.
    for (source, energy) in [(MAGNET.into(), MAGNET_ENERGY), (solenoid("1"), 2.0 * MAGNET_ENERGY)] {
        let run = in_workshop(&(source + OPEN)).succeed("estimate p.toml --bounds --degree 1");
        assert_eq!(run.report["warnings"], json!([]));
        assert_encloses(&run.report, energy);
        let truncation = number(&run.report, "bounds/truncation");
        assert!(0.0 < truncation && truncation < number(&run.report, "bounds/upper"));
        assert_says(&run.summary, "are for unbounded space.\nThe box causes ");
        assert_says(&run.summary, "no open walls or sheets");
    }
}

#[test]
fn a_small_box_stops_the_loop() {
    let scratch = in_workshop(&[MAGNET, OPEN].concat());
    let run = scratch.succeed("adapt p.toml --tolerance 0.01 --degree 2 --no-output");
    assert_eq!(run.report["stop"], "open_walls");
    assert_says(&run.summary, "mesh a larger box of air. The tolerance is NOT met.");
    assert_says(&run.summary, "Refining will not remove that part");
}

/// The B of `MAGNET` in free space, as formulas: that of the charges on its poles, plus its remanence.
fn flux_density_of_magnet() -> String {
    let sum_over_corners = |term: &str| {
        let at_corner = |corner: i32| {
            let [a, b, c] = [0, 1, 2].map(|axis| 2 * (corner >> axis & 1) - 1);
            let term = term.replace('X', &format!("(x - {a})"));
            let term = term.replace('Y', &format!("(y - {b})"));
            format!("{} * {} / (4 * pi)", a * b * c, term.replace('Z', &format!("(z - {c})")))
        };
        (0..8).map(at_corner).collect::<Vec<_>>().join(" + ")
    };
    let [x, y, z] = [
        "asinh(-Y / hypot(X, Z))",
        "asinh(-X / hypot(Y, Z))",
        "atan(X * Y / (Z * hypot(X, Y, Z)))",
    ]
    .map(sum_over_corners);
    format!("['{x}', '{y}', '{z} + (max(abs(x), abs(y), abs(z)) < 1)']")
}

#[test]
fn an_exact_field_is_not_blamed_for_the_energy_outside_the_mesh() {
    let exact = format!("exact_flux_density = {}\n", flux_density_of_magnet());
    let run = in_workshop(&[&exact, MAGNET, OPEN].concat())
        .succeed("estimate p.toml --bounds --degree 2");
    assert_eq!(run.report["warnings"], json!([]));
    assert!(number(&run.report, "error") < number(&run.report, "bounds/upper"));
    assert_says(&run.summary, "inside the mesh");
}

/// Every step, and the mesh that is written, must bracket the energy of the problem.
fn adapt_with(refiner: &str, budget: usize) {
    let scratch = in_workshop(&[&solenoid("1"), &RING.replace("= 4", "= 0"), OPEN].concat());
    let arguments =
        format!("adapt p.toml --bounds --max-dofs {budget} --output out --refiner {refiner}");
    let run = scratch.succeed(&arguments);
    assert_eq!(run.report["warnings"], json!([]));
    steps(&run).iter().for_each(|step| assert_encloses(step, 2.0 * MAGNET_ENERGY));
    fs::rename(scratch.path("out/mesh.msh"), scratch.path("box.msh")).unwrap();
    let again = scratch.succeed("estimate p.toml --bounds").report;
    assert_close(number(&again, "energy"), number(steps(&run).last().unwrap(), "energy"), 1e-8);
    assert_encloses(&again, 2.0 * MAGNET_ENERGY);

    let run = in_workshop(BAR).succeed(&arguments);
    let least = steps(&run).iter().map(|step| energies(step)[0]).fold(0.0, f64::max);
    for step in steps(&run) {
        assert_close(number(step, "coils/3, 4/density_min"), 2e6, 1e-8);
        assert!(0.0 < least && least <= energies(step)[1]);
    }
}

#[test]
fn bisection_keeps_the_devices() {
    adapt_with("bisection", 2500);
}

#[test]
#[ignore = "needs MMG3D: pip install mmgpy"]
fn remeshing_keeps_the_devices_or_refuses_them_at_once() {
    adapt_with("mmg", 9000);
    let part_of_wall = [MAGNET, "[boundary]\nopen_where = 'x > 0'"].concat();
    for (tables, words) in [(solenoid("1.1"), "correction"), (part_of_wall, "a part of one")] {
        let message = in_workshop(&tables).refuse("adapt p.toml --refiner mmg");
        assert_says(&message, words);
        assert_says(&message, "--refiner bisection");
    }
}

#[test]
fn sheets_that_leak_a_little_are_corrected_once() {
    let run =
        in_workshop(&solenoid("1.1")).succeed("adapt p.toml --bounds --max-dofs 2200 --no-output");
    assert_eq!(run.warnings.matches("nearest conserved current on the sheets").count(), 1);
    assert_says(&run.summary, "corrected current of the sheets");
    for step in steps(&run) {
        // The four sides get their mean, 1.025.
        assert_close(number(step, "sheet_current_removed"), (0.0075_f64 / 4.21).sqrt(), 1e-8);
        assert_eq!(step["bounds"]["caveats"], json!(["for the corrected current"]));
    }
}

#[test]
fn a_sheet_that_the_mesh_does_not_resolve_loses_the_guarantee() {
    for (factor, words) in [
        ("1 + (hypot(y - 0.4, z - 0.3) < 1e-6)", "`current` switches on the sheet"),
        ("1 + exp(-hypot(y - 0.4, z - 0.3)^2 / 1e-10)", "waves on the sheet"),
    ] {
        assert_withdrawn(
            &in_workshop(&solenoid(factor)).succeed("estimate p.toml --bounds"),
            words,
        );
    }
}

#[test]
fn an_applied_field_is_part_of_every_result() {
    let scratch = in_workshop(
        "exact_flux_density = [0, 0, 0.1]\n\
         [boundary]\nneumann = 11\napplied_flux_density = [0, 0, '1/10']",
    );
    let run = scratch.succeed("estimate p.toml --bounds");
    let value = |key| number(&run.report, key);
    assert_eq!(run.report["warnings"], json!([]));
    assert_close(value("probes/0/flux_density/2"), 0.1, 1e-9);
    assert_close(value("probes/0/magnetic_field/2"), 0.1 / MU0, 1e-9);
    assert_close(value("bounds/energy_lower"), 216e-9 * 0.01 / (2.0 * MU0), 1e-8);
    assert!(value("error").max(value("bounds/upper")) < 1e-8 * value("field_norm"));
}

#[test]
fn walls_that_spoil_an_applied_field_are_named() {
    let applied = "[boundary]\napplied_flux_density = [0, 0, 0.1]\n";
    let iron = |tag| format!("[[region]]\ntags = {tag}\nrelative_permeability = 50");
    let warnings = |scratch: Scratch| scratch.succeed("estimate p.toml").warnings;
    assert_eq!(warnings(in_workshop(&format!("{applied}{}", iron(3)))), "");
    assert_says(&warnings(in_workshop(&format!("{applied}{}", iron(4)))), "make it Neumann");
    assert_says(&warnings(in_workshop(&format!("{applied}neumann = 13"))), "no symmetry plane");

    let hollow = Scratch::new(&format!("mesh = 'cube.msh'\n{applied}"));
    let shell = carve(&Mesh::unit_cube(3).unwrap(), |x| x.iter().any(|x| (x - 0.5).abs() > 0.17));
    write_gmsh(hollow.path("cube.msh"), &shell).unwrap();
    assert_says(&warnings(hollow), "inner Dirichlet wall");
}
