//! Typed access to a TOML document, in which every fault is reported with its line.

use std::fmt::Display;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::suggest::closest;
use crate::terminal::quoted;
use crate::{Place, Placed, Refusal, Result};

pub(super) const BACKSLASH_ADVICE: &str =
    "a backslash between double quotes starts an escape; write paths with / or in single quotes";

/// The text of a file.
pub(super) struct Source<'a> {
    file: Arc<Path>,
    text: &'a str,
    line_ends: Vec<usize>,
}

impl<'a> Source<'a> {
    pub fn new(file: &Path, text: &'a str) -> Self {
        let line_ends = text.match_indices('\n').map(|(offset, _)| offset).collect();
        Self { file: file.into(), text, line_ends }
    }

    fn place(&self, offset: usize) -> Place {
        let line = 1 + self.line_ends.partition_point(|&end| end < offset);
        Place { file: self.file.clone(), line }
    }

    pub fn parse(&self) -> Result<Spanned<DeValue<'a>>> {
        match DeTable::parse(self.text) {
            Ok(table) => Ok(Spanned::new(0..0, DeValue::Table(table.into_inner()))),
            Err(error) => Err(self.syntax_error(error.message(), error.span())),
        }
    }

    fn syntax_error(&self, message: &str, span: Option<Range<usize>>) -> Refusal {
        let place = self.place(span.map_or(0, |span| span.start));
        let line = self.text.lines().nth(place.line - 1).unwrap_or_default().trim();
        let advice = if line.contains('\\') {
            BACKSLASH_ADVICE
        } else if line.contains(['“', '”', '„', '‘', '’']) {
            "replace the typographic quotes by plain ones"
        } else if line.contains('\u{a0}') {
            "replace the non-breaking spaces by plain ones"
        } else if line.contains('\r') {
            "save the file with LF or CRLF line ends"
        } else if line.starts_with('$') {
            "this looks like a mesh; a problem file names its mesh with mesh = \"FILE\""
        } else if line.starts_with("[region]") {
            "each region starts with [[region]]"
        } else if line.contains('=') && !message.contains("duplicate") {
            "names and formulas go in double quotes, and numbers look like 0.5 or 1e-3"
        } else {
            ""
        };
        let separator = if advice.is_empty() { "" } else { "; " };
        place.refusal(format!("not valid TOML: {message}{separator}{advice}\n    {line:.100}"))
    }

    pub fn root(&'a self, value: &'a Spanned<DeValue<'a>>) -> Item<'a> {
        Item { source: self, key: "", value }
    }
}

/// The keys that a table may have.
pub(super) struct Section {
    /// Where its keys belong, as the end of a sentence.
    pub home: &'static str,
    pub keys: &'static [&'static str],
}

/// A value, with the key under which it stands.
#[derive(Clone, Copy)]
pub(super) struct Item<'a> {
    source: &'a Source<'a>,
    key: &'a str,
    value: &'a Spanned<DeValue<'a>>,
}

impl<'a> Item<'a> {
    pub fn place(self) -> Place {
        self.source.place(self.value.span().start)
    }

    pub fn placed<T>(self, value: T) -> Placed<T> {
        Placed { value, place: self.place() }
    }

    /// A refusal whose message starts with the key.
    pub fn refusal(self, predicate: impl Display) -> Refusal {
        self.place().refusal(format!("`{}` {predicate}", self.key))
    }

    /// A refusal that says what the value should be, and what it is.
    pub fn expected(self, what: impl Display) -> Refusal {
        let written = self.source.text.get(self.value.span()).unwrap_or_default();
        let written = written.split_whitespace().collect::<Vec<_>>().join(" ");
        self.refusal(format!("must be {what}, not {written:.60}"))
    }

    /// Checks that this is a table with no keys but those of `section`.
    pub fn check_keys(self, section: &Section, all: &[&Section]) -> Result<()> {
        let table = self.value.get_ref().as_table().ok_or_else(|| self.expected("a table"))?;
        let unknown = table.keys().filter(|key| !section.keys.contains(&key.get_ref().as_ref()));
        let Some(key) = unknown.min_by_key(|key| key.span().start) else { return Ok(()) };
        let name: &str = key.get_ref();
        let home = all.iter().find(|other| other.keys.contains(&name));
        let advice = match (home, closest(name, section.keys.iter().copied())) {
            (Some(other), _) => format!("it belongs {}", other.home),
            (None, Some(meant)) => format!("did you mean `{meant}`?"),
            (None, None) => format!("the keys here are {}", section.keys.join(", ")),
        };
        let place = self.source.place(key.span().start);
        Err(place.refusal(format!("unknown key {}; {advice}", quoted(name))))
    }

    pub fn get(self, key: &'a str) -> Option<Self> {
        self.value.get_ref().get(key).map(|value| Self { key, value, ..self })
    }

    /// Reads the value under `key`, if there is one.
    pub fn read<T>(self, key: &'a str, read: impl FnOnce(Self) -> Result<T>) -> Result<Option<T>> {
        self.get(key).map(read).transpose()
    }

    /// The value under a key that this table must have. `meaning` tells the user what to write.
    pub fn require(self, key: &'a str, meaning: &str) -> Result<Self> {
        let missing = || format!("[[{}]] needs `{key}`: {meaning}", self.key);
        self.get(key).ok_or_else(|| self.place().refusal(missing()))
    }

    pub fn array(self) -> Option<Vec<Self>> {
        let array = self.value.get_ref().as_array()?;
        Some(array.iter().map(|value| Self { value, ..self }).collect())
    }

    /// The items of an array; any other value counts as a list of one.
    pub fn list(self) -> Vec<Self> {
        self.array().unwrap_or_else(|| vec![self])
    }

    pub fn triple(self) -> Option<[Self; 3]> {
        self.array()?.try_into().ok()
    }

    pub fn text(self) -> Option<&'a str> {
        self.value.get_ref().as_str()
    }

    pub fn integer(self) -> Option<i64> {
        let integer = self.value.get_ref().as_integer()?;
        i64::from_str_radix(integer.as_str(), integer.radix()).ok()
    }

    /// An integer or a float, which may be infinite or NaN.
    pub fn number(self) -> Option<f64> {
        match self.value.get_ref() {
            DeValue::Float(float) => float.as_str().parse().ok(),
            _ => self.integer().map(|integer| integer as f64),
        }
    }
}
