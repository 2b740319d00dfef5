//! The paper's mixed system (3.11) on each patch, written out. It is the reference for the other
//! methods.
//!
//! Find h in N_p, σ in RT_p and ζ in broken P_p, with h × n = 0 and σ · n = 0 on the Neumann faces
//! that contain the edge, such that for all v, w and φ in the same spaces
//!
//! ```text
//! (μ h, v)    + (σ, curl v)              = (μ H_h, v)
//! (curl h, w)               + (ζ, div w) = (j, w)
//!               (div σ, φ)               = 0.
//! ```

mod bases;
mod system;

use curl_equil_base::{Modes, Projected, Projector, length_squared};
use curl_equil_fem_assembly::{Error, Numbering, PolynomialField};
use curl_equil_mesh::{BoundaryCondition, EdgeId, FaceId, Mesh};
use rayon::prelude::*;

use crate::{Equilibration, Indicators, PatchProblem, schedule};
use bases::Bases;
use system::{Block, SaddlePoint};

/// The literal mixed system on each patch. It gives the same field as [`Patch`](crate::Patch) at
/// many times the cost.
#[derive(Clone, Copy, Debug)]
pub struct Mixed;

/// The three unknowns of the mixed system, defined in the cells of one patch.
#[derive(Clone, Debug)]
pub struct MixedSolution {
    field: PolynomialField,
    curl_multiplier: PolynomialField,
    divergence_multiplier: PolynomialField,
}

impl MixedSolution {
    /// h, the equilibrated field.
    pub fn field(&self) -> &PolynomialField {
        &self.field
    }

    /// σ, the multiplier of the constraint on the curl.
    pub fn curl_multiplier(&self) -> &PolynomialField {
        &self.curl_multiplier
    }

    /// ζ, the multiplier that keeps σ free of divergence, at a reference point of a cell.
    pub fn divergence_multiplier(&self, cell: usize, reference: [f64; 3]) -> Option<f64> {
        self.divergence_multiplier.value(cell, reference).map(|value| value[0])
    }
}

/// The system of one patch, by the cells of the patch in the order of a sweep.
struct PatchSystem<'a> {
    problem: &'a PatchProblem<'a>,
    bases: &'a Bases,
    cells: Vec<usize>,
    /// H_h, of degree p.
    field: Modes,
    /// j, of degree p + 1.
    current: Projected,
    h: Block<'a>,
    sigma: Block<'a>,
    zeta: Block<'a>,
}

/// h, curl h, σ and ζ on a patch. The scalar ζ is the first component of a vector.
struct Solved {
    h: Modes,
    curl_h: Modes,
    sigma: Modes,
    zeta: Modes,
}

/// What the systems of all patches share.
struct Shared<'a> {
    problem: &'a PatchProblem<'a>,
    bases: Bases,
    of_field: Projector,
    of_current: Projector,
}

impl<'a> Shared<'a> {
    fn new(problem: &'a PatchProblem<'a>, edges: &[EdgeId]) -> Result<Self, Error> {
        Ok(Self {
            problem,
            of_field: problem.checked_projector(edges, 0)?,
            of_current: problem.checked_projector(edges, 1)?,
            bases: Bases::new(problem.degree)?,
        })
    }

    /// Samples the fields and numbers the three spaces.
    fn on_patch(&self, edge: EdgeId) -> Result<PatchSystem<'_>, Error> {
        let Self { problem, bases, .. } = self;
        let mesh = problem.mesh();
        let cells: Vec<_> = mesh.edge_patch(edge).cells().collect();
        let is_fixed = |face| is_neumann_at(mesh, edge, face);
        let h =
            Block::first(Numbering::on_cells(mesh, &cells, &bases.nedelec_functions, is_fixed)?);
        let sigma =
            h.followed_by(Numbering::on_cells(mesh, &cells, &bases.flux_functions, is_fixed)?);
        let zeta = sigma.followed_by(Numbering::on_cells(
            mesh,
            &cells,
            &bases.scalar_functions,
            is_fixed,
        )?);
        Ok(PatchSystem {
            problem,
            bases,
            field: problem.field.project_in(mesh, &self.of_field, &cells)?.modes,
            current: problem.current.project_in(mesh, &self.of_current, &cells)?,
            cells,
            h,
            sigma,
            zeta,
        })
    }
}

/// Whether a face is in Γ_N^e: a Neumann face that contains the edge.
fn is_neumann_at(mesh: &Mesh, edge: EdgeId, face: FaceId) -> bool {
    mesh.boundary_condition(face) == Some(BoundaryCondition::Neumann)
        && mesh.face_edges(face).contains(&edge)
}

