//! A place where a current is not conserved.

use std::fmt;

use curl_equil_mesh::{BoundaryCondition, FaceId, Mesh};

use crate::lowest::gauge::Gauge;
use crate::source::survey::Survey;
use crate::{Error, VectorField};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    Divergence,
    Jump,
    Wall,
    Net,
    Sheet,
    OpenWall,
}

/// The worst place at which a current is not conserved. Its `Display` says what is wrong there.
#[derive(Clone, Debug, PartialEq)]
pub struct Leak {
    pub(crate) kind: Kind,
    pub(crate) cell: usize,
    pub(crate) position: [f64; 3],
}

impl Leak {
    pub(crate) fn on_face(kind: Kind, mesh: &Mesh, face: FaceId) -> Self {
        Self { kind, cell: mesh.face_cells(face).0, position: mesh.face_centroid(face) }
    }

    /// The same leak as one of a problem that has none unless its open walls are Neumann. Not public
    /// API.
    #[doc(hidden)]
    #[must_use]
    pub fn through_open_wall(self) -> Self {
        Self { kind: Kind::OpenWall, ..self }
    }

    /// The cell at which it leaks.
    pub fn cell(&self) -> usize {
        self.cell
    }

    /// A point of that cell.
    pub fn position(&self) -> [f64; 3] {
        self.position
    }

    /// The same leak with its cell renamed, for callers whose users count differently.
    #[must_use]
    pub fn renumbered(self, cell_name: impl Fn(usize) -> usize) -> Self {
        Self { cell: cell_name(self.cell), ..self }
    }

    /// The same leak with its position in multiples of `length_unit`, for callers whose users
    /// measure differently.
    #[must_use]
    pub fn in_unit(self, length_unit: f64) -> Self {
        Self { position: self.position.map(|x| x / length_unit), ..self }
    }

    /// What is wrong, where the leak is that of the current less the curl of the layer G.
    pub(crate) fn as_contradiction(&self) -> String {
        let cause = match self.kind {
            Kind::Sheet => {
                return format!(
                    "{self}; a sheet must close on itself, end on a Dirichlet wall or feed the \
                     cells beside it, and `correct_sheets` mends small leaks"
                );
            }
            Kind::OpenWall => {
                return format!(
                    "{self}; close its circuit inside the mesh, or on planes of symmetry"
                );
            }
            Kind::Net => {
                "its circulation round a Dirichlet boundary or a hole must be the current \
                          through that"
            }
            _ => {
                "j · n must be the normal component of its curl on each Neumann face, and it must \
                  not jump along the edges between them"
            }
        };
        let [x, y, z] = self.position.map(|c| c as f32);
        format!(
            "the magnetic field on the walls contradicts the current, most of all at cell {} near \
             ({x}, {y}, {z}): {cause}; check its sign and unit, and that the mesh resolves it",
            self.cell
        )
    }
}

impl fmt::Display for Leak {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let cause = match self.kind {
            Kind::Divergence => "its divergence is not zero",
            Kind::Jump => "its normal component jumps between cells",
            Kind::Wall => "it crosses a Neumann boundary",
            Kind::Sheet => "a sheet is not conserved, or does not flow along its surface",
            Kind::OpenWall => "it crosses an open wall, or could only return through one",
            Kind::Net => {
                "it has a net flow round a hole, or between separate Dirichlet boundaries, that \
                 the boundary conditions forbid"
            }
        };
        let cell = self.cell;
        let [x, y, z] = self.position.map(|c| c as f32);
        write!(f, "the current leaks: {cause}, most of all at cell {cell} near ({x}, {y}, {z})")
    }
}

/// The worst place at which a current is not conserved, if there is one.
///
/// Only evidence counts: a kink or a jump inside a cell is no leak. Nor is a loss below 10⁻⁴ of
/// what a conductor carries, which is what typing 3.1416 for π gives.
///
/// ```
/// # use curl_equil_fem_assembly::find_leak;
/// # use curl_equil_mesh::Mesh;
/// let mesh = Mesh::unit_cube(2)?;
/// assert!(find_leak(&mesh, &|[x, y, _]: [f64; 3]| [-y, x, 0.0])?.is_none());
/// assert!(find_leak(&mesh, &|[x, y, _]: [f64; 3]| [x, y, 0.0])?.is_some());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// If the current fails or is not finite.
pub fn find_leak(mesh: &Mesh, current: &dyn VectorField) -> Result<Option<Leak>, Error> {
    let gauge = Gauge::new(mesh, BoundaryCondition::Dirichlet);
    Ok(Survey::new(&gauge, current)?.worst_leak())
}
