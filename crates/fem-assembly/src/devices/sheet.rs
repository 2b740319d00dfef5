//! Currents on surfaces.

use curl_equil_mesh::{BoundaryCondition, FaceId};

use crate::devices::check_faces;
use crate::{Error, Problem, VectorField};

/// A current K on some faces, in amperes per unit of length across it. The field jumps there by
/// n × (H₂ − H₁) = K, where n points from side 1 to side 2. On a Neumann wall, H × n = K.
///
/// ```
/// # use curl_equil_fem_assembly::{Problem, Sheet, Solver};
/// # use curl_equil_mesh::Mesh;
/// let mesh = Mesh::unit_cube(2)?.with_neumann_where(|mesh, f| mesh.face_normal(f)[1] != 0.0);
/// let middle: Vec<_> = mesh.faces().filter(|&f| mesh.face_centroid(f)[0] == 0.5).collect();
/// let sheets = [Sheet::new(&middle, &|_| [0.0, 0.0, 2.0])];
/// let solution = Solver::for_problem(Problem::new(&mesh).sheets(&sheets), 0).solve(&|_| [0.0; 3])?;
/// // H_y is −1 on one side, and 1 on the other.
/// assert!((solution.field_norm() - 1.0).abs() < 1e-12);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy)]
pub struct Sheet<'a> {
    faces: &'a [FaceId],
    density: &'a dyn VectorField,
}

impl std::fmt::Debug for Sheet<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Sheet").field("faces", &self.faces.len()).finish_non_exhaustive()
    }
}

impl<'a> Sheet<'a> {
    /// On interior faces or Neumann walls. The density must be tangential. It is sampled inside each
    /// face, in one of its cells.
    pub fn new(faces: &'a [FaceId], density: &'a dyn VectorField) -> Self {
        Self { faces, density }
    }

    /// The faces, as they were given.
    pub fn faces(&self) -> &'a [FaceId] {
        self.faces
    }

    /// K.
    pub fn density(&self) -> &'a dyn VectorField {
        self.density
    }

    /// A face that is listed twice has the current once.
    pub(crate) fn distinct_faces(&self) -> Vec<FaceId> {
        let mut faces = self.faces.to_vec();
        faces.sort_unstable();
        faces.dedup();
        faces
    }
}

impl<'a, M> Problem<'a, M> {
    /// Sets the currents on surfaces. Where sheets overlap, they add up.
    ///
    /// Sheets and the current in the cells must be conserved together. So a sheet closes on itself
    /// or on others, ends on a Dirichlet wall, or fades as it feeds the cells beside it.
    /// [`correct_sheets`](crate::correct_sheets) mends those that leak a little.
    #[must_use]
    pub fn sheets(mut self, sheets: &'a [Sheet<'a>]) -> Self {
        self.walls.sheets = sheets;
        self
    }

    /// The [`sheets`](Self::sheets).
    pub fn given_sheets(&self) -> &'a [Sheet<'a>] {
        self.walls.sheets
    }

    /// Whether H has a given trace or jump on any face. Not public API.
    #[doc(hidden)]
    pub fn has_surface_currents(&self) -> bool {
        self.walls.field.is_some() || !self.walls.sheets.is_empty()
    }
}

impl Problem<'_> {
    pub(super) fn check_sheets(&self) -> Result<(), Error> {
        let mesh = self.mesh();
        for sheet in self.walls.sheets {
            check_faces(mesh, "a sheet", sheet.faces)?;
            if sheet.faces.is_empty() {
                return Err(Error::Argument("a sheet has no faces".into()));
            }
            let is_shorted = |&&face: &&FaceId| {
                mesh.boundary_condition(face) == Some(BoundaryCondition::Dirichlet)
            };
            if let Some(&face) = sheet.faces.iter().find(is_shorted) {
                let cause = "a sheet lies on a Dirichlet or open wall, where it would cause no \
                             field; make that wall Neumann, or mesh the air beyond it";
                return Err(Error::Device { cell: mesh.face_cells(face).0, cause });
            }
        }
        Ok(())
    }

    /// Whether a face of this cell has a sheet.
    pub(crate) fn is_beside_sheet(&self, cell: usize) -> bool {
        let own = self.mesh().cell_faces(cell);
        self.walls.sheets.iter().flat_map(|sheet| sheet.faces).any(|face| own.contains(face))
    }
}
