//! Recognises a format by a file's first bytes, and failing that by its name.

use std::path::Path;

use crate::error::{Fault, Parsed, quoted};
use crate::foreign::{self, READABLE};
use crate::scanner::Scanner;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Gmsh,
    Medit,
    Mfem,
    Netgen,
    LegacyVtk,
    Vtu,
}

pub fn is_gzip(bytes: &[u8]) -> bool {
    bytes.starts_with(&[0x1f, 0x8b])
}

pub fn detect(bytes: &[u8], name: &Path) -> Parsed<Format> {
    let signed = by_content(bytes);
    // A Nastran comment begins like a section of Gmsh.
    let sure = |&format: &Format| {
        format != Format::Gmsh || memchr::memmem::find(bytes, b"$MeshFormat").is_some()
    };
    if let Some(format) = signed.filter(sure) {
        return Ok(format);
    }
    let mut start = Scanner::new(bytes.trim_ascii_start());
    if start.rest().is_empty() {
        return Err(Fault::malformed("the file is empty"));
    } else if start.rest().starts_with(b"version https://git-lfs") {
        let message = "the file is a Git LFS pointer, not a mesh; fetch it with `git lfs pull`";
        return Err(Fault::unsupported(message));
    }
    let name = name.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let name = name.trim_end_matches(".gz");
    let extension = name.rsplit_once('.').map_or("", |(_, end)| end);
    foreign::check_file(bytes, name, extension)?;
    match (signed, extension) {
        (Some(format), _) => Ok(format),
        (_, "msh") => Ok(Format::Gmsh),
        (_, "mesh") => Ok(Format::Medit),
        (_, "vol") => Ok(Format::Netgen),
        (_, "vtk") => Ok(Format::LegacyVtk),
        (_, "vtu") => Ok(Format::Vtu),
        _ => Err(Fault::unsupported(format!(
            "the format is unknown: the file begins with {}; {READABLE}",
            quoted(start.line())
        ))),
    }
}

fn by_content(bytes: &[u8]) -> Option<Format> {
    if matches!(bytes, [1, 0, 0, 0, 1..=4, 0, 0, 0, ..] | [0, 0, 0, 1, 0, 0, 0, 1..=4, ..]) {
        return Some(Format::Medit);
    }
    let starts = |text: &[u8], prefix: &str| {
        text.get(..prefix.len()).is_some_and(|start| start.eq_ignore_ascii_case(prefix.as_bytes()))
    };
    let mut header = Scanner::new(bytes);
    if ["#", "vtk", "DataFile"].into_iter().all(|word| header.accept(word)) {
        return Some(Format::LegacyVtk);
    }
    let word = Scanner::with_comments(bytes).next_word()?;
    let signatures = [
        ("$", Format::Gmsh),
        ("MeshVersionFormatted", Format::Medit),
        ("MFEM", Format::Mfem),
        ("mesh3d", Format::Netgen),
        ("<", Format::Vtu),
    ];
    signatures.into_iter().find(|(prefix, _)| starts(word, prefix)).map(|(_, format)| format)
}
