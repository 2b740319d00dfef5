//! The materials and the wall data of an estimator.

use curl_equil::{Mesh, Problem, VectorField};

use crate::arguments::{expect_count, read, required};
use crate::estimator::{CurlEquilEstimator, change, set};
use crate::field::{CurlEquilField, Source};
use crate::status::*;

enum Permeability {
    Scalars(Vec<f64>),
    Tensors(Vec<[[f64; 3]; 3]>),
}

/// What the host has set for each cell.
#[derive(Default)]
pub(crate) struct Materials {
    permeability: Option<Permeability>,
    remanence: Option<Vec<[f64; 3]>>,
    mass: Option<Vec<f64>>,
}

impl Materials {
    pub fn on<'a>(&'a self, mesh: &'a Mesh) -> Problem<'a> {
        let problem = Problem::new(mesh);
        let problem = match &self.permeability {
            None => problem,
            Some(Permeability::Scalars(scalars)) => problem.permeability(scalars),
            Some(Permeability::Tensors(tensors)) => problem.permeability_tensors(tensors),
        };
        let problem = set(problem, Problem::remanence, self.remanence.as_deref());
        set(problem, Problem::mass, self.mass.as_deref())
    }
}

/// The fields that give A × n on the Dirichlet faces and H × n on the Neumann faces.
pub(crate) struct Walls<F> {
    pub potential: Option<F>,
    pub field: Option<F>,
}

impl<F> Walls<F> {
    pub fn map<'a, G>(&'a self, convert: impl Fn(&'a F) -> G) -> Walls<G> {
        Walls {
            potential: self.potential.as_ref().map(&convert),
            field: self.field.as_ref().map(&convert),
        }
    }
}

impl<'a> Walls<&'a dyn VectorField> {
    pub fn added_to(self, problem: Problem<'a>) -> Problem<'a> {
        let problem = set(problem, Problem::wall_potential, self.potential);
        set(problem, Problem::wall_field, self.field)
    }
}

impl CurlEquilEstimator {
    /// A copy of an array with one row for each cell.
    ///
    /// # Safety
    /// That of [`read`].
    unsafe fn per_cell<Row: Copy>(
        &self,
        name: &str,
        count: i64,
        rows: *const Row,
    ) -> Outcome<Vec<Row>> {
        expect_count(name, count, self.mesh.mesh.cell_count())?;
        // SAFETY: passed on to the caller.
        unsafe { read(name, count, rows, usize::MAX) }
    }

    /// A copy of a field, if it has values at points that the host cannot know, as `purpose` needs.
    pub(crate) fn at_any_point(
        &self,
        purpose: &str,
        name: &str,
        field: Option<&CurlEquilField>,
    ) -> Outcome<Source> {
        let cells = self.mesh.mesh.cell_count();
        match &required(name, field)?.source {
            Source::Values(values) if values.len() != cells => Err(Failure(
                CURL_EQUIL_ERROR_SIZE,
                format!(
                    "`{name}` has {} vectors, but {purpose} needs a callback, or {cells} (one for \
                     each cell)",
                    values.len()
                ),
            )),
            source => Ok(source.clone()),
        }
    }
}

/// Sets the permeability, in place of any that was set before. The default is 1.
///
/// # Safety
/// `permeability` holds 1 number for each cell.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn curl_equil_estimator_set_permeability(
    estimator: Option<&mut CurlEquilEstimator>,
    cell_count: i64,
    permeability: *const f64,
) -> CurlEquilStatus {
    change(estimator, |estimator| {
        // SAFETY: the host vouches for the length.
        let values = unsafe { estimator.per_cell("permeability", cell_count, permeability) }?;
        estimator.materials.permeability = Some(Permeability::Scalars(values));
        Ok(())
    })
}

/// Sets the permeability as symmetric positive definite tensors, in place of any that was set before.
///
/// # Safety
/// `tensors` holds 9 entries for each cell.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn curl_equil_estimator_set_permeability_tensors(
    estimator: Option<&mut CurlEquilEstimator>,
    cell_count: i64,
    tensors: *const f64,
) -> CurlEquilStatus {
    change(estimator, |estimator| {
        // SAFETY: the host vouches for the length.
        let values = unsafe { estimator.per_cell("tensors", cell_count, tensors.cast()) }?;
        estimator.materials.permeability = Some(Permeability::Tensors(values));
        Ok(())
    })
}

/// Sets the remanence B_r. The default is 0. The indicators need it only with a wall potential.
///
/// # Safety
/// `remanence` holds 3 components for each cell.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn curl_equil_estimator_set_remanence(
    estimator: Option<&mut CurlEquilEstimator>,
    cell_count: i64,
    remanence: *const f64,
) -> CurlEquilStatus {
    change(estimator, |estimator| {
        // SAFETY: the host vouches for the length.
        let values = unsafe { estimator.per_cell("remanence", cell_count, remanence.cast()) }?;
        estimator.materials.remanence = Some(values);
        Ok(())
    })
}

/// Sets kappa >= 0 in curl H + kappa A = j. The default is 0. If it is above 0 anywhere, errors are
/// in the norm (||mu^(1/2) (H - H_h)||^2 + ||kappa^(1/2) (A - A_h)||^2)^(1/2), and the magnetic
/// field must come from `curl_equil_field_with_potential`.
///
/// # Safety
/// `mass` holds 1 number for each cell.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn curl_equil_estimator_set_mass(
    estimator: Option<&mut CurlEquilEstimator>,
    cell_count: i64,
    mass: *const f64,
) -> CurlEquilStatus {
    change(estimator, |estimator| {
        // SAFETY: the host vouches for the length.
        estimator.materials.mass = Some(unsafe { estimator.per_cell("mass", cell_count, mass) }?);
        Ok(())
    })
}

/// Sets A x n on the Dirichlet faces to that of a field. The default is 0. The bounds cover the
/// error of the host's interpolation of it; to declare the host's own values to be the data, give A_h.
///
/// The field is a callback, which is asked only for points on those faces, or has one vector for
/// each cell. It is copied, so a callback's context must stay valid while the estimator is in use.
#[unsafe(no_mangle)]
pub extern "C" fn curl_equil_estimator_set_wall_potential(
    estimator: Option<&mut CurlEquilEstimator>,
    potential: Option<&CurlEquilField>,
) -> CurlEquilStatus {
    change(estimator, |estimator| {
        estimator.walls.potential =
            Some(estimator.at_any_point("data on walls", "potential", potential)?);
        Ok(())
    })
}

/// Sets H x n on the Neumann faces to that of a field, which is taken as by
/// `curl_equil_estimator_set_wall_potential`. The default is 0. Where kappa is 0, its curl must have
/// the normal component of the current there.
#[unsafe(no_mangle)]
pub extern "C" fn curl_equil_estimator_set_wall_field(
    estimator: Option<&mut CurlEquilEstimator>,
    magnetic_field: Option<&CurlEquilField>,
) -> CurlEquilStatus {
    change(estimator, |estimator| {
        estimator.walls.field =
            Some(estimator.at_any_point("data on walls", "magnetic_field", magnetic_field)?);
        Ok(())
    })
}
