//! The curl–curl problem on an edge patch, with zero trace on the patch's boundary. Its energy is
//! the dual norm of the residual, equation (5.2) of the paper, over discrete test functions.

use curl_equil_base::{
    CellBasis, ExactSequence, Gram, PackedGram, Place, System, Systems, contravariant_metric,
    sorted_map, wedges,
};
use curl_equil_fem_assembly::{Error, Problem};
use curl_equil_mesh::{EdgeId, EdgePatch, PatchKind};
use curl_equil_polynomial_basis::Entity;

pub(super) struct PatchSolver<'a> {
    problem: Problem<'a>,
    sequence: &'a ExactSequence,
    gram: PackedGram,
    /// How many loads each system has.
    loads: usize,
}

/// A load of one cell while it is put together. It starts as zero.
pub(super) struct Load<'a> {
    rotations: CellBasis<'a>,
    curls: CellBasis<'a>,
    entries: &'a mut [f64],
}

impl Load<'_> {
    /// Adds (current, v).
    pub fn add_current(&mut self, current: &[[f64; 3]]) {
        self.rotations.add_moments(self.entries, 1.0, current);
    }

    /// Subtracts (field, curl v).
    pub fn subtract_field(&mut self, field: &[[f64; 3]]) {
        self.curls.add_moments(self.entries, -1.0, field);
    }
}

/// The matrices and loads of some cells, with their interiors eliminated.
#[derive(Default)]
pub(super) struct Condensed {
    /// As many cells in each as there are lanes.
    pub groups: Vec<Systems>,
    width: usize,
    load: Vec<f64>,
}

impl Condensed {
    /// The cell at this position in the list that was condensed.
    pub fn cell(&self, position: usize) -> System<'_> {
        self.groups[position / self.width].lane(position % self.width)
    }
}

/// One of a cell's rotations.
#[derive(Clone, Copy, Default)]
pub(super) struct Function {
    pub cell: usize,
    pub local: usize,
}

/// The factored systems of some patches, one in each lane. Their energies are ‖μ^-½ curl v‖².
#[derive(Default)]
pub(super) struct Factored {
    pub systems: Systems,
    /// In each lane, for each unknown, a function that has it.
    pub functions: Vec<Vec<Function>>,
    places: Vec<Place>,
}

/// The unknowns of a patch. They belong to the radial faces in sweep order and last to the edge,
/// except where those are Dirichlet.
struct Unknowns {
    kind: PatchKind,
    faces: usize,
    has_edge: bool,
}

impl Unknowns {
    fn new(patch: &EdgePatch<'_>) -> Self {
        let kind = patch.kind();
        let cells = patch.cells().len();
        let faces = match kind {
            PatchKind::Neumann => cells + 1,
            PatchKind::Dirichlet => cells - 1,
            _ => cells,
        };
        Self { kind, faces, has_edge: matches!(kind, PatchKind::Interior | PatchKind::Neumann) }
    }

    fn count(&self, per_face: usize) -> usize {
        self.faces * per_face + usize::from(self.has_edge)
    }

    /// Where the face before cell `i` of the sweep stands among those with unknowns.
    fn face(&self, i: usize) -> Option<usize> {
        let position = match self.kind {
            PatchKind::Interior if i == self.faces => 0,
            PatchKind::Dirichlet => i.checked_sub(1)?,
            _ => i,
        };
        (position < self.faces).then_some(position)
    }
}

impl<'a> PatchSolver<'a> {
    pub fn new(problem: Problem<'a>, sequence: &'a ExactSequence, loads: usize) -> Self {
        Self { problem, sequence, gram: Gram::new(sequence.curls.as_ref()).packed_gram(), loads }
    }

    /// The number of unknowns on the patch of an edge.
    pub fn size(&self, edge: EdgeId) -> usize {
        let patch = self.problem.mesh().edge_patch(edge);
        Unknowns::new(&patch).count(self.sequence.rotation_layout.per_face)
    }

