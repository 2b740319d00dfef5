//! Bisection and target sizes.

mod common;

use std::collections::{BTreeSet, HashMap};

use common::{Arrays, arrays, inclusion, slit};
use curl_equil_mesh::internal::{LOCAL_EDGES, add, cross, dot, norm, sub};
use curl_equil_mesh::{
    Bisection, BoundaryCondition, Mesh, MeshError, RefineError, Refinement, Refiner,
};
use curl_equil_testkit::{Random, seeded, with_vertices};
use proptest::prelude::*;

fn all_cells(mesh: &Mesh) -> Vec<usize> {
    (0..mesh.cell_count()).collect()
}

fn worst_shape(mesh: &Mesh) -> f64 {
    (0..mesh.cell_count()).map(|cell| mesh.cell_shape_regularity(cell)).fold(0.0, f64::max)
}

fn signed_volume(mesh: &Mesh, cell: usize) -> f64 {
    let [a, b, c, d] = mesh.cell_corners(cell);
    dot(cross(sub(b, a), sub(c, a)), sub(d, a)) / 6.0
}

/// What a face hands on to its parts.
#[derive(PartialEq, Eq, Hash)]
struct Label {
    tag: Option<i32>,
    condition: Option<BoundaryCondition>,
}

/// The area for each label that occurs, but for interior faces without a tag.
fn areas(mesh: &Mesh) -> HashMap<Label, f64> {
    let mut areas = HashMap::new();
    for face in mesh.faces() {
        let label = Label { tag: mesh.face_tag(face), condition: mesh.boundary_condition(face) };
        *areas.entry(label).or_default() += mesh.face_area(face);
    }
    areas.remove(&Label { tag: None, condition: None });
    areas
}

/// The new cells of one parent.
#[derive(Clone, Default)]
struct Children {
    count: usize,
    volume_share: f64,
}

fn check_step(old: &Mesh, marked: &[usize], times: u32, refinement: &Refinement) {
    let new = refinement.mesh();
    let parents = refinement.parents();
    let Arrays { vertices, cells } = arrays(new);
    assert_eq!(Mesh::new(&vertices, &cells).unwrap().topology(), old.topology());
    assert!(vertices.starts_with(old.vertices()));
    let centroids: Vec<_> = all_cells(new).iter().map(|&cell| new.cell_centroid(cell)).collect();
    let mut children = vec![Children::default(); old.cell_count()];
    for (cell, found) in old.locate(&centroids).into_iter().enumerate() {
        let parent = parents[cell];
        let (holder, _) = found.unwrap();
        assert_eq!(holder, parent);
        assert_eq!(new.regions()[cell], old.regions()[parent]);
        children[parent].count += 1;
        children[parent].volume_share += signed_volume(new, cell) / signed_volume(old, parent);
    }
    assert!(children.iter().all(|children| (children.volume_share - 1.0).abs() < 1e-12));
    assert!(marked.iter().all(|&cell| children[cell].count >= 1 << times));
    let before = areas(old);
    let after = areas(new);
    assert_eq!(before.len(), after.len());
    assert!(before.iter().all(|(key, area)| (after[key] / area - 1.0).abs() < 1e-12));
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn random_refinement_keeps_everything(seed: u64, gmsh: bool, times in 1..=3_u32) {
        let mut random = Random::new(seed);
        let mesh = match gmsh {
            true => random.renumber(&inclusion()).0,
            false => random.scramble(&Mesh::l_shape(2).unwrap(), 0.5),
        };
        let tagged = mesh.faces().step_by(3).map(|f| (mesh.face_vertices(f), f.index() as i32 - 9));
        let tags: Vec<_> = tagged.collect();
        let mesh = mesh.with_face_tags(&tags).unwrap();
        let mut mesh = mesh.with_neumann_where(|_, _| random.below(2) == 0);
        let first = worst_shape(&mesh);
        let mut bisection = Bisection::new().bisections(times);
        let focus = mesh.cell_centroid(0);
        for _ in 0..12 / times {
            let mut marked: Vec<_> = (0..10).map(|_| random.below(mesh.cell_count())).collect();
            marked.push(mesh.locate(&[focus])[0].unwrap().0);
            let refinement = bisection.refine(&mesh, &marked).unwrap();
            check_step(&mesh, &marked, times, &refinement);
            mesh = refinement.into_mesh();
            prop_assert!(worst_shape(&mesh) < 4.0 * first);
        }
    }

    /// Each half of a cell has at most 36 shapes of descendants, up to similarity.
    #[test]
    fn a_cell_has_few_shapes_of_descendants(seed: u64) {
        let mut random = Random::new(seed);
        let mut mesh = Mesh::new(&[(); 4].map(|()| random.vector()), &[[0, 1, 2, 3]]).unwrap();
        let mut bisection = Bisection::new();
        let mut shapes = BTreeSet::new();
        for _ in 0..11 {
            mesh = bisection.refine(&mesh, &all_cells(&mesh)).unwrap().into_mesh();
            shapes.extend(all_cells(&mesh).into_iter().map(|cell| {
                let x = mesh.cell_corners(cell);
                let diameter = mesh.cell_diameter(cell);
                let sides = LOCAL_EDGES.map(|[a, b]| norm(sub(x[a], x[b])) / diameter);
                BTreeSet::from(sides.map(|side| (1e6 * side).round() as u64))
            }));
        }
        prop_assert!(shapes.len() <= 2 * 36, "{}", shapes.len());
    }
}

