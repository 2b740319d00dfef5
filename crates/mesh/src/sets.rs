//! Disjoint sets, for connected components.

/// A partition of `0..count`.
pub struct Sets {
    /// A lesser item in the set of each item, or itself if it is the least.
    parents: Vec<u32>,
}

impl Sets {
    /// Each item by itself.
    pub fn new(count: usize) -> Self {
        Self { parents: (0..count as u32).collect() }
    }

    /// The least item in the set of `item`.
    pub fn find(&mut self, mut item: usize) -> usize {
        while self.parents[item] as usize != item {
            self.parents[item] = self.parents[self.parents[item] as usize];
            item = self.parents[item] as usize;
        }
        item
    }

    /// Merges the sets of two items.
    pub fn join(&mut self, a: usize, b: usize) {
        let a = self.find(a);
        let b = self.find(b);
        self.parents[a.max(b)] = a.min(b) as u32;
    }

    /// The number of sets.
    pub fn count(&self) -> usize {
        self.parents.iter().enumerate().filter(|&(item, &parent)| item == parent as usize).count()
    }
}
