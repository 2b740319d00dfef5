//! Polynomial extensions in H(curl): the least field with a given curl and given tangential data.
//!
//! ```text
//! in a cell:   argmin ‖v‖_K   over v in N_p(K),      curl v = r_K, trace of v = r_F on some faces
//! in a patch:  argmin ‖v‖_ω   over v in broken N_p,  curl v = r_K, jump of v  = r_F on radial faces
//! ```
//!
//! Propositions 6.2 and 6.6 of the paper prove that these are within a constant of the least field
//! in all of H(curl), and that the constant depends on the shape of the cells but not on p. The
//! data must be compatible, as in Definitions 6.1 and 6.4.
//!
//! The curl fixes every coefficient but those of gradients. The traces then fix some combinations
//! of those, and the rest is a least-squares problem with linear constraints.

mod constraints;
mod data;
mod error;
mod minimise;
mod traces;

use curl_equil_base::check_edges;
use curl_equil_fem_assembly::{Error, PolynomialField, VectorField};
use curl_equil_mesh::{BoundaryCondition, EdgeId, FaceId, Mesh};

use data::{Data, HeldFace, Side};
pub use error::ExtensionError;

/// The least field with some curl and tangential data.
#[derive(Clone, Debug)]
pub struct Extension {
    field: PolynomialField,
    norm: f64,
}

impl Extension {
    /// The field, defined in the cell or patch.
    pub fn field(&self) -> &PolynomialField {
        &self.field
    }

    /// Its L² norm.
    pub fn norm(&self) -> f64 {
        self.norm
    }
}

/// The least v in N_p(K) with curl v = `curl` whose tangential trace on each of `faces` is that
/// of `trace(face, x)`. Any set of the cell's faces will do. The degree is at most 16.
///
/// ```
/// # use curl_equil_mesh::Mesh;
/// # use curl_equil_patch_equilibration::extend_in_cell;
/// let mesh = Mesh::unit_cube(1)?;
/// let faces = mesh.cell_faces(0);
/// let spin = |_, [x, y, _]: [f64; 3]| [-y, x, 0.0];
/// let on_two = extend_in_cell(&mesh, 0, &faces[..2], 1, &|_| [0.0, 0.0, 2.0], &spin)?;
/// let on_all = extend_in_cell(&mesh, 0, &faces, 1, &|_| [0.0, 0.0, 2.0], &spin)?;
/// assert!(on_two.norm() < on_all.norm());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// If the data is not compatible, with the condition that it breaks.
pub fn extend_in_cell(
    mesh: &Mesh,
    cell: usize,
    faces: &[FaceId],
    degree: usize,
    curl: &dyn VectorField,
    trace: &dyn Fn(FaceId, [f64; 3]) -> [f64; 3],
) -> Result<Extension, ExtensionError> {
    if cell >= mesh.cell_count() || faces.iter().any(|face| !mesh.cell_faces(cell).contains(face)) {
        return Err(Error::Argument(format!("there is no cell {cell} with these faces")).into());
    }
    let held = mesh.cell_faces(cell).into_iter().filter(|face| faces.contains(face));
    let held = held.map(|face| HeldFace { face, sides: vec![Side::plus(0)] }).collect();
    Data { mesh, cells: vec![cell], held, degree, curl, tangential: trace }.extend()
}

/// The least broken v in N_p on the patch of an edge with curl v = `curl` in each cell, and with
/// the tangential part of `jump(face, x)` as its jump on each radial face that is not Dirichlet.
///
/// A jump is the value in the later cell of [`EdgePatch::cells`](curl_equil_mesh::EdgePatch::cells)
/// less that in the earlier one; round an interior edge the first cell follows the last. On a
/// Neumann face it is the trace itself. The degree is at most 16.
///
/// ```
/// # use curl_equil_mesh::Mesh;
/// # use curl_equil_patch_equilibration::extend_in_patch;
/// let mesh = Mesh::unit_cube(1)?;
/// let edge = mesh.edges().next().unwrap();
/// let extension = extend_in_patch(&mesh, edge, 2, &|_| [0.0, 0.0, 1.0], &|_, _| [0.0; 3])?;
/// assert!(extension.norm() > 0.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// If the data is not compatible, with the condition that it breaks.
pub fn extend_in_patch(
    mesh: &Mesh,
    edge: EdgeId,
    degree: usize,
    curl: &dyn VectorField,
    jump: &dyn Fn(FaceId, [f64; 3]) -> [f64; 3],
) -> Result<Extension, ExtensionError> {
    check_edges(mesh, &[edge]).map_err(Error::from)?;
    let patch = mesh.edge_patch(edge);
    let cells: Vec<_> = patch.cells().collect();
    let last = cells.len() - 1;
    let mut held = Vec::new();
    for (i, face) in patch.radial_faces().enumerate() {
        let sides = match mesh.boundary_condition(face) {
            None => vec![Side::plus(i), Side::minus(i.checked_sub(1).unwrap_or(last))],
            Some(BoundaryCondition::Neumann) => vec![Side::plus(i.min(last))],
            Some(_) => continue,
        };
        held.push(HeldFace { face, sides });
    }
    Data { mesh, cells, held, degree, curl, tangential: jump }.extend()
}
