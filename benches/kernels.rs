//! The share of one core's peak arithmetic rate that the indicator's kernels reach, at the sizes
//! of p = 3. Only multiply–adds that the result needs are counted.

use std::hint::black_box;

use curl_equil_base::lanes::{self, Lanes, triangle};
use curl_equil_benches::seconds;
use pulp::{Arch, Simd, WithSimd};

/// Multiply–adds of whole vectors per second.
fn rate(operations: usize, mut kernel: impl FnMut()) -> f64 {
    let repeats = 20_000_000 / operations + 1;
    let best = (0..9)
        .map(|_| seconds(|| (0..repeats).for_each(|_| kernel())))
        .fold(f64::INFINITY, f64::min);
    (operations * repeats) as f64 / best
}

/// Twelve independent chains in registers, enough to fill every pipeline.
fn chains<S: Simd>(s: S, steps: usize) {
    s.vectorize(
        #[inline(always)]
        || {
            let [a, b] = black_box([s.splat_f64s(0.5), s.splat_f64s(1.0)]);
            let mut sums = black_box([b; 12]);
            for _ in 0..steps {
                for k in 0..12 {
                    sums[k] = s.mul_add_e_f64s(sums[k], a, b);
                }
            }
            black_box(sums);
        },
    );
}

fn definite<S: Simd>(s: S, n: usize) -> Vec<Lanes<S>> {
    let entries = (0..n).flat_map(|i| (0..=i).map(move |k| if i == k { 1.0 } else { 1e-3 }));
    entries.map(|value| s.splat_f64s(value)).collect()
}

struct Measure;

impl WithSimd for Measure {
    type Output = ();

    fn with_simd<S: Simd>(self, s: S) {
        let peak = rate(12_000, || chains(s, 1000));
        println!(
            "peak: {:.0} GFlop/s in {} lanes",
            2e-9 * peak * S::F64_LANES as f64,
            S::F64_LANES
        );
        let show = |name: &str, rate: f64| println!("{name:<48} {:3.0}%", 100.0 * rate / peak);
        let (n, m, ones) = (50, 84, |count: usize| vec![s.splat_f64s(1.0); count]);

        let (entries, mut matrix) = (vec![[0.1; 6]; m * n], ones(m * n));
        show(
            "cell matrix from six reference ones, 84 × 50",
            rate(6 * m * n, || {
                lanes::combine(s, &entries, &[s.splat_f64s(1.0); 6], black_box(&mut matrix))
            }),
        );
        let (x, mut y) = (ones(6 * n), ones(6 * m));
        show(
            "that matrix times six vectors",
            rate(6 * m * n, || lanes::multiply(s, &matrix, n, &x, black_box(&mut y))),
        );
        for (name, n, count) in [
            ("Cholesky factor of a cell, 50 × 50", 50, 50),
            ("front of a patch, 14 of 39 unknowns", 39, 14),
        ] {
            let (given, mut factor) = (definite(s, n), ones(triangle(n)));
            let eliminate = || {
                factor.copy_from_slice(&given);
                lanes::eliminate(s, black_box(&mut factor), n, count);
            };
            show(name, rate((0..count).map(|k| triangle(n - k - 1)).sum(), eliminate));
        }
        let (factor, mut rows) = (definite(s, 39), ones(39 * 39));
        let invert = || {
            rows.fill(s.splat_f64s(1.0));
            lanes::forward(s, &factor, 39, &mut rows, |v| v);
            lanes::products(s, &rows, 39, |v| v, black_box(&mut matrix));
        };
        show(
            "inverse from a factor, 39 × 39",
            rate(2 * (1..=39).map(triangle).sum::<usize>(), invert),
        );
    }
}

fn main() {
    Arch::new().dispatch(Measure);
}
