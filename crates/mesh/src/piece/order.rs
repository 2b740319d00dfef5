//! Renumbers a piece's vertices by ascending global number, on which all pieces agree.

use super::error::PieceError;
use crate::ids::{VertexIndex, widen};

/// The place of each of the host's vertices in the order of the global numbers, and the inverse.
pub(super) struct GlobalOrder {
    host_vertices: Vec<usize>,
    places: Vec<usize>,
}

impl GlobalOrder {
    /// Sorts the vertices, if each has a number of its own.
    pub fn new(numbers: &[u64], vertex_count: usize) -> Result<Self, PieceError> {
        if numbers.len() != vertex_count {
            return Err(PieceError::NumberCount { expected: vertex_count, found: numbers.len() });
        }
        let mut host_vertices: Vec<_> = (0..vertex_count).collect();
        host_vertices.sort_unstable_by_key(|&vertex| (numbers[vertex], vertex));
        let repeated = host_vertices.windows(2).find(|pair| numbers[pair[0]] == numbers[pair[1]]);
        if let Some(&[a, b]) = repeated {
            return Err(PieceError::RepeatedNumber { vertices: [a, b], global: numbers[a] });
        }
        let mut places = vec![0; vertex_count];
        host_vertices.iter().enumerate().for_each(|(place, &vertex)| places[vertex] = place);
        Ok(Self { host_vertices, places })
    }

    /// The place of one of the host's vertices, unless the index is out of range.
    pub fn place(&self, index: impl VertexIndex) -> Option<usize> {
        self.places.get(usize::try_from(widen(index)).ok()?).copied()
    }

    /// The host's vertex at a place.
    pub fn host_vertex(&self, place: usize) -> usize {
        self.host_vertices[place]
    }

    /// The host's values per vertex, in this order.
    pub fn arrange<T: Copy>(&self, values: &[T]) -> Vec<T> {
        self.host_vertices.iter().map(|&vertex| values[vertex]).collect()
    }
}
