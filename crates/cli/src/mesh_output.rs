//! Meshes and fields as files, in the unit and with the tags of the user's own mesh.

use std::path::Path;

use curl_equil::{BhCurve, MaterialLaw, Mesh, PolynomialField, sample_field};
use curl_equil_mesh_io::{Vtu, write_medit};

use crate::fields::refusal;
use crate::problem::{Materials, Permeability};
use crate::results::Results;
use crate::{Refusal, Result};

/// The mesh in the file's unit, with the tag of the smallest group that holds each cell and face.
fn as_in_file(results: &Results<'_>) -> Result<Mesh> {
    let (mesh, file, unit) =
        (results.mesh, &results.problem.mesh_file, results.problem.length_unit);
    let cells = 0..mesh.cell_count();
    let regions: Vec<_> =
        cells.clone().map(|cell| file.smallest_region(results.ancestor(cell)).tag()).collect();
    let tagged = mesh.faces().filter_map(|face| {
        let class = mesh.face_tag(face)?;
        let holders = file.surfaces().iter().filter(|surface| surface.classes().contains(&class));
        let surface = holders.min_by_key(|surface| surface.faces().len())?;
        Some((mesh.face_vertices(face), surface.tag()))
    });
    let scaled = match unit == 1.0 {
        true => Ok(mesh.clone()),
        false => {
            let vertices: Vec<_> = mesh.vertices().iter().map(|x| x.map(|x| x / unit)).collect();
            Mesh::new(&vertices, &cells.map(|cell| mesh.cell_vertices(cell)).collect::<Vec<_>>())
        }
    };
    let with_tags =
        |mesh: Mesh| mesh.with_regions(&regions)?.with_face_tags(&tagged.collect::<Vec<_>>());
    scaled.and_then(with_tags).map_err(Refusal::new)
}

/// B / H on a curve. It is constant up to the first point, and so has a limit at the origin.
fn secant(curve: &BhCurve, flux_density: f64) -> f64 {
    let size = flux_density.max(curve.points()[1][1]);
    size / curve.magnetic_field([size, 0.0, 0.0])[0]
}

/// Writes the cell means of the fields, the current, the materials and the indicators.
pub fn write_vtu(results: &Results<'_>, materials: &Materials, path: &Path) -> Result<()> {
    let (mesh, cells) = (as_in_file(results)?, 0..results.mesh.cell_count());
    let means = |field: &PolynomialField| {
        cells.clone().filter_map(|cell| field.mean(cell)).collect::<Vec<_>>()
    };
    let (field, flux_density) =
        (means(results.solution.magnetic_field()), means(results.solution.flux_density()));
    let shapes: Vec<_> = cells.clone().map(|cell| mesh.cell_shape_regularity(cell)).collect();
    let posed = materials.on(results.mesh);
    let secant = |cell| Some(secant(results.curve_in(cell)?, results.mean_flux_density_in(cell)));
    let permeability_in = |cell| secant(cell).unwrap_or_else(|| posed.permeability_in(cell));
    let permeability: Vec<_> = cells.clone().map(permeability_in).collect();
    let rows = match &materials.permeability {
        Permeability::Scalars(_) => None,
        Permeability::Tensors(tensors) => {
            let row_in = |cell: usize, row: usize| match secant(cell) {
                Some(mu) => [0, 1, 2].map(|column| if column == row { mu } else { 0.0 }),
                None => tensors[cell][row],
            };
            Some([0, 1, 2].map(|row| cells.clone().map(|c| row_in(c, row)).collect::<Vec<_>>()))
        }
    };
    let potential = results.solution.potential().map(means);
    let current = sample_field(results.mesh, results.current, &[[0.25; 3]])
        .map_err(|error| refusal(error, results.problem, |cell| results.ancestor(cell)))?;
    let mut vtu = Vtu::new(&mesh)
        .cell_scalars("indicator", results.estimate.cell_indicators())
        .cell_vectors("magnetic_field", &field)
        .cell_vectors("flux_density", &flux_density)
        .cell_vectors("current", &current)
        .cell_scalars("permeability", &permeability)
        .cell_scalars("shape_regularity", &shapes);
    for (axis, row) in ["x", "y", "z"].into_iter().zip(rows.iter().flatten()) {
        vtu = vtu.cell_vectors(&format!("permeability_{axis}"), row);
    }
    if let Some((mass, potential)) = materials.mass.as_ref().zip(potential.as_ref()) {
        vtu = vtu.cell_scalars("mass", mass).cell_vectors("potential", potential);
    }
    if let Some(error) = results.error {
        vtu = vtu.cell_scalars("error", error.cells());
    }
    if let Some(bounds) = results.bounds {
        vtu = vtu.cell_scalars("upper_bound_contribution", bounds.cell_contributions());
    }
    vtu.write(path).map_err(Refusal::new)
}

/// Writes the mesh for Gmsh, with its names and overlapping groups, and for Medit.
pub fn write_meshes(results: &Results<'_>, gmsh: &Path, medit: &Path) -> Result<()> {
    results.problem.mesh_file.write_refined(gmsh, results.mesh).map_err(Refusal::new)?;
    write_medit(medit, &as_in_file(results)?).map_err(Refusal::new)
}
