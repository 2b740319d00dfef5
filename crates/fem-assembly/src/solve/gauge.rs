//! The kernel of the lowest-order curl on any topology, and a set of edges that gauges it.
//!
//! A spanning forest grown from the fixed boundary gauges the gradients of hat functions. A
//! curl-free field that vanishes on the forest is then followed from face to face: two known edges
//! give the third. Where that stalls, an edge becomes a free parameter; where a face closes on
//! three known edges, it may tie parameters together. Those left untied span the rest of the
//! kernel: one for each handle, and one for each further piece of the fixed boundary.
//!
//! The gauge picks one solution of equation (2.7) of the paper. All have the same curl.

use std::collections::{BTreeMap, HashMap, VecDeque};

use curl_equil_base::sorted_map;
use curl_equil_base::vector::{add, scale};
use curl_equil_mesh::{BoundaryCondition, EdgeId, FaceId, Mesh};
use curl_equil_polynomial_basis::BasisFunction;

use crate::assembly::parts::Part;
use crate::{Error, Numbering};

/// A linear combination of parameters. Its coefficients are ratios of small integers.
type Combination = BTreeMap<usize, f64>;

fn accumulate(target: &mut Combination, factor: f64, terms: &Combination) {
    for (&parameter, coefficient) in terms {
        let sum = target.remove(&parameter).unwrap_or(0.0) + factor * coefficient;
        if sum.abs() > 1e-9 {
            target.insert(parameter, sum);
        }
    }
}

/// How the edges ab, ac and bc run round a face with vertices a < b < c.
const CIRCULATION: [f64; 3] = [1.0, -1.0, 1.0];

/// A curl-free field of lowest order that is no gradient.
#[derive(Clone)]
pub(crate) struct Loop {
    /// Its circulation along the edges where that is not zero.
    pub circulations: Vec<(EdgeId, f64)>,
    /// Its constant value in the cells round those.
    pub values: Vec<(usize, [f64; 3])>,
}

impl Loop {
    fn new(mesh: &Mesh, circulations: Vec<(EdgeId, f64)>) -> Self {
        let mut reference = BTreeMap::<usize, [f64; 3]>::new();
        for &(edge, circulation) in &circulations {
            for cell in mesh.edge_patch(edge).cells() {
                // With no curl, the three edges from vertex 0 determine the field.
                let along = [0, 1, 2].map(|k| f64::from(mesh.cell_edges(cell)[k] == edge));
                let value = reference.entry(cell).or_default();
                *value = add(*value, scale(circulation, along));
            }
        }
        let physical = |(cell, value)| (cell, sorted_map(mesh, cell).covariant(value));
        Self { circulations, values: reference.into_iter().map(physical).collect() }
    }
}

/// What is fixed and what is gauged, for fields with zero tangential trace on one kind of wall.
pub(crate) struct Gauge<'a> {
    pub mesh: &'a Mesh,
    wall: BoundaryCondition,
    /// Fixed or gauged.
    held_edges: Vec<bool>,
    /// Vertices whose hat function's gradient is in the basis of the kernel.
    free_vertices: Vec<bool>,
    /// The other functions of that basis.
    pub loops: Vec<Loop>,
}

impl<'a> Gauge<'a> {
    /// For fields that vanish on the faces with this condition.
    pub fn new(mesh: &'a Mesh, wall: BoundaryCondition) -> Self {
        let mut held_edges = vec![false; mesh.edge_count()];
        for face in mesh.faces().filter(|&face| mesh.boundary_condition(face) == Some(wall)) {
            mesh.face_edges(face).into_iter().for_each(|edge| held_edges[edge.index()] = true);
        }
        let free_vertices = grow_forest(mesh, &mut held_edges);
        let loops = find_loops(mesh, &mut held_edges);
        let loops = loops.into_iter().map(|circulations| Loop::new(mesh, circulations)).collect();
        Self { mesh, wall, held_edges, free_vertices, loops }
    }

    /// The unknowns of potentials or rotations, without what is fixed or gauged.
    pub fn numbering(&self, functions: &[BasisFunction]) -> Result<Numbering<'a>, Error> {
        let is_fixed = |face| self.mesh.boundary_condition(face) == Some(self.wall);
        let is_gauged = |part: Part| match part.dimension {
            0 => !self.free_vertices[part.index],
            _ => self.held_edges[part.index],
        };
        let cells = (0..self.mesh.cell_count()).collect();
        Numbering::gauged(self.mesh, cells, functions, &is_fixed, &is_gauged)
    }
}

