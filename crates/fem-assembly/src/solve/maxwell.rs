//! The operator of a problem with a mass term, at any degree: find the u in N_p with the least
//!
//! ```text
//! ½ ‖a^½ (curl u + excess.curl)‖² + ½ ‖b^½ (u + excess.value)‖² − (current, u).
//! ```
//!
//! | For | a | b | u × n = 0 | Where κ = 0 |
//! |---|---|---|---|---|
//! | potentials | μ⁻¹ | κ | on Γ_D | gradients have no energy, and are left out |
//! | fluxes | 1/κ | μ | on Γ_N | curl u = 0: higher rotations are left out, and a is a penalty |

use std::sync::Arc;

use curl_equil_base::{
    FieldAndCurl, Gram, Modes, NedelecTables, Standing, Weight, Weights, contravariant_metric,
    covariant_metric, dense, filled, sorted_map,
};
use curl_equil_mesh::{BoundaryCondition, Mesh};
use curl_equil_polynomial_basis::{BasisFunction, Entity, Role};
use rayon::prelude::*;

use crate::assembly::system::{LinearSystem, TOLERANCE};
use crate::lowest::gauge::Gauge;
use crate::lowest::inverse::Renumbered;
use crate::lowest::mass::{MassInverse, Operator};
use crate::lowest::setup::Setup;
use crate::lowest::system::Goal;
use crate::{Error, Numbering, Problem};

/// The penalty is this many times what any flux with a curl of unit norm can cost.
const PENALTY: f64 = 1e3;

/// What all degrees share.
pub(crate) struct Maxwell<'a> {
    mesh: &'a Mesh,
    wall: BoundaryCondition,
    operator: Operator,
    left_out: LeftOut,
    pub lowest: Arc<MassInverse>,
}

/// The functions with one role, on some edges, faces and cells.
struct LeftOut {
    role: Role,
    edges: Vec<bool>,
    faces: Vec<bool>,
    cells: Vec<bool>,
}

impl LeftOut {
    /// Those that reach into any of some cells.
    fn reaching_into(mesh: &Mesh, role: Role, is_chosen: impl Fn(usize) -> bool) -> Self {
        let cells: Vec<_> = (0..mesh.cell_count()).map(is_chosen).collect();
        let mut edges = vec![false; mesh.edge_count()];
        let mut faces = vec![false; mesh.face_count()];
        for cell in (0..mesh.cell_count()).filter(|&cell| cells[cell]) {
            mesh.cell_edges(cell).into_iter().for_each(|edge| edges[edge.index()] = true);
            mesh.cell_faces(cell).into_iter().for_each(|face| faces[face.index()] = true);
        }
        Self { role, edges, faces, cells }
    }

    /// All others with that role.
    fn complement(mut self) -> Self {
        let flags = self.edges.iter_mut().chain(&mut self.faces).chain(&mut self.cells);
        flags.for_each(|flag| *flag = !*flag);
        self
    }

    /// Their positions among the functions of a cell.
    fn among(&self, mesh: &Mesh, cell: usize, functions: &[BasisFunction]) -> Vec<usize> {
        let is_left_out = |entity| match entity {
            Entity::Edge(edge) => self.edges[mesh.cell_edges(cell)[edge].index()],
            Entity::Face(face) => self.faces[mesh.cell_faces(cell)[face].index()],
            _ => self.cells[cell],
        };
        let all = 0..functions.len();
        all.filter(|&i| functions[i].role == self.role && is_left_out(functions[i].entity))
            .collect()
    }
}

/// The operator at one degree.
pub(crate) struct MaxwellSystem {
    pub tables: NedelecTables,
    system: LinearSystem,
}

impl<'a> Maxwell<'a> {
    /// `kernel` is [`Gauge::of_potentials`].
    pub fn of_potentials(
        problem: Problem<'a>,
        setup: &Setup<'_>,
        kernel: &Gauge<'_>,
    ) -> Result<Self, Error> {
        let mesh = problem.mesh();
        let operator = Operator {
            of_curl: Weights::new(mesh.cell_count(), |cell| problem.weight_in(cell).inverse()),
            of_value: Weights::new(mesh.cell_count(), |cell| problem.mass_in(cell)),
        };
        let wall = BoundaryCondition::Dirichlet;
        let lowest = MassInverse::new(setup, &Gauge::new(mesh, wall), Some(kernel), &operator)?;
        let left_out = LeftOut::reaching_into(mesh, Role::Derivative, |c| problem.mass_in(c) > 0.0)
            .complement();
        Ok(Self { mesh, wall, operator, left_out, lowest: Arc::new(lowest) })
    }

