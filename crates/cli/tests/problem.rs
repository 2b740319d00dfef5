//! Loading problem files.

mod common;

use std::fs;

use curl_equil_cli::Result;
use curl_equil_cli::formula::MU0;
use curl_equil_cli::problem::{Permeability, Problem};
use curl_equil_mesh::BoundaryCondition;
use curl_equil_testkit::Random;

const SAMPLE: &str = include_str!("data/two_cubes.toml");

fn load(bytes: impl AsRef<[u8]>) -> Result<Problem> {
    let folder = common::folder();
    let path = folder.path().join("problem.toml");
    fs::write(folder.path().join("unfused.msh"), common::UNFUSED).unwrap();
    fs::write(&path, bytes).unwrap();
    Problem::load(&path)
}

/// Loads `rest`, which starts at line 2.
fn with_mesh(rest: &str) -> Result<Problem> {
    load(format!("mesh = \"two_cubes.msh\"\n{rest}"))
}

fn neumann_count(Problem { mesh, .. }: &Problem) -> usize {
    mesh.faces().filter(|&f| mesh.boundary_condition(f) == Some(BoundaryCondition::Neumann)).count()
}

#[test]
fn a_mesh_alone_is_a_problem() {
    let problem = with_mesh("").unwrap();
    assert_eq!((problem.degree(None), problem.degree(Some(3))), (0, 3));
    assert_eq!((problem.quadrature_degree(3), neumann_count(&problem)), (10, 0));
    let materials = problem.materials;
    assert_eq!(materials.permeability, Permeability::Scalars(vec![1.0; 12]));
    assert!(materials.current.is_zero() && problem.warnings.is_empty());
    assert!(materials.remanence.is_none() && materials.exact_flux_density.is_none());
}

#[test]
fn entries_override_key_by_key_and_coordinates_are_in_the_unit_of_the_mesh() {
    let problem = load(SAMPLE).unwrap();
    assert_eq!((problem.degree(None), problem.quadrature_degree(2)), (2, 9));
    assert_eq!(problem.mesh.bounding_box(), ([0.0; 3], [2e-3, 1e-3, 1e-3]));
    assert_eq!(problem.probes[0].point, [0.5e-3, 0.25e-3, 1e-3]);
    assert_eq!(problem.mesh.regions()[problem.probes[0].cell], 1);
    assert_eq!(neumann_count(&problem), 6);

    let materials = &problem.materials;
    assert_eq!(materials.permeability, Permeability::Scalars([MU0, 1000.0 * MU0].repeat(6)));
    let remanence = materials.remanence.as_ref().unwrap();
    assert_eq!(remanence[0], [0.0; 3]);
    assert!((remanence[1][1] - 1.75).abs() < 1e-14 && remanence[1][2] == 1.2);
    let mut values = [[0.0; 3]; 2];
    materials.current.evaluate(&[0, 1], &[[1e-3, 2e-3, 4e-3]; 2], &mut values).unwrap();
    assert_eq!(values, [[-2.0, 1.0, 0.0], [0.0, 0.0, 4.0]]);
}

#[test]
fn descendants_inherit_and_regions_may_alternate() {
    for (second, scale, shift) in [("'2*z'", 2.0, 0.0), ("5", 0.0, 5.0)] {
        let text = format!(
            "[[region]]\ncurrent = ['x', 'y', 0]\npermeability = 3\n\
             [[region]]\ntags = 2\ncurrent = [0, 0, {second}]\npermeability = 4"
        );
        let mut random = Random::new(1);
        let ancestors: Vec<_> = (0..200).map(|_| random.below(12)).collect();
        let materials = with_mesh(&text).unwrap().materials.inherited(&ancestors);
        let Permeability::Scalars(mu) = &materials.permeability else { panic!("no scalars") };
        for each in [0, 1, 14, 100, 300] {
            let cells: Vec<_> = (0..150).map(|_| random.below(200)).collect();
            let points: Vec<_> = (0..150 * each).map(|_| random.vector()).collect();
            let mut values = vec![[f64::NAN; 3]; points.len()];
            materials.current.evaluate(&cells, &points, &mut values).unwrap();
            for (i, &[x, y, z]) in points.iter().enumerate() {
                let cell = cells[i / each];
                let expected = [([x, y, 0.0], 3.0), ([0.0, 0.0, scale * z + shift], 4.0)];
                assert_eq!((values[i], mu[cell]), expected[ancestors[cell] % 2]);
            }
        }
    }
}

#[test]
fn a_current_that_fails_between_the_centroids_names_its_line() {
    let problem = with_mesh("[[region]]\ncurrent = [0, 0, '1/x']").unwrap();
    let result = problem.materials.current.evaluate(&[0], &[[0.0, 0.5, 1.0]], &mut [[0.0; 3]]);
    let message = result.unwrap_err().to_string();
    assert!(message.contains("toml:3: `current` is not finite at (x, y, z) = (0, 0.5, 1)"));
}

