//! The host's solver: lowest-order edge elements on sprs. It knows nothing of curl-equil.
//!
//! The function of the edge from vertex a to b is λ_a ∇λ_b − λ_b ∇λ_a, with curl 2 ∇λ_a × ∇λ_b.

use std::collections::HashMap;

use sprs::{CsMat, TriMat};

use crate::model::{Model, Vector};

const EDGES: [[usize; 2]; 6] = [[0, 1], [1, 2], [2, 0], [3, 0], [3, 1], [3, 2]];

/// The unknown of a cell's edge, and +1 or −1 as their directions agree or not.
#[derive(Clone, Copy)]
pub struct Link {
    unknown: usize,
    pub sign: f64,
}

pub struct Whitney<'a> {
    model: &'a Model,
    /// For each edge of each cell. An edge in a wall has no unknown.
    pub links: Vec<[Option<Link>; 6]>,
    /// ∫ A · ds along each edge in a wall, from its lower node to its higher.
    pub wall_values: HashMap<(u32, u32), f64>,
    unknowns: usize,
}

pub struct Solution {
    /// H_h in each cell.
    pub field: Vec<Vector>,
    /// A_h at the corners of each cell.
    pub potential: Vec<[Vector; 4]>,
}

fn key(a: u32, b: u32) -> (u32, u32) {
    (a.min(b), a.max(b))
}

impl<'a> Whitney<'a> {
    /// Numbers and directs each free edge as the first cell that has it does.
    pub fn new(model: &'a Model) -> Self {
        let sides = |&[a, b, c]: &[u32; 3]| [key(a, b), key(b, c), key(c, a)];
        let by_midpoint_rule = |(a, b): (u32, u32)| {
            let [from, to] = [a, b].map(|node| model.nodes[node as usize]);
            let value = (model.wall_potential)([0, 1, 2].map(|k| 0.5 * (from[k] + to[k])));
            ((a, b), dot(&value, &to) - dot(&value, &from))
        };
        let wall_values: HashMap<_, _> =
            model.walls.iter().flat_map(sides).map(by_midpoint_rule).collect();
        let mut known = HashMap::new();
        let mut link = |from: u32, to: u32| {
            (!wall_values.contains_key(&key(from, to))).then(|| {
                let next = known.len();
                let (unknown, start) = *known.entry(key(from, to)).or_insert((next, from));
                Link { unknown, sign: if start == from { 1.0 } else { -1.0 } }
            })
        };
        let links =
            model.cells.iter().map(|cell| EDGES.map(|[a, b]| link(cell[a], cell[b]))).collect();
        Self { model, links, wall_values, unknowns: known.len() }
    }

    /// Stops at this relative residual.
    pub fn solve(&self, tolerance: f64) -> Solution {
        let (matrix, load) = self.assemble();
        let free = conjugate_gradients(&matrix, load, tolerance);
        let in_cell = |cell: usize| {
            let element = Element::new(self.model, cell);
            let (mut h, mut corners) = ([0.0; 3], [[0.0; 3]; 4]);
            for (edge, link) in self.edges(cell) {
                let weight = match link {
                    Some(link) => link.sign * free[link.unknown],
                    None => self.wall_value(cell, edge),
                };
                add(&mut h, weight / self.model.permeability[cell], &element.curl(edge));
                add(corners.as_flattened_mut(), weight, element.corners(edge).as_flattened());
            }
            (h, corners)
        };
        let (field, potential) = (0..self.links.len()).map(in_cell).unzip();
        Solution { field, potential }
    }

    fn edges(&self, cell: usize) -> impl Iterator<Item = ([usize; 2], Option<Link>)> {
        EDGES.into_iter().zip(self.links[cell])
    }

    /// The weight of a cell's edge that lies in a wall.
    fn wall_value(&self, cell: usize, edge: [usize; 2]) -> f64 {
        let [from, to] = edge.map(|corner| self.model.cells[cell][corner]);
        self.wall_values[&key(from, to)] * if from < to { 1.0 } else { -1.0 }
    }

