//! From the meshed part to the whole device, of which `symmetry_factor` says how much larger it is.

use crate::problem::{NamedOutput, Problem, Quantity};

/// How an output of the whole device follows from that of the meshed part.
pub enum Scaling {
    Times(usize),
    /// So many `copies` of the meshed body make up one, and the device has so many `bodies`.
    OfBody {
        copies: usize,
        bodies: usize,
    },
    /// It does not, for this reason.
    Unknown(String),
}

impl Scaling {
    pub fn new(named: &NamedOutput, problem: &Problem, factor: usize) -> Self {
        match named.quantity {
            Quantity::FluxLinkage | Quantity::Inductance => Self::Times(factor),
            Quantity::MeanFluxDensity => {
                Self::Unknown("mirror images reverse some components of the field".into())
            }
            // A body need not touch every plane. Its images in the others are other bodies.
            Quantity::Force | Quantity::Torque => {
                match named.output.copies_of_body(problem.posed_with(&[], 0)) {
                    Some(copies) if factor.is_multiple_of(copies) => {
                        Self::OfBody { copies, bodies: factor / copies }
                    }
                    Some(copies) => Self::Unknown(format!(
                        "the walls that its body touches make {copies} copies of it, which does \
                         not divide the symmetry factor {factor}"
                    )),
                    None => Self::Unknown(
                        "its mirror images in the walls that it touches make no finite body".into(),
                    ),
                }
            }
        }
    }

    pub fn factor(&self) -> Option<usize> {
        match *self {
            Self::Times(factor) | Self::OfBody { copies: factor, .. } => Some(factor),
            Self::Unknown(_) => None,
        }
    }

    /// What the reader must know of the output with this `name`.
    pub fn note(&self, name: &str) -> Option<String> {
        match self {
            Self::Times(_) | Self::OfBody { bodies: 1, .. } => None,
            Self::OfBody { bodies, .. } => {
                Some(format!("{name} is for one of the {bodies} such bodies of the whole device."))
            }
            Self::Unknown(why) => Some(format!("{name} is for the meshed part only: {why}.")),
        }
    }
}

/// A multiple of a bracket, rounded outward.
pub fn multiple([lower, upper]: [f64; 2], factor: usize) -> [f64; 2] {
    let times = |end: f64, outward: fn(f64) -> f64| match end == 0.0 || factor.is_power_of_two() {
        true => end * factor as f64,
        false => outward(end * factor as f64),
    };
    [times(lower, f64::next_down), times(upper, f64::next_up)]
}
