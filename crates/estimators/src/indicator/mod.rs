//! The paper's indicator, and our extension of it to a mass term and to data on the walls.
//!
//! - **Mass.** The patches take f = j − κ A_h as their current, and conserve what they can of it. The
//!   rest adds a term weighted by 1/κ. Where κ μ h² is large, equilibrium is a poor measure of the
//!   error, so μ is damped there.
//! - **H × n and sheets.** The patches on those faces take H_h − G and f − curl G, where G interpolates
//!   the data in N_p. That raises their degree by one.
//! - **A × n.** Each Dirichlet face adds what the host's values on it differ from the data.
//! - **Material laws.** The patches take the projection of H(B_h), and the tangent at B_h as μ.

mod unconserved;
mod wall_potential;

use curl_equil_base::{WallFit, check_edges};
use curl_equil_fem_assembly::{Error, MAX_DEGREE, Problem, VectorField};
use curl_equil_mesh::{BoundaryCondition, EdgeId, Mesh};
use curl_equil_patch_equilibration::{Indicators, PatchProblem};

use crate::{Estimator, Reduced};

/// The least field with a curl of unit norm in a cell has about the squared norm h² over this, times
/// (p + 1)².
const CELL_EIGENVALUE: f64 = 40.0;

pub(crate) fn compute(
    estimator: &Estimator<'_>,
    field: &dyn VectorField,
    current: &dyn VectorField,
) -> Result<Indicators, Error> {
    let Estimator { problem, degree, edges, .. } = *estimator;
    if problem.has_material_laws() {
        let tangent = problem.tangent(field, degree)?;
        let field = problem.polynomial_field_of(&tangent.flux_density)?;
        let problem = problem.without_laws().permeability_tensors(&tangent.permeabilities);
        return compute(&Estimator { problem, ..*estimator }, &field, current);
    }
    let is_the_papers = !problem.has_mass()
        && !problem.has_surface_currents()
        && problem.given_wall_potential().is_none();
    if is_the_papers {
        return of_patches(estimator, field, current);
    }
    problem.quadrature(degree)?;
    problem.check()?;
    check_edges(problem.mesh(), edges.unwrap_or_default())?;
    let potential = problem.potential_of(field)?;
    let damped = Damped::new(problem, degree);
    let patches = Estimator { problem: damped.in_place_of(problem), ..*estimator };
    let current = Reduced::new(problem, current, potential, None)?;
    let listed = estimator.listed_edges();
    let fit = problem.fit_wall(BoundaryCondition::Neumann, degree, edges)?;
    let mut indicators = match &fit {
        Some(fit) => with_surface_currents(&patches, &listed, fit, field, &current)?,
        None => of_patches(&patches, field, &current)?,
    };
    let mut added = Added::new(problem.mesh());
    if problem.has_mass() {
        let layer = fit.as_ref().map(|fit| &fit.layer);
        unconserved::add_terms(problem, degree, &listed, &current, layer, &mut added)?;
    }
    wall_potential::add_terms(estimator, &listed, field, &mut added)?;
    added.to(&mut indicators, &listed)?;
    Ok(indicators)
}

fn of_patches(
    estimator: &Estimator<'_>,
    field: &dyn VectorField,
    current: &dyn VectorField,
) -> Result<Indicators, Error> {
    let problem = estimator.patch_problem(field, current);
    let problem =
        estimator.settings.progress.0.into_iter().fold(problem, PatchProblem::on_progress);
    estimator.settings.method.equilibration().indicators(&problem, estimator.edges)
}

/// The degree of the patches on a wall with data.
pub(crate) fn degree_on_wall(degree: usize) -> usize {
    (degree + 1).min(MAX_DEGREE)
}

