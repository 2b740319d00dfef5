//! Sine and cosine without branches, so that loops over them vectorise.
//!
//! With k the integer nearest to 2x/π, the remainder r = x − kπ/2 is found as a sum of two
//! floats (Cody and Waite's reduction). Taylor series give sin r and cos r for |r| ≤ π/4, and
//! k mod 4 exchanges and negates them. There is no fused multiply-add, so every instruction set
//! gives the same bits.

use std::f64::consts::FRAC_2_PI;

/// Up to here k has at most 20 bits.
const LARGEST: f64 = 1e6;
/// π/2 as a sum. The first three terms have 33 bits, so their products with k are exact.
const HALF_PI: [f64; 4] =
    [1.5707963267341256, 6.077100506303966e-11, 2.0222662487111665e-21, 8.4784276603689e-32];
/// Adding 1.5 · 2⁵² rounds to an integer, which the lowest bits of the sum then hold.
const ROUNDER: f64 = (3u64 << 51) as f64;
/// (sin r − r) / r³ in powers of r².
const SINE: [f64; 8] = series(3, -1.0);
/// (cos r − 1 + r²/2) / r⁴ in powers of r².
const COSINE: [f64; 7] = series(4, 1.0);

/// ±1/n! for n = `first`, `first` + 2, …, with alternating signs.
const fn series<const N: usize>(first: usize, mut sign: f64) -> [f64; N] {
    let (mut terms, mut factorial, mut n) = ([0.0; N], 1.0, 1);
    while n < first + 2 * N {
        factorial *= n as f64;
        if n >= first && (n - first).is_multiple_of(2) {
            terms[(n - first) / 2] = sign / factorial;
            sign = -sign;
        }
        n += 1;
    }
    terms
}

/// Horner's rule on the even and the odd terms apart, which halves the wait for each result.
#[inline(always)]
fn polynomial<const N: usize>(terms: [f64; N], z: f64) -> f64 {
    let mut sums = [0.0; 2];
    for i in (0..N).rev() {
        sums[i % 2] = if i + 2 < N { sums[i % 2] * (z * z) + terms[i] } else { terms[i] };
    }
    sums[0] + z * sums[1]
}

/// a − b, and the rounding error of that difference.
#[inline(always)]
fn exact_difference(a: f64, b: f64) -> (f64, f64) {
    let difference = a - b;
    let taken = a - difference;
    (difference, (a - (difference + taken)) + (taken - b))
}

#[inline(always)]
fn is_moderate(x: f64) -> bool {
    x.abs() <= LARGEST
}

/// k + [`ROUNDER`].
#[inline(always)]
fn shifted_quadrant(x: f64) -> f64 {
    x * FRAC_2_PI + ROUNDER
}

/// x − kπ/2 = r + tail.
#[derive(Clone, Copy)]
struct Reduced {
    r: f64,
    tail: f64,
}

#[inline(always)]
fn reduce(x: f64) -> Reduced {
    let k = shifted_quadrant(x) - ROUNDER;
    let (r, first_error) = exact_difference(x - k * HALF_PI[0], k * HALF_PI[1]);
    let (r, second_error) = exact_difference(r, k * HALF_PI[2]);
    Reduced { r, tail: first_error + second_error - k * HALF_PI[3] }
}

#[inline(always)]
fn moderate_sin_cos(x: f64, Reduced { r, tail }: Reduced) -> (f64, f64) {
    let quadrant = shifted_quadrant(x).to_bits();
    let z = r * r;
    let (parabola, parabola_error) = exact_difference(1.0, 0.5 * z);
    let sin = r + (r * z * polynomial(SINE, z) + tail * parabola);
    let cos = parabola + (z * z * polynomial(COSINE, z) + (parabola_error - r * tail));

    let (sin, cos) = if quadrant & 1 == 0 { (sin, cos) } else { (cos, sin) };
    let signed = |value: f64, turns: u64| f64::from_bits(value.to_bits() ^ ((turns & 2) << 62));
    (if x == 0.0 { x } else { signed(sin, quadrant) }, signed(cos, quadrant.wrapping_add(1)))
}

/// Sine and cosine to one unit in the last place.
pub(super) fn sin_cos(x: f64) -> (f64, f64) {
    if is_moderate(x) { moderate_sin_cos(x, reduce(x)) } else { x.sin_cos() }
}

/// [`sin_cos`] of each angle.
#[inline(always)]
pub(super) fn sin_cos_of_all(sines: &mut [f64], cosines: &mut [f64], angles: &[f64]) {
    let sines = &mut sines[..angles.len()];
    let cosines = &mut cosines[..angles.len()];
    let mut all_moderate = true;
    // In two short loops the processor overlaps more angles than in one long one.
    for i in 0..angles.len() {
        Reduced { r: sines[i], tail: cosines[i] } = reduce(angles[i]);
        all_moderate &= is_moderate(angles[i]);
    }
    for i in 0..angles.len() {
        let reduced = Reduced { r: sines[i], tail: cosines[i] };
        (sines[i], cosines[i]) = moderate_sin_cos(angles[i], reduced);
    }
    if !all_moderate {
        for i in 0..angles.len() {
            (sines[i], cosines[i]) = sin_cos(angles[i]);
        }
    }
}
