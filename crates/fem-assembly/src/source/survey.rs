//! Finds out whether some field has a given current as its curl.
//!
//! That needs div j = 0, no jump of j · n, j · n = 0 on Neumann faces, and no net current through
//! the cuts of the domain. Each conductor C is judged by itself, by the share of its current that
//! it loses:
//!
//! ```text
//! (∫_C |div j| + Σ_F ∫_F |[j · n]|) / (∫_C |j| / diameter of C).
//! ```
//!
//! Both are in amperes, and neither changes when the mesh is refined.
//!
//! These are the conditions on j of equation (1.2) and Section 2.2 of the paper.

use std::collections::BTreeMap;

use curl_equil_base::cells_of_face;
use rayon::prelude::*;

use crate::lowest::gauge::Gauge;
use crate::source::conductors::Conductors;
use crate::source::cuts::{self, Flow};
use crate::source::leak::Kind;
use crate::source::probe::{self, Probe, lost_on_face};
use crate::{Error, Leak, VectorField};

/// A conductor that loses at most this share of its current is left alone.
pub(super) const SLIGHT: f64 = 1e-4;
/// A conductor that carries less than this share of all current is rounding.
const NEGLIGIBLE: f64 = 1e-10;

/// The leaks of a current.
pub struct Survey {
    /// The worst place of each conductor that leaks, the worst conductor first.
    pub(super) leaks: Vec<Leak>,
    /// Whether the probes found a current in each cell.
    pub(super) conducts: Vec<bool>,
    slight_share: f64,
}

/// What one conductor loses.
#[derive(Clone, Default)]
struct Loss {
    total: f64,
    largest: f64,
    place: Option<Leak>,
}

impl Loss {
    fn add(&mut self, amount: f64, place: impl FnOnce() -> Leak) {
        self.total += amount;
        if amount > self.largest {
            self.largest = amount;
            self.place = Some(place());
        }
    }
}

impl Survey {
    /// Samples the current. `gauge` is that of the potentials. The cells that it fixes take up any
    /// current, as the Dirichlet walls do.
    pub(crate) fn new(gauge: &Gauge<'_>, current: &dyn VectorField) -> Result<Self, Error> {
        let mesh = gauge.mesh;
        let mut probes = Probe::of_all_cells(mesh, current)?;
        for cell in (0..mesh.cell_count()).filter(|&cell| gauge.fixes_cell(cell)) {
            probes[cell] = Probe::default();
        }
        let conducts: Vec<_> = probes.iter().map(|probe| probe.moment > 0.0).collect();
        let conductors = Conductors::new(mesh, |cell| conducts[cell]);
        let carried: Vec<_> = (0..conductors.count())
            .map(|c| conductors.sum(c, |cell| probes[cell].moment) / conductors.extent(mesh, c))
            .collect();
        let floor = NEGLIGIBLE * carried.iter().sum::<f64>();
        let share_of = |lost: f64, carried: f64| if carried > floor { lost / carried } else { 0.0 };
        let mut losses = local_losses(gauge, &probes, &conductors);
        let mut shares: Vec<_> =
            losses.iter().zip(&carried).map(|(loss, &of)| share_of(loss.total, of)).collect();

        let all_flows =
            gauge.loops.par_iter().map(|theta| cuts::flows(mesh, &theta.values, current));
        let all_flows = all_flows.collect::<Vec<_>>().into_iter().collect::<Result<Vec<_>, _>>()?;
        for flows in &all_flows {
            let members = circuit(flows, &conductors, &carried);
            let carried: f64 = members.iter().map(|member| carried[member.conductor]).sum();
            let net = flows.iter().map(|flow| flow.value).sum::<f64>().abs();
            let error: f64 = flows.iter().map(|flow| flow.error).sum();
            let mut share = share_of((net - error).max(0.0), carried);
            // The missing current may flow in a wire that no point has met.
            if share > SLIGHT && current.has_hidden_features(mesh) {
                share = 0.0;
            }
            // Correcting one member unbalances the circuit, so all are corrected together.
            let leaking = members.iter().map(|member| shares[member.conductor]);
            let share = leaking.filter(|&own| own > SLIGHT).fold(share, f64::max);
            for Member { conductor, cell } in members {
                if shares[conductor] <= SLIGHT && share > shares[conductor] {
                    let position = mesh.cell_centroid(cell);
                    losses[conductor].place = Some(Leak { kind: Kind::Net, cell, position });
                    shares[conductor] = share;
                }
            }
        }

        let mut leaking: Vec<_> = (0..shares.len()).filter(|&c| shares[c] > SLIGHT).collect();
        leaking.sort_by(|&a, &b| shares[b].total_cmp(&shares[a]));
        Ok(Self {
            leaks: leaking.into_iter().filter_map(|c| losses[c].place.take()).collect(),
            conducts,
            slight_share: shares.into_iter().filter(|&share| share <= SLIGHT).fold(0.0, f64::max),
        })
    }

