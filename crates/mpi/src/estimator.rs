//! Indicators, totals and the paper's bound on a distributed mesh.

use curl_equil_estimators::internal::{
    PatchSum, Settings, counted_terms, distributed_verdict, patch_term,
};
use curl_equil_estimators::{Estimate, Method, Verdict};
use curl_equil_fem_assembly::{Error, MAX_DEGREE, Problem, VectorField, WithPotential};
use curl_equil_mesh::internal::piece_parts;

use crate::ghosts::{Fields, Message};
use crate::materials::{Features, Materials};
use crate::{ClusterError, DistributedMesh};

/// Like `curl_equil::Estimator`, on a [`DistributedMesh`]. See the [example](crate).
///
/// The host's fields are asked for this rank's own cells only, by their position in its list and
/// in its own vertex order. The exception is the data on the walls: it is also asked for points on
/// the walls of ghost cells, and must be a function of [the position](curl_equil_fem_assembly::Points::physical)
/// there. All settings but the materials must be the same on every rank.
#[derive(Clone, Copy, Debug)]
pub struct DistributedEstimator<'a> {
    problem: Problem<'a, DistributedMesh<'a>>,
    degree: usize,
    method: Method,
    lift_constant: Option<f64>,
    friedrichs_constant: Option<f64>,
}

/// What one rank finds.
struct Local {
    /// The indicators of the own cells' edges, unless there are none.
    estimate: Option<Estimate>,
    /// On own and ghost cells.
    materials: Materials,
    features: Features,
}

impl<'a> DistributedEstimator<'a> {
    /// For a field H_h whose components have at most degree p in each cell. The materials are given
    /// for each own cell. With a mass term, H_h comes [with its potential](WithPotential).
    pub fn for_problem(problem: Problem<'a, DistributedMesh<'a>>, degree: usize) -> Self {
        let method = Method::default();
        Self { problem, degree, method, lift_constant: None, friedrichs_constant: None }
    }

    /// Like [`for_problem`](Self::for_problem), with μ = 1.
    pub fn new(mesh: &'a DistributedMesh<'a>, degree: usize) -> Self {
        Self::for_problem(Problem::new(mesh), degree)
    }

    /// See [`Problem::permeability`]. It is for each own cell.
    #[must_use]
    pub fn permeability(self, per_own_cell: &'a [f64]) -> Self {
        Self { problem: self.problem.permeability(per_own_cell), ..self }
    }

    /// See [`Problem::quadrature_degree`]. The bound uses at least 2p + 10.
    #[must_use]
    pub fn quadrature_degree(self, degree: usize) -> Self {
        Self { problem: self.problem.quadrature_degree(degree), ..self }
    }

    /// Chooses the method of equilibration.
    #[must_use]
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Supplies C_L, like `Estimator::lift_constant`. It is 1 on a convex domain with one kind of
    /// boundary, but that is not detected here. Without it, 1 stands in and the verdict says so.
    #[must_use]
    pub fn lift_constant(self, constant: f64) -> Self {
        Self { lift_constant: Some(constant), ..self }
    }

    /// Supplies C_PFW, like `Estimator::friedrichs_constant`.
    #[must_use]
    pub fn friedrichs_constant(self, constant: f64) -> Self {
        Self { friedrichs_constant: Some(constant), ..self }
    }

