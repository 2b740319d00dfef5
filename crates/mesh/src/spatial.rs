//! A spatial order of points, by recursive bisection at the median of the longest axis.
//!
//! Halving the order again and again gives compact boxes, however the points are graded.

use crate::bounds::Bounds;

/// Sorts `order`, a list of indices into `points`.
pub(crate) fn sort(points: &[[f64; 3]], order: &mut [u32]) {
    if order.len() < 2 {
        return;
    }
    let Bounds { low, high } = Bounds::tight(order.iter().map(|&i| points[i as usize]));
    let extent = |axis: usize| high[axis] - low[axis];
    let axis = (0..3).fold(0, |best, axis| if extent(axis) > extent(best) { axis } else { best });
    let middle = order.len() / 2;
    order.select_nth_unstable_by(middle, |&a, &b| {
        let by = |k: usize| points[a as usize][k % 3].total_cmp(&points[b as usize][k % 3]);
        by(axis).then_with(|| by(axis + 1)).then_with(|| by(axis + 2)).then(a.cmp(&b))
    });
    let (left, right) = order.split_at_mut(middle);
    sort(points, left);
    sort(points, right);
}
