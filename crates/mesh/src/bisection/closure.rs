//! Bisects marked cells, and then others until no node hangs.

use std::collections::HashMap;

use super::marks::Marks;
use super::state::State;
use crate::error::MeshError;
use crate::local::LOCAL_EDGES;
use crate::mesh::Mesh;
use crate::proximity::rounding;
use crate::refine::RefineError;
use crate::vector::{add, norm, scale, sub};

/// An edge is cut only if it is this many times longer than the rounding of its ends.
const RESOLUTION: f64 = 1e3;

/// A cell of the new mesh.
#[derive(Clone, Copy)]
pub(super) struct Leaf {
    pub corners: [u32; 4],
    pub marks: Marks,
    pub parent: u32,
    /// Whether the face opposite each corner lies in the parent's face opposite the same corner.
    pub inherited: [bool; 4],
    /// How many more times the cell is to be bisected because its parent was marked.
    due: u8,
}

pub(super) struct Closure<'a> {
    mesh: &'a Mesh,
    pub vertices: Vec<[f64; 3]>,
    pub welded: Vec<u32>,
    pub leaves: Vec<Leaf>,
    midpoints: HashMap<[u32; 2], u32>,
    /// The first midpoint of each cut edge between welded vertices.
    cuts: HashMap<[u32; 2], u32>,
    /// For each welded vertex, the last pass that must look for cut edges at it.
    watched_until: Vec<u32>,
    pass: u32,
}

fn key([a, b]: [u32; 2]) -> [u32; 2] {
    [a.min(b), a.max(b)]
}

impl<'a> Closure<'a> {
    pub fn new(mesh: &'a Mesh, state: &State, due: &[u8]) -> Self {
        let leaf = |cell: usize| Leaf {
            corners: mesh.cells[cell],
            marks: state.marks[cell],
            parent: cell as u32,
            inherited: [true; 4],
            due: due[cell],
        };
        Self {
            mesh,
            vertices: mesh.vertices.clone(),
            welded: state.welded.clone(),
            leaves: (0..mesh.cell_count()).map(leaf).collect(),
            midpoints: HashMap::new(),
            cuts: HashMap::new(),
            watched_until: vec![0; mesh.vertices.len()],
            pass: 0,
        }
    }

    /// Passes over the leaves until one pass cuts no new edge. This ends, because every third
    /// uniform bisection of the first mesh conforms, and no pass goes beyond one that holds all
    /// the cuts that are due.
    pub fn run(&mut self) -> Result<(), RefineError> {
        loop {
            self.pass += 1;
            let cuts = self.cuts.len();
            let mut leaf = 0;
            while leaf < self.leaves.len() {
                while self.leaves[leaf].due > 0 || self.has_cut_edge(leaf) {
                    self.bisect(leaf)?;
                }
                leaf += 1;
            }
            if self.cuts.len() == cuts {
                self.leaves.sort_by_key(|leaf| leaf.parent);
                return Ok(());
            }
        }
    }

    fn has_cut_edge(&self, leaf: usize) -> bool {
        let corners = self.leaves[leaf].corners.map(|vertex| self.welded[vertex as usize]);
        let watched = corners.map(|vertex| self.watched_until[vertex as usize] >= self.pass);
        LOCAL_EDGES.iter().any(|&[i, k]| {
            watched[i] && watched[k] && self.cuts.contains_key(&key([corners[i], corners[k]]))
        })
    }

    fn bisect(&mut self, leaf: usize) -> Result<(), RefineError> {
        if self.leaves.len() >= Mesh::MAX_CELLS {
            let count = self.leaves.len() + 1;
            return Err(MeshError::TooLarge { count, limit: Mesh::MAX_CELLS }.into());
        }
        let whole = self.leaves[leaf];
        let ends = whole.marks.ends();
        let midpoint = self.midpoint(ends.map(|end| whole.corners[end]));
        let midpoint = midpoint.ok_or_else(|| self.too_small(leaf))?;
        // The halves may have edges that were cut many passes ago.
        for vertex in whole.corners.into_iter().chain([midpoint]) {
            let until = &mut self.watched_until[self.welded[vertex as usize] as usize];
            *until = self.pass.max(*until);
        }
        let [first, second] = [0, 1].map(|side| {
            let due = whole.due.saturating_sub(1);
            let mut half = Leaf { marks: whole.marks.child(side), due, ..whole };
            half.corners[ends[1 - side]] = midpoint;
            half.inherited[ends[side]] = false;
            half
        });
        self.leaves[leaf] = first;
        self.leaves.push(second);
        Ok(())
    }

    /// The vertex that halves an edge, unless the edge is too short.
    fn midpoint(&mut self, ends: [u32; 2]) -> Option<u32> {
        if let Some(&known) = self.midpoints.get(&key(ends)) {
            return Some(known);
        }
        let [a, b] = ends.map(|end| self.vertices[end as usize]);
        if norm(sub(a, b)) < RESOLUTION * rounding(&[a, b]) {
            return None;
        }
        let vertex = self.vertices.len() as u32;
        let welded = ends.map(|v| self.welded[v as usize]);
        self.vertices.push(scale(0.5, add(a, b)));
        self.midpoints.insert(key(ends), vertex);
        self.welded.push(*self.cuts.entry(key(welded)).or_insert(vertex));
        self.watched_until.push(0);
        welded.iter().for_each(|&end| self.watched_until[end as usize] = self.pass + 1);
        Some(vertex)
    }

    pub fn too_small(&self, leaf: usize) -> RefineError {
        let cell = self.leaves[leaf].parent as usize;
        RefineError::TooSmall { cell, diameter: self.mesh.cell_diameter(cell) }
    }
}
