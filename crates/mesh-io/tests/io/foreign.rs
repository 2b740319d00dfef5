//! Formats that are not read are named, with a way to convert them.

use curl_equil_mesh_io::{FileErrorKind, MeshReader, read_mesh};

use crate::common::*;

#[track_caller]
fn assert_named(name: &str, content: &str, format: &str, tool: &str) {
    let error = assert_refused(MeshReader::new().read_bytes(content.as_bytes(), name), format);
    assert!(error.to_string().contains(tool), "{error}");
    assert_eq!(error.kind(), &FileErrorKind::Unsupported);
}

#[test]
fn by_content_whatever_the_name() {
    for (content, format, tool) in [
        ("$ a comment\nGRID    1       0       0.0     0.0     1.0\n", "Nastran", "`gmsh"),
        ("$$\r\ngrid,1,,0.,0.,1.\r\n", "Nastran", "`gmsh"),
        ("GRID*   1\n", "Nastran", "`gmsh"),
        ("SOL 101\nCEND\nBEGIN BULK\n", "Nastran", "`gmsh"),
        ("%\n% a comment\nNDIME= 3\nNELEM= 1\n", "SU2", "`meshio"),
        ("# Created by COMSOL Multiphysics.\n\n0 1\n", "COMSOL", "`ElmerGrid 9"),
        ("4\n 0 0 0\n 1.0 0 0\n 0 1 0\n 0 0 1\n1\n 1 1 2 3 4\n0\n", "neutral", "ImportMesh"),
    ] {
        for name in ["a", "a.dat", "a.mesh", "a.msh", "a.vol"] {
            assert_named(name, content, format, tool);
        }
    }
}

#[test]
fn by_name() {
    for (name, format, tool) in [
        ("a.BDF", "Nastran", "`gmsh"),
        ("a.nas.gz", "Nastran", "`gmsh"),
        ("a.su2", "SU2", "`meshio"),
        ("a.mphbin", "COMSOL", "`ElmerGrid 9"),
        ("coil/mesh.header", "Elmer", "`ElmerGrid 2"),
        ("mesh.nodes", "Elmer", "`ElmerGrid 2"),
        ("part.2.elements", "Elmer", "`ElmerGrid 2"),
    ] {
        assert_named(name, "$ 19 48 22\n", format, tool);
    }
}

#[test]
fn an_elmer_folder() {
    let folder = tempfile::tempdir().unwrap();
    assert_refused(read_mesh(folder.path()), "cannot read");
    std::fs::write(folder.path().join("mesh.header"), "19 48 22\n").unwrap();
    assert_refused(read_mesh(folder.path()), "an Elmer mesh");
}

#[test]
fn a_gmsh_file_may_speak_of_another_format() {
    let text = format!("$Comments\nBEGIN BULK\n$EndComments\n{}", text("gmsh/v22.msh"));
    assert_two_cells(&MeshReader::new().read_bytes(text.as_bytes(), "a.bdf").unwrap());
}
