//! The materials of a rank's own cells, with room for those of its ghosts.

use curl_equil_fem_assembly::Problem;
use curl_equil_mesh::Mesh;

use crate::{ClusterError, DistributedMesh};

/// What any rank's problem has, so that all messages carry it.
#[derive(Clone, Copy)]
pub(crate) struct Features {
    pub tensors: bool,
    pub mass: bool,
    pub wall_potential: bool,
    pub wall_field: bool,
}

impl Features {
    /// All ranks must call it.
    pub fn of_all(problem: Problem<'_, DistributedMesh<'_>>) -> Result<Self, ClusterError> {
        let own = [problem.has_tensors(), problem.has_mass()].map(i64::from);
        let any = problem.mesh().cluster.transport.max(&own)?;
        Ok(Self {
            tensors: any[0] > 0,
            mass: any[1] > 0,
            wall_potential: problem.given_wall_potential().is_some(),
            wall_field: problem.given_wall_field().is_some(),
        })
    }

    /// Whether the paper's theorem covers the problem.
    pub fn are_the_papers(self) -> bool {
        !(self.mass || self.wall_potential || self.wall_field)
    }
}

/// So many numbers for each own and ghost cell.
struct Column {
    width: usize,
    values: Vec<f64>,
}

impl Column {
    /// If it is needed, `of_own` gives the numbers of each own cell. A ghost that no patch needs
    /// keeps those of the first, which are in range.
    fn new<const N: usize>(
        mesh: &DistributedMesh<'_>,
        is_needed: bool,
        of_own: impl Fn(usize) -> [f64; N],
    ) -> Self {
        if !is_needed {
            return Self { width: 0, values: Vec::new() };
        }
        let own = mesh.own_cell_count();
        let ghosts = if own > 0 { mesh.piece.ghost_cell_count() } else { 0 };
        let cells = (0..own).chain(std::iter::repeat_n(0, ghosts));
        Self { width: N, values: cells.flat_map(of_own).collect() }
    }

    fn used(&self) -> Option<&[f64]> {
        (self.width > 0).then_some(&self.values)
    }
}

pub(crate) struct Materials {
    /// Only one of these two is used.
    scalars: Column,
    tensors: Column,
    mass: Column,
    /// Only the term for the wall potential uses it.
    remanence: Column,
}

impl Materials {
    /// From a problem whose arrays have the right lengths.
    pub fn new(problem: Problem<'_, DistributedMesh<'_>>, features: Features) -> Self {
        let mesh = problem.mesh();
        let entries = |cell| -> [f64; 9] {
            let rows = problem.permeability_tensor_in(cell);
            std::array::from_fn(|k| rows[k / 3][k % 3])
        };
        Self {
            scalars: Column::new(mesh, !features.tensors, |cell| [problem.permeability_in(cell)]),
            tensors: Column::new(mesh, features.tensors, entries),
            mass: Column::new(mesh, features.mass, |cell| [problem.mass_in(cell)]),
            remanence: Column::new(mesh, features.wall_potential, |c| problem.net_remanence_in(c)),
        }
    }

    fn columns(&self) -> [&Column; 4] {
        [&self.scalars, &self.tensors, &self.mass, &self.remanence]
    }

    pub fn mass_in(&self, cell: usize) -> f64 {
        self.mass.used().map_or(0.0, |values| values[cell])
    }

    /// The problem with these materials on the mesh of own and ghost cells.
    pub fn on<'a>(&'a self, mesh: &'a Mesh) -> Problem<'a> {
        let [scalars, tensors, mass, remanence] = self.columns().map(Column::used);
        let tensors = tensors.map(|entries| entries.as_chunks().0.as_chunks().0);
        let remanence = remanence.map(|components| components.as_chunks().0);
        let problem = scalars.into_iter().fold(Problem::new(mesh), Problem::permeability);
        let problem = tensors.into_iter().fold(problem, Problem::permeability_tensors);
        let problem = mass.into_iter().fold(problem, Problem::mass);
        remanence.into_iter().fold(problem, Problem::remanence)
    }

    /// How many numbers a cell has.
    pub fn width(&self) -> usize {
        self.columns().iter().map(|column| column.width).sum()
    }

    pub fn of_cell(&self, cell: usize) -> impl Iterator<Item = &f64> {
        self.columns()
            .into_iter()
            .flat_map(move |Column { width, values }| &values[cell * width..][..*width])
    }

    pub fn of_cell_mut(&mut self, cell: usize) -> impl Iterator<Item = &mut f64> {
        let columns =
            [&mut self.scalars, &mut self.tensors, &mut self.mass, &mut self.remanence].into_iter();
        columns.flat_map(move |Column { width, values }| &mut values[cell * *width..][..*width])
    }
}
