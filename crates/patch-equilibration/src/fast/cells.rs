//! The two cell stages, for one cell in each lane.

use curl_equil_base::lanes::{self, Lanes, triangle};
use curl_equil_base::{contravariant_metric, covariant_metric, pull_back, sorted_map};
use pulp::Simd;

use crate::PatchProblem;
use crate::fast::tables::{Corrections, Tables};

/// Scratch memory for the cell stages, which also holds their results.
pub(super) struct CellStages<'a, S: Simd> {
    s: S,
    tables: &'a Tables,
    metric: [Lanes<S>; 6],
    /// Modes in the reference cell.
    field: Vec<Lanes<S>>,
    current: Vec<Lanes<S>>,
    modes: Vec<Lanes<S>>,
    coefficients: Vec<Lanes<S>>,
    /// The factor of the gradients' mass matrix.
    factor: Vec<Lanes<S>>,
    primitive_mass: Vec<Lanes<S>>,
    moments: Vec<Lanes<S>>,
    work: Vec<Lanes<S>>,
    traces: Vec<Lanes<S>>,
    /// T W Tᵀ over all trace coefficients, packed.
    pub matrix: Vec<Lanes<S>>,
    /// For each local edge, the traces on its two faces; on entry to a stage, the pulls.
    pub radial: Vec<Lanes<S>>,
    /// For each local edge, the squared norm before gluing.
    pub squares: [Lanes<S>; 6],
    /// For each local edge, the coefficients of w: those of the gradients, and of the primitives.
    pub potentials: Vec<Lanes<S>>,
    pub primitives: Vec<Lanes<S>>,
}

/// The trace coefficients of a correction.
#[inline(always)]
fn traces_of<S: Simd>(s: S, space: &Corrections, x: &[Lanes<S>], traces: &mut [Lanes<S>]) {
    let (selected, combined) = traces[..space.traces()].split_at_mut(space.count - space.interior);
    selected.copy_from_slice(&x[space.interior..space.count]);
    for (trace, weights) in combined.iter_mut().zip(space.combinations) {
        *trace = s.splat_f64s(0.0);
        for k in 0..3 {
            *trace = s.mul_add_e_f64s(s.splat_f64s(weights[k]), x[space.count - 3 + k], *trace);
        }
    }
}

/// x ← x + value · Tᵀ e, where e picks one trace coefficient.
#[inline(always)]
fn add_transposed<S: Simd>(
    s: S,
    space: &Corrections,
    trace: usize,
    value: Lanes<S>,
    x: &mut [Lanes<S>],
) {
    let own = space.interior + trace;
    if own < space.count {
        x[own] = s.add_f64s(x[own], value);
        return;
    }
    for (x, &weight) in x[space.count - 3..].iter_mut().zip(&space.combinations[own - space.count])
    {
        *x = s.mul_add_e_f64s(s.splat_f64s(weight), value, *x);
    }
}

/// T W Tᵀ = Y Yᵀ, where the rows of Y solve L y = Tᵀ e.
#[inline(always)]
fn trace_matrix<S: Simd>(
    s: S,
    space: &Corrections,
    factor: &[Lanes<S>],
    work: &mut [Lanes<S>],
    matrix: &mut [Lanes<S>],
) {
    let n = space.count;
    let rows = &mut work[..space.traces() * n];
    rows.fill(s.splat_f64s(0.0));
    for (trace, row) in rows.chunks_exact_mut(n).enumerate() {
        add_transposed(s, space, trace, s.splat_f64s(1.0), row);
    }
    let first = |trace: usize| (space.interior + trace).min(n - 3);
    lanes::forward(s, factor, n, rows, first);
    lanes::products(s, rows, n, first, matrix);
}

/// For each local edge, W Tᵀ times its pull.
#[inline(always)]
fn corrections<S: Simd>(
    s: S,
    space: &Corrections,
    factor: &[Lanes<S>],
    pulls: &[Lanes<S>],
    x: &mut [Lanes<S>],
) {
    let n = space.count;
    x.fill(s.splat_f64s(0.0));
    for (edge, (x, pull)) in
        x.chunks_exact_mut(n).zip(pulls.chunks_exact(pulls.len() / 6)).enumerate()
    {
        for (&trace, &value) in space.radial[2 * edge].iter().zip(pull) {
            add_transposed(s, space, trace, value, x);
        }
    }
    lanes::forward(s, factor, n, x, |_| space.interior);
    lanes::backward(s, factor, n, n, x);
}

