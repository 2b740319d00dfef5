//! `curl-equil info`: what a user must know of a mesh to write a problem file.

use std::path::PathBuf;

use curl_equil_mesh::{FaceId, Mesh};
use curl_equil_mesh_io::MeshFile;
use serde_json::{Map, Value, json};

use crate::mesh_input::{self, interior_count, title};
use crate::report::Report;
use crate::terminal::{self, number, point, table};
use crate::{Refusal, Result, destination};

#[derive(clap::Args)]
pub struct Options {
    /// A mesh of tetrahedra: Gmsh, Medit, Netgen, MFEM, VTU or legacy VTK
    mesh: PathBuf,
    /// Also write the description as JSON
    #[arg(long, value_name = "FILE.json")]
    report: Option<PathBuf>,
    /// The cell array of a VTK file, or the $ElementData of a Gmsh file, that holds the region tags
    #[arg(long, value_name = "NAME")]
    region_array: Option<String>,
}

pub fn run(options: &Options) -> Result<()> {
    destination::check(&[("--report", options.report.as_deref())], &[&options.mesh])?;
    let reader = mesh_input::reader(options.region_array.as_deref());
    let file = reader.read(&options.mesh).map_err(Refusal::new)?;
    let warnings = mesh_input::warnings(&file, file.mesh().find_contact(), 1.0);
    warnings.iter().for_each(terminal::warn);

    let mut report = Report::default();
    let sections = [overview, quality, regions, surfaces].map(|part| part(&file, &mut report));
    report.set("warnings", warnings);
    let name = options.mesh.display();
    terminal::print(format_args!("{name}: {}\n{}", file.format(), sections.join("\n\n")))?;
    options.report.as_deref().map_or(Ok(()), |path| report.write(path))
}

// Each part adds its keys to the report and returns its lines of the summary.

fn overview(file: &MeshFile, report: &mut Report) -> String {
    let mesh = file.mesh();
    let used = (0..mesh.vertices().len()).filter(|&vertex| mesh.vertex_patch(vertex).len() > 0);
    report.set("mesh_format", file.format());
    let mut rows = Vec::new();
    for (key, count) in [
        ("cells", mesh.cell_count()),
        ("vertices", used.count()),
        ("edges", mesh.edge_count()),
        ("faces", mesh.face_count()),
        ("boundary_faces", mesh.boundary_faces().count()),
    ] {
        report.set(key, count);
        rows.push([key.replace('_', " "), count.to_string()]);
    }

    let volume: f64 = (0..mesh.cell_count()).map(|cell| mesh.cell_volume(cell)).sum();
    report.set("volume", volume);
    rows.push(["volume".into(), number(volume)]);

    let (low, high) = mesh.bounding_box();
    report.set("bounding_box", json!({ "low": low, "high": high }));
    rows.push(["bounding box".into(), format!("{} to {}", point(low), point(high))]);

    let topology = mesh.topology();
    let (bodies, handles, cavities) = (topology.bodies(), topology.handles(), topology.cavities());
    report.set("topology", json!({ "bodies": bodies, "handles": handles, "cavities": cavities }));
    rows.push([
        "topology".into(),
        format!("bodies {bodies}, handles {handles}, cavities {cavities}"),
    ]);
    report.set("curved", file.curved());
    report.set("periodic", file.periodic());
    report.set("partial", file.partial());
    table(&rows)
}

fn quality(file: &MeshFile, report: &mut Report) -> String {
    let mesh = file.mesh();
    let mut row = |key: &str, name: &str, measure: fn(&Mesh, usize) -> f64| {
        let mut values: Vec<_> = (0..mesh.cell_count()).map(|c| (measure(mesh, c), c)).collect();
        values.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(b.1.cmp(&a.1)));
        let [(min, _), (median, _), (max, cell)] =
            [0, values.len() / 2, values.len() - 1].map(|rank| values[rank]);
        let (at, cell) = (point(mesh.cell_centroid(cell)), file.cell_number(cell));
        report.set(key, json!({ "min": min, "median": median, "max": max, "max_cell": cell }));
        [name.into(), number(min), number(median), number(max), format!("cell {cell} at {at}")]
    };
    let rows = [
        ["", "min", "median", "max", "max in"].map(String::from),
        row("cell_diameter", "diameter", Mesh::cell_diameter),
        row("shape_regularity", "shape", Mesh::cell_shape_regularity),
    ];
    format!(
        "Cells (shape: diameter over that of the inscribed ball, at best 2.45)\n{}",
        table(&rows)
    )
}

/// The keys of a group: its tag, its name if it has one, and its `sizes`.
fn group<const N: usize>(tag: i32, name: Option<&str>, sizes: [(&str, Value); N]) -> Value {
    let name = name.map(|name| ("name", name.into()));
    [("tag", tag.into())].into_iter().chain(name).chain(sizes).collect()
}

fn regions(file: &MeshFile, report: &mut Report) -> String {
    let mut rows = vec![["tag", "cells", "volume"].map(String::from)];
    let (mut counts, mut details) = (Map::new(), Vec::new());
    for region in file.regions() {
        let (tag, name, cells) = (region.tag(), region.name(), region.cells().len());
        let volume: f64 = region.cells().iter().map(|&cell| file.mesh().cell_volume(cell)).sum();
        counts.insert(tag.to_string(), cells.into());
        details.push(group(tag, name, [("cells", cells.into()), ("volume", volume.into())]));
        rows.push([title(tag, name), cells.to_string(), number(volume)]);
    }
    report.set("regions", counts);
    report.set("region_details", details);
    let members: usize = file.regions().iter().map(|region| region.cells().len()).sum();
    let remark = if members > file.mesh().cell_count() { " (they overlap)" } else { "" };
    format!("Regions{remark}\n{}", table(&rows))
}

fn surfaces(file: &MeshFile, report: &mut Report) -> String {
    let mesh = file.mesh();
    let area = |faces: &[FaceId]| faces.iter().fold(0.0, |sum, &face| sum + mesh.face_area(face));
    let mut rows = vec![["tag", "faces", "area", "position"].map(String::from)];
    let mut details = Vec::new();
    for surface in file.surfaces() {
        let (tag, name, faces) = (surface.tag(), surface.name(), surface.faces());
        let (interior, area) = (interior_count(mesh, faces), area(faces));
        let boundary = faces.len() - interior;
        let position = match (boundary, interior) {
            (_, 0) => "boundary".into(),
            (0, _) => "interior".into(),
            _ => format!("{boundary} on the boundary, {interior} interior"),
        };
        rows.push([title(tag, name), faces.len().to_string(), number(area), position]);
        let sizes = [
            ("boundary_faces", boundary.into()),
            ("interior_faces", interior.into()),
            ("area", area.into()),
        ];
        details.push(group(tag, name, sizes));
    }
    report.set("surfaces", details);

    let bare: Vec<_> = mesh.boundary_faces().filter(|&f| mesh.face_tag(f).is_none()).collect();
    report.set("untagged_boundary", json!({ "faces": bare.len(), "area": area(&bare) }));
    rows.push(["no tag".into(), bare.len().to_string(), number(area(&bare)), "boundary".into()]);
    format!("Surfaces\n{}", table(&rows))
}
