//! Coils, by their turns and their current.
//!
//! The coil's cells are taken as a mesh of their own, and P is the projection onto the conserved
//! linear currents that leave it only through its terminals. A [`drive`] θ has no curl, and rises by 1
//! along the coil, so (j, θ) is the net current of any such j. Then
//!
//! ```text
//! massive:   j = c P θ,
//! stranded:  j = c P (d / |d|),  first with d = P θ, and then with d = j, while j gets more even.
//! ```
//!
//! The first has the least loss for its net current. The factor c makes (j, θ) the ampere-turns.

pub(crate) mod current;
mod drive;

use std::collections::HashSet;

use curl_equil_base::vector::{norm, scale};
use curl_equil_base::{ExactSequence, Modes, Projector, Reorder, cells_of_face};
use curl_equil_mesh::{BoundaryCondition, FaceId, Mesh};
use curl_equil_polynomial_basis::Quadrature;

use crate::devices::check_faces;
use crate::fields::polynomial::polynomial_field;
use crate::fields::sampling::NamedField;
use crate::source::conductors::Conductors;
use crate::source::projection::Projection;
use crate::source::submesh::Submesh;
use crate::{CoilCurrent, Error, FieldError, Points, PolynomialField, VectorField};

/// Every flux holds a current of this degree exactly, so a coil has no oscillation.
const DEGREE: usize = 1;
/// A stranded coil is evened out at most so often, and only while the variance of its density falls
/// below this share.
const MOST_ROUNDS: usize = 12;
const PROGRESS: f64 = 0.9;

#[derive(Clone, Debug, PartialEq)]
enum Path {
    Closed { axis: [f64; 3] },
    Open { inlet: Vec<FaceId>, outlet: Vec<FaceId> },
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Winding {
    Stranded,
    Massive,
}

/// A coil of any shape, known by its cells, its turns and the current in each turn.
///
/// It is stranded unless it is made [`massive`](Self::massive): its density is then as even as
/// conservation allows. [`on`](Self::on) computes the current, whose net flow is exact on the
/// faceted mesh.
///
/// ```
/// # use curl_equil_fem_assembly::{Coil, Solver};
/// # use curl_equil_mesh::Mesh;
/// let mesh = Mesh::unit_cube(2)?;
/// let bar: Vec<_> = (0..mesh.cell_count()).filter(|&c| mesh.cell_centroid(c)[0] < 0.5).collect();
/// let at_height = |z| Vec::from_iter(mesh.faces().filter(|&f| mesh.face_centroid(f)[2] == z));
/// let coil = Coil::between(&bar, &at_height(0.0), &at_height(1.0)).turns(200.0).current(4.0);
/// let current = coil.on(&mesh)?;
/// assert!((current.density_range()[1] - 1600.0).abs() < 1e-8);
/// Solver::new(&mesh, 1).solve(&current)?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Coil {
    /// Ascending.
    cells: Vec<usize>,
    path: Path,
    winding: Winding,
    turns: f64,
    current: f64,
}

impl Coil {
    fn new(cells: &[usize], path: Path) -> Self {
        let mut cells = cells.to_vec();
        cells.sort_unstable();
        cells.dedup();
        Self { cells, path, winding: Winding::Stranded, turns: 1.0, current: 1.0 }
    }

    /// A coil round a hole. A positive current flows anticlockwise round the direction `axis`, which
    /// need only be roughly that of the coil.
    pub fn closed(cells: &[usize], axis: [f64; 3]) -> Self {
        Self::new(cells, Path::Closed { axis })
    }

    /// A coil whose positive current enters through some faces on Dirichlet walls, and leaves through
    /// others. Faces that are not the coil's are left out, so each list may be a whole wall.
    pub fn between(cells: &[usize], inlet: &[FaceId], outlet: &[FaceId]) -> Self {
        Self::new(cells, Path::Open { inlet: inlet.to_vec(), outlet: outlet.to_vec() })
    }