    /// The worst place of the worst conductor, if any loses more than a slight share.
    pub fn worst_leak(&self) -> Option<Leak> {
        self.leaks.first().cloned()
    }

    /// The largest share that a conductor loses without counting as a leak.
    pub fn slight_share(&self) -> f64 {
        self.slight_share
    }

    /// The reference points at which a survey samples with this gauge.
    pub(crate) fn points(gauge: &Gauge<'_>) -> Vec<[f64; 3]> {
        if gauge.loops.is_empty() { probe::points() } else { Self::all_points() }
    }

    /// The reference points at which a survey may sample on any mesh.
    pub fn all_points() -> Vec<[f64; 3]> {
        [probe::points(), cuts::points()].concat()
    }
}

/// What each conductor loses in its cells and on its faces.
fn local_losses(gauge: &Gauge<'_>, probes: &[Probe], conductors: &Conductors) -> Vec<Loss> {
    let mesh = gauge.mesh;
    let mut losses = vec![Loss::default(); conductors.count()];
    for (cell, probe) in probes.iter().enumerate() {
        let Some(conductor) = conductors.of_cell(cell) else { continue };
        let place = || Leak { kind: Kind::Divergence, cell, position: mesh.cell_centroid(cell) };
        losses[conductor].add(probe.lost_inside, place);
    }
    for face in mesh.faces() {
        let (first, second) = mesh.face_cells(face);
        if cells_of_face(mesh, face).any(|cell| gauge.fixes_cell(cell)) {
            continue;
        }
        let cell = second.filter(|&cell| probes[cell].moment > probes[first].moment);
        let cell = cell.unwrap_or(first);
        let Some(conductor) = conductors.of_cell(cell) else { continue };
        let kind = if second.is_some() { Kind::Jump } else { Kind::Wall };
        let place = || Leak { kind, cell, position: mesh.face_centroid(face) };
        losses[conductor].add(lost_on_face(mesh, probes, face), place);
    }
    losses
}

/// A conductor with a net current through a cut, and the cell in which most of that flows.
struct Member {
    conductor: usize,
    cell: usize,
}

/// The conductors whose net currents through one cut must cancel.
fn circuit(flows: &[Flow], conductors: &Conductors, carried: &[f64]) -> Vec<Member> {
    let mut by_conductor = BTreeMap::<usize, Vec<&Flow>>::new();
    for flow in flows {
        if let Some(conductor) = conductors.of_cell(flow.cell) {
            by_conductor.entry(conductor).or_default().push(flow);
        }
    }
    let member = |(conductor, flows): (usize, Vec<&Flow>)| {
        let net: f64 = flows.iter().map(|flow| flow.value).sum();
        let error: f64 = flows.iter().map(|flow| flow.error).sum();
        let most = flows.iter().max_by(|a, b| (a.value * net).total_cmp(&(b.value * net)))?;
        (net.abs() > error + NEGLIGIBLE * carried[conductor])
            .then_some(Member { conductor, cell: most.cell })
    };
    by_conductor.into_iter().filter_map(member).collect()
}
