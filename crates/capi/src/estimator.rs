//! The estimator and its settings.

use std::mem::MaybeUninit;

use curl_equil::{Estimator, Method, Problem, VectorField};

use crate::arguments::{create, natural, out_of_range, required};
use crate::field::Source;
use crate::mesh::CurlEquilMesh;
use crate::problem::{Materials, Walls};
use crate::status::*;

/// The minimiser on each edge patch. This is the default.
pub const CURL_EQUIL_METHOD_PATCH: i32 = 0;
/// One minimisation per cell in turn. A little cheaper, and a little larger.
pub const CURL_EQUIL_METHOD_SWEEP: i32 = 1;

/// A mesh with a degree, materials, wall data and settings. A value that is out of range is refused
/// by its setter, or at the latest by the first computation that uses it.
pub struct CurlEquilEstimator {
    pub(crate) mesh: CurlEquilMesh,
    degree: usize,
    pub(crate) materials: Materials,
    pub(crate) walls: Walls<Source>,
    quadrature_degree: Option<usize>,
    flux_degree: Option<usize>,
    bracket_ratio: Option<f64>,
    memory_limit: Option<usize>,
    lift_constant: Option<f64>,
    method: Method,
    pub(crate) threads: usize,
}

/// Calls a builder's setter if there is a value for it.
pub(crate) fn set<B: Copy, T>(builder: B, setter: fn(B, T) -> B, value: Option<T>) -> B {
    value.map_or(builder, |value| setter(builder, value))
}

impl CurlEquilEstimator {
    /// The library's estimator, with these fields for the wall data.
    pub(crate) fn build<'a>(&'a self, walls: Walls<&'a dyn VectorField>) -> Estimator<'a> {
        let problem = walls.added_to(self.materials.on(&self.mesh.mesh));
        let problem = set(problem, Problem::quadrature_degree, self.quadrature_degree);
        let built = Estimator::for_problem(problem, self.degree).method(self.method);
        let built = set(built, Estimator::flux_degree, self.flux_degree);
        let built = set(built, Estimator::bracket_ratio, self.bracket_ratio);
        let built = set(built, Estimator::memory_limit, self.memory_limit);
        set(built, Estimator::lift_constant, self.lift_constant)
    }

    /// An estimator that needs the same points. They depend on which walls have data, not on it.
    pub(crate) fn for_points(&self) -> Estimator<'_> {
        self.build(self.walls.map(|_| &(|_: [f64; 3]| [0.0; 3]) as &dyn VectorField))
    }
}

/// The body of a setter.
pub(crate) fn change(
    estimator: Option<&mut CurlEquilEstimator>,
    edit: impl FnOnce(&mut CurlEquilEstimator) -> Outcome,
) -> CurlEquilStatus {
    guard(|| edit(required("estimator", estimator)?))
}

/// Makes an estimator for magnetic fields whose components have at most degree p in each cell.
/// Degree 0 is that of the lowest-order edge element, which MFEM calls order 1.
#[unsafe(no_mangle)]
pub extern "C" fn curl_equil_estimator_new(
    mesh: Option<&CurlEquilMesh>,
    degree: i32,
    estimator: Option<&mut MaybeUninit<*mut CurlEquilEstimator>>,
) -> CurlEquilStatus {
    create("estimator", estimator, || {
        let estimator = CurlEquilEstimator {
            mesh: required("mesh", mesh)?.clone(),
            degree: natural("degree", degree)?,
            materials: Materials::default(),
            walls: Walls { potential: None, field: None },
            quadrature_degree: None,
            flux_degree: None,
            bracket_ratio: None,
            memory_limit: None,
            lift_constant: None,
            method: Method::Patch,
            threads: 0,
        };
        // This refuses a degree that is too high.
        estimator.for_points().sample_points()?;
        Ok(estimator)
    })
}