    /// Sets the number of turns that cross the meshed section. The default is 1.
    #[must_use]
    pub fn turns(self, turns: f64) -> Self {
        Self { turns, ..self }
    }

    /// Sets the current in each turn. The default is 1.
    #[must_use]
    pub fn current(self, amperes: f64) -> Self {
        Self { current: amperes, ..self }
    }

    /// Makes it a solid conductor of one conductivity, whose steady current takes the short way.
    #[must_use]
    pub fn massive(self) -> Self {
        Self { winding: Winding::Massive, ..self }
    }

    /// Computes the current density. The mesh must have its Neumann walls.
    ///
    /// # Errors
    /// If the coil is in several pieces, a terminal is not on a Dirichlet wall, a closed coil has no
    /// hole, or the axis does not decide the direction.
    pub fn on(&self, mesh: &Mesh) -> Result<CoilCurrent, Error> {
        self.check(mesh)?;
        let path = self.own_path(mesh)?;
        let is_terminal = |face| match &path {
            Path::Closed { .. } => false,
            Path::Open { inlet, outlet } => {
                [inlet, outlet].iter().any(|faces| faces.binary_search(&face).is_ok())
            }
        };
        let own = Submesh::new(mesh, &self.cells, is_terminal)
            .ok_or_else(|| self.fault("the coil touches itself along an edge; remesh it there"))?;
        let theta = match &path {
            Path::Closed { axis } => drive::round_hole(&own.mesh, *axis),
            Path::Open { inlet, .. } => Ok(drive::from_inlet(mesh, &own, inlet)),
        };
        let theta = theta.map_err(|cause| self.fault(cause))?;
        let mut density = self.shape(&own.mesh, &theta)?;
        let mut factor = self.turns / density.product(&theta, &own.mesh);
        if let Path::Closed { axis } = path {
            factor *= drive::sense(&own.mesh, &density, axis).map_err(|cause| self.fault(cause))?;
        }
        density.weigh(|_| factor);
        // The given order of the coil's own cells is the sorted order of the whole mesh's.
        let reorder = Reorder::new(DEGREE)?;
        let in_whole = Modes::build(&own.mesh, DEGREE, |cell, modes| {
            reorder.to_given(own.mesh.cell_vertices(cell), density.cell(cell), modes);
        })?;
        CoilCurrent::new(mesh, self.clone(), &in_whole)
    }

    fn fault(&self, cause: &'static str) -> Error {
        Error::Device { cell: self.cells[0], cause }
    }

    fn check(&self, mesh: &Mesh) -> Result<(), Error> {
        let Self { cells, turns, current, .. } = self;
        let fault = match (cells.last(), &self.path) {
            (None, _) => "has no cells".into(),
            (Some(&cell), _) if cell >= mesh.cell_count() => {
                format!("has cell {cell}, but the mesh has {} cells", mesh.cell_count())
            }
            _ if !(turns.is_finite() && *turns > 0.0) => {
                format!("has {turns} turns, but needs a positive number")
            }
            _ if !(turns * current).is_finite() => {
                format!("has the current {current}, but needs a finite one")
            }
            (_, Path::Closed { axis }) if !norm(*axis).is_normal() => {
                format!("has the axis {axis:?}, which is no direction")
            }
            _ => return self.check_is_one_piece(mesh),
        };
        Err(Error::Argument(format!("the coil {fault}")))
    }

    fn check_is_one_piece(&self, mesh: &Mesh) -> Result<(), Error> {
        let pieces = Conductors::new(mesh, |cell| self.cells.binary_search(&cell).is_ok());
        if pieces.count() == 1 {
            return Ok(());
        }
        let cause = "the coil is in several pieces, which share no face; make each a coil of its \
                     own, or fuse them";
        Err(Error::Device { cell: pieces.cells(1)[0], cause })
    }

