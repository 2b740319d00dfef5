//! One file of a partitioned mesh is told from a whole mesh.

use std::fs;

use curl_equil_mesh_io::{FileError, MeshFile, MeshReader, read_mesh};

use crate::common::*;

#[track_caller]
fn check(file: Result<MeshFile, FileError>, partial: bool) {
    let file = file.unwrap();
    assert_eq!(file.partial(), partial, "{file:?}");
    match partial {
        true => assert_warns(&file, "only a part of a partitioned mesh"),
        false => assert!(file.warnings().is_empty(), "{file:?}"),
    }
}

fn read_as(name: &str, text: &str) -> Result<MeshFile, FileError> {
    MeshReader::new().read_bytes(text.as_bytes(), name)
}

#[test]
fn gmsh_version_2() {
    let with = |first: &str, second: &str| {
        edited(
            "gmsh/v22.msh",
            &[("3 4 2 1 1 ", &format!("3 4 {first} ")), ("4 4 2 2 2 ", &format!("4 4 {second} "))],
        )
    };
    for (first, second, partial) in [
        ("4 1 1 1 1", "4 2 2 1 2", false),
        ("5 1 1 2 1 -2", "5 2 2 2 2 -1", false),
        ("3 1 1 0", "3 2 2 0", false),
        ("4 1 1 1 2", "4 2 2 1 2", true),
        ("4 1 1 1 1", "5 2 2 2 1 -2", true),
        ("4 1 1 1 1", "5 2 2 2 2 -3", true),
    ] {
        check(read(with(first, second)), partial);
    }
    let first = with("4 1 1 1 1", "4 2 2 1 1");
    check(read_as("a.msh", &first), false);
    check(read_as("a_1.msh", &first), true);
    check(read(first.replace("5 0 0 -0.5", "8 0 0 -0.5").replace("3 2 5\n", "3 2 8\n")), true);
}

#[test]
fn gmsh_version_4() {
    // Each volume is its tag, its parent and its partition. Only 11 and 12 have cells.
    for (count, volumes, partial) in [
        (2, &[(11, 1, 1), (12, 2, 2)][..], false),
        (1, &[(11, 1, 1), (12, 2, 1)], false),
        (3, &[(11, 1, 1), (12, 2, 2)], false),
        (2, &[(11, 1, 1), (12, 2, 1), (13, 9, 2)], false),
        (2, &[(11, 1, 1), (12, 9, 1), (13, 9, 2)], true),
        (2, &[(11, 1, 1), (12, 2, 1), (13, 2, 2)], true),
        (3, &[(11, 1, 1), (12, 2, 2), (13, 2, 3)], true),
        (2, &[(11, 1, 2), (12, 2, 2)], true),
    ] {
        let mut section = format!("$PartitionedEntities\n{count}\n0\n0 0 0 {}\n", volumes.len());
        for (tag, parent, partition) in volumes {
            section += &format!("{tag} 3 {parent} 1 {partition} 0 0 0 1 1 1 0 0\n");
        }
        section += "$EndPartitionedEntities\n$Nodes";
        let edits = [("$Nodes", &*section), ("3 1 4 1", "3 11 4 1"), ("3 2 4 1", "3 12 4 1")];
        check(read(edited("gmsh/v41.msh", &edits)), partial);
    }
}

#[test]
fn mfem_by_its_groups_of_ranks() {
    for (groups, partial) in [("1\n1 0", false), ("2\n# ranks\n1 0\n2 0 1", true), ("1\n1 3", true)]
    {
        let end =
            format!("\nmfem_serial_mesh_end\n\ncommunication_groups\nnumber_of_groups {groups}\n");
        check(read(text("mfem/sets.mesh").replace("mfem_mesh_end", &end)), partial);
        check(read(text("mfem/nodes.mesh") + &end), partial);
    }
}

#[test]
fn mfem_by_the_rank_in_its_name() {
    let folder = tempfile::tempdir().unwrap();
    let [first, second] = ["mesh.000000", "mesh.000001"].map(|name| folder.path().join(name));
    fs::write(&first, text("mfem/sets.mesh")).unwrap();
    check(read_mesh(&first), false);
    fs::copy(&first, &second).unwrap();
    check(read_mesh(&first), true);
    check(read_mesh(&second), true);
    check(read_as(first.to_str().unwrap(), &text("mfem/sets.mesh")), false);
}

#[test]
fn medit_by_its_neighbours() {
    for (section, partial) in [("0", false), ("1\n1 3\nParallelCommunicatorVertices\n1 1 0", true)]
    {
        let section = format!("ParallelVertexCommunicators\n{section}\nEnd\n");
        check(read(edited("medit/text.mesh", &[("End\n", &section)])), partial);
    }
}

#[test]
fn vtu_by_its_index() {
    for (piece, index, listed, partial) in [
        ("a_0.vtu", "a.pvtu", &["a_0.vtu", "a_1.vtu"][..], true),
        ("a/a_1.vtu", "a.pvtu", &["a/a_0.vtu", "a/a_1.vtu"], true),
        ("proc000001.vtu", "data.pvtu", &["proc000000.vtu", "proc000001.vtu"], true),
        ("a_0.vtu", "a.pvtu", &["a_0.vtu"], false),
        ("a_2.vtu", "a.pvtu", &["a_0.vtu", "a_1.vtu"], false),
    ] {
        let folder = tempfile::tempdir().unwrap();
        let path = |name| folder.path().join(name);
        fs::create_dir(path("a")).unwrap();
        fs::write(path(piece), text("vtu/vtk-text.vtu")).unwrap();
        check(read_mesh(path(piece)), false);
        let pieces: Vec<_> =
            listed.iter().map(|name| format!("<Piece Source=\"{name}\"/>")).collect();
        fs::write(path(index), format!("<VTKFile>{}</VTKFile>", pieces.concat())).unwrap();
        check(read_mesh(path(piece)), partial);
    }
}
