//! A mesh with its settings, and all that can be computed on it.

use std::sync::Arc;

use curl_equil::{
    Error, Estimator, FaceId, Method, Output, SamplePoints, Solver, VectorField, correct_current,
    correct_sheets, sample_field,
};
use numpy::{PyArray1, PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2, PyReadonlyArray3};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};
use pyo3::{PyTraverseError, PyVisit};

use crate::arrays::{Table, index_table, rows, table, with_capacity};
use crate::curve::{GivenIron, Iron};
use crate::error::{exception, unknown};
use crate::field::{Attached, Context, Field, Polynomial};
use crate::mesh::Mesh;
use crate::output::Wanted;
use crate::results::{self, Record};
use crate::run::run;
use crate::sheet::{CorrectedDensity, GivenSheet, Sheet};

/// μ for each cell.
enum Permeability {
    Scalars(Vec<f64>),
    Tensors(Vec<[[f64; 3]; 3]>),
}

impl Permeability {
    /// Reads an array of shape (cells,) or (cells, 3, 3).
    fn new(given: &Bound<'_, PyAny>) -> PyResult<Self> {
        if let Ok(scalars) = given.extract::<PyReadonlyArray1<'_, f64>>() {
            return Ok(Self::Scalars(scalars.to_vec()?));
        }
        let tensors: PyReadonlyArray3<'_, f64> = given.extract()?;
        Ok(Self::Tensors(rows(&tensors)?.as_chunks().0.to_vec()))
    }
}

/// What the library's builders borrow.
struct Settings {
    mesh: Arc<curl_equil::Mesh>,
    degree: usize,
    permeability: Option<Permeability>,
    iron: Option<Iron>,
    remanence: Option<Vec<[f64; 3]>>,
    mass: Option<Vec<f64>>,
    applied_flux_density: Option<[f64; 3]>,
    open_walls: Vec<FaceId>,
    quadrature_degree: Option<usize>,
    method: Method,
    flux_degree: Option<usize>,
    lift_constant: Option<f64>,
    bracket_ratio: Option<f64>,
    memory_limit: Option<usize>,
    max_newton_steps: Option<usize>,
}

/// What a computation works with. Both builders stop if the caller leaves.
struct Tools<'a> {
    settings: &'a Settings,
    problem: curl_equil::Problem<'a>,
    estimator: Estimator<'a>,
    solver: Solver<'a>,
    outputs: &'a [Output<'a>],
}

/// A computation on `N` fields.
type Work<T, const N: usize> = fn(&Tools<'_>, [&dyn VectorField; N]) -> Result<T, Error>;

/// H_h, B_h, A_h if there is a mass term, and the record of the solution's numbers.
type Solved<'py> = (Polynomial, Polynomial, Option<Polynomial>, Bound<'py, PyDict>);

/// The faces and the density of a conserved sheet, the share that was removed and the leak.
type Mended<'py> = (Table<'py, i64>, Polynomial, f64, String);

/// Calls a builder's setter if there is a value for it.
fn set<B: Copy, T>(builder: B, setter: fn(B, T) -> B, value: Option<T>) -> B {
    value.map_or(builder, |value| setter(builder, value))
}

impl Settings {
    /// The problem without its curves, its sheets and its data on the walls.
    fn problem(&self) -> curl_equil::Problem<'_> {
        let problem = curl_equil::Problem::new(&*self.mesh).open_walls(&self.open_walls);
        let problem = match &self.permeability {
            Some(Permeability::Scalars(scalars)) => problem.permeability(scalars),
            Some(Permeability::Tensors(tensors)) => problem.permeability_tensors(tensors),
            None => problem,
        };
        let problem = set(problem, curl_equil::Problem::mass, self.mass.as_deref());
        let problem = set(problem, curl_equil::Problem::remanence, self.remanence.as_deref());
        let problem =
            set(problem, curl_equil::Problem::applied_flux_density, self.applied_flux_density);
        set(problem, curl_equil::Problem::quadrature_degree, self.quadrature_degree)
    }

    fn estimator<'a>(&self, problem: curl_equil::Problem<'a>) -> Estimator<'a> {
        let estimator = Estimator::for_problem(problem, self.degree).method(self.method);
        let estimator = set(estimator, Estimator::flux_degree, self.flux_degree);
        let estimator = set(estimator, Estimator::bracket_ratio, self.bracket_ratio);
        let estimator = set(estimator, Estimator::memory_limit, self.memory_limit);
        set(estimator, Estimator::lift_constant, self.lift_constant)
    }
}