    fn assemble(&self) -> (CsMat<f64>, Vec<f64>) {
        let mut matrix = TriMat::new((self.unknowns, self.unknowns));
        let mut load = vec![0.0; self.unknowns];
        for (cell, mu) in self.model.permeability.iter().enumerate() {
            let element = Element::new(self.model, cell);
            for (test, row) in self.edges(cell) {
                let Some(row) = row else { continue };
                load[row.unknown] += row.sign * element.load(test, &self.model.currents[cell]);
                for (trial, column) in self.edges(cell) {
                    let stiffness =
                        element.volume / mu * dot(&element.curl(test), &element.curl(trial));
                    let mass = self.model.mass[cell] * element.load(test, &element.corners(trial));
                    let entry = row.sign * (stiffness + mass);
                    match column {
                        Some(to) => matrix.add_triplet(row.unknown, to.unknown, to.sign * entry),
                        None => load[row.unknown] -= entry * self.wall_value(cell, trial),
                    }
                }
            }
        }
        (matrix.to_csr(), load)
    }
}

struct Element {
    /// Of the barycentric coordinates.
    gradients: [Vector; 4],
    volume: f64,
}

impl Element {
    fn new(model: &Model, cell: usize) -> Self {
        let corners = model.cells[cell].map(|node| model.nodes[node as usize]);
        let side =
            |from: usize, to: usize| [0, 1, 2].map(|k| corners[to % 4][k] - corners[from % 4][k]);
        let gradients = [0, 1, 2, 3].map(|i| {
            let normal = cross(side(i + 1, i + 2), side(i + 1, i + 3));
            normal.map(|component| component / dot(&normal, &side(i + 1, i)))
        });
        let volume = dot(&cross(side(0, 1), side(0, 2)), &side(0, 3)).abs() / 6.0;
        Self { gradients, volume }
    }

    fn curl(&self, [a, b]: [usize; 2]) -> Vector {
        cross(self.gradients[a], self.gradients[b]).map(|component| 2.0 * component)
    }

    /// The values of the edge's function at the corners.
    fn corners(&self, [a, b]: [usize; 2]) -> [Vector; 4] {
        let mut values = [[0.0; 3]; 4];
        values[a] = self.gradients[b];
        values[b] = self.gradients[a].map(|component| -component);
        values
    }

    /// ∫ j · (the edge's function), exact for a linear j, as ∫ λ_a λ_i = (1 + δ_ai) volume / 20.
    fn load(&self, [a, b]: [usize; 2], currents: &[Vector; 4]) -> f64 {
        let term = |i: usize| {
            let j = currents[i];
            let part = |a, b: usize| (1.0 + f64::from(a == i)) * dot(&j, &self.gradients[b]);
            part(a, b) - part(b, a)
        };
        (0..4).map(term).sum::<f64>() * self.volume / 20.0
    }
}

/// Without mass the matrix is singular, but a conserved current lies in its range, so no gauge
/// is needed.
fn conjugate_gradients(matrix: &CsMat<f64>, mut residual: Vec<f64>, tolerance: f64) -> Vec<f64> {
    let (mut solution, mut direction) = (vec![0.0; residual.len()], residual.clone());
    let mut square = dot(&residual, &residual);
    let goal = tolerance * tolerance * square;
    for _ in 0..10 * residual.len() {
        if square <= goal {
            return solution;
        }
        let image: Vec<_> = matrix.outer_iterator().map(|row| row.dot_dense(&direction)).collect();
        let step = square / dot(&direction, &image);
        add(&mut solution, step, &direction);
        add(&mut residual, -step, &image);
        let previous = std::mem::replace(&mut square, dot(&residual, &residual));
        direction.iter_mut().zip(&residual).for_each(|(d, r)| *d = r + square / previous * *d);
    }
    panic!("conjugate gradients did not reach a residual of {tolerance:e}");
}

fn add(sum: &mut [f64], factor: f64, term: &[f64]) {
    sum.iter_mut().zip(term).for_each(|(sum, term)| *sum += factor * term);
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn cross(a: Vector, b: Vector) -> Vector {
    [(1, 2), (2, 0), (0, 1)].map(|(i, j)| a[i] * b[j] - a[j] * b[i])
}
