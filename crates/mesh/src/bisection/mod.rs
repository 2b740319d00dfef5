//! Conforming refinement by bisection.

mod closure;
mod inherit;
mod marks;
mod state;

use std::fmt;

use self::closure::Closure;
use self::inherit::inherit;
use self::state::State;
use crate::build::{Checks, build};
use crate::error::MeshError;
use crate::mesh::Mesh;
use crate::refine::{RefineError, Refinement, Refiner, check_marks};

/// Refines any mesh by halving cells, with the marked tetrahedra of Arnold, Mukherjee and Pouly.
///
/// The first cuts go through the longest edges. Later ones follow a rule under which the
/// descendants of a cell have finitely many shapes. The rule needs marks that the refiner keeps
/// from its last result, so **use one `Bisection` for a whole sequence of meshes**. Given any other
/// mesh, it starts afresh from the longest edges; other tags or conditions do not make it another.
///
/// The meshes are nested. Vertices keep their numbers, and cells their handedness. Tags and
/// boundary conditions are inherited, and the lips of a slit that match are cut alike.
///
/// ```
/// use curl_equil_mesh::{Bisection, Mesh, Refiner};
///
/// let mut mesh = Mesh::l_shape(1)?;
/// let mut bisection = Bisection::new();
/// for _ in 0..9 {
///     let (cell, _) = mesh.locate(&[[0.01, 0.02, 0.3]])[0].unwrap();
///     mesh = bisection.refine(&mesh, &[cell])?.into_mesh();
/// }
/// assert!((0..mesh.cell_count()).any(|cell| mesh.cell_diameter(cell) < 0.25));
/// assert!((0..mesh.cell_count()).all(|cell| mesh.cell_shape_regularity(cell) < 5.0));
/// # Ok::<(), curl_equil_mesh::RefineError>(())
/// ```
#[derive(Clone)]
pub struct Bisection {
    bisections: u32,
    last: Option<State>,
}

impl Bisection {
    /// A refiner that bisects each marked cell once.
    pub fn new() -> Self {
        Self { bisections: 1, last: None }
    }

    /// Sets how many times a marked cell is bisected, at least. Three times about halve its size.
    /// Zero makes [`refine`](Refiner::refine) fail.
    ///
    /// ```
    /// # use curl_equil_mesh::{Bisection, Mesh, Refiner};
    /// let refinement = Bisection::new().bisections(3).refine(&Mesh::unit_cube(1)?, &[4])?;
    /// assert_eq!(refinement.parents().iter().filter(|&&parent| parent == 4).count(), 8);
    /// # Ok::<(), curl_equil_mesh::RefineError>(())
    /// ```
    #[must_use]
    pub fn bisections(mut self, count: u32) -> Self {
        self.bisections = count;
        self
    }

    /// How many times to bisect each cell.
    fn due(&self, mesh: &Mesh, marked: &[usize]) -> Result<Vec<u8>, RefineError> {
        check_marks(mesh, marked)?;
        if self.bisections == 0 {
            return Err(RefineError::NoBisections);
        }
        let mut due = vec![0; mesh.cell_count()];
        marked
            .iter()
            .for_each(|&cell| due[cell] = u8::try_from(self.bisections).unwrap_or(u8::MAX));
        let parts = due.iter().map(|&times| 2_usize.saturating_pow(times.into()));
        match parts.fold(0, usize::saturating_add) {
            count if count <= Mesh::MAX_CELLS => Ok(due),
            count => Err(MeshError::TooLarge { count, limit: Mesh::MAX_CELLS }.into()),
        }
    }
}

impl Default for Bisection {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Bisection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Bisection").field("bisections", &self.bisections).finish_non_exhaustive()
    }
}

impl Refiner for Bisection {
    fn refine(&mut self, mesh: &Mesh, marked: &[usize]) -> Result<Refinement, RefineError> {
        let due = self.due(mesh, marked)?;
        let mut closure = match &self.last {
            Some(last) if last.describes(mesh) => Closure::new(mesh, last, &due),
            _ => Closure::new(mesh, &State::new(mesh), &due),
        };
        closure.run()?;
        let cells: Vec<_> = closure.leaves.iter().map(|leaf| leaf.corners).collect();
        let built = build(&closure.vertices, cells.clone(), Checks::Conforming);
        let mut refined = built.map_err(|error| match error {
            MeshError::FlatCell { cell, .. } | MeshError::ExtremeSize { cell, .. } => {
                closure.too_small(cell)
            }
            error => error.into(),
        })?;
        let Closure { vertices, welded, leaves, .. } = closure;
        inherit(mesh, &leaves, &mut refined);
        let marks = leaves.iter().map(|leaf| leaf.marks).collect();
        self.last = Some(State { vertices, cells, marks, welded });
        Refinement::new(refined, leaves.iter().map(|leaf| leaf.parent as usize).collect())
    }
}
