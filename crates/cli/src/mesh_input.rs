//! What all subcommands do alike when they read a mesh.

use curl_equil_mesh::{Contact, FaceId, Mesh};
use curl_equil_mesh_io::{MeshFile, MeshReader};

use crate::terminal::quoted;

pub fn reader(region_array: Option<&str>) -> MeshReader {
    region_array.into_iter().fold(MeshReader::new(), MeshReader::region_array)
}

/// The reader's warnings, and one for the mesh's `contact`. The mesh was scaled by `length_unit`.
pub fn warnings(file: &MeshFile, contact: Option<Contact>, length_unit: f64) -> Vec<String> {
    let contact = contact.map(|contact| {
        let [a, b] = contact.cells().map(|cell| file.cell_number(cell));
        format!("{} (cells {a} and {b})", contact.in_unit(length_unit))
    });
    file.warnings().iter().cloned().chain(contact).collect()
}

/// A group's tag, and its name if it has one.
pub fn title(tag: i32, name: Option<&str>) -> String {
    name.map_or_else(|| tag.to_string(), |name| format!("{tag} {}", quoted(name)))
}

/// How many of `faces` lie between two cells.
pub fn interior_count(mesh: &Mesh, faces: &[FaceId]) -> usize {
    faces.iter().filter(|&&face| mesh.face_cells(face).1.is_some()).count()
}
