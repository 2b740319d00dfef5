//! The linear problem that is nearest to a nonlinear one, round a given field.

use std::collections::HashMap;

use curl_equil_base::vector::{norm, sub};
use curl_equil_base::{Modes, Projector};

use crate::fields::polynomial::polynomial_field;
use crate::fields::sampling::NamedField;
use crate::laws::density::Density;
use crate::laws::law::check_law;
use crate::{Error, PolynomialField, Problem, VectorField};

/// A law is probed up to so many times the largest mean flux density in its cells.
const REACH: f64 = 2.0;

/// A flux density, and the permeabilities that small changes of it see.
pub struct Tangent {
    /// The projection of B_h.
    pub flux_density: Modes,
    /// The inverse of the mean of dH/dB in each cell.
    pub permeabilities: Vec<[[f64; 3]; 3]>,
}

impl Problem<'_> {
    /// The tangent at a magnetic field of this degree. It also probes each law as far as that field
    /// takes it. Not public API.
    ///
    /// # Errors
    /// If the problem is out of range, or the field fails or is not finite.
    #[doc(hidden)]
    pub fn tangent(&self, field: &dyn VectorField, degree: usize) -> Result<Tangent, Error> {
        let projector = Projector::new(degree, self.quadrature(degree)?)?;
        self.check()?;
        let given = self.flux_density_of(field);
        let flux_density = NamedField::magnetic(&given).project(self.mesh(), &projector)?.modes;
        self.check_laws_at(&flux_density)?;
        let means = Density::energy(*self, degree).mean_curvatures(&flux_density);
        let in_cell = |cell| match self.material_law_in(cell) {
            Some(_) => means[cell].inverse().rows(),
            None => self.permeability_tensor_in(cell),
        };
        Ok(Tangent { flux_density, permeabilities: (0..means.len()).map(in_cell).collect() })
    }

    /// The projection of H(B) onto the degree of B. Not public API.
    ///
    /// # Errors
    /// If it is not finite.
    #[doc(hidden)]
    pub fn projected_field(&self, flux_density: &Modes) -> Result<Modes, Error> {
        let degree = flux_density.degree();
        Density::energy(*self, degree).gradient(flux_density, degree)
    }

    /// The same as a field. Not public API.
    ///
    /// # Errors
    /// If it is not finite.
    #[doc(hidden)]
    pub fn polynomial_field_of(&self, flux_density: &Modes) -> Result<PolynomialField, Error> {
        polynomial_field(self.mesh(), None, &self.projected_field(flux_density)?)
    }

    /// (H, B − B_r)^½, which is ‖μ^½ H‖ for linear materials. Not public API.
    #[doc(hidden)]
    pub fn norm_of(&self, field: &Modes, flux_density: &Modes) -> f64 {
        let mut own = flux_density.clone();
        own.update(|cell, modes| {
            modes[0] = sub(modes[0], self.remanence_in(cell));
        });
        field.product(&own, self.mesh()).max(0.0).sqrt()
    }

    fn check_laws_at(&self, flux_density: &Modes) -> Result<(), Error> {
        let size = |cell| norm(flux_density.cell(cell)[0]);
        let mut strongest = HashMap::new();
        for (cell, law) in self.cells_with_laws() {
            let known = strongest.entry(std::ptr::from_ref(law)).or_insert(cell);
            if size(cell) > size(*known) {
                *known = cell;
            }
        }
        let mut cells: Vec<_> = strongest.into_values().collect();
        cells.sort_unstable();
        cells.into_iter().try_for_each(|cell| match (REACH * size(cell)).powi(2) {
            square if square.is_infinite() => Err(Error::breakdown(cell)),
            square if square < 1e-200 => Ok(()),
            square => {
                self.material_law_in(cell).map_or(Ok(()), |law| check_law(law, cell, square.sqrt()))
            }
        })
    }
}
