//! A vector field that is given on some faces: data on walls, or the current of a sheet.

use curl_equil_mesh::{BoundaryCondition, FaceId, Mesh};

use super::piecewise::check_finite;
use super::resolution::{FaceSurvey, Unresolved};
use crate::formula::Program;
use crate::{Place, Placed, Result};

/// The faces that a formula is for, in a form that holds for any mesh of the domain.
#[derive(Clone, Debug)]
pub(super) enum Site {
    Walls(BoundaryCondition),
    /// The faces with one of these tags, which are in ascending order.
    Sheet(Vec<i32>),
}

/// A formula with its faces.
#[derive(Clone, Debug)]
pub struct FaceFormula {
    pub(super) key: &'static str,
    pub(super) site: Site,
    pub(super) formula: Placed<Program<3>>,
    pub(super) length_unit: f64,
}

impl FaceFormula {
    pub(crate) fn place(&self) -> &Place {
        &self.formula.place
    }

    pub(crate) fn faces(&self, mesh: &Mesh) -> Vec<FaceId> {
        let is_own = |&face: &FaceId| match &self.site {
            Site::Walls(condition) => mesh.boundary_condition(face) == Some(*condition),
            Site::Sheet(tags) => {
                mesh.face_tag(face).is_some_and(|tag| tags.binary_search(&tag).is_ok())
            }
        };
        mesh.faces().filter(is_own).collect()
    }

    /// Itself, unless it is the constant zero. It must be finite at the centroids of its faces.
    pub(super) fn checked(self, mesh: &Mesh, warnings: &mut Vec<String>) -> Result<Option<Self>> {
        if self.formula.value.constant() == Some([0.0; 3]) {
            return Ok(None);
        }
        let survey = FaceSurvey::new(&self, mesh);
        let centroids: Vec<_> = survey.faces.iter().map(|&face| mesh.face_centroid(face)).collect();
        self.evaluate(&centroids, &mut vec![[0.0; 3]; centroids.len()])?;
        warnings.extend(survey.vanishing());
        Ok(Some(self))
    }

    /// The first of its faces on which samples may miss something.
    pub(super) fn unresolved(&self, mesh: &Mesh) -> Option<Unresolved> {
        FaceSurvey::new(self, mesh).unresolved()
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
