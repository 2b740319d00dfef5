//! The solver against the discrete problem itself, on every kind of topology.

#[path = "solver/assembly.rs"]
mod assembly;
#[path = "solver/multigrid.rs"]
mod multigrid;

use curl_equil_fem_assembly::*;
use curl_equil_mesh::Mesh;
use curl_equil_testkit::{Random, carve, seeded};
use faer::Mat;
use proptest::prelude::*;
use sprs::CsMat;

const ZERO: fn([f64; 3]) -> [f64; 3] = |_| [0.0; 3];

fn times(matrix: &CsMat<f64>, x: &[f64]) -> Vec<f64> {
    matrix.outer_iterator().map(|row| row.iter().map(|(k, a)| a * x[k]).sum()).collect()
}

fn length(x: &[f64]) -> f64 {
    x.iter().map(|x| x * x).sum::<f64>().sqrt()
}

fn distance(mesh: &Mesh, a: &dyn VectorField, b: &dyn VectorField) -> f64 {
    length(&cell_distances(mesh, a, b, 12).unwrap())
}

/// A ball, a ring, a shell, and two bodies.
fn shape(kind: usize) -> Mesh {
    let middle = |x: f64| (x - 1.5).abs() < 0.5;
    let block = |n: [usize; 3]| Mesh::cuboid([0.0; 3], n.map(|n| n as f64), n).unwrap();
    match kind {
        0 => block([2, 2, 1]),
        1 => carve(&block([3, 3, 1]), |x| !(middle(x[0]) && middle(x[1]))),
        2 => carve(&block([3, 3, 3]), |x| !x.into_iter().all(middle)),
        _ => carve(&block([3, 2, 1]), |x| !middle(x[0])),
    }
}

proptest! {
    #![proptest_config(seeded(4))]

    /// The current is the curl of a field with no trace on Neumann faces, so it is compatible
    /// whatever the topology. A_h must then solve the assembled system and be orthogonal to its
    /// whole null space, which an eigenvalue solver finds independently.
    #[test]
    fn the_potential_solves_the_discrete_problem_and_is_orthogonal_to_the_kernel(seed: u64) {
        let mut random = Random::new(seed);
        for (kind, p, neumann_share) in (0..4).flat_map(|kind| [(kind, 0, 0.0), (kind, 0, 1.0), (kind, usize::from(kind != 2), 0.5)]) {
            let plain = random.scramble(&shape(kind), 1.0);
            let neumann: Vec<_> = plain.faces().map(|_| random.between(0.0, 1.0) < neumann_share).collect();
            let mesh = plain.clone().with_neumann_where(|_, face| neumann[face.index()]);
            let swapped = plain.with_neumann_where(|_, face| !neumann[face.index()]);
            let fluxes = NedelecSpace::new(&swapped, p).unwrap();
            let current = fluxes.field(&random.values(fluxes.dimension())).unwrap().curl(&mesh).unwrap();
            let mu: Vec<_> = (0..mesh.cell_count()).map(|_| random.between(1.0, 10.0)).collect();
            let solution = Solver::new(&mesh, p).permeability(&mu).with_potential().solve(&current).unwrap();

            let (space, potential) = (NedelecSpace::new(&mesh, p).unwrap(), solution.potential().unwrap());
            prop_assert_eq!(space.dimension(), solution.unknowns());
            let (x, stiffness) = (space.interpolate(potential).unwrap(), space.stiffness(Some(&mu)).unwrap());
            let size = distance(&mesh, potential, &ZERO) + 1.0;
            prop_assert!(distance(&mesh, &space.field(&x).unwrap(), potential) < 1e-11 * size);
            prop_assert!(distance(&mesh, &potential.curl(&mesh).unwrap(), solution.flux_density()) < 1e-11 * size);
            let load = space.load(&current).unwrap();
            let residual: Vec<_> = times(&stiffness, &x).iter().zip(&load).map(|(ax, b)| ax - b).collect();
            prop_assert!(length(&residual) <= 1e-10 * (1.0 + length(&load)));

            let n = space.dimension();
            let dense = Mat::from_fn(n, n, |i, k| stiffness.get(i, k).copied().unwrap_or(0.0));
            let (eigen, weighted) = (dense.self_adjoint_eigen(faer::Side::Lower).unwrap(), times(&space.mass(), &x));
            for k in (0..n).filter(|&k| eigen.S()[k] < 1e-9) {
                let product: f64 = (0..n).map(|i| eigen.U()[(i, k)] * weighted[i]).sum();
                prop_assert!(product.abs() < 1e-9 * size, "shape {kind}: {product}");
            }
        }
    }
}

