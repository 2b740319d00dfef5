//! Interval arithmetic on a tetrahedron.
//!
//! A value lies between two affine functions, given by their values at the four corners. That is
//! exact for an affine formula, so a condition on a plane is decided right up to that plane.

use std::f64::consts::{PI, TAU};

type Corners = [f64; 4];

#[derive(Clone, Copy, Debug)]
pub(super) struct Enclosure {
    lower: Corners,
    upper: Corners,
    pub least: f64,
    pub most: f64,
}

fn pairwise(a: Corners, b: Corners, combine: impl Fn(f64, f64) -> f64) -> Corners {
    [0, 1, 2, 3].map(|k| combine(a[k], b[k]))
}

impl Enclosure {
    pub const ANYTHING: Self = Self {
        lower: [f64::NEG_INFINITY; 4],
        upper: [f64::INFINITY; 4],
        least: f64::NEG_INFINITY,
        most: f64::INFINITY,
    };

    fn new(lower: Corners, upper: Corners) -> Self {
        if lower.iter().chain(&upper).any(|value| value.is_nan()) {
            return Self::ANYTHING;
        }
        let least = lower.into_iter().fold(f64::INFINITY, f64::min);
        let most = upper.into_iter().fold(f64::NEG_INFINITY, f64::max);
        Self { lower, upper, least, most }
    }

    pub fn affine(corners: Corners) -> Self {
        Self::new(corners, corners)
    }

    /// The smallest interval round some values.
    pub fn round<const N: usize>(values: [f64; N]) -> Self {
        if values.iter().any(|value| value.is_nan()) {
            return Self::ANYTHING;
        }
        let least = values.into_iter().fold(f64::INFINITY, f64::min);
        let most = values.into_iter().fold(f64::NEG_INFINITY, f64::max);
        Self { lower: [least; 4], upper: [most; 4], least, most }
    }

    /// The values at the corners, if it is one affine function.
    pub fn as_affine(&self) -> Option<Corners> {
        (self.lower == self.upper).then_some(self.lower)
    }

    /// The largest absolute value.
    pub fn magnitude(&self) -> f64 {
        self.most.max(-self.least)
    }

    /// The least distance from a number.
    pub fn distance_from(&self, value: f64) -> f64 {
        (self.least - value).max(value - self.most).max(0.0)
    }

    /// The least distance from the numbers `phase` + n · `period`.
    pub fn distance_from_all(&self, phase: f64, period: f64) -> f64 {
        let below = phase + ((self.most - phase) / period).floor() * period;
        self.distance_from(below).min(self.distance_from(below + period))
    }

    pub fn plus(&self, other: &Self) -> Self {
        let add = |a, b| pairwise(a, b, |a, b| a + b);
        Self::new(add(self.lower, other.lower), add(self.upper, other.upper))
    }

    pub fn scaled(&self, factor: f64) -> Self {
        let [lower, upper] = [self.lower, self.upper].map(|side| side.map(|value| factor * value));
        if factor < 0.0 { Self::new(upper, lower) } else { Self::new(lower, upper) }
    }

    /// The image under a function whose extremes on a box lie at its corners.
    pub fn at_ends(&self, other: &Self, function: impl Fn(f64, f64) -> f64) -> Self {
        let ends = [self.least, self.least, self.most, self.most];
        Self::round(pairwise(ends, [other.least, other.most, other.least, other.most], function))
    }

    /// The image under a function of the direction of (self, other), such as their quotient. It must
    /// be continuous here. Along a line such a function is monotone.
    pub fn by_direction(&self, other: &Self, function: impl Fn(f64, f64) -> f64) -> Self {
        match self.as_affine().zip(other.as_affine()) {
            Some((a, b)) => Self::round(pairwise(a, b, function)),
            None => self.at_ends(other, function),
        }
    }

    /// The image under a function that is monotone on the `domain`, outside which it has no value.
    pub fn monotone(&self, [from, to]: [f64; 2], function: impl Fn(f64) -> f64) -> Self {
        Self::round([self.least, self.most].map(|end| function(end.clamp(from, to))))
    }

    /// The image under a convex function of |self| and |other| that grows with both. Such a
    /// function lies below the affine one that matches it at the corners.
    pub fn convex(&self, other: &Self, function: impl Fn(f64, f64) -> f64) -> Self {
        let size = |of: &Self| pairwise(of.lower, of.upper, |lower, upper| upper.max(-lower));
        let least = function(self.distance_from(0.0), other.distance_from(0.0));
        Self::new([least; 4], pairwise(size(self), size(other), function))
    }

    pub fn max(&self, other: &Self) -> Self {
        let lower = if self.least > other.least { self.lower } else { other.lower };
        Self::new(lower, pairwise(self.upper, other.upper, f64::max))
    }

    /// The image under cos(x − `phase`).
    pub fn wave(&self, phase: f64) -> Self {
        let extreme = |at: f64| self.distance_from_all(at, TAU).min(PI).cos();
        Self::round([-extreme(phase + PI), extreme(phase)])
    }
}
