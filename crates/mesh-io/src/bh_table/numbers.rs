//! Reads the numbers of a table, whose decimal mark may be a point or a comma.

use super::curve::Point;
use super::layout::Layout;
use super::rows::{Row, Separator};
use crate::error::{Parsed, quoted};

/// What people put between thousands, besides points, commas and plain spaces.
const GROUP_MARKS: [char; 6] = ['\u{a0}', '\u{2009}', '\u{202f}', '\'', '’', '_'];

/// Whether a cell is a number in some convention.
pub fn looks_numeric(cell: &str) -> bool {
    let bare: String = cell.split(['.', ',']).flat_map(|part| part.split(GROUP_MARKS)).collect();
    cell.ends_with(|c: char| c.is_ascii_digit() || c == '.') && bare.parse::<f64>().is_ok()
}

/// Whether the mark could stand between thousands, as in 1,250.
fn may_group(cell: &str, mark: char) -> bool {
    let is_digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    cell.trim_start_matches(['+', '-']).split_once(mark).is_some_and(|(before, after)| {
        let leads = (1..=3).contains(&before.len()) && !before.starts_with('0');
        leads && after.len() == 3 && is_digits(before) && is_digits(after)
    })
}

/// The two numbers of each row, in the units of the file.
pub fn read(layout: &Layout<'_>, separator: Separator) -> Parsed<Vec<Point>> {
    let cells =
        || layout.data.iter().flat_map(|row| layout.columns.map(|column| row.cell(column.index)));
    let is_decimal = |mark: char| {
        cells().any(|cell| cell.contains(mark) && !may_group(cell, mark) && value(cell).is_some())
    };
    let decimal_mark = match (is_decimal('.'), is_decimal(',')) {
        (true, false) => Some('.'),
        (false, true) => Some(','),
        (false, false) if separator == Separator::Comma => Some('.'),
        _ => None,
    };
    let point = |row: &&Row<'_>| {
        let [first, second] = layout.columns.map(|column| number(row, column.index, decimal_mark));
        Ok(Point { values: [first?, second?], offset: row.offset })
    };
    layout.data.iter().map(point).collect()
}

fn value(cell: &str) -> Option<f64> {
    cell.replace(',', ".").parse().ok().filter(|value: &f64| value.is_finite())
}

/// `decimal_mark` is the one that the table is known to use.
fn number(row: &Row<'_>, column: usize, decimal_mark: Option<char>) -> Parsed<f64> {
    let cell = row.cell(column);
    let is_doubtful = |mark| may_group(cell, mark) && decimal_mark != Some(mark);
    let is_grouped = || {
        let marks = cell.matches(['.', ',', ' ']).count() + cell.matches(GROUP_MARKS).count();
        marks > 0 && !cell.contains(['e', 'E']) && looks_numeric(&cell.replace(' ', ""))
    };
    let message = match value(cell) {
        Some(value) if !is_doubtful('.') && !is_doubtful(',') => return Ok(value),
        Some(_) => format!(
            "{} may have a thousands separator or a decimal mark; write no separators, and give \
             a decimal number a fourth decimal",
            quoted(cell)
        ),
        None if cell.is_empty() => {
            format!("column {} is empty; fill it in or delete the row", column + 1)
        }
        None if is_grouped() => {
            format!("{} has thousands separators; write the number without them", quoted(cell))
        }
        None => format!("{} in column {} is no finite number", quoted(cell), column + 1),
    };
    Err(row.fault(message))
}
