//! What engineers describe beside materials: coils, current sheets, an applied field, open space.

mod applied;
pub(crate) mod coil;
pub(crate) mod corrected_sheet;
mod open;
pub(crate) mod sheet;

use curl_equil_mesh::{FaceId, Mesh};

use crate::{Error, Problem};

impl Problem<'_> {
    pub(crate) fn check_devices(&self) -> Result<(), Error> {
        self.check_open_walls()?;
        self.check_sheets()?;
        self.check_applied_field_acts()
    }
}

impl<M> Problem<'_, M> {
    /// Refuses what a part of a mesh cannot have. Not public API.
    ///
    /// # Errors
    /// If there are laws, sheets or open walls.
    #[doc(hidden)]
    pub fn check_needs_no_whole_mesh(&self) -> Result<(), Error> {
        self.check_is_linear("a distributed mesh")?;
        match self.walls.sheets.is_empty() && self.walls.open.is_empty() {
            true => Ok(()),
            false => Err(Error::Argument("sheets and open walls need the whole mesh".into())),
        }
    }
}

/// Refuses faces of a larger mesh. `owner` is what has them.
fn check_faces(mesh: &Mesh, owner: &str, faces: &[FaceId]) -> Result<(), Error> {
    match faces.iter().all(|face| face.index() < mesh.face_count()) {
        true => Ok(()),
        false => Err(Error::Argument(format!("{owner} has a face of another mesh"))),
    }
}
