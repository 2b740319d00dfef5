//! Open walls, beyond which the air goes on for ever.
//!
//! The potential has A × n = 0 there, as on any Dirichlet wall. A flux must have H̃ × n = 0, as on a
//! Neumann wall. Both then extend by zero to all space.

use curl_equil_mesh::{BoundaryCondition, FaceId, Mesh};

use crate::devices::check_faces;
use crate::{Error, Problem};

impl<'a, M> Problem<'a, M> {
    /// Declares that the air goes on for ever beyond these Dirichlet faces. Other walls that meet them
    /// go on too, as planes of symmetry.
    ///
    /// The solver and the indicator take them as the Dirichlet walls that they are, and so does a
    /// host. The bracket and the energy then hold for unbounded space, the effect of the box
    /// included.
    ///
    /// No current may cross them, and all cells along them must have one scalar μ, no remanence and
    /// no mass. They are refused together with data on the walls.
    #[must_use]
    pub fn open_walls(mut self, faces: &'a [FaceId]) -> Self {
        self.walls.open = faces;
        self
    }

    /// The [`open_walls`](Self::open_walls).
    pub fn given_open_walls(&self) -> &'a [FaceId] {
        self.walls.open
    }
}

impl Problem<'_> {
    /// Calls `work` with the problem that a flux sees, whose open walls are Neumann. Not public API.
    ///
    /// # Errors
    /// Those of `work`.
    #[doc(hidden)]
    pub fn as_flux_sees_it<T>(
        &self,
        work: impl FnOnce(Problem<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let mesh = self.mesh();
        let open: Vec<_> = self.walls.open.iter().map(|&face| mesh.face_vertices(face)).collect();
        let sealed: Mesh = mesh.clone().with_neumann_faces(&open)?;
        work(self.with_mesh(&sealed).open_walls(&[]))
    }

    pub(super) fn check_open_walls(&self) -> Result<(), Error> {
        let mesh = self.mesh();
        let open = self.walls.open;
        check_faces(mesh, "an open wall", open)?;
        let Some(&first) = open.first() else { return Ok(()) };
        if self.walls.potential.or(self.walls.field).is_some() {
            return Err(Error::Argument(
                "open walls cannot go with a potential or a magnetic field on the walls, since \
                 that data ends at the mesh"
                    .into(),
            ));
        }
        let air = self.weight_in(mesh.face_cells(first).0).mean();
        for &face in open {
            let cell = mesh.face_cells(face).0;
            let cause = match mesh.boundary_condition(face) {
                None => "an open wall must lie on the boundary of the mesh",
                Some(BoundaryCondition::Neumann) => "a wall is both open and Neumann",
                _ if !self.has_permeability(cell, air) => {
                    "the permeability along the open walls is not that of one uniform air; mesh \
                     some air round every body"
                }
                _ if self.remanence_in(cell) != [0.0; 3] || self.mass_in(cell) > 0.0 => {
                    "a magnet or a mass term lies on an open wall; mesh some air round every body"
                }
                _ => continue,
            };
            return Err(Error::Device { cell, cause });
        }
        Ok(())
    }
}
