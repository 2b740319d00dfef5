//! Outputs.

use curl_equil::{CoilCurrent, Error};
use numpy::{PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::coil::Winding;
use crate::field::{Attached, Context, Field};

/// An output that borrows no field: any but a linear one.
#[pyclass(frozen, module = "curl_equil._native")]
pub struct Output(curl_equil::Output<'static>);

#[pymethods]
impl Output {
    #[staticmethod]
    fn flux_linkage(coil: &Winding) -> Self {
        Self(curl_equil::Output::flux_linkage(&coil.0))
    }

    #[staticmethod]
    fn inductance(coils: Vec<Bound<'_, Winding>>) -> Self {
        let coils: Vec<CoilCurrent> = coils.iter().map(|coil| coil.get().0.clone()).collect();
        Self(curl_equil::Output::inductance(&coils))
    }

    #[staticmethod]
    fn mean_flux_density(cells: PyReadonlyArray1<'_, usize>) -> PyResult<Self> {
        Ok(Self(curl_equil::Output::mean_flux_density(&cells.to_vec()?)))
    }

    #[staticmethod]
    fn force(cells: PyReadonlyArray1<'_, usize>) -> PyResult<Self> {
        Ok(Self(curl_equil::Output::force(&cells.to_vec()?)))
    }

    #[staticmethod]
    fn torque(cells: PyReadonlyArray1<'_, usize>, about: [f64; 3]) -> PyResult<Self> {
        Ok(Self(curl_equil::Output::torque(&cells.to_vec()?, about)))
    }
}

/// Any output, with fields of the type `F` if it is linear.
pub enum Wanted<F> {
    Ready(curl_equil::Output<'static>),
    Linear { current: F, weight: F },
}

impl Wanted<Field> {
    /// Reads an `Output`, or a pair of a current and a weight, whose callbacks join the list.
    pub fn new<'py>(
        given: &Bound<'py, PyAny>,
        callbacks: &mut Vec<Bound<'py, PyAny>>,
    ) -> PyResult<Self> {
        if let Ok(output) = given.cast::<Output>() {
            return Ok(Self::Ready(output.get().0.clone()));
        }
        let current = Field::new(&given.get_item(0)?, callbacks)?;
        let weight = Field::new(&given.get_item(1)?, callbacks)?;
        Ok(Self::Linear { current, weight })
    }

    /// See [`Field::attach`].
    pub fn attach<'a>(&'a self, context: &Context<'a>) -> Result<Wanted<Attached<'a>>, Error> {
        Ok(match self {
            Self::Ready(output) => Wanted::Ready(output.clone()),
            Self::Linear { current, weight } => Wanted::Linear {
                current: current.attach(context)?,
                weight: weight.attach(context)?,
            },
        })
    }
}

impl Wanted<Attached<'_>> {
    /// The output as the library takes it.
    pub fn output(&self) -> curl_equil::Output<'_> {
        match self {
            Self::Ready(output) => output.clone(),
            Self::Linear { current, weight } => curl_equil::Output::linear(current, weight),
        }
    }
}
