//! Which rows of a table hold points, and which columns hold H and B in which units.

use super::heading::{Heading, suggests_polarisation, words};
use super::numbers::looks_numeric;
use super::rows::{Row, Separator, Table};
use super::units::{Quantity, Unit};
use crate::error::{Fault, Parsed, quoted};

const SEVERAL_CURVES: &str = "keep one curve in each file";
pub const ADD_HEADER: &str = "put a header such as \"H (A/m), B (T)\" over the columns";

#[derive(Clone, Copy)]
pub struct Column {
    pub index: usize,
    pub unit: Option<Unit>,
}

/// What tells H from B.
#[derive(Clone, Copy, PartialEq)]
pub enum Order {
    Named,
    Unknown,
}

pub struct Layout<'a> {
    /// Those of H and B, if the order is known.
    pub columns: [Column; 2],
    pub order: Order,
    /// One row at least.
    pub data: Vec<&'a Row<'a>>,
}

impl<'a> Layout<'a> {
    pub fn find(table: &'a Table<'a>) -> Parsed<Self> {
        let rows = &table.rows;
        let layout = match header_position(rows) {
            Some(header) => Self::under_header(table, header)?,
            None => Self::without_header(rows)?,
        };
        layout.check_prose(rows)?;
        Ok(layout)
    }

    fn under_header(table: &'a Table<'a>, position: usize) -> Parsed<Self> {
        let rows = &table.rows;
        let (header, below) = (&rows[position], &rows[position + 1..]);
        let is_all_numbers = |row: &Row<'_>| row.numbers() >= 2 && row.numbers() == row.filled();
        if rows[..position].iter().any(is_all_numbers) {
            return Err(header.fault(format!("a header follows numbers; {SEVERAL_CURVES}")));
        }
        let unit_row = below.first().filter(|row| is_unit_row(row));
        let columns = [
            column(header, unit_row, Quantity::Field)?,
            column(header, unit_row, Quantity::FluxDensity)?,
        ];
        let data = data_rows(&below[usize::from(unit_row.is_some())..], columns)?;
        // Between spaces, a missing cell would shift those after it.
        let least = if table.separator == Separator::Spaces { header.width() } else { 0 };
        if let Some(row) = data.iter().find(|row| !(least..=header.width()).contains(&row.width()))
        {
            return Err(wrong_width(row, header.width()));
        }
        Ok(Self { columns, order: Order::Named, data })
    }

    fn without_header(rows: &'a [Row<'a>]) -> Parsed<Self> {
        let starts_data = |row: &Row<'_>| {
            let first = row.cells.iter().find(|cell| !cell.is_empty());
            !row.is_comment && row.cells.len() >= 2 && first.is_some_and(|cell| looks_numeric(cell))
        };
        let start = rows.iter().position(starts_data).ok_or_else(no_points)?;
        let first = rows[start].cells.iter().take_while(|cell| cell.is_empty()).count();
        let columns = [first, first + 1].map(|index| Column { index, unit: None });
        let data = data_rows(&rows[start..], columns)?;
        let is_count = |row: &Row<'_>| row.text.parse() == Ok(data.len());
        if let Some(above) = rows[..start].last().filter(|row| row.numbers() > 0 && !is_count(row))
        {
            return Err(above.fault(format!(
                "{} may be a title or a damaged point; {ADD_HEADER}",
                quoted(above.text)
            )));
        }
        if data.iter().all(|row| row.filled() > 2) {
            return Err(data[0].fault(format!(
                "there are {} columns and no header that names H and B; {ADD_HEADER}",
                data[0].filled()
            )));
        }
        if let Some(row) = data.iter().find(|row| row.filled() > 2) {
            return Err(wrong_width(row, 2));
        }
        Ok(Self { columns, order: Order::Unknown, data })
    }

    /// Refuses to assume A/m and T, or that a column is B, if a title or comment says otherwise.
    fn check_prose(&self, rows: &[Row<'_>]) -> Parsed<()> {
        let is_assumed = |unit: &Unit| {
            let column = self.columns[usize::from(unit.quantity == Quantity::FluxDensity)];
            column.unit.is_none() && !unit.is_si()
        };
        for row in rows.iter().filter(|row| row.text.contains(char::is_alphabetic)) {
            let words = words(row.text);
            let phrases = words.windows(2).chain(words.windows(1)).map(|phrase| phrase.join("/"));
            let mut doubtful = phrases.filter(|phrase| {
                self.order == Order::Unknown && suggests_polarisation(phrase)
                    || Unit::named(phrase).as_ref().is_some_and(is_assumed)
            });
            if doubtful.next().is_some() {
                return Err(row.fault(format!(
                    "{} suggests that the columns are not H in A/m and B in T; give each column \
                     its name and unit, in a header such as \"H (kA/m), B (mT)\"",
                    quoted(row.text)
                )));
            }
        }
        Ok(())
    }
}

fn headings(row: &Row<'_>) -> impl Iterator<Item = Heading> {
    row.cells.iter().map(|cell| Heading::new(cell))
}

/// How much a row looks like a header. Names count for more than units.
fn evidence(row: &Row<'_>) -> usize {
    if row.filled() < 2 || row.numbers() > 0 {
        return 0;
    }
    let names = headings(row).filter(|heading| heading.quantity.is_some()).count();
    let units = headings(row).filter(|heading| heading.unit.is_some()).count();
    // A comment or a title may well mention one of them.
    if row.is_comment && names < 2 && units < 2 { 0 } else { 3 * names.min(2) + units.min(2) }
}

