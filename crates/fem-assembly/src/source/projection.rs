//! The L² projection onto the divergence-free Raviart–Thomas fields on some cells.
//!
//! A field is projected onto the divergence-free fields of RT_p cell by cell. Multipliers on the
//! faces then remove the normal jumps: with W the inverse mass matrix and T the jumps,
//! (T W Tᵀ) λ = T u and u ← u − W Tᵀ λ.
//!
//! RT_p is the space of equation (2.5) of the paper.

use std::sync::Arc;

use curl_equil_base::{
    CellBasis, ExactSequence, Gram, Modes, Standing, contravariant_metric, dense, sorted_map,
};
use curl_equil_mesh::{BoundaryCondition, FaceId, Mesh};
use curl_equil_polynomial_basis::{BasisFunction, Entity, RaviartThomasBasis, Role};
use faer::{Mat, MatMut};
use rayon::prelude::*;

use crate::assembly::levels::LowestRow;
use crate::assembly::parts::Part;
use crate::assembly::system::LowestBlock;
use crate::lowest::inverse::Renumbered;
use crate::lowest::setup::{Setup, Strategy, Usage};
use crate::source::conductors::Conductors;
use crate::{Error, LinearSystem, Numbering};

/// The fluxes of the last three of the sequence's independent curls, through each face.
const FLUXES: [[f64; 3]; 4] = [[1.0, -1.0, 1.0], [0.0, 0.0, 1.0], [0.0, 1.0, 0.0], [1.0, 0.0, 0.0]];

/// The projection onto divergence-free fields that stay inside some cells.
pub(crate) struct Projection<'a> {
    cells: Vec<usize>,
    fields: CellFields<'a>,
    system: LinearSystem,
}

/// The divergence-free fields of one cell.
struct CellFields<'a> {
    mesh: &'a Mesh,
    degree: usize,
    basis: Mat<f64>,
    gram: Gram,
    /// The functions of RT_p with a normal trace: the higher ones of each face, then the four fluxes.
    on_faces: Vec<BasisFunction>,
    /// The coefficients of those in each field.
    traces: Mat<f64>,
}

impl<'a> CellFields<'a> {
    fn new(mesh: &'a Mesh, sequence: &ExactSequence) -> Result<Self, Error> {
        let mut on_faces = RaviartThomasBasis::new(sequence.degree)?.functions();
        on_faces.retain(|function| function.entity != Entity::Cell);
        on_faces.sort_by_key(|function| (function.role == Role::Whitney, function.entity));
        let layout = sequence.rotation_layout;
        let basis = sequence.independent_curls();
        let traces = Mat::from_fn(on_faces.len(), basis.ncols(), |i, k| match on_faces[i].role {
            Role::Whitney => {
                let whitney = k.checked_sub(layout.lowest().start);
                whitney.map_or(0.0, |whitney| FLUXES[face_of(on_faces[i])][whitney])
            }
            _ => f64::from(k == layout.per_cell + i),
        });
        let gram = Gram::new(basis.as_ref());
        Ok(Self { mesh, degree: sequence.degree, basis, gram, on_faces, traces })
    }

    fn basis_in(&self, cell: usize) -> CellBasis<'_> {
        CellBasis::contravariant(sorted_map(self.mesh, cell), self.basis.as_ref())
    }

    fn mass(&self, cell: usize) -> Mat<f64> {
        self.gram.matrix(contravariant_metric(&sorted_map(self.mesh, cell), 1.0))
    }

    /// The cell's share of T: its traces count positive on faces whose first cell it is.
    fn jumps(&self, cell: usize) -> Mat<f64> {
        let signs = self.mesh.cell_faces(cell).map(|face| side(self.mesh, cell, face));
        Mat::from_fn(self.traces.nrows(), self.traces.ncols(), |i, k| {
            signs[face_of(self.on_faces[i])] * self.traces[(i, k)]
        })
    }

    /// Writes the cell's share of T W Tᵀ. A mass matrix that cannot be factored gives NaN.
    fn fill_matrix(&self, cell: usize, matrix: &mut [f64]) {
        let jumps = self.jumps(cell);
        let n = jumps.nrows();
        match dense::divide_definite(self.mass(cell), jumps.transpose().to_owned()) {
            Some(solved) => MatMut::from_column_major_slice_mut(matrix, n, n)
                .copy_from(dense::product(jumps.as_ref(), solved.as_ref())),
            None => matrix.fill(f64::NAN),
        }
    }

    /// W (moments of `field` − Tᵀ λ). A mass matrix that cannot be factored gives NaN.
    fn nearest(&self, cell: usize, field: &[[f64; 3]], multipliers: Option<&[f64]>) -> Vec<f64> {
        let mut x = self.basis_in(cell).moments(1.0, field);
        if let Some(multipliers) = multipliers {
            dense::add_product(&mut x, -1.0, self.jumps(cell).transpose(), multipliers);
        }
        if dense::solve_definite(self.mass(cell), &mut x).is_none() {
            x.fill(f64::NAN);
        }
        x
    }
}

fn face_of(function: BasisFunction) -> usize {
    let Entity::Face(face) = function.entity else { unreachable!("only faces have multipliers") };
    face
}

fn is_terminal(mesh: &Mesh, face: FaceId) -> bool {
    mesh.boundary_condition(face) == Some(BoundaryCondition::Dirichlet)
}

impl<'a> Projection<'a> {
    pub fn new(mesh: &'a Mesh, sequence: &ExactSequence, conducts: &[bool]) -> Result<Self, Error> {
        Self::with_strategy(mesh, sequence, conducts, Strategy::Automatic)
    }

