//! Dörfler marking without gathering or sorting the indicators of all ranks.
//!
//! Each cell has a place in one queue: by falling indicator, then by rising global number. The
//! place of the last marked cell is found digit by digit, with one short reduction for each.

use curl_equil_estimators::internal::{check_marking, marking_key};
use curl_equil_fem_assembly::Error;

use crate::cluster::fixed_square;
use crate::{Cluster, ClusterError};

/// The bits of a marking key, of a place, and of one digit of a place.
const KEY_BITS: usize = 44;
const PLACE_BITS: usize = KEY_BITS + 64;
const DIGIT_BITS: usize = 6;

fn place(indicator: f64, global_cell: u64) -> u128 {
    (u128::from((1 << KEY_BITS) - 1 - marking_key(indicator)) << 64) | u128::from(global_cell)
}

impl Cluster {
    /// The fewest cells of all ranks whose squared indicators make up `share` of the sum. Returns
    /// the positions of this rank's, in ascending order.
    ///
    /// These are the cells that `curl_equil::dorfler` picks from one list of all indicators in the
    /// order of their `global_cells`. Those numbers only break ties, and may have gaps. If tied
    /// cells also have the same number, all or none of them are marked.
    ///
    /// ```standalone_crate
    /// # use mpi::Threading::Funneled;
    /// # let (_universe, level) = mpi::initialize_with_threading(Funneled).unwrap();
    /// # assert!(level >= Funneled);
    /// let cluster = curl_equil_mpi::Cluster::world()?;
    /// let first = 3 * cluster.rank() as u64;
    /// let marked = cluster.dorfler(&[3.0, 0.1, 4.0], &[first, first + 1, first + 2], 0.99)?;
    /// assert!(marked.contains(&2) && !marked.contains(&1));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If the share is not in (0, 1] or differs between ranks, an indicator is negative or not
    /// finite, or there is not one number per indicator.
    pub fn dorfler(
        &self,
        indicators: &[f64],
        global_cells: &[u64],
        share: f64,
    ) -> Result<Vec<usize>, ClusterError> {
        self.together(|| {
            Error::check_length("the list of global cells", indicators.len(), global_cells.len())?;
            Ok(check_marking(share, indicators)?)
        })?;
        self.check_same(&[("share to mark", share.to_bits())])?;
        let candidates = (0..indicators.len()).filter(|&cell| indicators[cell] > 0.0);
        if share == 1.0 {
            return Ok(candidates.collect());
        }
        let place_of = |cell: usize| place(indicators[cell], global_cells[cell]);
        let top = self.largest(indicators)?;
        let mut queue: Vec<_> = candidates
            .clone()
            .map(|cell| (place_of(cell), fixed_square(indicators[cell], top)))
            .collect();
        queue.sort_unstable();
        let mut own_total = 0;
        for (_, square) in &mut queue {
            own_total += *square;
            *square = own_total;
        }
        let sum_before = |limit: u128| {
            queue[..queue.partition_point(|&(place, _)| place < limit)].last().map_or(0, |e| e.1)
        };

        // The same allowance for rounding as in the serial rule.
        let total = self.sums(&[own_total])?[0];
        let wanted = ((1.0 - 1e-10) * share * total as f64).ceil() as u128;
        // The last place before which the sum falls short.
        let mut last = 0;
        for shift in (0..PLACE_BITS).step_by(DIGIT_BITS).rev() {
            let own: Vec<_> =
                (1..1 << DIGIT_BITS).map(|digit| sum_before(last + (digit << shift))).collect();
            last += (self.sums(&own)?.partition_point(|&sum| sum < wanted) as u128) << shift;
        }
        Ok(candidates.filter(|&cell| place_of(cell) <= last).collect())
    }
}
