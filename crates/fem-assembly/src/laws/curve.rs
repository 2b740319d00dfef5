//! The isotropic law of a table.

use curl_equil_base::vector::{dot, scale};

use crate::{Error, MaterialLaw};

const MU0: f64 = 4e-7 * std::f64::consts::PI;
/// A table has saturated if its last slope is at most so many times μ₀.
const SATURATED: f64 = 10.0;

/// A B–H curve in A/m and T. It passes through the origin, is linear between its points, and has the
/// slope μ₀ past the last.
///
/// ```
/// # use curl_equil_fem_assembly::{BhCurve, MaterialLaw};
/// let steel = BhCurve::new(&[[200.0, 1.0], [1200.0, 1.5]])?;
/// assert_eq!(steel.flux_density([0.0, 700.0, 0.0]), [0.0, 1.25, 0.0]);
/// assert_eq!(steel.unsaturated_end(), Some(1.5));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct BhCurve {
    points: Vec<[f64; 2]>,
    /// One from each point on.
    segments: Vec<Segment>,
    permeability_range: [f64; 2],
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Segment {
    /// H, B and w at its start.
    field: f64,
    flux_density: f64,
    energy: f64,
    /// dH/dB.
    reluctivity: f64,
}

impl Segment {
    fn field_at(&self, flux_density: f64) -> f64 {
        self.field + self.reluctivity * (flux_density - self.flux_density)
    }

    fn energy_at(&self, flux_density: f64) -> f64 {
        let mean_field = 0.5 * (self.field + self.field_at(flux_density));
        self.energy + mean_field * (flux_density - self.flux_density)
    }

    /// H / B.
    fn secant_at(&self, flux_density: f64) -> f64 {
        if self.field == 0.0 {
            self.reluctivity
        } else {
            self.field_at(flux_density) / flux_density
        }
    }
}

fn length(v: [f64; 3]) -> f64 {
    dot(v, v).sqrt()
}

impl BhCurve {
    /// From the points [H, B] in rising order, with or without the origin.
    ///
    /// # Errors
    /// If there is no point but the origin, one is not finite, or H or B does not rise.
    pub fn new(points: &[[f64; 2]]) -> Result<Self, Error> {
        let skipped = usize::from(points.first() == Some(&[0.0; 2]));
        let all: Vec<_> = [[0.0; 2]].iter().chain(&points[skipped..]).copied().collect();
        if all.len() == 1 {
            return Err(Error::Argument("a B–H curve needs a point besides the origin".into()));
        }
        let mut segments = Vec::with_capacity(all.len());
        let mut energy = 0.0;
        for (index, &[field, flux_density]) in all.iter().enumerate() {
            let mut segment = Segment { field, flux_density, energy, reluctivity: 1.0 / MU0 };
            if let Some(&[h, b]) = all.get(index + 1) {
                segment.reluctivity = (h - field) / (b - flux_density);
                energy = segment.energy_at(b);
                let rises = h > field && b > flux_density;
                if !(rises && segment.reluctivity.is_normal() && energy.is_finite()) {
                    return Err(Error::Argument(format!(
                        "H and B must both be finite and rise from the origin along a B–H curve, \
                         but its point {} has H = {h} and B = {b}, after H = {field} and B = \
                         {flux_density}",
                        index + skipped + 1
                    )));
                }
            }
            segments.push(segment);
        }
        // Across B the permeability is the secant, which is a mean of these slopes.
        let slopes = || segments.iter().map(|segment| 1.0 / segment.reluctivity);
        let permeability_range =
            [slopes().fold(f64::INFINITY, f64::min), slopes().fold(0.0, f64::max)];
        Ok(Self { points: all, segments, permeability_range })
    }

    /// The points [H, B], from the origin on.
    pub fn points(&self) -> &[[f64; 2]] {
        &self.points
    }

    /// The B of the last point, if the table ends while its slope is still above 10 μ₀. Past that
    /// point the curve then has a knee that the steel may not have.
    pub fn unsaturated_end(&self) -> Option<f64> {
        let [.., last, beyond] = &self.segments[..] else { return None };
        (1.0 / last.reluctivity > SATURATED * MU0).then_some(beyond.flux_density)
    }

    #[inline]
    fn last_where(&self, has_begun: impl Fn(&Segment) -> bool) -> &Segment {
        &self.segments[self.segments[1..].partition_point(has_begun)]
    }

    #[inline]
    fn segment_at(&self, flux_density: f64) -> &Segment {
        self.last_where(|segment| segment.flux_density <= flux_density)
    }
}

impl MaterialLaw for BhCurve {
    fn energy_density(&self, flux_density: [f64; 3]) -> f64 {
        let size = length(flux_density);
        self.segment_at(size).energy_at(size)
    }

    fn magnetic_field(&self, flux_density: [f64; 3]) -> [f64; 3] {
        let size = length(flux_density);
        scale(self.segment_at(size).secant_at(size), flux_density)
    }

    /// The slope along B, and the secant across it.
    fn differential_reluctivity(&self, b: [f64; 3]) -> [[f64; 3]; 3] {
        let size = length(b);
        let segment = self.segment_at(size);
        let secant = segment.secant_at(size);
        let more = segment.reluctivity - secant;
        let along = if more == 0.0 { 0.0 } else { more / (size * size) };
        let mut rows = b.map(|own| scale(along * own, b));
        (0..3).for_each(|k| rows[k][k] += secant);
        rows
    }

    fn permeability_range(&self) -> [f64; 2] {
        self.permeability_range
    }

    fn flux_density(&self, magnetic_field: [f64; 3]) -> [f64; 3] {
        let size = length(magnetic_field);
        let own = self.last_where(|segment| segment.field <= size);
        if own.field == 0.0 {
            return scale(1.0 / own.reluctivity, magnetic_field);
        }
        scale((own.flux_density + (size - own.field) / own.reluctivity) / size, magnetic_field)
    }
}
