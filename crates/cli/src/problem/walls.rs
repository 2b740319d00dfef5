//! What `[boundary]` gives on the walls: their data and the applied field.

use curl_equil_mesh::{BoundaryCondition, Mesh};

use super::Settings;
use super::face_formula::{FaceFormula, Site};
use crate::formula::Program;
use crate::{Placed, Result};

/// What the problem gives on its walls. It holds for any mesh of the domain.
#[derive(Clone, Debug)]
pub struct Walls {
    /// A × n on the Dirichlet faces, unless it is zero.
    pub potential: Option<FaceFormula>,
    /// H × n on the Neumann faces, unless it is zero.
    pub magnetic_field: Option<FaceFormula>,
    /// The uniform B whose flux crosses the Dirichlet faces, unless it is zero.
    pub applied_flux_density: Option<Placed<[f64; 3]>>,
}

impl Walls {
    /// Leaves out, with a warning, data for which the mesh has no wall.
    pub(super) fn new(
        settings: &Settings,
        mesh: &Mesh,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let (boundary, length_unit) = (&settings.boundary, settings.metres());
        let mut wall = |key, condition, formula: &Option<Placed<Program<3>>>| {
            let Some(formula) = formula.clone() else { return Ok(None) };
            let data = FaceFormula { key, site: Site::Walls(condition), formula, length_unit };
            if data.faces(mesh).is_empty() {
                warnings.push(unused(&data, condition));
                return Ok(None);
            }
            data.checked(mesh, warnings)
        };
        Ok(Self {
            potential: wall("potential", BoundaryCondition::Dirichlet, &boundary.potential)?,
            magnetic_field: wall(
                "magnetic_field",
                BoundaryCondition::Neumann,
                &boundary.magnetic_field,
            )?,
            applied_flux_density: boundary
                .applied_flux_density
                .clone()
                .filter(|b| b.value != [0.0; 3]),
        })
    }

    /// Gives a problem of the library the data, but not yet the applied field.
    pub(super) fn with_data<'a>(
        &'a self,
        posed: curl_equil::Problem<'a>,
    ) -> curl_equil::Problem<'a> {
        let posed = self.potential.as_ref().map_or(posed, |data| posed.wall_potential(data));
        self.magnetic_field.as_ref().map_or(posed, |data| posed.wall_field(data))
    }
}

/// The warning that the mesh has no wall for some data.
fn unused(data: &FaceFormula, condition: BoundaryCondition) -> String {
    let (given, kind, remedy) = match condition {
        BoundaryCondition::Dirichlet => ("A × n", "Dirichlet", "leave some out of"),
        _ => ("H × n", "Neumann", "choose some with"),
    };
    format!(
        "{}: `{}` is not used: it gives {given} on the {kind} faces, and there are none; {remedy} \
         `neumann` or `neumann_where`",
        data.place(),
        data.key,
    )
}
