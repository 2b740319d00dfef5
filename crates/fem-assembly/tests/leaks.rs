//! Currents that are conserved, currents that are not, and their correction.

use curl_equil_fem_assembly::*;
use curl_equil_mesh::Mesh;
use curl_equil_testkit::{Random, carve, with_vertices};

fn leak(mesh: &Mesh, current: &dyn VectorField) -> String {
    find_leak(mesh, current).unwrap().map(|leak| leak.to_string()).unwrap_or_default()
}

fn ring() -> Mesh {
    carve(&Mesh::cuboid([-1.5, -1.5, 0.0], [1.5, 1.5, 1.0], [3, 3, 1]).unwrap(), |x| {
        x[0].abs().max(x[1].abs()) > 0.5
    })
}

#[test]
fn a_conserved_current_passes_however_rough_and_wherever_the_mesh_is() {
    let cube = Random::new(1).scramble(&Mesh::unit_cube(2).unwrap(), 0.5);
    for (size, offset) in [(1.0, 0.0), (1e-6, 0.0), (1e3, 0.0), (1.0, 1e5)] {
        let moved: Vec<_> =
            cube.vertices().iter().map(|x| x.map(|c| size * (c + offset))).collect();
        let rough = |x: [f64; 3]| {
            let [x, y, z] = x.map(|c| 40.0 * (c / size - offset));
            [x.sin() * y.cos(), -x.cos() * y.sin() + z.sin(), (x - y).abs()]
        };
        assert_eq!(leak(&with_vertices(&cube, &moved), &rough), "");
    }
    assert_eq!(
        leak(&cube, &|[x, y, _]: [f64; 3]| [0.0, 0.0, (900.0 * x).sin() * (700.0 * y).cos()]),
        ""
    );
    let shear = |[x, _, _]: [f64; 3]| [0.0, 0.0, f64::from(x < 0.5)];
    assert_eq!(leak(&Mesh::unit_cube(2).unwrap(), &shear), "");
    assert!(
        correct_current(&cube, &|[x, y, _]: [f64; 3]| [y.sin(), x.exp(), 0.0], 0)
            .unwrap()
            .is_none()
    );
}

#[test]
fn each_kind_of_leak_is_named() {
    let cube = Mesh::unit_cube(2).unwrap();
    assert!(leak(&cube, &|[x, _, _]: [f64; 3]| [1.0 + 1e-3 * x, 0.0, 0.0]).contains("divergence"));
    let ends = |[_, _, z]: [f64; 3]| [0.0, 0.0, f64::from(z < 0.5)];
    assert!(leak(&cube, &ends).contains("jumps"));
    assert_eq!(find_leak(&cube, &ends).unwrap().unwrap().position()[2], 0.5);
    assert!(matches!(Solver::new(&cube, 0).solve(&ends), Err(Error::Leak(_))));
    assert!(matches!(Solver::new(&cube, 0).solve_corrected(&ends), Err(Error::LargeLeak { .. })));
    let walled = cube.with_neumann_where(|mesh, face| mesh.face_tag(face) == Some(6));
    assert!(leak(&walled, &|_| [0.0, 1.0, 1e-3]).contains("Neumann"));

    // The stream function max(|x|, |y|) is constant on both rims of the ring.
    let round = |[x, y, _]: [f64; 3]| {
        if x.abs() > y.abs() { [0.0, x.signum(), 0.0] } else { [-y.signum(), 0.0, 0.0] }
    };
    assert_eq!(leak(&ring(), &round), "");
    assert!(leak(&ring().with_neumann_where(|_, _| true), &round).contains("net flow"));
    let between_plates =
        Mesh::unit_cube(2).unwrap().with_neumann_where(|mesh, face| mesh.face_tag(face) < Some(5));
    assert!(leak(&between_plates, &|_| [0.0, 0.0, 1.0]).contains("net flow"));
}

#[test]
fn a_coil_on_a_faceted_mesh_is_corrected_on_its_own_cells() {
    let mesh = Random::new(2)
        .renumber(&Mesh::cuboid([-3.0, -3.0, 0.0], [3.0, 3.0, 3.0], [6, 6, 3]).unwrap())
        .0;
    let in_coil = |cell: usize| {
        let [x, y, z] = mesh.cell_centroid(cell);
        (1.0..2.0).contains(&x.abs().max(y.abs())) && (1.0..2.0).contains(&z)
    };
    let coil = ByCell::new(|cell, [x, y, _]: [f64; 3]| {
        [-y.powi(5), x.powi(5), 0.0]
            .map(|c| f64::from(in_coil(cell)) * c / x.powi(5).hypot(y.powi(5)))
    });
    for p in 0..3 {
        let (solution, corrected) = Solver::new(&mesh, p).solve_corrected(&coil).unwrap();
        let corrected = corrected.unwrap();
        assert!(solution.field_norm() > 0.0 && in_coil(corrected.leak().cell()));
        assert_eq!(leak(&mesh, &corrected), "");
        let norms = |a: &dyn VectorField, b: &dyn VectorField| {
            cell_distances(&mesh, a, b, 2 * corrected.field().degree() + 6).unwrap()
        };
        let squared = |values: Vec<f64>| values.iter().map(|v| v * v).sum::<f64>();
        let (zero, kept) = (|_| [0.0; 3], norms(&corrected, &|_| [0.0; 3]));
        assert!((0..mesh.cell_count()).all(|cell| in_coil(cell) || kept[cell] == 0.0));
        // A projection obeys Pythagoras.
        let (whole, removed) = (squared(norms(&coil, &zero)), squared(norms(&coil, &corrected)));
        assert!((squared(kept) + removed - whole).abs() < 1e-9 * whole);
        assert!((corrected.share_removed().powi(2) - removed / whole).abs() < 1e-9);
    }
}

