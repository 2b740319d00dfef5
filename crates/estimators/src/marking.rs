//! Chooses what to refine. Dörfler's rule is that of Section 4.2 of the paper.
//!
//! Indicators that agree to about ten digits count as tied, and ties go to the lower index. So
//! rounding does not change the choice, not even on a symmetric mesh.

use std::cmp::Reverse;

use curl_equil_base::Failure;
use curl_equil_fem_assembly::Error;
use curl_equil_mesh::Mesh;

/// A rule that picks the large ones from a list of indicators, of cells or of edges.
///
/// ```
/// # use curl_equil_estimators::Marking;
/// let indicators = [1.0, 3.0, 2.0, 3.0];
/// assert_eq!(Marking::Dorfler(0.3).select(&indicators)?, [1]);
/// assert_eq!(Marking::Maximum(0.6).select(&indicators)?, [1, 2, 3]);
/// assert_eq!(Marking::FixedFraction(0.5).select(&indicators)?, [1, 3]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Marking {
    /// The fewest whose squares make up this share of the sum of all squares.
    Dorfler(f64),
    /// All that reach this share of the largest.
    Maximum(f64),
    /// The largest, as many as this share of the list, rounded up.
    FixedFraction(f64),
}

/// Orders indicators, which are not negative, after rounding them to 32 bits of mantissa.
pub fn marking_key(indicator: f64) -> u64 {
    // The least subnormal numbers must not tie with zero.
    ((indicator.abs().to_bits() + (1 << 19)) >> 20).max(u64::from(indicator != 0.0))
}

/// The positions of the `count` largest values, largest first.
pub(crate) fn largest(values: &[f64], count: usize) -> Vec<usize> {
    let mut order: Vec<_> = (0..values.len()).collect();
    let key = |&i: &usize| (Reverse(marking_key(values[i])), i);
    if count < order.len() {
        order.select_nth_unstable_by_key(count, key);
        order.truncate(count);
    }
    order.sort_unstable_by_key(key);
    order
}

pub(crate) fn check_values(what: &str, values: &[f64]) -> Result<(), Error> {
    match values.iter().position(|value| !(value.is_finite() && *value >= 0.0)) {
        Some(i) => Err(Error::Argument(format!(
            "{what} {i} is {}, but must be finite and not negative",
            values[i]
        ))),
        None => Ok(()),
    }
}

/// Refuses a share or an indicator that is out of range.
pub fn check_marking(share: f64, indicators: &[f64]) -> Result<(), Error> {
    if !(share > 0.0 && share <= 1.0) {
        return Err(Error::Argument(format!(
            "the share to mark is {share}, but must be in (0, 1]"
        )));
    }
    check_values("indicator", indicators)
}

impl Marking {
    /// The positions of the chosen indicators, in ascending order. A zero is never chosen.
    ///
    /// # Errors
    /// If the share is not in (0, 1], or an indicator is negative or not finite.
    pub fn select(self, indicators: &[f64]) -> Result<Vec<usize>, Error> {
        let (Self::Dorfler(share) | Self::Maximum(share) | Self::FixedFraction(share)) = self;
        check_marking(share, indicators)?;
        let mut order = largest(indicators, indicators.iter().filter(|&&eta| eta > 0.0).count());
        let Some(top) = order.first().map(|&i| indicators[i]) else { return Ok(order) };
        let count = match self {
            Self::Dorfler(_) if share == 1.0 => order.len(),
            Self::Dorfler(_) => {
                let squares = order.iter().map(|&i| (indicators[i] / top).powi(2));
                let wanted = (1.0 - 1e-10) * share * squares.clone().sum::<f64>();
                let before =
                    squares.scan(0.0, |sum, square| Some(std::mem::replace(sum, *sum + square)));
                before.take_while(|&sum| sum < wanted).count()
            }
            Self::Maximum(_) => {
                order.partition_point(|&i| marking_key(indicators[i]) >= marking_key(share * top))
            }
            Self::FixedFraction(_) => {
                ((1.0 - 1e-12) * share * indicators.len() as f64).ceil() as usize
            }
        };
        order.truncate(count);
        order.sort_unstable();
        Ok(order)
    }
}

/// Short for [`Marking::Dorfler`]`(share).select(indicators)`.
///
/// # Errors
/// Those of [`Marking::select`].
pub fn dorfler(indicators: &[f64], share: f64) -> Result<Vec<usize>, Error> {
    Marking::Dorfler(share).select(indicators)
}

/// The cells round some edges, given by their indices, in ascending order.
///
/// ```
/// # use curl_equil_estimators::{cells_of_edges, dorfler};
/// # use curl_equil_mesh::Mesh;
/// # let mesh = Mesh::unit_cube(1)?;
/// # let edge_indicators = vec![1.0; mesh.edge_count()];
/// let cells = cells_of_edges(&mesh, &dorfler(&edge_indicators, 0.5)?)?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// If the mesh has no such edge.
pub fn cells_of_edges(mesh: &Mesh, edges: &[usize]) -> Result<Vec<usize>, Error> {
    if let Some(&edge) = edges.iter().find(|&&edge| edge >= mesh.edge_count()) {
        return Err(Failure::ForeignEdge(edge).into());
    }
    let mut cells: Vec<_> =
        edges.iter().flat_map(|&edge| mesh.edge_patch(mesh.edge(edge)).cells()).collect();
    cells.sort_unstable();
    cells.dedup();
    Ok(cells)
}
