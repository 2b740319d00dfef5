//! The marked tetrahedra of Arnold, Mukherjee and Pouly.
//!
//! Each face has a marked edge, the same for both its cells, and is always cut there first. A cell
//! is cut at its refinement edge, which is the marked edge of the two faces that contain it.
//! The rule of [`Marks::child`] leaves the descendants of a cell finitely many shapes.

use crate::local::LOCAL_EDGES;

/// The marks of one cell, as positions 0 to 3 in its list of vertices.
#[derive(Clone, Copy, Debug)]
pub(super) struct Marks {
    /// The ends of the refinement edge.
    ends: [u8; 2],
    /// For each end, in the face that has it and lacks the other end, the vertex that is not on
    /// the marked edge.
    peaks: [u8; 2],
    flag: Flag,
}

/// A cell is flagged if it is the second generation in a row whose marked edges lie in one plane.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Flag {
    Unflagged,
    Flagged,
}

/// The position in a cell that is none of three distinct others.
fn fourth([a, b, c]: [u8; 3]) -> u8 {
    // The four positions add up to 6.
    6 - a - b - c
}

impl Marks {
    /// Marks the greatest edge of the cell and of each face. If `rank` is one strict order for the
    /// whole mesh, neighbours agree.
    pub fn greatest<K: Ord>(rank: impl Fn([usize; 2]) -> K) -> Self {
        let greatest = |without: Option<usize>| {
            let edges = LOCAL_EDGES.into_iter().filter(|e| without.is_none_or(|v| !e.contains(&v)));
            edges.max_by_key(|&edge| rank(edge)).expect("a face has edges")
        };
        let [a, b] = greatest(None);
        let peak = |other: usize| {
            let [from, to] = greatest(Some(other));
            fourth([other, from, to].map(|position| position as u8))
        };
        Self { ends: [a as u8, b as u8], peaks: [peak(b), peak(a)], flag: Flag::Unflagged }
    }

    /// The ends of the refinement edge.
    pub fn ends(self) -> [usize; 2] {
        self.ends.map(usize::from)
    }

    /// The marks of the half that keeps end `side` and has the midpoint in place of the other end.
    ///
    /// It is cut next at the marked edge of the face that it inherits whole. Its other faces are
    /// marked opposite the midpoint, but for the new face of a flagged cell, whose marked edge
    /// joins the midpoint to the next refinement edge.
    pub fn child(self, side: usize) -> Self {
        let kept = self.ends[side];
        let midpoint = self.ends[1 - side];
        let peak = self.peaks[side];
        let first = (0..4).find(|&v| v != midpoint && v != peak).expect("two vertices remain");
        let ends = [first, fourth([midpoint, peak, first])];
        let planar = self.peaks[0] == self.peaks[1];
        let flagged = self.flag == Flag::Flagged;
        Self {
            ends,
            peaks: ends.map(|end| if flagged && end != kept { peak } else { midpoint }),
            flag: if planar && !flagged { Flag::Flagged } else { Flag::Unflagged },
        }
    }
}
