//! Formulas as a graph in which equal subexpressions are one node.

use std::collections::HashMap;

use super::operation::{Binary, Unary};

/// Whole exponents up to this size become products.
const LARGEST_PRODUCT: f64 = 16.0;

/// A node of a [`Graph`]. Its operands come before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct NodeId(pub(super) usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Node {
    /// The bits of a float.
    Constant(u64),
    Coordinate(usize),
    Unary(Unary, NodeId),
    Binary(Binary, NodeId, NodeId),
    Select(NodeId, NodeId, NodeId),
}

impl Node {
    pub fn operands(self) -> impl Iterator<Item = NodeId> {
        match self {
            Self::Constant(_) | Self::Coordinate(_) => [None; 3],
            Self::Unary(_, a) => [Some(a), None, None],
            Self::Binary(_, a, b) => [Some(a), Some(b), None],
            Self::Select(a, b, c) => [Some(a), Some(b), Some(c)],
        }
        .into_iter()
        .flatten()
    }
}

/// Formulas under construction.
#[derive(Clone, Debug)]
pub struct Graph {
    pub(super) nodes: Vec<Node>,
    pub(super) known: HashMap<Node, NodeId>,
    length_unit: f64,
}

impl Graph {
    /// An empty graph in which `x`, `y` and `z` are a point's coordinates over `length_unit`.
    pub fn new(length_unit: f64) -> Self {
        Self { nodes: Vec::new(), known: HashMap::new(), length_unit }
    }

    /// A number.
    pub fn constant(&mut self, value: f64) -> NodeId {
        self.insert(Node::Constant(value.to_bits()))
    }

    /// The value of a node that does not depend on the point.
    pub fn value(&self, node: NodeId) -> Option<f64> {
        match self.nodes[node.0] {
            Node::Constant(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    /// A node times a number.
    pub(crate) fn scaled(&mut self, factor: f64, node: NodeId) -> NodeId {
        let factor = self.constant(factor);
        self.binary(Binary::Multiply, node, factor)
    }

    pub(super) fn coordinate(&mut self, axis: usize) -> NodeId {
        let coordinate = self.insert(Node::Coordinate(axis));
        let factor = self.constant(self.length_unit.recip());
        self.binary(Binary::Multiply, coordinate, factor)
    }

    pub(super) fn unary(&mut self, operation: Unary, a: NodeId) -> NodeId {
        match self.value(a) {
            Some(a) => self.constant(operation.apply(a)),
            None => self.insert(Node::Unary(operation, a)),
        }
    }

    pub(super) fn binary(&mut self, operation: Binary, a: NodeId, b: NodeId) -> NodeId {
        match (operation, self.value(a), self.value(b)) {
            (_, Some(a), Some(b)) => self.constant(operation.apply(a, b)),
            (Binary::Multiply | Binary::Divide, _, Some(1.0)) => a,
            (Binary::Power, _, Some(0.5)) => self.unary(Unary::Sqrt, a),
            (Binary::Power, _, Some(n)) if n.fract() == 0.0 && n.abs() <= LARGEST_PRODUCT => {
                self.whole_power(a, n as i32)
            }
            (Binary::Add | Binary::Multiply, ..) if a.0 > b.0 => {
                self.insert(Node::Binary(operation, b, a))
            }
            _ => self.insert(Node::Binary(operation, a, b)),
        }
    }

    pub(super) fn select(&mut self, condition: NodeId, then: NodeId, otherwise: NodeId) -> NodeId {
        match self.value(condition) {
            Some(0.0) => otherwise,
            Some(1.0) => then,
            Some(_) => self.constant(f64::NAN),
            None => self.insert(Node::Select(condition, then, otherwise)),
        }
    }

    fn whole_power(&mut self, base: NodeId, exponent: i32) -> NodeId {
        match exponent {
            ..0 => {
                let (one, power) = (self.constant(1.0), self.whole_power(base, -exponent));
                self.binary(Binary::Divide, one, power)
            }
            0 => self.constant(1.0),
            1 => base,
            _ => {
                let half = exponent / 2;
                let [a, b] = [half, exponent - half].map(|part| self.whole_power(base, part));
                self.binary(Binary::Multiply, a, b)
            }
        }
    }

    fn insert(&mut self, node: Node) -> NodeId {
        *self.known.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            NodeId(self.nodes.len() - 1)
        })
    }
}
