//! Turns a parser's draft into a checked mesh with its groups.

use std::cell::Cell;
use std::collections::HashMap;
use std::mem::take;

use curl_equil_mesh::{FaceId, Mesh, MeshError};

use crate::curved::Straightness;
use crate::draft::{Draft, Element};
use crate::error::{Fault, FileErrorKind, Parsed};
use crate::file::{MeshFile, Tagging};
use crate::groups::{Groups, SetId};
use crate::limits;

/// A failure leaves the draft its warnings.
pub fn assemble(draft: &mut Draft, length_unit: f64) -> Parsed<MeshFile> {
    if draft.cells.is_empty() {
        return Err(no_cells(draft));
    }
    limits::check_items(draft.points.len(), "nodes")?;
    limits::check_items(draft.cells.len(), "tetrahedra")?;
    let nodes = NodeIndex::new(draft)?;
    let corners: Parsed<Vec<_>> = draft.cells.iter().map(|cell| nodes.corners(cell)).collect();
    let mut corners = corners?;
    let curved = draft.curved | has_curved_cell(draft, &nodes, &corners)?;
    if curved {
        draft.warnings.push(
            "the mesh is curved and its cells were read by their corners; \
             results and bounds refer to the faceted domain"
                .to_owned(),
        );
    }
    merge_repeated_cells(&mut draft.cells, &mut corners, &mut draft.regions)?;
    draft.points.as_flattened_mut().iter_mut().for_each(|x| *x *= length_unit);
    let mesh = Mesh::new(&draft.points, &corners)
        .map_err(|error| mesh_fault(error, draft, length_unit))?;
    let faces = find_faces(&mesh, &nodes, draft)?;
    let tagging = Tagging {
        cells: draft.cells.iter().map(|cell| cell.groups).collect(),
        faces,
        regions: take(&mut draft.regions),
        surfaces: take(&mut draft.surfaces),
    };
    Ok(MeshFile {
        mesh: tagging.with_primary_tags(mesh),
        format: take(&mut draft.format),
        regions: tagging.regions(),
        surfaces: tagging.surfaces(),
        tagging,
        cell_numbers: draft.cells.iter().map(|cell| cell.number).collect(),
        vertex_numbers: take(&mut draft.node_numbers),
        length_unit,
        curved,
        periodic: draft.periodic,
        partial: draft.partial,
        warnings: take(&mut draft.warnings),
    })
}

fn no_cells(draft: &Draft) -> Fault {
    let found = match draft.triangles.len() + draft.polygon_count {
        0 => String::new(),
        count => format!(", only {count} surface elements: it is a 2D or surface mesh"),
    };
    let remedy = match draft.format.starts_with("Gmsh") {
        true => " (gmsh -3) and, if there are physical groups, put it in a Physical Volume",
        false => "",
    };
    Fault::unsupported(format!("the file has no tetrahedra{found}; mesh the volume{remedy}"))
}

/// Finds a node's position in the file's list from its number.
enum NodeIndex {
    Consecutive { first: usize, count: usize },
    Sparse(HashMap<usize, u32>),
}

impl NodeIndex {
    fn new(draft: &Draft) -> Parsed<Self> {
        let numbers = &draft.node_numbers;
        if numbers.windows(2).all(|pair| pair[1].wrapping_sub(pair[0]) == 1) {
            let first = numbers.first().copied().unwrap_or(0);
            return Ok(Self::Consecutive { first, count: numbers.len() });
        }
        let mut positions = HashMap::with_capacity(numbers.len());
        for (position, &number) in numbers.iter().enumerate() {
            let first = *positions.entry(number).or_insert(position as u32);
            let (here, there) = (draft.points[first as usize], draft.points[position]);
            if here != there {
                let message = format!("node {number} is defined twice, at {here:?} and {there:?}");
                return Err(Fault::malformed(message));
            }
        }
        Ok(Self::Sparse(positions))
    }

    #[inline]
    fn find<const N: usize>(&self, node: usize, element: &Element<N>) -> Parsed<u32> {
        let position = match self {
            Self::Consecutive { first, count } => {
                node.checked_sub(*first).filter(|i| i < count).map(|i| i as u32)
            }
            Self::Sparse(positions) => positions.get(&node).copied(),
        };
        position.ok_or_else(|| {
            let (kind, number) = (if N == 4 { "cell" } else { "triangle" }, element.number);
            Fault::malformed(format!(
                "{kind} {number} names node {node}, which the file does not have"
            ))
            .at(element.offset)
        })
    }

    #[inline]
    fn corners<const N: usize>(&self, element: &Element<N>) -> Parsed<[u32; N]> {
        let mut corners = [0; N];
        for (corner, &node) in corners.iter_mut().zip(&element.corners) {
            *corner = self.find(node, element)?;
        }
        Ok(corners)
    }
}

