//! A bracket as `centre ± half-width`, with no more digits than its width supports.

use std::fmt;

/// The half-width has two digits, unless the centre would then have more than this many.
const MOST_DIGITS: i32 = 10;
/// Below this power of ten, `f64` loses digits.
const LEAST_PLACE: i32 = -300;

/// The interval (centre ± half_width) × 10^place. As decimal numbers, its ends enclose the bracket.
#[derive(Clone, Copy, Debug)]
pub struct PlusMinus {
    centre: i64,
    half_width: i64,
    place: i32,
}

/// The `f64` that is nearest to count × 10^place.
fn decimal(count: i64, place: i32) -> f64 {
    format!("{count}e{place}").parse().unwrap_or(f64::NAN)
}

/// The power of ten of the first digit.
fn exponent(value: f64) -> i32 {
    let text = format!("{value:e}");
    let power = text.rsplit_once('e').and_then(|(_, power)| power.parse().ok());
    power.filter(|_| value != 0.0).unwrap_or(LEAST_PLACE)
}

/// A count of places that is certainly not above the value, and nearly the largest.
fn count_below(value: f64, place: i32) -> i64 {
    let mut count = (value / decimal(1, place)).floor() as i64;
    // A decimal that rounds to the value itself may lie on either side of it.
    while value != 0.0 && decimal(count, place) >= value {
        count -= 1;
    }
    count
}

impl PlusMinus {
    /// `None` unless the ends are finite and in order.
    pub fn enclosing([lower, upper]: [f64; 2]) -> Option<Self> {
        if !(lower.is_finite() && upper.is_finite() && lower <= upper) {
            return None;
        }
        let of_width = exponent(0.5 * upper - 0.5 * lower) - 1;
        let of_size = exponent(lower.abs().max(upper.abs())) + 1 - MOST_DIGITS;
        let place = of_width.max(of_size).max(LEAST_PLACE);
        let centre = ((0.5 * lower + 0.5 * upper) / decimal(1, place)).round() as i64;
        let [least, most] = [count_below(lower, place), -count_below(-upper, place)];
        Some(Self { centre, half_width: (centre - least).max(most - centre), place })
    }
}

/// A count with so many of its digits after the point.
fn with_point(count: i64, decimals: usize) -> String {
    let digits = format!("{:0width$}", count.unsigned_abs(), width = decimals + 1);
    let (whole, fraction) = digits.split_at(digits.len() - decimals);
    let sign = if count < 0 { "-" } else { "" };
    let point = if decimals > 0 { "." } else { "" };
    format!("{sign}{whole}{point}{fraction}")
}

/// Like `-1.774 ± 0.015`, or `(2.0257 ± 0.0031)e-6`.
impl fmt::Display for PlusMinus {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(more_digits) = self.centre.abs().max(self.half_width).checked_ilog10() else {
            return write!(f, "0");
        };
        let first = self.place + more_digits as i32;
        let power = if first >= -3 && self.place <= 0 { 0 } else { first };
        let decimals = (power - self.place) as usize;
        let [centre, half_width] = [self.centre, self.half_width].map(|n| with_point(n, decimals));
        match power {
            0 => write!(f, "{centre} ± {half_width}"),
            _ => write!(f, "({centre} ± {half_width})e{power}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn printed(ends: [f64; 2]) -> String {
        PlusMinus::enclosing(ends).unwrap().to_string()
    }

    /// The ends of a printed interval, added as decimals and then rounded once.
    fn read(text: &str) -> [f64; 2] {
        let (both, power) = text.trim_start_matches('(').split_once(")e").unwrap_or((text, "0"));
        let (centre, half_width) = both.split_once(" ± ").unwrap();
        let decimals = |text: &str| text.split_once('.').map_or(0, |(_, after)| after.len());
        assert_eq!(decimals(centre), decimals(half_width), "{text}");
        let place = power.parse::<i32>().unwrap() - decimals(centre) as i32;
        let [centre, half_width] =
            [centre, half_width].map(|text| text.replace('.', "").parse::<i64>().unwrap());
        [centre - half_width, centre + half_width].map(|count| decimal(count, place))
    }

    #[test]
    fn the_half_width_decides_the_digits() {
        assert_eq!(printed([-1.7881, -1.7593]), "-1.774 ± 0.015");
        assert_eq!(printed([2.02261e-6, 2.02876e-6]), "(2.0257 ± 0.0031)e-6");
        assert_eq!(printed([-0.0201, 0.0203]), "0.000 ± 0.021");
        assert_eq!(printed([12001.0, 12999.0]), "(1.250 ± 0.050)e4");
        assert_eq!(printed([0.0, 0.0]), "0");
        for ends in [[1.0, 0.0], [f64::NAN, 1.0], [0.0, f64::INFINITY]] {
            assert!(PlusMinus::enclosing(ends).is_none());
        }
    }

    #[test]
    fn the_printed_interval_holds_the_bracket_and_little_more() {
        let mut state = 1_u64;
        let mut random = |count: u64| {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            ((state >> 24) % count) as i64
        };
        let mut brackets = vec![[-f64::MAX, f64::MAX], [5e-324, 5e-324], [0.1, 0.1], [0.0, 1.0]];
        for _ in 0..20_000 {
            // Ends with few digits lie on the decimals that they are rounded to.
            let (size, place) = (10_u64.pow(1 + random(12) as u32), random(60) as i32 - 40);
            let lower = random(size) - random(size);
            let width = 10_u64.pow(random(13) as u32);
            brackets.push([lower, lower + random(width)].map(|count| decimal(count, place)));
        }
        for [lower, upper] in brackets.into_iter().filter(|&ends| ends != [0.0; 2]) {
            let text = printed([lower, upper]);
            let [least, most] = read(&text);
            assert!(least < lower || least == 0.0 && lower == 0.0, "{text}: {lower:e}");
            assert!(most > upper || most == 0.0 && upper == 0.0, "{text}: {upper:e}");
            let slack = 1e-8 * lower.abs().max(upper.abs()) + 1e-299;
            assert!(most - least <= 1.2 * (upper - lower) + slack, "{text}: {lower:e}, {upper:e}");
        }
    }
}
