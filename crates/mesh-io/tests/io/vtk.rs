//! Regions, ghosts and pieces of VTK files.

use curl_equil_mesh_io::{FileErrorKind, MeshReader};

use crate::common::*;

#[test]
fn the_region_array_can_be_named() {
    let own = |(path, _): &(std::path::PathBuf, _)| {
        path.file_name().unwrap().to_str().unwrap().starts_with("vtk-")
    };
    for (path, _) in ["vtk", "vtu"].into_iter().flat_map(samples).filter(own) {
        let with = |name| MeshReader::new().region_array(name).read(&path);
        let file = with("the part").unwrap();
        assert_eq!(regions(&file), [(9, vec![0, 1])]);
        assert!(file.format().ends_with("regions from the array \"the part\""));
        assert_refused(with("flux"), "0.5 is no 32-bit integer");
        let error = assert_refused(with("prat"), "\"the part\"");
        assert_eq!(error.kind(), &FileErrorKind::InvalidArgument);
    }
}

#[test]
fn without_a_customary_name_only_a_lone_integer_array_holds_regions() {
    let renamed = ("Name=\"gmsh:physical\"", "Name=\"Bauteil\"");
    let two = read(edited("vtu/vtk-text.vtu", &[renamed])).unwrap();
    assert_eq!(regions(&two), [(0, vec![0, 1])]);
    assert_warns(&two, "\"Bauteil\", \"the part\"");
    let one = edited("vtu/vtk-text.vtu", &[renamed, ("the part", "vtkOriginalCellIds")]);
    assert_two_cells(&read(one).unwrap());
}

/// The sample in legacy text, with these lines as all its cell data.
fn with_cell_data(data: &str) -> String {
    let text = text("vtk/vtk-51-text.vtk");
    format!("{}CELL_DATA 4\n{data}", &text[..text.find("CELL_DATA").unwrap()])
}

#[test]
fn bytes_written_as_colours_are_regions() {
    let colours = "COLOR_SCALARS part 1\n0.0196078 0.027451 0.00392157 0.00784314\n";
    let rgb = "COLOR_SCALARS material 3\n1 0 0 1 0 0 1 0 0 0 0 1\n";
    assert_two_cells(&read(with_cell_data(&[rgb, colours].concat())).unwrap());

    let binary = bytes("vtk/vtk-51-binary.vtk");
    let end = binary.windows(9).position(|word| word == b"CELL_DATA").unwrap();
    let data = b"CELL_DATA 4\nCOLOR_SCALARS part 1\n\x05\x07\x01\x02\n";
    assert_two_cells(&read([&binary[..end], data].concat()).unwrap());
}

#[test]
fn ghost_and_hidden_cells_are_dropped() {
    for (name, mark, cells, partial) in [
        ("vtkGhostType", 1, 1, true),
        ("vtkGhostType", 8, 1, false),
        ("vtkGhostType", 32, 1, false),
        ("vtkGhostType", 2 + 4 + 16, 2, false),
        ("vtkGhostLevels", 2, 1, true),
        ("avtGhostZones", 1, 1, true),
    ] {
        let legacy = format!("FIELD f 1\n{name} 1 4 unsigned_char\n0 0 0 {mark}\n");
        let xml =
            format!("<DataArray type='UInt8' Name='{name}'>0 0 0 {mark}</DataArray></CellData>");
        for text in [with_cell_data(&legacy), edited("vtu/vtk-text.vtu", &[("</CellData>", &xml)])]
        {
            let file = read(text).unwrap();
            assert_eq!((file.mesh().cell_count(), file.partial()), (cells, partial), "{file:?}");
            assert_eq!(file.warnings().iter().any(|w| w.contains("hidden")), cells == 1);
            assert!(!file.format().contains(name), "{file:?}");
        }
    }
    let all = with_cell_data("FIELD f 1\nvtkGhostType 1 4 unsigned_char\n32 32 32 32\n");
    assert_refused(read(all), "hidden cells");
}

#[test]
fn a_ghost_of_a_cell_in_the_same_file_leaves_the_mesh_whole() {
    let file = read(
        "# vtk DataFile Version 3.0\n\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 8 float\n\
         0 0 0 1 0 0 0 1 0 0 0 1 0 0 1 0 1 0 1 0 0 0 0 0\nCELLS 2 10\n4 4 5 6 7\n4 0 1 2 3\n\
         CELL_TYPES 2\n10 10\nCELL_DATA 2\nCOLOR_SCALARS vtkGhostType 1\n0.00392157 0\n",
    )
    .unwrap();
    assert_eq!((file.mesh().cell_count(), file.cell_number(0), file.partial()), (1, 1, false));
    assert_warns(&file, "ghost");
}

#[test]
fn pieces_are_numbered_one_after_another() {
    let piece = |x: i32| {
        format!(
            r#"<Piece NumberOfPoints="4" NumberOfCells="1"><Points>
            <DataArray type="Float32" NumberOfComponents="3" format="ascii">
            {x} 0 0 9 0 0 <!-- split --> {x} 1 0 {x} 0 1</DataArray></Points><Cells>
            <DataArray type="Int32" Name="connectivity" format="ascii">0 1 2 3</DataArray>
            <DataArray type="Int32" Name="offsets" format="ascii">4</DataArray>
            <DataArray type="UInt8" Name="types" format="ascii">10</DataArray></Cells></Piece>"#
        )
    };
    let pieces = piece(8) + &piece(10);
    let file = read(format!(
        "<VTKFile type='UnstructuredGrid'><UnstructuredGrid>{pieces}</UnstructuredGrid></VTKFile>"
    ))
    .unwrap();
    assert_eq!((file.mesh().cell_vertices(1), file.cell_number(1)), ([4, 5, 6, 7], 1));
    assert_eq!(file.mesh().vertices()[6], [10.0, 1.0, 0.0]);
    assert_warns(&file, "2 pieces");
}
