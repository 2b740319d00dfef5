//! The B–H curve of each cell, and what cannot go with one.

use std::sync::Arc;

use curl_equil::{BhCurve, MaterialLaw};

use super::assignment::Assignment;
use super::settings::Settings;
use super::{Materials, Quantity};
use crate::{Placed, Result};

/// From this permeability on, in H/m, a value that is not relative was surely meant to be.
const NOT_IN_SI: f64 = 1.0;

/// The curves of a problem, for the cells of one mesh.
#[derive(Clone, Debug)]
pub struct Curves {
    all: Arc<[Placed<BhCurve>]>,
    /// For each cell, the position of its curve.
    choices: Vec<Option<u32>>,
}

/// The curves as the library takes them.
pub struct Laws<'a>(Option<Vec<Option<&'a dyn MaterialLaw>>>);

impl Laws<'_> {
    /// The problem with these laws, which must be those of its mesh.
    pub fn put_in<'a>(&'a self, problem: curl_equil::Problem<'a>) -> curl_equil::Problem<'a> {
        self.0.as_deref().map_or(problem, |laws| problem.material_laws(laws))
    }
}

impl Curves {
    pub(super) fn new(
        settings: &Settings,
        assignment: &Assignment<'_>,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let entries = settings.entries.iter().filter_map(|entry| entry.bh_curve.as_ref());
        let all = entries.map(|entry| entry.load(warnings)).collect::<Result<_>>()?;
        let mut positions = 0..;
        let position_of_entry: Vec<_> = (settings.entries.iter())
            .map(|entry| entry.bh_curve.as_ref().and_then(|_| positions.next()))
            .collect();
        let chosen = assignment.material_entries().into_iter();
        let curves = Self { all, choices: chosen.map(|entry| position_of_entry[entry?]).collect() };
        for (position, curve) in (0..).zip(curves.all.iter()) {
            if !curves.choices.contains(&Some(position)) {
                warnings.push(format!(
                    "{}: `bh_curve` is not used, because later [[region]] entries override it in \
                     all its cells",
                    curve.place
                ));
            }
        }
        Ok(curves)
    }

    /// The curve of a cell.
    ///
    /// # Panics
    /// If the mesh has no such cell.
    pub fn of(&self, cell: usize) -> Option<&Placed<BhCurve>> {
        self.choices[cell].map(|position| &self.all[position as usize])
    }

    /// Each curve with its cells.
    pub fn with_cells(&self) -> Vec<(&Placed<BhCurve>, Vec<usize>)> {
        let mut all: Vec<_> = self.all.iter().map(|curve| (curve, Vec::new())).collect();
        for (cell, choice) in self.choices.iter().enumerate() {
            choice.iter().for_each(|&position| all[position as usize].1.push(cell));
        }
        all
    }

    fn first_used(&self) -> Option<&Placed<BhCurve>> {
        (0..self.choices.len()).find_map(|cell| self.of(cell))
    }

    /// Whether any cell has a curve, so that the problem is not linear.
    pub fn are_used(&self) -> bool {
        self.first_used().is_some()
    }

    /// For [`Laws::put_in`].
    pub fn laws(&self) -> Laws<'_> {
        let law = |cell| self.of(cell).map(|curve| &curve.value as &dyn MaterialLaw);
        Laws(self.are_used().then(|| (0..self.choices.len()).map(law).collect()))
    }

    /// The curves of a refined mesh, whose cell `i` lies in this mesh's cell `ancestors[i]`.
    pub(crate) fn inherited(&self, ancestors: &[usize]) -> Self {
        let choices = ancestors.iter().map(|&cell| self.choices[cell]).collect();
        Self { all: Arc::clone(&self.all), choices }
    }
}

/// Refuses what the library cannot do with a curve, at the line that asks for it.
pub(super) fn check_company(
    settings: &Settings,
    assignment: &Assignment<'_>,
    materials: &Materials,
) -> Result<()> {
    let curves = &materials.curves;
    let Some(first) = curves.first_used() else { return Ok(()) };
    let beside = format!("the `bh_curve` at line {}", first.place.line);
    let mass = settings.entries.iter().find_map(|entry| entry.mass.as_ref());
    if let Some(mass) = mass.filter(|_| materials.mass.is_some()) {
        return Err(mass.place.refusal(format!("a `mass` term is not supported with {beside}")));
    }
    if let Some(potential) = &settings.boundary.potential {
        return Err(potential.place.refusal(format!(
            "a `potential` on the walls is not supported with {beside}; for a uniform field, \
             write `applied_flux_density`"
        )));
    }
    if let Some(output) = settings.outputs.iter().find(|own| own.quantity == Quantity::Inductance) {
        return Err(output.place.refusal(format!(
            "an inductance is not supported with {beside}, since it depends on the current; ask \
             for a \"flux_linkage\""
        )));
    }
    let is_magnet =
        |&cell: &usize| materials.remanence.as_ref().is_some_and(|b| b[cell] != [0.0; 3]);
    let mut magnets = assignment.cells().filter(is_magnet);
    if let Some((cell, curve)) = magnets.find_map(|cell| Some((cell, curves.of(cell)?))) {
        return Err(curve.place.refusal(format!(
            "`bh_curve` is not supported with a `remanence` in one cell, as in {}; give the magnet \
             a `relative_permeability`",
            assignment.describe(cell)
        )));
    }
    check_is_in_si(settings, assignment, &beside)
}

/// A curve is in SI, so the other cells cannot be in units in which μ₀ is 1.
fn check_is_in_si(settings: &Settings, assignment: &Assignment<'_>, beside: &str) -> Result<()> {
    for (cell, entry) in assignment.material_entries().into_iter().enumerate() {
        let entry = entry.map(|entry| &settings.entries[entry]).filter(|entry| !entry.is_relative);
        let Some(given) = entry.and_then(|entry| entry.permeability.as_ref()) else { continue };
        let [permeability, ..] = assignment.value(&given.value, cell);
        if permeability >= NOT_IN_SI {
            return Err(given.place.refusal(format!(
                "`permeability` is in H/m, like {beside}, so this is about a million times that of \
                 air or more; write `relative_permeability`"
            )));
        }
    }
    Ok(())
}
