//! Poisson's equation on the hat functions of a gauge's free vertices.

use std::sync::Arc;

use curl_equil_base::{Coefficients, Layout, Weights};

use crate::Error;
use crate::assembly::levels::LowestRow;
use crate::lowest::gauge::Gauge;
use crate::lowest::inverse::Renumbered;
use crate::lowest::nodes::Nodes;
use crate::lowest::setup::Setup;
use crate::lowest::system::{Cache, Goal, Iterated, SparseSystem};

pub(crate) struct VertexSystem<'a> {
    setup: Arc<Setup<'a>>,
    of_vertex: Vec<Option<u32>>,
    vertices: Vec<usize>,
    system: Arc<SparseSystem>,
}

fn elimination_order(setup: &Setup<'_>, vertices: &[usize]) -> Vec<u32> {
    setup.ordering().sort(vertices.iter().map(|&vertex| Some([vertex])))
}

impl<'a> VertexSystem<'a> {
    pub fn new(
        setup: &Arc<Setup<'a>>,
        gauge: &Gauge<'a>,
        weights: &Weights,
        cache: &Cache,
    ) -> Result<Self, Error> {
        let nodes = Nodes::new(gauge)?;
        let system = cache.get_or_build(|| {
            let matrix = nodes.poisson(gauge, weights, |_, _| 0.0)?;
            let rows = || elimination_order(setup, &nodes.vertices);
            SparseSystem::new(setup, matrix, rows, |matrix| setup.multigrid(matrix))
        })?;
        let Nodes { of_vertex, vertices, .. } = nodes;
        Ok(Self { setup: Arc::clone(setup), of_vertex, vertices, system })
    }

    pub fn is_direct(&self) -> bool {
        self.system.is_direct()
    }

    /// Turns the loads on the four hats of each cell into their coefficients.
    pub fn solve(&self, loads: Vec<f64>, goal: Goal<'_>) -> Result<Iterated, Error> {
        let mesh = self.setup.mesh;
        let nodes_of = |cell| mesh.sorted_cell_vertices(cell).map(|vertex| self.of_vertex[vertex]);
        let mut load = vec![0.0; self.vertices.len()];
        for (cell, local) in loads.chunks(4).enumerate() {
            for (node, value) in nodes_of(cell).into_iter().zip(local) {
                node.inspect(|&node| load[node as usize] += value);
            }
        }
        let rows = || elimination_order(&self.setup, &self.vertices);
        let found = self.system.solve(&self.setup, rows, load, goal)?;
        let mut local = Coefficients::new(Layout::potentials(0), loads);
        local.update(|cell, mut own| {
            let value = |node: u32| found.values[node as usize];
            *own.vertices_mut() = nodes_of(cell).map(|node| node.map_or(0.0, value));
        });
        Ok(Iterated { values: local.into_values(), ..found })
    }

    /// As the coarse level of a higher degree with the same gauge and weights.
    pub fn coarse_level(&self, rows: &[LowestRow]) -> Renumbered {
        let node = |row: &LowestRow| self.of_vertex[row.index].expect("the gauge is the same");
        Renumbered {
            inner: self.system.clone(),
            count: self.vertices.len(),
            rows: rows.iter().map(|row| (node(row), 1.0)).collect(),
        }
    }
}
