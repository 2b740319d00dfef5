//! Materials that saturate: H = ∇w(B) for a convex w. `docs/iron.md` has the method.

pub(crate) mod curve;
pub(crate) mod density;
mod fields;
pub(crate) mod law;
pub(crate) mod medium;
mod tangent;

use std::collections::HashSet;
use std::panic::{RefUnwindSafe, UnwindSafe};

use crate::{Error, MaterialLaw, Problem};
use law::check_law;
use medium::Medium;

/// Before any field is known, laws are probed up to this flux density.
const REACH: f64 = 4.0;

/// The law of each cell that has one.
#[derive(Clone, Copy)]
pub(crate) struct Laws<'a>(pub &'a [Option<&'a dyn MaterialLaw>]);

// Laws are only ever evaluated, so a panic leaves nothing of ours half-changed through them.
impl UnwindSafe for Laws<'_> {}
impl RefUnwindSafe for Laws<'_> {}

impl std::fmt::Debug for Laws<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Laws").finish_non_exhaustive()
    }
}

impl<'a, M> Problem<'a, M> {
    /// Sets a nonlinear law in some cells, where it replaces the permeability.
    ///
    /// With J(A) = ∫ w(curl A) − (j, A), the error is then e = (2 (J(A_h) − min J))^½. That is
    /// ‖μ^½ (H − H_h)‖ where the laws are linear. A host gives its field by
    /// [`magnetic_field_of`](Problem::magnetic_field_of).
    ///
    /// Laws are refused together with a mass term, a wall potential, or a remanence in their cells.
    ///
    /// ```
    /// # use curl_equil_fem_assembly::{BhCurve, MaterialLaw, Problem, Solver};
    /// # use curl_equil_mesh::Mesh;
    /// let mesh = Mesh::unit_cube(2)?;
    /// let steel = BhCurve::new(&[[200.0, 1.0], [1200.0, 1.5], [1e5, 2.0]])?;
    /// let laws = vec![Some(&steel as &dyn MaterialLaw); mesh.cell_count()];
    /// let problem = Problem::new(&mesh).material_laws(&laws);
    /// let solution = Solver::for_problem(problem, 1).solve(&|_: [f64; 3]| [0.0, 0.0, 4e3])?;
    /// assert!(solution.is_converged() && solution.newton_steps() > 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn material_laws(mut self, per_cell: &'a [Option<&'a dyn MaterialLaw>]) -> Self {
        self.laws = Some(Laws(per_cell));
        self
    }

    /// The law of a cell, if it has one.
    ///
    /// # Panics
    /// If laws were set for fewer cells.
    #[inline]
    pub fn material_law_in(&self, cell: usize) -> Option<&'a dyn MaterialLaw> {
        self.laws?.0[cell]
    }

    /// Whether any cell has a law.
    pub fn has_material_laws(&self) -> bool {
        self.cells_with_laws().next().is_some()
    }

    fn cells_with_laws(&self) -> impl Iterator<Item = (usize, &'a dyn MaterialLaw)> + use<'a, M> {
        let all = self.laws.map_or(&[][..], |laws| laws.0);
        all.iter().enumerate().filter_map(|(cell, &law)| Some((cell, law?)))
    }

    /// The linear problem that the permeabilities give. Not public API.
    #[doc(hidden)]
    #[must_use]
    pub fn without_laws(mut self) -> Self {
        self.laws = None;
        self
    }

    /// The material of a cell. Not public API.
    #[doc(hidden)]
    #[inline]
    pub fn medium_in(&self, cell: usize) -> Medium<'a> {
        if let Some(law) = self.material_law_in(cell) {
            return Medium::Law(law);
        }
        let permeability = self.weight_in(cell);
        let remanence = self.remanence_in(cell);
        Medium::Linear { permeability, reluctivity: permeability.inverse(), remanence }
    }

    /// The largest eigenvalue that dB/dH can have in a cell. Not public API.
    #[doc(hidden)]
    #[inline]
    pub fn largest_permeability_in(&self, cell: usize) -> f64 {
        match self.material_law_in(cell) {
            Some(law) => law.permeability_range()[1],
            None => self.weight_in(cell).largest(),
        }
    }

    /// Refuses laws. `user` is what cannot take them. Not public API.
    ///
    /// # Errors
    /// If there are any.
    #[doc(hidden)]
    pub fn check_is_linear(&self, user: &str) -> Result<(), Error> {
        match self.has_material_laws() {
            true => Err(Error::Argument(format!(
                "a B–H curve or other material law cannot go with {user}"
            ))),
            false => Ok(()),
        }
    }

    pub(crate) fn check_laws(&self) -> Result<(), Error> {
        if self.has_mass() {
            self.check_is_linear("a mass term")?;
        }
        if self.walls.potential.is_some() {
            self.check_is_linear(
                "a potential on the walls; give an applied flux density, or H × n on the walls",
            )?;
        }
        let mut probed = HashSet::new();
        let mut before = None;
        for (cell, law) in self.cells_with_laws() {
            if self.remanence_in(cell) != [0.0; 3] {
                let cause = "a B–H curve or other material law cannot go with a remanence in the \
                             same cell";
                return Err(Error::Device { cell, cause });
            }
            let address = std::ptr::from_ref(law);
            let is_new = before.replace(address).is_none_or(|known| !std::ptr::eq(known, address));
            if is_new && probed.insert(address) {
                check_law(law, cell, REACH)?;
            }
        }
        Ok(())
    }
}