    /// The path with only those faces of its terminals that the coil has, in ascending order.
    fn own_path(&self, mesh: &Mesh) -> Result<Path, Error> {
        let Path::Open { inlet, outlet } = &self.path else { return Ok(self.path.clone()) };
        let inlet = self.terminal(mesh, inlet)?;
        let outlet = self.terminal(mesh, outlet)?;
        let on_inlet: HashSet<_> =
            inlet.iter().flat_map(|&face| mesh.face_vertices(face)).collect();
        let touches =
            |&&face: &&FaceId| mesh.face_vertices(face).iter().any(|v| on_inlet.contains(v));
        if let Some(&face) = outlet.iter().find(touches) {
            let cause = "the two terminals of the coil touch or overlap, which shorts it";
            return Err(Error::Device { cell: mesh.face_cells(face).0, cause });
        }
        Ok(Path::Open { inlet, outlet })
    }

    fn terminal(&self, mesh: &Mesh, given: &[FaceId]) -> Result<Vec<FaceId>, Error> {
        check_faces(mesh, "a terminal", given)?;
        let mut faces = Vec::new();
        for &face in given {
            let is_own = |cell: &usize| self.cells.binary_search(cell).is_ok();
            let Some(cell) = cells_of_face(mesh, face).find(is_own) else {
                continue;
            };
            let cause = match mesh.boundary_condition(face) {
                Some(BoundaryCondition::Dirichlet) => {
                    faces.push(face);
                    continue;
                }
                Some(_) => {
                    "a terminal of the coil lies on a Neumann wall, which no current can pass; \
                     make that wall Dirichlet"
                }
                None => {
                    "a terminal of the coil lies inside the mesh, where its current would end in \
                     the air; lead the coil to a Dirichlet wall, or close it and give its axis"
                }
            };
            return Err(Error::Device { cell, cause });
        }
        faces.sort_unstable();
        match faces.is_empty() {
            true => Err(self.fault("a terminal has no face in common with the coil")),
            false => Ok(faces),
        }
    }

    /// The current on the coil's own mesh, up to a factor.
    fn shape(&self, own: &Mesh, theta: &Modes) -> Result<Modes, Error> {
        let sequence = ExactSequence::new(DEGREE)?;
        let projection = Projection::new(own, &sequence, &vec![true; own.cell_count()])?;
        let mut current = projection.project(theta)?;
        if self.winding == Winding::Stranded {
            let projector = Projector::new(DEGREE, Quadrature::new(2 * DEGREE + 2)?)?;
            let mut before = f64::INFINITY;
            for _ in 0..MOST_ROUNDS {
                let direction = Direction(polynomial_field(own, None, &current)?);
                let even = NamedField::current(&direction).project(own, &projector)?;
                current = projection.roughly(&even.modes)?;
                let variance = variance_of_density(own, &current);
                if variance >= PROGRESS * before {
                    break;
                }
                before = variance;
            }
        }
        // What is left unconserved is small, so this takes it to rounding.
        projection.project(&current)
    }
}

/// The variance of the density over the cells, relative to its squared mean.
fn variance_of_density(mesh: &Mesh, current: &Modes) -> f64 {
    let moment = |power| -> f64 {
        let term = |cell| mesh.cell_volume(cell) * norm(current.cell(cell)[0]).powi(power);
        (0..mesh.cell_count()).map(term).sum()
    };
    (moment(2) * moment(0) / moment(1).powi(2) - 1.0).max(0.0)
}

/// d / |d|, or zero where d is.
struct Direction(PolynomialField);

impl VectorField for Direction {
    fn sample(&self, points: &Points<'_>, values: &mut [[f64; 3]]) -> Result<(), FieldError> {
        self.0.sample(points, values)?;
        for value in values {
            let length = norm(*value);
            *value = if length.is_normal() { scale(1.0 / length, *value) } else { [0.0; 3] };
        }
        Ok(())
    }
}
