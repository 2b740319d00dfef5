//! The numbering of unknowns and the linear system, for each basis of the exact sequence.

use std::collections::HashSet;

use curl_equil_fem_assembly::{Error, LinearSystem, NedelecSpace, Numbering, Solver};
use curl_equil_mesh::{BoundaryCondition, FaceId, Mesh};
use curl_equil_polynomial_basis::{
    BasisFunction, CellMap, Entity, H1Basis, L2Basis, NedelecBasis, RaviartThomasBasis,
};
use curl_equil_testkit::Random;

use crate::times;

#[derive(Clone, Copy, Debug)]
enum Space {
    H1,
    Nedelec,
    RaviartThomas,
}

const SPACES: [Space; 3] = [Space::H1, Space::Nedelec, Space::RaviartThomas];

fn dot(a: [f64; 3], b: [f64; 3]) -> f64 {
    (0..3).map(|k| a[k] * b[k]).sum()
}

impl Space {
    fn functions(self, p: usize) -> Vec<BasisFunction> {
        match self {
            Self::H1 => H1Basis::new(p).unwrap().functions(),
            Self::Nedelec => NedelecBasis::new(p).unwrap().functions(),
            Self::RaviartThomas => RaviartThomasBasis::new(p).unwrap().functions(),
        }
    }

    /// What must be continuous of each function of a cell, at one point of a face with no symmetry.
    fn traces(self, p: usize, mesh: &Mesh, cell: usize, face: FaceId) -> Vec<f64> {
        let position = |vertex: usize| mesh.vertices()[vertex];
        let map = CellMap::new(mesh.sorted_cell_vertices(cell).map(position));
        let [a, b, c] = mesh.face_vertices(face).map(position);
        let at = map.reference_point([0, 1, 2].map(|k| 0.19 * a[k] + 0.28 * b[k] + 0.53 * c[k]));
        let tangent = [0, 1, 2].map(|k| 0.3 * (b[k] - a[k]) + 0.8 * (c[k] - a[k]));
        match self {
            Self::H1 => H1Basis::new(p).unwrap().values(at),
            Self::Nedelec => {
                let values = NedelecBasis::new(p).unwrap().values(at);
                values.into_iter().map(|v| dot(map.covariant(v), tangent)).collect()
            }
            Self::RaviartThomas => {
                let values = RaviartThomasBasis::new(p).unwrap().values(at);
                let normal = mesh.face_normal(face);
                values.into_iter().map(|v| dot(map.contravariant(v), normal)).collect()
            }
        }
    }
}

fn is_dirichlet(mesh: &Mesh) -> impl Fn(FaceId) -> bool {
    |face| mesh.boundary_condition(face) == Some(BoundaryCondition::Dirichlet)
}

fn scrambled(random: &mut Random, n: usize) -> Mesh {
    let mesh = random.scramble(&Mesh::unit_cube(n).unwrap(), 1.0 / n as f64);
    mesh.with_neumann_where(|_, _| random.below(3) > 0)
}

/// A random order in which the functions of each entity keep theirs.
fn interleaved(random: &mut Random, functions: &[BasisFunction]) -> Vec<usize> {
    let mut entities: Vec<_> = functions.iter().map(|function| function.entity).collect();
    random.shuffle(&mut entities);
    let mut left: Vec<_> = (0..functions.len()).collect();
    let next = |entity| {
        let first = left.iter().position(|&i| functions[i].entity == entity).unwrap();
        left.remove(first)
    };
    entities.into_iter().map(next).collect()
}

/// The basis's own order, its reverse, and a random one.
fn orders(random: &mut Random, functions: &[BasisFunction]) -> [Vec<usize>; 3] {
    let own = 0..functions.len();
    [own.clone().collect(), own.rev().collect(), interleaved(random, functions)]
}

fn in_order<T: Copy>(order: &[usize], items: &[T]) -> Vec<T> {
    order.iter().map(|&i| items[i]).collect()
}

#[test]
fn the_counts_are_the_dimensions_of_the_spaces() {
    let mesh = Mesh::unit_cube(2).unwrap();
    for p in 0..=4 {
        let count = |space: Space, is_fixed: &dyn Fn(FaceId) -> bool| {
            Numbering::new(&mesh, &space.functions(p), is_fixed).unwrap().count()
        };
        // Continuous polynomials of degree p + 1 have one unknown for each point of a lattice.
        assert_eq!(count(Space::H1, &|_| false), (2 * p + 3).pow(3));
        assert_eq!(count(Space::H1, &is_dirichlet(&mesh)), (2 * p + 1).pow(3));
        // The sequence is exact but for the constants, at its start or else at its end.
        let broken = Numbering::new(&mesh, &L2Basis::new(p).unwrap().functions(), |_| true);
        let broken = broken.unwrap().count();
        assert_eq!(broken, 48 * (p + 1) * (p + 2) * (p + 3) / 6);
        let [h1, curl, div] = SPACES.map(|space| count(space, &|_| false));
        assert_eq!(h1 + div, curl + broken + 1);
        let [h1, curl, div] = SPACES.map(|space| count(space, &is_dirichlet(&mesh)));
        assert_eq!(h1 + div + 1, curl + broken);
        assert_eq!(curl, NedelecSpace::new(&mesh, p).unwrap().dimension());
        assert_eq!(curl, Solver::new(&mesh, p).unknowns());
    }
}

