//! A host's field on its own cells, continued by polynomials on the ghost cells.

use std::borrow::Cow;

use curl_equil_base::modes_at;
use curl_equil_base::vector::{add, scale};
use curl_equil_fem_assembly::internal::moved_points;
use curl_equil_fem_assembly::{FieldError, Points, VectorField};

/// A polynomial on each ghost cell, made to stand in for a field at the points of one rule.
pub(crate) struct Polynomials<'a> {
    points: &'a [[f64; 3]],
    degree: usize,
    /// How many of that degree's modes are used.
    width: usize,
    /// Their values at the points.
    table: Vec<f64>,
    modes: Vec<[f64; 3]>,
}

impl<'a> Polynomials<'a> {
    /// Zero on so many ghosts.
    pub fn new(points: &'a [[f64; 3]], degree: usize, width: usize, ghosts: usize) -> Self {
        let modes = vec![[0.0; 3]; ghosts * width];
        let mut zero = Self { points, degree, width, table: Vec::new(), modes };
        zero.table = zero.tabulate(points);
        zero
    }

    /// The modes at some points, point after point.
    fn tabulate(&self, points: &[[f64; 3]]) -> Vec<f64> {
        let (modes, width) = (modes_at(self.degree, points), self.width);
        (0..points.len() * width).map(|i| modes[(i / width, i % width)]).collect()
    }

    /// Adds a multiple of some components to those of a ghost's first modes.
    pub fn add(&mut self, ghost: usize, factor: f64, components: &[f64]) {
        let modes = self.modes[ghost * self.width..][..self.width].as_flattened_mut();
        modes.iter_mut().zip(components).for_each(|(sum, term)| *sum += factor * term);
    }
}

pub(crate) struct WithGhosts<'a> {
    pub host: &'a dyn VectorField,
    /// The number of own cells.
    pub own: usize,
    /// The first that is made for the points is used, or else the first of all. With none, the
    /// field is zero on the ghosts.
    pub ghosts: Vec<Polynomials<'a>>,
}

impl VectorField for WithGhosts<'_> {
    fn sample(&self, points: &Points<'_>, values: &mut [[f64; 3]]) -> Result<(), FieldError> {
        if points.cells().iter().all(|&cell| cell < self.own) {
            return self.host.sample(points, values);
        }
        let n = points.per_cell();
        let (mut cells, mut physical) = (Vec::new(), Vec::new());
        for (&cell, at) in points.cells().iter().zip(points.physical().chunks(n)) {
            if cell < self.own {
                cells.push(cell);
                physical.extend_from_slice(at);
            }
        }
        let mut sampled = vec![[f64::NAN; 3]; physical.len()];
        if !cells.is_empty() {
            self.host.sample(&moved_points(points, &cells, &physical), &mut sampled)?;
        }
        let tabulated = match self.ghosts.iter().find(|made| made.points == points.reference()) {
            Some(made) => Some((made, Cow::Borrowed(&made.table))),
            None => {
                self.ghosts.first().map(|any| (any, Cow::Owned(any.tabulate(points.reference()))))
            }
        };
        let mut next = 0;
        for (&cell, values) in points.cells().iter().zip(values.chunks_mut(n)) {
            if cell < self.own {
                values.copy_from_slice(&sampled[next..next + n]);
                next += n;
                continue;
            }
            let Some((Polynomials { width, modes, .. }, table)) = &tabulated else {
                values.fill([0.0; 3]);
                continue;
            };
            let modes = &modes[(cell - self.own) * width..][..*width];
            for (value, row) in values.iter_mut().zip(table.chunks(*width)) {
                let terms = row.iter().zip(modes);
                *value = terms.fold([0.0; 3], |sum, (&at, &mode)| add(sum, scale(at, mode)));
            }
        }
        Ok(())
    }
}
