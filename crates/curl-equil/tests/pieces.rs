//! Pieces of a distributed mesh give the indicators of the whole mesh, and refuse bad arrays.

use std::collections::BTreeSet;

use curl_equil::{
    ByCell, Error, Estimator, Mesh, MeshError, MeshPiece, Method, PieceError, PieceEstimator,
    Problem,
};
use curl_equil_testkit::{Part, Random, seeded};
use proptest::prelude::*;

fn build(part: &Part) -> Result<MeshPiece, PieceError> {
    MeshPiece::builder(&part.vertices, &part.global_vertices, &part.own)
        .ghost_cells(&part.ghosts)
        .dirichlet_faces(&part.dirichlet)
        .neumann_faces(&part.neumann)
        .build()
}

fn scrambled(random: &mut Random) -> Mesh {
    let mesh = random.scramble(&Mesh::l_shape(2).unwrap(), 0.5);
    let mesh = mesh.with_neumann_where(|mesh, face| matches!(mesh.face_tag(face), Some(1 | 3)));
    let kinds: BTreeSet<_> = mesh.edges().map(|edge| mesh.edge_patch(edge).kind()).collect();
    assert_eq!(kinds.len(), 4);
    mesh
}

/// A mesh, and the part of one of eight ranks.
fn some_part(seed: u64) -> (Mesh, Part) {
    let mut random = Random::new(seed);
    let mesh = scrambled(&mut random);
    let owners = random.ragged_owners(&mesh, 8);
    let part = random.part(&mesh, &owners, 2, |_| false);
    (mesh, part)
}

/// A polynomial of this degree, which differs from cell to cell.
fn rough(degree: usize, cell: usize, [x, y, z]: [f64; 3]) -> [f64; 3] {
    let c = (cell as f64).sin();
    [c + x - y, 0.5 + c * z, y + x * c].map(|t| c + t.powi(degree as i32))
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn indicators_are_those_of_the_whole_mesh(seed: u64, p in 0..4_usize, ranks in 1..9_usize) {
        let mut random = Random::new(seed);
        let mesh = scrambled(&mut random);
        let mu: Vec<_> = (0..mesh.cell_count()).map(|_| random.between(1.0, 100.0)).collect();
        let owners = random.ragged_owners(&mesh, ranks);
        for method in [Method::Patch, Method::Sweep] {
            let [field, current] = [p, p + 1].map(|n| ByCell::new(move |c, x| rough(n, c, x)));
            let whole = Estimator::new(&mesh, p).permeability(&mu).method(method);
            let whole = whole.estimate(&field, &current).unwrap();
            let mut squares = 0.0;
            for rank in 0..ranks {
                let part = random.part(&mesh, &owners, rank, |cell| rank % 2 == 1 && cell % 3 == 0);
                let (piece, origins) = (build(&part).unwrap(), &part.origins);
                let mu: Vec<_> = origins.iter().map(|&cell| mu[cell]).collect();
                let [field, current] =
                    [p, p + 1].map(|n| ByCell::new(move |c, x| rough(n, origins[c], x)));
                let estimator = PieceEstimator::new(&piece, p).permeability(&mu).method(method);
                let estimate = estimator.estimate(&field, &current).unwrap();
                let at_once = PieceEstimator::for_problem(Problem::new(&piece).permeability(&mu), p);
                let at_once = at_once.method(method).estimate(&field, &current).unwrap();
                prop_assert_eq!(at_once.cell_indicators(), estimate.cell_indicators());
                prop_assert_eq!(estimate.cell_indicators().len(), part.own.len());
                for (found, &cell) in estimate.cell_indicators().iter().zip(origins) {
                    let expected = whole.cell_indicators()[cell];
                    prop_assert!((found - expected).abs() < 1e-11 * expected, "{found} {expected}");
                }
                squares += estimate.own_total().powi(2);
            }
            prop_assert!((squares.sqrt() - whole.total()).abs() < 1e-12 * whole.total());
        }
    }

    #[test]
    fn every_missing_ghost_is_noticed(seed: u64) {
        let (_, part) = some_part(seed);
        for ghost in 0..part.ghosts.len() {
            let mut thin = part.clone();
            let lost = thin.ghosts.remove(ghost);
            for faces in [&mut thin.dirichlet, &mut thin.neumann] {
                faces.retain(|face| !face.iter().all(|vertex| lost.contains(vertex)));
            }
            let Err(PieceError::ThinGhostLayer { cell, vertices, global, .. }) = build(&thin) else {
                panic!("ghost {ghost} was not missed");
            };
            prop_assert!(vertices.iter().all(|v| lost.contains(v) && part.own[cell].contains(v)));
            prop_assert_eq!(global, vertices.map(|vertex| part.global_vertices[vertex]));
        }
    }
}

