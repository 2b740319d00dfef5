//! The sweep as Theorem 3.2 of the paper states it, one cell at a time: the reference for
//! `sweep.rs`.
//!
//! With h_j = H_h + w_j, equation (3.2) asks in each cell for the least w_j with the curl
//! j_h^e − curl H_h and given traces. That is the extension of Proposition 6.2.

use curl_equil_base::vector::{add, norm, sub};
use curl_equil_fem_assembly::{PolynomialField, Solver};
use curl_equil_mesh::{BoundaryCondition, EdgeId, FaceId, Mesh, PatchKind};
use curl_equil_polynomial_basis::CellMap;
use curl_equil_testkit::Random;

use crate::{Equilibration, Extension, Mixed, PatchProblem, Sweep, extend_in_cell};

fn value_at(mesh: &Mesh, field: &PolynomialField, cell: usize, x: [f64; 3]) -> [f64; 3] {
    field.value(cell, CellMap::new(mesh.cell_corners(cell)).reference_point(x)).unwrap()
}

/// Equation (3.2): w_j = h_j − H_h in each cell of the patch, in turn.
fn sweep(problem: &PatchProblem<'_>, given: &PolynomialField, edge: EdgeId) -> Vec<Extension> {
    let mesh = problem.mesh();
    let patch = mesh.edge_patch(edge);
    let cells: Vec<_> = patch.cells().collect();
    // The mixed system's h has the curl j_h^e of equation (3.6).
    let deviation = Mixed.deviations(problem, &[edge]).unwrap().remove(0);
    let curl = problem.on_patch(edge, &deviation).unwrap().curl(mesh).unwrap();

    let mut swept: Vec<Extension> = Vec::new();
    for (j, &cell) in cells.iter().enumerate() {
        let earlier = |face: FaceId| (0..j).find(|&i| mesh.cell_faces(cells[i]).contains(&face));
        let is_neumann = |face| mesh.boundary_condition(face) == Some(BoundaryCondition::Neumann);
        let held: Vec<_> = patch
            .radial_faces()
            .filter(|face| mesh.cell_faces(cell).contains(face))
            .filter(|&face| is_neumann(face) || earlier(face).is_some())
            .collect();
        let h = |i: usize, x| {
            add(value_at(mesh, given, cells[i], x), value_at(mesh, swept[i].field(), cells[i], x))
        };
        // h_j has the trace of an earlier cell's h, or none on a Neumann face.
        let trace = |face, x| {
            sub(earlier(face).map_or([0.0; 3], |i| h(i, x)), value_at(mesh, given, cell, x))
        };
        let w = extend_in_cell(mesh, cell, &held, problem.degree, &curl, &trace).unwrap();
        swept.push(w);
    }
    swept
}

/// Equation (3.12): η_e² = Σ μ ‖w_j‖².
fn indicator(problem: &PatchProblem<'_>, edge: EdgeId, swept: &[Extension]) -> f64 {
    let cells = problem.mesh().edge_patch(edge).cells();
    cells.zip(swept).map(|(cell, w)| problem.mu(cell).mean() * w.norm().powi(2)).sum::<f64>().sqrt()
}

#[test]
fn the_fast_sweep_equals_the_plain_one_on_every_kind_of_patch() {
    use PatchKind::{Dirichlet, Interior, Neumann};
    let mut random = Random::new(7);
    let mesh = random.scramble(&Mesh::unit_cube(2).unwrap(), 0.5);
    let mesh = mesh.with_neumann_where(|mesh, face| matches!(mesh.face_tag(face), Some(1 | 3)));
    let mu: Vec<_> = (0..mesh.cell_count()).map(|_| random.between(1.0, 100.0)).collect();
    let mut edges = Vec::new();
    for kind in [Interior, Dirichlet, Neumann, PatchKind::Mixed] {
        let mut of_kind: Vec<_> =
            mesh.edges().filter(|&edge| mesh.edge_patch(edge).kind() == kind).collect();
        of_kind.sort_by_key(|&edge| mesh.edge_patch(edge).cells().len());
        edges.extend([0, of_kind.len() / 2, of_kind.len() - 1].map(|i| of_kind[i]));
    }
    let current = |[x, y, _]: [f64; 3]| [0.0, 0.0, (x + 2.0 * y).cos()];
    for p in 0..=2 {
        let solution = Solver::new(&mesh, p).permeability(&mu).solve(&current).unwrap();
        let given = solution.magnetic_field();
        let problem = PatchProblem::new(&mesh, p, given, &current).permeability(&mu);
        let fast = Sweep.indicators(&problem, Some(&edges)).unwrap();
        for (&edge, &found) in edges.iter().zip(&fast.edges) {
            let swept = sweep(&problem, given, edge);
            let expected = indicator(&problem, edge, &swept);
            assert!((found - expected).abs() < 1e-10 * expected, "p = {p}: {found} for {expected}");

            let field = Sweep.field(&problem, edge).unwrap();
            for (cell, w) in mesh.edge_patch(edge).cells().zip(&swept) {
                let at = |field: &PolynomialField| field.value(cell, [0.1, 0.2, 0.3]).unwrap();
                let gap = sub(at(&field), add(at(given), at(w.field())));
                assert!(norm(gap) < 1e-10 * expected, "p = {p}, cell {cell}: {gap:?}");
            }
        }
    }
}
