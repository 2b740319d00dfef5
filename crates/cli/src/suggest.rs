//! The name that a user probably meant.

use crate::terminal::quoted;

/// The end of a refusal of `word`: what was probably meant, or else all that is `known`.
pub fn choices(word: &str, known: &[&str]) -> String {
    match closest(word, known.iter().copied()) {
        Some(meant) => format!("did you mean {}?", quoted(meant)),
        None if known.is_empty() => "it has none".into(),
        None => {
            format!("it has {}", known.iter().copied().map(quoted).collect::<Vec<_>>().join(", "))
        }
    }
}

/// The closest of `known` to `word`, if one is close enough to be a slip of the keyboard.
pub fn closest<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const LONGEST: usize = 100;
    let word = word.to_lowercase();
    let length = word.chars().count();
    known
        .into_iter()
        .filter(|name| length <= LONGEST && name.len() <= LONGEST)
        .map(|name| (strsim::osa_distance(&word, &name.to_lowercase()), name))
        .filter(|&(distance, _)| 3 * distance <= length)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, name)| name)
}
