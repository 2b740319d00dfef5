//! What is reported of a contact.

use std::fmt;

/// A place where two cells meet without sharing nodes. It displays as a warning for the user.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Contact {
    pub(super) position: [f64; 3],
    pub(super) cells: [usize; 2],
    pub(super) depth: Depth,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Depth {
    Touching,
    Overlapping,
}

impl Contact {
    /// A point that lies in both cells, to rounding.
    pub fn position(&self) -> [f64; 3] {
        self.position
    }

    /// A cell on each side.
    pub fn cells(&self) -> [usize; 2] {
        self.cells
    }

    /// Whether the cells cover the same space, and do not just touch.
    pub fn is_overlap(&self) -> bool {
        self.depth == Depth::Overlapping
    }

    /// The same contact with its position in multiples of `length_unit`, for callers whose users
    /// measure differently.
    #[must_use]
    pub fn in_unit(self, length_unit: f64) -> Self {
        Self { position: self.position.map(|x| x / length_unit), ..self }
    }
}

impl fmt::Display for Contact {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [x, y, z] = self.position.map(|c| c as f32);
        match self.depth {
            Depth::Touching => write!(
                f,
                "parts of the mesh touch at ({x}, {y}, {z}) without sharing nodes, so each has a \
                 wall there; unless a slit is meant, fuse them and mesh again"
            ),
            Depth::Overlapping => write!(
                f,
                "parts of the mesh overlap at ({x}, {y}, {z}) without sharing nodes, so each is \
                 solved as if the other were not there; cut one out of the other, fuse them and \
                 mesh again"
            ),
        }
    }
}
