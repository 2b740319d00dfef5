//! Follows a field that vanishes on the forest from face to face: the flux through a face and two
//! known edges give the third.
//!
//! Where that stalls, an edge becomes a free parameter. Where a face closes on three known edges, it
//! may tie parameters together. Those left untied are the loops.

use std::collections::{BTreeMap, HashMap, VecDeque};

use curl_equil_base::dense;
use curl_equil_base::vector::{cross, dot, sub};
use curl_equil_mesh::{EdgeId, FaceId, Mesh};
use faer::Mat;
use rayon::prelude::*;

use crate::lowest::gauge::forest::Cycle;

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

/// A face that gives one of its edges, or that closes on all three.
#[derive(Clone, Copy)]
struct Step {
    face: FaceId,
    edges: [u32; 3],
}

impl Step {
    fn circulation(&self, x: &[f64]) -> f64 {
        (0..3).map(|k| CIRCULATION[k] * x[self.edges[k] as usize]).sum()
    }
}

/// The order in which faces give edges.
pub(super) struct Propagation {
    /// With the position of the new edge.
    steps: Vec<(Step, u8)>,
    /// The faces that tie a parameter, each with the edge of that.
    ties: Vec<(Step, usize)>,
}

/// The edges that are known so far, for a field with no curl.
struct Search {
    known: Vec<bool>,
    /// Those that are not zero, by the parameters. A parameter is named by its edge.
    values: HashMap<usize, Combination>,
    /// Some parameters in terms of those that are free.
    tied: BTreeMap<usize, Combination>,
    order: Propagation,
}

impl Search {
    fn resolve(&self, terms: &Combination) -> Combination {
        let mut resolved = Combination::new();
        for (&parameter, &coefficient) in terms {
            let alone = Combination::from([(parameter, 1.0)]);
            accumulate(&mut resolved, coefficient, self.tied.get(&parameter).unwrap_or(&alone));
        }
        resolved
    }

    /// Uses a face with at most one open edge, and returns that.
    fn visit(&mut self, step: Step) -> Option<usize> {
        let edges = step.edges.map(|edge| edge as usize);
        let mut open = (0..3).filter(|&k| !self.known[edges[k]]);
        let missing = open.next();
        if open.next().is_some() {
            return None;
        }
        if let Some(k) = missing {
            self.known[edges[k]] = true;
            self.order.steps.push((step, k as u8));
        }
        if !self.values.is_empty() {
            self.follow_parameters(step, missing);
        }
        missing.map(|k| edges[k])
    }

    fn follow_parameters(&mut self, step: Step, missing: Option<usize>) {
        let mut sum = Combination::new();
        for (edge, sign) in step.edges.into_iter().zip(CIRCULATION) {
            self.values.get(&(edge as usize)).inspect(|terms| accumulate(&mut sum, sign, terms));
        }
        let mut sum = self.resolve(&sum);
        if let Some(k) = missing.filter(|_| !sum.is_empty()) {
            sum.values_mut().for_each(|coefficient| *coefficient *= -CIRCULATION[k]);
            self.values.insert(step.edges[k] as usize, sum);
        } else if let Some((parameter, pivot)) = sum.pop_last() {
            sum.values_mut().for_each(|coefficient| *coefficient /= -pivot);
            for terms in self.tied.values_mut() {
                terms.remove(&parameter).inspect(|&factor| accumulate(terms, factor, &sum));
            }
            self.tied.insert(parameter, sum);
            self.order.ties.push((step, parameter));
        }
    }

    fn cycles(&self, mesh: &Mesh) -> Vec<Cycle> {
        let mut by_parameter = BTreeMap::<usize, Vec<(EdgeId, f64)>>::new();
        for (&edge, terms) in &self.values {
            for (parameter, circulation) in self.resolve(terms) {
                by_parameter.entry(parameter).or_default().push((mesh.edge(edge), circulation));
            }
        }
        by_parameter.values_mut().for_each(|edges| edges.sort_unstable_by_key(|&(edge, _)| edge));
        by_parameter.into_iter().map(|(held, circulations)| Cycle { held, circulations }).collect()
    }
}

impl Propagation {
    /// Also returns the curl-free fields that vanish on the `held` edges.
    pub fn new(mesh: &Mesh, held: &[bool]) -> (Self, Vec<Cycle>) {
        let faces: Vec<_> = mesh.faces().collect();
        let step = |&face| Step { face, edges: mesh.face_edges(face).map(|e| e.index() as u32) };
        let steps: Vec<_> = faces.par_iter().map(step).collect();
        let mut search = Search {
            known: held.to_vec(),
            values: HashMap::new(),
            tied: BTreeMap::new(),
            order: Self { steps: Vec::new(), ties: Vec::new() },
        };
        let round = |edge: usize| mesh.edge_patch(mesh.edge(edge)).radial_faces();
        let mut pending = VecDeque::from(faces);
        let mut candidates = 0..held.len();
        loop {
            while let Some(face) = pending.pop_front() {
                if let Some(edge) = search.visit(steps[face.index()]) {
                    pending.extend(round(edge).filter(|&other| other != face));
                }
            }
            let Some(edge) = candidates.find(|&edge| !search.known[edge]) else { break };
            search.known[edge] = true;
            search.values.insert(edge, Combination::from([(edge, 1.0)]));
            pending.extend(round(edge));
        }
        let cycles = search.cycles(mesh);
        (search.order, cycles)
    }

    /// The field with these values of the tied parameters, and the flux through each step's face.
    fn follow(&self, edges: usize, parameters: &[f64], flux: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut x = vec![0.0; edges];
        self.ties.iter().zip(parameters).for_each(|(&(_, edge), &value)| x[edge] = value);
        for (position, &(step, k)) in self.steps.iter().enumerate() {
            let k = usize::from(k);
            x[step.edges[k] as usize] = CIRCULATION[k] * (flux(position) - step.circulation(&x));
        }
        x
    }

    pub fn with_curl(&self, mesh: &Mesh, curl: impl Fn(usize) -> [f64; 3] + Sync) -> Vec<f64> {
        let flux = |step: &Step| {
            let [a, b, c] = mesh.face_vertices(step.face).map(|vertex| mesh.vertices()[vertex]);
            let (cell, _) = mesh.face_cells(step.face);
            0.5 * dot(curl(cell), cross(sub(b, a), sub(c, a)))
        };
        let fluxes: Vec<_> = self.steps.par_iter().map(|(step, _)| flux(step)).collect();
        let edges = mesh.edge_count();
        let x = self.follow(edges, &[], |position| fluxes[position]);
        if self.ties.is_empty() {
            return x;
        }
        // The tied parameters must give each face that ties one its own flux too.
        let count = self.ties.len();
        let mut matrix = Mat::zeros(count, count);
        for k in 0..count {
            let unit: Vec<_> = (0..count).map(|i| f64::from(i == k)).collect();
            let field = self.follow(edges, &unit, |_| 0.0);
            (0..count).for_each(|i| matrix[(i, k)] = self.ties[i].0.circulation(&field));
        }
        let misfits: Vec<_> =
            self.ties.iter().map(|(step, _)| flux(step) - step.circulation(&x)).collect();
        self.follow(edges, &dense::solve_general(matrix.as_ref(), &misfits), |position| {
            fluxes[position]
        })
    }
}