#[test]
fn boundaries_are_named_in_several_ways() {
    for (line, count) in [
        ("neumann = 'all'", 20),
        ("neumann = ['all']", 20),
        ("neumann = 5", 4),
        ("neumann = ['5', 'top']", 4),
        ("neumann = []", 0),
        ("neumann_where = 'z > 0.999 and x > 1'", 2),
    ] {
        assert_eq!(neumann_count(&with_mesh(&format!("[boundary]\n{line}")).unwrap()), count);
    }
}

#[test]
fn faults_name_the_line_and_the_cause() {
    for (text, line, words) in [
        ("degre = 1", 2, "`degree`?"),
        ("degree = 13", 2, "0 to 12"),
        ("degree = -1", 2, "0 to 12"),
        ("degree = 1\ndegree = 2", 3, "duplicate"),
        ("quadrature_degree = 61", 2, "0 to 60"),
        ("length_unit = 'ft'", 2, "\"mm\""),
        ("length_unit = 0", 2, "\"mm\""),
        ("length_unit = mm", 2, "double quotes"),
        ("length_unit = “mm”", 2, "typographic"),
        ("probes = [0, 0, 0]", 2, "list of points"),
        ("probes = [[0, nan, 0]]", 2, "finite"),
        ("probes = [[0, 0, 0],\n[3, 0, 0]]", 3, "outside"),
        ("[[regions]]", 2, "`region`?"),
        ("[[boundary]]", 2, "once"),
        ("[boundary]\ndegree = 1", 3, "top of the file"),
        ("[boundary]\nneumann = 9", 3, "5 \"top\""),
        ("[boundary]\nneumann = 'Top'", 3, "did you mean \"top\""),
        ("[boundary]\nneumann = [5,\n'interface']", 4, "interior"),
        ("[boundary]\nneumann_where = 'z > 5'", 3, "no boundary face"),
        ("[boundary]\nneumann_where = 'z - 1'", 3, "condition"),
        ("[boundary]\nneumann_where = 'log(x - 1) > 0'", 3, "undefined"),
        ("[[region]]\npermeabilty = 1", 3, "`permeability`?"),
        ("[[region]]\ntags = 'coil'", 3, "1 \"air gap\", 2 \"Kern ä\""),
        ("[[region]]\ntags = []", 3, "empty"),
        ("[[region]]\ntags = 1.5", 3, "whole-number"),
        ("[[region]]\ntags = 2\npermeability = 1", 4, "air gap"),
        ("[[region]]\ntags = 1\nexact_flux_density = [0, 0, 0]", 4, "Kern ä"),
        ("[[region]]\npermeability = 1\nrelative_permeability = 1", 4, "both"),
        ("[[region]]\npermeability = 0", 3, "positive"),
        ("[[region]]\npermeability = '1 - x'", 3, "positive"),
        ("[[region]]\npermeability = inf", 3, "finite"),
        ("[[region]]\npermeability = [1, 2]", 3, "diagonal"),
        ("[[region]]\npermeability = [[1, 0, 0], 1, 1]", 3, "three rows"),
        ("[[region]]\npermeability = [1, -2, 3]", 3, "positive"),
        ("[[region]]\npermeability = [[2, 1, 0], [0, 2, 0], [0, 0, 2]]", 3, "symmetric, but"),
        ("[[region]]\npermeability = [[1, 'log(-x)', 0], [0, 1, 0], [0, 0, 1]]", 3, "finite"),
        (
            "[[region]]\npermeability = 1\n[[region]]\ntags = 2\n\
             permeability = [[1, 2, 0], [2, 1, 0], [0, 0, 1]]",
            6,
            "apart, but this is ((1, 2, 0), (2, 1, 0), (0, 0, 1)) H/m in cell",
        ),
        ("[[region]]\nmass = 'x - 1'", 3, "air gap\", at (x, y, z) = (0."),
        ("[[region]]\nmass = -1", 3, "time-harmonic"),
        ("[[region]]\nmass = [1, 1, 1]", 3, "a number or a formula"),
        (
            "[[region]]\nmass = 1\nexact_flux_density = [0, 0, 0]\n\
             [[region]]\ntags = 1\nexact_potential = [0, 0, 0]",
            7,
            "6 of 12 cells with mass",
        ),
        ("[[region]]\npotential = [0, 0, 0]", 3, "under [boundary]"),
        ("[boundary]\npotential = 1", 3, "three"),
        ("[boundary]\npotential = [0, 0, '1/x']", 3, "not finite at (x, y, z) = (0, "),
        ("[[region]]\nremanence = [0, 0, '1/0']", 3, "finite"),
        ("[[region]]\ncurrent = [0, 0, 'sqrt(x - 1)']", 3, "not finite"),
        ("[[region]]\ncurrent = [0, 1]", 3, "three"),
        ("[[region]]\ncurrent = [0,\n'2x', 0]", 4, "column 2"),
    ] {
        let message = with_mesh(text).unwrap_err().to_string();
        assert!(message.contains(&format!("problem.toml:{line}: ")), "{text}: {message}");
        assert!(message.contains(words), "{text}: {message}");
    }
    assert!(load(SAMPLE.replace('\n', "\r")).unwrap_err().to_string().contains("CRLF"));
    assert!(load("").unwrap_err().to_string().contains("no mesh"));
    assert!(load(common::MESH).unwrap_err().to_string().contains("looks like a mesh"));
    assert!(with_mesh(&format!("probes = {}", "[".repeat(100_000))).is_err());
    assert!(with_mesh(&format!("{}a = 1", "a.".repeat(100_000))).is_err());
    assert!(load(vec![b' '; 5 << 20]).unwrap_err().to_string().contains("4 MiB"));
}