/// Random values of the unknowns give a field with no jump, and no trace on the Dirichlet faces.
fn assert_conforming(
    random: &mut Random,
    mesh: &Mesh,
    numbering: &Numbering<'_>,
    traces: impl Fn(usize, FaceId) -> Vec<f64>,
) {
    let values = random.values(numbering.count());
    let mut largest = 0.0_f64;
    for face in mesh.faces() {
        let trace = |cell: usize| -> Option<f64> {
            let element = numbering.cells().iter().position(|&own| own == cell)?;
            let coefficients = numbering.gather(element, &values);
            Some(coefficients.iter().zip(traces(cell, face)).map(|(c, trace)| c * trace).sum())
        };
        let (first, second) = mesh.face_cells(face);
        let outer = if is_dirichlet(mesh)(face) { Some(0.0) } else { second.and_then(trace) };
        if let (Some(inner), Some(outer)) = (trace(first), outer) {
            assert!((inner - outer).abs() < 1e-10, "{inner} is not {outer} on {face:?}");
            largest = largest.max(inner.abs());
        }
    }
    assert!(largest > 1e-3);
}

#[test]
fn every_space_is_conforming_in_any_order_of_the_entities() {
    let mut random = Random::new(1);
    for space in SPACES {
        for p in 0..=3 {
            let mesh = scrambled(&mut random, 2);
            let functions = space.functions(p);
            for order in orders(&mut random, &functions) {
                let numbering =
                    Numbering::new(&mesh, &in_order(&order, &functions), is_dirichlet(&mesh));
                let traces = |cell, face| in_order(&order, &space.traces(p, &mesh, cell, face));
                assert_conforming(&mut random, &mesh, &numbering.unwrap(), traces);
            }
        }
    }
}

#[test]
fn few_or_many_cells_are_numbered_like_a_mesh_of_their_own() {
    let mut random = Random::new(2);
    let mesh = scrambled(&mut random, 5);
    let edge = mesh.edges().find(|&edge| mesh.edge_patch(edge).cells().count() == 6).unwrap();
    let patch: Vec<_> = mesh.edge_patch(edge).cells().collect();
    let mut half: Vec<_> =
        (0..mesh.cell_count()).filter(|&cell| mesh.cell_centroid(cell)[0] < 0.4).collect();
    random.shuffle(&mut half);
    for cells in [patch, half] {
        let vertices: Vec<_> = cells.iter().map(|&cell| mesh.cell_vertices(cell)).collect();
        let own = Mesh::new(mesh.vertices(), &vertices).unwrap();
        for space in SPACES {
            let functions = space.functions(2);
            let free = Numbering::on_cells(&mesh, &cells, &functions, |_| false).unwrap();
            assert_eq!(free.cells(), cells);
            assert_eq!(free.count(), Numbering::new(&own, &functions, |_| false).unwrap().count());
            let fixed =
                Numbering::on_cells(&mesh, &cells, &functions, is_dirichlet(&mesh)).unwrap();
            let used: HashSet<_> = (0..cells.len())
                .flat_map(|element| fixed.unknowns(element).map(|(_, unknown)| unknown))
                .collect();
            assert_eq!(used, (0..fixed.count()).collect());
            let traces = |cell, face| space.traces(2, &mesh, cell, face);
            assert_conforming(&mut random, &mesh, &fixed, traces);
        }
    }
}

#[test]
fn summing_is_the_transpose_of_gathering_and_averaging_its_inverse() {
    let mut random = Random::new(3);
    let mesh = scrambled(&mut random, 2);
    let numbering =
        Numbering::new(&mesh, &Space::Nedelec.functions(2), is_dirichlet(&mesh)).unwrap();
    let values = random.values(numbering.count());
    let gathered: Vec<_> = (0..48).flat_map(|cell| numbering.gather(cell, &values)).collect();
    let local = random.values(gathered.len());
    let product = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    assert!((product(&gathered, &local) - product(&values, &numbering.sum(&local))).abs() < 1e-11);
    assert!(numbering.average(&gathered).iter().zip(&values).all(|(a, b)| (a - b).abs() < 1e-14));
}

