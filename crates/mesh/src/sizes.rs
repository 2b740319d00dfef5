//! Target sizes, for hosts that remesh by themselves.

use crate::mesh::Mesh;
use crate::refine::{RefineError, check_marks};
use crate::vector::{norm, sub};

/// The lengths of the edges at one vertex.
#[derive(Clone, Copy, Default)]
struct Lengths {
    sum: f64,
    count: u32,
}

impl Lengths {
    fn mean(&self) -> Option<f64> {
        (self.count > 0).then(|| self.sum / f64::from(self.count))
    }
}

impl Mesh {
    /// A target edge length for each vertex, for hosts that remesh by themselves: the mean length
    /// of its edges, times `factor` if it belongs to a marked cell.
    ///
    /// A vertex that no cell uses gets the largest of the mean lengths.
    ///
    /// ```
    /// # use curl_equil_mesh::Mesh;
    /// let mesh = Mesh::unit_cube(2)?;
    /// let now = mesh.target_sizes(&[], 1.0)?;
    /// let wanted = mesh.target_sizes(&[3], 0.5)?;
    /// assert!(mesh.cell_vertices(3).iter().all(|&vertex| wanted[vertex] == 0.5 * now[vertex]));
    /// # Ok::<(), curl_equil_mesh::RefineError>(())
    /// ```
    ///
    /// # Errors
    /// If a marked cell does not exist, or `factor` is not in (0, 1].
    pub fn target_sizes(&self, marked: &[usize], factor: f64) -> Result<Vec<f64>, RefineError> {
        check_marks(self, marked)?;
        if !(factor > 0.0 && factor <= 1.0) {
            return Err(RefineError::BadFactor { factor });
        }
        let mut lengths = vec![Lengths::default(); self.vertices.len()];
        for [a, b] in self.edges().map(|edge| self.edge_vertices(edge)) {
            let length = norm(sub(self.vertices[a], self.vertices[b]));
            for end in [a, b] {
                lengths[end].sum += length;
                lengths[end].count += 1;
            }
        }
        let largest = lengths.iter().filter_map(Lengths::mean).fold(0.0, f64::max);
        let mut factors = vec![1.0; lengths.len()];
        let corners = marked.iter().flat_map(|&cell| self.cell_vertices(cell));
        corners.for_each(|vertex| factors[vertex] = factor);
        let means = lengths.iter().map(|lengths| lengths.mean().unwrap_or(largest));
        Ok(means.zip(factors).map(|(mean, factor)| factor * mean).collect())
    }
}
