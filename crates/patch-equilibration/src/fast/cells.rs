//! The two cell stages, for one cell in each lane: equations (3.6) and (3.10) of the paper without
//! their conditions on faces.
//!
//! ```text
//! j_K = argmin ‖j − v‖_K    over v in RT_p(K),  div v = 0
//! w   = argmin ‖μ^½ v‖_K    over v in N_p(K),   curl v = j_h^e − curl H_h
//! ```

use curl_equil_base::lanes::{self, Lanes, negated, triangle};
use curl_equil_base::{contravariant_metric, covariant_metric, pull_back, sorted_map};
use pulp::Simd;

use crate::PatchProblem;
use crate::fast::samples::Record;
use crate::fast::tables::Tables;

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

/// What stage 1 leaves for stage 3.
pub(super) struct Kept<S: Simd> {
    /// The factor of the currents' mass matrix.
    factor: Vec<Lanes<S>>,
    /// The coefficients of j_K − curl H_h.
    residual: Vec<Lanes<S>>,
    /// The tangential traces of H_h.
    field_traces: Vec<Lanes<S>>,
}

impl<S: Simd> Kept<S> {
    pub fn new(tables: &Tables) -> Self {
        Self {
            factor: lanes::zeros(triangle(tables.currents.count)),
            residual: lanes::zeros(tables.currents.count),
            field_traces: lanes::zeros(tables.gradients.traces()),
        }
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
fn add<S: Simd>(s: S, x: &mut [Lanes<S>], y: &[Lanes<S>]) {
    for (x, &y) in x.iter_mut().zip(y) {
        *x = s.add_f64s(*x, y);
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
        let Tables { currents, gradients, .. } = tables;
        let both = currents.count + gradients.count;
        let traces = currents.traces().max(gradients.traces());
        let widest = currents.count.max(gradients.count);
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

    /// Stage 1.
    #[inline(always)]
    pub fn project_current<'r>(
        &mut self,
        problem: &PatchProblem<'_>,
        records: impl Iterator<Item = Record<'r>>,
        kept: &mut Kept<S>,
    ) {
        let Self { s, tables, .. } = *self;
        let space = &tables.currents;
        let n = space.count;
        let mut unresolved = [s.splat_f64s(0.0)];
        for (lane, record) in records.enumerate() {
            let map = sorted_map(problem.mesh(), record.cell);
            lanes::put::<S>(&mut self.metric, lane, contravariant_metric(&map, 1.0));
            lanes::put::<S>(&mut unresolved, lane, [map.volume() * record.current_remainder]);
            for (target, &mode) in self.field.chunks_exact_mut(3).zip(record.field) {
                lanes::put::<S>(target, lane, pull_back::covariant(&map, mode));
            }
            for (target, &mode) in self.current.chunks_exact_mut(3).zip(record.current) {
                lanes::put::<S>(target, lane, pull_back::contravariant(&map, mode));
            }
        }
        let Kept { factor, residual, field_traces } = kept;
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

        add(s, &mut self.coefficients, residual);
        space.traces_of(s, &self.coefficients, &mut self.traces);
        for (edge, radial) in self.radial.chunks_exact_mut(tables.radial_length()).enumerate() {
            space.restrict::<S>(edge, &self.traces, radial);
        }
        space.trace_matrix(s, factor, &mut self.work, &mut self.matrix);
    }

    /// Stage 3, from the pulls of stage 2 in `radial`.
    #[inline(always)]
    pub fn minimise_field(&mut self, problem: &PatchProblem<'_>, cells: &[usize], kept: &Kept<S>) {
        let Self { s, tables, .. } = *self;
        let space = &tables.gradients;
        let n = tables.currents.count;
        let m = space.count;
        for (lane, &cell) in cells.iter().enumerate() {
            let metric = covariant_metric(&sorted_map(problem.mesh(), cell), problem.mu(cell));
            lanes::put::<S>(&mut self.metric, lane, metric);
        }
        tables.currents.of_pulls(s, &kept.factor, &self.radial, &mut self.primitives);
        for primitive in self.primitives.chunks_exact_mut(n) {
            for (primitive, &residual) in primitive.iter_mut().zip(&kept.residual) {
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
                *potential = negated(s, moment);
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

        for (edge, radial) in self.radial.chunks_exact_mut(tables.radial_length()).enumerate() {
            let traces = &mut self.traces[..space.traces()];
            space.traces_of(s, &self.potentials[edge * m..], traces);
            // The primitives of lowest order are the Whitney forms of the far edges.
            let whitney = &self.primitives[edge * n..][tables.currents.lowest()];
            add(s, &mut traces[space.combined_traces()], whitney);
            add(s, traces, &kept.field_traces);
            space.restrict::<S>(edge, traces, radial);
        }
        space.trace_matrix(s, &self.factor, &mut self.work, &mut self.matrix);
    }

    /// After [`minimise_field`](Self::minimise_field), adds to `potentials` the corrections for the
    /// pulls of stage 4 in `radial`.
    #[inline(always)]
    pub fn correct_field(&mut self) {
        let changes = &mut self.work[..self.potentials.len()];
        self.tables.gradients.of_pulls(self.s, &self.factor, &self.radial, changes);
        subtract(self.s, &mut self.potentials, changes);
    }
}
