//! The command's verdict on a bound: the library's, and what the command knows besides.

use std::fmt;

use curl_equil::{Reason, Verdict};

use crate::problem::Problem;

const ONE_PARTITION: &str = "The mesh is one partition of a larger one, so its cuts count as walls. \
    Merge the partitions into one file.";

/// Its `Display` is "guaranteed" or "NOT guaranteed", and for which problem.
#[derive(Clone, Default)]
pub struct Standing {
    /// Sentences on why the bound is not guaranteed.
    pub reasons: Vec<String>,
    /// Phrases on how the problem that was bounded differs from the one that was written.
    pub caveats: Vec<String>,
}

impl Standing {
    /// `unresolved` is what the mesh of this bound loses of the problem's formulas, and
    /// `cell_number` gives the user's number for each of its cells.
    pub fn new<T: Copy>(
        verdict: &Verdict<T>,
        problem: &Problem,
        unresolved: &[String],
        cell_number: impl Fn(usize) -> usize,
    ) -> Self {
        let sentence = |reason: &Reason| match reason.clone().renumbered(&cell_number) {
            Reason::Leak(leak) => Reason::Leak(leak.in_unit(problem.length_unit)).to_string(),
            other => other.to_string(),
        };
        let file = &problem.mesh_file;
        let mut reasons: Vec<_> = unresolved.iter().map(|text| format!("{text}.")).collect();
        reasons.extend(file.partial().then(|| ONE_PARTITION.into()));
        reasons.extend(verdict.reasons().iter().map(sentence));
        let of_mesh = [
            (file.curved(), "for the faceted domain"),
            (file.periodic(), "with the periodic faces as walls"),
            (problem.has_touching_parts, "with walls where parts touch"),
        ];
        let mut caveats: Vec<_> = verdict.caveats().iter().map(ToString::to_string).collect();
        caveats
            .extend(of_mesh.into_iter().filter(|&(holds, _)| holds).map(|(_, text)| text.into()));
        Self { reasons, caveats }
    }

    pub fn is_guaranteed(&self) -> bool {
        self.reasons.is_empty()
    }

    /// The caveats, to follow a clause.
    pub fn qualification(&self) -> String {
        self.caveats.iter().map(|caveat| format!(" {caveat}")).collect::<Vec<_>>().join(",")
    }
}

impl fmt::Display for Standing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let word = if self.is_guaranteed() { "guaranteed" } else { "NOT guaranteed" };
        write!(f, "{word}{}", self.qualification())
    }
}
