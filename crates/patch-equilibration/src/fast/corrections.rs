//! What a gluing may add to a cell's field, and the map T to its traces.
//!
//! Divergence-free currents with their normal traces serve equation (3.6) of the paper. Gradients
//! with their tangential traces serve equations (3.2) and (3.10).

use std::ops::Range;

use curl_equil_base::lanes::{self, Lanes, packed, triangle};
use curl_equil_base::{Gram, Wedge};
use curl_equil_polynomial_basis::{Entity, ReferenceCell};
use faer::MatRef;
use pulp::Simd;

use crate::split::SplitLayout;

/// Either kind has so many corrections of lowest order.
const LOWEST: usize = 3;
/// The circulation round face 123 from edges 12, 13 and 23.
const FOURTH_FLUX: [[f64; LOWEST]; 1] = [[1.0, -1.0, 1.0]];
/// The differences along edges 12, 13 and 23 from the values at vertices 1, 2 and 3.
const FAR_EDGES: [[f64; LOWEST]; 3] = [[-1.0, 1.0, 0.0], [-1.0, 0.0, 1.0], [0.0, -1.0, 1.0]];

/// The corrections of one gluing.
///
/// The first `interior` have no trace. Each other one is a trace coefficient, and a few more trace
/// coefficients are combinations of the corrections of lowest order, which come last.
pub(super) struct Corrections {
    pub count: usize,
    interior: usize,
    combinations: &'static [[f64; LOWEST]],
    /// The reference mass matrices, packed.
    pub mass: Vec<[f64; 6]>,
    /// The trace coefficients on one radial face.
    pub block: usize,
    /// How many of those, at the end, belong to the patch's edge. Round a closed patch, or between
    /// two Neumann faces, they are implied on the last face.
    pub on_edge: usize,
    /// For each variant of a wedge, the trace coefficients of its entry face and then its exit face.
    radial: [Vec<usize>; 12],
    /// Likewise, where their products stand in a packed matrix over all trace coefficients.
    pub radial_pairs: [Vec<u32>; 12],
}

/// A face of the reference cell, as seen from one of its edges.
struct RadialFace {
    edge: usize,
    /// The vertex off the edge.
    apex: usize,
    face: usize,
}

/// The trace coefficients on the entry and exit face of each variant of a wedge.
fn radial_traces(on_face: impl Fn(RadialFace) -> Vec<usize>) -> [Vec<usize>; 12] {
    std::array::from_fn(|variant| {
        let edge = variant / 2;
        let [entry, exit] = Wedge::apexes_of(variant);
        let on_entry = on_face(RadialFace { edge, apex: entry, face: exit });
        [on_entry, on_face(RadialFace { edge, apex: exit, face: entry })].concat()
    })
}

fn pairs(traces: &[usize]) -> Vec<u32> {
    let row = |i: usize| (0..=i).map(move |k| packed(traces[i], traces[k]) as u32);
    (0..traces.len()).flat_map(row).collect()
}

impl Corrections {
    /// The `curls` of the primitives.
    pub fn currents(layout: &SplitLayout, curls: MatRef<'_, f64>) -> Self {
        let higher = layout.face_primitives();
        // The fluxes follow the higher traces, from face 3 down to face 0.
        let flux = |face: usize| higher.len() + (3 - face);
        let radial = radial_traces(|RadialFace { face, .. }| {
            let own = layout.primitives_on(Entity::Face(face)).map(|i| i - higher.start);
            own.chain([flux(face)]).collect()
        });
        Self::new(curls, higher.start, &FOURTH_FLUX, radial)
    }

    /// The `gradients` of the split basis.
    pub fn gradients(layout: &SplitLayout, gradients: MatRef<'_, f64>) -> Self {
        let higher = layout.boundary_gradients();
        let on = |entity| layout.gradients_on(entity).map(|i| i - higher.start);
        let circulation = |edge: usize| [higher.len() + edge];
        let radial = radial_traces(|RadialFace { edge, apex, face }| {
            let [first, second] =
                ReferenceCell::EDGES[edge].map(|end| ReferenceCell::edge_between(end, apex));
            let sides = on(Entity::Edge(first)).chain(on(Entity::Edge(second)));
            let own = on(Entity::Edge(edge)).chain(circulation(edge));
            on(Entity::Face(face)).chain(sides).chain(circulation(first)).chain(own).collect()
        });
        let on_edge = on(Entity::Edge(0)).chain(circulation(0)).count();
        Self { on_edge, ..Self::new(gradients, higher.start, &FAR_EDGES, radial) }
    }

