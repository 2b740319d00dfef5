//! From tags, names and conditions to cells and faces.

use std::collections::BTreeSet;

use curl_equil_mesh::internal::scale;
use curl_equil_mesh::{FaceId, Mesh};
use curl_equil_mesh_io::{MeshFile, Region, Surface};
use unicode_normalization::UnicodeNormalization;

use super::settings::WallChoice;
use super::values::Label;
use crate::formula::Program;
use crate::mesh_input::{interior_count, title};
use crate::suggest::closest;
use crate::terminal::{point, quoted};
use crate::{Placed, Result};

/// The most groups that one message lists.
const LISTED: usize = 40;
const NO_SURFACES: &str = "it has none, so save it with tagged triangles; walls can also be chosen \
    with \"all\", `neumann_where` or `open_where`";

/// The two kinds of group in a mesh file.
#[derive(Clone, Copy)]
enum Kind {
    Region,
    Surface,
}

impl Kind {
    fn word(self) -> &'static str {
        match self {
            Self::Region => "region",
            Self::Surface => "surface",
        }
    }

    /// The tag and name of each group of this kind.
    fn groups(self, file: &MeshFile) -> Vec<(i32, Option<&str>)> {
        match self {
            Self::Region => file.regions().iter().map(|r| (r.tag(), r.name())).collect(),
            Self::Surface => file.surfaces().iter().map(|s| (s.tag(), s.name())).collect(),
        }
    }
}

/// The positions in `groups`, given by tag and name, of those that `label` means.
fn matching(label: &Label, groups: &[(i32, Option<&str>)]) -> Vec<usize> {
    let all = 0..groups.len();
    let tagged = |tag: i64| all.clone().filter(|&i| i64::from(groups[i].0) == tag).collect();
    match label {
        Label::All => all.collect(),
        Label::Tag(tag) => tagged(*tag),
        Label::Name(name) => {
            let mut named: Vec<_> = all.clone().filter(|&i| groups[i].1 == Some(name)).collect();
            if named.is_empty() {
                // Editors differ in how they encode accents and spaces that look the same, and the
                // reader drops the blanks that pad a name.
                let looks_same = |other: &str| other.nfkc().eq(name.trim().nfkc());
                named.extend(all.clone().filter(|&i| groups[i].1.is_some_and(looks_same)));
            }
            match name.parse() {
                Ok(tag) if named.is_empty() => tagged(tag),
                _ => named,
            }
        }
    }
}

/// The positions among the file's groups of a kind of those that `label` means.
fn find(label: &Placed<Label>, file: &MeshFile, kind: Kind) -> Result<Vec<usize>> {
    let groups = kind.groups(file);
    let found = matching(&label.value, &groups);
    if !found.is_empty() {
        return Ok(found);
    }
    let listed: Vec<_> = groups.iter().take(LISTED).map(|&(tag, name)| title(tag, name)).collect();
    let written = match &label.value {
        Label::All => "at all".into(),
        Label::Tag(tag) => tag.to_string(),
        Label::Name(name) => quoted(name),
    };
    let (other, mix_up) = match kind {
        Kind::Region => (Kind::Surface, ": that is a surface, and a volume is needed here"),
        Kind::Surface => (Kind::Region, ": that is a volume, and a surface is needed here"),
    };
    let mix_up = if matching(&label.value, &other.groups(file)).is_empty() { "" } else { mix_up };
    let mut message = format!("the mesh has no {} {written}{mix_up}; ", kind.word());
    message += &match groups.len() {
        0 => NO_SURFACES.into(),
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

fn find_all(labels: &[Placed<Label>], file: &MeshFile, kind: Kind) -> Result<BTreeSet<usize>> {
    let mut chosen = BTreeSet::new();
    for label in labels {
        chosen.extend(find(label, file, kind)?);
    }
    Ok(chosen)
}

/// The regions that any of `labels` means, each once.
pub(super) fn regions<'a>(file: &'a MeshFile, labels: &[Placed<Label>]) -> Result<Vec<&'a Region>> {
    let chosen = find_all(labels, file, Kind::Region)?;
    Ok(chosen.into_iter().map(|index| &file.regions()[index]).collect())
}

