//! Finds out whether a formula is one smooth expression throughout a cell, with no feature narrower
//! than the steps between samples.
//!
//! Interval arithmetic overstates, so a cell that it cannot clear is cut into parts: along the plane
//! of an undecided condition, or else in half. The cell is clear if all parts are, with the same
//! form. So `x > 0 and y > 0` is constant in a cell that wraps round that corner from outside.

use curl_equil_mesh::internal::{LOCAL_EDGES, add, cross, dot, norm, scale, sub};

use super::behaviour::{Behaviour, Form};
use super::operation::{Binary, Unary};
use super::program::{Instruction, Program};
use super::transfer;

/// A part is given up after so many cuts, if a condition is open in it or if it is steep.
const MOST_CUTS_OPEN: usize = 72;
const MOST_CUTS_STEEP: usize = 21;
/// A cell is given up after so many instructions.
const MOST_WORK: usize = 1_000_000;
/// Samples are about a cell's size over the degree of their rule apart, and the bounds use no rule
/// below this degree.
const LEAST_DEGREE: usize = 10;
/// A layer along the faces is not inspected, because nodes are rounded. It is this share of the
/// mesh's size thick,
const LAYER_OF_MESH: f64 = 1e-10;
/// but no more than this share of the cell's height, which is less than any sample's depth.
const LAYER_OF_CELL: f64 = 5e-8;

/// What a formula does in a cell. Points are in the coordinates of the cell's corners.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Finding {
    Constant {
        is_zero: bool,
    },
    Smooth,
    /// It may have a jump or a kink near this point.
    Switch([f64; 3]),
    /// It may have a peak, a pole or waves too narrow for the samples near this point.
    Steep([f64; 3]),
}

/// What counts as small in an inspection.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scales {
    /// No coordinate of a node is larger than this.
    pub reach: f64,
    pub quadrature_degree: usize,
}

#[derive(Clone, Copy)]
struct Part {
    corners: [[f64; 3]; 4],
    cuts: usize,
}

impl Part {
    fn centre(&self) -> [f64; 3] {
        scale(0.25, self.corners.into_iter().fold([0.0; 3], add))
    }

    fn least_height(&self) -> f64 {
        let [a, b, c] = [1, 2, 3].map(|k| sub(self.corners[k], self.corners[0]));
        let normals = [cross(a, b), cross(b, c), cross(c, a), cross(sub(b, a), sub(c, a))];
        dot(normals[0], c).abs() / normals.map(norm).into_iter().fold(0.0, f64::max)
    }

    /// The corners once every face has moved inwards by at least `layer`, unless little is left.
    fn without_layer(&self, layer: f64) -> Option<[[f64; 3]; 4]> {
        let share = 4.0 * layer / self.least_height();
        let centre = self.centre();
        (share < 0.5).then(|| self.corners.map(|x| add(x, scale(share, sub(centre, x)))))
    }

    /// The two parts on either side of a point on an edge: where an affine function with these
    /// values at the corners is zero, or else the middle of the longest.
    fn cut(&self, plane: Option<[f64; 4]>) -> [Self; 2] {
        let length = |[a, b]: [usize; 2]| norm(sub(self.corners[a], self.corners[b]));
        let longest = LOCAL_EDGES.into_iter().max_by(|&a, &b| length(a).total_cmp(&length(b)));
        let crossing = plane.and_then(|values| {
            let clearance = |[a, b]: [usize; 2]| values[a].abs().min(values[b].abs());
            let crossed = LOCAL_EDGES.into_iter().filter(|&[a, b]| values[a] * values[b] < 0.0);
            let [a, b] = crossed.max_by(|&a, &b| clearance(a).total_cmp(&clearance(b)))?;
            Some(([a, b], values[a] / (values[a] - values[b])))
        });
        let ([a, b], share) = crossing.unwrap_or((longest.unwrap_or([0, 1]), 0.5));
        let point = add(self.corners[a], scale(share, sub(self.corners[b], self.corners[a])));
        [a, b].map(|replaced| {
            let mut corners = self.corners;
            corners[replaced] = point;
            Self { corners, cuts: self.cuts + 1 }
        })
    }
}

/// Runs a program on behaviours in place of numbers, for the parts of one cell.
struct Interpreter<'a, const N: usize> {
    program: &'a Program<N>,
    /// The step between samples along each axis.
    steps: [f64; 3],
    registers: Vec<Behaviour>,
    /// For each instruction, whether it is an `atan2` that may jump in the cell.
    winds: Vec<bool>,
    /// For each `exp`, a bound of its argument in the first tetrahedron that was run.
    ceilings: Vec<Option<f64>>,
}

impl<'a, const N: usize> Interpreter<'a, N> {
    fn new(program: &'a Program<N>, steps: [f64; 3]) -> Self {
        let registers = vec![Behaviour::constant(0.0); program.register_count];
        let count = program.instructions.len();
        Self { program, steps, registers, winds: vec![false; count], ceilings: vec![None; count] }
    }

