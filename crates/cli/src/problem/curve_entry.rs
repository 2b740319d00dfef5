//! What a `bh_curve` says, and whether its points can be those of a material.

use std::path::{Path, PathBuf};

use curl_equil::{BhCurve, MaterialLaw};
use curl_equil_mesh_io::read_bh_table;

use super::document::Item;
use super::values::{constant, path_beside};
use crate::formula::MU0;
use crate::terminal::{number, short};
use crate::{Placed, Result};

/// B / (μ₀H) lies in this range for any material, with room for a table's rounding.
const LEAST_RELATIVE: f64 = 0.9;
const MOST_RELATIVE: f64 = 1e7;
/// The library takes no larger ratio of two slopes.
const WIDEST_SLOPES: f64 = 1e10;
/// No material has a larger B − μ₀H, in T.
const MOST_POLARISATION: f64 = 3.0;

const FORM: &str = "the name of a table in quotes, or points [H, B] like [[200, 1], [1500, 1.5]]";

/// Where the points of a curve are.
#[derive(Debug)]
pub(super) enum CurveEntry {
    File(PathBuf),
    Points(Vec<[f64; 2]>),
}

/// `problem` is the path of the problem file.
pub(super) fn read(item: Item<'_>, problem: &Path) -> Result<Placed<CurveEntry>> {
    if item.text().is_some() {
        return Ok(item.placed(CurveEntry::File(path_beside(item, problem)?)));
    }
    let point = |point: Item<'_>| match point.array().as_deref() {
        Some(&[h, b]) => Ok([constant(h)?, constant(b)?]),
        _ => Err(point.expected(FORM)),
    };
    let points = item.array().ok_or_else(|| item.expected(FORM))?.into_iter().map(point);
    Ok(item.placed(CurveEntry::Points(points.collect::<Result<_>>()?)))
}

impl Placed<CurveEntry> {
    pub(super) fn file(&self) -> Option<&Path> {
        match &self.value {
            CurveEntry::File(path) => Some(path),
            CurveEntry::Points(_) => None,
        }
    }

    /// Reads the table if there is one, and checks the points.
    pub(super) fn load(&self, warnings: &mut Vec<String>) -> Result<Placed<BhCurve>> {
        let place = self.place.clone();
        let (curve, advice) = match &self.value {
            CurveEntry::File(path) => (
                BhCurve::new(&read_bh_table(path).map_err(|error| place.refusal(error))?),
                "check the names and units in the table's header",
            ),
            CurveEntry::Points(points) => {
                (BhCurve::new(points), "each point is [H, B], with H in A/m and then B in T")
            }
        };
        let curve = curve.map_err(|error| place.refusal(error))?;
        let finding = |&[h, b]: &[f64; 2], what: String| {
            format!("`bh_curve` has B = {} T at H = {} A/m, {what}; {advice}", number(b), number(h))
        };
        let relative = |&[h, b]: &[f64; 2]| b / (MU0 * h);
        let is_impossible =
            |point: &&[f64; 2]| !(LEAST_RELATIVE..=MOST_RELATIVE).contains(&relative(point));
        let points = &curve.points()[1..];
        if let Some(point) = points.iter().find(is_impossible) {
            let what = format!("a relative permeability of {}", short(relative(point)));
            return Err(place.refusal(finding(point, what)));
        }
        let [least, steepest] = curve.permeability_range();
        if steepest > WIDEST_SLOPES * least {
            return Err(place.refusal(format!(
                "`bh_curve` has slopes from {} to {} times mu0, which are too far apart; look for \
                 two points with nearly the same H or B, and delete one",
                short(least / MU0),
                short(steepest / MU0)
            )));
        }
        if let Some(point) = points.iter().find(|[h, b]| b - MU0 * h > MOST_POLARISATION) {
            let what = "which no material reaches".into();
            warnings.push(format!("{place}: {}", finding(point, what)));
        }
        Ok(Placed { value: curve, place })
    }
}
