//! Tells curved higher-order tetrahedra from straight ones.

use std::cell::OnceCell;

use curl_equil_mesh::internal::{cross, dot, sub};

/// A node may leave its edge or face by this share of the cell's height, beyond rounding.
const TOLERANCE: f64 = 1e-6;
/// Numbers with fewer significant digits are taken to be round, not rounded. C's `%g` prints six.
const FEWEST_DIGITS: i32 = 6;
/// A number that needs more digits than these was not kept in single precision.
const MOST_DIGITS: i32 = 10;

/// Judges the cells of one file, by the precision of its coordinates.
pub struct Straightness<'a> {
    points: &'a [[f64; 3]],
    /// The [`rounding`] of the points, which few files need.
    rounding: OnceCell<f64>,
}

impl<'a> Straightness<'a> {
    pub fn new(points: &'a [[f64; 3]]) -> Self {
        Self { points, rounding: OnceCell::new() }
    }

    /// Whether a node of a tetrahedron lies off the straight edge or flat face that it belongs to.
    ///
    /// In a straight cell of this `order` the barycentric coordinates are multiples of 1 / `order`.
    /// The nearest such point says where the node belongs, so no format's node order is needed.
    pub fn leaves_its_place(&self, corners: [[f64; 3]; 4], order: u8, node: [f64; 3]) -> bool {
        let [a, b, c, d] = corners;
        let (u, v, w, x) = (sub(b, a), sub(c, a), sub(d, a), sub(node, a));
        let volume = dot(cross(u, v), w);
        // The gradients of the barycentric coordinates, times `volume`.
        let normals = [cross(sub(d, b), sub(c, b)), cross(v, w), cross(w, u), cross(u, v)];
        let mut barycentric = normals.map(|normal| dot(normal, x) / volume);
        barycentric[0] += 1.0;
        let order = f64::from(order);
        let nearest = barycentric.map(|l| (l * order).round().max(0.0));
        // Rounding moves the node, and as much again the face through the corners.
        let slack = |normal: [f64; 3]| {
            let reach = [0, 1, 2].map(|k| corners.iter().fold(0.0, |r, p| p[k].abs().max(r)));
            let rounding = self.rounding.get_or_init(|| rounding(self.points));
            2.0 * rounding * dot(normal.map(f64::abs), reach) / volume.abs()
        };
        let is_off = |i: usize| {
            let excess = barycentric[i].abs() - TOLERANCE;
            nearest[i] == 0.0 && excess > 0.0 && excess > slack(normals[i])
        };
        nearest.iter().sum::<f64>() != order || (0..4).any(is_off)
    }
}

/// The relative error of coordinates that went through single precision or short decimals.
///
/// It is judged from the numbers, since converters store such coordinates as doubles.
fn rounding(points: &[[f64; 3]]) -> f64 {
    let mut most = FEWEST_DIGITS;
    for &x in points.as_flattened() {
        most = most.max(digits(x));
        if most > MOST_DIGITS {
            return f64::EPSILON;
        }
    }
    f64::from(f32::EPSILON) + 5.0 * 10f64.powi(-most)
}

/// The significant digits of `x`, or of the single-precision number that it spells out at length.
fn digits(x: f64) -> i32 {
    let single = x as f32;
    let text = match (f64::from(single) - x).abs() <= 10f64.powi(-MOST_DIGITS) * x.abs() {
        true => format!("{single:e}"),
        false => format!("{x:e}"),
    };
    text.bytes().take_while(|&byte| byte != b'e').filter(u8::is_ascii_digit).count() as i32
}
