//! Small positive definite systems A x = f, solved side by side in the [lanes](crate::lanes).
//!
//! Each load f is a further row of its matrix. Eliminating the first unknowns, with A₁₁ = L Lᵀ,
//! then leaves all that is wanted of it in that row:
//!
//! ```text
//! A₁₁                  L
//! A₂₁  A₂₂        →    A₂₁ L⁻ᵀ    A₂₂ − A₂₁ A₁₁⁻¹ A₁₂
//! f₁ᵀ  f₂ᵀ  0          f₁ᵀ L⁻ᵀ    f₂ᵀ − f₁ᵀ A₁₁⁻¹ A₁₂    −f₁ᵀ A₁₁⁻¹ f₁
//! ```
//!
//! The trailing blocks of some cells add up to the system of their patch, in the same form.

mod kernels;
mod storage;

use crate::gram::PackedGram;
use crate::lanes::{packed, triangle};
use kernels::{Kernel, Step};
use storage::Storage;

/// One system in each lane, all of one size. The memory is used again for the next.
#[derive(Default)]
pub struct Systems {
    shape: Shape,
    /// The packed lower triangle, with the loads as its last rows.
    matrix: Storage,
    /// One for each unknown.
    values: Storage,
    /// Each row is zero before this column, in all lanes.
    envelope: Vec<usize>,
    offsets: Vec<Offsets>,
}

/// A [`Place`], by positions among the numbers of the two matrices.
#[derive(Clone, Copy)]
struct Offsets {
    source_column: usize,
    target_column: usize,
    target_row: usize,
}

#[derive(Clone, Copy, Default)]
struct Shape {
    unknowns: usize,
    loads: usize,
    eliminated: usize,
}

impl Shape {
    fn rows(self) -> usize {
        self.unknowns + self.loads
    }

    /// Where the row of a load starts.
    fn load(self, load: usize) -> usize {
        triangle(self.unknowns + load)
    }
}

/// Where an unknown of a cell goes in the system of a patch.
#[derive(Clone, Copy)]
pub struct Place {
    /// Among the cell's unknowns.
    pub local: usize,
    /// Among the patch's.
    pub row: usize,
}

impl Systems {
    /// How many systems are solved at once on this processor. It divides eight.
    pub fn width() -> usize {
        kernels::width()
    }

    fn resize(&mut self, unknowns: usize, loads: usize) {
        self.shape = Shape { unknowns, loads, eliminated: 0 };
        self.matrix.resize(triangle(unknowns + loads));
        self.values.resize(unknowns);
        self.values.zero_from(0);
        self.envelope.clear();
    }

    fn run(&mut self, step: Step<'_>) {
        let matrix = self.matrix.numbers_mut();
        Kernel { step, shape: self.shape, matrix, values: self.values.numbers_mut() }.run();
    }

    /// Starts on the matrices of the cells with these metrics. Loads and values are zero.
    pub fn start_cells(
        &mut self,
        gram: &PackedGram,
        metrics: impl Iterator<Item = [f64; 6]>,
        loads: usize,
    ) {
        self.resize(gram.size, loads);
        self.matrix.zero_from(self.shape.load(0));
        self.envelope.resize(self.shape.rows(), 0);
        let mut by_entry = [[0.0; kernels::MOST_LANES]; 6];
        for (lane, metric) in metrics.enumerate() {
            by_entry.iter_mut().zip(metric).for_each(|(entry, value)| entry[lane] = value);
        }
        self.run(Step::Combine { entries: &gram.entries, metrics: &by_entry });
    }

    /// Starts on systems of zeros, to [`add`](Self::add) cells to.
    pub fn start_patches(&mut self, unknowns: usize, loads: usize) {
        self.resize(unknowns, loads);
        self.matrix.zero_from(0);
        self.envelope.extend(0..unknowns);
        self.envelope.resize(self.shape.rows(), 0);
    }

    /// Makes a lane's unknowns from `first` on idle, for a patch that has fewer than the others.
    pub fn pad(&mut self, lane: usize, first: usize) {
        (first..self.shape.unknowns).for_each(|i| self.matrix.put(lane, packed(i, i), &[1.0]));
    }

    /// Adds what elimination has left of a cell's matrix and loads. The `places` must ascend in
    /// the cell. Its other unknowns count as zero.
    pub fn add(&mut self, lane: usize, cell: System<'_>, places: &[Place]) {
        let width = self.matrix.width();
        let source = &cell.all.matrix.numbers()[cell.lane..];
        let target = &mut self.matrix.numbers_mut()[lane..];
        let first = places.iter().map(|place| place.row).min().unwrap_or(0);
        self.offsets.clear();
        for &Place { local, row } in places {
            self.envelope[row] = self.envelope[row].min(first);
            let own = Offsets {
                source_column: local * width,
                target_column: row * width,
                target_row: triangle(row) * width,
            };
            self.offsets.push(own);
            let source = &source[triangle(local) * width..];
            for other in &self.offsets {
                // Of the two ways to pair them, the later is in the lower triangle.
                let entry = (own.target_row + other.target_column)
                    .max(other.target_row + own.target_column);
                target[entry] += source[other.source_column];
            }
        }
        for load in 0..self.shape.loads {
            let source = &source[cell.all.shape.load(load) * width..];
            let target = &mut target[self.shape.load(load) * width..];
            for place in places {
                target[place.row * width] += source[place.local * width];
            }
            target[(self.shape.unknowns + load) * width] -= cell.energy(load);
        }
    }

    /// Sets one load in one lane.
    #[inline]
    pub fn set_load(&mut self, lane: usize, load: usize, entries: &[f64]) {
        self.matrix.put(lane, self.shape.load(load), &entries[..self.shape.unknowns]);
    }

