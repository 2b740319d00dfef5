//! The arithmetic of [`Systems`](super::Systems), on the widest vectors that the processor has.

use pulp::{Arch, Simd, WithSimd};

use super::Shape;
use crate::lanes::{self, Lanes, triangle};

pub(super) const MOST_LANES: usize = 8;

struct Width;

impl WithSimd for Width {
    type Output = usize;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> usize {
        S::F64_LANES
    }
}

#[inline]
pub(super) fn width() -> usize {
    Arch::new().dispatch(Width)
}

pub(super) enum Step<'a> {
    Combine { entries: &'a [[f64; 6]], metrics: &'a [[f64; MOST_LANES]; 6] },
    Multiply { load: usize },
    Eliminate { envelope: &'a [usize] },
    Substitute { load: Option<usize>, envelope: &'a [usize] },
}

pub(super) struct Kernel<'a> {
    pub step: Step<'a>,
    pub shape: Shape,
    pub matrix: &'a mut [f64],
    pub values: &'a mut [f64],
}

impl Kernel<'_> {
    pub fn run(self) {
        Arch::new().dispatch(self);
    }
}

impl WithSimd for Kernel<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, s: S) {
        let Self { step, shape, matrix, values } = self;
        let matrix: &mut [Lanes<S>] = bytemuck::cast_slice_mut(matrix);
        let values: &mut [Lanes<S>] = bytemuck::cast_slice_mut(values);
        match step {
            Step::Combine { entries, metrics } => {
                let metric = metrics.each_ref().map(|all| bytemuck::cast_slice(all)[0]);
                lanes::combine(s, entries, &metric, matrix);
            }
            Step::Multiply { load } => {
                let (matrix, image) = matrix.split_at_mut(shape.load(load));
                multiply(s, matrix, shape.eliminated, values, image);
            }
            Step::Eliminate { envelope } => {
                lanes::eliminate_within(s, matrix, shape.rows(), shape.eliminated, |i| envelope[i]);
            }
            Step::Substitute { load, envelope } => {
                let count = shape.eliminated;
                match load {
                    Some(load) => {
                        values[..count].copy_from_slice(&matrix[shape.load(load)..][..count]);
                    }
                    None => values[..count].fill(s.splat_f64s(0.0)),
                }
                substitute(s, matrix, count, envelope, values);
            }
        }
    }
}

/// y ← A x for the rows and columns from `first`.
#[inline(always)]
fn multiply<S: Simd>(s: S, a: &[Lanes<S>], first: usize, x: &[Lanes<S>], y: &mut [Lanes<S>]) {
    for i in first..x.len() {
        let row = &a[triangle(i)..][..=i];
        let mut sum = s.mul_f64s(row[i], x[i]);
        for ((&entry, &other), y) in row[first..i].iter().zip(&x[first..i]).zip(&mut y[first..i]) {
            sum = s.mul_add_e_f64s(entry, other, sum);
            *y = s.mul_add_e_f64s(entry, x[i], *y);
        }
        y[i] = sum;
    }
}

/// [`lanes::backward`] within an envelope.
#[inline(always)]
fn substitute<S: Simd>(s: S, l: &[Lanes<S>], count: usize, envelope: &[usize], x: &mut [Lanes<S>]) {
    for i in (0..x.len()).rev() {
        let row = &l[triangle(i)..][..=i];
        if i < count {
            x[i] = s.mul_f64s(x[i], row[i]);
        }
        let value = x[i];
        let columns = envelope[i].min(count)..i.min(count);
        for (x, &entry) in x[columns.clone()].iter_mut().zip(&row[columns]) {
            *x = s.negate_mul_add_e_f64s(entry, value, *x);
        }
    }
}
