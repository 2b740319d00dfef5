//! A mesh of the adaptive loop, with what it inherits from the one before.

use std::collections::HashMap;

use super::Inherited;
use crate::{
    AdaptError, CoilCurrent, CorrectedCurrent, Error, Mesh, PolynomialField, Problem, RefineError,
    Refinement, Step, VectorField,
};

pub(super) struct Level {
    pub mesh: Mesh,
    /// For each cell, the cell of the first mesh that it lies in.
    pub ancestors: Vec<usize>,
    pub coils: Vec<CoilCurrent>,
    /// The corrected current of the mesh before, if it has one and this mesh can hold it.
    pub corrected_current: Option<CorrectedCurrent>,
    pub nesting: Nesting,
    /// Where Newton's method starts, if it has run before.
    pub start: Option<Start>,
}

/// The solution on the mesh before.
pub(super) struct Start {
    mesh: Mesh,
    flux_density: PolynomialField,
    parents: Vec<usize>,
}

impl Start {
    /// Its flux density, as a field of the finer mesh.
    pub fn on<'a>(&'a self, finer: &'a Mesh) -> Result<impl VectorField + 'a, Error> {
        let inherited = Inherited::new(Problem::new(&self.mesh), finer, &self.parents)?;
        Ok(inherited.field(&self.flux_density))
    }
}

/// How the cells of a level lie in the first mesh.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Nesting {
    /// Each lies wholly in its ancestor.
    Nested,
    /// Some refiner has moved cells across the faces of their ancestors.
    Moved,
}

impl Level {
    pub fn first(mesh: Mesh, coils: Vec<CoilCurrent>) -> Self {
        let ancestors = (0..mesh.cell_count()).collect();
        Self {
            mesh,
            ancestors,
            coils,
            corrected_current: None,
            nesting: Nesting::Nested,
            start: None,
        }
    }

    /// The level after `step`. `before` is that of the step's own level.
    pub fn after(step: &Step, before: Nesting, refined: Refinement) -> Result<Self, AdaptError> {
        let parents = refined.parents();
        let ancestors = parents.iter().map(|&parent| step.ancestors.get(parent).copied());
        let ancestors = ancestors
            .collect::<Option<_>>()
            .ok_or_else(|| RefineError::other("a parent is no cell of the mesh"))?;
        let nesting = if refined.is_nested_in(&step.mesh) { before } else { Nesting::Moved };
        let corrected_current = match &step.corrected_current {
            Some(current) => current.refined(&step.mesh, &refined)?,
            None => None,
        };
        let coils = step.coils.iter().map(|coil| coil.refined(&step.mesh, &refined));
        let coils = coils.collect::<Result<_, _>>()?;
        let start = (step.solution.newton_steps() > 0).then(|| Start {
            mesh: step.mesh.clone(),
            flux_density: step.solution.flux_density().clone(),
            parents: parents.to_vec(),
        });
        Ok(Self { mesh: refined.into_mesh(), ancestors, coils, corrected_current, nesting, start })
    }
}

/// Whether each region has one material, and lies wholly in or out of some parts. A refiner keeps the
/// regions, and so then the materials and those parts.
pub(super) fn is_uniform_in_regions(problem: Problem<'_>, parts: &[&[usize]]) -> bool {
    let mut first_cells = HashMap::new();
    problem.mesh().regions().iter().enumerate().all(|(cell, &region)| {
        let first = *first_cells.entry(region).or_insert(cell);
        let holds = |part: &[usize], cell| part.binary_search(&cell).is_ok();
        Inherited::is_alike(problem, [cell, first])
            && parts.iter().all(|part| holds(part, cell) == holds(part, first))
    })
}
