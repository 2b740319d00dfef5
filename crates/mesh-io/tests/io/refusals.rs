//! Bad files are refused with their cause and line.

use curl_equil_mesh::MeshError;
use curl_equil_mesh_io::{FileErrorKind, MeshReader, read_mesh};

use crate::common::*;

/// Each case is a text to replace, its replacement, words of the message, and the line.
#[track_caller]
fn check(name: &str, cases: &[(&str, &str, &str, usize)]) {
    for &(old, new, words, line) in cases {
        let error = assert_refused(read(edited(name, &[(old, new)])), words);
        assert_eq!(error.line(), Some(line), "{error}");
    }
}

#[test]
fn gmsh() {
    check(
        "gmsh/v22.msh",
        &[
            ("2.2 0 8", "4 0 8", "version 4.0 is not read", 2),
            ("2.2 0 8", "4 0 8", "`gmsh OLD.msh", 2),
            ("2.2 0 8", "4 1 8", "`meshio convert", 2),
            ("$MeshFormat", "$NOD", "version 1 is not read", 1),
            ("\"wall\"", "\"wall", "closing quote", 6),
            ("$Nodes\n5", "$Nodes\n99999999999999", "nodes and the limit", 12),
            ("$Nodes\n5", "$Nodes\n9999999", "ends too soon", 12),
            ("$Nodes\n5", "$Nodes\n4", "expected $EndNodes", 17),
            ("-0.5", "nan", "not finite", 17),
            ("-0.5", "-0,5", "decimal comma", 17),
            ("-0.5", "0.5", "cells [3, 4] overlap", 24),
            ("2 2 1 3 2 5", "1 1 1 2 3 4", "twice", 24),
            ("3 2 5\n", "3 2 78\n", "cell 4 names node 78", 24),
            ("4 4 2", "4 5 2", "hexahedra", 24),
            ("4 4 2", "4 6 2", "prisms", 24),
            ("4 4 2", "4 7 2", "pyramids", 24),
        ],
    );
    check("gmsh/v41.msh", &[("3 5 10", "3 6 10", "declares 6 nodes, but holds 5", 23)]);
    assert_refused(read(edited("gmsh/v22.msh", &[("5 0 0", "4 0 0")])), "node 4 is defined twice");
    let flat = [("3 4 2 1 1 1", "3 2 2 1 1"), ("4 4 2 2 2 1", "4 2 2 2 2")];
    assert_refused(read(edited("gmsh/v22.msh", &flat)), "no tetrahedra, only 4 surface elements");
}

#[test]
fn medit() {
    check(
        "medit/text.mesh",
        &[
            ("Formatted 2", "Formatted 9", "version 9", 2),
            ("Dimension\n3", "Dimension\n2", "2D", 4),
            ("Hexahedra\n0", "Hexahedra\n1", "hexahedra", 21),
            ("Tetrahedra\n2", "Tetrahedra\n1", "expected a keyword", 25),
            ("1 3 2 5", "0 3 2 5", "cell 2 names node 0", 25),
        ],
    );
}

#[test]
fn netgen() {
    check(
        "netgen/text.vol",
        &[
            ("dimension\n3", "dimension\n2", "2D", 3),
            ("volumeelements\n2", "volumeelements\n1", "expected a keyword", 16),
            ("2 4 1 2 3 5", "2 6 1 2 3 5 4 4", "prisms", 16),
        ],
    );
}

#[test]
fn mfem() {
    check(
        "mfem/sets.mesh",
        &[
            ("mesh v1.3", "NC mesh v1.0", "\"NC mesh v1.0\" is not read", 1),
            ("dimension\n3", "dimension\n2", "2D", 5),
            ("2 4 0 2", "2 5 0 2", "hexahedra", 10),
        ],
    );
    check("mfem/nodes.mesh", &[("H1_3D_P1", "L2_3D_P1", "periodic", 17)]);
}