    /// Eliminates the interiors of some cells. `extend` is given a position among them and the
    /// number of a load, and makes that load from the one before.
    pub fn condense(
        &self,
        cells: &[usize],
        extend: impl Fn(usize, usize, &mut Load<'_>),
        condensed: &mut Condensed,
    ) -> Result<(), Error> {
        let mesh = self.problem.mesh();
        let layout = self.sequence.rotation_layout;
        let Condensed { groups, width, load: entries } = condensed;
        *width = Systems::width();
        groups.resize_with(groups.len().max(cells.len().div_ceil(*width)), Systems::default);
        entries.resize(layout.count(), 0.0);
        let metric = |&cell: &usize| {
            contravariant_metric(&sorted_map(mesh, cell), self.problem.weight_in(cell).inverse())
        };
        for (group, (cells, systems)) in cells.chunks(*width).zip(groups).enumerate() {
            systems.start_cells(&self.gram, cells.iter().map(metric), self.loads);
            for (lane, &cell) in cells.iter().enumerate() {
                let map = sorted_map(mesh, cell);
                entries.fill(0.0);
                let rotations = self.sequence.rotations_in(map);
                let mut load = Load { rotations, curls: self.sequence.curls_in(map), entries };
                for number in 0..self.loads {
                    extend(group * *width + lane, number, &mut load);
                    systems.set_load(lane, number, load.entries);
                }
            }
            systems.eliminate(layout.per_cell);
            if let Some(lane) = (0..cells.len()).find(|&lane| !systems.lane(lane).is_definite()) {
                return Err(Error::breakdown(cells[lane]));
            }
        }
        Ok(())
    }

    /// Factors the patches of at most as many edges as there are lanes. `cell_of` is given a lane
    /// and a position in its sweep.
    pub fn factor<'c>(
        &self,
        edges: &[EdgeId],
        cell_of: impl Fn(usize, usize) -> System<'c>,
        factored: &mut Factored,
    ) -> Result<(), Error> {
        let size = edges.iter().map(|&edge| self.size(edge)).max().unwrap_or(0);
        factored.systems.start_patches(size, self.loads);
        factored.functions.resize_with(Systems::width(), Vec::new);
        for (lane, &edge) in edges.iter().enumerate() {
            self.assemble(edge, lane, |i| cell_of(lane, i), factored);
        }
        factored.systems.eliminate(size);
        match (0..edges.len()).find(|&lane| !factored.systems.lane(lane).is_definite()) {
            Some(lane) => {
                Err(Error::breakdown(self.problem.mesh().edge_patch(edges[lane]).cells().next()))
            }
            None => Ok(()),
        }
    }

    fn assemble<'c>(
        &self,
        edge: EdgeId,
        lane: usize,
        cell_at: impl Fn(usize) -> System<'c>,
        Factored { systems, functions, places }: &mut Factored,
    ) {
        let layout = self.sequence.rotation_layout;
        let patch = self.problem.mesh().edge_patch(edge);
        let unknowns = Unknowns::new(&patch);
        let count = unknowns.count(layout.per_face);
        let functions = &mut functions[lane];
        functions.resize(count, Function::default());
        for (i, wedge) in wedges(&patch).enumerate() {
            places.clear();
            let faces = wedge.local_faces();
            for side in if faces[0] < faces[1] { [0, 1] } else { [1, 0] } {
                let Some(position) = unknowns.face(i + side) else { continue };
                let own = layout.range(Entity::Face(faces[side])).zip(position * layout.per_face..);
                places.extend(own.map(|(local, row)| Place { local, row }));
            }
            if unknowns.has_edge {
                let local = layout.range(Entity::Edge(wedge.local_edge())).start;
                places.push(Place { local, row: count - 1 });
            }
            for &Place { local, row } in &*places {
                functions[row] = Function { cell: wedge.cell(), local };
            }
            systems.add(lane, cell_at(i), places);
        }
        systems.pad(lane, count);
    }
}