/// Copies the traces on the two faces of a local edge.
#[inline(always)]
fn restrict<S: Simd>(
    space: &Corrections,
    edge: usize,
    traces: &[Lanes<S>],
    radial: &mut [Lanes<S>],
) {
    let length = radial.len() / 6;
    for (target, &trace) in radial[edge * length..].iter_mut().zip(&space.radial[2 * edge]) {
        *target = traces[trace];
    }
}

/// weighted ← g · modes, mode by mode.
#[inline(always)]
fn weigh<S: Simd>(s: S, g: &[Lanes<S>; 6], modes: &[Lanes<S>], weighted: &mut [Lanes<S>]) {
    for (mode, target) in modes.chunks_exact(3).zip(weighted.chunks_exact_mut(3)) {
        target[0] = lanes::dot(s, &[g[0], g[3], g[4]], mode);
        target[1] = lanes::dot(s, &[g[3], g[1], g[5]], mode);
        target[2] = lanes::dot(s, &[g[4], g[5], g[2]], mode);
    }
}

#[inline(always)]
fn subtract<S: Simd>(s: S, x: &mut [Lanes<S>], y: &[Lanes<S>]) {
    for (x, &y) in x.iter_mut().zip(y) {
        *x = s.sub_f64s(*x, y);
    }
}

impl<'a, S: Simd> CellStages<'a, S> {
    pub fn new(s: S, tables: &'a Tables) -> Self {
        let (currents, gradients) = (&tables.currents, &tables.gradients);
        let both = currents.count + gradients.count;
        let (traces, widest) =
            (currents.traces().max(gradients.traces()), currents.count.max(gradients.count));
        Self {
            s,
            tables,
            metric: [s.splat_f64s(0.0); 6],
            field: lanes::zeros(3 * tables.modes),
            current: lanes::zeros(3 * tables.modes),
            modes: lanes::zeros(3 * tables.modes),
            coefficients: lanes::zeros(currents.count + gradients.traces()),
            factor: lanes::zeros(triangle(gradients.count)),
            primitive_mass: lanes::zeros(both * currents.count),
            moments: lanes::zeros(6 * both),
            work: lanes::zeros(traces * widest),
            traces: lanes::zeros(traces),
            matrix: lanes::zeros(tables.matrix_length()),
            radial: lanes::zeros(6 * tables.radial_length()),
            squares: [s.splat_f64s(0.0); 6],
            potentials: lanes::zeros(6 * gradients.count),
            primitives: lanes::zeros(6 * currents.count),
        }
    }

    /// Stage 1, from the projector's records of H_h and j. Into `kept` go the factor of the
    /// currents' mass matrix, the coefficients of j_K − curl H_h, and the traces of H_h.
    #[inline(always)]
    pub fn project_current(
        &mut self,
        problem: &PatchProblem<'_>,
        cells: &[usize],
        (field, current): (&[[f64; 3]], &[[f64; 3]]),
        kept: &mut [Lanes<S>],
    ) {
        let (s, tables, space) = (self.s, self.tables, &self.tables.currents);
        let (n, mut unresolved) = (space.count, [s.splat_f64s(0.0)]);
        let records = field.chunks(tables.modes + 1).zip(current.chunks(tables.modes + 1));
        for (lane, (&cell, (field, current))) in cells.iter().zip(records).enumerate() {
            let map = sorted_map(problem.mesh(), cell);
            lanes::put::<S>(&mut self.metric, lane, contravariant_metric(&map, 1.0));
            lanes::put::<S>(&mut unresolved, lane, [map.volume() * current[tables.modes][0]]);
            let targets = self.field.chunks_exact_mut(3).zip(self.current.chunks_exact_mut(3));
            for ((h, j), (&field, &current)) in targets.zip(field.iter().zip(current)) {
                lanes::put::<S>(h, lane, pull_back::covariant(&map, field));
                lanes::put::<S>(j, lane, pull_back::contravariant(&map, current));
            }
        }
        let (factor, rest) = kept.split_at_mut(triangle(n));
        let (residual, field_traces) = rest.split_at_mut(n);
        tables.field_coefficients.times(s, &self.field, &mut self.coefficients);
        field_traces.copy_from_slice(&self.coefficients[n..]);

        tables.current_modes.times(s, &self.coefficients, &mut self.modes);
        subtract(s, &mut self.current, &self.modes);
        weigh(s, &self.metric, &self.current, &mut self.modes);
        tables.current_moments.times(s, &self.modes, residual);
        lanes::combine(s, &space.mass, &self.metric, factor);
        lanes::eliminate(s, factor, n, n);
        lanes::forward(s, factor, n, residual, |_| 0);
        lanes::backward(s, factor, n, n, residual);

        tables.current_modes.times(s, residual, &mut self.modes);
        subtract(s, &mut self.current, &self.modes);
        weigh(s, &self.metric, &self.current, &mut self.modes);
        self.squares = [s.add_f64s(unresolved[0], lanes::dot(s, &self.current, &self.modes)); 6];

        for (whole, &rest) in self.coefficients.iter_mut().zip(&*residual) {
            *whole = s.add_f64s(*whole, rest);
        }
        traces_of(s, space, &self.coefficients, &mut self.traces);
        for edge in 0..6 {
            restrict::<S>(space, edge, &self.traces, &mut self.radial);
        }
        trace_matrix(s, space, factor, &mut self.work, &mut self.matrix);
    }

