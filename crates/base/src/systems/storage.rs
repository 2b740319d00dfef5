//! Memory for SIMD vectors whose width is known only at run time.

use super::kernels;

/// The bytes of a cache line, which no vector should straddle.
const LINE: usize = 64;
const PER_LINE: usize = LINE / size_of::<f64>();

/// Entries with one number for each lane.
#[derive(Default)]
pub(super) struct Storage {
    memory: Vec<f64>,
    start: usize,
    end: usize,
    width: usize,
}

impl Storage {
    /// Makes room for `count` entries, whose contents are arbitrary.
    pub fn resize(&mut self, count: usize) {
        self.width = kernels::width();
        let length = count * self.width;
        if self.memory.len() < length + PER_LINE {
            self.memory = vec![0.0; length + PER_LINE];
            self.start = self.memory.as_ptr().align_offset(LINE).min(PER_LINE);
        }
        self.end = self.start + length;
    }

    #[inline]
    pub fn width(&self) -> usize {
        self.width
    }

    #[inline]
    pub fn numbers(&self) -> &[f64] {
        &self.memory[self.start..self.end]
    }

    #[inline]
    pub fn numbers_mut(&mut self) -> &mut [f64] {
        &mut self.memory[self.start..self.end]
    }

    pub fn zero_from(&mut self, first: usize) {
        self.memory[self.start + first * self.width..self.end].fill(0.0);
    }

    #[inline]
    pub fn get(&self, lane: usize, entry: usize) -> f64 {
        self.memory[self.start + entry * self.width + lane]
    }

    /// Writes into one lane of the entries from `first`.
    #[inline]
    pub fn put(&mut self, lane: usize, first: usize, values: &[f64]) {
        let width = self.width;
        let numbers = self.numbers_mut();
        for (entry, &value) in (first..).zip(values) {
            numbers[entry * width + lane] = value;
        }
    }
}
