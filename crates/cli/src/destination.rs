//! Output files are checked before any work is done.

use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use crate::{Refusal, Result};

/// Checks that each output, given with its option's name, can be written, differs from the
/// others and is none of the `inputs`, under whatever name or link. Leaves no file behind.
///
/// # Errors
/// The first output that fails.
pub fn check(outputs: &[(&str, Option<&Path>)], inputs: &[&Path]) -> Result<()> {
    let mut earlier: Vec<(&str, PathBuf)> = Vec::new();
    for &(option, path) in outputs {
        let Some(path) = path else { continue };
        let refuse = |why: String| Refusal::new(format!("{option} {}: {why}", path.display()));
        let Some(target) = resolve(path).map_err(refuse)? else { continue };
        if let Some(input) = inputs.iter().find(|input| is_same_file(&target, input)) {
            return Err(refuse(format!("this would overwrite the input {}", input.display())));
        }
        let is_taken =
            |(_, other): &&(&str, PathBuf)| *other == target || is_same_file(other, &target);
        if let Some((other, _)) = earlier.iter().find(is_taken) {
            return Err(refuse(format!("{other} names the same file")));
        }
        check_writable(&target).map_err(refuse)?;
        earlier.push((option, target));
    }
    Ok(())
}

fn is_same_file(a: &Path, b: &Path) -> bool {
    // Comparing opens both, and opening a pipe could block.
    a.is_file() && b.is_file() && same_file::is_same_file(a, b).unwrap_or(false)
}

/// The absolute path, free of links, of a regular file that may not exist yet.
/// A pipe or device has none, and nothing to overwrite.
fn resolve(path: &Path) -> std::result::Result<Option<PathBuf>, String> {
    let names_folder = path.to_string_lossy().ends_with(std::path::is_separator);
    match fs::metadata(path) {
        Ok(found) if found.is_file() => {
            path.canonicalize().map(Some).map_err(|error| error.to_string())
        }
        Ok(found) if found.is_dir() => Err("this is a folder; name a file in it".into()),
        Ok(_) => Ok(None),
        Err(error) if error.kind() != ErrorKind::NotFound => Err(error.to_string()),
        Err(_) if path.is_symlink() => Err("this is a link to a file that does not exist".into()),
        Err(_) => {
            let name = path.file_name().filter(|_| !names_folder).ok_or("this names no file")?;
            let folder = path.parent().filter(|folder| *folder != Path::new(""));
            let folder = folder.unwrap_or(Path::new("."));
            let missing = |_| format!("the folder {} does not exist", folder.display());
            Ok(Some(folder.canonicalize().map_err(missing)?.join(name)))
        }
    }
}

fn check_writable(target: &Path) -> std::result::Result<(), String> {
    if fs::metadata(target).is_ok_and(|found| found.permissions().readonly()) {
        return Err("the file is read-only".into());
    }
    match tempfile::tempfile_in(target.parent().unwrap_or(target)) {
        Ok(_) => Ok(()),
        Err(error) => Err(format!("cannot write in its folder: {}", error.kind())),
    }
}