impl PatchSystem<'_> {
    /// Equation (3.11).
    fn solve(&self) -> Result<Solved, Error> {
        let Self { h, sigma, zeta, .. } = self;
        let mut system = SaddlePoint::new([h, sigma, zeta])?;
        for (i, &cell) in self.cells.iter().enumerate() {
            let basis = self.bases.in_cell(self.problem.mesh(), cell);
            let mu = self.problem.mu(cell);
            // (μ h, v) + (σ, curl v) = (μ H_h, v)
            system.add(i, h, h, basis.mass(mu).as_ref());
            system.add(i, h, sigma, basis.flux_against_curl().transpose());
            system.add_load(i, h, &basis.nedelec.moments(mu, self.field.cell(i)));
            // (curl h, w) + (ζ, div w) = (j, w)
            system.add(i, sigma, h, basis.flux_against_curl().as_ref());
            system.add(i, sigma, zeta, basis.scalar_against_divergence().transpose());
            system.add_load(i, sigma, &basis.fluxes.moments(1.0, self.current.modes.cell(i)));
            // (div σ, φ) = 0
            system.add(i, zeta, sigma, basis.scalar_against_divergence().as_ref());
        }
        self.fields(&system.solve())
    }

    /// The fields with these values of the unknowns.
    fn fields(&self, x: &[f64]) -> Result<Solved, Error> {
        let zeros = || Modes::zeros(self.cells.len(), self.problem.degree + 1);
        let mut solved = Solved { h: zeros()?, curl_h: zeros()?, sigma: zeros()?, zeta: zeros()? };
        for (i, &cell) in self.cells.iter().enumerate() {
            let basis = self.bases.in_cell(self.problem.mesh(), cell);
            basis.nedelec.add_to(solved.h.cell_mut(i), &self.h.gather(i, x));
            basis.curls.add_to(solved.curl_h.cell_mut(i), &self.h.gather(i, x));
            basis.fluxes.add_to(solved.sigma.cell_mut(i), &self.sigma.gather(i, x));
            for (mode, value) in solved.zeta.cell_mut(i).iter_mut().zip(self.zeta.gather(i, x)) {
                mode[0] = value;
            }
        }
        Ok(solved)
    }

    /// h − H_h.
    fn deviation(&self, solved: &Solved) -> Modes {
        let mut deviation = solved.h.clone();
        deviation.add_scaled(-1.0, &self.field);
        deviation
    }

    /// ‖μ^½ (h − H_h)‖² in each cell. Their sum is η_e², equation (3.10).
    fn cell_squares(&self, solved: &Solved) -> Vec<f64> {
        let deviation = self.deviation(solved);
        let square = |(i, &cell): (usize, &usize)| {
            let volume = self.problem.mesh().cell_volume(cell);
            volume * self.problem.mu(cell).mean_square(deviation.cell(i))
        };
        self.cells.iter().enumerate().map(square).collect()
    }

    /// ‖j − j_h^e‖², where curl h is the j_h^e of equation (3.6).
    fn source_defect_squared(&self, solved: &Solved) -> f64 {
        let mut defect = self.current.modes.clone();
        defect.add_scaled(-1.0, &solved.curl_h);
        let square = |(i, &cell): (usize, &usize)| {
            self.problem.mesh().cell_volume(cell) * length_squared(defect.cell(i))
                + self.current.remainders[i]
        };
        self.cells.iter().enumerate().map(square).sum()
    }
}

impl Mixed {
    /// Solves the system on the patch of one edge.
    ///
    /// # Errors
    /// Like [`Equilibration::indicators`], and if the patch has more than 16,000 unknowns.
    pub fn solve(&self, problem: &PatchProblem<'_>, edge: EdgeId) -> Result<MixedSolution, Error> {
        let shared = Shared::new(problem, &[edge])?;
        let system = shared.on_patch(edge)?;
        let Solved { h, sigma, zeta, .. } = system.solve()?;
        let on_patch = |modes| problem.on_patch(edge, modes);
        Ok(MixedSolution {
            field: on_patch(&h)?,
            curl_multiplier: on_patch(&sigma)?,
            divergence_multiplier: on_patch(&zeta)?,
        })
    }
}

impl Equilibration for Mixed {
    fn indicators(
        &self,
        problem: &PatchProblem<'_>,
        edges: Option<&[EdgeId]>,
    ) -> Result<Indicators, Error> {
        let shared = Shared::new(problem, edges.unwrap_or_default())?;
        schedule::run(
            problem,
            edges,
            16,
            || (),
            |(), edges, squares| {
                for &edge in edges {
                    let system = shared.on_patch(edge)?;
                    let solved = system.solve()?;
                    let cell_squares = system.cell_squares(&solved);
                    squares.edges.push(schedule::EdgeSquares {
                        indicator: cell_squares.iter().sum(),
                        source_defect: system.source_defect_squared(&solved),
                    });
                    squares.add_shares(&system.cells, &cell_squares);
                }
                Ok(())
            },
        )
    }

    fn deviations(
        &self,
        problem: &PatchProblem<'_>,
        edges: &[EdgeId],
    ) -> Result<Vec<Modes>, Error> {
        let shared = Shared::new(problem, edges)?;
        let of_edge = |&edge: &EdgeId| {
            let system = shared.on_patch(edge)?;
            Ok(system.deviation(&system.solve()?))
        };
        edges.par_iter().map(of_edge).collect()
    }
}
