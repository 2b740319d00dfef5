//! Damaged formulas and problem files are accepted with sound values, or refused with a place.

use std::path::Path;

use curl_equil::Mesh;
use curl_equil_cli::formula::compile;
use curl_equil_cli::problem::Settings;
use curl_equil_mesh_io::write_gmsh;
use curl_equil_testkit::Random;

fn mutate(text: &str, random: &mut Random) -> String {
    let pieces: Vec<_> =
        "( ) [ ] { \" ' \\ , . - ^ = < \n \0 ä 0 9 1e308 nan x not sin( all".split(' ').collect();
    let mut text: Vec<char> = text.chars().collect();
    for _ in 0..=random.below(3) {
        let start = random.below(text.len());
        let end = text.len().min(start + random.below(4));
        let insert = match random.below(3) {
            0 => Vec::new(),
            1 => pieces[random.below(pieces.len())].chars().collect(),
            _ => text.iter().skip(random.below(text.len())).take(8).copied().collect(),
        };
        text.splice(start..end, insert);
    }
    text.into_iter().collect()
}

#[test]
fn damaged_formulas() {
    let clean = "if(0 < x <= 1 and not y > 2, -3*pi^2*sin(pi*x)*cos(pi*x), hypot(y, z)**-1.5e0)";
    let (mut random, mut accepted) = (Random::new(1), 0);
    for _ in 0..20_000 {
        let text = mutate(clean, &mut random);
        match compile([&text]) {
            Err(error) => assert!((1..=text.chars().count() + 1).contains(&error.column)),
            Ok(program) => {
                let (point, mut alone, mut joint) = ([random.vector()], [[0.0]], [[0.0; 2]]);
                program.evaluate(&point, &mut alone);
                compile([clean, &text]).unwrap().evaluate(&point, &mut joint);
                assert_eq!(alone[0][0].to_string(), joint[0][1].to_string(), "{text}");
                accepted += 1;
            }
        }
    }
    assert!(accepted > 500, "{accepted}");
}

/// Loads so many damaged copies of a problem, of which one in twenty must be accepted.
fn load_damaged(clean: &str, mesh: &[u8], count: usize) {
    let (mut random, mut accepted) = (Random::new(2), 0);
    for _ in 0..count {
        let text = mutate(clean, &mut random);
        let settings = Settings::decode(text.as_bytes(), Path::new("p.toml"));
        match settings
            .and_then(|settings| settings.load_with(|reader, path| reader.read_bytes(mesh, path)))
        {
            Err(refusal) => assert!(refusal.to_string().starts_with("p.toml:"), "{refusal}"),
            Ok(problem) => {
                let laws = problem.materials.curves.laws();
                laws.put_in(problem.materials.on(&problem.mesh)).check().unwrap();
                let mut densities = problem.devices.coils.iter().flat_map(|c| c.density_range());
                assert!(densities.all(f64::is_finite), "{text}");
                accepted += 1;
            }
        }
    }
    assert!(20 * accepted > count, "{accepted}");
}

#[test]
fn damaged_problem_files() {
    load_damaged(include_str!("data/two_cubes.toml"), include_bytes!("data/two_cubes.msh"), 10_000);
}

#[test]
fn damaged_curves() {
    let clean = "mesh = 'two_cubes.msh'\n[[region]]\nrelative_permeability = 1\n\
                 [[region]]\ntags = 2\nbh_curve = [[0, 0], [200, 1.0], [1.5e3, '3/2'], [40000, 2.1]]";
    load_damaged(clean, include_bytes!("data/two_cubes.msh"), 3_000);
}

#[test]
fn damaged_devices() {
    let mesh = Mesh::cuboid([-1.5, -1.5, 0.0], [1.5, 1.5, 1.0], [3, 3, 1]).unwrap();
    let is_central = |cell| mesh.cell_centroid(cell)[..2].iter().all(|x| x.abs() < 0.5);
    let regions: Vec<_> = (0..mesh.cell_count()).map(|c| 9 * i32::from(is_central(c))).collect();
    let tag = |face| match mesh.face_centroid(face) {
        [.., z] if z < 1e-9 => Some(1),
        [.., z] if z > 1.0 - 1e-9 => Some(9),
        [x, ..] => ((x - 0.5).abs() < 1e-9).then_some(19),
    };
    let tags: Vec<_> =
        mesh.faces().filter_map(|f| Some((mesh.face_vertices(f), tag(f)?))).collect();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("ring.msh");
    write_gmsh(&path, &mesh.with_regions(&regions).unwrap().with_face_tags(&tags).unwrap())
        .unwrap();
    load_damaged(include_str!("data/devices.toml"), &std::fs::read(path).unwrap(), 3_000);
}
