//! The weighted L² projection onto the curl-free fields of the Nédélec space.
//!
//! They are the gradients of P_{p+1} and the loops of the [`Gauge`]. The gradients are found by a
//! Poisson solve, and the few loops through their Schur complement.

use std::sync::Arc;

use curl_equil_base::vector::{add, scale, sub};
use curl_equil_base::{
    CellBasis, Coefficients, ExactSequence, Gram, Modes, Standing, Weight, Weights,
    covariant_metric, dense, sorted_map,
};
use curl_equil_mesh::Mesh;
use curl_equil_polynomial_basis::ReferenceCell;
use faer::Mat;
use rayon::prelude::*;

use crate::Error;
use crate::assembly::system::LinearSystem;
use crate::lowest::gauge::{Gauge, Loop};
use crate::lowest::setup::Setup;
use crate::lowest::system::{Cache, Goal};
use crate::lowest::vertices::VertexSystem;

/// A loop is mostly a gradient, so solves that involve one must be at least this accurate.
const WITH_LOOPS: f64 = 1e-10;

/// The projection for one degree, gauge and weight. A solve that misses its goal leaves some of the
/// curl-free part in a field, but never changes its curl or its trace on the fixed walls.
pub(crate) struct Kernel<'a> {
    mesh: &'a Mesh,
    gauge: Arc<Gauge<'a>>,
    sequence: ExactSequence,
    weights: Weights,
    lowest: Arc<VertexSystem<'a>>,
    higher: Option<LinearSystem>,
    /// The Cholesky factor of the loops' Gram matrix, once they are orthogonal to gradients. It is
    /// empty if they are left out.
    loop_factor: Mat<f64>,
}

/// A curl-free field: the gradient of a potential, plus multiples of the loops.
struct CurlFree {
    potential: Coefficients,
    multiples: Vec<f64>,
}

