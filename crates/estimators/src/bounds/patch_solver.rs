//! The curl–curl problem on an edge patch, with zero trace on the patch's boundary. Its energy is
//! the dual norm of the residual, equation (5.2) of the paper, over discrete test functions.

use curl_equil_base::{ExactSequence, Gram, contravariant_metric, dense, sorted_map, wedges};
use curl_equil_fem_assembly::Error;
use curl_equil_mesh::{BoundaryCondition, EdgeId, Mesh, PatchKind};
use curl_equil_polynomial_basis::Entity;
use faer::Mat;

pub(super) struct PatchSolver<'a> {
    mesh: &'a Mesh,
    sequence: &'a ExactSequence,
    gram: Gram,
}

/// A cell's matrix and `N` loads, with the interior eliminated.
pub(super) struct Condensed<const N: usize> {
    pub matrix: Mat<f64>,
    pub loads: [Vec<f64>; N],
}

/// One of a cell's rotations.
#[derive(Clone, Copy, Default)]
pub(super) struct Function {
    pub cell: usize,
    pub local: usize,
}

/// The solutions on one patch.
pub(super) struct Solved<const N: usize> {
    /// For each unknown, a function that has it.
    pub functions: Vec<Function>,
    pub values: [Vec<f64>; N],
    /// ‖μ^-½ curl v‖².
    pub energies: [f64; N],
}

impl<'a> PatchSolver<'a> {
    pub fn new(mesh: &'a Mesh, sequence: &'a ExactSequence) -> Self {
        Self { mesh, sequence, gram: Gram::new(sequence.curls.as_ref()) }
    }

    /// The load of (j, v) − (field, curl v), either of which may have no modes.
    pub fn load(&self, cell: usize, current: &[[f64; 3]], field: &[[f64; 3]]) -> Vec<f64> {
        let map = sorted_map(self.mesh, cell);
        let mut load = self.sequence.rotations_in(map).moments(1.0, current);
        self.sequence.curls_in(map).add_moments(&mut load, -1.0, field);
        load
    }

    pub fn condense<const N: usize>(
        &self,
        cell: usize,
        mu: f64,
        mut loads: [Vec<f64>; N],
    ) -> Result<Condensed<N>, Error> {
        let interior = self.sequence.rotation_layout.per_cell;
        let mut matrix =
            self.gram.matrix(contravariant_metric(&sorted_map(self.mesh, cell), 1.0 / mu));
        dense::eliminate(matrix.as_mut(), interior).ok_or(Error::breakdown(cell))?;
        loads.iter_mut().for_each(|load| dense::forward(matrix.get(.., ..interior), load));
        Ok(Condensed { matrix, loads })
    }

    /// Solves on a patch, given its cells in sweep order. The unknowns belong to the radial faces
    /// and last to the edge, except where those are Dirichlet.
    pub fn solve<const N: usize>(
        &self,
        edge: EdgeId,
        cells: &[&Condensed<N>],
    ) -> Result<Solved<N>, Error> {
        let mesh = self.mesh;
        let layout = self.sequence.rotation_layout;
        let patch = mesh.edge_patch(edge);
        let faces: Vec<_> = patch
            .radial_faces()
            .filter(|&f| mesh.boundary_condition(f) != Some(BoundaryCondition::Dirichlet))
            .collect();
        let on_faces = faces.len() * layout.per_face;
        let edge_is_free = matches!(patch.kind(), PatchKind::Interior | PatchKind::Neumann);
        let count = on_faces + usize::from(edge_is_free);
        let mut matrix = Mat::<f64>::zeros(count, count);
        let mut functions = vec![Function::default(); count];
        let mut values = [(); N].map(|()| vec![0.0; count]);
        let mut energies = [0.0; N];
        let mut unknowns = Vec::new();
        for (wedge, cell) in wedges(&patch).zip(cells) {
            unknowns.clear();
            for (local, face) in wedge.local_faces().into_iter().zip(wedge.faces(mesh)) {
                let Some(position) = faces.iter().position(|&own| own == face) else { continue };
                unknowns
                    .extend(layout.range(Entity::Face(local)).zip(position * layout.per_face..));
            }
            unknowns.extend(layout.range(Entity::Edge(wedge.local_edge())).zip(on_faces..count));
            for &(local, column) in &unknowns {
                functions[column] = Function { cell: wedge.cell(), local };
                let source = cell.matrix.col_as_slice(local);
                let target = matrix.col_as_slice_mut(column);
                unknowns.iter().for_each(|&(i, row)| target[row] += source[i]);
                (0..N).for_each(|load| values[load][column] += cell.loads[load][local]);
            }
            for (energy, load) in energies.iter_mut().zip(&cell.loads) {
                *energy += dense::dot(&load[layout.range(Entity::Cell)], load);
            }
        }
        dense::eliminate(matrix.as_mut(), count)
            .ok_or_else(|| Error::breakdown(patch.cells().next()))?;
        for (x, energy) in values.iter_mut().zip(&mut energies) {
            dense::forward(matrix.as_ref(), x);
            *energy += dense::dot(x, x);
            dense::backward(matrix.as_ref(), x);
        }
        Ok(Solved { functions, values, energies })
    }
}
