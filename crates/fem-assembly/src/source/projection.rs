//! The L² projection onto the divergence-free Raviart–Thomas fields on some cells.
//!
//! A field is projected onto the divergence-free fields of RT_p cell by cell. Multipliers on the
//! faces then remove the normal jumps: with W the inverse mass matrix and T the jumps,
//! (T W Tᵀ) λ = T u and u ← u − W Tᵀ λ.

use curl_equil_mesh::{BoundaryCondition, FaceId, Mesh};
use curl_equil_polynomial_basis::internal::{Complex, contravariant_metric};
use faer::{Mat, MatRef};
use rayon::prelude::*;

use crate::Error;
use crate::fields::modes::{Modes, Piola, add_field, add_moments, sorted_map};
use crate::linalg::dense;
use crate::linalg::gram::Gram;
use crate::solve::numbering::{Numbering, Unknowns};
use crate::solve::ordering::Ordering;
use crate::solve::system::System;
use crate::source::conductors::Conductors;

/// The projection onto divergence-free fields that stay inside some cells.
pub(super) struct Projection<'a> {
    mesh: &'a Mesh,
    cells: Vec<usize>,
    local: Local,
    system: System,
}

/// The divergence-free fields of one cell.
struct Local {
    degree: usize,
    basis: Mat<f64>,
    gram: Gram,
    /// The coefficients of their normal traces: the higher ones of each face, then the four fluxes.
    traces: Mat<f64>,
    per_face: usize,
}

impl Local {
    fn new(complex: &Complex) -> Self {
        let (layout, basis) = (complex.rotation_layout, complex.independent_curls());
        let higher = basis.ncols() - 3;
        let fluxes = [[1.0, -1.0, 1.0], [0.0, 0.0, 1.0], [0.0, 1.0, 0.0], [1.0, 0.0, 0.0]];
        let on_faces = 4 * layout.per_face;
        let traces = Mat::from_fn(on_faces + 4, higher + 3, |i, k| match i.checked_sub(on_faces) {
            None => f64::from(k == layout.per_cell + i),
            Some(face) => k.checked_sub(higher).map_or(0.0, |k| fluxes[face][k]),
        });
        Self {
            degree: complex.degree,
            gram: Gram::new(basis.as_ref()),
            basis,
            traces,
            per_face: layout.per_face,
        }
    }

    fn mass(&self, mesh: &Mesh, cell: usize) -> Mat<f64> {
        self.gram.matrix(contravariant_metric(&sorted_map(mesh, cell), 1.0))
    }

    /// The cell's share of T: its traces count positive on faces whose first cell it is.
    fn jumps(&self, mesh: &Mesh, cell: usize) -> Mat<f64> {
        let signs =
            mesh.cell_faces(cell).map(|f| if mesh.face_cells(f).0 == cell { 1.0 } else { -1.0 });
        let face = |i: usize| i.checked_sub(4 * self.per_face).unwrap_or_else(|| i / self.per_face);
        Mat::from_fn(self.traces.nrows(), self.traces.ncols(), |i, k| {
            signs[face(i)] * self.traces[(i, k)]
        })
    }

    /// W (moments of `field` − Tᵀ λ). A mass matrix that cannot be factored gives NaN.
    fn nearest(
        &self,
        mesh: &Mesh,
        cell: usize,
        field: &[[f64; 3]],
        pull: Option<(MatRef<'_, f64>, &[f64])>,
    ) -> Vec<f64> {
        let mut x = vec![0.0; self.basis.ncols()];
        add_moments(
            &mut x,
            1.0,
            (&sorted_map(mesh, cell), Piola::Contravariant, self.basis.as_ref()),
            field,
        );
        pull.inspect(|(jumps, multipliers)| {
            dense::add_product(&mut x, -1.0, jumps.transpose(), multipliers)
        });
        if dense::solve_definite(self.mass(mesh, cell), &mut x).is_none() {
            x.fill(f64::NAN);
        }
        x
    }
}

impl<'a> Projection<'a> {
    pub fn new(mesh: &'a Mesh, complex: &Complex, conducts: &[bool]) -> Result<Self, Error> {
        let cells: Vec<_> = (0..mesh.cell_count()).filter(|&cell| conducts[cell]).collect();
        let glued = |face: FaceId| {
            let (first, second) = mesh.face_cells(face);
            let open = mesh.boundary_condition(face) == Some(BoundaryCondition::Dirichlet);
            !open && (conducts[first] || second.is_some_and(|second| conducts[second]))
        };
        let implied = implied_fluxes(mesh, conducts);
        let free =
            mesh.faces().map(|f| (glued(f) && !implied[f.index()]).then(|| mesh.face_vertices(f)));
        let (numbers, coarse) = Ordering::new(mesh).number(free);
        let local = Local::new(complex);
        let unknowns = Unknowns {
            interior: 0,
            faces: (local.per_face, &glued),
            edges: (0, &|_| false),
            lowest: (4, &|cell, face| numbers[mesh.cell_faces(cell)[face].index()]),
            coarse,
        };
        let system =
            System::new(Numbering::new(mesh, cells.iter().copied(), &unknowns)?, |element| {
                let jumps = local.jumps(mesh, cells[element]);
                match dense::divide_definite(
                    local.mass(mesh, cells[element]),
                    jumps.transpose().to_owned(),
                ) {
                    Some(lifts) => dense::product(jumps.as_ref(), lifts.as_ref()),
                    None => Mat::full(jumps.nrows(), jumps.nrows(), f64::NAN),
                }
            })?;
        Ok(Self { mesh, cells, local, system })
    }

    pub fn project(&self, field: &Modes) -> Result<Modes, Error> {
        let (Self { mesh, local, .. }, n) = (self, self.local.traces.nrows());
        let jumps_of = |&cell: &usize| {
            dense::times(
                local.jumps(mesh, cell).as_ref(),
                &local.nearest(mesh, cell, field.cell(cell), None),
            )
        };
        let (multipliers, _) =
            self.system.solve(self.cells.par_iter().flat_map_iter(jumps_of).collect())?;
        Modes::build(mesh, local.degree, |cell, modes| {
            let Ok(element) = self.cells.binary_search(&cell) else { return };
            let jumps = local.jumps(mesh, cell);
            let pull = (jumps.as_ref(), &multipliers[element * n..][..n]);
            let coefficients = local.nearest(mesh, cell, field.cell(cell), Some(pull));
            add_field(
                modes,
                1.0,
                (&sorted_map(mesh, cell), Piola::Contravariant, local.basis.as_ref()),
                &coefficients,
            );
        })
    }
}

/// One face of each conductor that has no Dirichlet face. The flux through it follows from the
/// others, so its multiplier would make the system singular.
fn implied_fluxes(mesh: &Mesh, conducts: &[bool]) -> Vec<bool> {
    let conductors = Conductors::new(mesh, |cell| conducts[cell]);
    let is_terminal = |face| mesh.boundary_condition(face) == Some(BoundaryCondition::Dirichlet);
    let mut implied = vec![false; mesh.face_count()];
    for cells in (0..conductors.count()).map(|conductor| conductors.cells(conductor)) {
        let is_closed = !cells.iter().flat_map(|&cell| mesh.cell_faces(cell)).any(is_terminal);
        implied[mesh.cell_faces(cells[0])[0].index()] = is_closed;
    }
    implied
}
