//! Reads Medit files. Nodes count from 1, and each record ends with its tag.

use crate::draft::{Draft, HEXAHEDRA, PRISMS, PYRAMIDS, Shape, other_cells, other_dimension};
use crate::error::{Fault, Parsed};
use crate::scalar::{ByteOrder, Scalar};
use crate::scanner::Scanner;

#[derive(Clone, Copy)]
enum Section {
    Dimension,
    Vertices,
    /// Elements of a shape, with their number of nodes.
    Elements(Shape, usize),
    /// Cells that are refused, by name.
    Refused(&'static str),
    /// Pairs of linked nodes or elements, of which only the count is read.
    Periodic,
    End,
}

/// Each section that is not skipped, with its keyword in text and its code in binary files.
const SECTIONS: [(&str, i32, Section); 29] = [
    ("Dimension", 3, Section::Dimension),
    ("Vertices", 4, Section::Vertices),
    ("Triangles", 6, Section::Elements(Shape::Triangle, 3)),
    ("TrianglesP2", 24, Section::Elements(Shape::Triangle, 6)),
    ("TrianglesP3", 90, Section::Elements(Shape::Triangle, 10)),
    ("TrianglesP4", 91, Section::Elements(Shape::Triangle, 15)),
    ("Quadrilaterals", 7, Section::Elements(Shape::Polygon, 4)),
    ("Tetrahedra", 8, Section::Elements(Shape::Tetrahedron(1), 4)),
    ("TetrahedraP2", 30, Section::Elements(Shape::Tetrahedron(2), 10)),
    ("TetrahedraP3", 96, Section::Elements(Shape::Tetrahedron(3), 20)),
    ("TetrahedraP4", 97, Section::Elements(Shape::Tetrahedron(4), 35)),
    ("Prisms", 9, Section::Refused(PRISMS)),
    ("Pentahedra", 9, Section::Refused(PRISMS)),
    ("PrismsP2", 86, Section::Refused(PRISMS)),
    ("PrismsP3", 102, Section::Refused(PRISMS)),
    ("PrismsP4", 103, Section::Refused(PRISMS)),
    ("Hexahedra", 10, Section::Refused(HEXAHEDRA)),
    ("Hexaedra", 10, Section::Refused(HEXAHEDRA)),
    ("HexahedraQ2", 33, Section::Refused(HEXAHEDRA)),
    ("HexahedraQ3", 98, Section::Refused(HEXAHEDRA)),
    ("HexahedraQ4", 99, Section::Refused(HEXAHEDRA)),
    ("Pyramids", 49, Section::Refused(PYRAMIDS)),
    ("PyramidsP2", 87, Section::Refused(PYRAMIDS)),
    ("PyramidsP3", 100, Section::Refused(PYRAMIDS)),
    ("PyramidsP4", 101, Section::Refused(PYRAMIDS)),
    ("PeriodicVertices", 82, Section::Periodic),
    ("PeriodicEdges", 83, Section::Periodic),
    ("PeriodicTriangles", 84, Section::Periodic),
    ("End", 54, Section::End),
];

/// The keywords with which ParMmg lists the processes that share a cut with this file's.
const COMMUNICATORS: [&[u8]; 2] =
    [b"ParallelVertexCommunicators", b"ParallelTriangleCommunicators"];

/// The types of a binary file's numbers, which depend on its version.
struct Layout {
    real: Scalar,
    integer: Scalar,
    position: Scalar,
}

pub fn read(bytes: &[u8], draft: &mut Draft) -> Parsed<()> {
    let mut input = Scanner::with_comments(bytes);
    input.binary = match bytes {
        [1, 0, 0, 0, ..] => Some(ByteOrder::Little),
        [0, 0, 0, 1, ..] => Some(ByteOrder::Big),
        _ => None,
    };
    match input.binary {
        Some(_) => read_binary(&mut input, bytes.len(), draft),
        None => read_text(&mut input, draft),
    }
}

fn read_layout(input: &mut Scanner) -> Parsed<Layout> {
    let version: i32 = input.integer(Scalar::I32, "the format version")?;
    if !(0..=4).contains(&version) {
        let message = format!("Medit format version {version} is not read; save it as version 2");
        return Err(Fault::unsupported(message).at(input.mark()));
    }
    Ok(Layout {
        real: if version < 2 { Scalar::F32 } else { Scalar::F64 },
        position: if version < 3 { Scalar::I32 } else { Scalar::I64 },
        integer: if version < 4 { Scalar::I32 } else { Scalar::I64 },
    })
}

fn read_text(input: &mut Scanner, draft: &mut Draft) -> Parsed<()> {
    draft.format = "Medit text".to_owned();
    input.expect("MeshVersionFormatted")?;
    let layout = read_layout(input)?;
    let ends_in_blank = input.rest().last().is_some_and(u8::is_ascii_whitespace);
    let mut skipping = false;
    while let Some(word) = input.next_word() {
        match SECTIONS.iter().find(|(name, ..)| word.eq_ignore_ascii_case(name.as_bytes())) {
            Some((.., Section::End)) => return Ok(()),
            Some(&(.., section)) => {
                read_section(input, &layout, section, draft)?;
                skipping = matches!(section, Section::Periodic);
            }
            None if COMMUNICATORS.contains(&word) => {
                if input.text_count("neighbouring processes")? > 0 {
                    draft.mark_partial(
                        "it lists neighbouring processes",
                        "save ParMmg's centralized output",
                    );
                }
                skipping = true;
            }
            None if skipping || word[0].is_ascii_alphabetic() => skipping = true,
            None => return Err(input.unexpected("a keyword after the records counted", word)),
        }
    }
    // Some tools leave out End, which is harmless after a whole section.
    if skipping || !ends_in_blank {
        draft.warnings.push("the file has no closing End, so it may be truncated".to_owned());
    }
    Ok(())
}

/// Each section starts with its code and the position of the next one.
fn read_binary(input: &mut Scanner, length: usize, draft: &mut Draft) -> Parsed<()> {
    draft.format = "Medit binary".to_owned();
    input.skip(1, Scalar::I32, "the byte-order mark")?;
    let layout = read_layout(input)?;
    loop {
        let code: i32 = input.integer(Scalar::I32, "a keyword's code")?;
        let section = SECTIONS.iter().find(|entry| entry.1 == code).map(|entry| entry.2);
        if let Some(Section::End) = section {
            return Ok(());
        }
        let next: usize = input.integer(layout.position, "the position of the next keyword")?;
        if let Some(section) = section {
            read_section(input, &layout, section, draft)?;
        }
        match next.checked_sub(length - input.rest().len()) {
            Some(gap) => input.take(gap, "the next keyword")?,
            None if next == 0 => return Ok(()),
            None => return Err(input.malformed("a section runs into the next one")),
        };
    }
}

fn read_section(
    input: &mut Scanner,
    layout: &Layout,
    section: Section,
    draft: &mut Draft,
) -> Parsed<()> {
    match section {
        Section::Dimension => match input.integer(Scalar::I32, "the dimension")? {
            3 => {}
            other => return Err(other_dimension(other).at(input.mark())),
        },
        Section::Vertices => {
            for _ in 0..input.count(layout.integer, "nodes")? {
                draft.add_node(draft.points.len() + 1, input.point(layout.real)?);
                input.integer::<i64>(layout.integer, "a node's tag")?;
            }
        }
        Section::Elements(shape, node_count) => {
            let mut nodes = Vec::new();
            for _ in 0..input.count(layout.integer, "elements")? {
                input.node_numbers(layout.integer, node_count, &mut nodes)?;
                let groups = draft.group(shape, input.integer(layout.integer, "an element's tag")?);
                let before = if shape == Shape::Triangle {
                    draft.triangles.len()
                } else {
                    draft.cells.len()
                };
                draft.add_element(shape, before + 1, &nodes, groups, input.mark());
            }
        }
        Section::Refused(cells) => {
            if input.count(layout.integer, cells)? > 0 {
                return Err(other_cells(cells).at(input.mark()));
            }
        }
        Section::Periodic => {
            if input.count(layout.integer, "periodic pairs")? > 0 {
                draft.mark_periodic();
            }
        }
        Section::End => {}
    }
    Ok(())
}