    fn with_strategy(
        mesh: &'a Mesh,
        sequence: &ExactSequence,
        conducts: &[bool],
        strategy: Strategy,
    ) -> Result<Self, Error> {
        let cells: Vec<_> = (0..mesh.cell_count()).filter(|&cell| conducts[cell]).collect();
        let fields = CellFields::new(mesh, sequence)?;
        let implied = implied_fluxes(mesh, conducts);
        let multipliers = Numbering::gauged(
            mesh,
            cells.clone(),
            &fields.on_faces,
            &|face| is_terminal(mesh, face),
            &|face: Part| implied[face.index],
        )?;
        let fill = |element: usize, matrix: &mut [f64]| fields.fill_matrix(cells[element], matrix);
        let setup = Setup::new(mesh, cells.len(), strategy, Usage::CoarseLevel);
        let system = if setup.is_direct {
            LinearSystem::new(&multipliers, fill)?
        } else {
            LinearSystem::with_coarse_level(&multipliers, fill, |block| multigrid(&setup, &block))?
        };
        Ok(Self { cells, fields, system })
    }

    pub fn project(&self, field: &Modes) -> Result<Modes, Error> {
        self.with_multipliers(field, |jumps| self.system.solve(jumps))
    }

    /// The same, but about a thousandth of the field's jumps is left.
    pub fn roughly(&self, field: &Modes) -> Result<Modes, Error> {
        let mut go_on = |at: &Standing| Ok(at.residual > 1e-6 * at.initial && at.iterations < 200);
        self.with_multipliers(field, |jumps| self.system.improve(jumps, &mut go_on))
    }

    fn with_multipliers(
        &self,
        field: &Modes,
        solve: impl FnOnce(Vec<f64>) -> Result<Vec<f64>, Error>,
    ) -> Result<Modes, Error> {
        let Self { cells, fields, .. } = self;
        let jumps_of = |&cell: &usize| {
            dense::times(fields.jumps(cell).as_ref(), &fields.nearest(cell, field.cell(cell), None))
        };
        let multipliers = solve(cells.par_iter().flat_map_iter(jumps_of).collect())?;
        let n = fields.on_faces.len();
        Ok(Modes::build(fields.mesh, fields.degree, |cell, modes| {
            let Ok(element) = cells.binary_search(&cell) else { return };
            let own = &multipliers[element * n..][..n];
            fields.basis_in(cell).add_to(modes, &fields.nearest(cell, field.cell(cell), Some(own)));
        })?)
    }
}

/// The multipliers of the fluxes are the values of a potential, up to the orientation of each face.
/// With those signs, their matrix is like that of Poisson's equation.
fn multigrid(setup: &Setup<'_>, block: &LowestBlock<'_>) -> Result<Renumbered, Error> {
    let mesh = setup.mesh;
    let sign = |row: &LowestRow| {
        let Entity::Face(local) = row.entity else { unreachable!("only faces have multipliers") };
        let outwards = sorted_map(mesh, row.cell).determinant().signum() * [1.0, -1.0][local % 2];
        outwards * side(mesh, row.cell, mesh.cell_faces(row.cell)[local])
    };
    let signs: Vec<_> = block.rows.iter().map(sign).collect();
    Ok(Renumbered {
        inner: Arc::new(setup.multigrid(block.matrix(|row| signs[row])?)?),
        count: signs.len(),
        rows: (0..).zip(signs.iter().map(|&sign| sign as f32)).collect(),
    })
}

/// +1 for the first cell of a face, and −1 for the other.
fn side(mesh: &Mesh, cell: usize, face: FaceId) -> f64 {
    if mesh.face_cells(face).0 == cell { 1.0 } else { -1.0 }
}

/// One face of each conductor that has no Dirichlet face. The flux through it follows from the
/// others, so its multiplier would make the system singular.
fn implied_fluxes(mesh: &Mesh, conducts: &[bool]) -> Vec<bool> {
    let conductors = Conductors::new(mesh, |cell| conducts[cell]);
    let mut implied = vec![false; mesh.face_count()];
    for cells in (0..conductors.count()).map(|conductor| conductors.cells(conductor)) {
        let mut faces = cells.iter().flat_map(|&cell| mesh.cell_faces(cell));
        implied[mesh.cell_faces(cells[0])[0].index()] = !faces.any(|face| is_terminal(mesh, face));
    }
    implied
}

#[cfg(test)]
mod tests {
    use curl_equil_testkit::Random;

    use super::*;
    use crate::lowest::system::Goal;

    #[test]
    fn multigrid_gives_the_projection_of_the_factor_in_few_more_iterations() {
        let mut random = Random::new(1);
        let mesh = random.scramble(&Mesh::unit_cube(8).unwrap(), 0.125);
        let conducts: Vec<_> =
            (0..mesh.cell_count()).map(|cell| mesh.cell_centroid(cell)[0] > 0.25).collect();
        let field =
            Modes::build(&mesh, 1, |cell, modes| modes[0] = mesh.cell_centroid(cell)).unwrap();
        let sequence = ExactSequence::new(1).unwrap();
        let [direct, iterative] = [Strategy::Cholesky, Strategy::Multigrid].map(|strategy| {
            Projection::with_strategy(&mesh, &sequence, &conducts, strategy).unwrap()
        });
        let mut difference = direct.project(&field).unwrap();
        difference.add_scaled(-1.0, &iterative.project(&field).unwrap());
        assert!(difference.norm(&mesh, |_| 1.0) < 1e-9);

        let count = direct.cells.len() * direct.fields.on_faces.len();
        let loads: Vec<_> = (0..count).map(|_| random.between(-1.0, 1.0)).collect();
        let [few, more] = [direct, iterative].map(|projection| {
            projection.system.solve_to(loads.clone(), Goal::relative(1e-10)).unwrap().iterations
        });
        assert!(more < 2 * few, "{more} iterations for {few}");
    }
}