/// The cells of those regions, in ascending order.
pub(super) fn cells(file: &MeshFile, labels: &[Placed<Label>]) -> Result<Vec<usize>> {
    Ok(united(regions(file, labels)?.iter().map(|region| region.cells())))
}

/// The members of any of the lists, each once and in ascending order.
pub(super) fn united<'a, T: Copy + Ord + 'a>(lists: impl Iterator<Item = &'a [T]>) -> Vec<T> {
    let mut all: Vec<_> = lists.flatten().copied().collect();
    all.sort_unstable();
    all.dedup();
    all
}

/// The surfaces that any of `labels` means, each once.
pub(super) fn surfaces<'a>(
    file: &'a MeshFile,
    labels: &[Placed<Label>],
) -> Result<Vec<&'a Surface>> {
    let chosen = find_all(labels, file, Kind::Surface)?;
    Ok(chosen.into_iter().map(|index| &file.surfaces()[index]).collect())
}

/// A cell in the user's numbering, with a region that holds it.
pub(super) fn describe_cell(file: &MeshFile, cell: usize) -> String {
    let region = file.smallest_region(cell);
    format!("cell {} of region {}", file.cell_number(cell), title(region.tag(), region.name()))
}

/// The same with a point in or on it, which is given in metres.
pub(super) fn describe_spot(
    file: &MeshFile,
    cell: usize,
    at: [f64; 3],
    length_unit: f64,
) -> String {
    format!("{}, near {}", describe_cell(file, cell), point(scale(length_unit.recip(), at)))
}

/// The bounding box in the mesh file's unit, as the end of a message.
pub(super) fn extent(mesh: &Mesh, length_unit: f64) -> String {
    let (low, high) = mesh.bounding_box();
    let [low, high] = [low, high].map(|corner| point(scale(length_unit.recip(), corner)));
    format!("coordinates are in the unit of the mesh file, which spans {low} to {high}")
}

/// The walls that a choice means, in ascending order, on a mesh with the faces of `file`. "all"
/// means those for which `is_free` holds.
pub(super) fn walls(
    choice: &WallChoice,
    file: &MeshFile,
    mesh: &Mesh,
    length_unit: f64,
    is_free: impl Fn(FaceId) -> bool,
) -> Result<Vec<FaceId>> {
    let mut chosen = vec![false; mesh.face_count()];
    for label in &choice.labels {
        if matches!(label.value, Label::All) {
            mesh.boundary_faces().for_each(|face| chosen[face.index()] |= is_free(face));
            continue;
        }
        for surface in surfaces(file, std::slice::from_ref(label))? {
            if let interior @ 1.. = interior_count(mesh, surface.faces()) {
                return Err(label.place.refusal(format!(
                    "surface {} takes no boundary condition: {interior} of its {} faces are \
                     interior; name only outer surfaces, or use `{}_where`",
                    title(surface.tag(), surface.name()),
                    surface.faces().len(),
                    choice.key,
                )));
            }
            surface.faces().iter().for_each(|face| chosen[face.index()] = true);
        }
    }
    if let Some(condition) = &choice.condition {
        choose_where(mesh, choice.key, condition, length_unit, &mut chosen)?;
    }
    Ok(mesh.faces().filter(|face| chosen[face.index()]).collect())
}

fn choose_where(
    mesh: &Mesh,
    key: &str,
    condition: &Placed<Program<1>>,
    length_unit: f64,
    chosen: &mut [bool],
) -> Result<()> {
    let centroids: Vec<_> = mesh.boundary_faces().map(|face| mesh.face_centroid(face)).collect();
    let mut verdicts = vec![[0.0]; centroids.len()];
    condition.value.evaluate(&centroids, &mut verdicts);
    if let Some(bad) = verdicts.iter().position(|[verdict]| verdict.is_nan()) {
        return Err(condition.place.refusal(format!(
            "`{key}_where` is undefined at (x, y, z) = {}: it compares a NaN",
            point(scale(length_unit.recip(), centroids[bad])),
        )));
    }
    if !verdicts.contains(&[1.0]) {
        return Err(condition.place.refusal(format!(
            "`{key}_where` holds at the centroid of no boundary face; {}",
            extent(mesh, length_unit),
        )));
    }
    for (face, [verdict]) in mesh.boundary_faces().zip(verdicts) {
        chosen[face.index()] |= verdict == 1.0;
    }
    Ok(())
}
