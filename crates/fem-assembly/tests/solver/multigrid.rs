//! Multigrid against the factor, with iron, graded and flat cells, handles and cavities.

use curl_equil_fem_assembly::internal::Strategy;
use curl_equil_fem_assembly::*;
use curl_equil_mesh::Mesh;
use curl_equil_testkit::{Random, carve, with_vertices};

const UPWARDS: fn([f64; 3]) -> [f64; 3] = |_| [0.0, 0.0, 1.0];

fn is_central(x: f64) -> bool {
    (x - 0.5).abs() < 0.17
}

/// μ with a closed ring of iron.
fn ring(mesh: &Mesh, contrast: f64) -> Vec<f64> {
    let in_ring = |[x, y, z]: [f64; 3]| {
        (0.17..0.34).contains(&(x - 0.5).abs().max((y - 0.5).abs())) && is_central(z)
    };
    let mu = |cell| if in_ring(mesh.cell_centroid(cell)) { contrast } else { 1.0 };
    (0..mesh.cell_count()).map(mu).collect()
}

fn moved(mesh: &Mesh, map: impl Fn([f64; 3]) -> [f64; 3]) -> Mesh {
    with_vertices(mesh, &mesh.vertices().iter().map(|&x| map(x)).collect::<Vec<_>>())
}

fn length(values: Vec<f64>) -> f64 {
    values.iter().map(|value| value * value).sum::<f64>().sqrt()
}

#[test]
fn multigrid_finds_the_solution_of_the_factor() {
    let cube = Mesh::unit_cube(6).unwrap();
    let with_sides = |mesh: Mesh| {
        mesh.with_neumann_where(|mesh, face| {
            mesh.face_normal(face)[2].abs() < 0.5 && mesh.face_centroid(face)[0] < 0.9
        })
    };
    let tunnel = carve(&cube, |[x, y, _]| !(is_central(x) && is_central(y)));
    let meshes = [
        ("plain", cube.clone()),
        ("graded", moved(&cube, |x| x.map(|c| c.powi(3)))),
        ("flat", moved(&cube, |[x, y, z]| [x, y, 0.02 * z])),
        ("cavity", carve(&cube, |x| !x.into_iter().all(is_central))),
        ("handle", tunnel.clone()),
        ("handle and walls", with_sides(tunnel)),
    ];
    for (name, mesh) in meshes {
        let mesh = Random::new(1).renumber(&mesh).0;
        let mu = ring(&mesh, 1e4);
        let magnets: Vec<_> = (0..mesh.cell_count()).map(|cell| mesh.cell_centroid(cell)).collect();
        let problem = Problem::new(&mesh).permeability(&mu).remanence(&magnets);
        let current = |_: [f64; 3]| [0.0, 0.0, f64::from(name != "handle" && name != "cavity")];
        for p in 0..=1 {
            let [direct, iterative] = [Strategy::Cholesky, Strategy::Multigrid].map(|strategy| {
                Solver::for_problem(problem.strategy(strategy), p)
                    .with_potential()
                    .solve(&current)
                    .unwrap()
            });
            for part in [Solution::flux_density, |solution| solution.potential().unwrap()]
                as [fn(&Solution) -> &PolynomialField; 2]
            {
                let distance = |other: &dyn VectorField| {
                    length(cell_distances(&mesh, part(&direct), other, 4).unwrap())
                };
                let share = distance(part(&iterative)) / distance(&|_| [0.0; 3]);
                assert!(share < 1e-7, "{name}, p = {p}: {share:e}");
            }
        }
    }
}

#[test]
fn iterations_do_not_grow_with_the_mesh_even_with_iron() {
    for (contrast, most) in [(1.0, 30), (1e4, 60)] {
        let [small, large] = [6, 18].map(|n| {
            let mesh = Random::new(2).renumber(&Mesh::unit_cube(n).unwrap()).0;
            let mu = ring(&mesh, contrast);
            let problem = Problem::new(&mesh).permeability(&mu).strategy(Strategy::Multigrid);
            Solver::for_problem(problem, 0).solve(&UPWARDS).unwrap().iterations()
        });
        assert!(large <= most && large < 2 * small, "contrast {contrast}: {small} and {large}");
    }
}

#[test]
fn multigrid_gives_the_same_bits_on_any_number_of_threads() {
    let mesh = Mesh::unit_cube(14).unwrap();
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| Solver::new(&mesh, 0).solve(&UPWARDS).unwrap())
    });
    assert!(one.iterations() > 5);
    assert!(
        (0..mesh.cell_count())
            .all(|cell| one.magnetic_field().mean(cell) == three.magnetic_field().mean(cell))
    );
}

#[test]
fn multigrid_that_stalls_falls_back_or_says_so() {
    let mut random = Random::new(3);
    let sheet = moved(&random.distort(&Mesh::unit_cube(12).unwrap(), 1.0 / 12.0), |[x, y, z]| {
        [x, y, 1e-2 * z]
    });
    let mu: Vec<_> =
        (0..sheet.cell_count()).map(|_| 10f64.powf(random.between(0.0, 6.0))).collect();
    let problem = Problem::new(&sheet).permeability(&mu);
    let solve =
        |strategy| Solver::for_problem(problem.strategy(strategy), 0).solve(&|_| [1.0, 0.0, 1.0]);
    let error = solve(Strategy::StoppedAfter(200)).unwrap_err();
    assert!(matches!(error, Error::NotConverged { iterations: 200, .. }), "{error}");
    let [automatic, direct] = [Strategy::Automatic, Strategy::Cholesky].map(|s| solve(s).unwrap());
    assert!(automatic.iterations() > 200);
    assert!((automatic.field_norm() / direct.field_norm() - 1.0).abs() < 1e-9);
}