    /// Sets the values of a lane's unknowns from `first` on.
    #[inline]
    pub fn set_values(&mut self, lane: usize, first: usize, values: &[f64]) {
        self.values.put(lane, first, values);
    }

    /// Sets all values to zero.
    pub fn clear_values(&mut self) {
        self.values.zero_from(0);
    }

    /// Sets a load to the matrix times the values, for the unknowns that are not eliminated.
    pub fn multiply_into(&mut self, load: usize) {
        self.run(Step::Multiply { load });
    }

    /// Eliminates the first `count` unknowns.
    pub fn eliminate(&mut self, count: usize) {
        self.shape.eliminated = count;
        if count > 0 {
            let envelope = std::mem::take(&mut self.envelope);
            self.run(Step::Eliminate { envelope: &envelope });
            self.envelope = envelope;
        }
    }

    /// Finds the values of the eliminated unknowns from those of the others, for one load or none.
    pub fn substitute(&mut self, load: Option<usize>) {
        if self.shape.eliminated > 0 {
            let envelope = std::mem::take(&mut self.envelope);
            self.run(Step::Substitute { load, envelope: &envelope });
            self.envelope = envelope;
        }
    }

    /// The system in one lane.
    #[inline]
    pub fn lane(&self, lane: usize) -> System<'_> {
        System { all: self, lane }
    }
}

/// One of some [`Systems`].
#[derive(Clone, Copy)]
pub struct System<'a> {
    all: &'a Systems,
    lane: usize,
}

impl System<'_> {
    /// An entry of the matrix, as elimination has left it.
    #[inline]
    pub fn entry(self, i: usize, k: usize) -> f64 {
        self.all.matrix.get(self.lane, packed(i, k))
    }

    /// An entry of a load, as elimination has left it.
    #[inline]
    pub fn load(self, load: usize, i: usize) -> f64 {
        self.all.matrix.get(self.lane, self.all.shape.load(load) + i)
    }

    /// fᵀ A⁻¹ f over all that has been eliminated, here and in the cells that were added.
    #[inline]
    pub fn energy(self, load: usize) -> f64 {
        0.0 - self.load(load, self.all.shape.unknowns + load)
    }

    /// The value of an unknown.
    #[inline]
    pub fn value(self, i: usize) -> f64 {
        self.all.values.get(self.lane, i)
    }

    /// Copies the values of the first unknowns.
    #[inline]
    pub fn copy_values(self, target: &mut [f64]) {
        target.iter_mut().enumerate().for_each(|(i, value)| *value = self.value(i));
    }

    /// load · values, over the unknowns that are not eliminated.
    pub fn load_at_values(self, load: usize) -> f64 {
        let Shape { eliminated, unknowns, .. } = self.all.shape;
        (eliminated..unknowns).map(|i| self.load(load, i) * self.value(i)).sum()
    }

    /// Whether the eliminated block was positive definite.
    pub fn is_definite(self) -> bool {
        (0..self.all.shape.eliminated).all(|i| self.entry(i, i).is_normal())
    }
}

#[cfg(test)]
mod tests {
    use faer::Mat;

    use super::*;
    use crate::{ExactSequence, Gram, dense};

    /// Chains of cells that overlap in four unknowns, one cell longer in each lane.
    #[test]
    fn condensed_chains_agree_with_dense_solves() {
        let gram = Gram::new(ExactSequence::new(2).unwrap().gradients.get(.., ..11));
        let metric = |lane: usize| [1.0 + lane as f64, 2.0, 1.5, 0.3, -0.2, 0.1];
        let load: Vec<_> = (0..11).map(|i| f64::from(i).cos()).collect();
        let width = Systems::width();
        let mut cells = Systems::default();
        cells.start_cells(&gram.packed_gram(), (0..width).map(metric), 1);
        (0..width).for_each(|lane| cells.set_load(lane, 0, &load));
        cells.eliminate(2);

        let shared = |lane: usize| 5 * (lane + 3) + 4;
        let mut patches = Systems::default();
        patches.start_patches(shared(width - 1), 1);
        for lane in 0..width {
            for link in 0..lane + 3 {
                let places: Vec<_> =
                    (2..11).map(|local| Place { local, row: 5 * link + 10 - local }).collect();
                patches.add(lane, cells.lane(lane), &places);
            }
            patches.pad(lane, shared(lane));
        }
        patches.eliminate(shared(width - 1));
        patches.substitute(Some(0));

        for lane in 0..width {
            let own = gram.matrix(metric(lane));
            let count = shared(lane) + 2 * (lane + 3);
            let mut matrix = Mat::zeros(count, count);
            let mut x = vec![0.0; count];
            for link in 0..lane + 3 {
                let row = |i| if i < 2 { shared(lane) + 2 * link + i } else { 5 * link + 10 - i };
                for i in 0..11 {
                    x[row(i)] += load[i];
                    (0..11).for_each(|k| matrix[(row(i), row(k))] += own[(i, k)]);
                }
            }
            let energy = dense::solve_definite(matrix, &mut x).unwrap();
            let system = patches.lane(lane);
            assert!(system.is_definite());
            assert!((system.energy(0) / energy - 1.0).abs() < 1e-10);
            assert!((0..shared(lane)).all(|i| (system.value(i) - x[i]).abs() < 1e-9 * energy));
        }
    }

    #[test]
    fn an_indefinite_matrix_is_noticed() {
        let gram = Gram::new(ExactSequence::new(1).unwrap().gradients.get(.., ..9));
        let mut cells = Systems::default();
        for size in [0.0, -1.0, f64::NAN] {
            cells.start_cells(&gram.packed_gram(), [[size; 6]].into_iter(), 0);
            cells.eliminate(9);
            assert!(!cells.lane(0).is_definite());
        }
    }
}
