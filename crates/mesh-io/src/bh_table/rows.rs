//! Cuts the text of a table into rows and cells.

use csv::{ReaderBuilder, StringRecord};

use super::numbers::looks_numeric;
use super::units::Unit;
use crate::error::{Fault, Parsed};

const COMMENT_MARKS: [&str; 5] = ["#", "%", "!", "//", "```"];
/// A quoted cell with more lines than this has lost its closing quote.
const LINES_IN_CELL: usize = 3;

#[derive(Clone, Copy, PartialEq)]
pub enum Separator {
    Tab,
    Semicolon,
    Bar,
    Spaces,
    Comma,
}

impl Separator {
    /// Of two that fit equally well the earlier is meant, since a comma may be a decimal mark.
    const ALL: [Self; 5] = [Self::Tab, Self::Semicolon, Self::Bar, Self::Spaces, Self::Comma];

    fn byte(self) -> u8 {
        match self {
            Self::Tab => b'\t',
            Self::Semicolon => b';',
            Self::Bar => b'|',
            Self::Spaces => b' ',
            Self::Comma => b',',
        }
    }
}

/// A row that is not blank.
pub struct Row<'a> {
    /// Where it starts in the text.
    pub offset: usize,
    /// As written, without the mark of a comment.
    pub text: &'a str,
    pub cells: Vec<String>,
    pub is_comment: bool,
}

impl Row<'_> {
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    /// The columns up to the last that is not empty.
    pub fn width(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }

    pub fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_empty()).count()
    }

    /// How many cells look like numbers. A comment has none.
    pub fn numbers(&self) -> usize {
        self.cells.iter().filter(|cell| !self.is_comment && looks_numeric(cell)).count()
    }

    pub fn fault(&self, message: impl Into<String>) -> Fault {
        Fault::malformed(message).at(self.offset)
    }
}

pub struct Table<'a> {
    pub separator: Separator,
    pub rows: Vec<Row<'a>>,
}

impl<'a> Table<'a> {
    /// Splits at the separator that gives the most rows with two numbers.
    pub fn detect(text: &'a str) -> Parsed<Self> {
        let score = |table: &Self| table.rows.iter().filter(|row| row.numbers() >= 2).count();
        let mut refusal = None;
        let tables = Separator::ALL.into_iter().rev().filter_map(|separator| {
            Self::split(text, separator).map_err(|fault| refusal = Some(fault)).ok()
        });
        let best = tables.max_by_key(score).filter(|table| score(table) > 0);
        best.ok_or_else(|| {
            refusal.unwrap_or_else(|| {
                Fault::malformed(
                    "no row has two numbers; a B–H table has a column of H and one of B, with \
                     their units in the header",
                )
            })
        })
    }

    pub fn split(text: &'a str, separator: Separator) -> Parsed<Self> {
        let spaced = (separator == Separator::Spaces).then(|| text.replace('\t', " "));
        let mut reader = ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .delimiter(separator.byte())
            .from_reader(spaced.as_deref().unwrap_or(text).as_bytes());
        let (mut rows, mut record, mut start) = (Vec::new(), StringRecord::new(), 0);
        while reader.read_record(&mut record).map_err(|e| Fault::malformed(e.to_string()))? {
            let end = reader.position().byte() as usize;
            let written = text.get(start..end).unwrap_or_default().trim_start();
            let row = row(&record, written.trim_end(), end - written.len(), separator);
            if record.iter().any(|cell| cell.lines().count() > LINES_IN_CELL) {
                return Err(row.fault("a quote opens here and is not closed"));
            }
            // Rules and rows of bare separators count as blank.
            rows.extend(row.text.contains(char::is_alphanumeric).then_some(row));
            start = end;
        }
        recut_headers(&mut rows, separator);
        Ok(Self { separator, rows })
    }
}