#[test]
fn what_is_no_basis_or_no_cell_is_refused() {
    let mesh = Mesh::unit_cube(1).unwrap();
    let whitney = Space::Nedelec.functions(0);
    let mut beyond = whitney.clone();
    beyond.push(whitney[0]);
    beyond[6].entity = Entity::Edge(6);
    for functions in [&[], &whitney[1..], &beyond] {
        let error = Numbering::new(&mesh, functions, |_| false).unwrap_err();
        assert!(error.to_string().contains("no basis"), "{error}");
    }
    let error = Numbering::on_cells(&mesh, &[0, 6], &whitney, |_| false).unwrap_err();
    assert_eq!(error.to_string(), "the mesh has no cell 6");
}

/// A symmetric matrix of size `n` that is positive definite, and differs between elements.
fn fill_definite(n: usize) -> impl Fn(usize, &mut [f64]) + Sync + Copy {
    move |element, matrix| {
        let root = Random::new(element as u64).values(n * n);
        for (i, row) in root.chunks(n).enumerate() {
            for (k, column) in root.chunks(n).enumerate() {
                matrix[i * n + k] = row.iter().zip(column).map(|(a, b)| a * b).sum();
            }
            matrix[i * n + i] += 1.0;
        }
    }
}

#[test]
fn the_system_solves_with_the_matrix_of_its_numbering() {
    let mut random = Random::new(4);
    let mesh = scrambled(&mut random, 2);
    let all: Vec<_> = (0..mesh.cell_count()).collect();
    let some: Vec<_> = all.iter().rev().step_by(3).copied().collect();
    for space in SPACES {
        for p in [0, 1, 3] {
            let functions = space.functions(p);
            let n = functions.len();
            for (order, cells) in orders(&mut random, &functions).iter().zip([&all, &some, &all]) {
                let functions = in_order(order, &functions);
                let numbering =
                    Numbering::on_cells(&mesh, cells, &functions, is_dirichlet(&mesh)).unwrap();
                let system = LinearSystem::new(&numbering, fill_definite(n)).unwrap();
                let loads = random.values(n * cells.len());
                let solution = system.solve(loads.clone()).unwrap();

                let values = numbering.average(&solution);
                let gathered = (0..cells.len()).flat_map(|i| numbering.gather(i, &values));
                assert!(gathered.zip(&solution).all(|(a, b)| (a - b).abs() < 1e-13));
                let image = times(&numbering.matrix(fill_definite(n)), &values);
                for (found, load) in image.iter().zip(numbering.sum(&loads)) {
                    assert!((found - load).abs() < 1e-9, "{space:?}, p = {p}: {found}, {load}");
                }
            }
        }
    }
}

#[test]
fn a_system_with_no_unknowns_has_the_solution_zero() {
    let mesh = Mesh::unit_cube(1).unwrap();
    for cells in [&[0, 1, 2][..], &[]] {
        let hats = Numbering::on_cells(&mesh, cells, &Space::H1.functions(0), |_| true).unwrap();
        assert_eq!(hats.count(), 0);
        let system = LinearSystem::new(&hats, fill_definite(4)).unwrap();
        assert_eq!(system.solve(vec![1.0; 4 * cells.len()]).unwrap(), vec![0.0; 4 * cells.len()]);
    }
}

#[test]
fn the_system_refuses_wrong_matrices_and_loads() {
    let mesh = Mesh::unit_cube(1).unwrap();
    for p in [0, 1, 3] {
        let functions = Space::H1.functions(p);
        let n = functions.len();
        let numbering = Numbering::new(&mesh, &functions, |_| false).unwrap();
        for factor in [0.0, -1.0, f64::NAN] {
            let system = LinearSystem::new(&numbering, |element, matrix| {
                fill_definite(n)(element, matrix);
                matrix.iter_mut().for_each(|entry| *entry *= factor);
            });
            assert!(matches!(system, Err(Error::Breakdown { .. })), "p = {p}, {factor}");
        }
        let system = LinearSystem::new(&numbering, fill_definite(n)).unwrap();
        assert!(matches!(system.solve(vec![1.0; 6 * n - 1]), Err(Error::Length { .. })));
        for wrong in [f64::NAN, f64::INFINITY] {
            assert!(matches!(system.solve(vec![wrong; 6 * n]), Err(Error::Breakdown { .. })));
        }
    }
    let broken = Numbering::new(&mesh, &L2Basis::new(1).unwrap().functions(), |_| false).unwrap();
    assert!(matches!(LinearSystem::new(&broken, fill_definite(4)), Err(Error::Argument(_))));
}