/// Adds a breadth-first forest to the `held` edges. Returns the vertices that are no root.
fn grow_forest(mesh: &Mesh, held: &mut [bool]) -> Vec<bool> {
    let count = mesh.vertices().len();
    let mut reached = vec![false; count];
    let mut free = vec![false; count];
    let on_fixed =
        mesh.edges().filter(|edge| held[edge.index()]).flat_map(|e| mesh.edge_vertices(e));
    let mut queue: VecDeque<_> =
        on_fixed.filter(|&v| !std::mem::replace(&mut reached[v], true)).collect();
    let mut roots = 0..count;
    while let Some(vertex) = queue.pop_front().or_else(|| roots.find(|&root| !reached[root])) {
        reached[vertex] = true;
        for edge in mesh.vertex_patch(vertex).flat_map(|cell| mesh.cell_edges(cell)) {
            let [a, b] = mesh.edge_vertices(edge);
            let other = if a == vertex {
                b
            } else if b == vertex {
                a
            } else {
                continue;
            };
            if !std::mem::replace(&mut reached[other], true) {
                held[edge.index()] = true;
                free[other] = true;
                queue.push_back(other);
            }
        }
    }
    free
}

/// The curl-free fields that vanish on the `held` edges. Holds one more edge for each.
fn find_loops(mesh: &Mesh, held: &mut [bool]) -> Vec<Vec<(EdgeId, f64)>> {
    let mut known = held.to_vec();
    let mut values = HashMap::<usize, Combination>::new();
    // Parameters are named by their edge. `tied` gives some in terms of those that are free.
    let mut parameters = Vec::new();
    let mut tied = BTreeMap::<usize, Combination>::new();
    let resolve = |terms: &Combination, tied: &BTreeMap<usize, Combination>| {
        let mut resolved = Combination::new();
        for (&parameter, &coefficient) in terms {
            let alone = Combination::from([(parameter, 1.0)]);
            accumulate(&mut resolved, coefficient, tied.get(&parameter).unwrap_or(&alone));
        }
        resolved
    };
    let mut pending: VecDeque<FaceId> = mesh.faces().collect();
    let mut candidates = 0..known.len();
    loop {
        while let Some(face) = pending.pop_front() {
            let edges = mesh.face_edges(face).map(EdgeId::index);
            let mut open = (0..3).filter(|&k| !known[edges[k]]);
            let missing = open.next();
            if open.next().is_some() {
                continue;
            }
            let mut sum = Combination::new();
            for k in 0..3 {
                values.get(&edges[k]).inspect(|terms| accumulate(&mut sum, CIRCULATION[k], terms));
            }
            let mut sum = resolve(&sum, &tied);
            if let Some(k) = missing {
                known[edges[k]] = true;
                pending.extend(
                    mesh.edge_patch(mesh.edge(edges[k])).radial_faces().filter(|&f| f != face),
                );
                if !sum.is_empty() {
                    sum.values_mut().for_each(|coefficient| *coefficient *= -CIRCULATION[k]);
                    values.insert(edges[k], sum);
                }
            } else if let Some((parameter, pivot)) = sum.pop_last() {
                sum.values_mut().for_each(|coefficient| *coefficient /= -pivot);
                for terms in tied.values_mut() {
                    terms.remove(&parameter).inspect(|&factor| accumulate(terms, factor, &sum));
                }
                tied.insert(parameter, sum);
            }
        }
        let Some(edge) = candidates.find(|&edge| !known[edge]) else { break };
        known[edge] = true;
        parameters.push(edge);
        values.insert(edge, Combination::from([(edge, 1.0)]));
        pending.extend(mesh.edge_patch(mesh.edge(edge)).radial_faces());
    }
    let mut loops = BTreeMap::<usize, Vec<(EdgeId, f64)>>::new();
    for (&edge, terms) in &values {
        for (parameter, circulation) in resolve(terms, &tied) {
            loops.entry(parameter).or_default().push((mesh.edge(edge), circulation));
        }
    }
    parameters
        .into_iter()
        .filter(|edge| !tied.contains_key(edge))
        .for_each(|edge| held[edge] = true);
    loops.values_mut().for_each(|edges| edges.sort_unstable_by_key(|&(edge, _)| edge));
    loops.into_values().collect()
}
