//! Every format gives the same mesh.

use curl_equil_mesh_io::{MeshReader, read_mesh};

use crate::common::*;

#[test]
fn every_sample_is_recognised_by_content_whatever_its_name() {
    for (path, bytes) in PARSERS.into_iter().flat_map(samples) {
        let misnamed = MeshReader::new().read_bytes(&bytes, "input.stl");
        for file in [read_mesh(&path).unwrap(), misnamed.unwrap()] {
            assert_two_cells(&file);
            assert!(file.warnings().is_empty() && !file.curved(), "{file:?}");
            assert!(!file.periodic() && !file.partial(), "{file:?}");
        }
    }
}

#[test]
fn names_and_numbers_are_the_files_own() {
    for (name, format, cell, vertex) in [
        ("gmsh/v22.msh", "Gmsh 2.2 text", 4, 3),
        ("gmsh/v41.msh", "Gmsh 4.1 text", 400, 9_000_000_000),
        ("netgen/text.vol", "Netgen", 2, 3),
        ("mfem/sets.mesh", "MFEM v1.3", 1, 2),
    ] {
        let file = read(text(name)).unwrap();
        assert_eq!(names(&file), ["air gap", "Kern ä", "wall", "interface"]);
        assert_eq!(
            (file.format(), file.cell_number(1), file.vertex_number(2)),
            (format, cell, vertex)
        );
    }
}

#[test]
fn an_mfem_set_of_several_attributes_is_a_further_group() {
    let sets = ("attribute_sets\n2\n", "attribute_sets\n3\n\"all\" 2 1 2\n");
    let file = read(edited("mfem/sets.mesh", &[sets])).unwrap();
    assert_eq!(regions(&file), [(1, vec![0]), (2, vec![1]), (3, vec![0, 1])]);
    assert_eq!(file.regions()[2].name(), Some("all"));
    assert_eq!(file.mesh().regions(), [1, 2]);
}

#[test]
fn an_mfem_field_of_higher_order_gives_its_vertices() {
    let values = format!("Ordering: 1\n0 0 0 1 0 0 0 1 0 0 0 1 0 0 -0.5 {}", "0.4 ".repeat(27));
    let field = ("Ordering: 0\n\n0 1 0 0 0\n0 0 1 0 0\n0 0 0 1 -0.5", values.as_str());
    let file = read(edited("mfem/nodes.mesh", &[("P1", "P2"), field])).unwrap();
    assert_two_cells(&file);
    assert_warns(&file, "curved");
}

#[test]
fn netgens_curved_elements_give_a_warning() {
    let file = read(edited("netgen/text.vol", &[("endmesh", "curvedelements\n1\nf\nendmesh")]));
    assert!(file.as_ref().unwrap().curved());
    assert_warns(&file.unwrap(), "faceted");
}

#[test]
fn medit_may_lack_its_end_after_a_whole_section() {
    assert!(read(edited("medit/text.mesh", &[("End\n", "")])).unwrap().warnings().is_empty());
    assert_warns(&read(edited("medit/text.mesh", &[("\nEnd\n", "")])).unwrap(), "truncated");
}

#[test]
fn a_triangle_that_is_no_face_is_dropped() {
    let file = read(edited("medit/text.mesh", &[("2 3 4 0", "2 4 5 9")])).unwrap();
    assert_two_cells(&file);
    assert_warns(&file, "1 in all, the first numbered 3");
}

#[test]
fn options_are_checked() {
    let bytes = text("gmsh/v22.msh").into_bytes();
    for unit in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        assert_refused(MeshReader::new().length_unit(unit).read_bytes(&bytes, "a"), "length unit");
    }
    let file = MeshReader::new().region_array("part").read_bytes(&bytes, "a").unwrap();
    assert_warns(&file, "\"part\" was not used");
}
