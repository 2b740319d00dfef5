//! Coordinates given as a finite element field. A field of higher order is taken to be curved.

use super::read::expect_three;
use super::unfold::unfold;
use crate::draft::Draft;
use crate::error::{Fault, Parsed, quoted};
use crate::scalar::Scalar;
use crate::scanner::{Scanner, parse_real};

enum Space {
    /// The first nodes are the vertices.
    Continuous,
    /// Each cell has its own nodes of this order, which is how MFEM stores a periodic mesh.
    Discontinuous(usize),
}

pub fn read_field(input: &mut Scanner, draft: &mut Draft, vertex_count: usize) -> Parsed<()> {
    let space = read_space(input)?;
    let needed = match space {
        Space::Continuous => vertex_count,
        Space::Discontinuous(order) => nodes_per_cell(order).saturating_mul(draft.cells.len()),
    };
    let nodes = read_nodes(input, needed)?;
    match space {
        Space::Continuous => {
            draft.curved = nodes.len() > vertex_count;
            (0..vertex_count).for_each(|vertex| draft.add_node(vertex, nodes[vertex]));
            Ok(())
        }
        Space::Discontinuous(order) => {
            draft.curved = order > 1;
            // The nodes run along the first edge, then row by row, then layer by layer.
            let count = nodes_per_cell(order);
            let corners = [0, order, (order + 1) * (order + 2) / 2 - 1, count - 1];
            let cells = nodes.chunks_exact(count).map(|cell| corners.map(|corner| cell[corner]));
            unfold(draft, vertex_count, cells)
        }
    }
}

fn nodes_per_cell(order: usize) -> usize {
    (order + 1) * (order + 2) * (order + 3) / 6
}

fn read_space(input: &mut Scanner) -> Parsed<Space> {
    input.expect("FiniteElementSpace")?;
    input.expect("FiniteElementCollection:")?;
    let name = input.word("the name of a finite element space")?;
    if name.starts_with(b"H1") || matches!(name, b"Linear" | b"Quadratic" | b"Cubic") {
        return Ok(Space::Continuous);
    }
    // T1 stands for Gauss-Lobatto points, which include the corners.
    let order = name.strip_prefix(b"L2_T1_3D_P");
    match order.and_then(|order| str::from_utf8(order).ok()?.parse::<u8>().ok()) {
        Some(order @ 1..) => Ok(Space::Discontinuous(order.into())),
        _ => Err(Fault::unsupported(format!(
            "nodes in the space {} are not read; it belongs to a periodic or discontinuous mesh, \
             so save the mesh with plain vertices",
            quoted(name)
        ))
        .at(input.mark())),
    }
}

/// Reads all the field's nodes, which must be at least `needed`.
fn read_nodes(input: &mut Scanner, needed: usize) -> Parsed<Vec<[f64; 3]>> {
    input.expect("VDim:")?;
    expect_three(input)?;
    input.expect("Ordering:")?;
    let interleaved = input.text_integer::<u8>("the ordering, 0 or 1")? != 0;
    let mut values = Vec::new();
    while input.peek_word().and_then(parse_real).is_some() {
        values.push(input.real(Scalar::F64, "a node's coordinate")?);
    }
    let count = values.len() / 3;
    if count < needed || values.len() % 3 != 0 {
        return Err(input.malformed(format!(
            "the field `nodes` ends after {} values, which is not three for each node; \
             the file is truncated or damaged",
            values.len()
        )));
    }
    let index = |node, axis| if interleaved { 3 * node + axis } else { axis * count + node };
    Ok((0..count).map(|node| [0, 1, 2].map(|axis| values[index(node, axis)])).collect())
}