#[test]
fn the_space_holds_first_kind_fields_and_their_energies() {
    let mesh =
        Random::new(1).scramble(&Mesh::unit_cube(2).unwrap(), 0.5).with_neumann_where(|_, _| true);
    let space = NedelecSpace::new(&mesh, 2).unwrap();
    let inside = |[x, y, z]: [f64; 3]| [-y * z * z, x * z * z, 1.0];
    let x = space.interpolate(&inside).unwrap();
    assert!(distance(&mesh, &space.field(&x).unwrap(), &inside) < 1e-13);
    let energy =
        |matrix: CsMat<f64>| times(&matrix, &x).iter().zip(&x).map(|(a, b)| a * b).sum::<f64>();
    assert!((energy(space.mass()) - 17.0 / 15.0).abs() < 1e-12);
    assert!((energy(space.stiffness(None).unwrap()) - (8.0 / 9.0 + 0.8)).abs() < 1e-12);
    let outside = |[x, _, _]: [f64; 3]| [x * x * x, 0.0, 0.0];
    assert!(
        distance(&mesh, &space.field(&space.interpolate(&outside).unwrap()).unwrap(), &outside)
            > 1e-4
    );
}

#[test]
fn iterations_do_not_grow_with_size_or_contrast() {
    let iterations = |n: usize, contrast: f64| {
        let mesh = Random::new(2).scramble(&Mesh::unit_cube(n).unwrap(), 1.0 / n as f64);
        let in_iron = |cell| mesh.cell_centroid(cell).iter().all(|x| (x - 0.5).abs() < 0.25);
        let mu: Vec<_> =
            (0..mesh.cell_count()).map(|cell| if in_iron(cell) { contrast } else { 1.0 }).collect();
        Solver::new(&mesh, 2)
            .permeability(&mu)
            .solve(&|[x, y, _]: [f64; 3]| [-y, x, 1.0])
            .unwrap()
            .iterations()
    };
    let counts = [iterations(4, 1.0), iterations(8, 1.0), iterations(8, 1e4)];
    assert!(counts.iter().all(|&count| 4 * count < 5 * counts[0]), "{counts:?}");
}

#[test]
fn bad_input_is_refused_by_name() {
    let mesh = Mesh::unit_cube(1).unwrap();
    let (solver, mut mu) = (Solver::new(&mesh, 0), [1.0; 6]);
    let message = |result: Result<Solution, Error>| result.unwrap_err().to_string();
    assert_eq!(
        message(Solver::new(&mesh, 1000).solve(&ZERO)),
        "degree 1000 is above the limit of 12"
    );
    assert!(
        message(solver.quadrature_degree(101).solve(&ZERO)).starts_with("quadrature degree 101")
    );
    assert_eq!(
        message(solver.permeability(&[1.0]).solve(&ZERO)),
        "permeability has 1 entries, but 6 are needed"
    );
    mu[4] = -1.0;
    assert!(
        message(solver.permeability(&mu).solve(&ZERO))
            .starts_with("the permeability of cell 4 is -1")
    );
    assert!(
        message(solver.remanence(&[[f64::NAN; 3]; 6]).solve(&ZERO))
            .starts_with("the remanence of cell 0")
    );
    let hole = ByCell::new(|cell, _| [if cell == 3 { f64::INFINITY } else { 0.0 }; 3]);
    assert!(matches!(solver.solve(&hole), Err(Error::NonFiniteValue { cell: 3, .. })));
    assert!(matches!(solver.solve(&|_| [1e300; 3]), Err(Error::Breakdown { .. })));
    let elsewhere = Solver::new(&Mesh::unit_cube(2).unwrap(), 0).solve(&ZERO).unwrap();
    assert_eq!(elsewhere.field_norm(), 0.0);
    assert!(message(solver.solve(&elsewhere)).contains("another mesh"));
}
