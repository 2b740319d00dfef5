//! Incidence, patches, convexity and refusals.

use std::collections::HashSet;

use curl_equil_mesh::{BoundaryCondition, Mesh, MeshError, PatchKind};
use curl_equil_testkit::{Random, carve, seeded};
use proptest::prelude::*;

const CORNERS: [[f64; 3]; 4] = [[0., 0., 0.], [1., 0., 0.], [0., 1., 0.], [0., 0., 1.]];

fn with_corners(more: &[[f64; 3]]) -> Vec<[f64; 3]> {
    [&CORNERS, more].concat()
}

#[test]
fn generators_have_the_right_volume_euler_number_and_tags() {
    for (mesh, volume) in [(Mesh::unit_cube(3).unwrap(), 1.0), (Mesh::l_shape(2).unwrap(), 3.0)] {
        let sum: f64 = (0..mesh.cell_count()).map(|cell| mesh.cell_volume(cell)).sum();
        assert!((sum - volume).abs() < 1e-13);
        let even = mesh.vertices().len() + mesh.face_count();
        assert_eq!(even, 1 + mesh.edge_count() + mesh.cell_count());
        let top = mesh.faces().filter(|&face| mesh.face_tag(face) == Some(6));
        assert!((top.map(|face| mesh.face_area(face)).sum::<f64>() - volume).abs() < 1e-13);
    }
    assert_eq!(Mesh::unit_cube(0).unwrap_err(), MeshError::Empty);
    assert!(matches!(Mesh::l_shape(usize::MAX), Err(MeshError::TooLarge { .. })));
}

#[test]
fn the_diagonal_of_a_box_has_the_known_diameter_and_regularity() {
    let mesh = Mesh::unit_cube(1).unwrap();
    let mut patches = mesh.edges().map(|edge| mesh.edge_patch(edge));
    let patch = patches.find(|patch| patch.kind() == PatchKind::Interior).unwrap();
    assert_eq!(patch.cells().len(), 6);
    assert!((patch.diameter() - 3f64.sqrt()).abs() < 1e-15);
    assert!((patch.shape_regularity() - 3f64.sqrt() * (1.0 + 2f64.sqrt())).abs() < 1e-13);
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn patches_are_in_sweep_order(seed: u64) {
        let mut random = Random::new(seed);
        let mesh = random.scramble(&Mesh::l_shape(2).unwrap(), 0.5);
        let mesh = mesh.with_neumann_where(|_, _| random.below(2) == 0);
        let mut kinds = HashSet::new();
        for edge in mesh.edges() {
            let patch = mesh.edge_patch(edge);
            let cells: Vec<_> = patch.cells().collect();
            let faces: Vec<_> = patch.radial_faces().collect();
            let holders = (0..mesh.cell_count()).filter(|&cell| mesh.cell_edges(cell).contains(&edge));
            prop_assert_eq!(holders.collect::<HashSet<_>>(), cells.iter().copied().collect());
            for (i, &cell) in cells.iter().enumerate() {
                prop_assert!(mesh.cell_faces(cell).contains(&faces[i]));
                prop_assert!(mesh.cell_faces(cell).contains(&faces[(i + 1) % faces.len()]));
            }
            let d = Some(BoundaryCondition::Dirichlet);
            let n = Some(BoundaryCondition::Neumann);
            let ends = [faces[0], faces[faces.len() - 1]].map(|face| mesh.boundary_condition(face));
            let expected = match patch.kind() {
                PatchKind::Interior => [None, None],
                PatchKind::Dirichlet => [d, d],
                PatchKind::Neumann => [n, n],
                _ => [n, d],
            };
            prop_assert_eq!(ends, expected);
            prop_assert_eq!(mesh.find_edge(mesh.edge_vertices(edge)), Some(edge));
            kinds.insert(patch.kind());
        }
        prop_assert_eq!(kinds.len(), 4);
    }
}

#[test]
fn convexity_is_recognised() {
    let cube = Mesh::unit_cube(3).unwrap();
    assert!(Random::new(1).scramble(&cube, 1.0 / 3.0).is_convex());
    let prism = Mesh::l_shape(1).unwrap();
    assert!(!prism.is_convex());
    assert!(!carve(&cube, |x| x.iter().any(|c| (c - 0.5).abs() > 0.17)).is_convex());
    assert!(!carve(&cube, |x| (x[0] - 0.5).abs() > 0.17).is_convex());
    assert!(cube.edges().all(|edge| cube.edge_patch(edge).is_convex()));
    let on_axis = |v: usize| prism.vertices()[v][..2] == [0.0, 0.0];
    let reentrant = prism.edges().find(|&e| prism.edge_vertices(e).into_iter().all(on_axis));
    assert!(!prism.edge_patch(reentrant.unwrap()).is_convex());
}

#[test]
fn faults_are_named() {
    let refusal =
        |vertices: &[[f64; 3]], cells: &[[i64; 4]]| Mesh::new(vertices, cells).unwrap_err();
    let first = [0, 1, 2, 3];
    let error = refusal(&CORNERS, &[first, [0, 1, 2, -1]]);
    assert!(matches!(error, MeshError::BadIndex { cell: 1, index: -1, .. }));
    let error = refusal(&with_corners(&[[0.0, f64::NAN, 0.0]]), &[first]);
    assert!(matches!(error, MeshError::NonFiniteCoordinate { vertex: 4, .. }));
    for flat in [[0, 1, 2, 4], [0, 1, 2, 2], [1; 4]] {
        let error = refusal(&with_corners(&[[1., 1., 0.]]), &[first, flat]);
        assert!(matches!(error, MeshError::FlatCell { cell: 1, .. }), "{error}");
    }
    let error = refusal(&CORNERS.map(|x| x.map(|c| c * 1e200)), &[first]);
    assert!(matches!(error, MeshError::ExtremeSize { cell: 0, .. }));
    let more = with_corners(&[[0., 0., -1.], [0., -1., 0.], [0.1, 0.1, 2.0]]);
    let error = refusal(&more, &[first, [0, 1, 4, 5]]);
    assert!(matches!(error, MeshError::NonManifoldEdge { vertices: [0, 1], .. }));
    let error = refusal(&more, &[first, [0, 1, 2, 4], [0, 1, 2, 6]]);
    assert!(matches!(error, MeshError::NonManifoldFace { vertices: [0, 1, 2], .. }));
    let error = refusal(&more, &[first, [0, 1, 2, 6]]).renumbered(|c| c + 10, |v| v + 1);
    assert!(matches!(error, MeshError::FoldedCells { cells: [10, 11], vertices: [1, 2, 3], .. }));

    let pair = Mesh::new(&more, &[first, [0, 1, 2, 4]]).unwrap();
    let error = pair.clone().with_neumann_faces(&[[2, 1, 0]]).unwrap_err();
    assert!(matches!(error, MeshError::InteriorFace { .. }));
    let error = pair.clone().with_neumann_faces(&[[0, 3, 99]]).unwrap_err();
    assert!(matches!(error, MeshError::UnknownFace { .. }));
    assert!(matches!(pair.with_regions(&[1]), Err(MeshError::RegionCount { .. })));
}
