//! Numbers that carry their gradient, so that one formula gives values and derivatives.

use std::ops::{Add, Mul, Sub};

use num_traits::{One, Zero};

use crate::vector::{add, scale, sub};

/// What a polynomial recurrence needs: `f64` for values alone, [`Dual`] for gradients too.
pub(crate) trait Ring:
    Copy + Zero + One + Sub<Output = Self> + Mul<f64, Output = Self>
{
}

impl Ring for f64 {}
impl Ring for Dual {}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Dual {
    pub value: f64,
    pub gradient: [f64; 3],
}

/// The barycentric coordinates of a point of the reference cell.
pub(crate) fn barycentric([x, y, z]: [f64; 3]) -> [Dual; 4] {
    [
        Dual { value: 1.0 - x - y - z, gradient: [-1.0; 3] },
        Dual { value: x, gradient: [1.0, 0.0, 0.0] },
        Dual { value: y, gradient: [0.0, 1.0, 0.0] },
        Dual { value: z, gradient: [0.0, 0.0, 1.0] },
    ]
}

impl Add for Dual {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self { value: self.value + other.value, gradient: add(self.gradient, other.gradient) }
    }
}

impl Sub for Dual {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self { value: self.value - other.value, gradient: sub(self.gradient, other.gradient) }
    }
}

impl Mul for Dual {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        let gradient = add(scale(self.value, other.gradient), scale(other.value, self.gradient));
        Self { value: self.value * other.value, gradient }
    }
}

impl Mul<f64> for Dual {
    type Output = Self;
    fn mul(self, factor: f64) -> Self {
        Self { value: self.value * factor, gradient: scale(factor, self.gradient) }
    }
}

impl Zero for Dual {
    fn zero() -> Self {
        Self { value: 0.0, gradient: [0.0; 3] }
    }

    fn is_zero(&self) -> bool {
        self.value == 0.0 && self.gradient == [0.0; 3]
    }
}

impl One for Dual {
    fn one() -> Self {
        Self { value: 1.0, gradient: [0.0; 3] }
    }
}
