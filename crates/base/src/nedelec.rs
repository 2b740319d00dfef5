//! The whole Nédélec space, for problems in which a field counts and not only its curl.

use curl_equil_mesh::Mesh;
use curl_equil_polynomial_basis::{BasisFunction, DegreeError, NedelecBasis, Quadrature};
use faer::Mat;

use crate::cell::sorted_map;
use crate::failure::Failure;
use crate::modes::{Modes, project_values};
use crate::piola::CellBasis;

/// Functions of N_p on the reference cell, as matrices of modes. Those of a lower degree come first.
pub struct NedelecTables {
    /// p.
    pub degree: usize,
    /// What each column belongs to.
    pub functions: Vec<BasisFunction>,
    /// In modes up to degree p + 1.
    pub values: Mat<f64>,
    /// In modes up to degree p.
    pub curls: Mat<f64>,
}

impl NedelecTables {
    /// For the whole basis.
    pub fn new(degree: usize) -> Result<Self, DegreeError> {
        Self::of_some(degree, |_| true)
    }

    /// For some of its functions.
    pub fn of_some(
        degree: usize,
        is_kept: impl Fn(BasisFunction) -> bool,
    ) -> Result<Self, DegreeError> {
        let basis = NedelecBasis::new(degree)?;
        let all = basis.functions();
        let kept: Vec<_> = (0..all.len()).filter(|&i| is_kept(all[i])).collect();
        let pick = |values: &[[f64; 3]]| kept.iter().map(|&i| values[i]).collect();
        let rule = Quadrature::new(2 * degree + 2)?;
        let table = basis.tabulate(rule.points());
        Ok(Self {
            degree,
            functions: kept.iter().map(|&i| all[i]).collect(),
            values: project_values(degree + 1, &rule, |point| pick(table.values(point))),
            curls: project_values(degree, &rule, |point| pick(table.derivatives(point))),
        })
    }

    /// The functions in a cell.
    pub fn values_in(&self, mesh: &Mesh, cell: usize) -> CellBasis<'_> {
        CellBasis::covariant(sorted_map(mesh, cell), self.values.as_ref())
    }

    /// Their curls in a cell.
    pub fn curls_in(&self, mesh: &Mesh, cell: usize) -> CellBasis<'_> {
        CellBasis::contravariant(sorted_map(mesh, cell), self.curls.as_ref())
    }

    /// The field with these coefficients, cell after cell.
    pub fn field(&self, mesh: &Mesh, coefficients: &[f64]) -> Result<FieldAndCurl, Failure> {
        self.field_in(mesh, mesh.cell_count(), |cell| cell, coefficients)
    }

    /// The same in `count` cells, by their position.
    pub(crate) fn field_in(
        &self,
        mesh: &Mesh,
        count: usize,
        cell_at: impl Fn(usize) -> usize + Sync,
        coefficients: &[f64],
    ) -> Result<FieldAndCurl, Failure> {
        let n = self.functions.len();
        let own = |i: usize| &coefficients[i * n..][..n];
        let mut value = Modes::zeros(count, self.degree + 1)?;
        let mut curl = Modes::zeros(count, self.degree)?;
        value.update(|i, modes| self.values_in(mesh, cell_at(i)).add_to(modes, own(i)));
        curl.update(|i, modes| self.curls_in(mesh, cell_at(i)).add_to(modes, own(i)));
        Ok(FieldAndCurl { value, curl })
    }
}

/// A field and its curl, or a pair that is measured as they would be.
#[derive(Clone)]
pub struct FieldAndCurl {
    /// u.
    pub value: Modes,
    /// curl u.
    pub curl: Modes,
}

impl FieldAndCurl {
    /// Adds factor · other to both, as far as they have room for its modes.
    pub fn add_scaled(&mut self, factor: f64, other: &Self) {
        self.value.add_scaled(factor, &other.value);
        self.curl.add_scaled(factor, &other.curl);
    }
}
