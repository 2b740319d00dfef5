//! The output that `--goal` refines for, and how its bracket closes from step to step.

use curl_equil_estimators::internal::outward;

use super::table::Column;
use crate::outputs::Measured;
use crate::plot::{Closing, Stride};
use crate::problem::Problem;
use crate::suggest::choices;
use crate::terminal::{on_one_line, percent, quoted};
use crate::{Refusal, Result};

pub struct Goal {
    /// Among the problem's outputs.
    pub position: usize,
    /// The entry that the table and the plot follow: the largest on the first mesh.
    entry: usize,
    pub closing: Closing,
}

impl Goal {
    pub fn find(name: &str, problem: &Problem) -> Result<Self> {
        let names: Vec<_> = problem.outputs.iter().map(|named| named.name.as_str()).collect();
        let Some(position) = names.iter().position(|&known| known == name) else {
            return Err(Refusal::new(format!(
                "--goal: the problem has no [[output]] named {}; {}",
                quoted(name),
                choices(name, &names)
            )));
        };
        if problem.posed_with(&[], 0).has_mass() {
            return Err(problem.outputs[position].blame(Refusal::new(
                "--goal needs a bracket, and an output has none in a problem with `mass`; adapt \
                 with no goal",
            )));
        }
        Ok(Self { position, entry: 0, closing: Closing::default() })
    }

    /// Takes in a step, and gives its columns for the table.
    pub fn add(&mut self, output: &Measured<'_>, unknowns: usize) -> Vec<Column> {
        let Some((bracket, ends)) = output.bracket.zip(output.ends()) else { return Vec::new() };
        let (values, unit) = (output.values, output.named.quantity.unit());
        if self.closing.strides.is_empty() {
            let by_size = |a: &usize, b: &usize| values[*a].abs().total_cmp(&values[*b].abs());
            self.entry = (0..values.len()).max_by(by_size).unwrap_or(0);
            let title = format!("{} {}", output.named.name, output.label(self.entry));
            self.closing.title = on_one_line(title.trim_end());
            self.closing.unit = unit;
        }
        self.closing.strides.push(Stride {
            unknowns,
            ends: ends[self.entry],
            half_width: bracket.half_width(),
            truncation: bracket.truncation(),
        });
        let [lower, upper] = outward(ends[self.entry], 5).map(|end| format!("{end:.4e}"));
        let rounded_up = |value| outward([value; 2], 3)[1];
        let norm = values.iter().fold(0.0, |norm: f64, &value| norm.hypot(value));
        let share = Some(bracket.half_width() / norm).filter(|share| share.is_finite());
        vec![
            ("lower end", lower),
            ("upper end", upper),
            ("half-width", format!("{:.2e}", rounded_up(bracket.half_width()))),
            ("relative", share.map_or("-".into(), |share| percent(rounded_up(share)))),
        ]
    }

    /// The line above the table.
    pub fn caption(&self) -> String {
        format!("The ends are those of {}, in {}.", self.closing.title, self.closing.unit)
    }
}
