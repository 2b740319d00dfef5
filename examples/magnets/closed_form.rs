//! The force between two cuboid magnets that are both magnetised along z, in free space.
//!
//! The formula is that of Akoun and Yonnet. Each magnet is two charged rectangles, and the force
//! is a signed sum over the 64 differences of their corners.

use std::f64::consts::PI;

use crate::{Cuboid, MU_0, REMANENCE};

/// The force on the second magnet. No face of one may lie in the plane z of a face of the other.
pub fn force(fixed: Cuboid, moving: Cuboid) -> [f64; 3] {
    let mut sum = [0.0; 3];
    for (from, sign) in fixed.signed_corners() {
        for (to, other_sign) in moving.signed_corners() {
            let term = primitive([0, 1, 2].map(|k| to[k] - from[k]));
            (0..3).for_each(|k| sum[k] += sign * other_sign * term[k]);
        }
    }
    sum.map(|sum| REMANENCE * REMANENCE / (4.0 * PI * MU_0) * sum)
}

fn primitive([u, v, w]: [f64; 3]) -> [f64; 3] {
    let r = (u * u + v * v + w * w).sqrt();
    let ln_u = (r - u).ln();
    let ln_v = (r - v).ln();
    let angle = (u * v / (r * w)).atan();
    [
        0.5 * (v * v - w * w) * ln_u + u * v * ln_v + v * w * angle + 0.5 * r * u,
        0.5 * (u * u - w * w) * ln_v + u * v * ln_u + u * w * angle + 0.5 * r * v,
        -u * w * ln_u - v * w * ln_v + u * v * angle - r * w,
    ]
}
