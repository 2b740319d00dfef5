//! The header and the sections that all versions share.

use std::collections::HashSet;
use std::path::Path;

use super::data::{self, ElementData};
use super::partitions::CellPartitions;
use super::version4::Version4;
use super::{names, version2};
use crate::draft::Draft;
use crate::error::{Fault, Parsed};
use crate::groups::SetId;
use crate::scalar::{ByteOrder, Scalar};
use crate::scanner::{Scanner, parse_real};

enum Version {
    /// 2.0 to 2.2, which lay out nodes and elements alike.
    Two(CellPartitions),
    Four(Version4),
}

pub fn read(
    bytes: &[u8],
    name: &Path,
    region_array: Option<&str>,
    draft: &mut Draft,
) -> Parsed<()> {
    let input = &mut Scanner::new(bytes);
    let mut element_data = Vec::new();
    let mut version = None;
    let mut named = HashSet::new();
    let mut has_elements = false;
    while let Some(word) = input.next_word() {
        let Some(section) = word.strip_prefix(b"$") else {
            // Like Gmsh, pass over any text between sections.
            input.line();
            continue;
        };
        input.line();
        let end = [b"$End", section].concat();
        match (section, &mut version) {
            (b"MeshFormat", None) => version = Some(read_header(input, draft)?),
            (b"NOD" | b"NOE", None) => return Err(other_version("1").at(input.mark())),
            (b"Nodes" | b"Elements", None) => return Err(input.unexpected("$MeshFormat", word)),
            (b"PhysicalNames", _) => names::read(input, draft, &mut named)?,
            (b"WholeNames", _) => names::read_whole(input, draft)?,
            (b"Nodes", Some(Version::Two(_))) => version2::read_nodes(input, draft, false)?,
            (b"ParametricNodes", Some(Version::Two(_))) => {
                version2::read_nodes(input, draft, true)?
            }
            (b"Elements", Some(Version::Two(partitions))) => {
                version2::read_elements(input, draft, partitions)?
            }
            (b"Entities", Some(Version::Four(four))) => four.read_entities(input, false)?,
            (b"PartitionedEntities", Some(Version::Four(four))) => four.read_partitions(input)?,
            (b"Nodes", Some(Version::Four(four))) => four.read_nodes(input, draft)?,
            (b"Elements", Some(Version::Four(four))) => four.read_elements(input, draft, &named)?,
            (_, version) => {
                let body = input.take_until(&end)?;
                match section {
                    b"ElementData" => element_data.extend(ElementData::new(body)),
                    b"Periodic" if has_links(body, version.as_ref()) => draft.mark_periodic(),
                    _ => {}
                }
                continue;
            }
        }
        has_elements |= section == b"Elements";
        input.expect(&String::from_utf8_lossy(&end))?;
    }
    match &version {
        None => return Err(Fault::malformed("the file has no $MeshFormat, so it is no Gmsh mesh")),
        _ if !has_elements => {
            return Err(Fault::malformed(
                "the file ends before any $Elements, so it has no tetrahedra; \
                 it is truncated, or was saved before meshing",
            ));
        }
        Some(Version::Two(partitions)) => partitions.report(name, draft),
        Some(Version::Four(four)) => four.partitions.report(draft),
    }
    if !region_array.map_or(Ok(false), |array| data::use_as_tags(&element_data, array, draft))? {
        data::warn_of_tags(&element_data, draft);
    }
    warn_of_lost_tags(draft, matches!(version, Some(Version::Two(_))));
    Ok(())
}

/// Whether `$Periodic` begins with a count other than 0, which version 2 always writes as text.
fn has_links(mut input: Scanner, version: Option<&Version>) -> bool {
    let count = match version {
        _ if input.rest().trim_ascii().is_empty() => Ok(0),
        Some(Version::Four(four)) => input.integer(four.size, "a count"),
        _ => input.text_integer::<usize>("a count"),
    };
    !matches!(count, Ok(0))
}

/// Warns of names in a file whose elements are all in no group.
fn warn_of_lost_tags(draft: &mut Draft, is_version_2: bool) {
    let cells = draft.cells.iter().map(|cell| cell.groups);
    let mut sets = cells.chain(draft.triangles.iter().map(|triangle| triangle.groups));
    let has_names = !(draft.regions.names.is_empty() && draft.surfaces.names.is_empty());
    if has_names && !draft.cells.is_empty() && sets.all(|set| set == SetId::EMPTY) {
        let cause = match is_version_2 {
            true => {
                "Gmsh drops the tags from version 2.2 when Mesh.SaveAll (-save_all) is set, \
                 so save without it, or as version 4.1"
            }
            false => "$Entities should give their tags, so save the mesh again from its model",
        };
        draft.warnings.push(format!(
            "the file names physical groups but puts no element in them, \
             and every cell is in region 0; {cause}"
        ));
    }
}

fn other_version(version: &str) -> Fault {
    Fault::unsupported(format!(
        "Gmsh format version {version} is not read; \
         save it as 4.1 or 2.2, for example with `gmsh OLD.msh -save -format msh41 -o NEW.msh`"
    ))
}

/// meshio takes the version "4", as Gmsh wrote it, to mean 4.1.
fn binary_version_4_0() -> Fault {
    Fault::unsupported(
        "Gmsh format version 4.0 is not read, and Gmsh itself no longer opens its binary form; \
         mesh the geometry again and save it as 4.1 or 2.2, or make the file's second line begin \
         with \"4.0\" and run `meshio convert OLD.msh NEW.msh --output-format gmsh22`",
    )
}

fn read_header(input: &mut Scanner, draft: &mut Draft) -> Parsed<Version> {
    let word = input.word("the format version")?;
    let number = parse_real(word).ok_or_else(|| input.unexpected("the format version", word))?;
    if number == 4.0 && input.peek_word() == Some(b"1") {
        return Err(binary_version_4_0().at(input.mark()));
    } else if !((2.0..=2.2).contains(&number) || number == 4.1) {
        return Err(other_version(&format!("{number:?}")).at(input.mark()));
    }
    let binary = input.text_integer::<u8>("0 for text or 1 for binary")? != 0;
    // The size of a real number in version 2, and of a count or a number in version 4.
    let size = match (input.text_integer::<u8>("the data size")?, binary) {
        (8, _) | (_, false) => Scalar::U64,
        (4, _) if number == 4.1 => Scalar::U32,
        (size, _) => {
            return Err(input.malformed(format!("a data size of {size} bytes is not valid")));
        }
    };
    if binary {
        input.line();
        input.binary = Some(match input.take(4, "the byte-order mark")? {
            [1, 0, 0, 0] => ByteOrder::Little,
            [0, 0, 0, 1] => ByteOrder::Big,
            other => return Err(input.unexpected("the binary number 1", other)),
        });
    }
    draft.format = format!("Gmsh {number:.1} {}", if binary { "binary" } else { "text" });
    Ok(if number == 4.1 {
        Version::Four(Version4::new(size))
    } else {
        Version::Two(CellPartitions::default())
    })
}
