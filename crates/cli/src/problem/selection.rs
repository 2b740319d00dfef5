//! From tags, names and conditions to cells and faces.

use curl_equil_mesh::Mesh;
use curl_equil_mesh::internal::scale;
use curl_equil_mesh_io::{MeshFile, Region};
use unicode_normalization::UnicodeNormalization;

use super::settings::{Label, Settings};
use crate::formula::Program;
use crate::mesh_input::{interior_count, title};
use crate::suggest::closest;
use crate::terminal::{point, quoted};
use crate::{Placed, Result};

/// The most groups that one message lists.
const LISTED: usize = 40;

/// The positions in `groups`, given by tag and name, of those that `label` means.
fn find(label: &Placed<Label>, groups: &[(i32, Option<&str>)], kind: &str) -> Result<Vec<usize>> {
    let all = 0..groups.len();
    let tagged = |tag: i64| all.clone().filter(|&i| i64::from(groups[i].0) == tag).collect();
    let (found, written): (Vec<_>, _) = match &label.value {
        Label::All => return Ok(all.collect()),
        Label::Tag(tag) => (tagged(*tag), tag.to_string()),
        Label::Name(name) => {
            let mut named: Vec<_> = all.clone().filter(|&i| groups[i].1 == Some(name)).collect();
            if named.is_empty() {
                // Editors differ in how they encode accents and spaces that look the same, and the
                // reader drops the blanks that pad a name.
                let looks_same = |other: &str| other.nfkc().eq(name.trim().nfkc());
                named.extend(all.clone().filter(|&i| groups[i].1.is_some_and(looks_same)));
            }
            match name.parse() {
                Ok(tag) if named.is_empty() => (tagged(tag), quoted(name)),
                _ => (named, quoted(name)),
            }
        }
    };
    if !found.is_empty() {
        return Ok(found);
    }
    let listed: Vec<_> = groups.iter().take(LISTED).map(|&(tag, name)| title(tag, name)).collect();
    let mut message = format!("the mesh has no {kind} {written}; ");
    message += &match groups.len() {
        0 => "it has none, so choose faces with \"all\" or `neumann_where`".into(),
        1..=LISTED => format!("it has {}", listed.join(", ")),
        _ => format!("it has {} and more, which `curl-equil info` lists", listed.join(", ")),
    };
    if let Label::Name(name) = &label.value
        && let Some(meant) = closest(name, groups.iter().filter_map(|group| group.1).chain(["all"]))
    {
        message += &format!("; did you mean {}?", quoted(meant));
    }
    Err(label.place.refusal(message))
}

/// The regions that any of `labels` means, each once.
pub(super) fn regions<'a>(file: &'a MeshFile, labels: &[Placed<Label>]) -> Result<Vec<&'a Region>> {
    let groups: Vec<_> = file.regions().iter().map(|r| (r.tag(), r.name())).collect();
    let mut chosen = std::collections::BTreeSet::new();
    for label in labels {
        chosen.extend(find(label, &groups, "region")?);
    }
    Ok(chosen.into_iter().map(|index| &file.regions()[index]).collect())
}

/// A cell in the user's numbering, with a region that holds it.
pub(super) fn describe_cell(file: &MeshFile, cell: usize) -> String {
    let region = file.smallest_region(cell);
    format!("cell {} of region {}", file.cell_number(cell), title(region.tag(), region.name()))
}

/// The bounding box in the mesh file's unit, as the end of a message.
pub(super) fn extent(mesh: &Mesh, length_unit: f64) -> String {
    let (low, high) = mesh.bounding_box();
    let [low, high] = [low, high].map(|corner| point(scale(length_unit.recip(), corner)));
    format!("coordinates are in the unit of the mesh file, which spans {low} to {high}")
}

/// Applies `[boundary]` to a mesh with the faces of `file`.
pub(super) fn with_neumann(mesh: Mesh, settings: &Settings, file: &MeshFile) -> Result<Mesh> {
    let groups: Vec<_> = file.surfaces().iter().map(|s| (s.tag(), s.name())).collect();
    let mut chosen = vec![false; mesh.face_count()];
    for label in &settings.neumann {
        if matches!(label.value, Label::All) {
            chosen.fill(true);
            continue;
        }
        for surface in find(label, &groups, "surface")?.into_iter().map(|i| &file.surfaces()[i]) {
            if let interior @ 1.. = interior_count(&mesh, surface.faces()) {
                return Err(label.place.refusal(format!(
                    "surface {} takes no boundary condition: {interior} of its {} faces are \
                     interior; name only outer surfaces, or use `neumann_where`",
                    title(surface.tag(), surface.name()),
                    surface.faces().len(),
                )));
            }
            surface.faces().iter().for_each(|face| chosen[face.index()] = true);
        }
    }
    if let Some(condition) = &settings.neumann_where {
        choose_where(&mesh, condition, settings.metres(), &mut chosen)?;
    }
    Ok(mesh.with_neumann_where(|_, face| chosen[face.index()]))
}

fn choose_where(
    mesh: &Mesh,
    condition: &Placed<Program<1>>,
    length_unit: f64,
    chosen: &mut [bool],
) -> Result<()> {
    let centroids: Vec<_> = mesh.boundary_faces().map(|face| mesh.face_centroid(face)).collect();
    let mut verdicts = vec![[0.0]; centroids.len()];
    condition.value.evaluate(&centroids, &mut verdicts);
    if let Some(bad) = verdicts.iter().position(|[verdict]| verdict.is_nan()) {
        return Err(condition.place.refusal(format!(
            "`neumann_where` is undefined at (x, y, z) = {}: it compares a NaN",
            point(scale(length_unit.recip(), centroids[bad])),
        )));
    }
    if !verdicts.contains(&[1.0]) {
        return Err(condition.place.refusal(format!(
            "`neumann_where` holds at the centroid of no boundary face; {}",
            extent(mesh, length_unit),
        )));
    }
    for (face, [verdict]) in mesh.boundary_faces().zip(verdicts) {
        chosen[face.index()] |= verdict == 1.0;
    }
    Ok(())
}
