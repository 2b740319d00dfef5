//! Topology, conformity, contact and point location.

mod common;

use common::{Arrays, arrays, inclusion, slit};
use curl_equil_mesh::internal::{add, norm, scale, sub};
use curl_equil_mesh::{Mesh, MeshError};
use curl_equil_testkit::{Random, carve};

/// A scale, and a shift along each axis in multiples of it.
#[derive(Clone, Copy)]
struct Place {
    length: f64,
    offset: f64,
}

/// Turns a point by a rotation that keeps no axis, then scales and shifts it.
fn placed(x: [f64; 3], Place { length, offset }: Place) -> [f64; 3] {
    let rotation = [[2.0, 3.0, 6.0], [3.0, -6.0, 2.0], [6.0, 2.0, -3.0]];
    rotation.map(|row| length * (offset + (0..3).map(|k| row[k] * x[k] / 7.0).sum::<f64>()))
}

const PLACES: [Place; 5] = [
    Place { length: 1.0, offset: 0.0 },
    Place { length: 1e-6, offset: 0.0 },
    Place { length: 1e3, offset: 0.0 },
    Place { length: 1e-6, offset: 1e3 },
    Place { length: 1e3, offset: 1e6 },
];

/// The mesh as it is, and in each of the first `count` places.
fn everywhere(Arrays { vertices, cells }: &Arrays, count: usize) -> Vec<Result<Mesh, MeshError>> {
    let moved = PLACES[..count].iter().map(|&at| vertices.iter().map(|&x| placed(x, at)).collect());
    moved.chain([vertices.clone()]).map(|vertices: Vec<_>| Mesh::new(&vertices, cells)).collect()
}

fn unfused(first: &Mesh, second: &Mesh) -> Arrays {
    let mut both = arrays(first);
    let more = arrays(second);
    both.cells.extend(more.cells.iter().map(|cell| cell.map(|v| v + both.vertices.len())));
    both.vertices.extend(more.vertices);
    both
}

fn fused(first: &Mesh, second: &Mesh) -> Arrays {
    let Arrays { vertices, cells } = unfused(first, second);
    let name = |vertex: usize| vertices.iter().position(|&x| x == vertices[vertex]).unwrap();
    let cells = cells.iter().map(|cell| cell.map(name)).collect();
    Arrays { vertices, cells }
}

fn block(low: [f64; 3], high: [f64; 3], n: usize) -> Mesh {
    Mesh::cuboid(low, high, [n; 3]).unwrap()
}

fn betti(mesh: &Mesh) -> [usize; 3] {
    let (renumbered, _) = Random::new(3).renumber(mesh);
    let topology = renumbered.topology();
    [topology.bodies(), topology.handles(), topology.cavities()]
}

#[test]
fn bodies_handles_and_cavities_are_counted() {
    let grid = block([0.0; 3], [5.0; 3], 5);
    let select = |keep: &dyn Fn([u8; 3]) -> bool| carve(&grid, |x| keep(x.map(|c| c as u8)));
    assert_eq!(betti(&inclusion()), [1, 0, 0]);
    assert_eq!(betti(&select(&|[i, j, _]| j != 2 || i % 2 == 0)), [1, 2, 0]);
    assert_eq!(
        betti(&select(&|at| at.iter().all(|&i| i == 2) || at.iter().any(|i| i % 4 == 0))),
        [2, 0, 1]
    );
    let ring = |[i, j, k]: [u8; 3]| k == 2 && i.abs_diff(2).max(j.abs_diff(2)) == 1;
    assert_eq!(betti(&select(&|at| !ring(at))), [1, 1, 1]);

    // Contact at a vertex: two bodies, two cavities, a cavity and a dent, and the ends of a hook.
    assert_eq!(betti(&select(&|at| at == [1; 3] || at == [2; 3])), [2, 0, 0]);
    assert_eq!(betti(&select(&|at| at != [1; 3] && at != [2; 3])), [1, 0, 2]);
    assert_eq!(betti(&select(&|at| at != [0; 3] && at != [1; 3])), [1, 0, 1]);
    let hook = [[1, 1, 1], [1, 1, 0], [2, 1, 0], [3, 1, 0], [3, 2, 0], [3, 3, 0], [3, 3, 1]];
    let tip = [[3, 3, 2], [2, 3, 2], [2, 2, 2]];
    assert_eq!(betti(&select(&|at| hook.contains(&at) || tip.contains(&at))), [1, 0, 0]);
}

