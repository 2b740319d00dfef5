//! Coils.

use std::sync::Arc;

use numpy::{PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;

use crate::arrays::rows;
use crate::error::unknown;
use crate::field::Polynomial;
use crate::mesh::Mesh;
use crate::run::run;

/// A coil before its current is computed.
#[pyclass(frozen, module = "curl_equil._native")]
pub struct Coil(curl_equil::Coil);

/// A coil on its mesh, as outputs take it.
#[pyclass(frozen, module = "curl_equil._native")]
pub struct Winding(pub curl_equil::CoilCurrent);

#[pymethods]
impl Coil {
    #[staticmethod]
    fn closed(cells: PyReadonlyArray1<'_, usize>, axis: [f64; 3]) -> PyResult<Self> {
        Ok(Self(curl_equil::Coil::closed(&cells.to_vec()?, axis)))
    }

    #[staticmethod]
    fn between(
        mesh: &Mesh,
        cells: PyReadonlyArray1<'_, usize>,
        inlet: PyReadonlyArray2<'_, i64>,
        outlet: PyReadonlyArray2<'_, i64>,
    ) -> PyResult<Self> {
        let inlet = mesh.find_faces("the inlet", &rows(&inlet)?)?;
        let outlet = mesh.find_faces("the outlet", &rows(&outlet)?)?;
        Ok(Self(curl_equil::Coil::between(&cells.to_vec()?, &inlet, &outlet)))
    }

    /// The current density, the winding, the ampere-turns and the range of the density.
    fn on(
        &self,
        mesh: &Bound<'_, Mesh>,
        turns: f64,
        current: f64,
        kind: &str,
        threads: usize,
    ) -> PyResult<(Polynomial, Winding, f64, (f64, f64))> {
        let coil = self.0.clone().turns(turns).current(current);
        let coil = match kind {
            "stranded" => coil,
            "massive" => coil.massive(),
            _ => return Err(unknown("kind", kind, "'stranded' or 'massive'")),
        };
        let shared = Arc::clone(&mesh.get().0);
        let density = run(mesh.py(), threads, &[], move |_| coil.on(&shared))?;
        let (ampere_turns, range) = (density.ampere_turns(), density.density_range());
        let field = Polynomial::new(density.clone(), 1, &mesh.get().0, threads);
        Ok((field, Winding(density), ampere_turns, range.into()))
    }
}
