//! The bracket of an output as users see it.

use std::fmt;

use crate::digits::outward;
use crate::{Caveat, Reason, Verdict, length};

/// The value and the bracket of each entry of an [`Output`](crate::Output), with one verdict.
#[derive(Clone, Debug)]
pub struct OutputBracket {
    pub(crate) values: Vec<f64>,
    pub(crate) ends: Vec<[f64; 2]>,
    pub(crate) truncation: f64,
    pub(crate) cell_contributions: Vec<f64>,
    pub(crate) reasons: Vec<Reason>,
    pub(crate) caveats: Vec<Caveat>,
}

impl OutputBracket {
    /// The centres of the brackets. They are usually much nearer to the truth than the output of H_h.
    /// With material laws they are the best values, which lie anywhere in the brackets.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The lower and the upper end for each entry.
    pub fn bracket(&self) -> Verdict<&[[f64; 2]]> {
        Verdict::new(&self.ends[..], &self.reasons).with_caveats(self.caveats.iter().copied())
    }

    /// Half the width of the widest bracket.
    pub fn half_width(&self) -> f64 {
        self.ends.iter().map(|[lower, upper]| 0.5 * (upper - lower)).fold(0.0, f64::max)
    }

    /// The most that the [open walls](curl_equil_fem_assembly::Problem::open_walls) add to a half-width.
    /// Only a larger box lowers it.
    pub fn truncation(&self) -> f64 {
        self.truncation
    }

    /// What to mark by, for this output. The squares add up to about the sum of the half-widths,
    /// without their truncation.
    pub fn cell_contributions(&self) -> &[f64] {
        &self.cell_contributions
    }

    /// The Euclidean norm of the values. Not public API.
    #[doc(hidden)]
    pub fn size(&self) -> f64 {
        length(&self.values)
    }
}

/// The brackets rounded outward, and the verdict.
impl fmt::Display for OutputBracket {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for [lower, upper] in self.ends.iter().map(|&ends| outward(ends, 7)) {
            write!(f, "[{lower:.6e}, {upper:.6e}] ")?;
        }
        let verdict = if self.reasons.is_empty() { "guaranteed" } else { "NOT guaranteed" };
        let caveats: Vec<_> = self.caveats.iter().map(|caveat| format!(" {caveat}")).collect();
        write!(f, "({verdict}{})", caveats.join(","))?;
        self.reasons.iter().try_for_each(|reason| write!(f, "\n{reason}"))
    }
}
