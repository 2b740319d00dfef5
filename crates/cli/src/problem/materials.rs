//! The data of each cell, from the `[[region]]` entries.

use curl_equil_mesh::Mesh;
use curl_equil_mesh::internal::scale;
use curl_equil_mesh_io::{MeshFile, Region};

use super::Piecewise;
use super::resolution::{Formulas, Unresolved};
use super::selection::{self, describe_cell};
use super::settings::{Entry, Settings};
use crate::formula::Program;
use crate::terminal::{number, point};
use crate::{Place, Placed, Refusal, Result};

/// Outside this range, squares and products of permeabilities could leave the range of `f64`.
const PERMEABILITIES: std::ops::RangeInclusive<f64> = 1e-50..=1e50;

/// Materials and sources, in SI units, for the cells of one mesh.
#[derive(Clone, Debug)]
pub struct Materials {
    /// μ of each cell: positive and finite.
    pub permeability: Vec<f64>,
    /// B_r of each cell, if any entry gives one.
    pub remanence: Option<Vec<[f64; 3]>>,
    /// The current density j.
    pub current: Piecewise,
    /// The exact B = curl A, if the problem gives it.
    pub exact_flux_density: Option<Piecewise>,
}

impl Materials {
    /// The library's problem with these materials, which belong to the cells of `mesh`.
    pub(crate) fn on<'a>(&'a self, mesh: &'a Mesh) -> curl_equil::Problem<'a> {
        let problem = curl_equil::Problem::new(mesh).permeability(&self.permeability);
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
            permeability: inherit(&self.permeability, ancestors),
            remanence: self.remanence.as_ref().map(|values| inherit(values, ancestors)),
            current: self.current.inherited(ancestors),
            exact_flux_density: self.exact_flux_density.as_ref().map(|b| b.inherited(ancestors)),
        }
    }

    /// Also returns where a permeability or remanence is not constant in a cell.
    pub(super) fn new(
        settings: &Settings,
        file: &MeshFile,
        mesh: &Mesh,
    ) -> Result<(Self, Vec<Unresolved>)> {
        let entries = &settings.entries[..];
        let chosen = entries.iter().map(|entry| selection::regions(file, &entry.labels));
        let assignment = Assignment {
            file,
            settings,
            chosen: chosen.collect::<Result<_>>()?,
            centroids: (0..mesh.cell_count()).map(|cell| mesh.cell_centroid(cell)).collect(),
        };
        let (current, _) = assignment.field("current", |entry| &entry.current, false)?;
        let mut unresolved = Vec::new();
        let mut remanence = None;
        if entries.iter().any(|entry| entry.remanence.is_some()) {
            let (field, values) = assignment.field("remanence", |entry| &entry.remanence, false)?;
            unresolved = field.formulas().unresolved_material(mesh);
            remanence = Some(values);
        }
        let exact_flux_density = match entries.iter().any(|e| e.exact_flux_density.is_some()) {
            true => {
                Some(assignment.field("exact_flux_density", |e| &e.exact_flux_density, true)?.0)
            }
            false => None,
        };
        let permeability = assignment.permeability()?;
        let (pieces, choices) = assignment.overlay(|entry| &entry.permeability);
        let pieces = pieces.into_iter().map(|(formula, _)| formula).collect();
        let formulas = Formulas { key: "permeability", pieces, choices: &choices };
        unresolved.extend(formulas.unresolved_material(mesh));
        Ok((Self { permeability, remanence, current, exact_flux_density }, unresolved))
    }
}

struct Assignment<'a> {
    file: &'a MeshFile,
    settings: &'a Settings,
    /// The regions of each entry.
    chosen: Vec<Vec<&'a Region>>,
    centroids: Vec<[f64; 3]>,
}

impl<'a> Assignment<'a> {
    /// The values that entries give for one key, and for each cell the last that applies.
    fn overlay<T>(
        &self,
        get: impl Fn(&'a Entry) -> &'a Option<T>,
    ) -> (Vec<&'a T>, Vec<Option<u32>>) {
        let (mut values, mut choices) = (Vec::new(), vec![None; self.centroids.len()]);
        for (entry, regions) in self.settings.entries.iter().zip(&self.chosen) {
            if let Some(value) = get(entry) {
                let index = Some(values.len() as u32);
                regions
                    .iter()
                    .flat_map(|region| region.cells())
                    .for_each(|&cell| choices[cell] = index);
                values.push(value);
            }
        }
        (values, choices)
    }

    fn uncovered(&self, key: &str, choices: &[Option<u32>], given: &Place) -> Option<Refusal> {
        let first = choices.iter().position(Option::is_none)?;
        let count = choices.iter().filter(|choice| choice.is_none()).count();
        Some(given.refusal(format!(
            "`{key}` is given here, but {count} of {} cells have none, such as {}; \
             give it for every region, or in a first [[region]] without `tags`",
            choices.len(),
            describe_cell(self.file, first),
        )))
    }

    /// A vector field and its values at the centroids, which shows that they are finite.
    fn field(
        &self,
        key: &'static str,
        get: impl Fn(&'a Entry) -> &'a Option<Placed<Program<3>>>,
        must_cover: bool,
    ) -> Result<(Piecewise, Vec<[f64; 3]>)> {
        let (pieces, choices) = self.overlay(get);
        if must_cover && let Some(refusal) = self.uncovered(key, &choices, &pieces[0].place) {
            return Err(refusal);
        }
        let pieces = pieces.into_iter().cloned().collect();
        let field = Piecewise::new(key, self.settings, pieces, choices);
        let cells: Vec<_> = (0..self.centroids.len()).collect();
        let mut values = vec![[0.0; 3]; cells.len()];
        field.evaluate(&cells, &self.centroids, &mut values)?;
        Ok((field, values))
    }

    fn permeability(&self) -> Result<Vec<f64>> {
        let (pieces, choices) = self.overlay(|entry| &entry.permeability);
        let Some((first, _)) = pieces.first() else { return Ok(vec![1.0; choices.len()]) };
        if let Some(refusal) = self.uncovered("permeability", &choices, &first.place) {
            return Err(refusal);
        }
        let of_cell = |(cell, piece): (usize, &u32)| {
            let (formula, factor) = pieces[*piece as usize];
            let mut value = [[0.0]];
            formula.value.evaluate(&self.centroids[cell..=cell], &mut value);
            let [[value]] = value;
            if PERMEABILITIES.contains(&(factor * value)) {
                return Ok(factor * value);
            }
            Err(formula.place.refusal(format!(
                "a permeability must be positive and finite (1e-50 to 1e50 H/m), \
                 but this is {} in {}, at (x, y, z) = {}",
                number(value),
                describe_cell(self.file, cell),
                point(scale(self.settings.metres().recip(), self.centroids[cell])),
            )))
        };
        choices.iter().flatten().enumerate().map(of_cell).collect()
    }
}
