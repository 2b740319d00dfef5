//! Periodic links are not applied, and the file says so.

use curl_equil_mesh::Mesh;
use curl_equil_mesh_io::MeshFile;

use crate::common::*;

#[track_caller]
fn assert_periodic(file: &MeshFile, periodic: bool) {
    assert_eq!(file.periodic(), periodic, "{file:?}");
    match periodic {
        true => ["periodic", "treated as walls"].iter().for_each(|words| assert_warns(file, words)),
        false => assert!(file.warnings().is_empty(), "{file:?}"),
    }
}

#[track_caller]
fn check(bytes: impl AsRef<[u8]>, periodic: bool) {
    let file = read(bytes).unwrap();
    assert_two_cells(&file);
    assert_periodic(&file, periodic);
}

#[test]
fn gmsh() {
    let with = |name, links: &[u8]| {
        [&bytes(name), &b"$Periodic\n"[..], links, b"\n$EndPeriodic\n"].concat()
    };
    for name in ["gmsh/v22.msh", "gmsh/v41.msh", "gmsh/gmsh-v22-binary.msh"] {
        check(with(name, b"1\n2 1 2\n1\n4 5"), true);
        check(with(name, b"0"), false);
        check(with(name, b""), false);
    }
    for count in [0u64, 1, 10, 48] {
        check(with("gmsh/gmsh-v41-binary.msh", &count.to_le_bytes()), count > 0);
    }
}

#[test]
fn netgen_identifies_thin_layers_too() {
    for (sections, periodic) in [
        ("1\n4 5 1\nidentificationtypes\n1\n 2\nidentificationnames\n1\np", true),
        ("1\n4 5 1", true),
        ("2\n4 5 1\n2 3 2\nidentificationtypes\n2\n 3 2", true),
        ("1\n4 5 1\nidentificationtypes\n2\n 3 2", false),
        ("0", false),
    ] {
        let sections = format!("identifications\n{sections}\nmaterials");
        check(edited("netgen/text.vol", &[("materials", &sections)]), periodic);
    }
}

#[test]
fn medit() {
    for (section, periodic) in [("PeriodicVertices\n1\n4 5\n", true), ("PeriodicEdges\n0\n", false)]
    {
        let section = format!("{section}Tetrahedra");
        check(edited("medit/text.mesh", &[("Tetrahedra", &section)]), periodic);
    }
    // Version 2 in binary: one cell, then a pair of vertices.
    let mut file: Vec<u8> = [1, 2].into_iter().flat_map(i32::to_le_bytes).collect();
    let integers = |values: &[i32]| values.iter().flat_map(|v| v.to_le_bytes()).collect::<Vec<_>>();
    let node = |point: &[f64; 3]| [point.map(f64::to_le_bytes).concat(), vec![0; 4]].concat();
    let nodes = [integers(&[4]), POINTS[..4].iter().flat_map(node).collect()].concat();
    for (code, body) in [(4, nodes), (8, integers(&[1, 1, 2, 3, 4, 0])), (82, integers(&[1, 2, 3]))]
    {
        let next = (file.len() + 8 + body.len()) as i32;
        file.extend([integers(&[code, next]), body].concat());
    }
    file.extend(integers(&[54]));
    assert_periodic(&read(file).unwrap(), true);
}

/// The cube in MFEM's format, with each cell's own corners and a triangle on the side x = 0.
fn mfem_cube(cube: &Mesh, linked: bool) -> String {
    let points = cube.vertices();
    let number = |vertex: usize| match points[vertex] {
        [1.0, y, z] if linked => points.iter().position(|&p| p == [0.0, y, z]).unwrap(),
        _ => vertex,
    };
    let mut text = format!("MFEM mesh v1.0\ndimension\n3\nelements\n{}\n", cube.cell_count());
    for cell in 0..cube.cell_count() {
        let [a, b, c, d] = cube.cell_vertices(cell).map(number);
        text += &format!("1 4 {a} {b} {c} {d}\n");
    }
    let wall = cube.boundary_faces().find(|&face| cube.face_centroid(face)[0] == 0.0).unwrap();
    let [a, b, c] = cube.face_vertices(wall);
    text += &format!("boundary\n1\n5 2 {a} {b} {c}\nvertices\n{}\nnodes\n", points.len());
    text += "FiniteElementSpace\nFiniteElementCollection: L2_T1_3D_P1\nVDim: 3\nOrdering: 1\n";
    for [x, y, z] in (0..cube.cell_count()).flat_map(|cell| cube.cell_corners(cell)) {
        text += &format!("{x} {y} {z}\n");
    }
    text
}

#[test]
fn an_mfem_mesh_is_cut_open_at_its_links() {
    let cube = Mesh::unit_cube(3).unwrap();
    for linked in [false, true] {
        let file = read(mfem_cube(&cube, linked)).unwrap();
        assert_periodic(&file, linked);
        let mesh = file.mesh();
        assert_eq!((mesh.vertices().len(), mesh.face_count()), (64, cube.face_count()));
        assert!((0..cube.cell_count()).all(|c| mesh.cell_corners(c) == cube.cell_corners(c)));
        assert_eq!(file.surfaces()[0].faces().len(), if linked { 2 } else { 1 });
    }
    let text = mfem_cube(&cube, true);
    assert_refused(read(&text[..text.len() - 40]), "truncated");
    assert_refused(read(text.replace("vertices\n64", "vertices\n9")), "does not have");
}