#[test]
fn the_rim_may_be_pinched() {
    let pinched = (0..8).map(|seed| some_part(seed).1).filter(|part| {
        let as_mesh = Mesh::new(&part.vertices, &[&part.own[..], &part.ghosts].concat());
        matches!(as_mesh, Err(MeshError::NonManifoldEdge { .. }))
    });
    assert!(pinched.inspect(|part| assert!(build(part).is_ok())).count() > 0);
}

#[test]
fn arrays_of_samples_serve_as_fields() {
    let piece = build(&some_part(1).1).unwrap();
    let estimator = PieceEstimator::new(&piece, 1).quadrature_degree(7);
    let (points, formula) = (estimator.sample_points().unwrap().unwrap(), |x| rough(3, 1, x));
    let values: Vec<_> = points.physical().map(formula).collect();
    let samples = points.field(&values).unwrap();
    let expected = estimator.estimate(&formula, &formula).unwrap();
    assert_eq!(estimator.estimate(&samples, &samples).unwrap(), expected);
}

#[test]
fn a_piece_may_be_empty() {
    let (piece, unused) = (build(&Part::default()).unwrap(), |_: [f64; 3]| [f64::NAN; 3]);
    let estimate = PieceEstimator::new(&piece, 2).estimate(&unused, &unused).unwrap();
    assert!(estimate.cell_indicators().is_empty() && estimate.own_total() == 0.0);
    assert!(PieceEstimator::new(&piece, 2).sample_points().unwrap().is_none());
    assert!(matches!(PieceEstimator::new(&piece, 99).sample_points(), Err(Error::Degree(_))));
}

#[test]
fn faults_are_named_in_the_piece_s_numbering() {
    let (_, part) = some_part(3);
    let refusal = |spoil: &dyn Fn(&mut Part)| {
        let mut part = part.clone();
        spoil(&mut part);
        build(&part).unwrap_err().to_string()
    };
    let check = |message: String, expected: &str| assert!(message.contains(expected), "{message}");
    check(refusal(&|part| part.global_vertices.truncate(3)), "3 global numbers");
    check(refusal(&|part| part.global_vertices[4] = part.global_vertices[1]), "vertices [1, 4]");
    check(refusal(&|part| part.vertices[5][0] = f64::NAN), "vertex 5 has");
    check(refusal(&|part| part.own[2][1] = 9999), "cell 2 names vertex 9999");
    check(refusal(&|part| part.dirichlet.push([0, 1, 9999])), "[0, 1, 9999]");
    check(refusal(&|part| part.neumann.push(part.dirichlet[0])), "both Dirichlet and Neumann");
    check(refusal(&|part| part.dirichlet.clear()), "too thin");
    check(refusal(&|part| part.ghosts.push(part.own[0])), "overlap");
    let all_faces = |part: &mut Part| {
        let [a, b, c, d] = part.own[0];
        (part.dirichlet, part.neumann) = (vec![[a, b, c], [a, b, d], [a, c, d], [b, c, d]], vec![]);
    };
    check(refusal(&all_faces), "exactly one cell");

    let (piece, zero) = (build(&part).unwrap(), |_: [f64; 3]| [0.0; 3]);
    let only_own = vec![1.0; part.own.len()];
    let error = PieceEstimator::new(&piece, 0).permeability(&only_own).estimate(&zero, &zero);
    check(error.unwrap_err().to_string(), "own and ghost cells");
}