#[test]
fn vtk() {
    check(
        "vtk/vtk-51-text.vtk",
        &[
            ("Version 5.1", "Version 6.0", "\"6.0\"", 1),
            ("UNSTRUCTURED_GRID", "POLYDATA", "POLYDATA", 4),
        ],
    );
    for (name, old, new, words) in [
        ("vtk/vtk-51-text.vtk", "10\n10", "10\n12", "hexahedra"),
        ("vtk/vtk-51-text.vtk", "5\n10", "10\n10", "cannot have 3 nodes"),
        ("vtk/vtk-51-text.vtk", "CELL_DATA 4", "CELL_DATA 3", "3 entries for 4 cells"),
        ("vtu/vtk-text.vtu", "\"UnstructuredGrid\"", "\"PolyData\"", "PolyData"),
        ("vtu/vtk-text.vtu", "Points=\"5\"", "Points=\"4\"", "cell 3 names node 4"),
        ("vtu/vtk-text.vtu", "Points=\"5\"", "Points=\"6\"", "has 15 values"),
        ("vtu/meshio-zlib.vtu", "Points=\"5\"", "Points=\"6\"", "has 120 bytes"),
        ("vtu/meshio-zlib.vtu", "vtkZLib", "vtkZstd", "vtkZstd"),
        ("vtu/meshio-zlib.vtu", "vtkZLib", "vtkLZ4", "damaged"),
    ] {
        assert!(assert_refused(read(edited(name, &[(old, new)])), words).line().is_some());
    }
}

#[test]
fn a_mesh_error_is_in_the_files_numbering() {
    let error = read(edited("gmsh/v41.msh", &[("0 0 -0.5\n", "1 1 0\n")])).unwrap_err();
    let FileErrorKind::InvalidMesh(MeshError::FlatCell { cell, vertices, .. }) = error.kind()
    else {
        panic!("{error}");
    };
    assert_eq!((*cell, *vertices), (400, [10, 9_000_000_000, 20, 50]));
}

#[test]
fn a_mesh_error_is_in_the_files_unit() {
    let text = edited("gmsh/v22.msh", &[("5 0 0 -0.5", "5 0.3 0.3 -6e-18")]);
    let refusal = |unit| MeshReader::new().length_unit(unit).read_bytes(text.as_bytes(), "a");
    for unit in [1.0, 1e-3] {
        assert_refused(refusal(unit), "a volume of 1.0e-18");
    }
    assert_refused(refusal(1e-40), "metres");
}

#[test]
fn a_warning_survives_the_refusal_that_it_explains() {
    let text = text("medit/text.mesh");
    let cut = text[..text.find("Tetrahedra").unwrap()].trim_end();
    let error = assert_refused(read(cut), "no tetrahedra");
    assert!(error.to_string().contains("may be truncated"), "{error}");

    // This refusal comes from the parser, not from the mesh.
    let edits = [("$Nodes", "$Periodic\n1\n$EndPeriodic\n$Nodes"), ("4 4 2", "4 5 2")];
    assert_refused(read(edited("gmsh/v22.msh", &edits)), "periodic");
}

#[test]
fn binary_data_is_placed_by_its_byte() {
    let (_, bytes) = &samples("gmsh")[0];
    let error = assert_refused(read(&bytes[..bytes.len() - 20]), "truncated");
    assert!(error.line().is_none() && error.to_string().starts_with("input, byte "), "{error}");
}

#[test]
fn other_files_are_named() {
    for (name, content, words) in [
        ("a.msh", " \n", "empty"),
        ("a.msh", "(0 \"grid\")", "Fluent"),
        ("a.msh", "version https://git-lfs", "Git LFS"),
        ("a.msh", "hello", "no $MeshFormat"),
        ("a.STEP", "ISO-10303-21;", "geometry"),
        ("a.xml", "<dolfin/>", "dolfin"),
        ("a", "hello\u{1b}", "begins with \"hello\\u{1b}\""),
    ] {
        assert_refused(MeshReader::new().read_bytes(content.as_bytes(), name), words);
    }
    let error = assert_refused(read_mesh("absent.msh"), "absent.msh: cannot read");
    assert_eq!(error.kind(), &FileErrorKind::Io(std::io::ErrorKind::NotFound));
}
