//! The data on walls, from `[boundary]`.

use curl_equil_mesh::{BoundaryCondition, FaceId, Mesh};

use super::Settings;
use super::piecewise::check_finite;
use super::resolution::{Unresolved, WallSurvey};
use crate::formula::Program;
use crate::{Placed, Result};

/// A field whose tangential part is the data on all walls of one kind.
#[derive(Clone, Debug)]
pub struct WallFormula {
    key: &'static str,
    condition: BoundaryCondition,
    formula: Placed<Program<3>>,
    length_unit: f64,
}

/// What the problem gives on its walls. It holds for any mesh of the domain.
#[derive(Clone, Debug)]
pub struct Walls {
    /// A × n on the Dirichlet faces, unless it is zero.
    pub potential: Option<WallFormula>,
    /// H × n on the Neumann faces, unless it is zero.
    pub magnetic_field: Option<WallFormula>,
}

impl Walls {
    /// Leaves out, with a warning, data for which the mesh has no wall.
    pub(super) fn new(
        settings: &Settings,
        mesh: &Mesh,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let mut wall = |key, condition, formula: &Option<Placed<Program<3>>>| {
            let Some(formula) = formula.clone() else { return Ok(None) };
            let length_unit = settings.metres();
            WallFormula { key, condition, formula, length_unit }.checked(mesh, warnings)
        };
        Ok(Self {
            potential: wall("potential", BoundaryCondition::Dirichlet, &settings.wall_potential)?,
            magnetic_field: wall(
                "magnetic_field",
                BoundaryCondition::Neumann,
                &settings.wall_field,
            )?,
        })
    }

    /// Where the samples on the walls of a mesh may miss something.
    pub(super) fn unresolved(&self, mesh: &Mesh) -> impl Iterator<Item = Unresolved> {
        let given = self.potential.iter().chain(&self.magnetic_field);
        given.filter_map(|wall| wall.unresolved(mesh))
    }
}

impl WallFormula {
    fn faces(&self, mesh: &Mesh) -> Vec<FaceId> {
        let is_own = |&face: &FaceId| mesh.boundary_condition(face) == Some(self.condition);
        mesh.boundary_faces().filter(is_own).collect()
    }

    /// Itself, unless it has no effect. It must be finite at the centroids of its faces.
    fn checked(self, mesh: &Mesh, warnings: &mut Vec<String>) -> Result<Option<Self>> {
        let Self { key, formula, .. } = &self;
        let faces = self.faces(mesh);
        if faces.is_empty() {
            let (data, kind, remedy) = match self.condition {
                BoundaryCondition::Dirichlet => ("A × n", "Dirichlet", "leave some out of"),
                _ => ("H × n", "Neumann", "choose some with"),
            };
            warnings.push(format!(
                "{}: `{key}` is not used: it gives {data} on the {kind} faces, and there are \
                 none; {remedy} `neumann` or `neumann_where`",
                formula.place
            ));
            return Ok(None);
        }
        if formula.value.constant() == Some([0.0; 3]) {
            return Ok(None);
        }
        let centroids: Vec<_> = faces.iter().map(|&face| mesh.face_centroid(face)).collect();
        self.evaluate(&centroids, &mut vec![[0.0; 3]; faces.len()])?;
        warnings.extend(WallSurvey { key, formula, mesh, faces }.vanishing());
        Ok(Some(self))
    }

    /// The first of its faces on which samples may miss something.
    pub(crate) fn unresolved(&self, mesh: &Mesh) -> Option<Unresolved> {
        WallSurvey { key: self.key, formula: &self.formula, mesh, faces: self.faces(mesh) }
            .unresolved()
    }

    /// Writes the value at each point, which is in metres.
    ///
    /// # Errors
    /// If a value is not finite. The message gives the formula's line and the point.
    ///
    /// # Panics
    /// If there is not one value for each point.
    pub fn evaluate(&self, points: &[[f64; 3]], values: &mut [[f64; 3]]) -> Result<()> {
        self.formula.value.evaluate(points, values);
        check_finite(self.key, self.length_unit, points, values, |_| &self.formula.place)
    }
}