impl<'a> Kernel<'a> {
    /// At the lowest order.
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
        let gradients = Self {
            mesh: setup.mesh,
            gauge: Arc::clone(gauge),
            sequence: ExactSequence::new(0)?,
            lowest: Arc::new(VertexSystem::new(setup, gauge, &weights, cache)?),
            weights,
            higher: None,
            loop_factor: Mat::new(),
        };
        gradients.with_loops()
    }

    /// The same at another degree, without the loops.
    pub fn gradients_of(&self, sequence: &ExactSequence) -> Result<Self, Error> {
        let Self { mesh, gauge, weights, lowest, .. } = self;
        let gram = Gram::new(sequence.gradients.as_ref());
        let higher = LinearSystem::with_coarse_level(
            &gauge.numbering(sequence.potential_functions())?,
            |cell, matrix| {
                gram.fill(covariant_metric(&sorted_map(mesh, cell), weights.at(cell)), matrix)
            },
            |block| Ok(lowest.coarse_level(block.rows)),
        )?;
        Ok(Self {
            mesh,
            gauge: Arc::clone(gauge),
            sequence: sequence.clone(),
            weights: weights.clone(),
            lowest: Arc::clone(lowest),
            higher: Some(higher),
            loop_factor: Mat::new(),
        })
    }

    /// Adds the loops, unless the solves are too poor to tell them from gradients.
    pub fn with_loops(self) -> Result<Self, Error> {
        let count = self.gauge.loops.len();
        let mut products = Mat::zeros(count, count);
        for k in 0..count {
            let multiples: Vec<_> = (0..count).map(|i| f64::from(i == k)).collect();
            let field = Modes::new(0, self.loop_sum(&multiples));
            products.col_as_slice_mut(k).copy_from_slice(&self.loop_products(&field)?);
        }
        match dense::eliminate(products.as_mut(), count) {
            Some(()) => Ok(Self { loop_factor: products, ..self }),
            None if self.lowest.is_direct() => Err(Error::breakdown(None)),
            None => Ok(self),
        }
    }

    fn gradients_in(&self, cell: usize) -> CellBasis<'_> {
        self.sequence.gradients_in(sorted_map(self.mesh, cell))
    }

    fn loop_sum(&self, multiples: &[f64]) -> Vec<[f64; 3]> {
        let mut sum = vec![[0.0; 3]; self.mesh.cell_count()];
        for (Loop { values, .. }, &multiple) in self.gauge.loops.iter().zip(multiples) {
            for &(cell, value) in values {
                sum[cell] = add(sum[cell], scale(multiple, value));
            }
        }
        sum
    }

    /// (w (field − constants), ∇v) for each local function v.
    fn loads(&self, field: &Modes, constants: Option<&[[f64; 3]]>) -> Result<Vec<f64>, Error> {
        let layout = self.sequence.potential_layout;
        let loads = Coefficients::build(self.mesh, layout, |cell, mut load| {
            let basis = self.gradients_in(cell);
            basis.add_moments(&mut load, self.weights.at(cell), field.cell(cell));
            if let Some(values) = constants {
                basis.add_moments(&mut load, self.weights.at(cell).scaled(-1.0), &[values[cell]]);
            }
        })?;
        Ok(loads.into_values())
    }

    /// The potential whose gradient is nearest to `field`, less `constants` if they are given.
    fn potential(
        &self,
        field: &Modes,
        constants: Option<&[[f64; 3]]>,
        goal: Goal<'_>,
    ) -> Result<Coefficients, Error> {
        let loads = self.loads(field, constants)?;
        let found = match &self.higher {
            Some(system) => system.solve_to(loads, goal)?.converged()?,
            None => self.lowest.solve(loads, goal)?,
        };
        Ok(Coefficients::new(self.sequence.potential_layout, found.values))
    }

    /// The weighted product of field − ∇potential with each loop.
    fn loop_moments(&self, field: &Modes, potential: &Coefficients) -> Vec<f64> {
        let term = |&(cell, value): &(usize, [f64; 3])| {
            let mut mean = [field.cell(cell)[0]];
            self.gradients_in(cell).subtract_from(&mut mean, &potential.cell(cell));
            self.mesh.cell_volume(cell) * self.weights.at(cell).product(value, mean[0])
        };
        self.gauge.loops.par_iter().map(|field| field.values.iter().map(term).sum()).collect()
    }

    /// The weighted product of `field` with each loop, once that is made orthogonal to gradients.
    pub fn loop_products(&self, field: &Modes) -> Result<Vec<f64>, Error> {
        Ok(self.loop_moments(field, &self.potential(field, None, Goal::relative(WITH_LOOPS))?))
    }

    /// The goal's `relative` accuracy refers to the whole field.
    fn nearest(&self, field: &Modes, goal: Goal<'_>) -> Result<CurlFree, Error> {
        let has_loops = self.loop_factor.nrows() > 0;
        let share = if has_loops { goal.relative.min(WITH_LOOPS) } else { goal.relative };
        let absolute = share * field.norm(self.mesh, |cell| self.weights.at(cell));
        let goal = Goal { relative: 0.0, absolute, ..goal };
        let potential = self.potential(field, None, goal)?;
        if !has_loops {
            return Ok(CurlFree { potential, multiples: Vec::new() });
        }
        let mut multiples = self.loop_moments(field, &potential);
        dense::forward(self.loop_factor.as_ref(), &mut multiples);
        dense::backward(self.loop_factor.as_ref(), &mut multiples);
        let potential = self.potential(field, Some(&self.loop_sum(&multiples)), goal)?;
        Ok(CurlFree { potential, multiples })
    }

    /// Potentials of a higher degree with ever nearer gradients, for as long as `go_on` says so.
    pub fn approximate(
        &self,
        field: &Modes,
        go_on: &mut dyn FnMut(&Standing) -> Result<bool, Error>,
    ) -> Result<Coefficients, Error> {
        let layout = self.sequence.potential_layout;
        Ok(match &self.higher {
            Some(system) => {
                Coefficients::new(layout, system.improve(self.loads(field, None)?, go_on)?)
            }
            None => Coefficients::zeros(self.mesh, layout)?,
        })
    }

    /// Subtracts the gradient of that.
    pub fn reduce(
        &self,
        field: &mut Modes,
        go_on: &mut dyn FnMut(&Standing) -> Result<bool, Error>,
    ) -> Result<(), Error> {
        let potential = self.approximate(field, go_on)?;
        field.update(|cell, modes| {
            self.gradients_in(cell).subtract_from(modes, &potential.cell(cell))
        });
        Ok(())
    }

    /// Subtracts the nearest curl-free field, whose degree `field` must have room for.
    pub fn remove_from(&self, field: &mut Modes, goal: Goal<'_>) -> Result<(), Error> {
        let CurlFree { potential, multiples } = self.nearest(field, goal)?;
        let constants = self.loop_sum(&multiples);
        field.update(|cell, modes| {
            modes[0] = sub(modes[0], constants[cell]);
            self.gradients_in(cell).subtract_from(modes, &potential.cell(cell));
        });
        Ok(())
    }

    /// The circulation along each edge of the nearest curl-free field.
    pub fn circulations(&self, field: &Modes, goal: Goal<'_>) -> Result<Vec<f64>, Error> {
        let CurlFree { potential, multiples } = self.nearest(field, goal)?;
        let mut circulations = vec![0.0; self.mesh.edge_count()];
        for cell in 0..self.mesh.cell_count() {
            let values = potential.cell(cell).vertices();
            for (edge, [a, b]) in self.mesh.cell_edges(cell).into_iter().zip(ReferenceCell::EDGES) {
                circulations[edge.index()] = values[b] - values[a];
            }
        }
        for (field, multiple) in self.gauge.loops.iter().zip(multiples) {
            for &(edge, value) in &field.circulations {
                circulations[edge.index()] += multiple * value;
            }
        }
        Ok(circulations)
    }
}
