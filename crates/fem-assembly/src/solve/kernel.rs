//! The weighted L² projection onto the curl-free fields of the Nédélec space.
//!
//! They are the gradients of P_{p+1} and the loops of the [`Gauge`]. The gradients are found by a
//! Poisson solve, and the few loops through their Schur complement.

use curl_equil_base::vector::{add, dot, scale, sub};
use curl_equil_base::{
    CellBasis, Coefficients, ExactSequence, Gram, Modes, covariant_metric, dense, sorted_map,
};
use curl_equil_mesh::Mesh;
use curl_equil_polynomial_basis::ReferenceCell;
use faer::Mat;
use rayon::prelude::*;

use crate::Error;
use crate::assembly::ordering::Ordering;
use crate::assembly::system::LinearSystem;
use crate::solve::gauge::{Gauge, Loop};

/// The projection for one degree, gauge and weight.
pub(crate) struct Kernel<'a> {
    mesh: &'a Mesh,
    sequence: ExactSequence,
    weights: Vec<f64>,
    poisson: LinearSystem,
    loops: Vec<Loop>,
    /// The Cholesky factor of the loops' Gram matrix, once they are orthogonal to gradients.
    loop_factor: Mat<f64>,
}

/// A curl-free field: the gradient of a potential, plus multiples of the loops.
struct CurlFree {
    potential: Coefficients,
    multiples: Vec<f64>,
}

impl<'a> Kernel<'a> {
    /// Factors what can be factored.
    pub fn new(
        gauge: &Gauge<'a>,
        ordering: &Ordering,
        sequence: &ExactSequence,
        weight: impl Fn(usize) -> f64,
    ) -> Result<Self, Error> {
        let mesh = gauge.mesh;
        let weights: Vec<_> = (0..mesh.cell_count()).map(weight).collect();
        let numbering = gauge.numbering(sequence.potential_functions())?;
        let gram = Gram::new(sequence.gradients.as_ref());
        let poisson = LinearSystem::with_ordering(&numbering, ordering, |cell, matrix| {
            gram.fill(covariant_metric(&sorted_map(mesh, cell), weights[cell]), matrix);
        })?;
        let mut kernel = Self {
            mesh,
            sequence: sequence.clone(),
            weights,
            poisson,
            loops: gauge.loops.clone(),
            loop_factor: Mat::new(),
        };
        kernel.loop_factor = kernel.factor_loops()?;
        Ok(kernel)
    }

    fn factor_loops(&self) -> Result<Mat<f64>, Error> {
        let count = self.loops.len();
        let mut products = Mat::zeros(count, count);
        for k in 0..count {
            let multiples: Vec<_> = (0..count).map(|i| f64::from(i == k)).collect();
            let field = Modes::new(0, self.loop_sum(&multiples));
            products.col_as_slice_mut(k).copy_from_slice(&self.loop_products(&field)?);
        }
        dense::eliminate(products.as_mut(), count).ok_or(Error::breakdown(None))?;
        Ok(products)
    }

    fn gradients_in(&self, cell: usize) -> CellBasis<'_> {
        self.sequence.gradients_in(sorted_map(self.mesh, cell))
    }

    fn loop_sum(&self, multiples: &[f64]) -> Vec<[f64; 3]> {
        let mut sum = vec![[0.0; 3]; self.mesh.cell_count()];
        for (Loop { values, .. }, &multiple) in self.loops.iter().zip(multiples) {
            for &(cell, value) in values {
                sum[cell] = add(sum[cell], scale(multiple, value));
            }
        }
        sum
    }

    /// The potential whose gradient is nearest to `field`, less `constants` if they are given.
    fn potential(
        &self,
        field: &Modes,
        constants: Option<&[[f64; 3]]>,
    ) -> Result<Coefficients, Error> {
        let layout = self.sequence.potential_layout;
        let loads = Coefficients::build(self.mesh, layout, |cell, mut load| {
            let basis = self.gradients_in(cell);
            basis.add_moments(&mut load, self.weights[cell], field.cell(cell));
            if let Some(values) = constants {
                basis.add_moments(&mut load, -self.weights[cell], &[values[cell]]);
            }
        })?;
        Ok(Coefficients::new(layout, self.poisson.solve(loads.into_values())?))
    }

    /// The weighted product of field − ∇potential with each loop.
    fn loop_moments(&self, field: &Modes, potential: &Coefficients) -> Vec<f64> {
        let term = |&(cell, value): &(usize, [f64; 3])| {
            let mut mean = [field.cell(cell)[0]];
            self.gradients_in(cell).subtract_from(&mut mean, &potential.cell(cell));
            self.weights[cell] * self.mesh.cell_volume(cell) * dot(value, mean[0])
        };
        self.loops.par_iter().map(|field| field.values.iter().map(term).sum()).collect()
    }

    /// The weighted product of `field` with each loop, once that is made orthogonal to gradients.
    pub fn loop_products(&self, field: &Modes) -> Result<Vec<f64>, Error> {
        Ok(self.loop_moments(field, &self.potential(field, None)?))
    }

    fn nearest(&self, field: &Modes) -> Result<CurlFree, Error> {
        let mut potential = self.potential(field, None)?;
        let mut multiples = self.loop_moments(field, &potential);
        if !multiples.is_empty() {
            dense::forward(self.loop_factor.as_ref(), &mut multiples);
            dense::backward(self.loop_factor.as_ref(), &mut multiples);
            potential = self.potential(field, Some(&self.loop_sum(&multiples)))?;
        }
        Ok(CurlFree { potential, multiples })
    }

    /// Subtracts the nearest curl-free field, whose degree `field` must have room for.
    pub fn remove_from(&self, field: &mut Modes) -> Result<(), Error> {
        let CurlFree { potential, multiples } = self.nearest(field)?;
        let constants = self.loop_sum(&multiples);
        field.update(|cell, modes| {
            modes[0] = sub(modes[0], constants[cell]);
            self.gradients_in(cell).subtract_from(modes, &potential.cell(cell));
        });
        Ok(())
    }

    /// The circulation along each edge of the nearest curl-free field.
    pub fn circulations(&self, field: &Modes) -> Result<Vec<f64>, Error> {
        let CurlFree { potential, multiples } = self.nearest(field)?;
        let mut circulations = vec![0.0; self.mesh.edge_count()];
        for cell in 0..self.mesh.cell_count() {
            let values = potential.cell(cell).vertices();
            for (edge, [a, b]) in self.mesh.cell_edges(cell).into_iter().zip(ReferenceCell::EDGES) {
                circulations[edge.index()] = values[b] - values[a];
            }
        }
        for (field, multiple) in self.loops.iter().zip(multiples) {
            for &(edge, value) in &field.circulations {
                circulations[edge.index()] += multiple * value;
            }
        }
        Ok(circulations)
    }
}
