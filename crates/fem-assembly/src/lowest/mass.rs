//! A preconditioner for (a curl u, curl v) + (b u, v) on the Whitney forms, for any b ≥ 0.
//!
//! It adds an inverse on the edges to one for the gradients. The first is a factor or the
//! auxiliary-space method. Where b is lost in the rounding of a, that one works with a larger b, and
//! the second makes up for it. Where b = 0, a forest takes out the kernel.

use std::sync::Arc;

use curl_equil_base::vector::dot;
use curl_equil_base::{
    ConjugateGradients, Gram, Multigrid, NedelecTables, SparseRows, Weight, Weights,
    contravariant_metric, covariant_metric, dense, sorted_map, wedges,
};

use crate::Error;
use crate::lowest::auxiliary::AuxiliarySpace;
use crate::lowest::gauge::Gauge;
use crate::lowest::gauge::forest::Forest;
use crate::lowest::inverse::{Factor, Inverse};
use crate::lowest::nodes::Nodes;
use crate::lowest::setup::Setup;

/// On the edges, b h²/a is at least this, with h the least height of the cell.
const VISIBLE: f64 = 1e-11;
/// The diagonal of the gradients' matrix grows by this share, so that constants do not make it singular.
const DEFINITE: f64 = 1e-8;
/// Multigrid has not stalled if it gains this factor on a trial load.
const TRIAL: f64 = 1e-5;

/// a and b in each cell.
pub(crate) struct Operator {
    pub of_curl: Weights,
    pub of_value: Weights,
}

pub(crate) struct MassInverse {
    on_edges: Box<dyn Inverse>,
    /// The circulations of each node's hat function, and the transpose.
    gradient: SparseRows,
    divergence: SparseRows,
    poisson: Multigrid,
    kernel: Option<Arc<Forest>>,
}

impl MassInverse {
    /// For fields that vanish where `wall` fixes them. `kernel` gauges those with no energy.
    pub fn new(
        setup: &Setup<'_>,
        wall: &Gauge<'_>,
        kernel: Option<&Gauge<'_>>,
        operator: &Operator,
    ) -> Result<Self, Error> {
        let mesh = setup.mesh;
        let matrix = edge_matrix(wall, operator)?;
        let factor = |matrix: &SparseRows| -> Result<Box<dyn Inverse>, Error> {
            let free = |edge| (!wall.fixes(edge)).then(|| mesh.edge_vertices(edge));
            Ok(Box::new(Factor::new(matrix, setup.ordering().sort(mesh.edges().map(free)))?))
        };
        let Operator { of_curl, of_value } = operator;
        let on_edges = match setup.is_direct {
            true => factor(&matrix)?,
            false => Box::new(AuxiliarySpace::new(setup, wall, of_curl, Some(of_value), matrix)?),
        };
        let has_mass = |vertex| mesh.vertex_patch(vertex).any(|c| of_value.at(c).mean() > 0.0);
        let nodes = Nodes::among(wall, has_mass)?;
        let gradient = nodes.gradient(mesh)?;
        let poisson = nodes.poisson(wall, of_value, |_, diagonal| DEFINITE * diagonal)?;
        let mut inverse = Self {
            on_edges,
            divergence: gradient.transposed(),
            gradient,
            poisson: match setup.is_direct {
                true => Multigrid::new(poisson, usize::MAX)?,
                false => setup.multigrid(poisson)?,
            },
            kernel: kernel.map(|gauge| Arc::clone(&gauge.forest)),
        };
        if let Some(matrix) = inverse.on_edges.matrix()
            && setup.may_fall_back
            && !inverse.converges(matrix, setup.most_iterations)
        {
            inverse.on_edges = factor(matrix)?;
        }
        Ok(inverse)
    }

    /// Whether the inverse on the edges is a factor.
    pub fn is_direct(&self) -> bool {
        self.on_edges.matrix().is_none()
    }

    fn converges(&self, matrix: &SparseRows, limit: usize) -> bool {
        let rough: Vec<_> = (0..matrix.count()).map(|edge| (edge as f64).powi(2).sin()).collect();
        let mut iteration = ConjugateGradients::new(
            |x: &[f64], y: &mut [f64]| y.copy_from_slice(&times(matrix, x)),
            |r: &[f64], z: &mut [f64]| self.apply(r, z),
            times(matrix, &rough),
        );
        while iteration.standing.residual > TRIAL * TRIAL * iteration.standing.initial {
            if iteration.standing.iterations >= limit || iteration.step().is_none() {
                return false;
            }
        }
        true
    }
}

impl Inverse for MassInverse {
    fn apply(&self, r: &[f64], z: &mut [f64]) {
        let mut balanced = r.to_vec();
        self.kernel.iter().for_each(|forest| forest.balance(&mut balanced));
        let of_gradients = || {
            let right = times(&self.divergence, &balanced);
            let mut potential = vec![0.0; right.len()];
            Inverse::apply(&self.poisson, &right, &mut potential);
            times(&self.gradient, &potential)
        };
        let ((), gradient) = rayon::join(|| self.on_edges.apply(&balanced, z), of_gradients);
        dense::add_scaled(z, 1.0, &gradient);
        self.kernel.iter().for_each(|forest| forest.remove_kernel(z));
    }
}

fn times(matrix: &SparseRows, x: &[f64]) -> Vec<f64> {
    let mut y = vec![0.0; matrix.count()];
    matrix.apply::<1>(x.as_chunks().0, y.as_chunks_mut().0, |y, value| *y = value);
    y
}

/// The matrix, with a b that is visible. The rows and columns of fixed edges are empty.
fn edge_matrix(wall: &Gauge<'_>, operator: &Operator) -> Result<SparseRows, Error> {
    let mesh = wall.mesh;
    let forms = NedelecTables::new(0)?;
    let [masses, curls] =
        [&forms.values, &forms.curls].map(|t| Gram::new(t.as_ref()).into_entries());
    let metrics = |cell: usize| {
        let map = sorted_map(mesh, cell);
        let a = operator.of_curl.at(cell);
        let b = operator.of_value.at(cell);
        let least = VISIBLE * a.mean() * map.gradients().iter().map(|&g| dot(g, g)).sum::<f64>();
        let b = if b.mean() < least { Weight::Scalar(least) } else { b };
        (contravariant_metric(&map, a), covariant_metric(&map, b))
    };
    Ok(SparseRows::build(mesh.edge_count(), mesh.edge_count(), |index, row| {
        if wall.fixes(mesh.edge(index)) {
            return;
        }
        for wedge in wedges(&mesh.edge_patch(mesh.edge(index))) {
            let (a, b) = metrics(wedge.cell());
            for (edge, entry) in
                mesh.cell_edges(wedge.cell()).into_iter().zip(6 * wedge.local_edge()..)
            {
                if !wall.fixes(edge) {
                    row.add(
                        edge.index(),
                        dense::dot(&a, &curls[entry]) + dense::dot(&b, &masses[entry]),
                    );
                }
            }
        }
    })?)
}
