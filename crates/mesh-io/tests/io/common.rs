//! The test meshes, and what reading them must give.

use std::path::{Path, PathBuf};

use curl_equil_mesh_io::{FileError, MeshFile, MeshReader};

pub const PARSERS: [&str; 6] = ["gmsh", "medit", "mfem", "netgen", "vtk", "vtu"];
pub const POINTS: [[f64; 3]; 5] =
    [[0., 0., 0.], [1., 0., 0.], [0., 1., 0.], [0., 0., 1.], [0., 0., -0.5]];

fn data(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data").join(name)
}

/// The path and content of each test mesh for one parser.
pub fn samples(parser: &str) -> Vec<(PathBuf, Vec<u8>)> {
    let paths = std::fs::read_dir(data(parser)).unwrap().map(|entry| entry.unwrap().path());
    let mut samples: Vec<_> =
        paths.map(|path| (path.clone(), std::fs::read(path).unwrap())).collect();
    assert!(!samples.is_empty());
    samples.sort();
    samples
}

pub fn bytes(name: &str) -> Vec<u8> {
    std::fs::read(data(name)).unwrap()
}

pub fn text(name: &str) -> String {
    std::fs::read_to_string(data(name)).unwrap()
}

/// A test mesh with the first occurrence of each text replaced.
pub fn edited(name: &str, edits: &[(&str, &str)]) -> String {
    edits.iter().fold(text(name), |text, (old, new)| {
        assert!(text.contains(old), "{name} lacks {old:?}");
        text.replacen(old, new, 1)
    })
}

/// Reads under a name that gives no hint of the format.
pub fn read(bytes: impl AsRef<[u8]>) -> Result<MeshFile, FileError> {
    MeshReader::new().read_bytes(bytes.as_ref(), "input")
}

pub fn regions(file: &MeshFile) -> Vec<(i32, Vec<usize>)> {
    file.regions().iter().map(|region| (region.tag(), region.cells().to_vec())).collect()
}

pub fn surfaces(file: &MeshFile) -> Vec<(i32, Vec<[usize; 3]>)> {
    let corners = |faces: &[_]| {
        let mut corners: Vec<_> = faces.iter().map(|&f| file.mesh().face_vertices(f)).collect();
        corners.sort_unstable();
        corners
    };
    file.surfaces().iter().map(|surface| (surface.tag(), corners(surface.faces()))).collect()
}

/// The names of the regions, then of the surfaces.
pub fn names(file: &MeshFile) -> Vec<&str> {
    let regions = file.regions().iter().filter_map(|region| region.name());
    regions.chain(file.surfaces().iter().filter_map(|surface| surface.name())).collect()
}

/// Checks for the mesh that `data/README.md` describes.
#[track_caller]
pub fn assert_two_cells(file: &MeshFile) {
    let mesh = file.mesh();
    assert_eq!(mesh.vertices(), POINTS, "{file:?}");
    let cells: Vec<_> =
        (0..mesh.cell_count()).map(|cell| mesh.sorted_cell_vertices(cell)).collect();
    assert_eq!(cells, [[0, 1, 2, 3], [0, 1, 2, 4]], "{file:?}");
    assert_eq!(mesh.regions(), [1, 2], "{file:?}");
    assert_eq!(regions(file), [(1, vec![0]), (2, vec![1])], "{file:?}");
    assert_eq!(surfaces(file), [(5, vec![[0, 1, 3]]), (7, vec![[0, 1, 2]])], "{file:?}");
    assert_eq!(mesh.face_tag(mesh.find_face([0, 1, 2]).unwrap()), Some(7), "{file:?}");
}

#[track_caller]
pub fn assert_warns(file: &MeshFile, words: &str) {
    assert!(matches!(file.warnings(), [only] if only.contains(words)), "{file:?}");
}

#[track_caller]
pub fn assert_refused<T: std::fmt::Debug>(outcome: Result<T, FileError>, words: &str) -> FileError {
    let error = outcome.unwrap_err();
    assert!(error.to_string().contains(words), "{error} lacks {words:?}");
    error
}
