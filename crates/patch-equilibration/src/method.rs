//! The trait of the equilibration methods.

use curl_equil_base::Modes;
use curl_equil_fem_assembly::{Error, PolynomialField};
use curl_equil_mesh::EdgeId;

use crate::PatchProblem;
use crate::fast::{self, Gluing};

/// What the patch problems say about the error.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Indicators {
    /// η_e = ‖μ^½ (h^e − H_h)‖ on the patch of each edge: equation (3.10) or (3.12).
    pub edges: Vec<f64>,
    /// ‖j − j_h^e‖ on the patch of each edge.
    pub source_defects: Vec<f64>,
    /// η_K for every cell of the mesh: η_K² sums ‖μ^½ (h^e − H_h)‖²_K over those edges.
    pub cells: Vec<f64>,
}

pub(crate) mod sealed {
    pub trait Sealed {}
    impl Sealed for super::Patch {}
    impl Sealed for super::Sweep {}
    impl Sealed for crate::Mixed {}
}

/// A way to an equilibrated field h^e on each edge patch. It cannot be implemented elsewhere,
/// because the bounds rest on what it returns.
pub trait Equilibration: Sync + sealed::Sealed {
    /// The indicators of the chosen edges in turn, or of all. The work runs in the current rayon
    /// pool, and the result is the same to the bit on any number of threads.
    ///
    /// # Errors
    /// If a setting is out of range, or a field fails or is not finite.
    fn indicators(
        &self,
        problem: &PatchProblem<'_>,
        edges: Option<&[EdgeId]>,
    ) -> Result<Indicators, Error>;

    /// h^e − H_h in the cells of each patch, in sweep order.
    #[doc(hidden)]
    fn deviations(&self, problem: &PatchProblem<'_>, edges: &[EdgeId])
    -> Result<Vec<Modes>, Error>;

    /// The field h^e, defined in the cells of one patch.
    ///
    /// # Errors
    /// Like [`indicators`](Self::indicators).
    fn field(&self, problem: &PatchProblem<'_>, edge: EdgeId) -> Result<PolynomialField, Error> {
        let mut modes = self.deviations(problem, &[edge])?.swap_remove(0);
        let mesh = problem.mesh();
        let cells: Vec<_> = mesh.edge_patch(edge).cells().collect();
        let given = problem.field.project_in(mesh, &problem.checked_projector(&[], 0)?, &cells)?;
        modes.add_scaled(1.0, &given.modes);
        problem.on_patch(edge, &modes)
    }
}

/// The minimiser on the whole patch, equation (3.10) of the paper, found from multipliers on the
/// faces that contain the edge.
#[derive(Clone, Copy, Debug)]
pub struct Patch;

/// One minimisation per cell, in turn round the edge: equations (3.2) and (3.12) of the paper. Its
/// indicator is never below [`Patch`]'s.
#[derive(Clone, Copy, Debug)]
pub struct Sweep;

impl Equilibration for Patch {
    fn indicators(
        &self,
        problem: &PatchProblem<'_>,
        edges: Option<&[EdgeId]>,
    ) -> Result<Indicators, Error> {
        fast::indicators(problem, Gluing::Together, edges)
    }

    fn deviations(
        &self,
        problem: &PatchProblem<'_>,
        edges: &[EdgeId],
    ) -> Result<Vec<Modes>, Error> {
        fast::deviations(problem, Gluing::Together, edges)
    }
}

impl Equilibration for Sweep {
    fn indicators(
        &self,
        problem: &PatchProblem<'_>,
        edges: Option<&[EdgeId]>,
    ) -> Result<Indicators, Error> {
        fast::indicators(problem, Gluing::InTurn, edges)
    }

    fn deviations(
        &self,
        problem: &PatchProblem<'_>,
        edges: &[EdgeId],
    ) -> Result<Vec<Modes>, Error> {
        fast::deviations(problem, Gluing::InTurn, edges)
    }
}