fn has_curved_cell(draft: &Draft, nodes: &NodeIndex, corners: &[[u32; 4]]) -> Parsed<bool> {
    let point = |position: u32| draft.points[position as usize];
    let straightness = Straightness::new(&draft.points);
    draft.extra_nodes.iter().try_fold(false, |found, extra| {
        let cell = extra.cell as usize;
        let node = point(nodes.find(extra.node, &draft.cells[cell])?);
        Ok(found || straightness.leaves_its_place(corners[cell].map(point), extra.order, node))
    })
}

/// Makes one cell of those written once per group. A cell that is twice in one group stays twice,
/// for the mesh to refuse.
fn merge_repeated_cells(
    cells: &mut Vec<Element<4>>,
    corners: &mut Vec<[u32; 4]>,
    groups: &mut Groups,
) -> Parsed<()> {
    if cells.iter().all(|cell| cell.groups == cells[0].groups) {
        return Ok(());
    }
    let mut keys: Vec<_> = corners.iter().copied().zip(0u32..).collect();
    keys.iter_mut().for_each(|(corners, _)| corners.sort_unstable());
    keys.sort_unstable();
    let mut keep = vec![true; cells.len()];
    for copies in keys.chunk_by(|a, b| a.0 == b.0).filter(|copies| copies.len() > 1) {
        let first = copies[0].1 as usize;
        let sets = copies.iter().map(|&(_, cell)| cells[cell as usize].groups);
        let memberships: usize = sets.clone().map(|set| groups.tags(set).len().max(1)).sum();
        let union = groups.union(sets).map_err(|fault| fault.at(cells[first].offset))?;
        if groups.tags(union).len() == memberships {
            cells[first].groups = union;
            copies[1..].iter().for_each(|&(_, cell)| keep[cell as usize] = false);
        }
    }
    retain_marked(cells, &keep);
    retain_marked(corners, &keep);
    Ok(())
}

fn retain_marked<T>(items: &mut Vec<T>, keep: &[bool]) {
    let mut keep = keep.iter();
    items.retain(|_| keep.next() == Some(&true));
}

/// The error in the file's numbering and unit, placed at the last cell that it names.
fn mesh_fault(error: MeshError, draft: &Draft, length_unit: f64) -> Fault {
    let offset = Cell::new(None);
    let cell_number = |cell: usize| {
        offset.set(Some(draft.cells[cell].offset));
        draft.cells[cell].number
    };
    let mut error = error.renumbered(cell_number, |vertex| draft.node_numbers[vertex]);
    let mut remark = "";
    match &mut error {
        MeshError::FlatCell { volume, .. } => *volume /= length_unit.powi(3),
        MeshError::NonFiniteCoordinate { position, .. } => {
            *position = position.map(|x| x / length_unit);
        }
        // This limit applies after scaling.
        MeshError::ExtremeSize { .. } if length_unit != 1.0 => remark = " (these are metres)",
        _ => {}
    }
    let message = format!("{error}{remark}");
    let fault = Fault::new(FileErrorKind::InvalidMesh(error), message);
    match offset.get() {
        Some(offset) => fault.at(offset),
        None => fault,
    }
}

/// The faces that are in a group, in ascending order.
fn find_faces(mesh: &Mesh, nodes: &NodeIndex, draft: &mut Draft) -> Parsed<Vec<(FaceId, SetId)>> {
    let (mut found, mut strays) = (Vec::new(), Vec::new());
    for triangle in &draft.triangles {
        match mesh.find_face(nodes.corners(triangle)?.map(|corner| corner as usize)) {
            Some(_) if triangle.groups == SetId::EMPTY => {}
            Some(face) => found.push((face, triangle)),
            None => strays.push(triangle.number),
        }
    }
    if let Some(first) = strays.first() {
        draft.warnings.push(format!(
            "triangles that are no face of a cell were dropped: {} in all, \
             the first numbered {first}",
            strays.len()
        ));
    }
    if draft.polygon_count > 0 {
        draft.warnings.push(format!(
            "quadrilaterals and polygons are no faces of tetrahedra and were dropped: {} in all",
            draft.polygon_count
        ));
    }
    found.sort_by_key(|&(face, _)| face);
    let merge = |copies: &[(FaceId, &Element<3>)]| match *copies {
        [(face, only)] => Ok((face, only.groups)),
        _ => {
            let union = draft.surfaces.union(copies.iter().map(|(_, triangle)| triangle.groups));
            Ok((copies[0].0, union.map_err(|fault| fault.at(copies[0].1.offset))?))
        }
    };
    found.chunk_by(|a, b| a.0 == b.0).map(merge).collect()
}