/// The best header above the first numbers that follow any. Of equal ones it is the last.
fn header_position(rows: &[Row<'_>]) -> Option<usize> {
    let is_data = |row: &Row<'_>| row.numbers() >= 2;
    let is_candidate = |row: &Row<'_>| evidence(row) > 0;
    let first = rows[..rows.iter().rposition(is_data)?].iter().position(is_candidate)?;
    let end = first + rows[first..].iter().position(is_data)?;
    // A comment among the numbers heads nothing.
    if rows[first].is_comment && rows[..first].iter().any(is_data) {
        return None;
    }
    let has_both = |row: &Row<'_>| {
        let holds = |quantity| headings(row).any(|heading| heading.quantity == Some(quantity));
        holds(Quantity::Field) && (holds(Quantity::FluxDensity) || holds(Quantity::Lookalike))
    };
    let last_whole = (first..end).rfind(|&row| evidence(&rows[row]) > 0 && has_both(&rows[row]));
    last_whole.or_else(|| (first..end).max_by_key(|&row| evidence(&rows[row])))
}

fn is_unit_row(row: &Row<'_>) -> bool {
    let has_unit = headings(row).any(|heading| heading.unit.is_some());
    row.numbers() == 0 && (has_unit && row.cells.len() >= 2 || !row.is_comment && row.filled() >= 2)
        || has_unit && !row.is_comment && row.filled() > 2 && row.numbers() == 1
}

/// The one column that holds a quantity.
fn column(header: &Row<'_>, unit_row: Option<&Row<'_>>, quantity: Quantity) -> Parsed<Column> {
    let below = |index| unit_row.map_or("", |row| row.cell(index));
    let heading = |index| {
        let own = Heading::new(header.cell(index));
        match own.unit.is_some() || below(index).is_empty() {
            true => own,
            false => {
                let unit = below(index).trim_matches(['(', ')', '[', ']']);
                Heading::new(&format!(
                    "{} ({})",
                    header.cell(index),
                    unit.trim_start_matches("in ")
                ))
            }
        }
    };
    let holding = |wanted| {
        (0..header.width()).filter(|&index| heading(index).holds() == Some(wanted)).collect()
    };
    let (symbol, found): (_, Vec<_>) = (quantity.symbol(), holding(quantity));
    let index = match (&found[..], &holding(Quantity::Lookalike)[..]) {
        (&[index], _) => index,
        (&[first, second, ..], _) => {
            return Err(header.fault(format!(
                "columns {} and {} both hold {symbol}; {SEVERAL_CURVES}",
                first + 1,
                second + 1
            )));
        }
        ([], &[other, ..]) => {
            return Err(header.fault(format!(
                "{} is not {symbol}; convert a polarisation J, a magnetisation M or µ0 H by \
                 B = J + µ0 H = µ0 (H + M), and name the columns H and B",
                quoted(header.cell(other))
            )));
        }
        ([], []) => {
            return Err(header.fault(format!(
                "no column of {} is named {symbol}; {ADD_HEADER}",
                quoted(header.text)
            )));
        }
    };
    let Heading { unit, is_understood, .. } = heading(index);
    let second_unit = Heading::new(below(index)).unit.filter(|&second| Some(second) != unit);
    if !is_understood || second_unit.is_some() || unit.is_some_and(|own| own.quantity != quantity) {
        let written = format!("{} {}", header.cell(index), below(index));
        return Err(header.fault(format!(
            "the unit of {} is not understood; {symbol} may be in {}, written like \"H (A/m)\"",
            quoted(written.trim_end()),
            quantity.units()
        )));
    }
    Ok(Column { index, unit })
}

/// The rows without comments and without the notes below the last point.
fn data_rows<'a>(rows: &'a [Row<'a>], columns: [Column; 2]) -> Parsed<Vec<&'a Row<'a>>> {
    let has_digits = |row: &Row<'_>, column: Column| {
        row.cell(column.index).contains(|c: char| c.is_ascii_digit())
    };
    let is_point = |row: &&Row<'_>| {
        columns.iter().any(|column| looks_numeric(row.cell(column.index)))
            || columns.iter().all(|&column| has_digits(row, column))
    };
    let mut data: Vec<_> = rows.iter().filter(|row| !row.is_comment).collect();
    data.truncate(data.iter().rposition(is_point).ok_or_else(no_points)? + 1);
    match data.iter().find(|row| row.numbers() == 0 && !is_point(row)) {
        Some(row) => Err(row.fault(format!(
            "{} stands among the numbers; start a comment with #, and {SEVERAL_CURVES}",
            quoted(row.text)
        ))),
        None => Ok(data),
    }
}

fn no_points() -> Fault {
    Fault::malformed(format!("no column of H or B was found; {ADD_HEADER}"))
}

fn wrong_width(row: &Row<'_>, width: usize) -> Fault {
    row.fault(format!(
        "{} has {} cells where {width} are expected; name every column, write no thousands \
         separators, and put semicolons between numbers with decimal commas",
        quoted(row.text),
        row.width()
    ))
}
