//! A mesh with its settings, and all that can be computed on it.

use std::sync::Arc;

use curl_equil::{Error, Estimator, Method, Solver, VectorField, correct_current};
use numpy::{PyArray1, PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use pyo3::types::PyList;

use crate::arrays::{Table, rows, table, with_capacity};
use crate::error::{exception, unknown};
use crate::field::{Field, Polynomial};
use crate::mesh::Mesh;
use crate::results::{self, Record};
use crate::run::run;

/// What the library's builders borrow.
struct Settings {
    mesh: Arc<curl_equil::Mesh>,
    degree: usize,
    permeability: Option<Vec<f64>>,
    remanence: Option<Vec<[f64; 3]>>,
    quadrature_degree: Option<usize>,
    method: Method,
    flux_degree: Option<usize>,
    lift_constant: Option<f64>,
    bracket_ratio: Option<f64>,
    memory_limit: Option<usize>,
}

/// What a computation works with. Both builders stop if the caller leaves.
struct Tools<'a> {
    settings: &'a Settings,
    estimator: Estimator<'a>,
    solver: Solver<'a>,
}

/// A computation on `N` fields.
type Work<T, const N: usize> = fn(&Tools<'_>, [&dyn VectorField; N]) -> Result<T, Error>;

/// Calls a builder's setter if there is a value for it.
fn set<B: Copy, T>(builder: B, setter: fn(B, T) -> B, value: Option<T>) -> B {
    value.map_or(builder, |value| setter(builder, value))
}

impl Settings {
    fn problem(&self) -> curl_equil::Problem<'_> {
        let problem = curl_equil::Problem::new(&*self.mesh);
        let problem = set(problem, curl_equil::Problem::permeability, self.permeability.as_deref());
        let problem = set(problem, curl_equil::Problem::remanence, self.remanence.as_deref());
        set(problem, curl_equil::Problem::quadrature_degree, self.quadrature_degree)
    }

    fn estimator(&self) -> Estimator<'_> {
        let estimator = Estimator::for_problem(self.problem(), self.degree).method(self.method);
        let estimator = set(estimator, Estimator::flux_degree, self.flux_degree);
        let estimator = set(estimator, Estimator::bracket_ratio, self.bracket_ratio);
        let estimator = set(estimator, Estimator::memory_limit, self.memory_limit);
        set(estimator, Estimator::lift_constant, self.lift_constant)
    }

    fn solver(&self) -> Solver<'_> {
        Solver::for_problem(self.problem(), self.degree)
    }
}

#[pyclass(frozen, module = "curl_equil._native")]
pub struct Problem {
    settings: Arc<Settings>,
    threads: usize,
}

