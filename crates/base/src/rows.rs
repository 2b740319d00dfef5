//! Sparse matrices that are built and applied row by row, on threads.

use rayon::prelude::*;

use crate::failure::Failure;

/// The least number of rows that is worth a thread.
pub(crate) const GRAIN: usize = 2048;

/// A matrix whose rows list their columns in ascending order.
#[derive(Default)]
pub struct SparseRows {
    /// Where each row ends.
    ends: Vec<usize>,
    columns: Vec<u32>,
    values: Vec<f64>,
    width: usize,
}

/// A row that is being summed up.
pub struct Row {
    /// For each column, one more than its position in `entries`, or zero.
    places: Vec<u32>,
    entries: Vec<(u32, f64)>,
}

impl Row {
    /// Adds to the entry in a column.
    #[inline]
    pub fn add(&mut self, column: usize, value: f64) {
        match self.places[column] {
            0 => {
                self.entries.push((column as u32, value));
                self.places[column] = self.entries.len() as u32;
            }
            place => self.entries[place as usize - 1].1 += value,
        }
    }

    fn move_to(&mut self, matrix: &mut SparseRows) {
        self.entries.sort_unstable_by_key(|&(column, _)| column);
        for (column, value) in self.entries.drain(..) {
            self.places[column as usize] = 0;
            matrix.columns.push(column);
            matrix.values.push(value);
        }
        matrix.ends.push(matrix.columns.len());
    }
}

impl SparseRows {
    /// Calls `fill` for each of `count` rows with `width` columns.
    pub fn build(
        count: usize,
        width: usize,
        fill: impl Fn(usize, &mut Row) + Sync,
    ) -> Result<Self, Failure> {
        let new_row = || Row { places: vec![0; width], entries: Vec::new() };
        let of_chunk = |row: &mut Row, chunk: usize| {
            let mut part = Self::default();
            for index in chunk * GRAIN..count.min((chunk + 1) * GRAIN) {
                fill(index, row);
                row.move_to(&mut part);
            }
            part
        };
        let chunks = (0..count.div_ceil(GRAIN)).into_par_iter();
        let parts: Vec<_> = chunks.map_init(new_row, of_chunk).collect();
        let entries: usize = parts.iter().map(|part| part.columns.len()).sum();
        let mut all = Self { width, ..Self::default() };
        all.values
            .try_reserve_exact(entries)
            .and(all.columns.try_reserve_exact(entries))
            .map_err(|_| Failure::OutOfMemory(12 * entries))?;
        for part in parts {
            all.ends.extend(part.ends.iter().map(|end| all.columns.len() + end));
            all.columns.extend(part.columns);
            all.values.extend(part.values);
        }
        Ok(all)
    }

    /// The number of rows.
    pub fn count(&self) -> usize {
        self.ends.len()
    }

    /// The columns and values of a row.
    #[inline]
    pub fn row(&self, row: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        let start = row.checked_sub(1).map_or(0, |before| self.ends[before]);
        let range = start..self.ends[row];
        let columns = self.columns[range.clone()].iter().map(|&column| column as usize);
        columns.zip(self.values[range].iter().copied())
    }

    /// The entry on the diagonal.
    pub fn diagonal(&self, row: usize) -> f64 {
        self.row(row).find(|&(column, _)| column == row).map_or(0.0, |(_, value)| value)
    }

    /// One row times `C` interleaved vectors.
    #[inline(always)]
    pub fn row_times<const C: usize>(&self, row: usize, x: &[[f64; C]]) -> [f64; C] {
        let mut sum = [0.0; C];
        for (column, value) in self.row(row) {
            (0..C).for_each(|c| sum[c] += value * x[column][c]);
        }
        sum
    }

    /// Hands each row of A x to `store`, with that row of `y`.
    pub fn apply<const C: usize>(
        &self,
        x: &[[f64; C]],
        y: &mut [[f64; C]],
        store: impl Fn(&mut f64, f64) + Sync,
    ) {
        y.par_iter_mut().with_min_len(GRAIN).enumerate().for_each(|(row, y)| {
            y.iter_mut().zip(self.row_times(row, x)).for_each(|(y, value)| store(y, value));
        });
    }

    /// Aᵀ.
    pub fn transposed(&self) -> Self {
        let mut next = vec![0; self.width + 1];
        self.columns.iter().for_each(|&column| next[column as usize + 1] += 1);
        (0..self.width).for_each(|column| next[column + 1] += next[column]);
        let ends = next[1..].to_vec();
        let mut columns = vec![0; self.columns.len()];
        let mut values = vec![0.0; self.columns.len()];
        for row in 0..self.count() {
            for (column, value) in self.row(row) {
                columns[next[column]] = row as u32;
                values[next[column]] = value;
                next[column] += 1;
            }
        }
        Self { ends, columns, values, width: self.count() }
    }

    /// A B.
    pub fn product(&self, other: &Self) -> Result<Self, Failure> {
        Self::build(self.count(), other.width, |index, row| {
            for (middle, left) in self.row(index) {
                other.row(middle).for_each(|(column, right)| row.add(column, left * right));
            }
        })
    }
}
