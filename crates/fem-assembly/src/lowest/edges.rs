//! The curl–curl system on the Whitney forms: find A with (w (curl A + excess), curl v) = (j, v).
//!
//! Residuals are formed from the field and not by the matrix. A gauge can make A much larger than
//! its curl suggests, and the rounding in a matrix product would show that.

use std::sync::Arc;

use curl_equil_base::vector::{add, dot, norm, sub};
use curl_equil_base::{Modes, SparseRows, Weight, Weights, WhitneyForms, dense, sum_over, wedges};
use curl_equil_mesh::Mesh;
use rayon::prelude::*;

use crate::Error;
use crate::assembly::levels::LowestRow;
use crate::lowest::auxiliary::AuxiliarySpace;
use crate::lowest::gauge::Gauge;
use crate::lowest::inverse::Renumbered;
use crate::lowest::setup::Setup;
use crate::lowest::system::{Cache, Goal, Iterated, SparseSystem};

/// After a correction this small relative to the field, the next would be rounding.
pub(crate) const SETTLED: f64 = 1e-10;
/// Corrections that stop shrinking must be this small relative to the field.
const ACCEPTED: f64 = 1e-6;
/// One run of conjugate gradients is asked to gain at most this factor.
const ONE_RUN: f64 = 1e-7;

pub(crate) struct EdgeSystem<'a> {
    setup: Arc<Setup<'a>>,
    pub gauge: Arc<Gauge<'a>>,
    pub weights: Weights,
    system: Arc<SparseSystem>,
}

fn elimination_order(setup: &Setup<'_>, gauge: &Gauge<'_>) -> Vec<u32> {
    let mesh = setup.mesh;
    let free = |edge| (!gauge.holds(edge)).then(|| mesh.edge_vertices(edge));
    setup.ordering().sort(mesh.edges().map(free))
}

/// The matrix of (w curl u, curl v). The rows and columns of fixed edges are empty.
fn matrix(gauge: &Gauge<'_>, weights: &Weights) -> Result<SparseRows, Error> {
    let mesh = gauge.mesh;
    Ok(SparseRows::build(mesh.edge_count(), mesh.edge_count(), |index, row| {
        if gauge.fixes(mesh.edge(index)) {
            return;
        }
        for wedge in wedges(&mesh.edge_patch(mesh.edge(index))) {
            let forms = WhitneyForms::new(mesh, wedge.cell());
            let curls = forms.curls();
            let own =
                weights.at(wedge.cell()).scaled(forms.volume).times(curls[wedge.local_edge()]);
            for (edge, curl) in mesh.cell_edges(wedge.cell()).into_iter().zip(curls) {
                if !gauge.fixes(edge) {
                    row.add(edge.index(), dot(own, curl));
                }
            }
        }
    })?)
}

/// The curl in each cell of the field with these circulations.
pub(crate) fn curls(mesh: &Mesh, circulations: &[f64]) -> Vec<[f64; 3]> {
    let in_cell = |cell| {
        let own = mesh.cell_edges(cell).map(|edge| circulations[edge.index()]);
        WhitneyForms::new(mesh, cell).curl_of(own)
    };
    (0..mesh.cell_count()).into_par_iter().map(in_cell).collect()
}

/// ‖w^½ field‖ for a field that is constant in each cell.
pub(crate) fn weighted_norm<W: Into<Weight>>(
    mesh: &Mesh,
    weight: impl Fn(usize) -> W + Sync,
    field: impl Fn(usize) -> [f64; 3] + Sync,
) -> f64 {
    let term =
        |cell| mesh.cell_volume(cell) * weight(cell).into().product(field(cell), field(cell));
    sum_over(mesh.cell_count(), term).sqrt()
}

impl<'a> EdgeSystem<'a> {
    pub fn new<W: Into<Weight>>(
        setup: &Arc<Setup<'a>>,
        gauge: &Arc<Gauge<'a>>,
        weight: impl Fn(usize) -> W,
    ) -> Result<Self, Error> {
        Self::cached(setup, gauge, weight, &Cache::default())
    }

    pub fn cached<W: Into<Weight>>(
        setup: &Arc<Setup<'a>>,
        gauge: &Arc<Gauge<'a>>,
        weight: impl Fn(usize) -> W,
        cache: &Cache,
    ) -> Result<Self, Error> {
        let weights = Weights::new(setup.mesh.cell_count(), weight);
        let system = cache.get_or_build(|| {
            let rows = || elimination_order(setup, gauge);
            let multigrid = |matrix| AuxiliarySpace::new(setup, gauge, &weights, None, matrix);
            Ok(SparseSystem::new(setup, matrix(gauge, &weights)?, rows, multigrid)?.gauged(gauge))
        })?;
        Ok(Self { setup: Arc::clone(setup), gauge: Arc::clone(gauge), weights, system })
    }

