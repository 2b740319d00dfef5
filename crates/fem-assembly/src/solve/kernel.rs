//! The weighted L² projection onto the curl-free fields of the Nédélec space.
//!
//! They are the gradients of P_{p+1} and the loops of the [`Gauge`]. The gradients are found by a
//! Poisson solve, and the few loops through their Schur complement.

use curl_equil_mesh::Mesh;
use curl_equil_mesh::internal::{LOCAL_EDGES, add, dot, scale, sub};
use curl_equil_polynomial_basis::internal::{Complex, covariant_metric};
use faer::Mat;
use rayon::prelude::*;

use crate::Error;
use crate::fields::modes::{Modes, Piola, add_field, add_moments, sorted_map};
use crate::linalg::dense;
use crate::linalg::gram::Gram;
use crate::solve::gauge::Gauge;
use crate::solve::numbering::{Numbering, Unknowns};
use crate::solve::ordering::Ordering;
use crate::solve::system::System;

/// The projection for one degree, gauge and weight.
pub struct Kernel<'a> {
    mesh: &'a Mesh,
    complex: &'a Complex,
    gauge: &'a Gauge,
    weights: Vec<f64>,
    poisson: System,
    loops: Vec<Vec<(usize, [f64; 3])>>,
    /// The Cholesky factor of the loops' Gram matrix, once they are orthogonal to gradients.
    loop_factor: Mat<f64>,
}

/// A curl-free field: the gradient of a potential, given cell by cell, plus multiples of the loops.
struct CurlFree {
    potential: Vec<f64>,
    multiples: Vec<f64>,
}

impl<'a> Kernel<'a> {
    /// Factors what can be factored.
    pub fn new(
        (mesh, ordering): (&'a Mesh, &Ordering),
        complex: &'a Complex,
        gauge: &'a Gauge,
        weight: impl Fn(usize) -> f64,
    ) -> Result<Self, Error> {
        let free = gauge.free_vertices.iter().enumerate();
        let (numbers, coarse) =
            ordering.number(free.map(|(vertex, &free)| free.then_some([vertex])));
        let layout = complex.potential_layout;
        let unknowns = Unknowns {
            interior: layout.per_cell,
            faces: (layout.per_face, &|face| !gauge.fixes_face(mesh, face)),
            edges: (layout.per_edge, &|edge| !gauge.fixes_edge(edge)),
            lowest: (4, &|cell, local| numbers[mesh.sorted_cell_vertices(cell)[local]]),
            coarse,
        };
        let (cells, gram) = (0..mesh.cell_count(), Gram::new(complex.gradients.as_ref()));
        let weights: Vec<_> = cells.clone().map(weight).collect();
        let poisson = System::new(Numbering::new(mesh, cells, &unknowns)?, |cell| {
            gram.matrix(covariant_metric(&sorted_map(mesh, cell), weights[cell]))
        })?;
        let loops = gauge.loop_fields(mesh);
        let mut products = Mat::zeros(loops.len(), loops.len());
        let mut kernel =
            Self { mesh, complex, gauge, weights, poisson, loops, loop_factor: Mat::new() };
        for k in 0..kernel.loops.len() {
            let multiples: Vec<_> = (0..kernel.loops.len()).map(|i| f64::from(i == k)).collect();
            let field = Modes::new(0, kernel.loop_sum(&multiples));
            let potential = kernel.potential(&field, None)?;
            products.col_as_slice_mut(k).copy_from_slice(&kernel.loop_moments(&field, &potential));
        }
        dense::eliminate(products.as_mut(), kernel.loops.len()).ok_or(Error::breakdown(None))?;
        kernel.loop_factor = products;
        Ok(kernel)
    }

    fn loop_sum(&self, multiples: &[f64]) -> Vec<[f64; 3]> {
        let mut sum = vec![[0.0; 3]; self.mesh.cell_count()];
        for (field, &multiple) in self.loops.iter().zip(multiples) {
            field
                .iter()
                .for_each(|&(cell, value)| sum[cell] = add(sum[cell], scale(multiple, value)));
        }
        sum
    }

    /// The potential whose gradient is nearest to `field`, less `constants` if they are given.
    fn potential(&self, field: &Modes, constants: Option<&[[f64; 3]]>) -> Result<Vec<f64>, Error> {
        let n = self.complex.potential_layout.count();
        let mut loads = vec![0.0; self.mesh.cell_count() * n];
        loads.par_chunks_mut(n).enumerate().for_each(|(cell, load)| {
            let basis =
                (&sorted_map(self.mesh, cell), Piola::Covariant, self.complex.gradients.as_ref());
            add_moments(load, self.weights[cell], basis, field.cell(cell));
            constants
                .inspect(|values| add_moments(load, -self.weights[cell], basis, &[values[cell]]));
        });
        Ok(self.poisson.solve(loads)?.0)
    }

    fn add_gradient(&self, cell: usize, potential: &[f64], modes: &mut [[f64; 3]]) {
        let n = self.complex.potential_layout.count();
        let basis =
            (&sorted_map(self.mesh, cell), Piola::Covariant, self.complex.gradients.as_ref());
        add_field(modes, 1.0, basis, &potential[cell * n..][..n]);
    }

    /// The weighted product of field − ∇potential with each loop.
    fn loop_moments(&self, field: &Modes, potential: &[f64]) -> Vec<f64> {
        let term = |&(cell, value): &(usize, [f64; 3])| {
            let mut mean = [[0.0; 3]];
            self.add_gradient(cell, potential, &mut mean);
            self.weights[cell]
                * self.mesh.cell_volume(cell)
                * dot(value, sub(field.cell(cell)[0], mean[0]))
        };
        self.loops.par_iter().map(|support| support.iter().map(term).sum()).collect()
    }

    /// The weighted product of `field` with each loop, once that is made orthogonal to gradients.
    pub(crate) fn loop_products(&self, field: &Modes) -> Result<Vec<f64>, Error> {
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
        let CurlFree { mut potential, multiples } = self.nearest(field)?;
        potential.iter_mut().for_each(|coefficient| *coefficient = -*coefficient);
        let constants = self.loop_sum(&multiples);
        field.update(|cell, modes| {
            modes[0] = sub(modes[0], constants[cell]);
            self.add_gradient(cell, &potential, modes);
        });
        Ok(())
    }

    /// The circulation along each edge of the nearest curl-free field.
    pub fn circulations(&self, field: &Modes) -> Result<Vec<f64>, Error> {
        let CurlFree { potential, multiples } = self.nearest(field)?;
        let n = self.complex.potential_layout.count();
        let mut circulations = vec![0.0; self.mesh.edge_count()];
        for (cell, potential) in potential.chunks(n).enumerate() {
            for (edge, [a, b]) in self.mesh.cell_edges(cell).into_iter().zip(LOCAL_EDGES) {
                circulations[edge.index()] = potential[n - 4 + b] - potential[n - 4 + a];
            }
        }
        for (edges, multiple) in self.gauge.loops.iter().zip(multiples) {
            edges.iter().for_each(|&(edge, value)| circulations[edge.index()] += multiple * value);
        }
        Ok(circulations)
    }
}
