//! A field that has a given trace on a wall and given jumps across sheets. It is conforming elsewhere,
//! and zero in all cells off those faces.

use std::sync::OnceLock;

use curl_equil_mesh::{FaceId, Mesh};
use curl_equil_polynomial_basis::{BasisFunction, Entity, MAX_BASIS_DEGREE, NedelecBasis};

use crate::dense::add_scaled;
use crate::failure::Failure;
use crate::modes::{Modes, length_squared, mode_count};
use crate::nedelec::{FieldAndCurl, NedelecTables};

/// The share of a field over the size of its cell that rounding may leave in its curl.
const ROUNDING: f64 = 1e-12;

/// A vector polynomial in some cells, and zero in the others.
pub struct SparseModes {
    /// Ascending.
    pub cells: Vec<usize>,
    /// By the position among those.
    pub modes: Modes,
}

impl SparseModes {
    /// The modes of a cell. There are none where it is zero.
    pub fn cell(&self, cell: usize) -> &[[f64; 3]] {
        self.cells.binary_search(&cell).map_or(&[], |position| self.modes.cell(position))
    }

    /// Those of them above a degree.
    pub fn beyond(&self, cell: usize, degree: usize) -> &[[f64; 3]] {
        self.cell(cell).get(mode_count(degree)..).unwrap_or_default()
    }

    /// field ← field + factor · self, as far as the field has room for the modes.
    pub fn add_to(&self, field: &mut Modes, factor: f64) {
        for (position, &cell) in self.cells.iter().enumerate() {
            let own = self.modes.cell(position).as_flattened();
            add_scaled(field.cell_mut(cell).as_flattened_mut(), factor, own);
        }
    }
}

/// A field of N_Q whose coefficients are zero, except on the edges and faces of a wall or a sheet.
pub struct Layer {
    /// The field.
    pub value: SparseModes,
    /// Its curl.
    pub curl: SparseModes,
    /// For each of its cells, one for each of the [`functions`](Self::functions).
    coefficients: Vec<f64>,
}

impl Layer {
    fn has_trace(function: BasisFunction) -> bool {
        function.entity != Entity::Cell
    }

    /// The functions of N_Q that have a trace on some face.
    pub fn functions(degree: usize) -> Result<Vec<BasisFunction>, Failure> {
        let mut functions = NedelecBasis::new(degree)?.functions();
        functions.retain(|&function| Self::has_trace(function));
        Ok(functions)
    }

    /// The tables of those. On a small mesh they cost far more than the layer, so they are kept.
    fn tables(degree: usize) -> Result<&'static NedelecTables, Failure> {
        static KEPT: [OnceLock<NedelecTables>; MAX_BASIS_DEGREE + 1] =
            [const { OnceLock::new() }; MAX_BASIS_DEGREE + 1];
        if let Some(tables) = KEPT.get(degree).and_then(OnceLock::get) {
            return Ok(tables);
        }
        let tables = NedelecTables::of_some(degree, Self::has_trace)?;
        Ok(KEPT[degree].get_or_init(|| tables))
    }

    /// From the coefficients of those in each of the `cells`, which ascend.
    pub fn new(
        mesh: &Mesh,
        degree: usize,
        cells: Vec<usize>,
        coefficients: Vec<f64>,
    ) -> Result<Self, Failure> {
        let tables = Self::tables(degree)?;
        let FieldAndCurl { value, mut curl } =
            tables.field_in(mesh, cells.len(), |i| cells[i], &coefficients)?;
        // A curl that is only rounding would pass for a current that leaks.
        curl.update(|i, modes| {
            let size = length_squared(value.cell(i)).sqrt() / mesh.cell_diameter(cells[i]);
            if length_squared(modes).sqrt() <= ROUNDING * size {
                modes.fill([0.0; 3]);
            }
        });
        let value = SparseModes { cells: cells.clone(), modes: value };
        Ok(Self { value, curl: SparseModes { cells, modes: curl }, coefficients })
    }

    /// Q.
    pub fn degree(&self) -> usize {
        self.curl.modes.degree()
    }

    /// Its interpolant of at most this degree. The basis is hierarchical and shows the exact
    /// sequence, so dropping the higher functions keeps conformity, circulations and gradients.
    pub fn truncated(&self, mesh: &Mesh, degree: usize) -> Result<Self, Failure> {
        let degree = degree.min(self.degree());
        let all = Self::functions(self.degree())?.len();
        let kept = Self::functions(degree)?.len();
        let coefficients = self.coefficients.chunks(all).flat_map(|own| &own[..kept]).copied();
        Self::new(mesh, degree, self.value.cells.clone(), coefficients.collect())
    }

    /// Adds factor · self to a pair, as far as that has room for the modes.
    pub fn add_to(&self, pair: &mut FieldAndCurl, factor: f64) {
        self.value.add_to(&mut pair.value, factor);
        self.curl.add_to(&mut pair.curl, factor);
    }
}

/// The layer that stands for the data on a wall, and what it misses of that.
pub struct WallFit {
    /// Of a degree so high that it misses little.
    pub layer: Layer,
    /// The faces that have data, ascending.
    pub faces: Vec<FaceId>,
    /// Σ_F (|F|/|K|)^½ ‖(data − layer) × n‖_F over those of each of its cells.
    pub misfits: Vec<f64>,
    /// ‖(data − layer) × n‖ over ‖data‖ on the wall.
    pub share: f64,
    /// Whether that is more than it should be and has stopped falling, as for a jump or a kink.
    pub is_rough: bool,
}

impl WallFit {
    /// A fit that misses at most this share needs no higher degree.
    pub const RESOLVED: f64 = 1e-9;
}
