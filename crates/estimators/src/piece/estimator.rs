//! The indicators of a piece's own cells.

use curl_equil_fem_assembly::{Error, Problem, SamplePoints, VectorField};
use curl_equil_mesh::internal::piece_parts;

use crate::{Estimator, MeshPiece, Method, length};

/// Like [`Estimator`], for the own cells of a [`MeshPiece`]. It never communicates, so the host
/// gives its fields, materials and wall data on the ghost cells too. Bounds need the whole mesh.
///
/// ```
/// # use curl_equil_estimators::{MeshPiece, PieceEstimator};
/// # let vertices = [[0., 0., 0.], [1., 0., 0.], [0., 1., 0.], [0., 0., 1.], [1., 1., 1.]];
/// # let piece = MeshPiece::builder(&vertices, &[70, 12, 31, 9, 5], &[[0, 1, 2, 3]])
/// #     .ghost_cells(&[[4, 3, 2, 1]])
/// #     .dirichlet_faces(&[[0, 1, 2], [0, 1, 3], [0, 2, 3], [4, 1, 2], [4, 1, 3], [4, 2, 3]])
/// #     .build()?;
/// let field = |[x, y, _]: [f64; 3]| [-y, x, 0.0];
/// let current = |_: [f64; 3]| [0.0, 0.0, 2.0];
/// let estimate = PieceEstimator::new(&piece, 1).estimate(&field, &current)?;
/// assert_eq!(estimate.cell_indicators().len(), piece.own_cell_count());
/// assert!(estimate.own_total() < 1e-13);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct PieceEstimator<'a> {
    problem: Problem<'a, MeshPiece>,
    degree: usize,
    method: Method,
}

impl<'a> PieceEstimator<'a> {
    /// For a field H_h of at most degree p in each cell, like [`Estimator::for_problem`]. The
    /// materials are given for each own cell and then each ghost cell.
    pub fn for_problem(problem: Problem<'a, MeshPiece>, degree: usize) -> Self {
        Self { problem, degree, method: Method::default() }
    }

    /// Like [`for_problem`](Self::for_problem), with μ = 1.
    pub fn new(piece: &'a MeshPiece, degree: usize) -> Self {
        Self::for_problem(Problem::new(piece), degree)
    }

    /// See [`Problem::permeability`]. It is for each own cell and then each ghost cell.
    #[must_use]
    pub fn permeability(self, per_cell: &'a [f64]) -> Self {
        Self { problem: self.problem.permeability(per_cell), ..self }
    }

    /// See [`Problem::quadrature_degree`].
    #[must_use]
    pub fn quadrature_degree(self, degree: usize) -> Self {
        Self { problem: self.problem.quadrature_degree(degree), ..self }
    }

    /// Chooses the method of equilibration.
    #[must_use]
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// The estimator of the own cells' edges, if there are any.
    fn on_own_edges(&self) -> Result<Option<Estimator<'a>>, Error> {
        let Self { problem, degree, method } = *self;
        let piece = problem.mesh();
        problem.quadrature(degree)?;
        let cells = piece.own_cell_count() + piece.ghost_cell_count();
        if let Some(values) = problem.permeabilities() {
            Error::check_length("the permeability of own and ghost cells", cells, values.len())?;
        }
        problem.check_lengths(cells)?;
        problem.check_needs_no_whole_mesh()?;
        Ok(piece_parts(piece).map(|parts| {
            Estimator::for_problem(problem.with_mesh(&parts.mesh), degree)
                .method(method)
                .edges(&parts.edges)
        }))
    }

    /// The indicators for a magnetic field H_h and the current density j. Both are sampled on the
    /// own cells and on the ghost cells that share an edge with one.
    ///
    /// The indicators are those of the whole mesh, to rounding. Where a ghost cell lists its
    /// vertices in another order than its owner does, they also differ by the error of quadrature.
    ///
    /// # Errors
    /// If a setting is out of range, or a field fails or is not finite.
    pub fn estimate(
        &self,
        magnetic_field: &dyn VectorField,
        current: &dyn VectorField,
    ) -> Result<PieceEstimate, Error> {
        let Some(estimator) = self.on_own_edges()? else {
            return Ok(PieceEstimate { cells: Vec::new() });
        };
        let estimate = estimator.estimate(magnetic_field, current)?;
        Ok(PieceEstimate {
            cells: estimate.cell_indicators()[..self.problem.mesh().own_cell_count()].to_vec(),
        })
    }

    /// Like [`Estimator::sample_points`], in the own cells and then the ghost cells.
    /// `None` if there are no own cells, so that no field is sampled.
    ///
    /// # Errors
    /// If a setting is out of range.
    pub fn sample_points(&self) -> Result<Option<SamplePoints<'a>>, Error> {
        self.on_own_edges()?.map(|estimator| estimator.sample_points()).transpose()
    }
}

/// Where the error is among the own cells of a piece. See [`PieceEstimator::estimate`].
#[derive(Clone, Debug, PartialEq)]
pub struct PieceEstimate {
    cells: Vec<f64>,
}

impl PieceEstimate {
    /// η_K for each own cell.
    pub fn cell_indicators(&self) -> &[f64] {
        &self.cells
    }

    /// (Σ η_K²)^½ over the own cells. The squares of all pieces add up to that of
    /// [`Estimate::total`](crate::Estimate::total).
    pub fn own_total(&self) -> f64 {
        length(&self.cells)
    }
}
