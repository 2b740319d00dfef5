//! One cell of an edge patch.
//!
//! In Section 6.3.1 of the paper, a sweep enters the cell Kⱼ through the face Fⱼ₋₁ and leaves it
//! through Fⱼ. Both faces contain the edge, and their third vertices aⱼ₋₁ and aⱼ are the apexes.

use crate::local::opposite_ends;

/// The low bits of a wedge hold its [variant](Wedge::variant), and the rest its cell.
const VARIANT_BITS: u32 = 4;
/// The bit of a variant that is set if the entry face has the higher apex.
const DIRECTION: u32 = 1;

/// A cell as seen from one of its edges, with the direction in which a sweep crosses it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Wedge(u32);

impl Wedge {
    pub(crate) fn new(cell: usize, local_edge: usize) -> Self {
        Self((cell << VARIANT_BITS | (2 * local_edge)) as u32)
    }

    /// The same cell, crossed the other way.
    #[inline]
    pub(crate) fn reversed(self) -> Self {
        Self(self.0 ^ DIRECTION)
    }

    /// The cell.
    #[inline]
    pub fn cell(self) -> usize {
        (self.0 >> VARIANT_BITS) as usize
    }

    /// Twice the local edge plus the direction: one of twelve values.
    #[inline]
    pub fn variant(self) -> usize {
        (self.0 % (1 << VARIANT_BITS)) as usize
    }

    /// The patch's edge among the six of the cell.
    #[inline]
    pub fn local_edge(self) -> usize {
        self.variant() / 2
    }

    /// The third local vertex of the entry face and of the exit face, for a `variant`.
    #[inline]
    pub fn apexes_of(variant: usize) -> [usize; 2] {
        let opposite = opposite_ends(variant / 2);
        let direction = variant & DIRECTION as usize;
        [opposite[direction], opposite[1 - direction]]
    }

    /// The third local vertex of the entry face and of the exit face.
    #[inline]
    pub fn apexes(self) -> [usize; 2] {
        Self::apexes_of(self.variant())
    }

    /// The local entry and exit face.
    #[inline]
    pub fn local_faces(self) -> [usize; 2] {
        let [entry, exit] = self.apexes();
        [exit, entry]
    }
}
