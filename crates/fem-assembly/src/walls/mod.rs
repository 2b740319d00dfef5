//! Turns the data on walls and sheets into a [`Layer`].
//!
//! On each face the data is the jump of a tangential trace, with zero beyond a wall. It is fitted by
//! least squares in the traces of N_Q, and the [`fan`] of each edge then makes the faces agree. Q is
//! raised until the result misses next to nothing. Only points inside the faces are sampled, so the
//! data may be singular on their edges, and need not be defined off them.

pub(crate) mod face;
mod fan;
mod sheet_loss;
mod surface;
mod traces;

use curl_equil_base::{Layer, WallFit};
use curl_equil_mesh::{BoundaryCondition, EdgeId};

use crate::{Error, Problem};
use surface::{Fit, Surface};

/// Data that is fitted to this share is a polynomial.
const EXACT: f64 = 1e-13;
/// For other data Q is at least so far above the elements' degree, within these limits.
const DEGREES_ABOVE: usize = 4;
const USUAL_LIMIT: usize = 10;
const LIMIT: usize = 14;
/// A raise that leaves this share of the misfit shows that the data is not smooth.
const STAGNATION: f64 = 0.5;

impl Problem<'_> {
    /// The fit of the data on one kind of wall, for elements of this degree. Sheets go with the
    /// Neumann walls. With `edges` and no sheets, it is only of the faces that contain one. `None` if
    /// there is no data or no face. Not public API.
    ///
    /// # Errors
    /// If the data fails or is not finite, or a sheet leaks along an edge.
    #[doc(hidden)]
    pub fn fit_wall(
        &self,
        wall: BoundaryCondition,
        degree: usize,
        edges: Option<&[EdgeId]>,
    ) -> Result<Option<WallFit>, Error> {
        let Some(surface) = Surface::new(*self, wall, edges) else { return Ok(None) };
        let least = (degree + DEGREES_ABOVE).min(LIMIT);
        let mut fit = surface.fit(degree + 1)?;
        let mut before = fit.share;
        if fit.share > EXACT {
            fit = surface.fit(least)?;
        }
        while fit.share > WallFit::RESOLVED
            && fit.share < STAGNATION * before
            && fit.degree < USUAL_LIMIT
        {
            before = fit.share;
            fit = surface.fit((fit.degree + 2).min(USUAL_LIMIT))?;
        }
        let Fit { degree, coefficients, misfits, share, leak } = fit;
        if !share.is_finite() {
            return Err(Error::breakdown(None));
        }
        if let Some(leak) = leak {
            return Err(Error::Contradiction(leak));
        }
        let Surface { faces, cells, .. } = surface;
        let layer = Layer::new(self.mesh(), degree, cells, coefficients)?;
        let is_rough = share > WallFit::RESOLVED && share >= STAGNATION * before;
        Ok(Some(WallFit { layer, faces, misfits, share, is_rough }))
    }
}