    /// `neumann` is the gauge of that wall.
    pub fn of_fluxes(
        problem: Problem<'a>,
        setup: &Setup<'_>,
        neumann: &Gauge<'_>,
    ) -> Result<Self, Error> {
        let mesh = problem.mesh();
        let (low, high) = mesh.bounding_box();
        let reach_squared: f64 = (0..3).map(|k| 0.1 * (high[k] - low[k]).powi(2)).sum();
        let resistance = |cell| Some(1.0 / problem.mass_in(cell)).filter(|r| r.is_finite());
        let cost = |c| resistance(c).unwrap_or(0.0) + problem.permeability_in(c) * reach_squared;
        let penalty = PENALTY * (0..mesh.cell_count()).map(cost).fold(0.0, f64::max);
        let operator = Operator {
            of_curl: Weights::new(mesh.cell_count(), |cell| resistance(cell).unwrap_or(penalty)),
            of_value: Weights::new(mesh.cell_count(), |cell| problem.weight_in(cell)),
        };
        let lowest = Arc::new(MassInverse::new(setup, neumann, None, &operator)?);
        let left_out =
            LeftOut::reaching_into(mesh, Role::Higher, |cell| problem.mass_in(cell) == 0.0);
        Ok(Self { mesh, wall: BoundaryCondition::Neumann, operator, left_out, lowest })
    }

    pub fn at_degree(&self, degree: usize) -> Result<MaxwellSystem, Error> {
        let Self { mesh, operator, .. } = self;
        let tables = NedelecTables::new(degree)?;
        let functions = &tables.functions;
        let n = functions.len();
        let [masses, curls] = [&tables.values, &tables.curls].map(|t| Gram::new(t.as_ref()));
        let fill = |cell: usize, matrix: &mut [f64]| {
            let map = sorted_map(mesh, cell);
            curls.fill(contravariant_metric(&map, operator.of_curl.at(cell)), matrix);
            masses.add(covariant_metric(&map, operator.of_value.at(cell)), matrix);
            // With no coupling and no load, a function that is left out stays zero.
            for i in self.left_out.among(mesh, cell, functions) {
                matrix[i * n..][..n].fill(0.0);
                (0..n).for_each(|k| matrix[k * n + i] = f64::from(k == i));
            }
        };
        let is_fixed = |face| mesh.boundary_condition(face) == Some(self.wall);
        let numbering = Numbering::new(mesh, functions, is_fixed)?;
        let system = LinearSystem::with_coarse_level(&numbering, fill, |block| {
            Ok(Renumbered {
                inner: self.lowest.clone(),
                count: mesh.edge_count(),
                rows: block.rows.iter().map(|row| (row.index as u32, 1.0)).collect(),
            })
        })?;
        Ok(MaxwellSystem { tables, system })
    }

    /// (current, v) − (a excess.curl, curl v) − (b excess.value, v) for each local function v.
    fn loads(
        &self,
        tables: &NedelecTables,
        current: Option<&Modes>,
        excess: &FieldAndCurl,
    ) -> Result<Vec<f64>, Error> {
        let Self { mesh, operator, .. } = self;
        let n = tables.functions.len();
        let mut loads = filled(0.0, mesh.cell_count() * n)?;
        loads.par_chunks_mut(n).enumerate().for_each(|(cell, load)| {
            let against = |weight: Weight| weight.scaled(-1.0);
            let values = tables.values_in(mesh, cell);
            let curls = tables.curls_in(mesh, cell);
            curls.add_moments(load, against(operator.of_curl.at(cell)), excess.curl.cell(cell));
            values.add_moments(load, against(operator.of_value.at(cell)), excess.value.cell(cell));
            current.iter().for_each(|current| values.add_moments(load, 1.0, current.cell(cell)));
            let left_out = self.left_out.among(mesh, cell, &tables.functions);
            left_out.into_iter().for_each(|i| load[i] = 0.0);
        });
        match dense::all_finite(&loads) {
            true => Ok(loads),
            false => Err(Error::breakdown(None)),
        }
    }

    /// The minimiser and the iterations that it took. The `current` must be orthogonal to the kernel.
    pub fn solve(
        &self,
        degree: usize,
        current: &Modes,
        excess: &FieldAndCurl,
        reports: Goal<'_>,
    ) -> Result<(FieldAndCurl, usize), Error> {
        let MaxwellSystem { tables, system } = self.at_degree(degree)?;
        let loads = self.loads(&tables, Some(current), excess)?;
        let found = system.solve_to(loads, Goal { relative: TOLERANCE, ..reports })?.converged()?;
        Ok((tables.field(self.mesh, &found.values)?, found.iterations))
    }

    /// The iterate at which `go_on` stops.
    pub fn approximate(
        &self,
        MaxwellSystem { tables, system }: &MaxwellSystem,
        current: Option<&Modes>,
        excess: &FieldAndCurl,
        go_on: &mut dyn FnMut(&Standing) -> Result<bool, Error>,
    ) -> Result<FieldAndCurl, Error> {
        let values = system.improve(self.loads(tables, current, excess)?, go_on)?;
        Ok(tables.field(self.mesh, &values)?)
    }
}
