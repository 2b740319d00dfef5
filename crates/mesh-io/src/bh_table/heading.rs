//! What the heading of a column says.

use super::units::{Quantity, Unit};

/// A longer cell is prose.
const LONGEST: usize = 100;

/// What may follow the letter H or B in one word.
const SUBSCRIPTS: [&str; 6] = ["", "m", "p", "max", "peak", "dc"];
/// These are the starts of words.
const FIELD_WORDS: [&str; 5] = ["strength", "intensit", "feldst", "magnetizing", "magnetising"];
const FLUX_DENSITY_WORDS: [&str; 4] = ["flux", "fluss", "induc", "induk"];
const LOOKALIKE_WORDS: [&str; 7] =
    ["polari", "intrinsic", "magnetization", "magnetisation", "magnetisierung", "µ0", "mu0"];
/// Words that say nothing of the quantity or its unit.
const FILLERS: [&str; 9] =
    ["magneti", "field", "feld", "density", "force", "value", "data", "peak", "max"];

pub struct Heading {
    /// What its name says.
    pub quantity: Option<Quantity>,
    pub unit: Option<Unit>,
    /// Whether it has nothing but a name and a unit that are known.
    pub is_understood: bool,
    /// Whether its name leaves the quantity to its unit, as "Magnetic field" does.
    is_neutral: bool,
}

impl Heading {
    pub fn new(cell: &str) -> Self {
        if cell.len() > LONGEST {
            return Self { quantity: None, unit: None, is_understood: false, is_neutral: false };
        }
        let (name, unit) = split_unit(cell.trim());
        let words = words(name);
        let is_filler = |word: &String| word == "in" || starts_with_any(word, &FILLERS);
        let is_understood = match unit {
            Some(_) => !words.iter().any(|word| changes_scale(word)),
            None => words.iter().all(|word| is_filler(word) || meaning(word).is_some()),
        };
        let is_neutral = words.iter().all(is_filler);
        Self { quantity: quantity(&words), unit, is_understood, is_neutral }
    }

    /// The quantity by the name, or else by the unit.
    pub fn holds(&self) -> Option<Quantity> {
        self.quantity.or(self.unit.filter(|_| self.is_neutral).map(|unit| unit.quantity))
    }
}

/// In lower case.
pub fn words(text: &str) -> Vec<String> {
    let words = text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    words.map(|word| word.to_lowercase().replace('₀', "0").replace('μ', "µ")).collect()
}

/// Whether prose with this word may speak of J in place of B.
pub fn suggests_polarisation(word: &str) -> bool {
    word == "j" || starts_with_any(word, &["polari", "intrinsic"])
}

/// The name, and the unit that ends the cell if it is known.
fn split_unit(cell: &str) -> (&str, Option<Unit>) {
    let found = match cell.strip_suffix([')', ']']) {
        Some(open) => open
            .rsplit_once(['(', '['])
            .and_then(|(name, unit)| Unit::named(unit).map(|unit| (name, unit))),
        None => {
            let breaks = cell.match_indices([' ', '\n', '_', '/', ',', ':']).map(|(at, _)| at + 1);
            let mut starts = [0].into_iter().chain(breaks);
            starts.find_map(|at| Some((&cell[..at], Unit::named(&cell[at..])?)))
        }
    };
    found.map_or((cell, None), |(name, unit)| (name, Some(unit)))
}

fn starts_with_any(word: &str, starts: &[&str]) -> bool {
    starts.iter().any(|start| word.starts_with(start))
}

/// A factor such as ×10³, a prefix that stands alone, or an effective value.
fn changes_scale(word: &str) -> bool {
    let number = word.trim_start_matches('x');
    starts_with_any(number, &["10", "1e", "0"]) && !number.ends_with("hz")
        || matches!(word, "k" | "kilo" | "milli" | "rms" | "eff" | "log" | "log10" | "ln")
}

fn meaning(word: &str) -> Option<Quantity> {
    let is_symbol = |letter| {
        let subscript = word.strip_prefix(letter);
        subscript.is_some_and(|rest| {
            SUBSCRIPTS.contains(&rest) || matches!(rest.as_bytes(), [b'1'..=b'9'])
        })
    };
    if is_symbol('j') || word == "bi" || starts_with_any(word, &LOOKALIKE_WORDS) {
        Some(Quantity::Lookalike)
    } else if is_symbol('h') || starts_with_any(word, &FIELD_WORDS) {
        Some(Quantity::Field)
    } else if is_symbol('b') || starts_with_any(word, &FLUX_DENSITY_WORDS) {
        Some(Quantity::FluxDensity)
    } else {
        None
    }
}

fn quantity(words: &[String]) -> Option<Quantity> {
    let has = |quantity| words.iter().any(|word| meaning(word) == Some(quantity));
    let is_magnetisation = words.first().is_some_and(|word| word == "m" || word == "4πm");
    let is_intrinsic = matches!(words, [b, i, ..] if b == "b" && i == "i");
    if words.iter().any(|word| word == "curve") {
        return None;
    }
    if has(Quantity::Lookalike) || is_magnetisation || is_intrinsic {
        return Some(Quantity::Lookalike);
    }
    match (has(Quantity::Field), has(Quantity::FluxDensity)) {
        (true, false) => Some(Quantity::Field),
        (false, true) => Some(Quantity::FluxDensity),
        _ => None,
    }
}