#[test]
fn three_bisections_of_every_cell_need_no_closure() {
    let mut mesh = inclusion();
    let mut bisection = Bisection::new().bisections(3);
    for _ in 0..2 {
        let finer = bisection.refine(&mesh, &all_cells(&mesh)).unwrap().into_mesh();
        assert_eq!(finer.cell_count(), 8 * mesh.cell_count());
        mesh = finer;
    }
}

#[test]
fn the_lips_of_a_slit_keep_matching() {
    let Arrays { vertices, cells } = slit();
    let mut random = Random::new(2);
    let (mut mesh, _) = random.renumber(&Mesh::new(&vertices, &cells).unwrap());
    let mut bisection = Bisection::new();
    for _ in 0..8 {
        let above = |face| mesh.face_centroid(face)[2] == 0.5 && mesh.face_normal(face)[2] < -0.9;
        let lip = mesh.boundary_faces().filter(|&face| above(face) && random.below(3) == 0);
        let marked: Vec<_> = lip.map(|face| mesh.face_cells(face).0).collect();
        let refinement = bisection.refine(&mesh, &marked).unwrap();
        check_step(&mesh, &marked, 1, &refinement);
        mesh = refinement.into_mesh();
    }
    assert!(mesh.cell_count() > 2 * cells.len());
}

#[test]
fn marks_are_kept_only_for_the_last_result() {
    let step = |bisection: &mut Bisection, mesh: &Mesh| {
        bisection.refine(mesh, &all_cells(mesh)).unwrap().into_mesh()
    };
    let mut used = Bisection::new();
    let mesh = step(&mut used, &inclusion());
    let continued = arrays(&step(&mut used.clone(), &mesh));
    assert_ne!(continued, arrays(&step(&mut Bisection::new(), &mesh)));
    assert!(used.refine(&mesh, &[usize::MAX]).is_err());
    let retagged = mesh.clone().with_neumann_where(|_, _| true);
    assert_eq!(continued, arrays(&step(&mut used.clone(), &retagged)));
    let stretched: Vec<_> = mesh.vertices().iter().map(|&[x, y, z]| [3.0 * x, y, z]).collect();
    for other in [with_vertices(&mesh, &stretched), inclusion()] {
        let afresh = arrays(&step(&mut Bisection::new(), &other));
        assert_eq!(arrays(&step(&mut used.clone(), &other)), afresh);
    }
}

#[test]
fn bad_requests_are_errors() {
    let mesh = Mesh::unit_cube(1).unwrap();
    let run = |times, marked: &[usize]| Bisection::new().bisections(times).refine(&mesh, marked);
    assert_eq!(arrays(run(1, &[]).unwrap().mesh()), arrays(&mesh));
    assert!(matches!(run(1, &[0, 6]), Err(RefineError::BadMark { cell: 6, .. })));
    assert!(matches!(run(0, &[0]), Err(RefineError::NoBisections)));
    assert!(matches!(run(u32::MAX, &[0]), Err(RefineError::Mesh(MeshError::TooLarge { .. }))));
    assert!(matches!(mesh.target_sizes(&[6], 0.5), Err(RefineError::BadMark { .. })));
    for factor in [0.0, -1.0, 1.5, f64::NAN] {
        assert!(matches!(mesh.target_sizes(&[0], factor), Err(RefineError::BadFactor { .. })));
    }
    assert!(matches!(Refinement::new(mesh, vec![0]), Err(RefineError::ParentCount { .. })));
}

#[test]
fn endless_refinement_at_a_point_ends_in_an_error() {
    for corner in [[0.0; 3], [1e3; 3]] {
        let mut mesh = Mesh::cuboid(corner, add(corner, [1.0; 3]), [1; 3]).unwrap();
        let mut bisection = Bisection::new().bisections(3);
        let error = (0..120).find_map(|_| {
            let marked: Vec<_> = mesh.vertex_patch(0).collect();
            bisection.refine(&mesh, &marked).map(|finer| mesh = finer.into_mesh()).err()
        });
        assert!(matches!(error, Some(RefineError::TooSmall { diameter, .. }) if diameter < 1e-8));
        let Arrays { vertices, cells } = arrays(&mesh);
        assert_eq!(Mesh::new(&vertices, &cells).unwrap().find_contact(), None);
        assert!(worst_shape(&mesh) < 5.0);
    }
}

#[test]
fn target_sizes_are_mean_edge_lengths_reduced_at_marks() {
    let vertices = [[0., 0., 0.], [3., 0., 0.], [0., 4., 0.], [0., 0., 4.], [0., 0., -4.], [9.; 3]];
    let mesh = Mesh::new(&vertices, &[[0, 1, 2, 3], [0, 1, 2, 4]]).unwrap();
    let sizes = mesh.target_sizes(&[0, 0], 0.5).unwrap();
    let diagonal = 32_f64.sqrt();
    let expected = [15. / 8., 18. / 8., (9. + 2. * diagonal) / 8., (9. + diagonal) / 6.];
    let expected = [&expected[..], &[2.0 * expected[3], 2.0 * expected[2]]].concat();
    assert_eq!(sizes.len(), 6);
    assert!(sizes.iter().zip(expected).all(|(size, expected)| (size - expected).abs() < 1e-14));
}
