//! Writes text, with the cells in their order. The version is 2.2, which the most programs read,
//! unless the groups need 4.1.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};
use std::path::Path;

use curl_equil_mesh::Mesh;

use super::names::{self, Entry};
use crate::groups::Groups;
use crate::{FileError, oriented, write_atomically};

/// Writes a mesh as Gmsh 2.2 text, with its region and face tags as physical groups.
///
/// Reading the file gives the same vertices, to the bit, and the same cells in the same order,
/// each positively oriented. Tag 0 means no group, so a face tagged 0 comes back untagged.
///
/// ```
/// use curl_equil_mesh::Mesh;
/// use curl_equil_mesh_io::{read_mesh, write_gmsh};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("cube.msh");
/// let mesh = Mesh::unit_cube(3)?;
/// write_gmsh(&path, &mesh)?;
/// assert_eq!(read_mesh(&path)?.mesh().vertices(), mesh.vertices());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// If the file cannot be written.
pub fn write_gmsh(path: impl AsRef<Path>, mesh: &Mesh) -> Result<(), FileError> {
    write_groups(path.as_ref(), mesh, &Groups::default(), &Groups::default(), 1.0)
}

/// Takes the mesh's tags as classes of these groups.
pub fn write_groups(
    path: &Path,
    mesh: &Mesh,
    regions: &Groups,
    surfaces: &Groups,
    length_unit: f64,
) -> Result<(), FileError> {
    let points: Vec<_> =
        mesh.vertices().iter().map(|p| p.map(|x| in_unit(x, length_unit))).collect();
    let cells = mesh.regions().iter().enumerate().map(|(c, &tag)| (oriented::cell(mesh, c), tag));
    let cells = Elements::new(regions, cells.collect());
    let faces = Elements::new(surfaces, oriented::tagged_faces(mesh));
    let needs_version_4 = cells.need_version_4() || faces.need_version_4();
    let mut names: Vec<_> = faces.names().chain(cells.names()).collect();
    if needs_version_4 {
        names.extend(faces.negative_tags().chain(cells.negative_tags()));
    }
    write_atomically(path, |out| {
        let version = if needs_version_4 { "4.1" } else { "2.2" };
        writeln!(out, "$MeshFormat\n{version} 0 8\n$EndMeshFormat")?;
        names::write(out, &names)?;
        match needs_version_4 {
            true => write_version_4(out, &points, &cells, &faces),
            false => write_version_2(out, &points, &cells, &faces),
        }?;
        names::write_whole(out, &names)
    })
}

fn write_version_2(
    out: &mut dyn Write,
    points: &[[f64; 3]],
    cells: &Elements<4>,
    faces: &Elements<3>,
) -> io::Result<()> {
    writeln!(out, "$Nodes\n{}", points.len())?;
    for (index, [x, y, z]) in points.iter().enumerate() {
        writeln!(out, "{} {x:?} {y:?} {z:?}", index + 1)?;
    }
    writeln!(out, "$EndNodes\n$Elements\n{}", cells.list.len() + faces.list.len())?;
    cells.write_records(out, 1)?;
    faces.write_records(out, 1 + cells.list.len())?;
    writeln!(out, "$EndElements")
}

/// All nodes are put in the first volume, which keeps their order.
fn write_version_4(
    out: &mut dyn Write,
    points: &[[f64; 3]],
    cells: &Elements<4>,
    faces: &Elements<3>,
) -> io::Result<()> {
    writeln!(out, "$Entities\n0 0 {} {}", faces.entities.len(), cells.entities.len())?;
    faces.write_entities(out, points)?;
    cells.write_entities(out, points)?;
    let count = points.len();
    writeln!(out, "$EndEntities\n$Nodes\n1 {count} 1 {count}\n3 1 0 {count}")?;
    (1..=count).try_for_each(|number| writeln!(out, "{number}"))?;
    points.iter().try_for_each(|[x, y, z]| writeln!(out, "{x:?} {y:?} {z:?}"))?;
    let blocks = cells.runs().count() + faces.runs().count();
    let count = cells.list.len() + faces.list.len();
    writeln!(out, "$EndNodes\n$Elements\n{blocks} {count} 1 {count}")?;
    cells.write_blocks(out, 1)?;
    faces.write_blocks(out, 1 + cells.list.len())?;
    writeln!(out, "$EndElements")
}

/// The tetrahedra or the triangles. Gmsh puts whole entities in groups, so each class is an entity.
struct Elements<'a, const N: usize> {
    groups: &'a Groups,
    /// The vertices of each element, and the position of its entity.
    list: Vec<([usize; N], usize)>,
    /// The groups of each entity, where 0 means none. Entities are numbered from 1.
    entities: Vec<Vec<i32>>,
}

