//! Pieces of a distributed mesh.

use curl_equil_mesh::internal::{build_with_sorted_ghosts, piece_parts};
use curl_equil_mesh::{BoundaryCondition, MeshError, MeshPiece, PieceBuilder, PieceError};

const VERTICES: [[f64; 3]; 5] =
    [[0., 0., 0.], [1., 0., 0.], [0., 1., 0.], [0., 0., 1.], [1., 1., 1.]];
const NUMBERS: [u64; 5] = [70, 12, 31, 1 << 40, 5];
const OWN: [[i32; 4]; 1] = [[0, 1, 2, 3]];

/// One own cell and one ghost. The ghost's face 4, 2, 3 is not yet a wall.
fn pair() -> PieceBuilder<'static, i32> {
    MeshPiece::builder(&VERTICES, &NUMBERS, &OWN).ghost_cells(&[[4, 3, 2, 1]]).dirichlet_faces(&[
        [0, 1, 2],
        [0, 1, 3],
        [0, 2, 3],
        [4, 1, 2],
        [4, 1, 3],
    ])
}

#[test]
fn vertices_are_renumbered_by_global_number() {
    let builder = pair().neumann_faces(&[[4, 2, 3]]);
    let piece = builder.build().unwrap();
    let parts = piece_parts(&piece).unwrap();
    assert_eq!(parts.global_vertices, [5, 12, 31, 70, 1 << 40]);
    assert_eq!(parts.mesh.cell_corners(0), VERTICES[..4]);
    assert_eq!(parts.mesh.cell_vertices(1), [0, 4, 2, 1]);
    assert_eq!(parts.edges.len(), 6);
    let condition = |vertices| parts.condition(parts.mesh.find_face(vertices).unwrap());
    assert_eq!(condition([0, 2, 4]), Some(BoundaryCondition::Neumann));
    assert_eq!(condition([0, 1, 2]), Some(BoundaryCondition::Dirichlet));
    assert_eq!(condition([1, 2, 4]), None);

    let sorted = build_with_sorted_ghosts(builder).unwrap();
    let mesh = &piece_parts(&sorted).unwrap().mesh;
    assert_eq!(mesh.cell_vertices(0), [3, 1, 2, 4]);
    assert_eq!(mesh.cell_vertices(1), [0, 1, 2, 4]);
}

#[test]
fn faults_are_named_in_the_numbering_of_the_host() {
    let refusal = |builder: PieceBuilder<'_, i32>| builder.build().unwrap_err();
    let error = refusal(pair());
    assert!(matches!(error, PieceError::ThinGhostLayer { cell: 0, vertices: [2, 3], .. }));
    let error = refusal(pair().neumann_faces(&[[1, 2, 3]]));
    assert!(matches!(error, PieceError::NoBoundaryFace { vertices: [1, 2, 3], .. }));
    let error = refusal(pair().neumann_faces(&[[2, 1, 0]]));
    assert!(matches!(error, PieceError::TwoConditions { vertices: [2, 1, 0], .. }));
    let error = refusal(pair().ghost_cells(&[[4, 3, 2, 2]]));
    assert!(matches!(error, PieceError::Mesh(MeshError::FlatCell { vertices: [4, 3, 2, 2], .. })));
    let error = refusal(MeshPiece::builder(&VERTICES, &NUMBERS[..4], &OWN));
    assert!(matches!(error, PieceError::NumberCount { expected: 5, found: 4, .. }));
    let error = refusal(MeshPiece::builder(&VERTICES, &[1, 7, 2, 7, 3], &OWN));
    assert!(matches!(error, PieceError::RepeatedNumber { vertices: [1, 3], global: 7, .. }));
}
