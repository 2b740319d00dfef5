//! Finds out whether a formula is one smooth expression throughout a cell or a wall face, with no
//! feature narrower than the steps between samples.
//!
//! Interval arithmetic overstates, so a cell that it cannot clear is cut into parts: along the plane
//! of an undecided condition, or else in half. The cell is clear if all parts are, with the same
//! form. So `x > 0 and y > 0` is constant in a cell that wraps round that corner from outside.

use curl_equil_mesh::internal::{dot, scale, sub};

use super::behaviour::{Behaviour, Form};
use super::operation::{Binary, Unary};
use super::part::Part;
use super::program::{Instruction, Program};
use super::transfer;

/// A part is given up after so many cuts for each dimension, if a condition is open in it or if it
/// is steep.
const MOST_CUTS_OPEN: usize = 24;
const MOST_CUTS_STEEP: usize = 7;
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
/// Rounding may put a sample this share of the mesh's size off its face.
const OFF_FACE: f64 = 1e-14;

/// What a formula does in a cell or on a face. Points are in the coordinates of the corners.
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
        self.inspect_all(&[Part::new(corners)], scales)
    }

    /// What the formulas do on the face with these corners and this outer unit normal.
    pub(crate) fn inspect_face(
        &self,
        corners: [[f64; 3]; 3],
        normal: [f64; 3],
        scales: Scales,
    ) -> Finding {
        // Samples fall on either side of the face, so a jump right on it is a switch. A kink is not.
        let sides = [-OFF_FACE, OFF_FACE]
            .map(|share| Part::new(corners).shifted(scale(share * scales.reach, normal)));
        let onto_face = |x| sub(x, scale(dot(sub(x, corners[0]), normal), normal));
        match self.inspect_all(if self.may_jump() { &sides } else { &sides[..1] }, scales) {
            Finding::Switch(point) => Finding::Switch(onto_face(point)),
            Finding::Steep(point) => Finding::Steep(onto_face(point)),
            clear => clear,
        }
    }

    fn may_jump(&self) -> bool {
        self.instructions.iter().any(|&(instruction, _)| match instruction {
            Instruction::Unary(operation, _) => {
                matches!(operation, Unary::Sign | Unary::Floor | Unary::Ceil | Unary::Round)
            }
            Instruction::Binary(operation, ..) => !matches!(
                operation,
                Binary::Add
                    | Binary::Subtract
                    | Binary::Multiply
                    | Binary::Divide
                    | Binary::Power
                    | Binary::Hypot
                    | Binary::Min
                    | Binary::Max
            ),
            _ => false,
        })
    }

    /// What the formulas do on some copies of one simplex, taken together.
    fn inspect_all<const K: usize>(&self, copies: &[Part<K>], scales: Scales) -> Finding {
        if let Some(values) = self.constant() {
            return Finding::Constant { is_zero: values == [0.0; N] };
        }
        let whole = copies[0];
        let layer = (LAYER_OF_MESH * scales.reach).min(LAYER_OF_CELL * whole.least_height());
        let degree = scales.quadrature_degree.max(LEAST_DEGREE) as f64;
        let mut interpreter = Interpreter::new(self, whole.extent().map(|length| length / degree))
            .with_ceilings(scales.reach);
        let mut pending: Vec<_> =
            copies.iter().map(|copy| copy.without_layer(layer).unwrap_or(*copy)).collect();
        let mut forms = None;
        let mut work = 0;
        while let Some(part) = pending.pop() {
            // A cut along a plane leaves corners on it, which rounding puts on either side.
            let Some(part) = part.without_layer(0.01 * layer) else { continue };
            let outputs = interpreter.run(part.tetrahedron());
            work += self.instructions.len();
            let open = outputs.iter().find_map(|output| match output.form {
                Form::Open(plane) => Some(plane),
                _ => None,
            });
            let is_steep = outputs.iter().any(|output| output.is_steep);
            let own = outputs.map(|output| output.form);
            match open {
                Some(_) if part.cuts >= (K - 1) * MOST_CUTS_OPEN || work > MOST_WORK => {
                    return Finding::Switch(part.centre());
                }
                Some(plane) => pending.extend(part.cut(plane)),
                None if *forms.get_or_insert(own) != own => return Finding::Switch(part.centre()),
                None if !is_steep => {}
                None if part.cuts >= (K - 1) * MOST_CUTS_STEEP || work > MOST_WORK => {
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
            None => Finding::Switch(whole.centre()),
        }
    }
}

#[cfg(test)]
mod tests;
