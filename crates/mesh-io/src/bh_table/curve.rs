//! Turns the numbers of a table into one rising curve in A/m and T.

use std::f64::consts::PI;

use super::layout::{ADD_HEADER, Layout, Order};
use crate::error::{Fault, Parsed};

const MU0: f64 = 4e-7 * PI;
/// Generous limits for soft magnetic materials: up to each H in A/m, the most B − μ₀H in T.
const MOST_POLARISATION: [[f64; 2]; 3] = [[50.0, 1.7], [300.0, 2.2], [f64::INFINITY, 3.0]];

#[derive(Clone, Copy)]
pub struct Point {
    /// H and B, once their order is known.
    pub values: [f64; 2],
    /// Where its row starts in the text.
    pub offset: usize,
}

impl Point {
    fn swapped(self) -> Self {
        Self { values: [self.values[1], self.values[0]], ..self }
    }

    /// Whether some material has this point, if it is in A/m and T.
    fn is_plausible(&self) -> bool {
        let [h, b] = self.values.map(f64::abs);
        let is_within = |&[up_to, most]: &[f64; 2]| h > up_to || b - MU0 * h <= most;
        (b == 0.0 || b >= 0.5 * MU0 * h) && MOST_POLARISATION.iter().all(is_within)
    }

    fn fault(&self, predicate: &str) -> Fault {
        let [h, b] = self.values.map(shown);
        Fault::malformed(format!("H = {h} A/m with B = {b} T {predicate}")).at(self.offset)
    }
}

/// Without the rounding that a change of unit leaves.
fn shown(value: f64) -> String {
    let rounded = format!("{value:.9e}").parse().unwrap_or(value);
    format!("{rounded:?}").trim_end_matches(".0").to_owned()
}

/// Converts the units. What the header does not say, the sizes must leave beyond doubt.
pub fn in_si(mut points: Vec<Point>, layout: &Layout<'_>) -> Parsed<Vec<Point>> {
    for point in &mut points {
        for (value, column) in point.values.iter_mut().zip(layout.columns) {
            *value = column.unit.map_or(*value, |unit| unit.in_si(*value));
        }
    }
    if layout.columns.iter().all(|column| column.unit.is_some()) {
        return Ok(points);
    }
    if layout.order == Order::Unknown {
        let swapped: Vec<_> = points.iter().map(|point| point.swapped()).collect();
        let misfits = |points: &[Point]| points.iter().filter(|p| !p.is_plausible()).count();
        match [misfits(&points), misfits(&swapped)] {
            [0, 0] => {
                let message = format!("either column could be H; {ADD_HEADER}");
                return Err(layout.data[0].fault(message));
            }
            [as_written, if_swapped] if if_swapped < as_written => points = swapped,
            _ => {}
        }
    }
    match points.iter().find(|point| !point.is_plausible()) {
        Some(point) => Err(point.fault(
            "fits no magnetic material; give each column its name and unit, in a header such as \
             \"H (kA/m), B (mT)\"",
        )),
        None => Ok(points),
    }
}

/// The points in rising order, without repeats.
pub fn rising(mut points: Vec<Point>) -> Parsed<Vec<[f64; 2]>> {
    points.iter().try_for_each(check_alone)?;
    points.dedup_by_key(|point| point.values);
    if points.is_sorted_by(|a, b| a.values[0] > b.values[0]) {
        points.reverse();
    }
    for pair in points.windows(2) {
        let [[h, b], [next_h, next_b]] = [pair[0].values, pair[1].values];
        let advice = if next_h < h {
            "H must rise, so sort the rows, and keep one curve and no hysteresis loop"
        } else if next_h == h || next_b <= b {
            "H and B must both rise, so correct or delete one of the two points"
        } else {
            continue;
        };
        return Err(pair[1].fault(&format!(
            "follows {} A/m with {} T; {advice}",
            shown(h),
            shown(b)
        )));
    }
    if points.iter().all(|point| point.values == [0.0; 2]) {
        return Err(Fault::malformed("the table has no point but the origin"));
    }
    Ok(points.iter().map(|point| point.values.map(f64::abs)).collect())
}

fn check_alone(point: &Point) -> Parsed<()> {
    let [h, b] = point.values;
    if !(h.is_finite() && b.is_finite()) {
        Err(point.fault("is out of range"))
    } else if h < 0.0 || b < 0.0 {
        Err(point.fault(
            "is negative, as in a hysteresis loop or a magnet's curve; give only the curve that \
             rises from the origin",
        ))
    } else if (h == 0.0) != (b == 0.0) {
        Err(point.fault(
            "lies on an axis, as in a hysteresis loop; H and B must both rise from the origin",
        ))
    } else {
        Ok(())
    }
}
