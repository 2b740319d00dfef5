//! The sections of a file.

use std::collections::HashMap;

use super::nodes;
use crate::draft::{
    Draft, Element, HEXAHEDRA, PRISMS, PYRAMIDS, Shape, other_cells, other_dimension,
};
use crate::error::{Fault, Parsed, quoted};
use crate::groups::Groups;
use crate::limits;
use crate::pieces::JOIN_MFEM;
use crate::scalar::Scalar;
use crate::scanner::Scanner;

pub fn read(bytes: &[u8], draft: &mut Draft) -> Parsed<()> {
    let input = &mut Scanner::with_comments(bytes);
    input.expect("MFEM")?;
    let header = String::from_utf8_lossy(input.line());
    draft.format = match header.split_whitespace().collect::<Vec<_>>()[..] {
        ["mesh", version @ ("v1.0" | "v1.2" | "v1.3")] => format!("MFEM {version}"),
        _ => {
            let message = format!(
                "the MFEM format {} is not read; save a conforming mesh of tetrahedra as \
                 \"MFEM mesh v1.0\"",
                quoted(&*header)
            );
            return Err(Fault::unsupported(message).at(input.mark()));
        }
    };
    input.expect("dimension")?;
    expect_three(input)?;
    for (section, sets, dimension) in
        [("elements", "attribute_sets", 3), ("boundary", "bdr_attribute_sets", 2)]
    {
        input.expect(section)?;
        read_elements(input, draft)?;
        if input.accept(sets) {
            read_sets(input, draft, dimension)?;
        }
    }
    input.expect("vertices")?;
    let count = input.text_count("nodes")?;
    if input.accept("nodes") {
        nodes::read_field(input, draft, count)?;
    } else {
        expect_three(input)?;
        for node in 0..count {
            draft.add_node(node, input.point(Scalar::F64)?);
        }
    }
    if input.accept("mfem_serial_mesh_end") && input.accept("communication_groups") {
        read_ranks(input, draft)?;
    }
    Ok(())
}

/// `ParMesh::ParPrint` goes on with groups of ranks. The first holds only the file's own rank,
/// and each other one shares a cut.
fn read_ranks(input: &mut Scanner, draft: &mut Draft) -> Parsed<()> {
    input.expect("number_of_groups")?;
    let groups: usize = input.text_integer("the number of groups")?;
    input.skip(1, Scalar::I32, "the size of a group")?;
    let rank: usize = input.text_integer("a rank")?;
    if groups > 1 || rank > 0 {
        draft.mark_partial(&format!("that of rank {rank}"), JOIN_MFEM);
    }
    Ok(())
}

pub fn expect_three(input: &mut Scanner) -> Parsed<()> {
    match input.text_integer("the dimension")? {
        3 => Ok(()),
        other => Err(other_dimension(other).at(input.mark())),
    }
}

fn read_elements(input: &mut Scanner, draft: &mut Draft) -> Parsed<()> {
    let mut nodes = Vec::new();
    for number in 0..input.text_count("elements")? {
        let attribute = input.text_integer("an element's attribute")?;
        let geometry = match input.text_integer::<u8>("an element's geometry")? {
            2 => Ok((Shape::Triangle, 3)),
            3 => Ok((Shape::Polygon, 4)),
            4 => Ok((Shape::Tetrahedron(1), 4)),
            5 => Err(other_cells(HEXAHEDRA)),
            6 => Err(other_cells(PRISMS)),
            7 => Err(other_cells(PYRAMIDS)),
            other => Err(Fault::malformed(format!("geometry {other} has no place in a 3D mesh"))),
        };
        let (shape, count) = geometry.map_err(|fault| fault.at(input.mark()))?;
        input.node_numbers(Scalar::I32, count, &mut nodes)?;
        let groups = draft.group(shape, attribute);
        draft.add_element(shape, number, &nodes, groups, input.mark());
    }
    Ok(())
}

/// A named set of one attribute names that attribute. Any other becomes a further group, with a
/// tag above all attributes, which overlaps them.
fn read_sets(input: &mut Scanner, draft: &mut Draft, dimension: usize) -> Parsed<()> {
    let sets: Parsed<Vec<_>> = (0..input.text_count("sets")?).map(|_| read_set(input)).collect();
    let (sets, at) = (sets?, input.mark());
    let mut last = sets.iter().flat_map(|set| &set.1).fold(0, |last, &tag| tag.max(last));
    last = last.max(draft.regions_or_surfaces(dimension).highest_tag());
    let mut further = HashMap::<i32, Vec<i32>>::new();
    for (name, attributes) in sets {
        let tag = match attributes[..] {
            [tag] if !draft.regions_or_surfaces(dimension).names.contains_key(&tag) => tag,
            _ => {
                last = last
                    .checked_add(1)
                    .ok_or_else(|| input.malformed("no tag is left for a set"))?;
                for attribute in attributes {
                    let tags = further.entry(attribute).or_insert_with(|| vec![attribute]);
                    tags.push(last);
                    limits::check_groups(tags.len()).map_err(|fault| fault.at(at))?;
                }
                last
            }
        };
        draft.name_group(dimension, tag, name).map_err(|fault| fault.at(at))?;
    }
    match dimension {
        3 => regroup(&mut draft.cells, &mut draft.regions, further),
        _ => regroup(&mut draft.triangles, &mut draft.surfaces, further),
    }
}

fn read_set<'a>(input: &mut Scanner<'a>) -> Parsed<(&'a [u8], Vec<i32>)> {
    input.skip_past(b"\"")?;
    let rest = input.rest();
    input.skip_past(b"\"")?;
    let name = &rest[..rest.len() - input.rest().len() - 1];
    let attributes =
        (0..input.text_count("attributes")?).map(|_| input.text_integer("an attribute"));
    Ok((name, attributes.collect::<Parsed<_>>()?))
}

/// Puts the elements of each attribute in the groups that `tags` lists for it.
fn regroup<const N: usize>(
    elements: &mut [Element<N>],
    groups: &mut Groups,
    tags: HashMap<i32, Vec<i32>>,
) -> Parsed<()> {
    let mut sets = HashMap::new();
    for element in elements {
        let attribute = groups.primary(element.groups);
        if let (false, Some(tags)) = (sets.contains_key(&attribute), tags.get(&attribute)) {
            sets.insert(attribute, groups.set(tags.clone())?);
        }
        element.groups = sets.get(&attribute).copied().unwrap_or(element.groups);
    }
    Ok(())
}
