//! What the patch problems are posed with.

use std::ops::ControlFlow;

use curl_equil_base::{Modes, Progress, Projector, Weight, check_edges};
use curl_equil_fem_assembly::internal::{NamedField, polynomial_field};
use curl_equil_fem_assembly::{Error, PolynomialField, Problem, Stage, VectorField};
use curl_equil_mesh::{EdgeId, Mesh};
use pulp::Arch;

/// A problem, a degree, and a host's two fields.
#[derive(Clone, Copy)]
pub struct PatchProblem<'a> {
    problem: Problem<'a>,
    pub(crate) degree: usize,
    pub(crate) field: NamedField<'a>,
    pub(crate) current: NamedField<'a>,
    pub(crate) progress: Progress<'a, Stage>,
    pub(crate) instructions: Arch,
}

impl<'a> PatchProblem<'a> {
    /// For a magnetic field H_h of at most this degree in each cell, and a current density j.
    /// These are the paper's problems: they use neither the mass term nor the data on the walls.
    pub fn for_problem(
        problem: Problem<'a>,
        degree: usize,
        magnetic_field: &'a dyn VectorField,
        current: &'a dyn VectorField,
    ) -> Self {
        Self {
            problem,
            degree,
            field: NamedField::magnetic(magnetic_field),
            current: NamedField::current(current),
            progress: Progress::default(),
            instructions: Arch::new(),
        }
    }

    /// Like [`for_problem`](Self::for_problem), with μ = 1.
    pub fn new(
        mesh: &'a Mesh,
        degree: usize,
        magnetic_field: &'a dyn VectorField,
        current: &'a dyn VectorField,
    ) -> Self {
        Self::for_problem(Problem::new(mesh), degree, magnetic_field, current)
    }

    /// See [`Problem::permeability`].
    #[must_use]
    pub fn permeability(self, per_cell: &'a [f64]) -> Self {
        Self { problem: self.problem.permeability(per_cell), ..self }
    }

    /// See [`Problem::quadrature_degree`].
    #[must_use]
    pub fn quadrature_degree(self, degree: usize) -> Self {
        Self { problem: self.problem.quadrature_degree(degree), ..self }
    }

    /// Calls `report` now and then, from any thread, with the share of the indicators that is done.
    /// If it breaks, the computation ends with [`Error::Cancelled`].
    #[must_use]
    pub fn on_progress(self, report: &'a (dyn Fn(Stage, f64) -> ControlFlow<()> + Sync)) -> Self {
        Self { progress: Progress(Some(report)), ..self }
    }

    #[inline]
    pub(crate) fn mesh(&self) -> &'a Mesh {
        self.problem.mesh()
    }

    #[inline]
    pub(crate) fn mu(&self, cell: usize) -> Weight {
        self.problem.weight_in(cell)
    }

    pub(crate) fn has_tensors(&self) -> bool {
        self.problem.has_tensors()
    }

    /// The field with these modes in the cells of a patch, in the order of a sweep.
    pub(crate) fn on_patch(&self, edge: EdgeId, modes: &Modes) -> Result<PolynomialField, Error> {
        polynomial_field(self.mesh(), Some(self.mesh().edge_patch(edge).cells().collect()), modes)
    }

    /// Checks the settings and edges, and returns a projector onto the degree plus `extra`.
    pub(crate) fn checked_projector(
        &self,
        edges: &[EdgeId],
        extra: usize,
    ) -> Result<Projector, Error> {
        let rule = self.problem.quadrature(self.degree)?;
        self.problem.check()?;
        self.problem.check_is_linear("the paper's patch problems")?;
        check_edges(self.mesh(), edges)?;
        Ok(Projector::new(self.degree + extra, rule)?)
    }
}