fn with_surface_currents(
    estimator: &Estimator<'_>,
    listed: &[EdgeId],
    fit: &WallFit,
    field: &dyn VectorField,
    current: &dyn VectorField,
) -> Result<Indicators, Error> {
    let problem = estimator.problem;
    let mesh = problem.mesh();
    let mut has_data = vec![false; mesh.edge_count()];
    let edges = fit.faces.iter().flat_map(|&face| mesh.face_edges(face));
    edges.for_each(|edge| has_data[edge.index()] = true);
    let is_on_wall = |edge: &EdgeId| has_data[edge.index()];
    let (on_wall, others): (Vec<_>, Vec<_>) = listed.iter().copied().partition(is_on_wall);
    let degree = degree_on_wall(estimator.degree);
    let layer = fit.layer.truncated(mesh, degree - 1)?;
    let of_wall = of_patches(
        &Estimator { degree, edges: Some(&on_wall), ..*estimator },
        &Reduced::new(problem, field, None, Some(&layer.value))?,
        &Reduced::new(problem, current, None, Some(&layer.curl))?,
    )?;
    let mut all = of_patches(&Estimator { edges: Some(&others), ..*estimator }, field, current)?;
    let merged = |on_wall: &[f64], others: &[f64]| -> Vec<f64> {
        let mut lists = [others.iter(), on_wall.iter()];
        listed
            .iter()
            .filter_map(|edge| lists[usize::from(is_on_wall(edge))].next())
            .copied()
            .collect()
    };
    all.edges = merged(&of_wall.edges, &all.edges);
    all.source_defects = merged(&of_wall.source_defects, &all.source_defects);
    all.cells.iter_mut().zip(of_wall.cells).for_each(|(eta, more)| *eta = eta.hypot(more));
    Ok(all)
}

/// μ / (1 + κ μ ℓ²) in each cell, where ℓ is the length over which its curls act.
enum Damped {
    NoMass,
    Scalars(Vec<f64>),
    Tensors(Vec<[[f64; 3]; 3]>),
}

impl Damped {
    fn new(problem: Problem<'_>, degree: usize) -> Self {
        let mesh = problem.mesh();
        let eigenvalue = CELL_EIGENVALUE * (degree as f64 + 1.0).powi(2);
        let weights = (0..mesh.cell_count()).map(|cell| {
            let mu = problem.weight_in(cell);
            let strength = problem.mass_in(cell) * mu.mean() * mesh.cell_diameter(cell).powi(2);
            mu.scaled(1.0 / (1.0 + strength / eigenvalue))
        });
        match (problem.has_mass(), problem.has_tensors()) {
            (false, _) => Self::NoMass,
            (true, false) => Self::Scalars(weights.map(|mu| mu.mean()).collect()),
            (true, true) => Self::Tensors(weights.map(|mu| mu.rows()).collect()),
        }
    }

    fn in_place_of<'a>(&'a self, problem: Problem<'a>) -> Problem<'a> {
        match self {
            Self::NoMass => problem,
            Self::Scalars(mu) => problem.permeability(mu),
            Self::Tensors(mu) => problem.permeability_tensors(mu),
        }
    }
}

/// Squares that are added to those of the patches. Edges and cells get the same total.
struct Added {
    /// By the edge's index.
    edges: Vec<f64>,
    cells: Vec<f64>,
}

impl Added {
    fn new(mesh: &Mesh) -> Self {
        Self { edges: vec![0.0; mesh.edge_count()], cells: vec![0.0; mesh.cell_count()] }
    }

    fn add(&mut self, edge: EdgeId, cell: usize, square: f64) {
        self.edges[edge.index()] += square;
        self.cells[cell] += square;
    }

    fn to(&self, indicators: &mut Indicators, listed: &[EdgeId]) -> Result<(), Error> {
        if let Some(cell) = self.cells.iter().position(|square| !square.is_finite()) {
            return Err(Error::breakdown(cell));
        }
        for (eta, edge) in indicators.edges.iter_mut().zip(listed) {
            *eta = eta.hypot(self.edges[edge.index()].sqrt());
        }
        for (eta, square) in indicators.cells.iter_mut().zip(&self.cells) {
            *eta = eta.hypot(square.sqrt());
        }
        Ok(())
    }
}
