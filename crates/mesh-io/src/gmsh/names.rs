//! The names of physical groups.
//!
//! `$PhysicalNames` has no escapes, and Gmsh fails on a long name. A name that does not fit is
//! written there in a form that does, and whole in a section of our own, which Gmsh skips.

use std::collections::HashSet;
use std::io::{self, Write};

use percent_encoding::{NON_ALPHANUMERIC, percent_decode, utf8_percent_encode};

use crate::draft::Draft;
use crate::error::{Parsed, quoted};
use crate::groups::Groups;
use crate::scanner::Scanner;

/// The most bytes in a name that Gmsh 4.15 reads.
const LONGEST: usize = 252;

/// The name as `$PhysicalNames` can hold it.
fn fitted(name: &str) -> String {
    let mut name = name.replace('"', "'").replace(char::is_control, " ");
    while name.len() > LONGEST {
        name.pop();
    }
    name.trim().to_owned()
}

/// Whether two groups have one name in the file. From version 2, Gmsh names only the first.
pub fn are_shared(groups: &Groups) -> bool {
    let mut seen = HashSet::new();
    !groups.names.values().all(|name| seen.insert(fitted(name)))
}

/// A line of `$PhysicalNames`.
pub struct Entry<'a> {
    pub dimension: usize,
    pub tag: i32,
    pub name: &'a str,
}

pub fn write(out: &mut dyn Write, entries: &[Entry]) -> io::Result<()> {
    if entries.is_empty() {
        return Ok(());
    }
    writeln!(out, "$PhysicalNames\n{}", entries.len())?;
    for Entry { dimension, tag, name } in entries {
        writeln!(out, "{dimension} {tag} \"{}\"", fitted(name))?;
    }
    writeln!(out, "$EndPhysicalNames")
}

/// Writes the names that do not fit, percent-encoded. Each ends in a semicolon, since Gmsh breaks
/// long lines when it saves the section again.
pub fn write_whole(out: &mut dyn Write, entries: &[Entry]) -> io::Result<()> {
    let misfits: Vec<_> = entries.iter().filter(|entry| fitted(entry.name) != entry.name).collect();
    if misfits.is_empty() {
        return Ok(());
    }
    writeln!(out, "$WholeNames\n{}", misfits.len())?;
    for Entry { dimension, tag, name } in misfits {
        writeln!(out, "{dimension} {tag} {};", utf8_percent_encode(name, NON_ALPHANUMERIC))?;
    }
    writeln!(out, "$EndWholeNames")
}

/// Reads what [`write_whole`] wrote. A group that has been renamed since keeps its new name.
pub fn read_whole(input: &mut Scanner, draft: &mut Draft) -> Parsed<()> {
    for _ in 0..input.text_count("names")? {
        let dimension = input.text_integer("a physical group's dimension")?;
        let tag = input.text_integer("a physical group's tag")?;
        let mut encoded = input.take_until(b";")?.rest().to_vec();
        encoded.retain(|byte| !byte.is_ascii_whitespace());
        let name = percent_decode(&encoded).decode_utf8_lossy();
        if draft.regions_or_surfaces(dimension).names.get(&tag) == Some(&fitted(&name)) {
            draft
                .name_group(dimension, tag, name.as_bytes())
                .map_err(|fault| fault.at(input.mark()))?;
        }
    }
    Ok(())
}

/// Also notes in `named` the dimension and tag of each group listed.
pub fn read(
    input: &mut Scanner,
    draft: &mut Draft,
    named: &mut HashSet<(usize, i32)>,
) -> Parsed<()> {
    for _ in 0..input.text_count("physical names")? {
        let first: i32 = input.text_integer("a physical group's dimension")?;
        // Version 2.0 gives no dimension.
        let (dimensions, tag) = match input.peek_word() {
            Some([b'"', ..]) => (2..=3, first),
            _ => (first as usize..=first as usize, input.text_integer("a physical group's tag")?),
        };
        let name = match input.line() {
            [b'"', name @ .., b'"'] => name,
            name @ [b'"', ..] => {
                return Err(
                    input.malformed(format!("the name {} has no closing quote", quoted(name)))
                );
            }
            name => name,
        };
        for dimension in dimensions {
            named.insert((dimension, tag));
            draft.name_group(dimension, tag, name).map_err(|fault| fault.at(input.mark()))?;
        }
    }
    Ok(())
}