impl<'a, const N: usize> Elements<'a, N> {
    const DIMENSION: usize = N - 1;
    /// Gmsh's code for the kind of element.
    const TYPE: u8 = if N == 4 { 4 } else { 2 };

    fn new(groups: &'a Groups, classified: Vec<([usize; N], i32)>) -> Self {
        let overlaps = groups.overlaps();
        let (mut positions, mut entities) = (BTreeMap::new(), Vec::new());
        let mut entity = |class: i32| {
            *positions.entry(class).or_insert_with(|| {
                entities.push(overlaps.get(&class).map_or(vec![class], |tags| tags.to_vec()));
                entities.len() - 1
            })
        };
        let list =
            classified.into_iter().map(|(vertices, class)| (vertices, entity(class))).collect();
        Self { groups, list, entities }
    }

    /// Version 2 repeats an element for each of its groups, and Gmsh then holds it that often.
    fn need_version_4(&self) -> bool {
        self.entities.iter().any(|tags| tags.len() > 1) || names::are_shared(self.groups)
    }

    fn names(&self) -> impl Iterator<Item = Entry<'a>> {
        self.groups.names.iter().map(|(&tag, name)| Entry { dimension: Self::DIMENSION, tag, name })
    }

    /// Empty names for the negative tags that have none, which would else mean reversed groups.
    fn negative_tags(&self) -> impl Iterator<Item = Entry<'a>> {
        let unnamed = |tag: &i32| *tag < 0 && !self.groups.names.contains_key(tag);
        let tags: BTreeSet<_> = self.entities.iter().flatten().copied().filter(unnamed).collect();
        tags.into_iter().map(|tag| Entry { dimension: Self::DIMENSION, tag, name: "" })
    }

    fn write_records(&self, out: &mut dyn Write, first_number: usize) -> io::Result<()> {
        for (number, (vertices, entity)) in (first_number..).zip(&self.list) {
            write!(out, "{number} {} 2 {} {}", Self::TYPE, self.entities[*entity][0], entity + 1)?;
            write_vertices(out, vertices)?;
        }
        Ok(())
    }

    /// Each entity has its bounding box, its groups, and no bounding entities.
    fn write_entities(&self, out: &mut dyn Write, points: &[[f64; 3]]) -> io::Result<()> {
        let mut boxes = vec![[[f64::INFINITY; 3], [f64::NEG_INFINITY; 3]]; self.entities.len()];
        for (vertices, entity) in &self.list {
            let [low, high] = &mut boxes[*entity];
            for point in vertices.map(|vertex| points[vertex]) {
                *low = [0, 1, 2].map(|axis| low[axis].min(point[axis]));
                *high = [0, 1, 2].map(|axis| high[axis].max(point[axis]));
            }
        }
        for (index, (tags, corners)) in self.entities.iter().zip(boxes).enumerate() {
            let tags = if tags[..] == [0] { &[] } else { &tags[..] };
            write!(out, "{}", index + 1)?;
            corners.as_flattened().iter().try_for_each(|x| write!(out, " {x:?}"))?;
            write!(out, " {}", tags.len())?;
            tags.iter().try_for_each(|tag| write!(out, " {tag}"))?;
            writeln!(out, " 0")?;
        }
        Ok(())
    }

    /// The runs of elements in one entity.
    fn runs(&self) -> impl Iterator<Item = &[([usize; N], usize)]> {
        self.list.chunk_by(|(_, a), (_, b)| a == b)
    }

    fn write_blocks(&self, out: &mut dyn Write, first_number: usize) -> io::Result<()> {
        let mut numbers = first_number..;
        for run in self.runs() {
            let (_, entity) = run[0];
            writeln!(out, "{} {} {} {}", Self::DIMENSION, entity + 1, Self::TYPE, run.len())?;
            for ((vertices, _), number) in run.iter().zip(&mut numbers) {
                write!(out, "{number}")?;
                write_vertices(out, vertices)?;
            }
        }
        Ok(())
    }
}

fn write_vertices(out: &mut dyn Write, vertices: &[usize]) -> io::Result<()> {
    vertices.iter().try_for_each(|vertex| write!(out, " {}", vertex + 1))?;
    writeln!(out)
}

/// `metres / unit`, or the neighbouring number if that scales back to `metres` and prints shorter:
/// what was 0.3 in the file stays 0.3.
fn in_unit(metres: f64, unit: f64) -> f64 {
    let quotient = metres / unit;
    if unit == 1.0 {
        return quotient;
    }
    let candidates = [quotient, quotient.next_down(), quotient.next_up()];
    let exact = candidates.into_iter().filter(|x| x * unit == metres);
    exact.min_by_key(|x| format!("{x:e}").len()).unwrap_or(quotient)
}
