//! The outputs as lines for the terminal.

use curl_equil_estimators::internal::outward;

use super::Measured;
use super::rounding::PlusMinus;
use super::symmetry::{Scaling, multiple};
use crate::problem::Quantity;
use crate::results::Results;
use crate::terminal::{number, on_one_line, percent, quoted, table};

/// From this share of an output's width on, the box is worth a remark.
const LARGE_TRUNCATION: f64 = 0.25;
const BESIDE_DIGITS: usize = 4;

/// One number of the table, for the meshed part.
#[derive(Clone, Copy)]
struct Amount {
    value: f64,
    ends: Option<[f64; 2]>,
    unit: &'static str,
    form: Form,
}

/// How a value stands with its ends.
#[derive(Clone, Copy)]
enum Form {
    /// As the centre, plus or minus the half-width.
    Centred,
    /// With a B–H curve the value is far better than the centre, so the ends stand beside it.
    Beside,
}

impl Amount {
    fn times(self, factor: usize) -> String {
        // Ends that are equal bound nothing: the library gives them where it has no bracket.
        let ends = self.ends.filter(|[lower, upper]| lower < upper);
        if let (Form::Beside, Some(ends)) = (self.form, ends) {
            let [lower, upper] = outward(multiple(ends, factor), BESIDE_DIGITS).map(number);
            let value = number(self.value * factor as f64);
            return format!("{value} {} ({lower} to {upper})", self.unit);
        }
        match ends.and_then(|ends| PlusMinus::enclosing(multiple(ends, factor))) {
            Some(rounded) => format!("{rounded} {}", self.unit),
            None => format!("{} {}", number(self.value * factor as f64), self.unit),
        }
    }

    /// For the meshed part, and for the whole device if that is asked for.
    fn columns(self, scaling: Option<&Scaling>) -> impl Iterator<Item = String> {
        let whole = scaling.map(|scaling| scaling.factor().map_or("-".into(), |n| self.times(n)));
        [self.times(1)].into_iter().chain(whole)
    }
}

impl Measured<'_> {
    /// The entries, without the lower half of a symmetric matrix.
    fn distinct_entries(&self) -> impl Iterator<Item = usize> {
        let is_matrix = self.named.quantity == Quantity::Inductance;
        let size = self.coil_names.len();
        (0..self.values.len()).filter(move |entry| !is_matrix || entry / size <= entry % size)
    }

    fn rows(&self, scaling: Option<&Scaling>, form: Form) -> Vec<Vec<String>> {
        let quantity = self.named.quantity;
        let row = |entry: usize| {
            let once = |text: String| if entry == 0 { text } else { String::new() };
            let amount = Amount {
                value: self.values[entry],
                ends: self.ends().map(|ends| ends[entry]),
                unit: quantity.unit(),
                form,
            };
            let what = format!("{} {}", quantity.words(), on_one_line(&self.label(entry)));
            let mut row = vec![once(on_one_line(&self.named.name)), what.trim_end().into()];
            row.extend(amount.columns(scaling));
            row.extend(self.verdict(form));
            row
        };
        self.distinct_entries().map(row).collect()
    }

    fn is_on_body(&self) -> bool {
        matches!(self.named.quantity, Quantity::Force | Quantity::Torque)
    }

    fn verdict(&self, form: Form) -> Option<String> {
        let is_estimate = matches!(form, Form::Beside) && self.is_on_body();
        let start = if is_estimate { "an estimate, " } else { "" };
        self.standing.as_ref().map(|standing| format!("{start}{standing}"))
    }

    /// What the table does not show. The `common` reasons are given with the error.
    fn notes(&self, scaling: Option<&Scaling>, common: &[String]) -> Vec<String> {
        let name = quoted(&self.named.name);
        let reasons = self.standing.iter().flat_map(|standing| &standing.reasons);
        let own = reasons.filter(|reason| !common.contains(reason));
        let mut notes: Vec<_> = own.map(|reason| format!("{name}: {reason}")).collect();
        if let Some(bracket) = self.bracket
            && bracket.truncation() > LARGE_TRUNCATION * bracket.half_width()
        {
            let share = percent((bracket.truncation() / bracket.half_width()).min(1.0));
            notes.push(format!(
                "The box causes {share} of the width of {name}. Only a larger box of air removes \
                 that part."
            ));
        }
        if self.is_on_body() && self.values.contains(&0.0) {
            notes.push(format!(
                "{name} takes any wall that its body touches as a plane of symmetry."
            ));
        }
        notes.extend(scaling.and_then(|scaling| scaling.note(&name)));
        notes
    }
}

impl Results<'_> {
    /// The table of the outputs with its notes, unless it is empty.
    pub fn output_summary(&self) -> Option<String> {
        let factor = self.problem.symmetry_factor;
        let of_error = self.bounds.map(|bounds| self.standing(&bounds.bracket()));
        let common = of_error.as_ref().map_or(&[][..], |standing| &standing.reasons);
        let (mut rows, mut notes) = (Vec::new(), Vec::new());
        if let Some(factor) = factor {
            let whole = format!("whole device ({factor} parts)");
            rows.push(vec![String::new(), String::new(), "meshed part".into(), whole]);
        }
        for output in self.outputs() {
            let scaling = factor.map(|factor| Scaling::new(output.named, self.problem, factor));
            rows.extend(output.rows(scaling.as_ref(), self.form()));
            notes.extend(output.notes(scaling.as_ref(), common));
        }
        rows.extend(factor.map(|factor| self.energy_row(factor)));
        let heading = match self.bounds {
            _ if rows.is_empty() => return None,
            Some(_) => "Outputs:",
            None => "Outputs (plain values with no bound; --bounds gives their brackets):",
        };
        Some([vec![heading.into(), table(&rows)], notes].concat().join("\n"))
    }

    fn form(&self) -> Form {
        if self.is_nonlinear() { Form::Beside } else { Form::Centred }
    }

    fn energy_row(&self, factor: usize) -> Vec<String> {
        let energy = self.bounds.map(|bounds| bounds.energy());
        let ends = energy.as_ref().map(|energy| energy.value_without_guarantee());
        let amount = Amount { value: self.energy, ends, unit: "J", form: self.form() };
        let mut row = vec![String::new(), "energy".into()];
        row.extend(amount.columns(Some(&Scaling::Times(factor))));
        row.extend(energy.map(|energy| self.standing(&energy).to_string()));
        row
    }
}