#[pyclass(frozen, module = "curl_equil._native")]
pub struct Problem {
    settings: Arc<Settings>,
    wall_potential: Option<Py<PyAny>>,
    wall_field: Option<Py<PyAny>>,
    sheets: Vec<Sheet>,
    threads: usize,
}

impl Problem {
    /// Runs `work` on the given fields.
    fn compute<'py, T: Send + 'static, const N: usize>(
        &self,
        py: Python<'py>,
        given: [&Bound<'py, PyAny>; N],
        work: Work<T, N>,
    ) -> PyResult<T> {
        self.compute_outputs(py, given, &[], work)
    }

    /// Like [`compute`](Self::compute), with these outputs among the tools.
    fn compute_outputs<'py, T: Send + 'static, const N: usize>(
        &self,
        py: Python<'py>,
        given: [&Bound<'py, PyAny>; N],
        outputs: &[Bound<'py, PyAny>],
        work: Work<T, N>,
    ) -> PyResult<T> {
        let (settings, mut callbacks) = (Arc::clone(&self.settings), Vec::new());
        let fields = given.iter().map(|field| Field::new(field, &mut callbacks));
        let fields = fields.collect::<PyResult<Vec<_>>>()?;
        let outputs = outputs.iter().map(|output| Wanted::new(output, &mut callbacks));
        let outputs = outputs.collect::<PyResult<Vec<_>>>()?;
        let mut wall = |given: &Option<Py<PyAny>>| {
            given.as_ref().map(|field| Field::new(field.bind(py), &mut callbacks)).transpose()
        };
        let wall_potential = wall(&self.wall_potential)?;
        let wall_field = wall(&self.wall_field)?;
        let mut sheets = Vec::new();
        for Sheet { faces, density } in &self.sheets {
            sheets.push((Arc::clone(faces), Field::new(density.bind(py), &mut callbacks)?));
        }
        run(py, self.threads, &callbacks, move |caller| {
            let attached =
                sheets.iter().map(|(faces, field)| (faces, Attached::new(field, caller)));
            let attached: Vec<_> = attached.collect();
            let sheets = attached.iter().map(|(faces, field)| curl_equil::Sheet::new(faces, field));
            let sheets: Vec<_> = sheets.collect();
            let wall_potential = wall_potential.as_ref().map(|field| Attached::new(field, caller));
            let wall_field = wall_field.as_ref().map(|field| Attached::new(field, caller));
            let laws = settings.iron.as_ref().map(Iron::laws);
            let problem = settings.problem().sheets(&sheets);
            let mut problem = set(problem, curl_equil::Problem::material_laws, laws.as_deref());
            if let Some(potential) = &wall_potential {
                problem = problem.wall_potential(potential);
            }
            if let Some(field) = &wall_field {
                problem = problem.wall_field(field);
            }
            let progress = |_, _| caller.flow();
            let estimator = settings.estimator(problem).on_progress(&progress);
            let context = Context { problem, estimator, caller };
            let attached = fields.iter().map(|field| field.attach(&context));
            let attached = attached.collect::<Result<Vec<_>, _>>()?;
            let outputs = outputs.iter().map(|output| output.attach(&context));
            let outputs = outputs.collect::<Result<Vec<_>, _>>()?;
            let outputs: &Vec<_> = &outputs.iter().map(Wanted::output).collect();
            let solver = Solver::for_problem(problem, settings.degree).on_progress(&progress);
            let solver = set(solver, Solver::max_newton_steps, settings.max_newton_steps);
            let tools = Tools { settings: &settings, problem, estimator, solver, outputs };
            work(&tools, std::array::from_fn(|i| &attached[i] as _))
        })
    }

    fn polynomial(&self, field: &curl_equil::PolynomialField) -> Polynomial {
        Polynomial::new(field.clone(), field.degree(), &self.settings.mesh, self.threads)
    }
}

#[pymethods]
impl Problem {
    #[new]
    #[pyo3(signature = (
        mesh, degree, threads, permeability=None, remanence=None, mass=None, wall_potential=None,
        wall_field=None, sheets=None, applied_flux_density=None, open_walls=None,
        quadrature_degree=None, method="patch", flux_degree=None, lift_constant=None,
        bracket_ratio=None, memory_limit=None, bh_curves=None, max_newton_steps=None,
    ))]
    #[expect(clippy::too_many_arguments, reason = "they are Python's keyword arguments")]
    fn new(
        mesh: &Mesh,
        degree: usize,
        threads: usize,
        permeability: Option<&Bound<'_, PyAny>>,
        remanence: Option<PyReadonlyArray2<'_, f64>>,
        mass: Option<PyReadonlyArray1<'_, f64>>,
        wall_potential: Option<Py<PyAny>>,
        wall_field: Option<Py<PyAny>>,
        sheets: Option<Vec<GivenSheet<'_>>>,
        applied_flux_density: Option<[f64; 3]>,
        open_walls: Option<PyReadonlyArray2<'_, i64>>,
        quadrature_degree: Option<usize>,
        method: &str,
        flux_degree: Option<usize>,
        lift_constant: Option<f64>,
        bracket_ratio: Option<f64>,
        memory_limit: Option<usize>,
        bh_curves: Option<Vec<GivenIron<'_>>>,
        max_newton_steps: Option<usize>,
    ) -> PyResult<Self> {
        let sheets = sheets.into_iter().flatten().map(|sheet| Sheet::new(mesh, sheet));
        let sheets = sheets.collect::<PyResult<_>>()?;
        let open_walls = open_walls.as_ref().map(rows).transpose()?.unwrap_or_default();
        let settings = Settings {
            mesh: Arc::clone(&mesh.0),
            degree,
            permeability: permeability.map(Permeability::new).transpose()?,
            iron: bh_curves.map(|given| Iron::new(&given, mesh.0.cell_count())).transpose()?,
            remanence: remanence.as_ref().map(rows).transpose()?,
            mass: mass.map(|array| array.to_vec()).transpose()?,
            applied_flux_density,
            open_walls: mesh.find_faces("an open wall", &open_walls)?,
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
            max_newton_steps,
        };
        // This refuses a degree that is out of range now, and not at the first use.
        settings.estimator(settings.problem()).sample_points().map_err(exception)?;
        Ok(Self { settings: Arc::new(settings), wall_potential, wall_field, sheets, threads })
    }

