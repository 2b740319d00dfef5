//! The length of a step that brings a convex function near its least value along a line.

/// The slope may keep this share of what it was at the start.
const FLAT: f64 = 0.1;
const MOST_TRIALS: usize = 60;
/// A step that is too short grows by at most this factor at a time.
const GROWTH: f64 = 8.0;
/// A trial stays this share of its interval away from the ends.
const MARGIN: f64 = 0.1;

#[derive(Clone, Copy)]
struct Trial {
    length: f64,
    slope: f64,
}

/// Where the line through two trials has no slope.
fn secant(a: Trial, b: Trial) -> f64 {
    a.length + (b.length - a.length) * a.slope / (a.slope - b.slope)
}

/// `slope` is the derivative of the energy, scaled to −1 at the length zero. The energy at the result
/// is lower than at zero. It is judged by its slopes, which rounding spoils much later than its values.
pub(super) fn step_length(slope: impl Fn(f64) -> f64) -> f64 {
    let start = Trial { length: 0.0, slope: -1.0 };
    let mut short = start;
    let mut long = None;
    let mut length = 1.0;
    for _ in 0..MOST_TRIALS {
        let trial = Trial { length, slope: slope(length) };
        // By convexity the energy has risen by at most ½ length (slope at the middle + slope at the end).
        if trial.slope.abs() <= FLAT && (trial.slope <= 0.0 || slope(0.5 * length) < -trial.slope) {
            return length;
        }
        match trial.slope < 0.0 {
            true => short = trial,
            false => long = Some(trial),
        }
        length = match long {
            Some(long) => {
                let margin = MARGIN * (long.length - short.length);
                secant(short, long).max(short.length + margin).min(long.length - margin)
            }
            None if short.slope > start.slope => secant(start, short).min(GROWTH * length),
            None => GROWTH * length,
        };
    }
    if long.is_some() { short.length } else { 0.0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_stops_near_the_least_value_before_or_beyond_a_knee() {
        for knee in [1e-4, 0.3, 1.0, 40.0] {
            let slope = |t: f64| -1.0 + 0.01 * t / knee + 1e3 * (t / knee - 1.0).max(0.0);
            let length = step_length(slope);
            assert!(slope(length).abs() <= FLAT, "{length} for a knee at {knee}");
        }
    }

    #[test]
    fn it_takes_no_step_where_the_slope_is_not_a_number() {
        assert_eq!(step_length(|_| f64::NAN), 0.0);
    }
}
