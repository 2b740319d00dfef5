//! The conductors of a current: the sets of cells that carry it and hang together by faces.

use curl_equil_mesh::Mesh;

pub(crate) struct Conductors {
    /// The conductor of each cell.
    labels: Vec<Option<u32>>,
    /// The cells of each conductor, in ascending order.
    cells: Vec<Vec<usize>>,
}

impl Conductors {
    pub fn new(mesh: &Mesh, conducts: impl Fn(usize) -> bool) -> Self {
        let mut labels = vec![None; mesh.cell_count()];
        let mut count = 0;
        for start in (0..mesh.cell_count()).filter(|&cell| conducts(cell)) {
            if labels[start].is_some() {
                continue;
            }
            labels[start] = Some(count);
            let mut pending = vec![start];
            while let Some(cell) = pending.pop() {
                for face in mesh.cell_faces(cell) {
                    let (first, Some(second)) = mesh.face_cells(face) else { continue };
                    let other = first + second - cell;
                    if labels[other].is_none() && conducts(other) {
                        labels[other] = Some(count);
                        pending.push(other);
                    }
                }
            }
            count += 1;
        }
        let mut cells = vec![Vec::new(); count as usize];
        for (cell, label) in labels.iter().enumerate() {
            label.inspect(|&label| cells[label as usize].push(cell));
        }
        Self { labels, cells }
    }

    pub fn count(&self) -> usize {
        self.cells.len()
    }

    /// The conductor that a cell belongs to.
    pub fn of_cell(&self, cell: usize) -> Option<usize> {
        self.labels[cell].map(|label| label as usize)
    }

    pub fn cells(&self, conductor: usize) -> &[usize] {
        &self.cells[conductor]
    }

    /// The sum of a term over the cells of one conductor.
    pub fn sum(&self, conductor: usize, term: impl Fn(usize) -> f64) -> f64 {
        self.cells[conductor].iter().map(|&cell| term(cell)).sum()
    }

    /// The diagonal of the box round one conductor.
    pub fn extent(&self, mesh: &Mesh, conductor: usize) -> f64 {
        let mut low = [f64::INFINITY; 3];
        let mut high = [f64::NEG_INFINITY; 3];
        for corner in self.cells[conductor].iter().flat_map(|&cell| mesh.cell_corners(cell)) {
            low = [0, 1, 2].map(|k| low[k].min(corner[k]));
            high = [0, 1, 2].map(|k| high[k].max(corner[k]));
        }
        (0..3).map(|k| (high[k] - low[k]).powi(2)).sum::<f64>().sqrt()
    }
}
