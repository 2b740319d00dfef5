//! Compiled formulas: a list of instructions, each applied to a block of points at a time.

use std::cell::RefCell;

use super::graph::{Graph, Node, NodeId};
use super::operation::{Binary, Unary, select};
use super::trigonometry::sin_cos_of_all;

/// Points per block: the registers of a usual formula then stay in the first-level cache.
const BLOCK: usize = 128;
/// The widest vector, to which a short block is padded.
const LANES: usize = 8;

#[derive(Clone)]
#[repr(align(64))]
struct Register([f64; BLOCK]);

thread_local! {
    static REGISTERS: RefCell<Vec<Register>> = const { RefCell::new(Vec::new()) };
}

/// Operands are registers, and never the one that is written.
#[derive(Clone, Copy, Debug)]
pub(super) enum Instruction {
    Constant(f64),
    Coordinate(usize),
    Unary(Unary, usize),
    Binary(Binary, usize, usize),
    Select(usize, usize, usize),
    /// Writes the sine as its result, and the cosine besides.
    SinCos {
        angle: usize,
        cosine: usize,
    },
}

/// `N` formulas that are evaluated together.
#[derive(Clone, Debug)]
pub struct Program<const N: usize> {
    /// Each instruction with the register of its result.
    pub(super) instructions: Vec<(Instruction, usize)>,
    pub(super) outputs: [usize; N],
    pub(super) register_count: usize,
    constant: Option<[f64; N]>,
}

/// Hands out registers, reusing those whose values are no longer needed.
#[derive(Default)]
struct Pool {
    free: Vec<usize>,
    count: usize,
}

impl Pool {
    fn take(&mut self) -> usize {
        self.free.pop().unwrap_or_else(|| {
            self.count += 1;
            self.count - 1
        })
    }
}

impl<const N: usize> Program<N> {
    /// Compiles the nodes `roots` of `graph`.
    pub fn new(graph: &Graph, roots: [NodeId; N]) -> Self {
        let mut uses = vec![0usize; graph.nodes.len()];
        roots.iter().for_each(|root| uses[root.0] += 1);
        for (index, node) in graph.nodes.iter().enumerate().rev() {
            if uses[index] > 0 {
                node.operands().for_each(|operand| uses[operand.0] += 1);
            }
        }

        let mut places: Vec<Option<usize>> = vec![None; graph.nodes.len()];
        let (mut pool, mut instructions) = (Pool::default(), Vec::new());
        for (index, &node) in graph.nodes.iter().enumerate() {
            if uses[index] == 0 {
                continue;
            }
            if places[index].is_none() {
                let result = pool.take();
                places[index] = Some(result);
                let place = |node: NodeId| places[node.0].expect("operands come first");
                let instruction = match node {
                    Node::Constant(bits) => Instruction::Constant(f64::from_bits(bits)),
                    Node::Coordinate(axis) => Instruction::Coordinate(axis),
                    Node::Unary(Unary::Sin | Unary::Cos, a) => {
                        let (angle, cosine) = (place(a), pool.take());
                        for (function, register) in [(Unary::Sin, result), (Unary::Cos, cosine)] {
                            match graph.known.get(&Node::Unary(function, a)) {
                                Some(node) if uses[node.0] > 0 => places[node.0] = Some(register),
                                _ => pool.free.push(register),
                            }
                        }
                        Instruction::SinCos { angle, cosine }
                    }
                    Node::Unary(operation, a) => Instruction::Unary(operation, place(a)),
                    Node::Binary(operation, a, b) => {
                        Instruction::Binary(operation, place(a), place(b))
                    }
                    Node::Select(a, b, c) => Instruction::Select(place(a), place(b), place(c)),
                };
                instructions.push((instruction, result));
            }
            for operand in node.operands() {
                uses[operand.0] -= 1;
                if uses[operand.0] == 0 {
                    pool.free.extend(places[operand.0]);
                }
            }
        }

        let values: Option<Vec<_>> = roots.iter().map(|&root| graph.value(root)).collect();
        Self {
            instructions,
            outputs: roots.map(|root| places[root.0].expect("roots are in use")),
            register_count: pool.count,
            constant: values.and_then(|values| values.try_into().ok()),
        }
    }

    /// The value, if it is the same at every point.
    pub fn constant(&self) -> Option<[f64; N]> {
        self.constant
    }

    /// The number of instructions, a measure of the cost per point.
    pub fn instruction_count(&self) -> usize {
        self.instructions.len()
    }

    /// Writes the value at each point. It depends on that point alone, bit for bit.
    ///
    /// # Panics
    /// If there is not one value for each point.
    pub fn evaluate(&self, points: &[[f64; 3]], values: &mut [[f64; N]]) {
        assert_eq!(points.len(), values.len(), "one value for each point");
        if let Some(value) = self.constant {
            return values.fill(value);
        }
        REGISTERS.with_borrow_mut(|registers| {
            if registers.len() < self.register_count {
                registers.resize(self.register_count, Register([0.0; BLOCK]));
            }
            pulp::Arch::new().dispatch(Run { program: self, registers, points, values });
        });
    }
}

struct Run<'a, const N: usize> {
    program: &'a Program<N>,
    registers: &'a mut [Register],
    points: &'a [[f64; 3]],
    values: &'a mut [[f64; N]],
}

impl<const N: usize> pulp::WithSimd for Run<'_, N> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) {
        let Self { program, registers, points, values } = self;
        for (points, values) in points.chunks(BLOCK).zip(values.chunks_mut(BLOCK)) {
            for &(instruction, result) in &program.instructions {
                execute(instruction, result, registers, points);
            }
            let outputs = program.outputs.map(|output| &registers[output].0[..values.len()]);
            for i in 0..values.len() {
                for component in 0..N {
                    values[i][component] = outputs[component][i];
                }
            }
        }
    }
}

#[inline(always)]
fn execute(
    instruction: Instruction,
    result: usize,
    registers: &mut [Register],
    points: &[[f64; 3]],
) {
    let width = points.len().next_multiple_of(LANES);
    let (below, rest) = registers.split_at_mut(result);
    let (written, above) = rest.split_at_mut(1);
    let results = &mut written[0].0[..width];
    let read = |i: usize| &if i < result { &below[i] } else { &above[i - result - 1] }.0[..width];
    match instruction {
        Instruction::Constant(value) => results.fill(value),
        Instruction::Coordinate(axis) => {
            for (result, point) in results.iter_mut().zip(points) {
                *result = point[axis];
            }
            results[points.len()..].fill(points[0][axis]);
        }
        Instruction::Unary(operation, a) => operation.apply_to_all(results, read(a)),
        Instruction::Binary(operation, a, b) => operation.apply_to_all(results, read(a), read(b)),
        Instruction::Select(a, b, c) => {
            let (a, b, c) = (read(a), read(b), read(c));
            for i in 0..width {
                results[i] = select(a[i], b[i], c[i]);
            }
        }
        Instruction::SinCos { angle, cosine } => {
            let [sines, cosines, angles] =
                registers.get_disjoint_mut([result, cosine, angle]).expect("distinct registers");
            sin_cos_of_all(&mut sines.0, &mut cosines.0, &angles.0[..width]);
        }
    }
}
