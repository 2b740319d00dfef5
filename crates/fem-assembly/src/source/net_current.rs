//! The current that one conductor carries round its hole, or from one terminal to another.
//!
//! The conductor is taken as a mesh of its own. Each loop θ of its [`Gauge`] then belongs to a
//! cross-section, and ∫ j · θ is the current through it. A current that leaks differs from one
//! section to the next. With θ made orthogonal to gradients, the integral is a mean over all.

use std::sync::Arc;

use curl_equil_base::vector::dot;
use curl_equil_base::{Modes, dense, modes_at};
use curl_equil_mesh::{BoundaryCondition, Mesh};
use curl_equil_polynomial_basis::{FaceQuadrature, ReferenceCell};

use crate::lowest::gauge::Gauge;
use crate::lowest::setup::{Setup, Strategy, Usage};
use crate::solve::kernel::Kernel;
use crate::source::submesh::Submesh;

/// The net current of a conductor before and after the correction: through the section that has
/// most, or else what enters by the Dirichlet boundary. `None` if it has neither a hole nor a
/// terminal, or is so pinched that it is no mesh.
pub(super) fn net_currents(
    mesh: &Mesh,
    cells: &[usize],
    before: &Modes,
    after: &Modes,
) -> Option<[f64; 2]> {
    let is_terminal = |face| mesh.boundary_condition(face) == Some(BoundaryCondition::Dirichlet);
    let own = Submesh::new(mesh, cells, is_terminal)?.mesh;
    let gauge = Gauge::new(&own, BoundaryCondition::Dirichlet);
    if gauge.loops.is_empty() {
        return Some([entering(mesh, cells, before)?, entering(mesh, cells, after)?]);
    }
    let means = [before, after]
        .map(|current| Modes::new(0, cells.iter().map(|&cell| current.cell(cell)[0]).collect()));
    let setup = Arc::new(Setup::new(&own, cells.len(), Strategy::Automatic, Usage::FewSolves));
    let kernel = Kernel::new(&setup, &Arc::new(gauge), |_| 1.0).ok()?;
    let before = kernel.loop_products(&means[0]).ok()?;
    let after = kernel.loop_products(&means[1]).ok()?;
    let most = (0..after.len()).max_by(|&a, &b| after[a].abs().total_cmp(&after[b].abs()))?;
    Some([before[most].abs(), after[most].abs()])
}

/// ½ Σ_F |∫_F j · n| over the Dirichlet faces of the cells, if they have any.
fn entering(mesh: &Mesh, cells: &[usize], current: &Modes) -> Option<f64> {
    let rule = FaceQuadrature::new(current.degree()).ok()?;
    let face_means = [0, 1, 2, 3].map(|face| {
        let points: Vec<_> =
            rule.points().iter().map(|&at| ReferenceCell::face_point(face, at)).collect();
        dense::times(modes_at(current.degree(), &points).transpose(), rule.weights())
    });
    let mut total = None;
    for &cell in cells {
        for (face, means) in mesh.cell_faces(cell).into_iter().zip(&face_means) {
            if mesh.boundary_condition(face) == Some(BoundaryCondition::Dirichlet) {
                let normal = mesh.face_normal(face);
                let terms = current.cell(cell).iter().zip(means).map(|(&j, m)| m * dot(j, normal));
                *total.get_or_insert(0.0) += 0.5 * mesh.face_area(face) * terms.sum::<f64>().abs();
            }
        }
    }
    total
}
