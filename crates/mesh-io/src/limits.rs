//! Limits on what a file may ask for. `docs/mesh-files.md` lists them.

use crate::error::{Fault, Parsed};

/// The most bytes in a file, and the most that its compressed data may expand to.
pub const FILE_BYTES: u64 = 16 << 30;
/// The most nodes, and the most elements, in a file.
pub const ITEMS: usize = curl_equil_mesh::Mesh::MAX_CELLS;
/// The most groups that hold one cell or face.
pub const GROUPS_PER_ELEMENT: usize = 100;
/// The most bytes in the name of a group.
pub const NAME_BYTES: usize = 4096;
/// The most bytes in a B–H table.
pub const TABLE_BYTES: usize = 1 << 20;

/// Compressed data may always expand to this size.
const SMALL_EXPANSION: u64 = 64 << 20;
/// Past that, it may expand to this multiple of the file's size.
const EXPANSION_RATIO: u64 = 200;

/// The most bytes that the compressed data in a file of this size may expand to.
pub fn expansion(file_bytes: usize) -> u64 {
    (file_bytes as u64).saturating_mul(EXPANSION_RATIO).clamp(SMALL_EXPANSION, FILE_BYTES)
}

/// The refusal of data that expands past [`expansion`].
pub fn expansion_fault(file_bytes: usize) -> Fault {
    Fault::too_large(format!(
        "the decompressed data is too large: the limit for a file of this size is {} MiB; \
         if the mesh is genuine, save it without compression",
        expansion(file_bytes) >> 20
    ))
}

/// Refuses more than [`ITEMS`] of `what`, a plural.
pub fn check_items(count: usize, what: &str) -> Parsed<usize> {
    if count > ITEMS {
        let message = format!("the file declares {count} {what} and the limit is {ITEMS}");
        return Err(Fault::too_large(message));
    }
    Ok(count)
}

/// Refuses more than [`GROUPS_PER_ELEMENT`] groups.
pub fn check_groups(count: usize) -> Parsed<()> {
    if count > GROUPS_PER_ELEMENT {
        return Err(Fault::too_large(format!(
            "an element is in {count} groups and the limit is {GROUPS_PER_ELEMENT}"
        )));
    }
    Ok(())
}
