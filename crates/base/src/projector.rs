//! The L² projection of a sampled field onto the polynomials of each cell.

use curl_equil_mesh::Mesh;
use curl_equil_polynomial_basis::{DegreeError, Quadrature};
use faer::Mat;
use pulp::{Arch, Simd, WithSimd};
use rayon::prelude::*;

use crate::batch::CellValues;
use crate::lanes::{self, Lanes, Table};
use crate::modes::{Modes, mode_count, modes_at};
use crate::reorder::Reorder;

/// Whether to measure what the projection leaves of a field.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Remainder {
    /// It costs as much again.
    Measure,
    /// It is recorded as zero.
    Skip,
}

/// A field in some cells, split into a polynomial and the rest.
pub struct Projected {
    /// The projection.
    pub modes: Modes,
    /// ∫ |field − projection|² in each cell.
    pub remainders: Vec<f64>,
}

impl Projected {
    /// ∫ |field|² over one cell, if all cells of the mesh were projected.
    pub fn norm_squared(&self, mesh: &Mesh, cell: usize) -> f64 {
        self.modes.norm_squared(mesh, cell) + self.remainders[cell]
    }
}

/// Projects onto one degree with one rule, which must be exact for twice that degree.
pub struct Projector {
    degree: usize,
    rule: Quadrature,
    analysis: Table,
    synthesis: Table,
    reorder: Reorder,
}

impl Projector {
    /// Tabulates the modes at the rule's points.
    pub fn new(degree: usize, rule: Quadrature) -> Result<Self, DegreeError> {
        assert!(rule.degree() >= 2 * degree, "the rule must integrate products of modes");
        let modes = modes_at(degree, rule.points());
        let weighted =
            Mat::from_fn(modes.nrows(), modes.ncols(), |i, m| rule.weights()[i] * modes[(i, m)]);
        let analysis = Table::new(weighted.transpose());
        let synthesis = Table::new(modes.as_ref());
        Ok(Self { degree, rule, analysis, synthesis, reorder: Reorder::new(degree)? })
    }

    /// The degree projected onto.
    pub fn degree(&self) -> usize {
        self.degree
    }

    /// The reference points at which fields are sampled.
    pub fn points(&self) -> &[[f64; 3]] {
        self.rule.points()
    }

    /// The length of one cell's record: its modes, and one more entry that starts with the mean
    /// and the largest of |field − projection|² at the points, if the remainder was asked for.
    pub fn record_length(&self) -> usize {
        mode_count(self.degree) + 1
    }

    /// Turns the values in some cells into one record each.
    pub fn reduce(
        &self,
        mesh: &Mesh,
        samples: CellValues<'_>,
        remainder: Remainder,
        records: &mut [[f64; 3]],
    ) {
        Arch::new().dispatch(Reduce { projector: self, mesh, samples, remainder, records });
    }

    /// The largest |field − projection| at the points of each record's cell.
    pub fn largest_gaps(&self, records: &[[f64; 3]]) -> Vec<f64> {
        let last = mode_count(self.degree);
        records.par_chunks(self.record_length()).map(|record| record[last][1].sqrt()).collect()
    }

    /// Takes apart the records of these cells.
    pub fn unpack(
        &self,
        mesh: &Mesh,
        cells: impl Iterator<Item = usize>,
        mut records: Vec<[f64; 3]>,
    ) -> Projected {
        let modes = mode_count(self.degree);
        let mut remainders = Vec::with_capacity(records.len() / self.record_length());
        for (position, cell) in cells.enumerate() {
            let start = position * self.record_length();
            remainders.push(mesh.cell_volume(cell) * records[start + modes][0]);
            records.copy_within(start..start + modes, position * modes);
        }
        records.truncate(remainders.len() * modes);
        Projected { modes: Modes::new(self.degree, records), remainders }
    }

    /// The mean and the largest of |sampled − projection|² in each lane. `smooth` is scratch memory.
    #[inline(always)]
    fn remainder<S: Simd>(
        &self,
        s: S,
        sampled: &[[Lanes<S>; 3]],
        modes: &[[Lanes<S>; 3]],
        smooth: &mut [[Lanes<S>; 3]],
    ) -> [Lanes<S>; 2] {
        self.synthesis.apply(s, modes, smooth);
        let mut mean = s.splat_f64s(0.0);
        let mut largest = mean;
        for ((a, b), &weight) in sampled.iter().zip(&*smooth).zip(self.rule.weights()) {
            let gap = [s.sub_f64s(a[0], b[0]), s.sub_f64s(a[1], b[1]), s.sub_f64s(a[2], b[2])];
            let square = lanes::dot(s, &gap, &gap);
            mean = s.mul_add_e_f64s(s.splat_f64s(weight), square, mean);
            largest = s.max_f64s(largest, square);
        }
        [mean, largest]
    }
}

struct Reduce<'a> {
    projector: &'a Projector,
    mesh: &'a Mesh,
    samples: CellValues<'a>,
    remainder: Remainder,
    records: &'a mut [[f64; 3]],
}

impl WithSimd for Reduce<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, s: S) {
        let Self { projector, mesh, samples, remainder, records } = self;
        let points = projector.points().len();
        let count = mode_count(projector.degree);
        let is_measured = remainder == Remainder::Measure;
        let mut sampled = lanes::zeros::<[Lanes<S>; 3]>(points);
        let mut smooth = lanes::zeros::<[Lanes<S>; 3]>(if is_measured { points } else { 0 });
        let mut modes = lanes::zeros::<[Lanes<S>; 3]>(count);
        let mut given = vec![[0.0; 3]; count];
        let length = projector.record_length();
        let inputs =
            samples.cells.chunks(S::F64_LANES).zip(samples.values.chunks(S::F64_LANES * points));
        for ((cells, values), records) in inputs.zip(records.chunks_mut(S::F64_LANES * length)) {
            for (lane, values) in values.chunks(points).enumerate() {
                let components = values.as_flattened().iter().copied();
                lanes::put::<S>(sampled.as_flattened_mut(), lane, components);
            }
            projector.analysis.apply(s, &sampled, &mut modes);
            let [mean, largest] = match is_measured {
                true => projector.remainder(s, &sampled, &modes, &mut smooth),
                false => [s.splat_f64s(0.0); 2],
            };
            for (lane, (&cell, record)) in cells.iter().zip(records.chunks_mut(length)).enumerate()
            {
                lanes::take::<S>(modes.as_flattened(), lane, given.as_flattened_mut());
                projector.reorder.to_sorted(mesh.cell_vertices(cell), &given, record);
                record[count] =
                    [lanes::get::<S>(&mean, lane), lanes::get::<S>(&largest, lane), 0.0];
            }
        }
    }
}
