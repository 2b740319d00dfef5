//! The sweep: each cell takes the least correction that matches the trace before it.
//!
//! The first cell is free unless it starts on a Neumann face. The last also matches the first, or
//! the Neumann face on which it ends.

use curl_equil_base::lanes::{self, Lanes, triangle};
use curl_equil_mesh::PatchKind;
use pulp::Simd;

use crate::fast::glue::Patches;
use crate::fast::tables::Corrections;

impl<S: Simd> Patches<S> {
    /// Sets the pulls.
    #[inline(always)]
    pub fn sweep(&mut self, s: S, space: &Corrections) {
        let (b, zero, (first, last)) = (space.block, s.splat_f64s(0.0), self.end_conditions(space));
        // The trace that the next cell must match.
        self.solution[..b].fill(zero);
        for cell in 0..self.cells {
            let traces = &self.traces[cell * 2 * b..][..2 * b];
            let pull = &mut self.pulls[cell * 2 * b..][..2 * b];
            let (passed, is_last) = (&mut self.solution[..b], cell + 1 == self.cells);
            if cell == 0 && first == 0 {
                pull.fill(zero);
                passed.copy_from_slice(&traces[b..]);
                continue;
            }
            pull.copy_from_slice(traces);
            for k in 0..b {
                pull[k] = s.sub_f64s(pull[k], passed[k]);
                if is_last && self.kind == PatchKind::Interior {
                    pull[b + k] = s.sub_f64s(pull[b + k], self.traces[k]);
                }
            }
            let matrix = &self.matrices[cell * triangle(2 * b)..][..triangle(2 * b)];
            let count = if is_last { b + last } else { b };
            if b == 2 {
                lowest_order(s, matrix, count, pull, passed);
            } else {
                any_order(s, (matrix, &mut self.fronts), count, pull, passed);
            }
        }
    }
}

/// Turns the first `count` mismatches in `pull` into the pull that removes them. If those are the
/// entry face's alone, `passed` becomes the corrected trace on the exit face.
#[inline(always)]
fn any_order<S: Simd>(
    s: S,
    (matrix, front): (&[Lanes<S>], &mut [Lanes<S>]),
    count: usize,
    pull: &mut [Lanes<S>],
    passed: &mut [Lanes<S>],
) {
    let (n, right) = (pull.len(), matrix.len());
    front[..right].copy_from_slice(matrix);
    front[right..right + n].copy_from_slice(pull);
    front[right + n] = s.splat_f64s(0.0);
    lanes::eliminate(s, front, n + 1, count);
    passed.copy_from_slice(&front[right + n / 2..right + n]);
    pull.fill(s.splat_f64s(0.0));
    pull[..count].copy_from_slice(&front[right..right + count]);
    lanes::backward(s, front, count, count, &mut pull[..count]);
}

/// [`any_order`] in closed form at p = 0. The correction is a constant vector, the traces are its
/// products with two edges of each face, and the matrix holds the edges' products over μ |K|.
/// So the correction is the vector in the entry face's plane with the two given products, by
/// Cramer's rule, plus in the last cell the multiple of the face's normal that gives a third.
#[inline(always)]
fn lowest_order<S: Simd>(
    s: S,
    matrix: &[Lanes<S>],
    count: usize,
    pull: &mut [Lanes<S>],
    passed: &mut [Lanes<S>],
) {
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
    let normal = if count > 2 { s.div_f64s(remaining, height_squared) } else { s.splat_f64s(0.0) };
    for k in 0..2 {
        pull[k] = s.negate_mul_add_e_f64s(normal, shadow[k], in_plane[k]);
    }
    (pull[2], pull[3]) = (normal, s.splat_f64s(0.0));
}
