//! Findings for formulas of every kind, and enclosures against values.

use curl_equil_mesh::Mesh;
use curl_equil_mesh::internal::add;
use curl_equil_testkit::Random;

use super::*;
use crate::formula::compile;

const SCALES: Scales = Scales { reach: 2.0, quadrature_degree: 0 };

fn worst_of(findings: impl Iterator<Item = Finding>) -> &'static str {
    let rank = |finding| match finding {
        Finding::Constant { is_zero } => usize::from(!is_zero),
        Finding::Smooth => 2,
        Finding::Steep(_) => 3,
        Finding::Switch(_) => 4,
    };
    ["zero", "constant", "smooth", "steep", "switch"][findings.map(rank).max().unwrap()]
}

/// The worst finding on a mesh of (−1, 1)³, whose faces follow the planes of the axes.
fn worst(mesh: &Mesh, text: &str) -> &'static str {
    let program = compile([text]).unwrap();
    worst_of((0..mesh.cell_count()).map(|cell| program.inspect(mesh.cell_corners(cell), SCALES)))
}

/// The same on those walls whose outer normals are chosen.
fn worst_on_walls(text: &str, is_chosen: fn([f64; 3]) -> bool) -> &'static str {
    let (mesh, program) = (grid(), compile([text]).unwrap());
    let faces = mesh.boundary_faces().filter(|&face| is_chosen(mesh.face_normal(face)));
    worst_of(faces.map(|face| {
        let corners = mesh.face_vertices(face).map(|vertex| mesh.vertices()[vertex]);
        program.inspect_face(corners, mesh.face_normal(face), SCALES)
    }))
}

fn grid() -> Mesh {
    Mesh::cuboid([-1.0; 3], [1.0; 3], [4; 3]).unwrap()
}

#[test]
fn each_kind_of_formula_is_told() {
    for (expected, texts) in [
        ("zero", &["x == 0.3", "hypot(x, y) > 1.5", "(x > 2) * exp(-x^2 * 1e9)"][..]),
        (
            "constant",
            &["x <= 0.5", "floor(2*x)", "mod(x, 1) < 0.5", "sign(sin(2*pi*y))", "x*y > 0"],
        ),
        (
            "constant",
            &["max(abs(x), abs(y)) < 0.5", "x < y", "hypot(x, y) < sqrt(2)", "x^2 < 0.25"],
        ),
        ("constant", &["if(x < 0.3, 2, 2)", "atan2(y, x) > pi/2", "x > 0.3 or x < 0.4"]),
        ("smooth", &["sin(9*x) * exp(3*y)", "exp(-(x^2 + y^2) / 0.2^2)", "abs(x) + min(y, 0.5)"]),
        (
            "smooth",
            &["y / hypot(x + 1.2, y)", "hypot(x - 0.1, y - 0.2)", "(1 + x)^20", "tanh(5*x)"],
        ),
        (
            "steep",
            &[
                "sqrt((x - 0.3)^2)",
                "x + hypot(x - 0.3, 1e-9)",
                "(1e-12 + (hypot(x, y) - 0.3)^4)^0.25",
            ],
        ),
        ("steep", &["1e20 * exp(-46 - (x - 0.3)^2 * 1e6)", "exp(-(1 + (x - 0.3)^2 * 1e4) / 0.01)"]),
        ("smooth", &["sqrt(x^2)", "sqrt((x - 0.3)^2 + 1)", "sqrt((x - 0.3)^2 + (y - 0.1)^2)"]),
        ("smooth", &["sin(2 * atan2(y - 0.1, x - 1.5) + 1)", "if(x > 0, 1 / (x + 0.2), 0)"]),
        ("steep", &["exp(-(x - 0.3)^2 / 0.01^2)", "1 / (1 + 1e4 * (x - 0.3)^2)", "sin(300*x)"]),
        (
            "steep",
            &["1 / cosh(500 * (x - 0.3))", "(1 - (x - 0.3)^2 / 4)^1e5", "2^(-1e5 * (x - 0.3)^2)"],
        ),
        (
            "steep",
            &["(((1 - (x - 0.3)^2 / 4)^16)^16)^16", "tanh(1e3 * (x - 0.3))", "1 / x", "ln(x + 1)"],
        ),
        (
            "switch",
            &["x < 0.499999", "hypot(x - 0.3, y - 0.1) < 1e-7", "abs(x - 0.3)", "round(3*x)"],
        ),
        (
            "switch",
            &["max(0, 1e-4 - hypot(x - 0.3, y - 0.1))", "atan2(y - 0.1, x - 1.5)", "mod(x, 0.3)"],
        ),
        (
            "switch",
            &[
                "x > 0.3 and x < 0.300001",
                "sin(atan2(y - 0.1, x - 1.5) / 2)",
                "x + (y > 0.3) * 1e-9",
            ],
        ),
    ] {
        texts.iter().for_each(|text| assert_eq!(worst(&grid(), text), expected, "{text}"));
    }
}

