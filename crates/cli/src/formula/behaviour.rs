//! How a formula behaves on one tetrahedron: its range, which of its cases is in effect, and
//! whether it changes faster than samples can follow.

use std::hash::{DefaultHasher, Hash, Hasher};

use super::enclosure::Enclosure;

/// A value is a spike if one step may raise it by this factor, and to this size. For a Gaussian
/// exp(−r²/σ²) that means a step above 1.3 σ. The second condition spares the tails of a wide one.
const SPIKE: f64 = 33.0;

/// Which expression a formula comes to once its conditions are decided.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Form {
    Constant(f64),
    /// One smooth expression, known by a hash of its operations.
    Smooth(u64),
    /// A condition is not decided. If it changes on a plane, these are the values at the corners
    /// of an affine function that is zero there.
    Open(Option<[f64; 4]>),
}

impl Form {
    /// The form of a smooth operation, which `name` tells from all others, on two operands.
    pub fn joined(name: impl Hash, a: Self, b: Self) -> Self {
        let mut hasher = DefaultHasher::new();
        name.hash(&mut hasher);
        match (a, b) {
            (Self::Open(plane), Self::Open(other)) => return Self::Open(plane.or(other)),
            (Self::Open(plane), _) | (_, Self::Open(plane)) => return Self::Open(plane),
            _ => {}
        }
        for form in [a, b] {
            match form {
                Self::Constant(value) => value.to_bits().hash(&mut hasher),
                Self::Smooth(hash) => hash.hash(&mut hasher),
                Self::Open(_) => {}
            }
        }
        Self::Smooth(hasher.finish())
    }
}

/// An angle from `atan2` in a cell where it may jump by a full turn. A sine or cosine hides that.
#[derive(Clone, Copy, Debug)]
pub(super) struct Winding {
    /// The size of the jump, in full turns.
    pub turns: f64,
    /// The side of the jump that the tetrahedron is on.
    pub side: Form,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Behaviour {
    pub range: Enclosure,
    pub form: Form,
    /// How much the value may change over one step between samples.
    pub swing: f64,
    /// Whether a feature may be narrower than that step.
    pub is_steep: bool,
    /// How many factors that depend on the point it is the product of.
    pub factors: u32,
    /// Whether it is the square of something that passes zero here, times or plus a constant. A root
    /// of that has a kink, or nearly.
    pub is_creased: bool,
    pub winding: Option<Winding>,
}

impl Behaviour {
    pub fn constant(value: f64) -> Self {
        let form = if value.is_nan() { Form::Smooth(0) } else { Form::Constant(value + 0.0) };
        let range = Enclosure::round([value]);
        Self {
            range,
            form,
            swing: 0.0,
            is_steep: false,
            factors: 0,
            is_creased: false,
            winding: None,
        }
    }

    pub fn coordinate(axis: usize, corners: [f64; 4], step: f64) -> Self {
        let range = Enclosure::affine(corners);
        let form = Form::Smooth(axis as u64 + 1);
        Self {
            range,
            form,
            swing: step,
            is_steep: false,
            factors: 1,
            is_creased: false,
            winding: None,
        }
    }

    /// The result of a smooth operation on this and another operand.
    pub fn smooth(&self, name: impl Hash, other: &Self, range: Enclosure, swing: f64) -> Self {
        Self {
            range,
            form: Form::joined(name, self.form, other.form),
            swing: if swing.is_nan() { f64::INFINITY } else { swing },
            is_steep: self.is_steep || other.is_steep,
            factors: self.factors.max(other.factors),
            is_creased: false,
            winding: None,
        }
    }

    /// The result of an operation that changes its case where this value passes `threshold`.
    pub fn undecided(&self, threshold: f64, range: Enclosure) -> Self {
        let own = self.range.as_affine().map(|corners| corners.map(|value| value - threshold));
        let plane = if let Form::Open(plane) = self.form { plane } else { own };
        Self { range, form: Form::Open(plane), winding: None, ..*self }
    }

    pub fn value(&self) -> Option<f64> {
        if let Form::Constant(value) = self.form { Some(value) } else { None }
    }

    pub fn steep_if(self, is_steep: bool) -> Self {
        Self { is_steep: self.is_steep || is_steep, ..self }
    }

    /// Marks a value that grows like an exponential as steep, if it is a spike.
    pub fn checked_for_spike(self) -> Self {
        let size = self.range.magnitude();
        self.steep_if(size + self.swing >= SPIKE * size.max(1.0))
    }

    /// The same value, with the jump of an angle counted as a case.
    pub fn unwound(self) -> Self {
        match self.winding {
            Some(Winding { side, .. }) => {
                Self { form: Form::joined("side", self.form, side), winding: None, ..self }
            }
            None => self,
        }
    }
}