#[test]
fn hanging_nodes_are_refused() {
    let cube = Mesh::unit_cube(3).unwrap();
    let Arrays { vertices, cells } = arrays(&Random::new(1).scramble(&cube, 1.0 / 3.0));
    let mesh = Mesh::new(&vertices, &cells).unwrap();
    let faces = mesh.faces().filter(|&face| mesh.face_cells(face).1.is_some());
    for (face, split) in faces.step_by(7).flat_map(|face| [(face, 2), (face, 3)]) {
        // Splits one of the two cells at a point in an edge or in the face.
        let cell = mesh.face_cells(face).0;
        let ends = &mesh.face_vertices(face)[..split];
        let mut vertices = vertices.clone();
        let mut cells = cells.clone();
        let new = vertices.len();
        let sum = ends.iter().map(|&end| vertices[end]).fold([0.0; 3], add);
        vertices.push(scale(1.0 / split as f64, sum));
        let whole = cells.swap_remove(cell);
        cells.extend(ends.iter().map(|&end| whole.map(|v| if v == end { new } else { v })));
        let single: Vec<_> = vertices.iter().map(|x| x.map(|c| f64::from(c as f32))).collect();
        let rounded = Mesh::new(&single, &cells);
        for result in everywhere(&Arrays { vertices, cells }, 5).into_iter().chain([rounded]) {
            let error = result.unwrap_err();
            assert!(matches!(error, MeshError::HangingNode { vertex, .. } if vertex == new));
            assert!(error.to_string().contains("hanging node"));
        }
    }
    let steps = fused(&block([0.0; 3], [1.0; 3], 1), &block([1.0, 0.0, 0.0], [2.0, 1.0, 1.0], 2));
    assert!(everywhere(&steps, 5).iter().all(|r| matches!(r, Err(MeshError::HangingNode { .. }))));
    assert!(curl_equil_mesh::internal::mesh_with_open_rim(&steps.vertices, &steps.cells).is_ok());
}

#[test]
fn different_diagonals_are_refused() {
    let mirrored = block([1.0, 1.0, 0.0], [2.0, 0.0, 1.0], 2);
    for result in everywhere(&fused(&block([0.0; 3], [1.0; 3], 2), &mirrored), 5) {
        let error = result.unwrap_err();
        assert!(matches!(error, MeshError::MismatchedFaces { .. }), "{error}");
        assert!(error.to_string().contains("non-conforming"));
    }

    // A quadrilateral 0123 inside an octahedron-like body, with apexes 4 and 5 and a rim 6 to 9.
    let result = |warp: f64| {
        let square = [[1.0, 0.0, warp], [0.0, 1.0, 0.0], [-1.0, 0.0, warp], [0.0, -1.0, 0.0]];
        let rim = [[1.0, 1.0, 0.0], [-1.0, 1.0, 0.0], [-1.0, -1.0, 0.0], [1.0, -1.0, 0.0]];
        let vertices = [&square[..], &[[0.0, 0.0, 1.0], [0.0, 0.0, -1.0]], &rim].concat();
        let mut cells = vec![[0, 2, 1, 4], [0, 2, 3, 4], [1, 3, 0, 5], [1, 3, 2, 5]];
        cells.extend((0..4).flat_map(|i| [4, 5].map(|apex| [i, (i + 1) % 4, 6 + i, apex])));
        Mesh::new(&vertices, &cells)
    };
    for warp in [0.0, 1e-8, -0.05] {
        assert!(matches!(result(warp), Err(MeshError::MismatchedFaces { .. })), "{warp}");
    }
    assert_eq!(result(0.05).unwrap().topology().cavities(), 1);
}

#[test]
fn a_fan_that_winds_twice_is_refused() {
    for count in [5, 7, 12] {
        let fan = |turns: f64| {
            let angle = |i| turns * std::f64::consts::TAU * f64::from(i) / f64::from(count);
            let rim = (0..count)
                .map(|i| scale(1.0 + 0.1 * f64::from(i), [angle(i).cos(), angle(i).sin(), 0.0]));
            let vertices: Vec<_> =
                [[0.0, 0.0, -1.0], [0.0, 0.0, 1.0]].into_iter().chain(rim).collect();
            let cells: Vec<_> = (0..count).map(|i| [0, 1, 2 + i, 2 + (i + 1) % count]).collect();
            Mesh::new(&vertices, &cells)
        };
        assert!(fan(1.0).is_ok());
        assert!(matches!(fan(2.0), Err(MeshError::FoldedEdge { vertices: [0, 1], .. })));
    }
}

