//! A spanning forest, and the projection T along the kernel onto the fields that it gauges.

use std::collections::VecDeque;

use curl_equil_mesh::{EdgeId, Mesh};

/// An edge of the forest.
#[derive(Clone, Copy)]
pub(super) struct Branch {
    pub edge: u32,
    parent: u32,
    pub child: u32,
}

impl Branch {
    /// +1 if the edge, which runs to the higher vertex, runs to the child.
    fn sign(self) -> f64 {
        if self.parent < self.child { 1.0 } else { -1.0 }
    }
}

/// A loop by its circulations. They are zero on the forest, 1 on its own `held` edge, and zero on
/// that of every other loop.
pub(super) struct Cycle {
    pub held: usize,
    pub circulations: Vec<(EdgeId, f64)>,
}

pub(crate) struct Forest {
    /// Each after that of its parent.
    pub(super) branches: Vec<Branch>,
    pub(super) cycles: Vec<Cycle>,
    /// The vertices of each edge.
    ends: Vec<[u32; 2]>,
    vertex_count: usize,
}

impl Forest {
    /// Breadth first, from the fixed edges and then from the lowest vertex of each other part.
    pub(super) fn grow(mesh: &Mesh, fixed_edges: &[bool]) -> Self {
        let vertex_count = mesh.vertices().len();
        let ends: Vec<_> = mesh.edges().map(|e| mesh.edge_vertices(e).map(|v| v as u32)).collect();
        let mut reached = vec![false; vertex_count];
        let on_fixed =
            ends.iter().zip(fixed_edges).filter(|&(_, &fixed)| fixed).flat_map(|(&e, _)| e);
        let mut queue: VecDeque<_> =
            on_fixed.filter(|&v| !std::mem::replace(&mut reached[v as usize], true)).collect();
        let mut roots = 0..vertex_count as u32;
        let mut branches = Vec::new();
        while let Some(parent) = queue.pop_front().or_else(|| roots.find(|&v| !reached[v as usize]))
        {
            reached[parent as usize] = true;
            for cell in mesh.vertex_patch(parent as usize) {
                if mesh.sorted_cell_vertices(cell).iter().all(|&vertex| reached[vertex]) {
                    continue;
                }
                for edge in mesh.cell_edges(cell).map(|edge| edge.index() as u32) {
                    let [a, b] = ends[edge as usize];
                    let child = if a == parent { b } else { a };
                    if (a == parent || b == parent) && !reached[child as usize] {
                        reached[child as usize] = true;
                        branches.push(Branch { edge, parent, child });
                        queue.push_back(child);
                    }
                }
            }
        }
        Self { branches, cycles: Vec::new(), ends, vertex_count }
    }

    /// Subtracts the gradient that makes x zero on the branches.
    pub fn remove_gradient(&self, x: &mut [f64]) {
        let mut potential = vec![0.0; self.vertex_count];
        for &branch @ Branch { edge, parent, child } in &self.branches {
            potential[child as usize] =
                potential[parent as usize] + branch.sign() * x[edge as usize];
        }
        for (x, &[a, b]) in x.iter_mut().zip(&self.ends) {
            *x -= potential[b as usize] - potential[a as usize];
        }
    }

    /// x ← T x: subtracts the gradient and the loops that make x zero on the edges that are held.
    pub fn remove_kernel(&self, x: &mut [f64]) {
        self.remove_gradient(x);
        for Cycle { held, circulations } in &self.cycles {
            let multiple = x[*held];
            circulations.iter().for_each(|&(edge, value)| x[edge.index()] -= multiple * value);
        }
    }

    /// r ← Tᵀ r: changes a load on the edges that are held, so that it is orthogonal to the kernel.
    pub fn balance(&self, r: &mut [f64]) {
        for Cycle { held, circulations } in &self.cycles {
            r[*held] -=
                circulations.iter().map(|&(edge, value)| value * r[edge.index()]).sum::<f64>();
        }
        let mut surplus = vec![0.0; self.vertex_count];
        for (r, &[a, b]) in r.iter().zip(&self.ends) {
            surplus[b as usize] += r;
            surplus[a as usize] -= r;
        }
        for &branch @ Branch { edge, parent, child } in self.branches.iter().rev() {
            r[edge as usize] -= branch.sign() * surplus[child as usize];
            surplus[parent as usize] += surplus[child as usize];
        }
    }
}