/// Sets the number of threads, up to 1024. The default, 0, is one for each core.
#[unsafe(no_mangle)]
pub extern "C" fn curl_equil_estimator_set_threads(
    estimator: Option<&mut CurlEquilEstimator>,
    threads: i32,
) -> CurlEquilStatus {
    change(estimator, |estimator| {
        estimator.threads = match threads {
            0..=1024 => threads as usize,
            _ => return Err(out_of_range("threads", threads, "0 to 1024")),
        };
        Ok(())
    })
}

/// Chooses one of `CURL_EQUIL_METHOD_*`.
#[unsafe(no_mangle)]
pub extern "C" fn curl_equil_estimator_set_method(
    estimator: Option<&mut CurlEquilEstimator>,
    method: i32,
) -> CurlEquilStatus {
    change(estimator, |estimator| {
        estimator.method = match method {
            CURL_EQUIL_METHOD_PATCH => Method::Patch,
            CURL_EQUIL_METHOD_SWEEP => Method::Sweep,
            _ => return Err(out_of_range("method", method, "one of CURL_EQUIL_METHOD_*")),
        };
        Ok(())
    })
}

/// Sets the degree of the rule at whose points the fields are sampled. The default is 2p + 4, and
/// less than 2p + 2 counts as that. Bounds use at least 2p + 10.
#[unsafe(no_mangle)]
pub extern "C" fn curl_equil_estimator_set_quadrature_degree(
    estimator: Option<&mut CurlEquilEstimator>,
    degree: i32,
) -> CurlEquilStatus {
    change(estimator, |estimator| {
        estimator.quadrature_degree = Some(natural("degree", degree)?);
        Ok(())
    })
}

/// Sets the degree of the bounds' flux. The least is p + 1, and a higher one tightens the bracket.
/// By default it is raised while the oscillation is large, unless the current is an array of samples.
#[unsafe(no_mangle)]
pub extern "C" fn curl_equil_estimator_set_flux_degree(
    estimator: Option<&mut CurlEquilEstimator>,
    degree: i32,
) -> CurlEquilStatus {
    change(estimator, |estimator| {
        estimator.flux_degree = Some(natural("degree", degree)?);
        Ok(())
    })
}

/// Asks for a bracket with upper / lower at most `ratio`, which is above 1. The bounds then iterate
/// and raise the flux degree until it is met, or `curl_equil_bounds_shortfall` says why it is not.
#[unsafe(no_mangle)]
pub extern "C" fn curl_equil_estimator_set_bracket_ratio(
    estimator: Option<&mut CurlEquilEstimator>,
    ratio: f64,
) -> CurlEquilStatus {
    change(estimator, |estimator| {
        estimator.bracket_ratio = Some(ratio);
        Ok(())
    })
}

/// Keeps the bounds from iterating or raising the flux degree where that would take more than about
/// so many bytes. The default is 8 GiB.
#[unsafe(no_mangle)]
pub extern "C" fn curl_equil_estimator_set_memory_limit(
    estimator: Option<&mut CurlEquilEstimator>,
    bytes: i64,
) -> CurlEquilStatus {
    change(estimator, |estimator| {
        if bytes < 0 {
            return Err(out_of_range("bytes", bytes, "at least 0"));
        }
        estimator.memory_limit = Some(usize::try_from(bytes).unwrap_or(usize::MAX));
        Ok(())
    })
}

/// Supplies C_L, with which every curl v has a potential w in H^1 that satisfies the Dirichlet
/// condition and ||grad w|| <= C_L ||curl v||. Only the paper's bound uses it, and takes it on
/// trust. On a convex domain with one kind of boundary it is known to be 1.
#[unsafe(no_mangle)]
pub extern "C" fn curl_equil_estimator_set_lift_constant(
    estimator: Option<&mut CurlEquilEstimator>,
    constant: f64,
) -> CurlEquilStatus {
    change(estimator, |estimator| {
        estimator.lift_constant = Some(constant);
        Ok(())
    })
}

/// Frees an estimator.
#[unsafe(no_mangle)]
pub extern "C" fn curl_equil_estimator_free(estimator: Option<Box<CurlEquilEstimator>>) {
    drop(estimator);
}
