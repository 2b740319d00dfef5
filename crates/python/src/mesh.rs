//! The mesh.

use std::sync::Arc;

use curl_equil::{Error, FaceId, MeshError, cells_of_edges};
use numpy::{PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;

use crate::arrays::{Indices, Table, index_table, indices, rows, table};
use crate::error::exception;
use crate::run::run;

#[pyclass(frozen, module = "curl_equil._native")]
pub struct Mesh(pub Arc<curl_equil::Mesh>);

impl Mesh {
    fn build(
        py: Python<'_>,
        build: impl FnOnce() -> Result<curl_equil::Mesh, MeshError> + Send + 'static,
    ) -> PyResult<Self> {
        Ok(Self(Arc::new(run(py, 1, &[], |_| Ok(build()?))?)))
    }

    /// The faces with these vertices. An error says whose they are.
    pub fn find_faces(&self, owner: &str, faces: &[[i64; 3]]) -> PyResult<Vec<FaceId>> {
        let find = |vertices: &[i64; 3]| {
            let indices = vertices.map(|index| usize::try_from(index).unwrap_or(usize::MAX));
            self.0.find_face(indices).ok_or_else(|| {
                let message =
                    format!("the vertices {vertices:?} of {owner} are no face of the mesh");
                exception(Error::Argument(message))
            })
        };
        faces.iter().map(find).collect()
    }
}

#[pymethods]
impl Mesh {
    #[new]
    fn new(
        py: Python<'_>,
        vertices: PyReadonlyArray2<'_, f64>,
        cells: PyReadonlyArray2<'_, i64>,
        neumann_faces: PyReadonlyArray2<'_, i64>,
    ) -> PyResult<Self> {
        let (vertices, cells, faces) = (rows(&vertices)?, rows(&cells)?, rows(&neumann_faces)?);
        Self::build(py, move || {
            curl_equil::Mesh::new(&vertices, &cells)?.with_neumann_faces(&faces)
        })
    }

    #[staticmethod]
    fn unit_cube(py: Python<'_>, n: usize) -> PyResult<Self> {
        Self::build(py, move || curl_equil::Mesh::unit_cube(n))
    }

    #[staticmethod]
    fn l_shape(py: Python<'_>, n: usize) -> PyResult<Self> {
        Self::build(py, move || curl_equil::Mesh::l_shape(n))
    }

    fn cell_count(&self) -> usize {
        self.0.cell_count()
    }

    fn vertices<'py>(&self, py: Python<'py>) -> PyResult<Table<'py, f64>> {
        table(py, self.0.vertices().to_vec())
    }

    fn cells<'py>(&self, py: Python<'py>) -> PyResult<Table<'py, i64>> {
        index_table(py, (0..self.0.cell_count()).map(|cell| self.0.cell_vertices(cell)))
    }

    fn edges<'py>(&self, py: Python<'py>) -> PyResult<Table<'py, i64>> {
        index_table(py, self.0.edges().map(|edge| self.0.edge_vertices(edge)))
    }

    fn boundary_faces<'py>(&self, py: Python<'py>) -> PyResult<Table<'py, i64>> {
        index_table(py, self.0.boundary_faces().map(|face| self.0.face_vertices(face)))
    }

    fn cells_of_edges<'py>(
        &self,
        py: Python<'py>,
        edges: PyReadonlyArray1<'py, usize>,
    ) -> PyResult<Indices<'py>> {
        let edges = edges.to_vec()?;
        Ok(indices(py, py.detach(|| cells_of_edges(&self.0, &edges)).map_err(exception)?))
    }
}
