//! Where a flux density fails to be the curl of a conforming potential.

use curl_equil_base::vector::{add, dot, scale, sub};
use curl_equil_fem_assembly::{Error, PolynomialField};
use curl_equil_mesh::{BoundaryCondition, FaceId, Mesh};
use curl_equil_polynomial_basis::{CellMap, Quadrature};
use rayon::prelude::*;

use crate::bounds::context::Context;
use crate::marking::largest;
use crate::{Defect, length};

/// Local defects below this share of the distance from a conforming curl do not explain it.
const EXPLAINS: f64 = 1e-3;
/// Barycentric coordinates on a face.
const ON_FACE: [[f64; 3]; 3] = [[0.62, 0.27, 0.11], [0.13, 0.58, 0.29], [0.24, 0.15, 0.61]];

/// The largest kind of defect, and its worst cell.
pub(super) struct Located {
    pub defect: Defect,
    pub cell: usize,
}

/// `gaps` is the energy distance of each cell from
/// the nearest conforming curl.
pub(super) fn locate(
    context: &Context<'_>,
    flux_density: &PolynomialField,
    gaps: &[f64],
) -> Result<Located, Error> {
    let mesh = context.mesh;
    let rule = Quadrature::new(2)?;
    let in_energy = |size: &(dyn Fn(usize) -> f64 + Sync)| -> Vec<f64> {
        let weight = |cell: usize| (mesh.cell_volume(cell) / context.mu(cell).mean()).sqrt();
        (0..mesh.cell_count()).into_par_iter().map(|cell| weight(cell) * size(cell)).collect()
    };
    let on_faces = |condition: Option<BoundaryCondition>| {
        in_energy(&|cell| {
            let faces = mesh.cell_faces(cell).into_iter();
            let chosen = faces.filter(|&face| mesh.boundary_condition(face) == condition);
            chosen.map(|face| normal_jump(mesh, flux_density, face)).sum()
        })
    };
    let on_walls = match context.walls.potential {
        Some(_) => Vec::new(),
        None => on_faces(Some(BoundaryCondition::Dirichlet)),
    };
    let kinds = [
        (Defect::OnDirichletFaces, on_walls),
        (Defect::AcrossFaces, on_faces(None)),
        (Defect::InsideCells, in_energy(&|cell| divergence(mesh, flux_density, &rule, cell))),
    ];
    let worst = kinds.iter().max_by(|(_, a), (_, b)| length(a).total_cmp(&length(b)));
    Ok(match worst.filter(|(_, sizes)| length(sizes) > EXPLAINS * length(gaps)) {
        Some((defect, sizes)) => Located { defect: *defect, cell: largest(sizes, 1)[0] },
        None if context.has_mass => {
            Located { defect: Defect::OfPotential, cell: largest(gaps, 1)[0] }
        }
        None => Located { defect: Defect::ThroughHandle, cell: largest(gaps, 1)[0] },
    })
}

/// The largest |[B · n]| at a few points of a face.
fn normal_jump(mesh: &Mesh, field: &PolynomialField, face: FaceId) -> f64 {
    let corners = mesh.face_vertices(face).map(|vertex| mesh.vertices()[vertex]);
    let (first, second) = mesh.face_cells(face);
    let jump = |lambda: [f64; 3]| {
        let point = (0..3).map(|k| scale(lambda[k], corners[k])).fold([0.0; 3], add);
        let value = |cell: usize| {
            field.value(cell, CellMap::new(mesh.cell_corners(cell)).reference_point(point))
        };
        let sides = [value(first), second.and_then(value)].map(Option::unwrap_or_default);
        dot(sub(sides[0], sides[1]), mesh.face_normal(face)).abs()
    };
    ON_FACE.map(jump).into_iter().fold(0.0, f64::max)
}

/// The largest |div B| at the rule's points, times the cell's inner size.
fn divergence(mesh: &Mesh, field: &PolynomialField, rule: &Quadrature, cell: usize) -> f64 {
    const STEP: f64 = 1e-5;
    let map = CellMap::new(mesh.cell_corners(cell));
    let at = |point: [f64; 3]| {
        let along = |axis: [f64; 3]| {
            let value = |step| field.value(cell, add(point, scale(step, axis))).unwrap_or_default();
            dot(sub(value(STEP), value(-STEP)), map.covariant(axis)) / (2.0 * STEP)
        };
        [[1., 0., 0.], [0., 1., 0.], [0., 0., 1.]].map(along).iter().sum::<f64>().abs()
    };
    let inner_size = mesh.cell_volume(cell) / mesh.cell_diameter(cell).powi(2);
    inner_size * rule.points().iter().map(|&point| at(point)).fold(0.0, f64::max)
}
