//! The outputs that were computed on one mesh, and their report keys.

mod culprit;
mod rounding;
mod summary;
mod symmetry;

use curl_equil::OutputBracket;
use serde_json::{Value, json};

use crate::problem::{NamedOutput, Quantity};
use crate::results::Results;
use crate::verdict::Standing;

pub use culprit::refusal_naming_output;

/// An output on one mesh.
pub struct Measured<'a> {
    pub named: &'a NamedOutput,
    /// A matrix comes row after row.
    pub values: &'a [f64],
    pub bracket: Option<&'a OutputBracket>,
    /// The verdict on the bracket, if there is one.
    pub standing: Option<Standing>,
    coil_names: &'a [String],
}

impl Results<'_> {
    /// Each of the problem's outputs.
    pub fn outputs(&self) -> Vec<Measured<'_>> {
        let measured = |(position, named)| {
            let bracket = self.bounds.map(|bounds| &bounds.outputs()[position]);
            Measured {
                named,
                values: self.output_values.get(position).map_or(&[][..], Vec::as_slice),
                bracket,
                standing: bracket.map(|bracket: &OutputBracket| self.standing(&bracket.bracket())),
                coil_names: &self.problem.devices.coil_names,
            }
        };
        self.problem.outputs.iter().enumerate().map(measured).collect()
    }
}

impl<'a> Measured<'a> {
    /// The lower and the upper end for each entry.
    pub fn ends(&self) -> Option<&'a [[f64; 2]]> {
        Some(self.bracket?.bracket().value_without_guarantee())
    }

    /// What tells an entry from the others: its axis, or its coils. Empty if it is the only one.
    pub fn label(&self, entry: usize) -> String {
        let coils = self.coil_names;
        match self.named.quantity {
            _ if self.values.len() == 1 => String::new(),
            Quantity::Inductance => {
                [entry / coils.len(), entry % coils.len()].map(|i| coils[i].as_str()).join(", ")
            }
            _ => ["x", "y", "z"][entry].into(),
        }
    }

    /// A number, a vector, or a matrix as a list of rows.
    fn shaped(&self, entries: &[f64]) -> Value {
        match self.named.quantity {
            Quantity::FluxLinkage => entries[0].into(),
            Quantity::Inductance => entries.chunks(self.coil_names.len()).collect(),
            _ => entries.into(),
        }
    }

    pub fn keys(&self) -> Value {
        let mut keys = json!({ "value": self.shaped(self.values) });
        if let Some((bracket, standing)) = self.bracket.zip(self.standing.as_ref()) {
            let ends = bracket.bracket().value_without_guarantee();
            let side = |end: usize| ends.iter().map(|both| both[end]).collect::<Vec<_>>();
            keys["lower"] = self.shaped(&side(0));
            keys["upper"] = self.shaped(&side(1));
            keys["guaranteed"] = standing.is_guaranteed().into();
            keys["reasons"] = standing.reasons.clone().into();
            keys["caveats"] = standing.caveats.clone().into();
            keys["truncation"] = bracket.truncation().into();
        }
        keys
    }
}
