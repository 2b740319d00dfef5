//! Places where the mesh touches or overlaps itself without sharing nodes.

mod overlap;
pub(crate) mod report;
mod touching;

use self::overlap::find_overlap;
use self::report::Contact;
use self::touching::{find_buried_vertex, find_meeting_faces};
use crate::mesh::Mesh;

impl Mesh {
    /// A place where bodies, or the lips of a slit, touch or overlap without sharing nodes,
    /// whether or not their faces match. Such a mesh is valid, but seldom what was meant.
    /// If there are both, the place is one of overlap.
    ///
    /// A gap counts as closed when it is below 10⁻¹⁰ of the size of the faces, or lost in rounding.
    ///
    /// ```
    /// # use curl_equil_mesh::Mesh;
    /// let lower = [[0., 0., 0.], [1., 0., 0.], [0., 1., 0.], [0., 0., -1.]];
    /// let upper = [[0., 0., 0.], [1., 0., 0.], [0., 1., 0.], [0., 0., 1.]];
    /// let vertices = [lower, upper].concat();
    /// let unfused = Mesh::new(&vertices, &[[0, 1, 2, 3], [4, 5, 6, 7]])?;
    /// assert_eq!(unfused.find_contact().unwrap().position()[2], 0.0);
    /// assert_eq!(Mesh::new(&vertices, &[[0, 1, 2, 3], [0, 1, 2, 7]])?.find_contact(), None);
    /// # Ok::<(), curl_equil_mesh::MeshError>(())
    /// ```
    pub fn find_contact(&self) -> Option<Contact> {
        let contact = find_meeting_faces(self).or_else(|| find_buried_vertex(self))?;
        find_overlap(self).or(Some(contact))
    }
}
