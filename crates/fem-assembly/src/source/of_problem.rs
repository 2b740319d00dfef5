//! Leaks under a mass term and with data on the walls.
//!
//! A current must be conserved only where κ = 0, and it may enter and leave the other cells. With a
//! wall field, it is j − curl G that must not cross the Neumann walls, where G is that field's layer.

use curl_equil_base::WallFit;
use curl_equil_mesh::BoundaryCondition;

use crate::error::check_degree;
use crate::fields::reduced::Reduced;
use crate::lowest::gauge::Gauge;
use crate::source::correction::correct_except;
use crate::source::leak::Kind;
use crate::source::survey::Survey;
use crate::{CorrectedCurrent, Error, FieldError, Leak, Points, Problem, VectorField};

impl Problem<'_> {
    /// Refuses a current for which this problem has no solution. Not public API.
    ///
    /// # Errors
    /// If it leaks where κ = 0, or contradicts the wall field.
    #[doc(hidden)]
    pub fn check_current(&self, current: &dyn VectorField, degree: usize) -> Result<(), Error> {
        let wall = self.fit_wall(BoundaryCondition::Neumann, degree, None)?;
        self.check_with(&Gauge::of_potentials(*self), wall.as_ref(), current)
    }

    /// The same, with the gauge of the potentials and the fit of the wall field.
    pub(crate) fn check_with(
        &self,
        gauge: &Gauge<'_>,
        wall: Option<&WallFit>,
        current: &dyn VectorField,
    ) -> Result<(), Error> {
        let reduced = Reduced::new(*self, current, None, wall.map(|wall| &wall.layer.curl))?;
        match Survey::new(gauge, &reduced)?.worst_leak() {
            Some(leak) if self.blames_wall_field(&leak) => Err(Error::Contradiction(leak)),
            Some(leak) => Err(Error::Leak(leak)),
            None => Ok(()),
        }
    }

    /// Whether a leak of j − curl G is one that the wall field has a part in. Not public API.
    #[doc(hidden)]
    pub fn blames_wall_field(&self, leak: &Leak) -> bool {
        let mesh = self.mesh();
        let is_neumann = |face| mesh.boundary_condition(face) == Some(BoundaryCondition::Neumann);
        matches!(leak.kind, Kind::Wall | Kind::Net)
            && self.walls.field.is_some()
            && mesh.boundary_faces().any(is_neumann)
    }

    /// [`correct_current`](crate::correct_current) for the conductors that lie where κ = 0, and that
    /// neither feed a mass term nor cross a wall with data. Not public API.
    ///
    /// # Errors
    /// Those of that function.
    #[doc(hidden)]
    pub fn correct_current(
        &self,
        current: &dyn VectorField,
        degree: usize,
    ) -> Result<Option<CorrectedCurrent>, Error> {
        let massless = Massless { problem: *self, current };
        check_degree(degree)?;
        let mesh = self.mesh();
        let is_beside_mass = |cell| {
            mesh.cell_faces(cell).into_iter().any(|face| {
                let (first, second) = mesh.face_cells(face);
                second.into_iter().chain([first]).any(|side| self.mass_in(side) > 0.0)
            })
        };
        let is_meant = |leak: &Leak| {
            self.blames_wall_field(leak) || leak.kind == Kind::Jump && is_beside_mass(leak.cell)
        };
        let corrected = correct_except(mesh, &massless, is_meant)?;
        Ok(corrected.map(|corrected| corrected.except_in(|cell| self.mass_in(cell) > 0.0)))
    }
}

/// A current where κ = 0, and zero elsewhere.
struct Massless<'a> {
    problem: Problem<'a>,
    current: &'a dyn VectorField,
}

impl VectorField for Massless<'_> {
    fn sample(&self, points: &Points<'_>, values: &mut [[f64; 3]]) -> Result<(), FieldError> {
        self.current.sample(points, values)?;
        for (&cell, values) in points.cells().iter().zip(values.chunks_mut(points.per_cell())) {
            if self.problem.mass_in(cell) > 0.0 {
                values.fill([0.0; 3]);
            }
        }
        Ok(())
    }

    fn has_hidden_features(&self, mesh: &curl_equil_mesh::Mesh) -> bool {
        self.current.has_hidden_features(mesh)
    }
}
