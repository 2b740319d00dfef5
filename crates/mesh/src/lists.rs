//! Lists of varying length, stored end to end.

/// List `i` is `items[starts[i]..starts[i + 1]]`.
#[derive(Clone, Debug)]
pub(crate) struct Lists<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T: Copy> Lists<T> {
    /// No lists, with room for this many items in all.
    pub fn with_capacity(items: usize) -> Self {
        Self { starts: vec![0], items: Vec::with_capacity(items) }
    }

    /// Appends a list.
    pub fn push(&mut self, list: &[T]) {
        self.items.extend_from_slice(list);
        self.starts.push(self.items.len() as u32);
    }

    #[inline]
    pub fn get(&self, list: usize) -> &[T] {
        &self.items[self.starts[list] as usize..self.starts[list + 1] as usize]
    }
}

impl Lists<u32> {
    /// For each number below `count`, the rows in which it occurs, in ascending order.
    pub fn transposed<const N: usize>(rows: &[[u32; N]], count: usize) -> Self {
        let mut starts = vec![0; count + 1];
        rows.as_flattened().iter().for_each(|&number| starts[number as usize + 1] += 1);
        for number in 0..count {
            starts[number + 1] += starts[number];
        }
        let mut next = starts.clone();
        let mut items = vec![0; N * rows.len()];
        for (row, numbers) in rows.iter().enumerate() {
            for &number in numbers {
                items[next[number as usize] as usize] = row as u32;
                next[number as usize] += 1;
            }
        }
        Self { starts, items }
    }
}
