//! Rounding for print that keeps a bound on its side of the truth.

/// The nearest number of so many significant digits.
fn nearest(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

/// One unit in the last of the digits.
fn last_place(value: f64, digits: usize) -> f64 {
    let text = format!("{value:e}");
    let exponent = text.rsplit_once('e').and_then(|(_, exponent)| exponent.parse().ok());
    10f64.powi(exponent.unwrap_or(0) + 1 - digits as i32)
}

/// A bracket, rounded outward to so many significant digits.
pub fn outward([lower, upper]: [f64; 2], digits: usize) -> [f64; 2] {
    let away = |value: f64, direction: f64| {
        let rounded = nearest(value, digits);
        if direction * (rounded - value) >= 0.0 {
            return rounded;
        }
        nearest(rounded + direction * last_place(value, digits), digits)
    };
    [away(lower, -1.0), away(upper, 1.0)]
}

/// Whether a field of this norm is zero to rounding, beside `others` such as its error or the
/// remanence that it cancels. A share of it then means nothing.
pub fn is_zero_field(norm: f64, others: f64) -> bool {
    norm <= 1e-9 * others
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn brackets_only_widen_and_by_less_than_one_digit() {
        assert_eq!(outward([0.12349, 0.12341], 4), [0.1234, 0.1235]);
        assert_eq!(outward([0.99996, 9.9991e-20], 4), [0.9999, 1e-19]);
        assert_eq!(outward([0.0, 0.25], 3), [0.0, 0.25]);
    }
}
