//! A uniform applied flux density B_0. With A = A′ + ½ B_0 × x,
//!
//! ```text
//! μ H = curl A′ − (B_r − B_0),
//! ```
//!
//! so every computation takes it as a remanence, and only B and A have it added back.

use curl_equil_base::vector::{cross, scale, sub};
use curl_equil_base::{Modes, Projector};
use curl_equil_mesh::BoundaryCondition;
use curl_equil_polynomial_basis::Quadrature;

use crate::fields::sampling::NamedField;
use crate::{Error, Problem};

impl<M> Problem<'_, M> {
    /// Puts the domain in a uniform flux density B_0: on the Dirichlet walls, B · n = B_0 · n. That
    /// adds to any [`wall_potential`](Self::wall_potential). H, B and the energy are the totals.
    ///
    /// It is refused together with open walls or a mass term.
    #[must_use]
    pub fn applied_flux_density(mut self, flux_density: [f64; 3]) -> Self {
        self.applied = flux_density;
        self
    }

    /// The [`applied_flux_density`](Self::applied_flux_density), or zero.
    pub fn given_applied_flux_density(&self) -> [f64; 3] {
        self.applied
    }

    /// B_r − B_0 in a cell. Not public API.
    #[doc(hidden)]
    #[inline]
    pub fn net_remanence_in(&self, cell: usize) -> [f64; 3] {
        sub(self.remanence_in(cell), self.applied)
    }

    pub(crate) fn has_applied_field(&self) -> bool {
        self.applied != [0.0; 3]
    }

    pub(crate) fn check_applied_field(&self) -> Result<(), Error> {
        let fault = if !self.has_applied_field() {
            return Ok(());
        } else if !self.applied.iter().all(|b| b.is_finite()) {
            "is not finite"
        } else if !self.walls.open.is_empty() {
            "cannot go with open walls, since it has infinite energy in unbounded space; use \
             Dirichlet walls far from the body"
        } else if self.has_mass() {
            "cannot go with a mass term, which depends on its potential; give that as the \
             potential on the walls"
        } else {
            return Ok(());
        };
        Err(Error::Argument(format!("the applied flux density {fault}")))
    }
}

impl Problem<'_> {
    pub(super) fn check_applied_field_acts(&self) -> Result<(), Error> {
        let mesh = self.mesh();
        let is_dirichlet =
            |face| mesh.boundary_condition(face) == Some(BoundaryCondition::Dirichlet);
        match !self.has_applied_field() || mesh.faces().any(is_dirichlet) {
            true => Ok(()),
            false => Err(Error::Argument(
                "the applied flux density acts through the Dirichlet walls, but every wall is \
                 Neumann; give H × n there instead"
                    .into(),
            )),
        }
    }

    /// Adds ½ B_0 × x to a potential.
    pub(crate) fn add_applied_potential(&self, potential: &mut Modes) -> Result<(), Error> {
        if self.has_applied_field() {
            let half = scale(0.5, self.applied);
            let applied = |x| cross(half, x);
            let linear = Projector::new(1, Quadrature::new(2)?)?;
            let applied = NamedField::new("applied potential", &applied);
            potential.add_scaled(1.0, &applied.project(self.mesh(), &linear)?.modes);
        }
        Ok(())
    }
}
