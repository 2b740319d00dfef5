//! Coefficients of the potentials or the rotations, cell by cell.

use std::ops::{Deref, DerefMut};

use curl_equil_mesh::Mesh;
use curl_equil_polynomial_basis::Entity;
use rayon::prelude::*;

use crate::failure::{Failure, filled};
use crate::layout::Layout;

/// One number for each function of each cell. Cells need not agree on the functions they share.
#[derive(Clone)]
pub struct Coefficients {
    layout: Layout,
    values: Vec<f64>,
}

impl Coefficients {
    /// From those of all cells, end to end.
    pub fn new(layout: Layout, values: Vec<f64>) -> Self {
        Self { layout, values }
    }

    /// Zeros in every cell.
    pub fn zeros(mesh: &Mesh, layout: Layout) -> Result<Self, Failure> {
        Ok(Self::new(layout, filled(0.0, mesh.cell_count() * layout.count())?))
    }

    /// Calls `fill` for each cell, on threads, with coefficients that are zero.
    pub fn build(
        mesh: &Mesh,
        layout: Layout,
        fill: impl Fn(usize, Local<&mut [f64]>) + Sync,
    ) -> Result<Self, Failure> {
        let mut all = Self::zeros(mesh, layout)?;
        all.update(fill);
        Ok(all)
    }

    /// Calls `change` for each cell, on threads.
    pub fn update(&mut self, change: impl Fn(usize, Local<&mut [f64]>) + Sync) {
        let layout = self.layout;
        let cells = self.values.par_chunks_mut(layout.count()).enumerate();
        cells.for_each(|(cell, values)| change(cell, Local { layout, values }));
    }

    /// Runs of so many cells, each with its first cell, for work on threads.
    pub fn runs_mut(
        &mut self,
        length: usize,
    ) -> impl IndexedParallelIterator<Item = (usize, &mut [f64])> {
        let runs = self.values.par_chunks_mut(length * self.layout.count()).enumerate();
        runs.map(move |(run, values)| (run * length, values))
    }

    /// Those of one cell.
    #[inline]
    pub fn cell(&self, cell: usize) -> Local<&[f64]> {
        let count = self.layout.count();
        Local { layout: self.layout, values: &self.values[cell * count..][..count] }
    }

    /// Those of one cell, to change them.
    #[inline]
    pub fn cell_mut(&mut self, cell: usize) -> Local<&mut [f64]> {
        let count = self.layout.count();
        Local { layout: self.layout, values: &mut self.values[cell * count..][..count] }
    }

    /// Those of all cells, end to end.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// Those of all cells, end to end.
    pub fn into_values(self) -> Vec<f64> {
        self.values
    }

    /// Other values in the same layout.
    #[must_use]
    pub fn with_values(self, values: Vec<f64>) -> Self {
        Self { values, ..self }
    }

    /// self ← self + other.
    pub fn add(&mut self, other: &Self) {
        crate::dense::add_scaled(&mut self.values, 1.0, &other.values);
    }
}

/// The coefficients of one cell, by what they belong to. It dereferences to all of them.
#[derive(Clone, Copy)]
pub struct Local<T> {
    layout: Layout,
    values: T,
}

impl<'a> Local<&'a [f64]> {
    /// Those of one entity.
    #[inline]
    pub fn of(self, entity: Entity) -> &'a [f64] {
        &self.values[self.layout.range(entity)]
    }

    /// All but those of lowest order.
    #[inline]
    pub fn higher(self) -> &'a [f64] {
        &self.values[self.layout.higher()]
    }

    /// A potential's value at each vertex.
    #[inline]
    pub fn vertices(self) -> &'a [f64; 4] {
        self.values[self.layout.lowest()].try_into().expect("these are potentials")
    }

    /// The circulation of rotations along each edge.
    #[inline]
    pub fn circulations(self) -> &'a [f64; 6] {
        self.values[self.layout.lowest()].try_into().expect("these are rotations")
    }
}

impl Local<&mut [f64]> {
    /// Those of one entity.
    #[inline]
    pub fn of_mut(&mut self, entity: Entity) -> &mut [f64] {
        &mut self.values[self.layout.range(entity)]
    }

    /// All but those of lowest order.
    #[inline]
    pub fn higher_mut(&mut self) -> &mut [f64] {
        &mut self.values[self.layout.higher()]
    }

    /// A potential's value at each vertex.
    #[inline]
    pub fn vertices_mut(&mut self) -> &mut [f64; 4] {
        (&mut self.values[self.layout.lowest()]).try_into().expect("these are potentials")
    }

    /// The circulation of rotations along each edge.
    #[inline]
    pub fn circulations_mut(&mut self) -> &mut [f64; 6] {
        (&mut self.values[self.layout.lowest()]).try_into().expect("these are rotations")
    }
}

impl<T: AsRef<[f64]>> Deref for Local<T> {
    type Target = [f64];

    #[inline]
    fn deref(&self) -> &[f64] {
        self.values.as_ref()
    }
}

impl DerefMut for Local<&mut [f64]> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [f64] {
        self.values
    }
}
