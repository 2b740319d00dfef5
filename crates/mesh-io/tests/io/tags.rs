//! Tags and names that a file has lost, misplaced or padded, and groups that overlap.

use curl_equil_mesh_io::MeshReader;

use crate::common::*;

const NO_TAGS: [(&str, &str); 4] = [
    ("1 2 2 5", "1 2 2 0"),
    ("2 2 2 7", "2 2 2 0"),
    ("3 4 2 1", "3 4 2 0"),
    ("4 4 2 2", "4 4 2 0"),
];

fn without(mut text: String, section: &str) -> String {
    let end = format!("$End{section}\n");
    text.replace_range(
        text.find(&format!("${section}")).unwrap()..text.find(&end).unwrap() + end.len(),
        "",
    );
    text
}

fn no_groups() -> String {
    without(edited("gmsh/v22.msh", &NO_TAGS), "PhysicalNames")
}

fn data_header(name: &str) -> String {
    format!("$ElementData\n1\n\"{name}\"\n1\n0.0\n3\n0\n1\n4\n")
}

fn data(name: &str, values: [&str; 4]) -> String {
    let lines: Vec<_> = (1..).zip(values).map(|(n, value)| format!("{n} {value}\n")).collect();
    data_header(name) + &lines.concat() + "$EndElementData\n"
}

#[test]
fn names_without_tags_give_a_warning() {
    assert_warns(&read(edited("gmsh/v22.msh", &NO_TAGS)).unwrap(), "SaveAll");
    assert_warns(&read(without(text("gmsh/v41.msh"), "Entities")).unwrap(), "$Entities");
    for text in [no_groups(), edited("gmsh/v22.msh", &NO_TAGS[1..])] {
        assert!(read(text).unwrap().warnings().is_empty());
    }
}

#[test]
fn tags_in_element_data_give_a_warning() {
    let tags = ["5", "7", "1.0", "2"];
    let one_group = edited("gmsh/v22.msh", &[("4 4 2 2", "4 4 2 1")]);
    for (mesh, name, values, warns) in [
        (&no_groups(), "Bauteil", tags, true),
        (&no_groups(), "mat", ["np.int32(1)"; 4], true),
        (&one_group, "medit:ref", tags, true),
        (&no_groups(), "flux", ["1", "2", "0.5", "1"], false),
        (&no_groups(), "partition", tags, false),
        (&no_groups(), "region", ["0"; 4], false),
        (&one_group, "Bauteil", tags, false),
        (&text("gmsh/v22.msh"), "region", tags, false),
    ] {
        let file = read(format!("{mesh}{}", data(name, values))).unwrap();
        match warns {
            true => assert_warns(&file, &format!("$ElementData \"{name}\"")),
            false => assert!(file.warnings().is_empty(), "{name}: {file:?}"),
        }
    }
}

#[test]
fn element_data_can_be_the_region_array() {
    let with = |name, bytes: &[u8]| MeshReader::new().region_array(name).read_bytes(bytes, "a");
    let text = no_groups() + &data("flux", ["0.5"; 4]) + &data("the part", ["5", "7", "1", "2"]);
    let file = with("the part", text.as_bytes()).unwrap();
    assert_two_cells(&file);
    assert!(file.warnings().is_empty() && file.format().contains("\"the part\""), "{file:?}");
    assert_refused(with("flux", text.as_bytes()), "0.5 is no 32-bit integer");

    for name in ["gmsh/gmsh-v22-binary.msh", "gmsh/gmsh-v41-binary.msh"] {
        let mut binary = [bytes(name), data_header("part").into_bytes()].concat();
        for number in 1..=4i32 {
            binary.extend(number.to_le_bytes().into_iter().chain(9f64.to_le_bytes()));
        }
        binary.extend(b"\n$EndElementData\n");
        assert_eq!(regions(&with("part", &binary).unwrap()), [(9, vec![0, 1])]);
    }
}

#[test]
fn padding_is_no_part_of_a_name() {
    for name in ["gmsh/v22.msh", "gmsh/v41.msh", "netgen/text.vol", "mfem/sets.mesh"] {
        let padded = format!("{:80}", "air gap");
        let edits = [("air gap", &*padded), ("Kern ä", " Kern ä\t\0\0"), ("wall", "   ")];
        let file = read(edited(name, &edits)).unwrap();
        assert_eq!(names(&file), ["air gap", "Kern ä", "interface"], "{name}");
    }
}

#[test]
fn the_smallest_region_of_a_cell_has_the_fewest_cells_and_then_the_lowest_tag() {
    let smallest = |edits: &[(&str, &str)]| {
        let file = read(edited("gmsh/v41.msh", edits)).unwrap();
        [0, 1].map(|cell| file.smallest_region(cell).tag())
    };
    assert_eq!(smallest(&[("1 2 1 -2", "2 1 2 1 -2")]), [1, 2]);
    assert_eq!(smallest(&[("1 1 2 1 2", "3 2 8 9 2 1 2")]), [8, 2]);
    assert_eq!(smallest(&[("1 2 1 -2", "0 1 -2")]), [1, 0]);
}
