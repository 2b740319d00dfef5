//! The three spaces of the mixed system in one cell, and the products of their functions.

use curl_equil_base::{
    CellBasis, Gram, contravariant_metric, covariant_metric, project_on_modes, sorted_map,
};
use curl_equil_fem_assembly::Error;
use curl_equil_mesh::Mesh;
use curl_equil_polynomial_basis::{
    BasisFunction, CellMap, L2Basis, NedelecBasis, RaviartThomasBasis,
};
use faer::Mat;

/// The bases of N_p, RT_p and P_p on the reference cell, by their modes.
pub(super) struct Bases {
    pub nedelec_functions: Vec<BasisFunction>,
    pub flux_functions: Vec<BasisFunction>,
    pub scalar_functions: Vec<BasisFunction>,
    nedelec: Mat<f64>,
    curls: Mat<f64>,
    fluxes: Mat<f64>,
    /// The functions of P_p are the modes, so this is also their product with the divergences.
    divergences: Mat<f64>,
    mass: Gram,
    flux_against_curl: Gram,
}

/// The same in one cell.
pub(super) struct InCell<'a> {
    pub nedelec: CellBasis<'a>,
    pub curls: CellBasis<'a>,
    pub fluxes: CellBasis<'a>,
    bases: &'a Bases,
    map: CellMap,
}

impl Bases {
    pub fn new(p: usize) -> Result<Self, Error> {
        let nedelec_basis = NedelecBasis::new(p)?;
        let flux_basis = RaviartThomasBasis::new(p)?;
        let scalar_functions = L2Basis::new(p)?.functions();
        let nedelec = project_on_modes(p + 1, |x| nedelec_basis.values(x))?;
        let curls = project_on_modes(p, |x| nedelec_basis.curls(x))?;
        let fluxes = project_on_modes(p + 1, |x| flux_basis.values(x))?;
        let as_vectors = project_on_modes(p, |x| {
            flux_basis.divergences(x).into_iter().map(|value| [value, 0.0, 0.0]).collect()
        })?;
        let divergence = |mode, function| as_vectors[(3 * mode, function)];
        Ok(Self {
            divergences: Mat::from_fn(scalar_functions.len(), fluxes.ncols(), divergence),
            nedelec_functions: nedelec_basis.functions(),
            flux_functions: flux_basis.functions(),
            scalar_functions,
            mass: Gram::new(nedelec.as_ref()),
            flux_against_curl: Gram::between(fluxes.as_ref(), curls.as_ref()),
            nedelec,
            curls,
            fluxes,
        })
    }

    pub fn in_cell(&self, mesh: &Mesh, cell: usize) -> InCell<'_> {
        let map = sorted_map(mesh, cell);
        InCell {
            nedelec: CellBasis::covariant(map, self.nedelec.as_ref()),
            curls: CellBasis::contravariant(map, self.curls.as_ref()),
            fluxes: CellBasis::contravariant(map, self.fluxes.as_ref()),
            bases: self,
            map,
        }
    }
}

impl InCell<'_> {
    /// (μ u, v) for u and v in N_p.
    pub fn mass(&self, mu: curl_equil_base::Weight) -> Mat<f64> {
        self.bases.mass.matrix(covariant_metric(&self.map, mu))
    }

    /// (w, curl v), with a row for each w in RT_p.
    pub fn flux_against_curl(&self) -> Mat<f64> {
        self.bases.flux_against_curl.matrix(contravariant_metric(&self.map, 1.0))
    }

    /// (φ, div w), with a row for each φ in P_p.
    pub fn scalar_against_divergence(&self) -> Mat<f64> {
        &self.bases.divergences * (self.map.volume() / self.map.determinant())
    }
}
