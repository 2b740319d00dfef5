//! What `[boundary]` gives on the walls: their data and the applied field.

use curl_equil_mesh::internal::{cross, norm, scale};
use curl_equil_mesh::{BoundaryCondition, FaceId, Mesh};
use curl_equil_mesh_io::MeshFile;

use super::Settings;
use super::face_formula::{FaceFormula, Site};
use super::selection::describe_spot;
use crate::formula::Program;
use crate::{Placed, Result};

/// An applied field may be this many radians off a wall's normal, since nodes are rounded.
const TILT: f64 = 1e-3;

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
        file: &MeshFile,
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
        let walls = Self {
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
        };
        warnings.extend(walls.broken_symmetry(file, mesh, length_unit));
        Ok(walls)
    }

    /// Gives a problem of the library the data, but not yet the applied field.
    pub(super) fn with_data<'a>(
        &'a self,
        posed: curl_equil::Problem<'a>,
    ) -> curl_equil::Problem<'a> {
        let posed = self.potential.as_ref().map_or(posed, |data| posed.wall_potential(data));
        self.magnetic_field.as_ref().map_or(posed, |data| posed.wall_field(data))
    }

    /// A warning if the applied field has a part along a wall on which H × n is zero.
    fn broken_symmetry(&self, file: &MeshFile, mesh: &Mesh, length_unit: f64) -> Option<String> {
        let applied =
            self.applied_flux_density.as_ref().filter(|_| self.magnetic_field.is_none())?;
        let direction = scale(norm(applied.value).recip(), applied.value);
        let is_along = |&face: &FaceId| {
            mesh.boundary_condition(face) == Some(BoundaryCondition::Neumann)
                && norm(cross(direction, mesh.face_normal(face))) > TILT
        };
        let face = mesh.boundary_faces().find(is_along)?;
        Some(format!(
            "{}: `applied_flux_density` has a part along the Neumann wall at {}, where the total \
             field has none; that wall then acts as ideal iron and is no symmetry plane",
            applied.place,
            describe_spot(file, mesh.face_cells(face).0, mesh.face_centroid(face), length_unit),
        ))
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
