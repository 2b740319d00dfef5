//! The currents that the library is given: those in the cells, and the sheets.

use curl_equil::{CoilCurrent, CorrectedSheet, Error, FieldSum, Leak, Sheet, correct_sheets};
use curl_equil_mesh::internal::{norm, sub};

use crate::fields::refusal;
use crate::problem::{GivenSheet, Materials, Problem};
use crate::terminal::percent;
use crate::{Place, Result};

/// The current of the regions and of the coils of one mesh.
pub fn volume_current(materials: &Materials, coils: &[CoilCurrent]) -> FieldSum<'static> {
    coils.iter().cloned().fold(FieldSum::new().plus(materials.current.clone()), FieldSum::plus)
}

/// The sheets of a problem, which are conserved.
pub struct Sheets<'a> {
    problem: &'a Problem,
    /// What stands in for them all, if they leak.
    pub corrected: Option<CorrectedSheet>,
}

impl<'a> Sheets<'a> {
    /// Corrects the sheets if they leak a little, and refuses them if they leak much.
    pub fn new(problem: &'a Problem, degree: usize) -> Result<Self> {
        let given = Self { problem, corrected: None };
        if problem.devices.sheets.is_empty() {
            return Ok(given);
        }
        let current = volume_current(&problem.materials, &problem.devices.coils);
        let corrected = correct_sheets(problem.posed_with(&given.list(), degree), &current);
        let corrected = corrected.map_err(|error| match error {
            Error::LargeLeak { leak, share, .. } => given.place_of(&leak).refusal(format!(
                "{}; conserving it would change {} of it, and the limit is 25%; a sheet must flow \
                 along its surface, and close on itself or on other sheets, or end on a Dirichlet \
                 wall that is not open",
                given.describe(&leak),
                percent(share),
            )),
            other => refusal(other, problem, |cell| cell),
        })?;
        Ok(Self { problem, corrected })
    }

    /// For [`Problem::posed_with`].
    pub fn list(&self) -> Vec<Sheet<'_>> {
        match &self.corrected {
            Some(corrected) => vec![corrected.sheet()],
            None => self.problem.devices.sheets.iter().map(GivenSheet::sheet).collect(),
        }
    }

    /// Where the sheets leak, if they were corrected.
    pub fn leak(&self) -> Option<String> {
        let leak = self.corrected.as_ref()?.leak();
        Some(format!("{}: {}", self.place_of(leak), self.describe(leak)))
    }

    /// The warning that the sheets were corrected.
    pub fn warning(&self) -> Option<String> {
        Some(format!(
            "{}; the nearest conserved current on the sheets is used instead, which differs by {}",
            self.leak()?,
            percent(self.corrected.as_ref()?.share_removed()),
        ))
    }

    fn describe(&self, leak: &Leak) -> Leak {
        let Problem { mesh_file, length_unit, .. } = self.problem;
        leak.clone().renumbered(|cell| mesh_file.cell_number(cell)).in_unit(*length_unit)
    }

    /// The line of the sheet that is nearest to a leak.
    fn place_of(&self, leak: &Leak) -> &Place {
        let Problem { mesh, devices, .. } = self.problem;
        let distance = |sheet: &GivenSheet| {
            let to_face = |&face| norm(sub(mesh.face_centroid(face), leak.position()));
            sheet.faces.iter().map(to_face).fold(f64::INFINITY, f64::min)
        };
        let nearest = devices.sheets.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)));
        nearest.expect("only sheets are corrected").current.place()
    }
}
