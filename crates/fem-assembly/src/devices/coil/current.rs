//! A coil's current as users see it.

use std::sync::Arc;

use curl_equil_base::Modes;
use curl_equil_base::vector::norm;
use curl_equil_mesh::{Mesh, Refinement};

use super::{Coil, Path};
use crate::fields::polynomial::polynomial_field;
use crate::fields::reduced::add_where;
use crate::finer::Finer;
use crate::{Error, FieldError, Points, PolynomialField, VectorField};

/// The current density of a [`Coil`]: linear in each of its cells, zero in all others, and conserved
/// to rounding. It is the same for every degree, and cheap to clone.
///
/// A host can take it as its own load. [`sample_field`](crate::sample_field) gives its values.
#[derive(Clone, Debug)]
pub struct CoilCurrent {
    coil: Arc<Coil>,
    amperes: f64,
    /// These two are for one ampere.
    field: Arc<PolynomialField>,
    density_range: [f64; 2],
    mesh_cells: usize,
}

impl CoilCurrent {
    /// From the modes for one ampere in each of the coil's cells.
    pub(super) fn new(mesh: &Mesh, coil: Coil, modes: &Modes) -> Result<Self, Error> {
        let field = Arc::new(polynomial_field(mesh, Some(coil.cells.clone()), modes)?);
        let densities = || (0..coil.cells.len()).map(|i| norm(modes.cell(i)[0]));
        let density_range =
            [densities().fold(f64::INFINITY, f64::min), densities().fold(0.0, f64::max)];
        let amperes = coil.current;
        if !(amperes * density_range[1]).is_finite() {
            return Err(Error::breakdown(coil.cells[0]));
        }
        Ok(Self {
            coil: Arc::new(coil),
            amperes,
            field,
            mesh_cells: mesh.cell_count(),
            density_range,
        })
    }

    /// The same coil with another current in each turn. Nothing is computed anew.
    #[must_use]
    pub fn with_current(&self, amperes: f64) -> Self {
        Self { amperes, ..self.clone() }
    }

    /// Whether both have the same density per ampere. Not public API.
    #[doc(hidden)]
    pub fn has_shape_of(&self, other: &Self) -> bool {
        let [a, b] = [self, other].map(|own| &*own.coil);
        (&a.cells, &a.path, a.winding, a.turns) == (&b.cells, &b.path, b.winding, b.turns)
            && self.density_range == other.density_range
    }

    /// The coil's cells, in ascending order.
    pub fn cells(&self) -> &[usize] {
        &self.coil.cells
    }

    /// The net current through each cross-section: the turns times the current in each.
    pub fn ampere_turns(&self) -> f64 {
        self.coil.turns * self.amperes
    }

    /// The least and the largest size of the mean density in a cell.
    pub fn density_range(&self) -> [f64; 2] {
        self.density_range.map(|density| density * self.amperes.abs())
    }

    /// The current on a refinement of its `mesh`. If each new cell lies in its parent, it is the same
    /// current, so that both meshes solve one problem. Otherwise it is computed anew, with the same
    /// ampere-turns.
    ///
    /// # Errors
    /// If this is not the mesh of the current, or the refinement has lost the coil's shape.
    pub fn refined(&self, mesh: &Mesh, refinement: &Refinement) -> Result<Self, Error> {
        Error::check_length("the coil's mesh", self.mesh_cells, mesh.cell_count())?;
        let fine = refinement.mesh();
        let parents = refinement.parents();
        if parents.iter().any(|&parent| parent >= mesh.cell_count()) {
            return Err(Error::Argument("a parent is no cell of the coil's mesh".into()));
        }
        let finer = Finer { coarse: mesh, mesh: fine, ancestors: parents };
        let is_own = |&cell: &usize| self.cells().binary_search(&parents[cell]).is_ok();
        let path = match &self.coil.path {
            Path::Open { inlet, outlet } => {
                Path::Open { inlet: finer.faces(inlet)?, outlet: finer.faces(outlet)? }
            }
            closed => closed.clone(),
        };
        let cells = (0..fine.cell_count()).filter(is_own).collect();
        let coil = Coil { cells, path, current: self.amperes, ..*self.coil };
        if !refinement.is_nested_in(mesh) {
            return coil.on(fine);
        }
        let modes = finer.expanded(&self.field, &coil.cells)?;
        Self::new(fine, coil, &modes)
    }
}

impl VectorField for CoilCurrent {
    fn sample(&self, points: &Points<'_>, values: &mut [[f64; 3]]) -> Result<(), FieldError> {
        if points.mesh_cells != self.mesh_cells {
            return Err("the coil was computed on another mesh".into());
        }
        values.fill([0.0; 3]);
        let factor =
            |cell| if self.cells().binary_search(&cell).is_ok() { self.amperes } else { 0.0 };
        add_where(&*self.field, factor, points, values)
    }
}