    /// The function of a wall or a sheet may refer to the estimator that holds it.
    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        self.sheets.iter().try_for_each(|sheet| visit.call(&sheet.density))?;
        visit.call(&self.wall_potential)?;
        visit.call(&self.wall_field)
    }

    /// The reference points, and the points in space cell after cell.
    fn points<'py>(
        &self,
        py: Python<'py>,
        for_bounds: bool,
    ) -> PyResult<(Table<'py, f64>, Table<'py, f64>)> {
        // The points depend on the data on the walls too.
        let reference: Work<_, 0> = match for_bounds {
            true => |tools, []| Ok(tools.estimator.bound_points()?.reference().to_vec()),
            false => |tools, []| Ok(tools.estimator.sample_points()?.reference().to_vec()),
        };
        let points = SamplePoints::new(&self.settings.mesh, self.compute(py, [], reference)?);
        let mut physical =
            with_capacity(self.settings.mesh.cell_count() * points.reference().len())?;
        py.detach(|| physical.extend(points.physical()));
        Ok((table(py, points.reference().to_vec())?, table(py, physical)?))
    }

    fn estimate<'py>(&self, field: &Bound<'py, PyAny>, current: &Bound<'py, PyAny>) -> Record<'py> {
        let estimate = self.compute(field.py(), [field, current], |tools, [h, j]| {
            tools.estimator.estimate(h, j)
        })?;
        results::estimate(field.py(), &estimate)
    }

    fn bracket<'py>(
        &self,
        field: &Bound<'py, PyAny>,
        current: &Bound<'py, PyAny>,
        outputs: Vec<Bound<'py, PyAny>>,
    ) -> Record<'py> {
        let work: Work<_, 2> = |tools, [h, j]| tools.estimator.outputs(tools.outputs).bracket(h, j);
        let bracket = self.compute_outputs(field.py(), [field, current], &outputs, work)?;
        results::bracket(field.py(), &bracket)
    }

    /// The entries of each output for H_h, row after row.
    fn output_values<'py>(
        &self,
        field: &Bound<'py, PyAny>,
        current: &Bound<'py, PyAny>,
        outputs: Vec<Bound<'py, PyAny>>,
    ) -> PyResult<Vec<Bound<'py, PyArray1<f64>>>> {
        let work: Work<_, 2> = |tools, [h, j]| tools.estimator.outputs(tools.outputs).values(h, j);
        let values = self.compute_outputs(field.py(), [field, current], &outputs, work)?;
        Ok(values.into_iter().map(|entries| PyArray1::from_vec(field.py(), entries)).collect())
    }

    fn bounds<'py>(&self, field: &Bound<'py, PyAny>, current: &Bound<'py, PyAny>) -> Record<'py> {
        let bounds = self
            .compute(field.py(), [field, current], |tools, [h, j]| tools.estimator.bounds(h, j))?;
        results::bounds(field.py(), &bounds)
    }

    /// The error in each cell.
    fn true_error<'py>(
        &self,
        field: &Bound<'py, PyAny>,
        exact: &Bound<'py, PyAny>,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let error = self.compute(field.py(), [field, exact], |tools, [h, exact]| {
            tools.estimator.true_error(h, exact)
        })?;
        Ok(PyArray1::from_slice(field.py(), error.cells()))
    }

    /// A field that is no array of samples, at the centroid of each cell.
    fn at_centroids<'py>(&self, field: &Bound<'py, PyAny>) -> PyResult<Table<'py, f64>> {
        let work: Work<_, 1> =
            |tools, [field]| sample_field(&tools.settings.mesh, field, &[[0.25; 3]]);
        table(field.py(), self.compute(field.py(), [field], work)?)
    }

    fn solve<'py>(&self, current: &Bound<'py, PyAny>) -> PyResult<Solved<'py>> {
        let solution = self.compute(current.py(), [current], |tools, [j]| tools.solver.solve(j))?;
        Ok((
            self.polynomial(solution.magnetic_field()),
            self.polynomial(solution.flux_density()),
            solution.potential().map(|potential| self.polynomial(potential)),
            results::solution(current.py(), &solution)?,
        ))
    }

    /// The conserved current, the share that was removed and the conductors, if any leaks.
    fn correct_current<'py>(
        &self,
        current: &Bound<'py, PyAny>,
    ) -> PyResult<Option<(Polynomial, f64, Bound<'py, PyList>)>> {
        let corrected = self.compute(current.py(), [current], |tools, [j]| {
            correct_current(&tools.settings.mesh, j, tools.settings.degree)
        })?;
        let Some(corrected) = corrected else { return Ok(None) };
        let conductors = PyList::empty(current.py());
        for conductor in corrected.conductors() {
            conductors.append(results::conductor(current.py(), conductor)?)?;
        }
        Ok(Some((self.polynomial(corrected.field()), corrected.share_removed(), conductors)))
    }

    /// One conserved sheet in place of all, if they leak.
    fn correct_sheets<'py>(&self, current: &Bound<'py, PyAny>) -> PyResult<Option<Mended<'py>>> {
        let corrected =
            self.compute(current.py(), [current], |tools, [j]| correct_sheets(tools.problem, j))?;
        let Some(corrected) = corrected else { return Ok(None) };
        let mesh = &self.settings.mesh;
        let faces = corrected.sheet().faces().iter().map(|&face| mesh.face_vertices(face));
        let faces = index_table(current.py(), faces)?;
        let share = corrected.share_removed();
        let leak = corrected.leak().to_string();
        let density = Polynomial::new(CorrectedDensity(corrected), 0, mesh, self.threads);
        Ok(Some((faces, density, share, leak)))
    }
}
