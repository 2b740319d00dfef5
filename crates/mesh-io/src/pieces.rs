//! Tells one piece of a mesh by its name and the files beside it, where its content does not.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::draft::Draft;
use crate::error::quoted;

pub const JOIN_MFEM: &str = "save the whole mesh with ParMesh::PrintAsSerial";
pub const JOIN_VTK: &str =
    "open all pieces in ParaView, apply Clean to Grid and save one .vtu file";

/// The most bytes that are read of an index.
const INDEX_BYTES: u64 = 16 << 20;

/// Where a file's content came from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    Disk,
    /// Its name is no path, so it has no neighbours.
    Memory,
}

/// MFEM's `ParMesh::Save` writes plain meshes whose extension is the rank, in six digits.
/// Rank 0 may be the only one.
pub fn check_rank(path: &Path, origin: Origin, draft: &mut Draft) {
    let rank = path.extension().unwrap_or_default().as_encoded_bytes();
    let several = match rank {
        b"000000" => origin == Origin::Disk && path.with_extension("000001").is_file(),
        _ => rank.len() == 6 && rank.iter().all(u8::is_ascii_digit),
    };
    if several {
        draft.mark_partial("its name ends in the rank of one process of several", JOIN_MFEM);
    }
}

/// The pieces `NAME_0.vtu`, `NAME_1.vtu` and so on have the index `NAME.pvtu`, in their folder or
/// the one above. MFEM calls its index `data.pvtu`.
pub fn check_index(path: &Path, draft: &mut Draft) {
    let (Some(folder), Some(name), Some(stem)) =
        (path.parent(), path.file_name(), path.file_stem())
    else {
        return;
    };
    let stem = stem.to_string_lossy();
    let series = stem.trim_end_matches(|c: char| c.is_ascii_digit());
    if series == stem {
        return;
    }
    let index = format!("{}.pvtu", series.trim_end_matches(['_', '-', '.']).trim_end_matches("_p"));
    let indices = [folder.join(&index), folder.join("..").join(&index), folder.join("data.pvtu")];
    if let Some(index) =
        indices.iter().find(|index| lists_among_others(index, &name.to_string_lossy()))
    {
        let index = quoted(index.file_name().unwrap_or_default().as_encoded_bytes());
        draft.mark_partial(&format!("{index} lists it among other pieces"), JOIN_VTK);
    }
}

fn lists_among_others(index: &Path, name: &str) -> bool {
    let mut bytes = Vec::new();
    let mut read = || File::open(index)?.take(INDEX_BYTES).read_to_end(&mut bytes);
    if !index.is_file() || read().is_err() {
        return false;
    }
    let text = String::from_utf8_lossy(&bytes);
    let mut pieces = text.split("<Piece").skip(1);
    pieces.clone().count() > 1
        && pieces.any(|piece| piece.split(['"', '\'', '/', '\\']).any(|part| part == name))
}