    fn settings(&self) -> Settings<'a> {
        let Self { method, lift_constant, friedrichs_constant, .. } = *self;
        Settings { method, lift_constant, friedrichs_constant, ..Settings::default() }
    }

    /// Checks what this rank can by itself, and returns the degree of the rule.
    fn check(&self) -> Result<usize, Error> {
        let own = self.problem.mesh().own_cell_count();
        let rule = self.problem.quadrature(self.degree)?;
        self.settings().check_constants()?;
        if let Some(given) = self.problem.permeabilities() {
            Error::check_length("the permeability of the own cells", own, given.len())?;
        }
        self.problem.check_materials(own)?;
        self.problem.check_needs_no_whole_mesh()?;
        Ok(rule.degree())
    }

    /// A problem of the piece, with the host's wall data and rules.
    fn completed<'b>(&'b self, of_piece: Problem<'b>) -> Result<Problem<'b>, Error> {
        let Self { problem, degree, .. } = *self;
        let of_piece =
            problem.given_wall_potential().into_iter().fold(of_piece, Problem::wall_potential);
        let of_piece = problem.given_wall_field().into_iter().fold(of_piece, Problem::wall_field);
        // The default rule rises with the degree of the patches, and a chosen one does not.
        for degree in [degree, (degree + 1).min(MAX_DEGREE)] {
            if of_piece.quadrature(degree)?.degree() != problem.quadrature(degree)?.degree() {
                return Ok(of_piece.quadrature_degree(problem.quadrature(self.degree)?.degree()));
            }
        }
        Ok(of_piece)
    }

    fn local(
        &self,
        magnetic_field: &dyn VectorField,
        current: &dyn VectorField,
    ) -> Result<Local, ClusterError> {
        let mesh = self.problem.mesh();
        let cluster = mesh.cluster;
        let features = Features::of_all(self.problem)?;
        let (rule_degree, message, potential) = cluster.together(|| {
            let rule_degree = self.check()?;
            let message = Message::new(self.problem, self.degree, features)?;
            Ok((rule_degree, message, self.problem.potential_of(magnetic_field)?))
        })?;
        cluster.check_same(&[
            ("degree", self.degree as u64),
            ("quadrature degree", rule_degree as u64),
            ("presence of a wall potential", features.wall_potential.into()),
            ("presence of a wall field", features.wall_field.into()),
            ("quadrature degree on the walls", message.rule_degree as u64),
            ("method", self.method as u64),
            ("lift constant", self.lift_constant.map_or(0, f64::to_bits)),
            ("Friedrichs constant", self.friedrichs_constant.map_or(0, f64::to_bits)),
        ])?;
        // Without mass in the own cells, A_h has no weight there.
        let potential = potential.unwrap_or(&|_: [f64; 3]| [0.0; 3]);
        let mut materials = Materials::new(self.problem, features);
        let host = Fields { magnetic_field, potential, current };
        let all = message.exchange(mesh, &mut materials, &host)?;
        let estimate = cluster.together(|| {
            let Some(parts) = piece_parts(&mesh.piece) else { return Ok(None) };
            let problem = self.completed(materials.on(&parts.mesh))?;
            let local = self.settings().estimator(problem, self.degree).edges(&parts.edges);
            let field = WithPotential::new(&all.magnetic_field, &all.potential);
            let estimate = local.estimate(&field, &all.current)?;
            match estimate.cell_indicators().iter().position(|eta| !eta.is_finite()) {
                Some(cell) => Err(Error::breakdown(cell).into()),
                None => Ok(Some(estimate)),
            }
        })?;
        Ok(Local { estimate, materials, features })
    }

    /// The indicators for a magnetic field H_h and the current density j. They are those of the
    /// whole mesh to rounding, in whichever order ghost cells list their vertices. With smooth data
    /// on the walls they agree to about 1e-8, since each rank fits it by itself.
    ///
    /// # Errors
    /// If a setting is out of range or differs between ranks, or a field fails, panics or is not
    /// finite.
    pub fn estimate(
        &self,
        magnetic_field: &dyn VectorField,
        current: &dyn VectorField,
    ) -> Result<DistributedEstimate<'a>, ClusterError> {
        let mesh = self.problem.mesh();
        let local = self.local(magnetic_field, current)?.estimate;
        let mut estimate = DistributedEstimate { mesh, local, total: 0.0 };
        estimate.total = mesh.cluster.length(estimate.cell_indicators())?;
        Ok(estimate)
    }

    /// The upper bound of the paper's theorem, the same on every rank. **It is never guaranteed**,
    /// because its assumptions can be checked only on the whole mesh.
    ///
    /// It bounds the error if H_h is the Galerkin solution of the declared degree for a conserved
    /// current that the quadrature resolves, and C_L is right. For such a solution and a polynomial
    /// current it equals `Bounds::patch_bound`. It has no term for a solver that stopped early,
    /// and covers neither data on the walls nor a mass term.
    ///
    /// # Errors
    /// Like [`estimate`](Self::estimate).
    pub fn patch_bound(
        &self,
        magnetic_field: &dyn VectorField,
        current: &dyn VectorField,
    ) -> Result<Verdict<f64>, ClusterError> {
        let DistributedMesh { cluster, piece, .. } = self.problem.mesh();
        // A rule that is out of range stays, so that all ranks refuse it together.
        let finer = self
            .problem
            .quadrature(self.degree)
            .map_or(*self, |rule| self.quadrature_degree(rule.degree().max(2 * self.degree + 10)));
        let Local { estimate, materials, features } = finer.local(magnetic_field, current)?;
        let terms = cluster.together(|| {
            let Some((parts, estimate)) = piece_parts(piece).zip(estimate) else {
                return Ok(Vec::new());
            };
            let problem = materials.on(&parts.mesh);
            Ok(counted_terms(piece, self.friedrichs_constant, |i, edge, constants| {
                let cells = parts.mesh.edge_patch(edge).cells();
                let least_mu =
                    cells.map(|cell| problem.weight_in(cell).least()).fold(f64::INFINITY, f64::min);
                let (eta, defect) = (estimate.edge_indicators()[i], estimate.source_defects()[i]);
                patch_term(constants, eta, defect, least_mu)
            })?)
        })?;
        let largest = |cell| self.problem.weight_in(cell).largest();
        let largest: Vec<_> = (0..piece.own_cell_count()).map(largest).collect();
        let sum = PatchSum {
            squares: cluster.length(&terms)?.powi(2),
            largest_mu: cluster.largest(&largest)?,
        };
        match sum.bound(self.lift_constant.unwrap_or(1.0)) {
            bound if bound.is_finite() => {
                Ok(distributed_verdict(bound, self.lift_constant, features.are_the_papers()))
            }
            _ => Err(ClusterError::general(Error::breakdown(None).to_string())),
        }
    }
}

