//! Reads the table of a B–H curve. `docs/problem-file.md` lists the forms that are taken.
//!
//! The text is cut into [`rows`], whose header gives the [`layout`]. Then the two columns are read
//! as [`numbers`] and checked as a [`curve`].

mod curve;
mod heading;
mod layout;
mod numbers;
mod rows;
mod units;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::error::{Fault, FileError, Parsed};
use crate::{decode_text, limits};
use layout::Layout;
use rows::{Separator, Table};

/// Reads the points [H, B] of a magnetisation curve from a text table, in A/m and T.
///
/// Both H and B rise from each point to the next. The origin is among them if the file has it.
///
/// Commas, semicolons, tabs, bars or spaces may separate the columns, and numbers may have decimal
/// commas. A header names the columns H and B in either order, and may give their units, as in
/// `H (kA/m)` and `B [mT]` or in a row of their own. Titles, comments and other named columns are
/// passed over. A table without units is in A/m and T, and one without a header has two columns
/// that their sizes tell apart.
///
/// # Errors
/// If the file cannot be read, has more than 1 MiB, or leaves a doubt: thousands separators, unknown
/// units, a polarisation in place of B, a hysteresis loop or several curves. The message names the
/// line and the cause.
pub fn read_bh_table(path: impl AsRef<Path>) -> Result<Vec<[f64; 2]>, FileError> {
    let path = path.as_ref();
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(limits::TABLE_BYTES as u64 + 1).read_to_end(&mut bytes))
        .map_err(|error| Fault::io("read", &error).in_file(path, &[]))?;
    read_bh_table_bytes(&bytes, path)
}

/// Like [`read_bh_table`], for a file's content. Messages call it `name`.
///
/// ```
/// use curl_equil_mesh_io::read_bh_table_bytes;
///
/// let points = read_bh_table_bytes(b"B [mT];H [kA/m]\n500;0,1\n1500;2\n", "steel.csv")?;
/// assert_eq!(points, [[100.0, 0.5], [2000.0, 1.5]]);
/// # Ok::<(), curl_equil_mesh_io::FileError>(())
/// ```
///
/// # Errors
/// Those of [`read_bh_table`].
pub fn read_bh_table_bytes(
    bytes: &[u8],
    name: impl AsRef<Path>,
) -> Result<Vec<[f64; 2]>, FileError> {
    let name = name.as_ref();
    let text = decode(bytes).map_err(|fault| fault.in_file(name, &[]))?;
    parse(&text).map_err(|fault| fault.in_file(name, text.as_bytes()))
}

fn decode(bytes: &[u8]) -> Parsed<String> {
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        return Err(Fault::unsupported("this looks like a workbook; save its sheet as CSV"));
    }
    if bytes.len() > limits::TABLE_BYTES {
        return Err(Fault::too_large("a B–H table may have at most 1 MiB"));
    }
    // Only titles can depend on the code page, so its warning is of no use here.
    let decoded = decode_text(bytes).map_err(|error| Fault::malformed(error.to_string()))?;
    Ok(rows::plain(decoded.text()))
}

fn parse(text: &str) -> Parsed<Vec<[f64; 2]>> {
    let table = Table::detect(text)?;
    points(&table).or_else(|fault| match table.separator {
        // Tabs that only align the columns leave empty cells.
        Separator::Tab => {
            Table::split(text, Separator::Spaces).and_then(|table| points(&table)).or(Err(fault))
        }
        _ => Err(fault),
    })
}

fn points(table: &Table<'_>) -> Parsed<Vec<[f64; 2]>> {
    let layout = Layout::find(table)?;
    let pairs = numbers::read(&layout, table.separator)?;
    curve::rising(curve::in_si(pairs, &layout)?)
}