#[test]
fn a_small_forbidden_net_current_is_removed() {
    let mesh =
        Mesh::unit_cube(2).unwrap().with_neumann_where(|mesh, face| mesh.face_tag(face) < Some(5));
    let corrected =
        correct_current(&mesh, &|[x, _, _]: [f64; 3]| [0.0, 0.0, x - 0.45], 1).unwrap().unwrap();
    let balanced = |[x, _, _]: [f64; 3]| [0.0, 0.0, x - 0.5];
    assert!(cell_distances(&mesh, &corrected, &balanced, 2).unwrap().iter().all(|&d| d < 1e-11));
}

#[test]
fn kinks_and_jumps_at_any_place_are_no_leak() {
    let mut random = Random::new(3);
    for _ in 0..300 {
        let mesh = random.scramble(&Mesh::unit_cube(2).unwrap(), 0.5);
        // A current along one direction that varies only across it. Many planes make sure that some
        // pass between the points of a difference quotient.
        let [along, other] = [random.vector(), random.vector()];
        let across = [0, 1, 2].map(|k| {
            along[(k + 1) % 3] * other[(k + 2) % 3] - along[(k + 2) % 3] * other[(k + 1) % 3]
        });
        let planes = 10f64.powf(random.between(0.0, 4.0));
        let profiles: [fn(f64) -> f64; 3] =
            [|t| t.floor() % 2.0, |t| t.sin().abs(), |t| t.sin().abs().sqrt()];
        for profile in profiles {
            let current = |x: [f64; 3]| {
                let height = profile(planes * (0..3).map(|k| across[k] * x[k]).sum::<f64>());
                along.map(|c| c * height)
            };
            assert_eq!(leak(&mesh, &current), "", "{planes} planes");
        }
    }
}

#[test]
fn a_leak_of_typed_digits_is_left_alone() {
    let walled =
        Mesh::unit_cube(2).unwrap().with_neumann_where(|mesh, face| mesh.face_tag(face) > Some(4));
    let current = |[x, _, _]: [f64; 3]| [1.0 + 1e-6 * x, 0.0, 1e-6];
    assert!(Solver::new(&walled, 1).solve_corrected(&current).unwrap().1.is_none());
}

/// Two bars along z that do not touch, with sections of 4 and 1, and the given current in each.
fn bars(large: fn([f64; 3]) -> f64, small: fn([f64; 3]) -> f64) -> (Mesh, impl VectorField) {
    let mesh = Mesh::cuboid([0.0; 3], [6.0, 4.0, 2.0], [6, 4, 2]).unwrap();
    let current = move |point: [f64; 3]| {
        let within = |x: [f64; 2], y: [f64; 2]| {
            (x[0]..x[1]).contains(&point[0]) && (y[0]..y[1]).contains(&point[1])
        };
        let density = match (within([1.0, 3.0], [1.0, 3.0]), within([4.0, 5.0], [1.0, 2.0])) {
            (true, _) => large(point),
            (_, true) => small(point),
            _ => 0.0,
        };
        [0.0, 0.0, density]
    };
    (mesh, current)
}

#[test]
fn each_conductor_is_judged_by_itself() {
    let (mesh, current) = bars(|_| 1e6, |[_, _, z]| 1.0 - z);
    match correct_current(&mesh, &current, 1) {
        Err(Error::LargeLeak { leak, .. }) => assert!(leak.position()[0] > 4.0),
        other => panic!("{other:?}"),
    }

    // The large bar is conserved, though no polynomial holds it.
    let (mesh, current) = bars(|[x, ..]| 1e6 * f64::from(x < 1.7), |[_, _, z]| 1.0 - 0.1 * z);
    let corrected = correct_current(&mesh, &current, 1).unwrap().unwrap();
    let [small] = corrected.conductors() else { panic!("{corrected:?}") };
    assert!((0.03..0.07).contains(&small.share_removed()) && corrected.share_removed() < 1e-6);
    assert!(small.net_currents().unwrap().iter().all(|net| (net - 0.9).abs() < 1e-3), "{small:?}");
    let changes = cell_distances(&mesh, &corrected.over(&current), &current, 8).unwrap();
    assert!(
        (0..mesh.cell_count())
            .all(|cell| mesh.cell_centroid(cell)[0] > 4.0 || changes[cell] == 0.0)
    );
}

#[test]
fn the_correction_is_the_same_for_every_degree_and_as_small_as_the_leak() {
    let mesh = Mesh::unit_cube(2).unwrap();
    let current = |[x, y, z]: [f64; 3]| [0.0, 0.0, (3.0 * x + 2.0 * y).cos() + 2e-3 * z];
    let [low, high] = [0, 5].map(|p| correct_current(&mesh, &current, p).unwrap().unwrap());
    assert!(cell_distances(&mesh, &low, &high, 8).unwrap().iter().all(|&d| d < 1e-14));
    assert!(low.share_removed() < 1e-3, "{}", low.share_removed());
}
