//! Equations (3.6) and (3.10) or (3.12) of the paper on one patch, at p = 0.
//!
//! Take the edge as the z axis, with the origin at its first end. In each cell j_h^e is a constant
//! v, and h^e = c + v × x/2 with a constant c. Then, with x_K the centroid,
//!
//! ```text
//! ‖j − v‖²_K     = ‖j − mean j‖²_K + |K| |v − mean j|²
//! ‖h^e − H_h‖²_K = ‖v × (x − x_K)/2‖²_K + |K| |c − u|²,    u = H_h − v × x_K/2.
//! ```
//!
//! Every radial face contains the z axis. So v_z is free, and c_z is one number for the whole patch.
//! What is left of either problem lies in the plane, and is that of [`fan`]: for c as it stands,
//! and for v after a quarter turn, which makes normal components tangential.

use curl_equil_base::Wedge;
use curl_equil_base::vector::{add, cross, dot, norm, scale, sub};
use curl_equil_mesh::PatchKind;
use curl_equil_polynomial_basis::ReferenceCell;

use super::Cell;
use super::fan::{self, Sector, turned};
use crate::fast::Gluing;
use crate::fast::roster::Seat;

/// Right-handed orthonormal coordinates in which an edge runs from the origin up the z axis.
struct Frame {
    origin: [f64; 3],
    axes: [[f64; 3]; 3],
    length: f64,
}

impl Frame {
    #[inline]
    fn new([origin, end]: [[f64; 3]; 2]) -> Self {
        let edge = sub(end, origin);
        let length = norm(edge);
        let [x, y, z] = scale(1.0 / length, edge);
        // The reflection that exchanges the edge with whichever of ±e_z is further from it.
        let sign = 1f64.copysign(z);
        let a = -1.0 / (sign + z);
        let b = x * y * a;
        let axes =
            [[1.0 + sign * x * x * a, sign * b, -sign * x], [b, sign + y * y * a, -y], [x, y, z]];
        Self { origin, axes, length }
    }

    #[inline]
    fn vector(&self, v: [f64; 3]) -> [f64; 3] {
        [dot(self.axes[0], v), dot(self.axes[1], v), dot(self.axes[2], v)]
    }

    #[inline]
    fn point(&self, x: [f64; 3]) -> [f64; 3] {
        self.vector(sub(x, self.origin))
    }
}

#[inline]
fn in_plane([x, y, _]: [f64; 3]) -> [f64; 2] {
    [x, y]
}

/// A cell in the frame of the patch.
struct Placed {
    /// The apexes of its entry and exit face.
    entry: [f64; 3],
    exit: [f64; 3],
    /// The mean of j, and then v.
    current: [f64; 3],
    /// H_h, and then u.
    field: [f64; 3],
    volume: f64,
    /// μ |K|.
    weight: f64,
    /// The mean of |v × (x − x_K)/2|².
    swirl: f64,
}

/// One patch at a time.
pub(super) struct LowestPatch {
    kind: PatchKind,
    edge_length: f64,
    cells: Vec<Placed>,
    sectors: Vec<Sector>,
}

impl LowestPatch {
    pub fn new() -> Self {
        Self { kind: PatchKind::Interior, edge_length: 0.0, cells: Vec::new(), sectors: Vec::new() }
    }

    /// Moves to the patch with these seats among the `cells`.
    #[inline]
    pub fn place(&mut self, kind: PatchKind, seats: &[Seat], cells: &[Cell]) {
        let first = seats[0];
        let corners = &cells[first.slot()].corners;
        let [from, to] = ReferenceCell::EDGES[first.local_edge()];
        let frame = Frame::new([corners[from], corners[to]]);
        let [entry_apex, _] = Wedge::apexes_of(first.variant());
        let mut entry = frame.point(corners[entry_apex]);
        self.kind = kind;
        self.edge_length = frame.length;
        self.cells.clear();
        for seat in seats {
            let cell = &cells[seat.slot()];
            let [_, exit_apex] = Wedge::apexes_of(seat.variant());
            let exit = frame.point(cell.corners[exit_apex]);
            self.cells.push(Placed {
                entry,
                exit,
                current: frame.vector(cell.current),
                field: frame.vector(cell.field),
                volume: cell.volume,
                weight: cell.mu * cell.volume,
                swirl: 0.0,
            });
            entry = exit;
        }
        self.sectors.resize(seats.len(), Sector::default());
    }

    /// Finds j_h^e, and returns Σ |K| |v − mean j|².
    #[inline]
    pub fn glue_currents(&mut self) -> f64 {
        for (sector, cell) in self.sectors.iter_mut().zip(&self.cells) {
            sector.entry = in_plane(cell.entry);
            sector.exit = in_plane(cell.exit);
            sector.compliance = 1.0 / cell.volume;
            sector.vector = turned(in_plane(cell.current));
        }
        fan::glue(self.kind, &mut self.sectors);
        let mut square = 0.0;
        for (Sector { correction, .. }, cell) in self.sectors.iter().zip(&mut self.cells) {
            // Two quarter turns negate.
            let [x, y] = turned(*correction);
            cell.current = sub(cell.current, [x, y, 0.0]);
            square += cell.volume * fan::dot(*correction, *correction);
        }
        square
    }

    /// After [`glue_currents`](Self::glue_currents), finds h^e. Returns ‖μ^½ (h^e − H_h)‖² in each
    /// cell.
    #[inline]
    pub fn glue_fields(&mut self, gluing: Gluing) -> impl Iterator<Item = f64> {
        for (sector, cell) in self.sectors.iter_mut().zip(&mut self.cells) {
            // v × x/2 at the three vertices where it is not zero. The variance of a linear function
            // in a tetrahedron is a twentieth of Σ |value at a vertex − mean|².
            let half = scale(0.5, cell.current);
            let a = [half[1] * self.edge_length, -half[0] * self.edge_length, 0.0];
            let b = cross(half, cell.entry);
            let c = cross(half, cell.exit);
            let mean = scale(0.25, add(a, add(b, c)));
            cell.swirl = 0.05 * (dot(a, a) + dot(b, b) + dot(c, c) - 4.0 * dot(mean, mean));
            cell.field = sub(cell.field, mean);
            sector.compliance = 1.0 / cell.weight;
            sector.vector = in_plane(cell.field);
        }
        match gluing {
            Gluing::Together => fan::glue(self.kind, &mut self.sectors),
            Gluing::InTurn => fan::sweep(self.kind, &mut self.sectors),
        }
        let along_edge = self.along_edge(gluing);
        self.sectors.iter().zip(&self.cells).map(move |(Sector { correction, .. }, cell)| {
            let gap = along_edge - cell.field[2];
            cell.weight * (cell.swirl + fan::dot(*correction, *correction) + gap * gap)
        })
    }

    /// c_z.
    #[inline]
    fn along_edge(&self, gluing: Gluing) -> f64 {
        if fan::starts_on_neumann(self.kind) {
            return 0.0;
        }
        match gluing {
            Gluing::InTurn => self.cells[0].field[2],
            Gluing::Together => {
                let moment: f64 = self.cells.iter().map(|cell| cell.weight * cell.field[2]).sum();
                moment / self.cells.iter().map(|cell| cell.weight).sum::<f64>()
            }
        }
    }
}
