//! Leaks under a mass term and with data on the walls.

use crate::{CorrectedCurrent, Error, Problem, VectorField, correct_current, find_leak};

impl Problem<'_> {
    /// Refuses a current for which this problem has no solution. Not public API.
    ///
    /// # Errors
    /// If it leaks where κ = 0, or contradicts the wall field.
    #[doc(hidden)]
    pub fn check_current(&self, current: &dyn VectorField, _degree: usize) -> Result<(), Error> {
        find_leak(self.mesh(), current)?.map_or(Ok(()), |leak| Err(Error::Leak(leak)))
    }

    /// [`correct_current`] for the conductors that lie where κ = 0. Not public API.
    ///
    /// # Errors
    /// Those of that function.
    #[doc(hidden)]
    pub fn correct_current(
        &self,
        current: &dyn VectorField,
        degree: usize,
    ) -> Result<Option<CorrectedCurrent>, Error> {
        correct_current(self.mesh(), current, degree)
    }
}
