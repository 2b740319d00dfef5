//! The cells and patches of a chunk of edges.

use curl_equil_base::{Slots, wedges};
use curl_equil_mesh::{EdgeId, Mesh};

use crate::fast::patches::Shape;

/// A cell of a patch.
#[derive(Clone, Copy)]
pub(super) struct Seat {
    slot: u32,
    variant: u32,
}

impl Seat {
    /// The cell's place among those of the chunk.
    #[inline(always)]
    pub fn slot(self) -> usize {
        self.slot as usize
    }

    /// The variant of its wedge.
    #[inline(always)]
    pub fn variant(self) -> usize {
        self.variant as usize
    }

    /// The patch's edge among the six of the cell.
    #[inline(always)]
    pub fn local_edge(self) -> usize {
        self.variant() / 2
    }

    /// 0 if the sweep enters by the face of the lower apex, or else 1.
    #[inline(always)]
    pub fn direction(self) -> usize {
        self.variant() % 2
    }
}

/// A patch.
#[derive(Clone, Copy)]
pub(super) struct Member {
    pub shape: Shape,
    position: u32,
    first_seat: u32,
}

impl Member {
    /// Its place among the chunk's edges.
    #[inline(always)]
    pub fn position(&self) -> usize {
        self.position as usize
    }
}

#[derive(Default)]
pub(super) struct Roster {
    slots: Slots,
    seats: Vec<Seat>,
    members: Vec<Member>,
}

impl Roster {
    /// Moves to the patches of these edges.
    pub fn collect(&mut self, mesh: &Mesh, edges: &[EdgeId]) {
        self.slots.clear();
        self.seats.clear();
        self.members.clear();
        for (position, &edge) in edges.iter().enumerate() {
            let patch = mesh.edge_patch(edge);
            self.members.push(Member {
                shape: Shape::of(&patch),
                position: position as u32,
                first_seat: self.seats.len() as u32,
            });
            self.seats.extend(wedges(&patch).map(|wedge| Seat {
                slot: self.slots.slot(wedge.cell()) as u32,
                variant: wedge.variant() as u32,
            }));
        }
    }

    /// Brings patches of one shape together.
    pub fn sort(&mut self) {
        self.members.sort_by_key(|member| member.shape);
    }

    /// The cell in each slot.
    #[inline(always)]
    pub fn cells(&self) -> &[usize] {
        self.slots.indices()
    }

    /// The patches, in the order of their edges until they are sorted.
    pub fn members(&self) -> &[Member] {
        &self.members
    }

    /// The runs of patches of one shape.
    pub fn groups(&self) -> impl Iterator<Item = &[Member]> {
        self.members.chunk_by(|a, b| a.shape == b.shape)
    }

    /// The cells of a patch, in the order of a sweep.
    #[inline(always)]
    pub fn seats(&self, member: &Member) -> &[Seat] {
        &self.seats[member.first_seat as usize..][..member.shape.cells()]
    }
}
