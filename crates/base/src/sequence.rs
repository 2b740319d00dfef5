//! The exact sequence P_{p+1} → N_p → RT_p on the reference cell, as matrices of modes.
//!
//! These are the spaces of equation (2.5) of the paper. Columns are grouped by entity, interior
//! first, which makes condensing and taking traces a matter of index ranges.

use curl_equil_polynomial_basis::{
    BasisFunction, CellMap, DegreeError, H1Basis, NedelecBasis, Quadrature, Role,
};
use faer::{Mat, MatRef};

use crate::layout::Layout;
use crate::modes::project_values;
use crate::piola::CellBasis;

/// Some functions of a basis, in the order of a [`Layout`].
#[derive(Clone)]
struct Selection {
    /// Where each stands in the basis.
    positions: Vec<usize>,
    functions: Vec<BasisFunction>,
}

impl Selection {
    /// All but the derivatives of the space before.
    fn own(all: &[BasisFunction]) -> Self {
        let of_entity = |entity| {
            (0..all.len())
                .filter(move |&i| all[i].entity == entity && all[i].role != Role::Derivative)
        };
        let positions: Vec<_> = Layout::entities().flat_map(of_entity).collect();
        Self { functions: positions.iter().map(|&i| all[i]).collect(), positions }
    }

    fn pick<T: Copy>(&self, values: &[T]) -> Vec<T> {
        self.positions.iter().map(|&i| values[i]).collect()
    }
}

/// The matrices of one degree p.
#[derive(Clone)]
pub struct ExactSequence {
    /// p.
    pub degree: usize,
    /// The columns of `gradients`.
    pub potential_layout: Layout,
    /// The columns of `rotations` and `curls`.
    pub rotation_layout: Layout,
    /// The gradients of the H1 basis, in modes up to degree p.
    pub gradients: Mat<f64>,
    /// The Nédélec functions that are no gradients of bubbles, in modes up to degree p + 1.
    pub rotations: Mat<f64>,
    /// Their curls, in modes up to degree p.
    pub curls: Mat<f64>,
    h1: H1Basis,
    nedelec: NedelecBasis,
    of_h1: Selection,
    of_nedelec: Selection,
}

impl ExactSequence {
    /// Tabulates the bases of degree `p`.
    pub fn new(p: usize) -> Result<Self, DegreeError> {
        let h1 = H1Basis::new(p)?;
        let nedelec = NedelecBasis::new(p)?;
        let of_h1 = Selection::own(&h1.functions());
        let of_nedelec = Selection::own(&nedelec.functions());
        let rule = Quadrature::new(2 * p + 2)?;
        let scalars = h1.tabulate(rule.points());
        let vectors = nedelec.tabulate(rule.points());
        Ok(Self {
            degree: p,
            potential_layout: Layout::potentials(p),
            rotation_layout: Layout::rotations(p),
            gradients: project_values(p, &rule, |i| of_h1.pick(scalars.derivatives(i))),
            rotations: project_values(p + 1, &rule, |i| of_nedelec.pick(vectors.values(i))),
            curls: project_values(p, &rule, |i| of_nedelec.pick(vectors.derivatives(i))),
            h1,
            nedelec,
            of_h1,
            of_nedelec,
        })
    }

    /// What each column of `gradients` belongs to.
    pub fn potential_functions(&self) -> &[BasisFunction] {
        &self.of_h1.functions
    }

    /// What each column of `rotations` and `curls` belongs to.
    pub fn rotation_functions(&self) -> &[BasisFunction] {
        &self.of_nedelec.functions
    }

    /// The `gradients` in a cell.
    pub fn gradients_in(&self, map: CellMap) -> CellBasis<'_> {
        CellBasis::covariant(map, self.gradients.as_ref())
    }

    /// The `rotations` in a cell.
    pub fn rotations_in(&self, map: CellMap) -> CellBasis<'_> {
        CellBasis::covariant(map, self.rotations.as_ref())
    }

    /// The `curls` in a cell.
    pub fn curls_in(&self, map: CellMap) -> CellBasis<'_> {
        CellBasis::contravariant(map, self.curls.as_ref())
    }

    /// The H1 functions at a reference point, in the order of `potential_layout`.
    pub fn potentials_at(&self, point: [f64; 3]) -> Vec<f64> {
        self.of_h1.pick(&self.h1.values(point))
    }

    /// The columns of `curls` at a reference point.
    pub fn curls_at(&self, point: [f64; 3]) -> Vec<[f64; 3]> {
        self.of_nedelec.pick(&self.nedelec.curls(point))
    }

    /// A basis of N_p that is split into kernel and complement: the gradients of all H1 functions
    /// but that of vertex 0, then the *primitives*. These are `rotations` less the Whitney forms of
    /// the three edges from vertex 0.
    pub fn split_basis(&self) -> Mat<f64> {
        let (bubbles, hats) = self.gradients.split_at_col(self.potential_layout.lowest().start);
        let (higher, whitney) = self.rotations.split_at_col(self.rotation_layout.lowest().start);
        side_by_side(&[bubbles, hats.get(.., 1..), higher, whitney.get(.., 3..)])
    }

    /// The curls of the primitives: a basis of the divergence-free part of RT_p. The last three
    /// have flux 1 through faces 3, 2 and 1, and fluxes 1, −1 and 1 through face 0.
    pub fn independent_curls(&self) -> Mat<f64> {
        let (higher, whitney) = self.curls.split_at_col(self.rotation_layout.lowest().start);
        side_by_side(&[higher, whitney.get(.., 3..)])
    }
}

/// The columns of all blocks, padded with zeros to the longest.
fn side_by_side(blocks: &[MatRef<'_, f64>]) -> Mat<f64> {
    let rows = blocks.iter().map(|block| block.nrows()).max().unwrap_or(0);
    let columns: Vec<_> = blocks.iter().flat_map(|block| block.col_iter()).collect();
    Mat::from_fn(
        rows,
        columns.len(),
        |i, k| if i < columns[k].nrows() { columns[k][i] } else { 0.0 },
    )
}