#[test]
fn likely_mistakes_are_warnings() {
    assert!(load("mesh = 'unfused.msh'").unwrap().warnings[0].contains("touch"));
    assert!(with_mesh("length_unit = 'mm'").unwrap().warnings[0].contains("not mu0"));
    for (text, words) in [
        ("[boundary]\nmagnetic_field = [1, 0, 0]", "Neumann faces, and there are none"),
        ("[boundary]\npotential = [1, 0, 0]\nneumann = 'all'", "Dirichlet faces, and there are"),
        ("[boundary]\npotential = ['z > 20', 0, 0]", "zero on every face"),
        ("[[region]]\nmass = 'z > 20'", "zero in every cell"),
        ("[[region]]\nexact_flux_density = [0, 0, 0]\nmass = 1", "needs `exact_potential`"),
        ("[[region]]\nexact_potential = [0, 0, 0]\nmass = 1", "needs `exact_flux_density`"),
    ] {
        let Problem { warnings, materials, .. } = with_mesh(text).unwrap();
        let [warning] = &warnings[..] else { panic!("{text}: {warnings:?}") };
        assert!(warning.contains("toml:3: ") && warning.contains(words), "{warning}");
        assert!(materials.exact_flux_density.is_none());
    }
}

#[test]
fn tensors_and_mass_go_by_region_and_are_inherited() {
    let problem = with_mesh(
        "[[region]]\nrelative_permeability = [9, 9, 1]\n[[region]]\ntags = 2\nmass = 5\n\
         permeability = [[4, '0.1 + 0.2', 0], [0.3, 3, 1], [0, 1, 'if(x > 1, 2, -1)']]",
    );
    let Problem { materials, warnings, .. } = problem.unwrap();
    assert!(warnings.is_empty());
    let materials = materials.inherited(&[1, 0]);
    let laminated = [[9.0 * MU0, 0.0, 0.0], [0.0, 9.0 * MU0, 0.0], [0.0, 0.0, MU0]];
    let full = [[4.0, 0.1 + 0.2, 0.0], [0.1 + 0.2, 3.0, 1.0], [0.0, 1.0, 2.0]];
    assert_eq!(materials.permeability, Permeability::Tensors(vec![full, laminated]));
    assert_eq!(materials.mass, Some(vec![5.0, 0.0]));

    let plain = with_mesh("[[region]]\npermeability = [2, 2, 2]\nmass = 0").unwrap().materials;
    assert_eq!((plain.permeability, plain.mass), (Permeability::Scalars(vec![2.0; 12]), None));
}

#[test]
fn windows_paths_work_or_are_explained() {
    assert_eq!(load(r"mesh = '.\two_cubes.msh'").unwrap().mesh.cell_count(), 12);
    for text in [r#"mesh = ".\two_cubes.msh""#, r#"mesh = "C:\Users\coil.msh""#] {
        assert!(load(text).unwrap_err().to_string().contains("single quotes"), "{text}");
    }
    assert!(load(r"mesh = 'C:\coil.msh'").unwrap_err().to_string().contains("problem.toml:1: "));
}

#[test]
fn encodings_give_the_clean_result_or_are_named() {
    let clean = load(SAMPLE).unwrap().materials.permeability;
    let marked = format!("\u{feff}{}", SAMPLE.replace('\n', " \r\n").replace(" = ", "\t=\t"));
    let little: Vec<_> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let big: Vec<_> = marked.encode_utf16().flat_map(u16::to_be_bytes).collect();
    let western: Vec<_> = SAMPLE.chars().map(|c| c as u8).collect();
    let decomposed = SAMPLE.replace(" ä", "\u{a0}a\u{308}");
    for bytes in [marked.into_bytes(), little, big, western, decomposed.into_bytes()] {
        assert_eq!(load(bytes).unwrap().materials.permeability, clean);
    }
}
