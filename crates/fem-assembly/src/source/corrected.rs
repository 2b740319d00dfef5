//! A corrected current as users see it.

use curl_equil_base::{Modes, Projector};
use curl_equil_mesh::{Mesh, Refinement};
use curl_equil_polynomial_basis::{CellMap, Quadrature};

use crate::fields::field::moved_points;
use crate::fields::polynomial::polynomial_field;
use crate::fields::sampling::NamedField;
use crate::{ByCell, Error, FieldError, Leak, Points, PolynomialField, VectorField};

/// A conserved current that stands in for one that leaks.
/// See [`correct_current`](crate::correct_current).
#[derive(Clone, Debug)]
pub struct CorrectedCurrent {
    field: PolynomialField,
    /// For each cell, whether the given current is replaced there.
    replaced: Vec<bool>,
    share: f64,
    conductors: Vec<CorrectedConductor>,
}

/// What the correction did to one conductor: a set of cells that carry current and hang together
/// by faces.
#[derive(Clone, Debug, PartialEq)]
pub struct CorrectedConductor {
    pub(super) leak: Leak,
    pub(super) share: f64,
    pub(super) net_currents: Option<[f64; 2]>,
}

impl CorrectedConductor {
    /// Where it leaked most. The cell belongs to the conductor, which names it.
    pub fn leak(&self) -> &Leak {
        &self.leak
    }

    /// ‖j − corrected‖ / ‖j‖ on its cells.
    pub fn share_removed(&self) -> f64 {
        self.share
    }

    /// The current round its hole or between its terminals, before and after the correction, if it
    /// has either. The first is a mean over its cross-sections. Both belong to the conductor as it
    /// is meshed, whose section is smaller than that of a round one.
    pub fn net_currents(&self) -> Option<[f64; 2]> {
        self.net_currents
    }
}

impl CorrectedCurrent {
    pub(super) fn new(
        mesh: &Mesh,
        modes: &Modes,
        replaced: Vec<bool>,
        share: f64,
        conductors: Vec<CorrectedConductor>,
    ) -> Result<Self, Error> {
        let field = polynomial_field(mesh, None, modes)?.marked_as_corrected();
        Ok(Self { field, replaced, share, conductors })
    }

    /// Leaves the given current in some cells.
    pub(super) fn except_in(mut self, is_kept: impl Fn(usize) -> bool) -> Self {
        self.replaced.iter_mut().enumerate().for_each(|(cell, flag)| *flag &= !is_kept(cell));
        self
    }

    /// The conserved current, as a polynomial in each cell. That makes it a projection also on the
    /// conductors that did not leak; [`over`](Self::over) keeps those as they were given.
    pub fn field(&self) -> &PolynomialField {
        &self.field
    }

    /// The corrected current on the conductors that leaked, and the `given` one everywhere else.
    pub fn over<'a>(&'a self, given: &'a dyn VectorField) -> impl VectorField + 'a {
        Overlay { corrected: self, given }
    }

    /// ‖j − corrected‖ on the conductors that leaked, over ‖j‖ on all.
    pub fn share_removed(&self) -> f64 {
        self.share
    }

    /// Where the given current leaked most.
    pub fn leak(&self) -> &Leak {
        &self.conductors[0].leak
    }

    /// The conductors that leaked, the worst first.
    pub fn conductors(&self) -> &[CorrectedConductor] {
        &self.conductors
    }

    /// The same current on a refinement of its `mesh`, so that both meshes solve one problem.
    /// `None` unless each new cell lies in its parent.
    ///
    /// # Errors
    /// If this is not the mesh of the current.
    pub fn refined(&self, mesh: &Mesh, refinement: &Refinement) -> Result<Option<Self>, Error> {
        let Self { field, replaced, share, conductors } = self;
        Error::check_length("the current's list of cells", mesh.cell_count(), replaced.len())?;
        if !refinement.is_nested_in(mesh) {
            return Ok(None);
        }
        let fine = refinement.mesh();
        let parents = refinement.parents();
        let in_parent = ByCell::new(|cell, point| {
            let parent = parents[cell];
            let reference = CellMap::new(mesh.cell_corners(parent)).reference_point(point);
            field.value(parent, reference).unwrap_or([f64::NAN; 3])
        });
        let projector = Projector::new(field.degree(), Quadrature::new(2 * field.degree())?)?;
        let modes =
            NamedField::new("corrected current", &in_parent).project(fine, &projector)?.modes;
        let inherit = |conductor: &CorrectedConductor| {
            let child = |cell| parents.iter().position(|&parent| parent == cell).unwrap_or(0);
            CorrectedConductor {
                leak: conductor.leak.clone().renumbered(child),
                ..conductor.clone()
            }
        };
        let replaced = parents.iter().map(|&parent| replaced[parent]).collect();
        Self::new(fine, &modes, replaced, *share, conductors.iter().map(inherit).collect())
            .map(Some)
    }
}

impl VectorField for CorrectedCurrent {
    fn sample(&self, points: &Points<'_>, values: &mut [[f64; 3]]) -> Result<(), FieldError> {
        self.field.sample(points, values)
    }

    fn is_corrected_current(&self) -> bool {
        true
    }
}

struct Overlay<'a> {
    corrected: &'a CorrectedCurrent,
    given: &'a dyn VectorField,
}

impl VectorField for Overlay<'_> {
    fn sample(&self, points: &Points<'_>, values: &mut [[f64; 3]]) -> Result<(), FieldError> {
        // This also refuses another mesh.
        self.corrected.sample(points, values)?;
        let n = points.per_cell();
        let kept: Vec<_> = (0..points.cells().len())
            .filter(|&i| !self.corrected.replaced[points.cells()[i]])
            .collect();
        if kept.is_empty() {
            return Ok(());
        }
        let cells: Vec<_> = kept.iter().map(|&i| points.cells()[i]).collect();
        let physical: Vec<_> =
            kept.iter().flat_map(|&i| &points.physical()[i * n..][..n]).copied().collect();
        let mut given = vec![[f64::NAN; 3]; physical.len()];
        self.given.sample(&moved_points(points, &cells, &physical), &mut given)?;
        for (&i, given) in kept.iter().zip(given.chunks(n)) {
            values[i * n..][..n].copy_from_slice(given);
        }
        Ok(())
    }

    fn is_corrected_current(&self) -> bool {
        true
    }

    fn has_hidden_features(&self, mesh: &Mesh) -> bool {
        self.given.has_hidden_features(mesh)
    }
}