#[test]
fn a_wall_is_judged_by_its_faces_alone() {
    for (expected, texts) in [
        ("zero", &["z < 0.999", "hypot(x, y, z) < 0.7"][..]),
        ("constant", &["z > 0.999", "x < 0.5", "z > 1 - 1e-12", "sign(z - 0.3)"]),
        ("smooth", &["sin(x) * (z > 0.999)", "x * sin(1e4 * z)", "abs(z - 1)", "sqrt(1 - z)"]),
        ("steep", &["exp(-(x - 0.3)^2 / 0.01^2)", "sin(300 * y)", "1 / hypot(x - 0.3, y, z - 1)"]),
        ("switch", &["x < 0.4999", "hypot(x - 0.3, y - 0.1) < 1e-7", "abs(y - 0.3)"]),
        // Rounding decides these.
        ("switch", &["z >= 1", "z < 1", "floor(z)", "sign(z - 1)", "mod(z, 1)"]),
    ] {
        for text in texts {
            assert_eq!(worst_on_walls(text, |normal| normal[2] > 0.5), expected, "{text}");
        }
    }
    // The first also takes a strip of the side walls.
    assert_eq!(worst_on_walls("z > 0.999", |_| true), "switch");
    assert_eq!(worst_on_walls("z > 1 - 1e-12", |_| true), "constant");
}

#[test]
fn a_box_is_aligned_though_cells_outside_it_cross_its_planes() {
    let grid = grid();
    let inside = |cell| i32::from(grid.cell_centroid(cell).iter().all(|x| x.abs() < 0.5));
    let regions: Vec<_> = (0..grid.cell_count()).map(inside).collect();
    let mesh = Random::new(1).scramble(&grid.with_regions(&regions).unwrap(), 0.5);
    assert_eq!(worst(&mesh, "abs(x) < 0.5"), "switch");
    for text in [
        "abs(x) < 0.5 and abs(y) < 0.5 and abs(z) < 0.5",
        "max(abs(x), max(abs(y), abs(z))) <= 0.5",
        "(x > -0.5) * (x < 0.5) * (y > -0.5) * (y < 0.5) * (z > -0.5) * (z < 0.5)",
        "if(abs(x) > 0.5, 1, if(abs(y) > 0.5 or abs(z) > 0.5, 1, 7))",
    ] {
        assert_eq!(worst(&mesh, text), "constant", "{text}");
    }
}

/// A random formula of this depth, in which a condition is a number like any other.
fn random_formula(random: &mut Random, depth: usize) -> String {
    const UNARY: &str = "sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh exp ln \
            sqrt cbrt abs sign floor ceil round -";
    const BINARY: [&str; 14] = [
        "A + B",
        "A - B",
        "A * B",
        "A / B",
        "A^2",
        "A^B",
        "A^17",
        "atan2(A + 0, B)",
        "hypot(A, B)",
        "mod(A, B)",
        "min(A, B)",
        "max(A, B)",
        "A < B",
        "if(A >= B or A < 0, A, B)",
    ];
    if depth == 0 {
        return ["x", "y", "z", "0.7", "(-2)"][random.below(5)].into();
    }
    let [a, b] = [(); 2].map(|()| format!("({})", random_formula(random, depth - 1)));
    let names: Vec<_> = UNARY.split_whitespace().collect();
    match random.below(2) {
        0 => format!("{}{a}", names[random.below(names.len())]),
        _ => BINARY[random.below(BINARY.len())].replace('A', &a).replace('B', &b),
    }
}

#[test]
fn every_value_lies_in_its_enclosure() {
    let mut random = Random::new(2);
    for case in 0..20_000 {
        let text = random_formula(&mut random, 1 + case % 3);
        let program = compile([&text]).unwrap();
        let centre = scale(2.0, random.vector());
        let size = 0.01f64.powf(random.between(0.0, 1.0));
        let corners = [(); 4].map(|()| add(centre, scale(size, random.vector())));
        let [found] = Interpreter::new(&program, [0.0; 3]).run(corners);
        for _ in 0..8 {
            let weights = [(); 4].map(|()| random.between(0.0, 1.0).powi(4));
            let terms = (0..4).map(|k| scale(weights[k] / weights.iter().sum::<f64>(), corners[k]));
            let mut value = [[0.0]];
            program.evaluate(&[terms.fold([0.0; 3], add)], &mut value);
            let [[value]] = value;
            let is_inside = found.range.distance_from(value) <= 1e-7 * (1.0 + value.abs());
            assert!(is_inside || !value.is_finite(), "{text} is {value} in {corners:?}: {found:?}");
        }
    }
}