    fn new(
        basis: MatRef<'_, f64>,
        interior: usize,
        combinations: &'static [[f64; LOWEST]],
        radial: [Vec<usize>; 12],
    ) -> Self {
        Self {
            count: basis.ncols(),
            interior,
            combinations,
            mass: Gram::new(basis).packed(),
            block: radial[0].len() / 2,
            on_edge: 0,
            radial_pairs: radial.each_ref().map(|traces| pairs(traces)),
            radial,
        }
    }

    /// The number of trace coefficients of a cell.
    #[inline(always)]
    pub fn traces(&self) -> usize {
        self.count - self.interior + self.combinations.len()
    }

    /// Where the corrections of lowest order stand.
    #[inline(always)]
    pub fn lowest(&self) -> Range<usize> {
        self.count - LOWEST..self.count
    }

    /// Where the trace coefficients that combine those stand.
    #[inline(always)]
    pub fn combined_traces(&self) -> Range<usize> {
        self.count - self.interior..self.traces()
    }

    /// Where the traces on the entry and exit face of a cell stand among those of its patch.
    #[inline(always)]
    pub fn traces_in(&self, cell: usize) -> Range<usize> {
        let length = 2 * self.block;
        cell * length..(cell + 1) * length
    }

    /// Likewise for its packed matrix over those traces.
    #[inline(always)]
    pub fn matrix_in(&self, cell: usize) -> Range<usize> {
        let length = triangle(2 * self.block);
        cell * length..(cell + 1) * length
    }

    /// traces ← T x.
    #[inline(always)]
    pub fn traces_of<S: Simd>(&self, s: S, x: &[Lanes<S>], traces: &mut [Lanes<S>]) {
        let (selected, combined) = traces.split_at_mut(self.combined_traces().start);
        selected.copy_from_slice(&x[self.interior..self.count]);
        let lowest = &x[self.lowest()];
        for (trace, weights) in combined.iter_mut().zip(self.combinations) {
            *trace = s.splat_f64s(0.0);
            for k in 0..LOWEST {
                *trace = s.mul_add_e_f64s(s.splat_f64s(weights[k]), lowest[k], *trace);
            }
        }
    }

    /// Copies the traces on the two faces of a local edge.
    #[inline(always)]
    pub fn restrict<S: Simd>(&self, edge: usize, traces: &[Lanes<S>], radial: &mut [Lanes<S>]) {
        for (target, &trace) in radial.iter_mut().zip(self.radial_of(edge)) {
            *target = traces[trace];
        }
    }

    /// The trace coefficients on the two faces of a local edge, that of the lower apex first.
    #[inline(always)]
    fn radial_of(&self, edge: usize) -> &[usize] {
        &self.radial[2 * edge]
    }

    /// x ← x + value · Tᵀ e, where e picks one trace coefficient.
    #[inline(always)]
    fn add_transposed<S: Simd>(&self, s: S, trace: usize, value: Lanes<S>, x: &mut [Lanes<S>]) {
        let Some(combination) = trace.checked_sub(self.combined_traces().start) else {
            x[self.interior + trace] = s.add_f64s(x[self.interior + trace], value);
            return;
        };
        for (x, &weight) in x[self.lowest()].iter_mut().zip(&self.combinations[combination]) {
            *x = s.mul_add_e_f64s(s.splat_f64s(weight), value, *x);
        }
    }

    /// T W Tᵀ = Y Yᵀ, where the rows of Y solve L y = Tᵀ e and L is the mass matrix's `factor`.
    #[inline(always)]
    pub fn trace_matrix<S: Simd>(
        &self,
        s: S,
        factor: &[Lanes<S>],
        work: &mut [Lanes<S>],
        matrix: &mut [Lanes<S>],
    ) {
        let n = self.count;
        let rows = &mut work[..self.traces() * n];
        rows.fill(s.splat_f64s(0.0));
        for (trace, row) in rows.chunks_exact_mut(n).enumerate() {
            self.add_transposed(s, trace, s.splat_f64s(1.0), row);
        }
        let first = |trace: usize| (self.interior + trace).min(self.lowest().start);
        lanes::forward(s, factor, n, rows, first);
        lanes::products(s, rows, n, first, matrix);
    }

    /// For each local edge, W Tᵀ times its pull.
    #[inline(always)]
    pub fn of_pulls<S: Simd>(
        &self,
        s: S,
        factor: &[Lanes<S>],
        pulls: &[Lanes<S>],
        x: &mut [Lanes<S>],
    ) {
        let n = self.count;
        x.fill(s.splat_f64s(0.0));
        let pulls = pulls.chunks_exact(pulls.len() / 6);
        for (edge, (x, pull)) in x.chunks_exact_mut(n).zip(pulls).enumerate() {
            for (&trace, &value) in self.radial_of(edge).iter().zip(pull) {
                self.add_transposed(s, trace, value, x);
            }
        }
        lanes::forward(s, factor, n, x, |_| self.interior);
        lanes::backward(s, factor, n, n, x);
    }
}