/// Where the error is among this rank's cells, and the totals of all ranks.
/// See [`DistributedEstimator::estimate`].
#[derive(Clone)]
pub struct DistributedEstimate<'a> {
    mesh: &'a DistributedMesh<'a>,
    local: Option<Estimate>,
    total: f64,
}

impl std::fmt::Debug for DistributedEstimate<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("DistributedEstimate").field("total", &self.total).finish_non_exhaustive()
    }
}

impl DistributedEstimate<'_> {
    /// η_K for each own cell.
    pub fn cell_indicators(&self) -> &[f64] {
        let own = self.mesh.own_cell_count();
        self.local.as_ref().map_or(&[], |local| &local.cell_indicators()[..own])
    }

    /// η_cofree = (Σ η_K²)^½ over the whole mesh, the same to the bit on every rank.
    pub fn total(&self) -> f64 {
        self.total
    }

    /// η_ofree = (6 Σ (C_cont,e η_e)²)^½ over the whole mesh: the paper's bound without
    /// oscillation, materials and C_L. All ranks must call it.
    ///
    /// # Errors
    /// If a term overflows.
    pub fn oscillation_free(&self) -> Result<f64, ClusterError> {
        let DistributedMesh { cluster, piece, .. } = self.mesh;
        let edges = self.local.as_ref().map_or(&[][..], Estimate::edge_indicators);
        let terms = cluster
            .together(|| Ok(counted_terms(piece, None, |i, _, c| c.continuity() * edges[i])?))?;
        Ok(6f64.sqrt() * cluster.length(&terms)?)
    }
}