/// The text with one kind of line end, and with ASCII for its typographic forms.
pub fn plain(text: &str) -> String {
    let ascii = |c: char| match c {
        '\r' => '\n',
        '\u{2212}' => '-',
        '\u{3000}' | '\u{feff}' | '\u{1a}' => ' ',
        'μ' => 'µ',
        '\u{ff01}'..='\u{ff5e}' => char::from_u32(u32::from(c) - 0xfee0).unwrap_or(c),
        _ => c,
    };
    text.replace("\r\n", "\n").chars().map(ascii).collect()
}

fn row<'a>(record: &StringRecord, text: &'a str, offset: usize, separator: Separator) -> Row<'a> {
    let trimmed = |cell: &str| cell.trim().trim_matches('"').trim().to_owned();
    let mut cells: Vec<_> = record.iter().map(trimmed).collect();
    let mark = COMMENT_MARKS.into_iter().find(|mark| text.starts_with(mark));
    if let Some(mark) = mark {
        if let Some(first) = cells.iter_mut().find(|cell| !cell.is_empty()) {
            *first = trimmed(first.trim_start_matches(mark));
        }
    } else if text.starts_with(|c: char| c.is_ascii_digit())
        && let Some((column, at)) = trailing_comment(&cells)
    {
        cells[column] = trimmed(&cells[column][..at]);
        cells.truncate(column + 1);
    }
    if separator == Separator::Spaces {
        cells.retain(|cell| !cell.is_empty());
    }
    let text = mark.map_or(text, |mark| text.trim_start_matches(mark));
    Row { offset, text, cells, is_comment: mark.is_some() }
}

/// The cell and the byte at which a comment starts. A spreadsheet's `#DIV/0!` is none.
fn trailing_comment(cells: &[String]) -> Option<(usize, usize)> {
    let start = |cell: &str| if cell == "#" { Some(0) } else { cell.find(" #") };
    cells.iter().enumerate().find_map(|(column, cell)| Some((column, start(cell)?)))
}

/// Spaces separate the words of a heading too, and a comment need not use the separator of the
/// numbers. So such a row is cut in whichever way gives a cell for each column, or else not at all.
fn recut_headers(rows: &mut [Row<'_>], separator: Separator) {
    let is_numeric = |row: &Row<'_>| row.numbers() >= 2 && row.numbers() * 2 > row.filled();
    let Some(first) = rows.iter().position(is_numeric) else { return };
    let width = rows[first].width();
    for row in &mut rows[..first] {
        let is_data = !row.is_comment && looks_numeric(row.cell(0));
        if is_data || separator != Separator::Spaces && row.filled() >= 2 {
            continue;
        }
        let cut_at = |mark: &str| -> Vec<String> {
            let cells = row.text.split(mark).map(|cell| cell.trim_matches([' ', '\t', '"']));
            cells.filter(|cell| !cell.is_empty()).map(String::from).collect()
        };
        let mut cuts = Vec::from(["\t", ";", ",", "  "].map(cut_at));
        cuts.push(with_units_attached(row.text));
        cuts.extend(row.text.starts_with('"').then(|| row.cells.clone()));
        let fitting = cuts.into_iter().find(|cells| cells.len() == width);
        row.cells = fitting.unwrap_or_else(|| vec![row.text.to_owned()]);
    }
}

/// One cell for each word, together with a unit that follows it.
fn with_units_attached(text: &str) -> Vec<String> {
    let mut cells: Vec<String> = Vec::new();
    let (mut depth, mut awaits_unit, mut has_unit) = (0, false, true);
    for word in text.split_whitespace() {
        let is_link = matches!(word, "in" | "/");
        let is_unit = word.starts_with(['(', '[']) || Unit::named(word).is_some();
        match cells.last_mut() {
            Some(cell) if depth > 0 || awaits_unit || !has_unit && (is_link || is_unit) => {
                cell.extend([" ", word]);
                has_unit = true;
            }
            _ => {
                cells.push(word.to_owned());
                has_unit = is_unit || word.contains(['(', '[']);
            }
        }
        depth += word.matches(['(', '[']).count();
        depth = depth.saturating_sub(word.matches([')', ']']).count());
        awaits_unit = is_link;
    }
    cells
}
