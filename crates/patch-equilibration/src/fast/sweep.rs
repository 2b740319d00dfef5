//! The sweep of Theorem 3.2 of the paper: each cell takes the least correction that matches the
//! trace before it. Equation (3.2) is, for the cells K₁, …, Kₙ in turn,
//!
//! ```text
//! h_j = argmin ‖v − H_h‖ on K_j   over v in N_p(K_j),  curl v = j_h^e,  v × n = h_{j−1} × n on F_{j−1}
//! ```
//!
//! and (3.12) is its indicator. The first cell is free unless it starts on a Neumann face. The last
//! also matches the first, or the Neumann face on which it ends. `plain_sweep.rs` has the same in
//! plain arithmetic.

use curl_equil_base::lanes::{self, Lanes, triangle};
use curl_equil_mesh::PatchKind;
use pulp::Simd;

use crate::fast::corrections::Corrections;
use crate::fast::patches::Patches;

/// The minimisation in one cell.
struct Step<'a, S: Simd> {
    /// T W Tᵀ on the entry and exit face.
    matrix: &'a [Lanes<S>],
    /// How many traces must match.
    conditions: usize,
    /// The mismatches on both faces, which become the pull that removes the first `conditions`.
    pull: &'a mut [Lanes<S>],
    /// Becomes the corrected trace on the exit face, if only the entry face has conditions.
    passed: &'a mut [Lanes<S>],
}

impl<S: Simd> Patches<S> {
    /// Sets the pulls.
    #[inline(always)]
    pub fn sweep(&mut self, s: S, space: &Corrections) {
        let b = space.block;
        let zero = s.splat_f64s(0.0);
        let ends = self.shape.end_conditions(space);
        // The trace that the next cell must match.
        let passed = &mut self.solution[..b];
        passed.fill(zero);
        for cell in 0..self.shape.cells() {
            let traces = &self.traces[space.traces_in(cell)];
            let pull = &mut self.pulls[space.traces_in(cell)];
            if cell == 0 && ends.first == 0 {
                pull.fill(zero);
                passed.copy_from_slice(&traces[b..]);
                continue;
            }
            let is_last = self.shape.is_last(cell);
            pull.copy_from_slice(traces);
            for k in 0..b {
                pull[k] = s.sub_f64s(pull[k], passed[k]);
                if is_last && self.shape.kind == PatchKind::Interior {
                    pull[b + k] = s.sub_f64s(pull[b + k], self.traces[k]);
                }
            }
            let matrix = &self.matrices[space.matrix_in(cell)];
            let conditions = if is_last { b + ends.last } else { b };
            let step = Step { matrix, conditions, pull, passed };
            if b == 2 {
                lowest_order(s, step);
            } else {
                any_order(s, step, &mut self.fronts);
            }
        }
    }
}

/// Takes a step by elimination. `front` is scratch memory.
#[inline(always)]
fn any_order<S: Simd>(s: S, step: Step<'_, S>, front: &mut [Lanes<S>]) {
    let Step { matrix, conditions, pull, passed } = step;
    let n = pull.len();
    let mismatches = triangle(n)..triangle(n) + n;
    front[..mismatches.start].copy_from_slice(matrix);
    front[mismatches.clone()].copy_from_slice(pull);
    front[mismatches.end] = s.splat_f64s(0.0);
    lanes::eliminate(s, front, n + 1, conditions);
    let reduced = &front[mismatches];
    passed.copy_from_slice(&reduced[n / 2..]);
    pull.fill(s.splat_f64s(0.0));
    pull[..conditions].copy_from_slice(&reduced[..conditions]);
    lanes::backward(s, front, conditions, conditions, &mut pull[..conditions]);
}

/// [`any_order`] in closed form at p = 0, as in Section 3.3 of the paper.
///
/// The correction is a constant vector, the traces are its
/// products with two edges of each face, and the matrix holds the edges' products over μ |K|.
/// So the correction is the vector in the entry face's plane with the two given products, by
/// Cramer's rule, plus in the last cell the multiple of the face's normal that gives a third.
#[inline(always)]
fn lowest_order<S: Simd>(s: S, step: Step<'_, S>) {
    let Step { matrix, conditions, pull, passed } = step;
    let &[uu, uv, vv, wu, wv, ww, ..] = matrix else { unreachable!("the matrix has four rows") };
    let determinant = s.negate_mul_add_e_f64s(uv, uv, s.mul_f64s(uu, vv));
    let mut solved = [[pull[0], pull[1]], [wu, wv]];
    for x in &mut solved {
        *x = [
            s.div_f64s(s.negate_mul_add_e_f64s(uv, x[1], s.mul_f64s(vv, x[0])), determinant),
            s.div_f64s(s.negate_mul_add_e_f64s(uv, x[0], s.mul_f64s(uu, x[1])), determinant),
        ];
    }
    let [in_plane, shadow] = solved;
    let remaining = s.sub_f64s(pull[2], lanes::dot(s, &[wu, wv], &in_plane));
    // Both faces contain the patch's edge, so the second trace is handed on as it came.
    passed[0] = remaining;
    let height_squared = s.sub_f64s(ww, lanes::dot(s, &[wu, wv], &shadow));
    let normal =
        if conditions > 2 { s.div_f64s(remaining, height_squared) } else { s.splat_f64s(0.0) };
    for k in 0..2 {
        pull[k] = s.negate_mul_add_e_f64s(normal, shadow[k], in_plane[k]);
    }
    pull[2] = normal;
    pull[3] = s.splat_f64s(0.0);
}
