//! The data of each cell, from the `[[region]]` entries.

use curl_equil_mesh::Mesh;
use curl_equil_mesh_io::MeshFile;

use super::Piecewise;
use super::assignment::Assignment;
use super::coefficients::{self, Permeability};
use super::curves::{self, Curves};
use super::resolution::Unresolved;
use super::settings::Settings;
use crate::Result;

/// Materials and sources, in SI units, for the cells of one mesh.
#[derive(Clone, Debug)]
pub struct Materials {
    /// μ of each cell. With a curve it is the steepest slope, which no result depends on.
    pub permeability: Permeability,
    /// The B–H curves.
    pub curves: Curves,
    /// κ of each cell, unless it is zero in all.
    pub mass: Option<Vec<f64>>,
    /// B_r of each cell, if any entry gives one.
    pub remanence: Option<Vec<[f64; 3]>>,
    /// The current density j.
    pub current: Piecewise,
    /// The exact B = curl A, if the problem gives all that the true error needs.
    pub exact_flux_density: Option<Piecewise>,
    /// The exact A, if there are an exact B and a mass term.
    pub exact_potential: Option<Piecewise>,
}

impl Materials {
    /// The library's problem with these materials, which belong to the cells of `mesh`. It is
    /// linear until it gets the [laws](Curves::laws) of the curves.
    pub fn on<'a>(&'a self, mesh: &'a Mesh) -> curl_equil::Problem<'a> {
        let problem = curl_equil::Problem::new(mesh);
        let problem = match &self.permeability {
            Permeability::Scalars(scalars) => problem.permeability(scalars),
            Permeability::Tensors(tensors) => problem.permeability_tensors(tensors),
        };
        let problem = self.mass.as_deref().map_or(problem, |mass| problem.mass(mass));
        self.remanence.as_deref().map_or(problem, |remanence| problem.remanence(remanence))
    }

    /// The materials of a refined mesh, whose cell `i` lies in this mesh's cell `ancestors[i]`.
    ///
    /// # Panics
    /// If an ancestor is no cell of this mesh.
    #[must_use]
    pub fn inherited(&self, ancestors: &[usize]) -> Self {
        fn inherit<T: Copy>(values: &[T], ancestors: &[usize]) -> Vec<T> {
            ancestors.iter().map(|&cell| values[cell]).collect()
        }
        Self {
            permeability: match &self.permeability {
                Permeability::Scalars(values) => Permeability::Scalars(inherit(values, ancestors)),
                Permeability::Tensors(values) => Permeability::Tensors(inherit(values, ancestors)),
            },
            curves: self.curves.inherited(ancestors),
            mass: self.mass.as_ref().map(|values| inherit(values, ancestors)),
            remanence: self.remanence.as_ref().map(|values| inherit(values, ancestors)),
            current: self.current.inherited(ancestors),
            exact_flux_density: self.exact_flux_density.as_ref().map(|b| b.inherited(ancestors)),
            exact_potential: self.exact_potential.as_ref().map(|a| a.inherited(ancestors)),
        }
    }

    /// Also returns where a permeability, mass or remanence is not constant in a cell.
    pub(super) fn new(
        settings: &Settings,
        file: &MeshFile,
        mesh: &Mesh,
        warnings: &mut Vec<String>,
    ) -> Result<(Self, Vec<Unresolved>)> {
        let assignment = Assignment::new(settings, file, mesh)?;
        let mut unresolved = Vec::new();
        let curves = Curves::new(settings, &assignment, warnings)?;
        let permeability = assignment.overlay("permeability", |entry| &entry.permeability);
        let permeability = permeability.map(|own| own.without(|cell| curves.of(cell).is_some()));
        let mut materials = Self {
            permeability: match &permeability {
                Some(overlay) => coefficients::permeability(&assignment, overlay, &curves, mesh)?,
                None => coefficients::default_permeability(&assignment, &curves)?,
            },
            curves,
            mass: None,
            remanence: None,
            current: match assignment.overlay("current", |entry| &entry.current) {
                Some(overlay) => assignment.field(overlay)?.0,
                None => assignment.zero("current"),
            },
            exact_flux_density: None,
            exact_potential: None,
        };
        if let Some(overlay) = assignment.overlay("remanence", |entry| &entry.remanence) {
            unresolved.extend(overlay.formulas().unresolved_material(mesh));
            materials.remanence = Some(assignment.field(overlay)?.1);
        }
        if let Some(overlay) = permeability {
            unresolved.extend(overlay.formulas().unresolved_material(mesh));
        }
        if let Some(overlay) = assignment.overlay("mass", |entry| &entry.mass) {
            materials.mass = coefficients::mass(&assignment, &overlay)?;
            unresolved.extend(overlay.formulas().unresolved_material(mesh));
            warnings.extend(overlay.formulas().vanishing(mesh));
        }
        curves::check_company(settings, &assignment, &materials)?;
        materials.set_exact_solution(&assignment, warnings)?;
        Ok((materials, unresolved))
    }

    /// Takes the exact solution if it is whole, and warns if half of it is given.
    fn set_exact_solution(
        &mut self,
        assignment: &Assignment<'_>,
        warnings: &mut Vec<String>,
    ) -> Result<()> {
        let potential = assignment.overlay("exact_potential", |entry| &entry.exact_potential);
        let Some(flux_density) =
            assignment.overlay("exact_flux_density", |entry| &entry.exact_flux_density)
        else {
            warnings.extend(potential.map(|potential| {
                format!(
                    "{}: `exact_potential` is not used: the true error needs \
                     `exact_flux_density` too",
                    potential.place()
                )
            }));
            return Ok(());
        };
        assignment.require(&flux_density, assignment.cells(), "cells")?;
        if let Some(mass) = &self.mass {
            let Some(potential) = potential else {
                warnings.push(format!(
                    "{}: `exact_flux_density` is not used: with a mass term, the true error \
                     needs `exact_potential` too",
                    flux_density.place()
                ));
                return Ok(());
            };
            let with_mass = assignment.cells().filter(|&cell| mass[cell] > 0.0);
            assignment.require(&potential, with_mass, "cells with mass")?;
            self.exact_potential = Some(assignment.field(potential)?.0);
        }
        self.exact_flux_density = Some(assignment.field(flux_density)?.0);
        Ok(())
    }
}