    pub fn is_direct(&self) -> bool {
        self.system.is_direct()
    }

    /// As the coarse level of a higher degree with the same gauge and weights.
    pub fn coarse_level(&self, rows: &[LowestRow]) -> Renumbered {
        Renumbered {
            inner: self.system.clone(),
            count: self.setup.mesh.edge_count(),
            rows: rows.iter().map(|row| (row.index as u32, 1.0)).collect(),
        }
    }

    /// (j, v) − (w excess, curl v) for the form v of each edge that is not fixed.
    fn residual(&self, current: Option<&Modes>, excess: &Modes) -> Vec<f64> {
        let mesh = self.setup.mesh;
        let in_cell = |cell: usize| {
            let forms = WhitneyForms::new(mesh, cell);
            let current = current.map_or(&[[0.0; 3]][..], |current| current.cell(cell));
            let field = self.weights.at(cell).times(excess.cell(cell)[0]);
            let against_curl = sub(forms.moment(current), field);
            let means = forms.means();
            let mut loads = forms.curls().map(|curl| dot(against_curl, curl));
            (0..6).for_each(|k| loads[k] = forms.volume * (loads[k] + dot(current[0], means[k])));
            loads
        };
        let local: Vec<_> = (0..mesh.cell_count()).into_par_iter().map(in_cell).collect();
        let of_edge = |index: usize| {
            let edge = mesh.edge(index);
            let terms = wedges(&mesh.edge_patch(edge)).map(|w| local[w.cell()][w.local_edge()]);
            if self.gauge.fixes(edge) { 0.0 } else { terms.sum() }
        };
        (0..mesh.edge_count()).into_par_iter().map(of_edge).collect()
    }

    fn norm(&self, field: impl Fn(usize) -> [f64; 3] + Sync) -> f64 {
        weighted_norm(self.setup.mesh, |cell| self.weights.at(cell), field)
    }

    /// Finds the circulations of A, and adds its curl to `excess`. The `current` must be orthogonal
    /// to the kernel. An iteration that misses the goal still gives a conforming A.
    pub fn solve(
        &self,
        current: Option<&Modes>,
        excess: &mut Modes,
        goal: Goal<'_>,
    ) -> Result<Iterated, Error> {
        let mesh = self.setup.mesh;
        let mut all =
            Iterated { values: vec![0.0; mesh.edge_count()], iterations: 0, missed: None };
        let mut run = Goal { relative: goal.relative.max(ONE_RUN), ..goal };
        let mut size = None;
        let mut previous = f64::INFINITY;
        loop {
            let rows = || elimination_order(&self.setup, &self.gauge);
            let step = self.system.solve(&self.setup, rows, self.residual(current, excess), run)?;
            let change = curls(mesh, &step.values);
            excess.update(|cell, modes| modes[0] = add(modes[0], change[cell]));
            dense::add_scaled(&mut all.values, 1.0, &step.values);
            all.iterations += step.iterations;
            all.missed = step.missed;
            let length = self.norm(|cell| change[cell]);
            if !length.is_finite() {
                return Err(Error::breakdown(None));
            }
            if all.missed.is_some() || goal.relative >= ONE_RUN && !self.is_direct() {
                return Ok(all);
            }
            let size =
                *size.get_or_insert_with(|| length + excess.norm(mesh, |c| self.weights.at(c)));
            let is_stalled = length > 0.5 * std::mem::replace(&mut previous, length);
            // What an iteration leaves is far smaller than its step.
            let left = if self.is_direct() { length } else { 100.0 * ONE_RUN * length };
            if left <= SETTLED * size
                || is_stalled && length <= ACCEPTED * size + self.noise(current)
            {
                return Ok(all);
            } else if is_stalled {
                return Err(Error::NotConverged {
                    iterations: all.iterations,
                    residual: length / size,
                });
            }
            run.absolute = goal.absolute.max(goal.relative * size);
        }
    }

    /// The size of a field that rounding in the load of `current` can give.
    fn noise(&self, current: Option<&Modes>) -> f64 {
        let mesh = self.setup.mesh;
        let (low, high) = mesh.bounding_box();
        let weighted =
            current.map_or(0.0, |j| j.norm(mesh, |cell| self.weights.at(cell).inverse()));
        1e-13 * norm(sub(high, low)) * weighted
    }
}
