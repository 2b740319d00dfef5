//! The kernel of the lowest-order curl on any topology, and a set of edges that gauges it.
//!
//! A spanning [`forest`] grown from the fixed walls gauges the gradients of hat functions. The
//! [`propagation`] from face to face finds the rest of the kernel, the *loops*: one for each handle,
//! and one for each further piece of the fixed walls.
//!
//! The gauge picks one solution of equation (2.7) of the paper. All have the same curl.

pub(crate) mod forest;
mod propagation;

use std::collections::BTreeMap;
use std::sync::Arc;

use curl_equil_base::sorted_map;
use curl_equil_base::vector::{add, scale};
use curl_equil_mesh::{BoundaryCondition, EdgeId, Mesh};
use curl_equil_polynomial_basis::BasisFunction;

use crate::assembly::parts::Part;
use crate::{Error, Numbering, Problem};
use forest::Forest;
use propagation::Propagation;

/// A curl-free field of lowest order that is no gradient.
#[derive(Clone)]
pub(crate) struct Loop {
    /// Its circulation along the edges where that is not zero.
    pub circulations: Vec<(EdgeId, f64)>,
    /// Its constant value in the cells round those.
    pub values: Vec<(usize, [f64; 3])>,
}

impl Loop {
    fn new(mesh: &Mesh, circulations: Vec<(EdgeId, f64)>) -> Self {
        let mut reference = BTreeMap::<usize, [f64; 3]>::new();
        for &(edge, circulation) in &circulations {
            for cell in mesh.edge_patch(edge).cells() {
                // With no curl, the three edges from vertex 0 determine the field.
                let along = [0, 1, 2].map(|k| f64::from(mesh.cell_edges(cell)[k] == edge));
                let value = reference.entry(cell).or_default();
                *value = add(*value, scale(circulation, along));
            }
        }
        let physical = |(cell, value)| (cell, sorted_map(mesh, cell).covariant(value));
        Self { circulations, values: reference.into_iter().map(physical).collect() }
    }
}

/// What is fixed and what is gauged, for fields with zero tangential trace on one kind of wall.
pub(crate) struct Gauge<'a> {
    pub mesh: &'a Mesh,
    wall: Option<BoundaryCondition>,
    /// Empty if there are none.
    fixed_cells: Vec<bool>,
    fixed_edges: Vec<bool>,
    /// Fixed or gauged.
    held_edges: Vec<bool>,
    /// Vertices whose hat function's gradient is in the basis of the kernel.
    pub free_vertices: Vec<bool>,
    /// The other functions of that basis.
    pub loops: Vec<Loop>,
    pub forest: Arc<Forest>,
    propagation: Propagation,
}

impl<'a> Gauge<'a> {
    /// For fields that vanish on the faces with this condition.
    pub fn new(mesh: &'a Mesh, wall: BoundaryCondition) -> Self {
        Self::fixing(mesh, Some(wall), Vec::new())
    }

    /// For the potentials that have no energy: they vanish on the Dirichlet walls and where κ > 0.
    pub fn of_potentials(problem: Problem<'a>) -> Self {
        let cells = 0..problem.mass.map_or(0, <[_]>::len);
        let has_mass = cells.map(|cell| problem.mass_in(cell) > 0.0).collect();
        Self::fixing(problem.mesh(), Some(BoundaryCondition::Dirichlet), has_mass)
    }

    /// For fields that are free on every wall.
    pub fn free(mesh: &'a Mesh) -> Self {
        Self::fixing(mesh, None, Vec::new())
    }

    fn fixing(mesh: &'a Mesh, wall: Option<BoundaryCondition>, fixed_cells: Vec<bool>) -> Self {
        let mut fixed_edges = vec![false; mesh.edge_count()];
        for cell in (0..fixed_cells.len()).filter(|&cell| fixed_cells[cell]) {
            mesh.cell_edges(cell).into_iter().for_each(|edge| fixed_edges[edge.index()] = true);
        }
        for face in mesh.boundary_faces().filter(|&face| mesh.boundary_condition(face) == wall) {
            mesh.face_edges(face).into_iter().for_each(|edge| fixed_edges[edge.index()] = true);
        }
        let mut forest = Forest::grow(mesh, &fixed_edges);
        let mut held_edges = fixed_edges.clone();
        let mut free_vertices = vec![false; mesh.vertices().len()];
        for branch in &forest.branches {
            held_edges[branch.edge as usize] = true;
            free_vertices[branch.child as usize] = true;
        }
        let (propagation, cycles) = Propagation::new(mesh, &held_edges);
        cycles.iter().for_each(|cycle| held_edges[cycle.held] = true);
        let loops =
            cycles.iter().map(|cycle| Loop::new(mesh, cycle.circulations.clone())).collect();
        forest.cycles = cycles;
        let forest = Arc::new(forest);
        Self {
            mesh,
            wall,
            fixed_cells,
            fixed_edges,
            held_edges,
            free_vertices,
            loops,
            forest,
            propagation,
        }
    }

    #[inline]
    pub fn fixes(&self, edge: EdgeId) -> bool {
        self.fixed_edges[edge.index()]
    }

    /// Whether the fields vanish in a whole cell.
    pub fn fixes_cell(&self, cell: usize) -> bool {
        self.fixed_cells.get(cell) == Some(&true)
    }

    /// Whether an edge is fixed or gauged.
    pub fn holds(&self, edge: EdgeId) -> bool {
        self.held_edges[edge.index()]
    }

    /// Subtracts from some circulations the curl-free field that makes them zero where they are held.
    pub fn remove_kernel(&self, circulations: &mut [f64]) {
        self.forest.remove_kernel(circulations);
    }

    /// The gauged circulations whose curl is this constant in each cell, in one pass over the faces.
    /// If the constants are no such curl, the misfit gathers on the faces that were not used.
    pub fn with_curl(&self, curl: impl Fn(usize) -> [f64; 3] + Sync) -> Vec<f64> {
        self.propagation.with_curl(self.mesh, curl)
    }

    /// The unknowns of potentials or rotations, without what is fixed or gauged.
    pub fn numbering(&self, functions: &[BasisFunction]) -> Result<Numbering<'a>, Error> {
        let is_fixed =
            |face| self.wall.is_some() && self.mesh.boundary_condition(face) == self.wall;
        let is_gauged = |part: Part| match part.dimension {
            0 => !self.free_vertices[part.index],
            _ => self.held_edges[part.index],
        };
        let cells = (0..self.mesh.cell_count()).collect();
        Numbering::gauged(self.mesh, cells, functions, &is_fixed, &is_gauged)
    }
}
