//! Leaks under a mass term, with data on the walls, with sheets and with open walls.
//!
//! A current must be conserved only where κ = 0, and it may enter and leave the other cells. With a
//! wall field or sheets, it is j − curl G that must be conserved, where G is their layer. No current
//! may cross an open wall.

use curl_equil_base::{WallFit, cells_of_face};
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
    /// If it leaks where κ = 0, or contradicts the wall field, a sheet or an open wall.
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
        if let Some(leak) = Survey::new(gauge, &reduced)?.worst_leak() {
            return Err(self.contradiction(&leak).unwrap_or(Error::Leak(leak)));
        }
        if self.walls.open.is_empty() {
            return Ok(());
        }
        self.as_flux_sees_it(|sealed| {
            let leak = Survey::new(&Gauge::of_potentials(sealed), &reduced)?.worst_leak();
            leak.map_or(Ok(()), |leak| Err(Error::Contradiction(leak.through_open_wall())))
        })
    }

    /// The error for a leak of j − curl G, if a sheet or the wall field has a part in it. Not public
    /// API.
    #[doc(hidden)]
    pub fn contradiction(&self, leak: &Leak) -> Option<Error> {
        let mesh = self.mesh();
        let is_neumann = |face| mesh.boundary_condition(face) == Some(BoundaryCondition::Neumann);
        if self.is_at_sheet(leak) && !self.conserves_sheets_alone() {
            return Some(Error::Contradiction(Leak { kind: Kind::Sheet, ..leak.clone() }));
        }
        let is_on_wall = matches!(leak.kind, Kind::Wall | Kind::Net)
            && self.walls.field.is_some()
            && mesh.boundary_faces().any(is_neumann);
        is_on_wall.then(|| Error::Contradiction(leak.clone()))
    }

    fn is_at_sheet(&self, leak: &Leak) -> bool {
        matches!(leak.kind, Kind::Jump | Kind::Wall) && self.is_beside_sheet(leak.cell)
    }

    /// Whether the sheets exchange no current with the cells, so that a leak there is not theirs.
    fn conserves_sheets_alone(&self) -> bool {
        let survey = || {
            let fit = self.fit_wall(BoundaryCondition::Neumann, 0, None)?;
            let layer = fit.as_ref().map(|fit| &fit.layer.curl);
            let alone = Reduced::new(*self, &|_: [f64; 3]| [0.0; 3], None, layer)?;
            Survey::new(&Gauge::of_potentials(*self), &alone)
        };
        survey().is_ok_and(|survey| !survey.leaks.iter().any(|leak| self.is_at_sheet(leak)))
    }

    /// [`correct_current`](crate::correct_current) for the conductors that lie where κ = 0, and that
    /// neither feed a mass term or a sheet nor cross a wall with data. Not public API.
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
            let faces = mesh.cell_faces(cell).into_iter();
            faces.flat_map(|face| cells_of_face(mesh, face)).any(|side| self.mass_in(side) > 0.0)
        };
        let is_meant = |leak: &Leak| {
            self.contradiction(leak).is_some()
                || leak.kind == Kind::Jump && is_beside_mass(leak.cell)
                || leak.kind == Kind::Net && !self.walls.sheets.is_empty()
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
