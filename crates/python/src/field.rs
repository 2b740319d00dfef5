//! The kinds of field that Python can give.

use std::sync::Arc;

use curl_equil::{
    Error, Estimator, FieldError, FieldSum, Mesh, Points, Problem, SamplePoints, VectorField,
    sample_field,
};
use numpy::{PyReadonlyArray2, PyReadonlyArray3, PyUntypedArrayMethods};
use pyo3::prelude::*;
use pyo3::types::{PyList, PyTuple};

use crate::arrays::{Table, rows, table};
use crate::run::{Caller, run};

/// A field that the library computed on all cells of a mesh.
#[pyclass(frozen, module = "curl_equil._native")]
pub struct Polynomial {
    field: Arc<dyn VectorField + Send>,
    degree: usize,
    mesh: Arc<Mesh>,
    threads: usize,
}

impl Polynomial {
    pub fn new(
        field: impl VectorField + Send + 'static,
        degree: usize,
        mesh: &Arc<Mesh>,
        threads: usize,
    ) -> Self {
        Self { field: Arc::new(field), degree, mesh: Arc::clone(mesh), threads }
    }
}

#[pymethods]
impl Polynomial {
    fn degree(&self) -> usize {
        self.degree
    }

    /// The values at the same reference points in every cell, cell after cell.
    fn values<'py>(
        &self,
        py: Python<'py>,
        reference: PyReadonlyArray2<'py, f64>,
    ) -> PyResult<Table<'py, f64>> {
        let field = Field::Polynomial(Arc::clone(&self.field));
        let mesh = Arc::clone(&self.mesh);
        let reference = rows(&reference)?;
        let values = run(py, self.threads, &[], move |caller| {
            sample_field(&mesh, &Attached::new(&field, caller), &reference)
        })?;
        table(py, values)
    }
}

/// Marks a field as the B_h of a magnetic field.
#[pyclass(frozen, module = "curl_equil._native")]
pub struct FluxDensity(Py<PyAny>);

#[pymethods]
impl FluxDensity {
    #[new]
    fn new(field: Py<PyAny>) -> Self {
        Self(field)
    }
}

/// A field in a form that needs no interpreter.
pub enum Field {
    Polynomial(Arc<dyn VectorField + Send>),
    PerCell(Vec<[f64; 3]>),
    Samples {
        per_cell: usize,
        values: Vec<[f64; 3]>,
    },
    /// A position in the list of callbacks.
    Callback(usize),
    /// A magnetic field and its potential.
    WithPotential(Box<Field>, Box<Field>),
    /// The magnetic field that the materials make of this flux density.
    OfFluxDensity(Box<Field>),
    /// Currents that add.
    Sum(Vec<Field>),
}

impl Field {
    /// Reads a `Polynomial`, an array of shape (cells, points, 3), a callback, which joins the list,
    /// or a `FluxDensity`, a pair or a list of those.
    pub fn new<'py>(
        given: &Bound<'py, PyAny>,
        callbacks: &mut Vec<Bound<'py, PyAny>>,
    ) -> PyResult<Self> {
        if let Ok(polynomial) = given.cast::<Polynomial>() {
            return Ok(Self::Polynomial(Arc::clone(&polynomial.get().field)));
        }
        if let Ok(marked) = given.cast::<FluxDensity>() {
            let flux_density = Self::new(marked.get().0.bind(given.py()), callbacks)?;
            return Ok(Self::OfFluxDensity(Box::new(flux_density)));
        }
        if let Ok(pair) = given.cast::<PyTuple>() {
            let field = Self::new(&pair.get_item(0)?, callbacks)?;
            let potential = Self::new(&pair.get_item(1)?, callbacks)?;
            return Ok(Self::WithPotential(Box::new(field), Box::new(potential)));
        }
        if let Ok(terms) = given.cast::<PyList>() {
            let terms = terms.iter().map(|term| Self::new(&term, callbacks));
            return terms.collect::<PyResult<_>>().map(Self::Sum);
        }
        if given.is_callable() {
            callbacks.push(given.clone());
            return Ok(Self::Callback(callbacks.len() - 1));
        }
        let array: PyReadonlyArray3<'py, f64> = given.extract()?;
        Ok(match (array.shape()[1], rows(&array)?) {
            (1, values) => Self::PerCell(values),
            (per_cell, values) => Self::Samples { per_cell, values },
        })
    }

    /// The field as the library takes it.
    pub fn attach<'a>(&'a self, context: &Context<'a>) -> Result<Attached<'a>, Error> {
        let Context { problem, ref estimator, caller } = *context;
        if let Self::OfFluxDensity(field) = self {
            let flux_density = Some((problem, Box::new(field.attach(context)?)));
            return Ok(Attached { flux_density, ..Attached::new(self, caller) });
        }
        if let Self::WithPotential(field, potential) = self {
            let potential = Some(Box::new(potential.attach(context)?));
            return Ok(Attached { potential, ..field.attach(context)? });
        }
        if let Self::Sum(terms) = self {
            let mut sum = FieldSum::new();
            for term in terms {
                sum = sum.plus(term.attach(context)?);
            }
            return Ok(Attached { sum, ..Attached::new(self, caller) });
        }
        let points = match *self {
            Self::Samples { per_cell, .. } => Some(points_of(estimator, per_cell)?),
            _ => None,
        };
        Ok(Attached { points, ..Attached::new(self, caller) })
    }
}

