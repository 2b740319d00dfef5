//! The quantities that a user wants of a field.

pub(crate) mod body;
pub(crate) mod bracket;
pub(crate) mod estimator;
mod mirrors;
mod relax;

use std::sync::Arc;

use curl_equil_fem_assembly::{CoilCurrent, Error, Problem, VectorField};
use curl_equil_mesh::{Mesh, Refinement};

use body::Motion;
use mirrors::Mirrors;

/// A quantity of the exact field, such as an inductance or a force. It has one or more entries, all
/// for the meshed part of the device. See [`Estimator::outputs`](crate::Estimator::outputs).
#[derive(Clone)]
pub struct Output<'a>(pub(crate) Kind<'a>);

#[derive(Clone)]
pub(crate) enum Kind<'a> {
    Linear { current: &'a dyn VectorField, weight: &'a dyn VectorField },
    FluxLinkage(CoilCurrent),
    Inductance(Vec<CoilCurrent>),
    MeanFluxDensity(Cells),
    OnBody { cells: Cells, motion: Motion },
}

/// Ascending.
type Cells = Arc<[usize]>;

fn ascending(cells: &[usize]) -> Cells {
    let mut cells = cells.to_vec();
    cells.sort_unstable();
    cells.dedup();
    cells.into()
}

impl std::fmt::Debug for Output<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Output").field("kind", &self.name()).finish_non_exhaustive()
    }
}

impl<'a> Output<'a> {
    /// (j*, A) + (M, B) for a conserved `current` j* and a `weight` M. It has one entry.
    ///
    /// Both must be smooth in each cell.
    pub fn linear(current: &'a dyn VectorField, weight: &'a dyn VectorField) -> Self {
        Self(Kind::Linear { current, weight })
    }

    /// The flux through all turns of a coil, whatever its own current. It has one entry.
    pub fn flux_linkage(coil: &CoilCurrent) -> Self {
        Self(Kind::FluxLinkage(coil.with_current(1.0)))
    }

    /// The matrix of the flux linkage of each coil per ampere in each, row after row. It depends
    /// only on the materials and the walls, not on any current, magnet or data. It is refused
    /// with material laws.
    pub fn inductance(coils: &[CoilCurrent]) -> Self {
        Self(Kind::Inductance(coils.iter().map(|coil| coil.with_current(1.0)).collect()))
    }

    /// The three components of the mean of B over some cells.
    pub fn mean_flux_density(cells: &[usize]) -> Self {
        Self(Kind::MeanFluxDensity(ascending(cells)))
    }

    /// The three components of the force on a body, with its currents and the sheets on its faces.
    /// It needs air all round it.
    ///
    /// Flat walls that cut or touch it count as planes of symmetry. It then gets the force along
    /// them, and zero across them. With material laws it has an estimate, and no guarantee.
    pub fn force(cells: &[usize]) -> Self {
        Self(Kind::OnBody { cells: ascending(cells), motion: Motion::Translation })
    }

    /// The three components of the torque on a body about a point, like the [`force`](Self::force).
    ///
    /// A plane of symmetry through the body leaves only the component across that plane, and must
    /// hold the point.
    pub fn torque(cells: &[usize], about: [f64; 3]) -> Self {
        Self(Kind::OnBody { cells: ascending(cells), motion: Motion::Rotation { about } })
    }

    /// How many copies of its meshed part make up the body of a force or torque, when it is mirrored
    /// in the walls that it touches. `None` for other outputs, and if they never close.
    pub fn copies_of_body(&self, problem: Problem<'_>) -> Option<usize> {
        let Kind::OnBody { cells, .. } = &self.0 else { return None };
        self.check(problem.mesh()).ok()?;
        Mirrors::touching(problem, cells).ok()?.copies()
    }

    fn name(&self) -> &'static str {
        match self.0 {
            Kind::Linear { .. } => "linear output",
            Kind::FluxLinkage(_) => "flux linkage",
            Kind::Inductance(_) => "inductance",
            Kind::MeanFluxDensity(_) => "mean flux density",
            Kind::OnBody { motion: Motion::Translation, .. } => "force",
            Kind::OnBody { .. } => "torque",
        }
    }

    /// The cells that it is about: one list for its region, or one for each coil. Not public API.
    #[doc(hidden)]
    pub fn parts(&self) -> Vec<&[usize]> {
        match &self.0 {
            Kind::Linear { .. } => Vec::new(),
            Kind::FluxLinkage(coil) => vec![coil.cells()],
            Kind::Inductance(coils) => coils.iter().map(CoilCurrent::cells).collect(),
            Kind::MeanFluxDensity(cells) | Kind::OnBody { cells, .. } => vec![cells],
        }
    }

    pub(crate) fn check(&self, mesh: &Mesh) -> Result<(), Error> {
        let parts = self.parts();
        let is_foreign = |cells: &&[usize]| cells.last() >= Some(&mesh.cell_count());
        let fault = match &self.0 {
            Kind::Inductance(coils) if coils.is_empty() => "has no coils",
            Kind::OnBody { motion: Motion::Rotation { about }, .. }
                if !about.iter().all(|x| x.is_finite()) =>
            {
                "is about a point that is not finite"
            }
            _ if parts.iter().any(|cells| cells.is_empty()) => "has no cells",
            _ if parts.iter().any(is_foreign) => "has a cell that the mesh does not have",
            _ => return Ok(()),
        };
        Err(Error::Argument(format!("the {} {fault}", self.name())))
    }

    /// The current and the weight of a linear output. Not public API.
    #[doc(hidden)]
    pub fn fields(&self) -> Option<[&'a dyn VectorField; 2]> {
        match self.0 {
            Kind::Linear { current, weight } => Some([current, weight]),
            _ => None,
        }
    }

    /// With its cells and coils on a refinement of its mesh. Not public API.
    ///
    /// # Errors
    /// Those of [`CoilCurrent::refined`].
    #[doc(hidden)]
    pub fn refined(&self, mesh: &Mesh, refinement: &Refinement) -> Result<Self, Error> {
        let children = |cells: &Cells| {
            let parents = refinement.parents().iter().enumerate();
            parents.filter(|(_, parent)| cells.binary_search(parent).is_ok()).map(|p| p.0).collect()
        };
        let finer = |coil: &CoilCurrent| coil.refined(mesh, refinement);
        Ok(Self(match &self.0 {
            Kind::Linear { .. } => self.0.clone(),
            Kind::FluxLinkage(coil) => Kind::FluxLinkage(finer(coil)?),
            Kind::Inductance(coils) => {
                Kind::Inductance(coils.iter().map(finer).collect::<Result<_, _>>()?)
            }
            Kind::MeanFluxDensity(cells) => Kind::MeanFluxDensity(children(cells)),
            Kind::OnBody { cells, motion } => {
                Kind::OnBody { cells: children(cells), motion: *motion }
            }
        }))
    }
}
