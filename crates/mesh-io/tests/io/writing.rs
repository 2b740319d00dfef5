//! What is written reads back the same.

use curl_equil_mesh::Mesh;
use curl_equil_mesh::internal::{cross, dot, sub};
use curl_equil_mesh_io::{
    MeshFile, MeshReader, Vtu, read_mesh, write_gmsh, write_medit, write_pvd,
};
use curl_equil_testkit::Random;

use crate::common::*;

fn scrambled(n: usize) -> Mesh {
    let mut random = Random::new(3);
    let mesh = random.scramble(&Mesh::l_shape(n).unwrap(), 1.0 / n as f64);
    let tags: Vec<_> =
        (0..mesh.cell_count()).map(|_| [i32::MIN, -4, 0, 7][random.below(4)]).collect();
    mesh.with_regions(&tags).unwrap()
}

fn assert_same_cells(found: &Mesh, mesh: &Mesh) {
    assert_eq!((found.vertices(), found.regions()), (mesh.vertices(), mesh.regions()));
    for cell in 0..mesh.cell_count() {
        assert_eq!(found.sorted_cell_vertices(cell), mesh.sorted_cell_vertices(cell));
        let [a, b, c, d] = found.cell_corners(cell);
        assert!(dot(cross(sub(b, a), sub(c, a)), sub(d, a)) > 0.0);
    }
}

#[test]
fn gmsh_and_medit_round_trip_exactly() {
    let (mesh, folder) = (scrambled(3), tempfile::tempdir().unwrap());
    let paths = ["a.msh", "a.mesh"].map(|name| folder.path().join(name));
    write_gmsh(&paths[0], &mesh).unwrap();
    write_medit(&paths[1], &mesh).unwrap();
    for found in paths.map(|path| read_mesh(path).unwrap().into_mesh()) {
        assert_same_cells(&found, &mesh);
        for face in mesh.faces() {
            let same = found.find_face(mesh.face_vertices(face)).unwrap();
            assert_eq!(found.face_tag(same), mesh.face_tag(face));
        }
    }
}

#[test]
fn vtu_round_trips_with_several_blocks_and_any_name() {
    let (mesh, folder) = (scrambled(16), tempfile::tempdir().unwrap());
    let (path, name) = (folder.path().join("a.vtu"), "<b a=\"1\">&'ä\n\t");
    let tags: Vec<_> = (0..mesh.cell_count() as i32).map(|cell| cell % 5).collect();
    let reals: Vec<_> = tags.iter().map(|&tag| f64::from(tag)).collect();
    let vtu = Vtu::new(&mesh).cell_integers(name, &tags).cell_scalars("bell\x07", &reals);
    vtu.point_vectors("position", mesh.vertices()).write(&path).unwrap();
    assert_same_cells(read_mesh(&path).unwrap().mesh(), &mesh);
    for name in [name, "bell\u{fffd}"] {
        assert_eq!(
            MeshReader::new().region_array(name).read(&path).unwrap().mesh().regions(),
            tags
        );
    }
}

#[test]
fn arrays_that_do_not_fit_write_nothing() {
    let (mesh, folder) = (Mesh::unit_cube(1).unwrap(), tempfile::tempdir().unwrap());
    let (path, vtu) = (folder.path().join("a.vtu"), || Vtu::new(&mesh));
    assert_refused(vtu().cell_vectors("b", &[[0.0; 3]; 5]).write(&path), "5 entries for 6 cells");
    assert_refused(vtu().point_scalars("a", &[0.0; 6]).write(&path), "6 entries for 8 vertices");
    assert_refused(vtu().cell_integers("region", &[0; 6]).write(&path), "name of its own");
    assert_refused(vtu().point_integers("", &[0; 8]).write(&path), "name of its own");
    assert!(!path.exists());
}

#[test]
fn a_collection_escapes_its_names() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.pvd");
    write_pvd(&path, ["a&\"b\".vtu"]).unwrap();
    assert!(std::fs::read_to_string(path).unwrap().contains("file=\"a&amp;&quot;b&quot;.vtu\""));
}