/// What fields are attached to.
pub struct Context<'a> {
    /// Its materials make H of B.
    pub problem: Problem<'a>,
    /// It names the points of samples.
    pub estimator: Estimator<'a>,
    pub caller: &'a Caller,
}

/// The estimator's set of points that has this size.
fn points_of<'a>(estimator: &Estimator<'a>, per_cell: usize) -> Result<SamplePoints<'a>, Error> {
    let few = estimator.sample_points()?;
    if few.reference().len() == per_cell {
        return Ok(few);
    }
    let many = estimator.bound_points()?;
    if many.reference().len() == per_cell {
        return Ok(many);
    }
    Err(Error::Argument(format!(
        "an array has {per_cell} values in each cell, but `sample_points` has {} points and \
         `bound_points` has {}",
        few.reference().len(),
        many.reference().len()
    )))
}

/// A field during one computation.
pub struct Attached<'a> {
    field: &'a Field,
    points: Option<SamplePoints<'a>>,
    potential: Option<Box<Attached<'a>>>,
    /// B_h, and the problem whose materials make H_h of it.
    flux_density: Option<(Problem<'a>, Box<Attached<'a>>)>,
    sum: FieldSum<'a>,
    caller: &'a Caller,
}

impl<'a> Attached<'a> {
    /// For a field that is no array of samples, and holds no other field.
    pub fn new(field: &'a Field, caller: &'a Caller) -> Self {
        Self {
            field,
            points: None,
            potential: None,
            flux_density: None,
            sum: FieldSum::new(),
            caller,
        }
    }
}

impl VectorField for Attached<'_> {
    fn sample(&self, points: &Points<'_>, values: &mut [[f64; 3]]) -> Result<(), FieldError> {
        self.caller.check()?;
        if let Some((problem, flux_density)) = &self.flux_density {
            return problem.magnetic_field_of(&**flux_density).sample(points, values);
        }
        match self.field {
            Field::Polynomial(field) => field.sample(points, values)?,
            Field::PerCell(known) => {
                for (&cell, values) in
                    points.cells().iter().zip(values.chunks_mut(points.per_cell()))
                {
                    values.fill(known[cell]);
                }
            }
            Field::Samples { values: known, .. } => {
                let at = self.points.as_ref().expect("samples are attached to their points");
                at.field(known)?.sample(points, values)?;
            }
            Field::Callback(index) => values.copy_from_slice(&self.caller.ask(*index, points)?),
            Field::Sum(_) => self.sum.sample(points, values)?,
            Field::WithPotential(..) | Field::OfFluxDensity(_) => {
                unreachable!("it is attached as its parts")
            }
        }
        Ok(())
    }

    fn given_potential(&self) -> Option<&dyn VectorField> {
        self.potential.as_deref().map(|potential| potential as _)
    }

    fn given_flux_density(&self) -> Option<&dyn VectorField> {
        self.flux_density.as_ref().map(|(_, flux_density)| &**flux_density as _)
    }

    fn is_corrected_current(&self) -> bool {
        match self.field {
            Field::Polynomial(field) => field.is_corrected_current(),
            _ => self.sum.is_corrected_current(),
        }
    }
}