    /// Stage 3, from the pulls of stage 2 in `radial`.
    #[inline(always)]
    pub fn minimise_field(
        &mut self,
        problem: &PatchProblem<'_>,
        cells: &[usize],
        kept: &[Lanes<S>],
    ) {
        let (s, tables, space) = (self.s, self.tables, &self.tables.gradients);
        let (n, m) = (tables.currents.count, space.count);
        for (lane, &cell) in cells.iter().enumerate() {
            let metric = covariant_metric(&sorted_map(problem.mesh(), cell), problem.mu(cell));
            lanes::put::<S>(&mut self.metric, lane, metric);
        }
        let (current_factor, rest) = kept.split_at(triangle(n));
        let (residual, field_traces) = rest.split_at(n);
        corrections(s, &tables.currents, current_factor, &self.radial, &mut self.primitives);
        for primitive in self.primitives.chunks_exact_mut(n) {
            for (primitive, &residual) in primitive.iter_mut().zip(residual) {
                *primitive = s.sub_f64s(residual, *primitive);
            }
        }

        // The primitives have the right curl. Subtracting their projection on gradients leaves w.
        lanes::combine(s, &tables.primitive_mass, &self.metric, &mut self.primitive_mass);
        lanes::multiply(s, &self.primitive_mass, n, &self.primitives, &mut self.moments);
        lanes::combine(s, &space.mass, &self.metric, &mut self.factor);
        lanes::eliminate(s, &mut self.factor, m, m);
        for (potential, moments) in
            self.potentials.chunks_exact_mut(m).zip(self.moments.chunks_exact(m + n))
        {
            for (potential, &moment) in potential.iter_mut().zip(moments) {
                *potential = s.neg_f64s(moment);
            }
        }
        lanes::forward(s, &self.factor, m, &mut self.potentials, |_| 0);
        for edge in 0..6 {
            let removed = &self.potentials[edge * m..][..m];
            let whole = lanes::dot(
                s,
                &self.primitives[edge * n..][..n],
                &self.moments[edge * (m + n) + m..],
            );
            self.squares[edge] = s.sub_f64s(whole, lanes::dot(s, removed, removed));
        }
        lanes::backward(s, &self.factor, m, m, &mut self.potentials);

        for edge in 0..6 {
            let traces = &mut self.traces[..space.traces()];
            traces_of(s, space, &self.potentials[edge * m..], traces);
            // The last three primitives are the Whitney forms of the last three edges.
            for (trace, &primitive) in
                traces.iter_mut().rev().zip(self.primitives[..(edge + 1) * n].iter().rev().take(3))
            {
                *trace = s.add_f64s(*trace, primitive);
            }
            for (trace, &given) in traces.iter_mut().zip(field_traces) {
                *trace = s.add_f64s(*trace, given);
            }
            restrict::<S>(space, edge, traces, &mut self.radial);
        }
        trace_matrix(s, space, &self.factor, &mut self.work, &mut self.matrix);
    }

    /// After [`minimise_field`](Self::minimise_field), adds to `potentials` the corrections for the
    /// pulls of stage 4 in `radial`.
    #[inline(always)]
    pub fn correct_field(&mut self) {
        let changes = &mut self.work[..self.potentials.len()];
        corrections(self.s, &self.tables.gradients, &self.factor, &self.radial, changes);
        subtract(self.s, &mut self.potentials, changes);
    }
}
