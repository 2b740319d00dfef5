//! Boxes along the axes.

/// A closed box along the axes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bounds {
    pub low: [f64; 3],
    pub high: [f64; 3],
}

impl Bounds {
    pub const EMPTY: Self = Self { low: [f64::INFINITY; 3], high: [f64::NEG_INFINITY; 3] };

    /// The least box that holds `points`.
    pub fn tight(points: impl IntoIterator<Item = [f64; 3]>) -> Self {
        points.into_iter().fold(Self::EMPTY, |Self { low, high }, x| Self {
            low: [0, 1, 2].map(|k| low[k].min(x[k])),
            high: [0, 1, 2].map(|k| high[k].max(x[k])),
        })
    }

    /// The box round `points`, widened by `margin` on every side.
    pub fn round(points: impl IntoIterator<Item = [f64; 3]>, margin: f64) -> Self {
        let Self { low, high } = Self::tight(points);
        Self { low: low.map(|x| x - margin), high: high.map(|x| x + margin) }
    }

    #[inline]
    pub fn centre(&self) -> [f64; 3] {
        [0, 1, 2].map(|k| 0.5 * (self.low[k] + self.high[k]))
    }

    pub fn distance(&self, x: [f64; 3]) -> f64 {
        crate::vector::norm(
            [0, 1, 2].map(|k| (self.low[k] - x[k]).max(x[k] - self.high[k]).max(0.0)),
        )
    }

    #[inline]
    pub fn meets(&self, other: &Self) -> bool {
        (0..3).fold(true, |all, k| {
            all & (self.low[k] <= other.high[k]) & (other.low[k] <= self.high[k])
        })
    }
}