#[test]
fn thin_gaps_and_flat_cells_raise_no_alarm() {
    let Arrays { mut vertices, cells } = slit();
    // The copies open the slit by 1e-8 and shift its lips, so that they no longer match.
    vertices[125..].iter_mut().for_each(|x| *x = add(*x, [0.05, 0.0, 1e-8]));
    let cube = block([0.0; 3], [1.0; 3], 2);
    let plate = Mesh::cuboid([0.0; 3], [1.0, 1.0, 1e-10], [2, 2, 4]).unwrap();
    let needle = Mesh::cuboid([0.0; 3], [1.0, 1e-5, 1e-5], [2, 3, 3]).unwrap();
    for (arrays, places) in [
        (Arrays { vertices, cells }, 4),
        (unfused(&cube, &block([1.0 + 1e-8, 0.0, 0.0], [2.0, 1.0, 1.0], 3)), 5),
        (fused(&cube, &block([1.0; 3], [2.0; 3], 3)), 5),
        (arrays(&plate), 3),
        (arrays(&needle), 4),
        (arrays(&inclusion()), 5),
    ] {
        for result in everywhere(&arrays, places) {
            assert_eq!(result.unwrap().find_contact(), None);
        }
    }
}

#[test]
fn contact_without_shared_nodes_is_found() {
    let cube = block([0.0; 3], [1.0; 3], 2);
    let bar = block([-3.0, 0.0, 0.0], [4.0, 1.0, 1.0], 1);
    for (word, arrays) in [
        ("touch", slit()),
        ("touch", unfused(&cube, &block([1.0, 0.0, 0.0], [2.0, 1.0, 1.0], 2))),
        ("touch", unfused(&cube, &block([1.0, 0.13, 0.21], [2.0, 0.8, 0.9], 3))),
        ("overlap", unfused(&cube, &block([0.31, 0.42, 0.27], [0.6, 0.7, 0.8], 1))),
        ("overlap", unfused(&cube, &cube)),
        // Bars that cross, so that no vertex of one is near the other.
        ("touch", unfused(&bar, &block([0.0, -3.0, 1.0], [1.0, 5.0, 2.0], 1))),
        ("overlap", unfused(&bar, &block([0.0, -3.0, 0.3], [1.0, 5.0, 0.6], 1))),
    ] {
        for mesh in everywhere(&arrays, 5).into_iter().map(Result::unwrap) {
            let contact = mesh.find_contact().unwrap();
            assert!(contact.to_string().contains(word), "{contact}");
            assert_eq!(contact.is_overlap(), word == "overlap");
            for cell in contact.cells() {
                let alone = Mesh::new(&mesh.cell_corners(cell), &[[0, 1, 2, 3]]).unwrap();
                assert!(alone.locate(&[contact.position()])[0].is_some());
            }
        }
    }
}

#[test]
fn points_are_located_inside_and_on_the_boundary() {
    let mut random = Random::new(5);
    let Arrays { vertices, cells } =
        arrays(&random.scramble(&Mesh::l_shape(3).unwrap(), 1.0 / 3.0));
    let mut points: Vec<_> = (0..1000).map(|_| scale(1.2, random.vector())).collect();
    let clamped: Vec<_> = points.iter().map(|x| x.map(|c| c.clamp(-1.0, 1.0))).collect();
    points.extend(clamped.iter().chain(&vertices));
    points.extend([[0.5, 0.5, 1.0 + 1e-7], [f64::NAN; 3], [f64::INFINITY, 0.0, 0.0]]);
    for at in PLACES {
        let place = |all: &[[f64; 3]]| all.iter().map(|&x| placed(x, at)).collect::<Vec<_>>();
        let mesh = Mesh::new(&place(&vertices), &cells).unwrap();
        for (&x, found) in points.iter().zip(mesh.locate(&place(&points))) {
            let boxed = x.iter().all(|c| c.abs() <= 1.0) && x[2] >= 0.0;
            assert_eq!(found.is_some(), boxed && (x[0] <= 0.0 || x[1] >= 0.0), "{x:?}");
            let Some((cell, r)) = found else { continue };
            let v = cells[cell].map(|vertex| vertices[vertex]);
            let image = (0..3).fold(v[0], |sum, i| add(sum, scale(r[i], sub(v[i + 1], v[0]))));
            let slack = 1e-14 * (1.0 + at.offset);
            assert!(norm(sub(image, x)) < slack);
            assert!(r.iter().all(|&r| r > -slack) && r.iter().sum::<f64>() < 1.0 + slack);
        }
    }
    assert_eq!(inclusion().locate(&[]), []);
}