#[test]
fn a_refined_mesh_keeps_overlapping_groups_names_and_unit() {
    let edits = [
        ("1 -5 0", "2 5 7 0"),
        ("1 2 1 -2", "2 1 2 1 -2"),
        ("0 0 1\n0 0 -0.5", "0 0 1.001\n0 0 -0.123"),
    ];
    let reader = MeshReader::new().length_unit(1e-3);
    let file = reader.read_bytes(edited("gmsh/v41.msh", &edits).as_bytes(), "a").unwrap();
    let coarse = file.classified_mesh();
    assert_eq!((coarse.regions(), file.regions()[0].classes()), (&[1, 3][..], &[1, 3][..]));

    // Splits cell 1 at its centroid.
    let vertices = [coarse.vertices(), &[coarse.cell_centroid(1)]].concat();
    let cells = [[0, 1, 2, 3], [5, 1, 2, 4], [0, 5, 2, 4], [0, 1, 5, 4], [0, 1, 2, 5]];
    let tag = |face| Some((coarse.face_vertices(face), coarse.face_tag(face)?));
    let fine = Mesh::new(&vertices, &cells)
        .and_then(|mesh| mesh.with_regions(&[0, 1, 1, 1, 1].map(|parent| coarse.regions()[parent])))
        .and_then(|mesh| mesh.with_face_tags(&coarse.faces().filter_map(tag).collect::<Vec<_>>()));

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("fine.msh");
    file.write_refined(&path, &fine.unwrap()).unwrap();
    let found = reader.read(&path).unwrap();
    assert_eq!(regions(&found), [(1, vec![0, 1, 2, 3, 4]), (2, vec![1, 2, 3, 4])]);
    assert_eq!((surfaces(&found), names(&found)), (surfaces(&file), names(&file)));
    assert_eq!(&found.mesh().vertices()[..5], coarse.vertices());
    assert_eq!(
        read_mesh(&path).unwrap().mesh().vertices()[3..5],
        [[0., 0., 1.001], [0., 0., -0.123]]
    );
}

/// The text that `write_refined` gives for the file's own mesh.
fn rewritten(file: &MeshFile) -> String {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.msh");
    file.write_refined(&path, &file.classified_mesh()).unwrap();
    std::fs::read_to_string(path).unwrap()
}

#[test]
fn only_groups_that_overlap_or_share_a_name_need_version_4() {
    for (old, new, version) in [
        ("interface", "air gap", "2.2"),
        ("Kern ä", "air gap", "4.1"),
        ("$Elements\n4\n", "$Elements\n5\n9 4 2 -9 1 1 2 3 4\n", "4.1"),
        ("2 2 2 7 2 1 2 3\n3 4 2 1", "2 2 2 7 2 1 2 4\n3 4 2 0", "4.1"),
    ] {
        let file = read(edited("gmsh/v22.msh", &[(old, new)])).unwrap();
        let found = read(rewritten(&file)).unwrap();
        assert_eq!(found.format(), format!("Gmsh {version} text"));
        assert_eq!((regions(&found), surfaces(&found)), (regions(&file), surfaces(&file)));
        assert_eq!(names(&found), names(&file));
        assert_same_cells(found.mesh(), file.mesh());
        // A repeated cell would take up a number.
        assert_eq!([0, 1].map(|cell| found.cell_number(cell)), [1, 2]);
        assert!(found.warnings().is_empty(), "{found:?}");
    }
}

#[test]
fn a_name_that_gmsh_cannot_hold_reads_back_whole() {
    for name in ["ä".repeat(200), "the 2\" pipe, 5%20".to_owned(), "a\tb".to_owned()] {
        let text = rewritten(&read(edited("gmsh/v22.msh", &[("air gap", &name)])).unwrap());
        let wrapped = text.replace("%C3%A4", "%C\n3%A4");
        for text in [&text, &wrapped] {
            assert_eq!(names(&read(text).unwrap())[0], name);
        }

        let line = text.lines().find(|line| line.starts_with("3 1 \"")).unwrap();
        assert!(line.len() <= 258 && line.matches('"').count() == 2, "{line}");
        let renamed = read(text.replace(line, "3 1 \"new\"")).unwrap();
        assert_eq!(names(&renamed)[0], "new");
    }
}
