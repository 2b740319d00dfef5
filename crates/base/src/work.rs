//! Shares work between threads, so that results do not depend on their number, and reports on it.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};
use std::ops::{ControlFlow, Range};
use std::panic::{RefUnwindSafe, UnwindSafe};

use rayon::prelude::*;

use crate::failure::Failure;

/// A host's callback. It is told a stage `S` and the share of it that is done, and may ask to stop.
pub type Report<'a, S> = &'a (dyn Fn(S, f64) -> ControlFlow<()> + Sync);

/// The host's callback, if it has one.
#[derive(Clone, Copy)]
pub struct Progress<'a, S>(pub Option<Report<'a, S>>);

impl<S> Default for Progress<'_, S> {
    fn default() -> Self {
        Self(None)
    }
}

// The callback is only ever called, so a panic leaves nothing of ours half-changed through it.
impl<S> UnwindSafe for Progress<'_, S> {}
impl<S> RefUnwindSafe for Progress<'_, S> {}

impl<S> std::fmt::Debug for Progress<'_, S> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Progress").finish_non_exhaustive()
    }
}

/// Σ term(i) over `0..count`, on threads, and the same to the bit on any number of them.
pub fn sum_over(count: usize, term: impl Fn(usize) -> f64 + Sync) -> f64 {
    const CHUNK: usize = 4096;
    let of_chunk = |chunk: usize| (chunk * CHUNK..count.min((chunk + 1) * CHUNK)).map(&term).sum();
    (0..count.div_ceil(CHUNK)).into_par_iter().map(of_chunk).collect::<Vec<f64>>().iter().sum()
}

/// `count` pieces of work, of which each thread does `per_thread` between two reports.
#[derive(Clone, Copy)]
#[allow(missing_docs, reason = "the summary explains the fields")]
pub struct Waves<S> {
    pub stage: S,
    pub count: usize,
    pub per_thread: usize,
}

impl<S: Copy> Progress<'_, S> {
    /// Tells the host, and fails if it asks to stop.
    pub fn report(&self, stage: S, share: f64) -> Result<(), Failure> {
        match self.0.is_some_and(|report| report(stage, share).is_break()) {
            true => Err(Failure::Cancelled),
            false => Ok(()),
        }
    }

    /// Runs each piece of `work` on threads, and hands the results to `merge` in order.
    pub fn in_waves<T: Send, E: Send + From<Failure>>(
        &self,
        Waves { stage, count, per_thread }: Waves<S>,
        work: impl Fn(usize) -> Result<T, E> + Sync,
        mut merge: impl FnMut(T),
    ) -> Result<(), E> {
        let size = per_thread * rayon::current_num_threads();
        for start in (0..count).step_by(size) {
            self.report(stage, start as f64 / count as f64)?;
            let wave = start..count.min(start + size);
            let results: Vec<_> = wave.into_par_iter().map(&work).collect();
            results.into_iter().try_for_each(|result| result.map(&mut merge))?;
        }
        Ok(())
    }
}

/// Cuts `0..count` into a power of two of ranges with at most `most` entries each. There are at
/// least eight, unless they would be tiny.
pub fn split_evenly(count: usize, most: usize) -> Vec<Range<usize>> {
    let parts = count.div_ceil(most.max(1)).max((count / 32).min(8)).next_power_of_two();
    let ranges = (0..parts).map(|part| part * count / parts..(part + 1) * count / parts);
    ranges.filter(|range| !range.is_empty()).collect()
}

/// One multiplication. The default hasher's defence against collisions is not worth its cost here.
#[derive(Default)]
struct IndexHasher(u64);

impl Hasher for IndexHasher {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_usize(self.0 as usize ^ usize::from(byte)));
    }

    fn write_usize(&mut self, index: usize) {
        self.0 = (index as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(26);
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

/// Numbers some cells or unknowns from zero, in the order in which they are met.
#[derive(Default)]
pub struct Slots {
    slots: HashMap<usize, u32, BuildHasherDefault<IndexHasher>>,
    indices: Vec<usize>,
}

impl Slots {
    /// Forgets all.
    pub fn clear(&mut self) {
        self.slots.clear();
        self.indices.clear();
    }

    /// The slot of an index, which is new if the index is.
    #[inline]
    pub fn slot(&mut self, index: usize) -> usize {
        *self.slots.entry(index).or_insert_with(|| {
            self.indices.push(index);
            self.indices.len() as u32 - 1
        }) as usize
    }

    /// The index in each slot.
    pub fn indices(&self) -> &[usize] {
        &self.indices
    }
}
