//! One coefficient of an edge in each cell round it, from its jumps across the faces between them.
//!
//! Going round an interior edge, or from one wall that holds the trace to another, the jumps must add
//! up to zero. For sheets that is Kirchhoff's law along the edge. The faces with data share what is
//! left of the sum, so two faces of a wall get the mean of their values.

/// What is known of the jump across one face round the edge, from the cell before to the cell after.
#[derive(Clone, Copy)]
pub(super) enum Jump {
    Given(f64),
    Zero,
    /// A wall on which the trace may be anything.
    Free,
}

/// The value in each cell. Cell `i` follows jump `i`; on the boundary one more jump ends the list.
/// If nothing else decides their level, the value in the cell `anchor` is zero.
pub(super) fn values(jumps: &[Jump], cells: usize, anchor: usize) -> Vec<f64> {
    let given = |jump: &Jump| if let Jump::Given(value) = jump { Some(*value) } else { None };
    let sum: f64 = jumps.iter().filter_map(given).sum();
    let holds = |jump: Option<&Jump>| !matches!(jump, Some(Jump::Free));
    let is_closed = holds(jumps.first()) && holds(jumps.last());
    let share = if is_closed { sum / jumps.iter().filter_map(given).count() as f64 } else { 0.0 };
    let add = |value: &mut f64, jump: &Jump| {
        *value += given(jump).map_or(0.0, |jump| jump - share);
        Some(*value)
    };
    let values: Vec<_> = jumps[..cells].iter().scan(0.0, add).collect();
    let is_on_boundary = jumps.len() > cells;
    let level = if is_on_boundary && holds(jumps.first()) {
        0.0
    } else if is_on_boundary && holds(jumps.last()) {
        sum
    } else {
        values[anchor]
    };
    values.into_iter().map(|value| value - level).collect()
}

#[cfg(test)]
mod tests {
    use super::Jump::{Free, Given, Zero};
    use super::values;

    #[test]
    fn the_values_have_the_jumps_as_far_as_those_agree() {
        assert_eq!(values(&[Zero, Given(2.0), Zero, Given(-2.0)], 4, 1), [-2.0, 0.0, 0.0, -2.0]);
        assert_eq!(values(&[Given(1.0), Zero, Given(-3.0)], 2, 0), [2.0, 2.0]);
        assert_eq!(values(&[Free, Given(2.0), Zero], 2, 0), [-2.0, 0.0]);
        assert_eq!(values(&[Given(1.0), Given(2.0), Free], 2, 0), [1.0, 3.0]);
        assert_eq!(values(&[Free, Given(2.0), Free], 2, 1), [-2.0, 0.0]);
    }
}
