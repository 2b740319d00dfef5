//! Nodes and elements of version 2.

use super::element;
use super::partitions::CellPartitions;
use crate::draft::{Draft, Shape};
use crate::error::Parsed;
use crate::scalar::Scalar::{F64, I32};
use crate::scanner::Scanner;

pub fn read_nodes(input: &mut Scanner, draft: &mut Draft, parametric: bool) -> Parsed<()> {
    for _ in 0..read_count(input, "nodes")? {
        draft.add_node(input.integer(I32, "a node number")?, input.point(F64)?);
        if parametric {
            let dimension: usize = input.integer(I32, "the dimension of a node's entity")?;
            input.skip(1, I32, "a node's entity")?;
            input.skip(
                if dimension < 3 { dimension } else { 0 },
                F64,
                "a parametric coordinate",
            )?;
        }
    }
    Ok(())
}

/// In text each element states its type and number of tags; in binary data a block of them does.
pub fn read_elements(
    input: &mut Scanner,
    draft: &mut Draft,
    partitions: &mut CellPartitions,
) -> Parsed<()> {
    let mut left = read_count(input, "elements")?;
    let (mut nodes, mut tags) = (Vec::new(), Vec::new());
    while left > 0 {
        let mut number = 0;
        if input.binary.is_none() {
            number = input.text_integer("an element number")?;
        }
        let (shape, node_count) = element::read_type(input)?;
        let offset = input.mark();
        let block = match input.binary {
            Some(_) => input.integer(I32, "the number of elements in a block")?,
            None => 1,
        };
        left = left.checked_sub(block).ok_or_else(|| {
            input.malformed("the blocks hold more elements than the section declares")
        })?;
        let tag_count: usize = input.integer(I32, "an element's number of tags")?;
        for _ in 0..block {
            let mut offset = offset;
            if input.binary.is_some() {
                number = input.integer(I32, "an element number")?;
                offset = input.mark();
            }
            let physical = if tag_count > 0 { input.integer(I32, "a physical tag")? } else { 0 };
            tags.clear();
            for _ in 1..tag_count {
                tags.push(input.real(I32, "an element's tag")?);
            }
            if let Shape::Tetrahedron(_) = shape {
                partitions.add(&tags);
            }
            input.node_numbers(I32, node_count, &mut nodes)?;
            let groups = draft.group(shape, physical);
            draft.add_element(shape, number, &nodes, groups, offset);
        }
    }
    Ok(())
}

/// Counts are a line of text in binary files too.
fn read_count(input: &mut Scanner, things: &str) -> Parsed<usize> {
    let count = input.text_count(things)?;
    if input.binary.is_some() {
        input.line();
    }
    Ok(count)
}