impl Problem {
    /// Runs `work` on the given fields.
    fn compute<'py, T: Send + 'static, const N: usize>(
        &self,
        given: [&Bound<'py, PyAny>; N],
        work: Work<T, N>,
    ) -> PyResult<T> {
        let (settings, mut callbacks) = (Arc::clone(&self.settings), Vec::new());
        let fields = given.iter().map(|field| Field::new(field, &mut callbacks));
        let fields = fields.collect::<PyResult<Vec<_>>>()?;
        run(given[0].py(), self.threads, &callbacks, move |caller| {
            let progress = |_, _| caller.flow();
            let estimator = settings.estimator().on_progress(&progress);
            let attached = fields.iter().map(|field| field.attach(&estimator, caller));
            let attached = attached.collect::<Result<Vec<_>, _>>()?;
            let solver = settings.solver().on_progress(&progress);
            let tools = Tools { settings: &settings, estimator, solver };
            work(&tools, std::array::from_fn(|i| &attached[i] as _))
        })
    }

    fn polynomial(&self, field: &curl_equil::PolynomialField) -> Polynomial {
        Polynomial::new(field, self.settings.mesh.cell_count(), self.threads)
    }
}

#[pymethods]
impl Problem {
    #[new]
    #[pyo3(signature = (
        mesh, degree, threads, permeability=None, remanence=None, quadrature_degree=None,
        method="patch", flux_degree=None, lift_constant=None, bracket_ratio=None,
        memory_limit=None,
    ))]
    #[expect(clippy::too_many_arguments, reason = "they are Python's keyword arguments")]
    fn new(
        mesh: &Mesh,
        degree: usize,
        threads: usize,
        permeability: Option<PyReadonlyArray1<'_, f64>>,
        remanence: Option<PyReadonlyArray2<'_, f64>>,
        quadrature_degree: Option<usize>,
        method: &str,
        flux_degree: Option<usize>,
        lift_constant: Option<f64>,
        bracket_ratio: Option<f64>,
        memory_limit: Option<usize>,
    ) -> PyResult<Self> {
        let settings = Settings {
            mesh: Arc::clone(&mesh.0),
            degree,
            permeability: permeability.map(|array| array.to_vec()).transpose()?,
            remanence: remanence.as_ref().map(rows).transpose()?,
            quadrature_degree,
            method: match method {
                "patch" => Method::Patch,
                "sweep" => Method::Sweep,
                "mixed" => Method::Mixed,
                _ => return Err(unknown("method", method, "'patch', 'sweep' or 'mixed'")),
            },
            flux_degree,
            lift_constant,
            bracket_ratio,
            memory_limit,
        };
        // This refuses a degree that is out of range now, and not at the first use.
        settings.estimator().sample_points().map_err(exception)?;
        Ok(Self { settings: Arc::new(settings), threads })
    }

    /// The reference points, and the points in space cell after cell.
    fn points<'py>(
        &self,
        py: Python<'py>,
        for_bounds: bool,
    ) -> PyResult<(Table<'py, f64>, Table<'py, f64>)> {
        let estimator = self.settings.estimator();
        let points = if for_bounds { estimator.bound_points() } else { estimator.sample_points() };
        let points = points.map_err(exception)?;
        let mut physical =
            with_capacity(self.settings.mesh.cell_count() * points.reference().len())?;
        py.detach(|| physical.extend(points.physical()));
        Ok((table(py, points.reference().to_vec())?, table(py, physical)?))
    }

    fn estimate<'py>(&self, field: &Bound<'py, PyAny>, current: &Bound<'py, PyAny>) -> Record<'py> {
        let estimate =
            self.compute([field, current], |tools, [h, j]| tools.estimator.estimate(h, j))?;
        results::estimate(field.py(), &estimate)
    }

    fn bracket<'py>(&self, field: &Bound<'py, PyAny>, current: &Bound<'py, PyAny>) -> Record<'py> {
        let bracket =
            self.compute([field, current], |tools, [h, j]| tools.estimator.bracket(h, j))?;
        results::bracket(field.py(), &bracket)
    }

    fn bounds<'py>(&self, field: &Bound<'py, PyAny>, current: &Bound<'py, PyAny>) -> Record<'py> {
        let bounds =
            self.compute([field, current], |tools, [h, j]| tools.estimator.bounds(h, j))?;
        results::bounds(field.py(), &bounds)
    }

    /// The error in each cell.
    fn true_error<'py>(
        &self,
        field: &Bound<'py, PyAny>,
        exact: &Bound<'py, PyAny>,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let error =
            self.compute([field, exact], |tools, [h, exact]| tools.estimator.true_error(h, exact))?;
        Ok(PyArray1::from_slice(field.py(), error.cells()))
    }

    /// H_h, B_h, the norm of the field and the number of unknowns.
    fn solve(&self, current: &Bound<'_, PyAny>) -> PyResult<(Polynomial, Polynomial, f64, usize)> {
        let solution = self.compute([current], |tools, [j]| tools.solver.solve(j))?;
        let (h, b) = (solution.magnetic_field(), solution.flux_density());
        Ok((self.polynomial(h), self.polynomial(b), solution.field_norm(), solution.unknowns()))
    }

    /// The conserved current, the share that was removed and the conductors, if any leaks.
    fn correct_current<'py>(
        &self,
        current: &Bound<'py, PyAny>,
    ) -> PyResult<Option<(Polynomial, f64, Bound<'py, PyList>)>> {
        let corrected = self.compute([current], |tools, [j]| {
            correct_current(&tools.settings.mesh, j, tools.settings.degree)
        })?;
        let Some(corrected) = corrected else { return Ok(None) };
        let conductors = PyList::empty(current.py());
        for conductor in corrected.conductors() {
            conductors.append(results::conductor(current.py(), conductor)?)?;
        }
        Ok(Some((self.polynomial(corrected.field()), corrected.share_removed(), conductors)))
    }
}
