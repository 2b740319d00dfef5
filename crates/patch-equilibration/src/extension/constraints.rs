//! Linear conditions on the gradients' coefficients, and those among them that repeat.
//!
//! They repeat along an edge, where Definition 6.4 of the paper asks the jumps to sum to zero.

use curl_equil_base::dense;

/// The coefficient of one gradient in one cell.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Unknown {
    /// The cell's place among those of the extension.
    pub position: usize,
    pub gradient: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub unknown: Unknown,
    pub factor: f64,
}

/// Σ factor · unknown = value.
#[derive(Clone)]
pub(super) struct Constraint {
    pub entries: Vec<Entry>,
    pub value: f64,
    /// The vertices of the edge that it belongs to.
    pub edge: Option<[usize; 2]>,
}

impl Constraint {
    fn find(&self, unknown: Unknown) -> Option<usize> {
        self.entries.iter().position(|entry| entry.unknown == unknown)
    }

    fn factor_of(&self, unknown: Unknown) -> Option<f64> {
        self.find(unknown).map(|at| self.entries[at].factor)
    }

    fn dot(&self, other: &Self) -> f64 {
        let product = |entry: &Entry| Some(entry.factor * other.factor_of(entry.unknown)?);
        self.entries.iter().filter_map(product).sum()
    }

    /// Subtracts the multiple of `other` that cancels the unknowns of both, if there are any.
    fn cancel(&mut self, other: &Self) -> Option<()> {
        let ratio = |entry: &Entry| Some(self.factor_of(entry.unknown)? / entry.factor);
        let multiple = other.entries.iter().find_map(ratio)?;
        self.value -= multiple * other.value;
        for &Entry { unknown, factor } in &other.entries {
            match self.find(unknown) {
                Some(at) => _ = self.entries.swap_remove(at),
                None => self.entries.push(Entry { unknown, factor: -multiple * factor }),
            }
        }
        Some(())
    }
}

/// The first edge along which the constraints contradict each other.
///
/// Each face has p + 1 constraints on each of its edges. They repeat when every cell's coefficient
/// enters those of two faces, and their values must then cancel as their entries do.
pub(super) fn first_edge_mismatch(
    constraints: &[Constraint],
    degree: usize,
    is_broken: impl Fn(f64) -> bool,
) -> Option<[usize; 2]> {
    let per_face = degree + 1;
    constraints.iter().filter_map(|row| row.edge).find(|&vertices| {
        let on_edge: Vec<_> = constraints.iter().filter(|row| row.edge == Some(vertices)).collect();
        let leftover = |k: usize| {
            let mut rows = on_edge.iter().copied().skip(k).step_by(per_face);
            let mut sum = rows.next()?.clone();
            rows.try_for_each(|row| sum.cancel(row))?;
            sum.entries.is_empty().then_some(sum.value)
        };
        (0..per_face).filter_map(leftover).any(&is_broken)
    })
}

/// Drops the constraints that earlier ones imply, by Cholesky's method on their integer products.
pub(super) fn independent(constraints: Vec<Constraint>) -> Vec<Constraint> {
    let mut kept: Vec<Constraint> = Vec::new();
    let mut factor: Vec<Vec<f64>> = Vec::new();
    for constraint in constraints {
        let mut row: Vec<f64> = Vec::new();
        for (other, above) in kept.iter().zip(&factor) {
            row.push((constraint.dot(other) - dense::dot(&row, above)) / above[row.len()]);
        }
        let pivot = constraint.dot(&constraint) - dense::dot(&row, &row);
        if pivot > 1e-8 {
            row.push(pivot.sqrt());
            kept.push(constraint);
            factor.push(row);
        }
    }
    kept
}
