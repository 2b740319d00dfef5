//! Netgen's `.vol` format, as `Mesh::Save` in its `libsrc/meshing/meshclass.cpp` writes it.
//!
//! Each section is a keyword, a count and one record per line. Nodes count from 1.

use std::collections::BTreeSet;

use crate::draft::{Draft, HEXAHEDRA, PRISMS, PYRAMIDS, Shape, other_cells, other_dimension};
use crate::error::Parsed;
use crate::scalar::Scalar;
use crate::scanner::Scanner;

pub fn read(bytes: &[u8], draft: &mut Draft) -> Parsed<()> {
    let input = &mut Scanner::with_comments(bytes);
    draft.format = "Netgen".to_owned();
    let mut skipping = true;
    while let Some(word) = input.next_word() {
        match word {
            b"dimension" => match input.text_integer("the dimension")? {
                3 => {}
                other => return Err(other_dimension(other).at(input.mark())),
            },
            b"surfaceelements" | b"surfaceelementsgi" | b"surfaceelementsuv" => {
                read_surface_elements(input, draft)?;
            }
            b"volumeelements" => read_cells(input, draft)?,
            b"points" => {
                for _ in 0..input.text_count("nodes")? {
                    draft.add_node(draft.points.len() + 1, input.point(Scalar::F64)?);
                }
            }
            b"materials" => read_names(input, draft, 3)?,
            b"bcnames" => read_names(input, draft, 2)?,
            b"identifications" => read_identifications(input, draft)?,
            // The geometry may follow.
            b"endmesh" => return Ok(()),
            _ if skipping || word[0].is_ascii_alphabetic() => {
                draft.curved |= word == b"curvedelements";
                skipping = true;
                input.line();
                continue;
            }
            _ => return Err(input.unexpected("a keyword after the records counted", word)),
        }
        skipping = false;
    }
    if draft.points.is_empty() {
        return Err(input.truncated("the section `points`"));
    }
    draft.warnings.push("the file has no closing endmesh, so it may be truncated".to_owned());
    Ok(())
}

/// The tag is the boundary condition's number, which is what `bcnames` names.
fn read_surface_elements(input: &mut Scanner, draft: &mut Draft) -> Parsed<()> {
    let mut nodes = Vec::new();
    for index in 0..input.text_count("surface elements")? {
        input.skip(1, Scalar::I32, "a surface's number")?;
        let tag = input.text_integer("a boundary condition's number")?;
        input.skip(2, Scalar::I32, "the domain beside a surface")?;
        let (shape, count) = match input.text_integer("an element's number of nodes")? {
            0 | 3 => (Shape::Triangle, 3),
            6 => (Shape::Triangle, 6),
            count @ (4 | 8) => (Shape::Polygon, count),
            count => return Err(input.malformed(format!("no surface element has {count} nodes"))),
        };
        input.node_numbers(Scalar::I32, count, &mut nodes)?;
        let groups = draft.group(shape, tag);
        draft.add_element(shape, index + 1, &nodes, groups, input.mark());
        // The nodes' places on the geometry may follow.
        input.line();
    }
    Ok(())
}

fn read_cells(input: &mut Scanner, draft: &mut Draft) -> Parsed<()> {
    let mut nodes = Vec::new();
    for index in 0..input.text_count("cells")? {
        let groups = draft.regions.single(input.text_integer("a material's number")?);
        let count = input.text_integer("a cell's number of nodes")?;
        let shape = match count {
            4 => Ok(Shape::Tetrahedron(1)),
            10 => Ok(Shape::Tetrahedron(2)),
            5 | 13 => Err(other_cells(PYRAMIDS)),
            6 | 12 | 15 => Err(other_cells(PRISMS)),
            8 | 20 => Err(other_cells(HEXAHEDRA)),
            _ => Err(other_cells(&format!("cells with {count} nodes"))),
        };
        let shape = shape.map_err(|fault| fault.at(input.mark()))?;
        input.node_numbers(Scalar::I32, count, &mut nodes)?;
        draft.add_element(shape, index + 1, &nodes, groups, input.mark());
    }
    Ok(())
}

/// Pairs of nodes, each with the number of its identification. Old files give no types for these.
fn read_identifications(input: &mut Scanner, draft: &mut Draft) -> Parsed<()> {
    /// `CLOSESURFACES` and `CLOSEEDGES`, which only guide the meshing of thin layers.
    const NOT_PERIODIC: [i32; 2] = [3, 4];
    let mut used = BTreeSet::<usize>::new();
    for _ in 0..input.text_count("identified pairs")? {
        input.skip(2, Scalar::I32, "an identified node")?;
        used.insert(input.text_integer("the number of an identification")?);
    }
    if input.accept("identificationtypes") {
        for number in 1..=input.text_count("identifications")? {
            if NOT_PERIODIC.contains(&input.text_integer("the type of an identification")?) {
                used.remove(&number);
            }
        }
    }
    if !used.is_empty() {
        draft.mark_periodic();
    }
    Ok(())
}

fn read_names(input: &mut Scanner, draft: &mut Draft, dimension: usize) -> Parsed<()> {
    for _ in 0..input.text_count("names")? {
        let tag = input.text_integer("the number before a name")?;
        draft.name_group(dimension, tag, input.line()).map_err(|fault| fault.at(input.mark()))?;
    }
    Ok(())
}
