//! All that the command prints. Text from users' files cannot steer the terminal through here.

use std::fmt::Display;
use std::io::{self, ErrorKind, Write};

use curl_equil_estimators::internal::outward;

use crate::{Refusal, Result};

/// Control characters, line separators, and marks that reorder text.
fn is_unsafe(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

fn escaped(text: &str, keep_lines: bool) -> String {
    let mut safe = String::with_capacity(text.len());
    for c in text.chars() {
        match is_unsafe(c) && !(keep_lines && c == '\n') {
            true => safe.extend(c.escape_default()),
            false => safe.push(c),
        }
    }
    safe
}

/// A name from a user's file, on one line.
pub fn on_one_line(name: &str) -> String {
    escaped(name, false)
}

/// A name from a user's file, in quotes and on one line.
pub fn quoted(name: &str) -> String {
    format!("\"{}\"", on_one_line(name))
}

/// A number to six significant digits.
pub fn number(value: f64) -> String {
    let rounded: f64 = format!("{value:.5e}").parse().unwrap_or(value);
    match rounded == 0.0 || (1e-3..1e6).contains(&rounded.abs()) {
        true => format!("{}", rounded + 0.0),
        false => format!("{rounded:e}"),
    }
}

/// A bracket to six significant digits, rounded outward.
pub fn bracket(ends: [f64; 2]) -> String {
    outward(ends, 6).map(number).join(" to ")
}

/// A number to three significant digits.
pub fn short(value: f64) -> String {
    number(format!("{value:.2e}").parse().unwrap_or(value))
}

/// A share in percent, to three significant digits.
pub fn percent(share: f64) -> String {
    format!("{}%", short(100.0 * share))
}

/// A point or vector, as `(x, y, z)`.
pub fn point(coordinates: [f64; 3]) -> String {
    format!("({})", coordinates.map(number).join(", "))
}

/// Rows as indented lines with aligned columns.
pub fn table<Row: AsRef<[String]>>(rows: &[Row]) -> String {
    const WIDEST: usize = 60;
    let width = |column: usize| {
        let cells = rows.iter().filter_map(|row| row.as_ref().get(column));
        cells.map(|cell| cell.chars().count().min(WIDEST)).max()
    };
    let widths: Vec<_> = (0..).map_while(width).collect();
    let line = |row: &Row| {
        let cells =
            row.as_ref().iter().zip(&widths).map(|(cell, &width)| format!("  {cell:width$}"));
        cells.collect::<String>().trim_end().to_owned()
    };
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}

/// Writes lines of the summary to standard output. A reader that has left is no error.
///
/// # Errors
/// If writing fails for another reason, such as a full disk.
pub fn print(text: impl Display) -> Result<()> {
    match writeln!(io::stdout(), "{}", escaped(&text.to_string(), true)) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Refusal::new(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Writes lines to standard error, such as progress.
pub fn note(text: impl Display) {
    // A failure here has nowhere to be reported.
    let _ = writeln!(io::stderr(), "{}", escaped(&text.to_string(), true));
}

/// Writes a warning to standard error.
pub fn warn(text: impl Display) {
    note(format_args!("warning: {text}"));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_stay_on_one_line_and_keep_their_letters() {
        assert_eq!(quoted("Kern ä\n\x1b[2J\u{202e}"), r#""Kern ä\n\u{1b}[2J\u{202e}""#);
    }

    #[test]
    fn numbers_are_short() {
        assert_eq!(point([0.1 + 0.2, -0.0, 1.256_637_06e-6]), "(0.3, 0, 1.25664e-6)");
    }
}