    /// Takes the ceilings from a tetrahedron that holds all points with coordinates up to `reach`.
    fn with_ceilings(mut self, reach: f64) -> Self {
        let is_exp =
            |(instruction, _): &(_, _)| matches!(instruction, Instruction::Unary(Unary::Exp, _));
        if self.program.instructions.iter().any(is_exp) {
            let corners = [[-1., -1., -1.], [5., -1., -1.], [-1., 5., -1.], [-1., -1., 5.]];
            self.run(corners.map(|corner| scale(reach, corner)));
            self.winds.fill(false);
        }
        self
    }

    fn run(&mut self, corners: [[f64; 3]; 4]) -> [Behaviour; N] {
        for (index, &(instruction, result)) in self.program.instructions.iter().enumerate() {
            let of = |register: usize| self.registers[register];
            self.registers[result] = match instruction {
                Instruction::Constant(value) => Behaviour::constant(value),
                Instruction::Coordinate(axis) => {
                    Behaviour::coordinate(axis, corners.map(|x| x[axis]), self.steps[axis])
                }
                Instruction::Unary(Unary::Exp, a) => {
                    let ceiling = *self.ceilings[index].get_or_insert(of(a).range.most);
                    transfer::exponential(of(a), ceiling)
                }
                Instruction::Unary(operation, a) => transfer::unary(operation, of(a)),
                Instruction::Binary(Binary::Multiply, a, b) if a == b => transfer::square(of(a)),
                Instruction::Binary(Binary::Atan2, y, x) => {
                    self.winds[index] |= transfer::may_wind(&of(y), &of(x));
                    transfer::angle(of(y), of(x), self.winds[index])
                }
                Instruction::Binary(operation, a, b) => transfer::binary(operation, of(a), of(b)),
                Instruction::Select(a, b, c) => transfer::select(of(a), of(b), of(c)),
                Instruction::SinCos { angle, cosine } => {
                    let angle = of(angle);
                    self.registers[cosine] = transfer::unary(Unary::Cos, angle);
                    transfer::unary(Unary::Sin, angle)
                }
            };
        }
        self.program.outputs.map(|output| self.registers[output].unwound())
    }
}

impl<const N: usize> Program<N> {
    /// What the formulas do in the cell with these corners.
    pub(crate) fn inspect(&self, corners: [[f64; 3]; 4], scales: Scales) -> Finding {
        if let Some(values) = self.constant() {
            return Finding::Constant { is_zero: values == [0.0; N] };
        }
        let cell = Part { corners, cuts: 0 };
        let layer = (LAYER_OF_MESH * scales.reach).min(LAYER_OF_CELL * cell.least_height());
        let extent = |axis: usize| {
            let lengths = LOCAL_EDGES.map(|[a, b]| (corners[a][axis] - corners[b][axis]).abs());
            lengths.into_iter().fold(0.0, f64::max)
        };
        let degree = scales.quadrature_degree.max(LEAST_DEGREE) as f64;
        let mut interpreter = Interpreter::new(self, [0, 1, 2].map(|k| extent(k) / degree))
            .with_ceilings(scales.reach);
        let mut pending =
            vec![Part { corners: cell.without_layer(layer).unwrap_or(corners), ..cell }];
        let mut forms = None;
        let mut work = 0;
        while let Some(part) = pending.pop() {
            // A cut along a plane leaves corners on it, which rounding puts on either side.
            let Some(inner) = part.without_layer(0.01 * layer) else { continue };
            let part = Part { corners: inner, ..part };
            let outputs = interpreter.run(inner);
            work += self.instructions.len();
            let open = outputs.iter().find_map(|output| match output.form {
                Form::Open(plane) => Some(plane),
                _ => None,
            });
            let is_steep = outputs.iter().any(|output| output.is_steep);
            let own = outputs.map(|output| output.form);
            match open {
                Some(_) if part.cuts >= MOST_CUTS_OPEN || work > MOST_WORK => {
                    return Finding::Switch(part.centre());
                }
                Some(plane) => pending.extend(part.cut(plane)),
                None if *forms.get_or_insert(own) != own => return Finding::Switch(part.centre()),
                None if !is_steep => {}
                None if part.cuts >= MOST_CUTS_STEEP || work > MOST_WORK => {
                    return Finding::Steep(part.centre());
                }
                None => pending.extend(part.cut(None)),
            }
        }
        match forms {
            Some(forms) if forms.iter().all(|form| matches!(form, Form::Constant(_))) => {
                Finding::Constant { is_zero: forms == [Form::Constant(0.0); N] }
            }
            Some(_) => Finding::Smooth,
            None => Finding::Switch(cell.centre()),
        }
    }
}

#[cfg(test)]
mod tests;
