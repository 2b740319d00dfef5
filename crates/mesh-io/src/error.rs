//! Why a file cannot be read or written.

use std::path::{Path, PathBuf};
use std::{fmt, io};

use curl_equil_mesh::MeshError;

/// The class of a [`FileError`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum FileErrorKind {
    /// The operating system refused.
    Io(io::ErrorKind),
    /// The file breaks the rules of its format, or ends too soon.
    Malformed,
    /// The file has a format, a version or a kind of cell that is not read.
    Unsupported,
    /// A count or a size is past its limit.
    TooLarge,
    /// The cells form no valid mesh. Cells and vertices are in the file's numbering, and
    /// positions and volumes in its unit.
    InvalidMesh(MeshError),
    /// An argument does not fit the file or the mesh.
    InvalidArgument,
}

/// A failure to read or write a file. Its message gives the file, the place and the cause, and
/// then any warnings that reading had given by then.
///
/// ```
/// use curl_equil_mesh_io::{FileErrorKind, MeshReader};
///
/// let error = MeshReader::new().read_bytes(b"$MeshFormat\n3.0 0 8\n", "old.msh").unwrap_err();
/// assert_eq!((error.kind(), error.line()), (&FileErrorKind::Unsupported, Some(2)));
/// assert!(error.to_string().starts_with("old.msh, line 2: "));
/// ```
#[derive(Clone, Debug, thiserror::Error)]
#[error("{}{place}: {}", path.display(), fault.0.message)]
pub struct FileError {
    path: PathBuf,
    place: Place,
    fault: Fault,
}

impl FileError {
    /// The file, as the caller named it.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The line of the fault, counted from 1. In binary data the message gives the byte instead.
    pub fn line(&self) -> Option<usize> {
        match self.place {
            Place::Line(line) => Some(line),
            Place::Byte(_) | Place::Nowhere => None,
        }
    }

    /// The class of the failure.
    pub fn kind(&self) -> &FileErrorKind {
        &self.fault.0.kind
    }
}

#[derive(Clone, Copy, Debug)]
enum Place {
    Line(usize),
    Byte(usize),
    Nowhere,
}

impl Place {
    /// Lines mean nothing past binary data, which shows by its zero bytes.
    fn of(offset: usize, bytes: &[u8]) -> Self {
        let before = &bytes[..offset.min(bytes.len())];
        if before.contains(&0) {
            return Self::Byte(offset);
        }
        let ends_line = |&at: &usize| bytes[at] == b'\n' || bytes.get(at + 1) != Some(&b'\n');
        Self::Line(1 + memchr::memchr2_iter(b'\n', b'\r', before).filter(ends_line).count())
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Line(line) => write!(f, ", line {line}"),
            Self::Byte(byte) => write!(f, ", byte {byte}"),
            Self::Nowhere => Ok(()),
        }
    }
}

/// A failure that does not know its file yet. Boxed, so that a parser's results stay small.
#[derive(Clone, Debug)]
pub(crate) struct Fault(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    kind: FileErrorKind,
    message: String,
    offset: Option<usize>,
}

pub(crate) type Parsed<T> = Result<T, Fault>;

impl Fault {
    #[cold]
    pub fn new(kind: FileErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Details { kind, message: message.into(), offset: None }))
    }

    pub fn malformed(message: impl Into<String>) -> Self {
        Self::new(FileErrorKind::Malformed, message)
    }

    pub fn unsupported(message: impl Into<String>) -> Self {
        Self::new(FileErrorKind::Unsupported, message)
    }

    pub fn too_large(message: impl Into<String>) -> Self {
        Self::new(FileErrorKind::TooLarge, message)
    }

    pub fn argument(message: impl Into<String>) -> Self {
        Self::new(FileErrorKind::InvalidArgument, message)
    }

    /// `action` completes "cannot … the file".
    pub fn io(action: &str, error: &io::Error) -> Self {
        Self::new(FileErrorKind::Io(error.kind()), format!("cannot {action} the file: {error}"))
    }

    /// Places the fault at a byte of the file, unless it has a place already.
    pub fn at(mut self, offset: usize) -> Self {
        self.0.offset.get_or_insert(offset);
        self
    }

    /// Adds the warnings given before the fault, since they may explain it.
    pub fn after(mut self, warnings: &[String]) -> Self {
        for warning in warnings {
            self.0.message += &format!(". Note: {warning}");
        }
        self
    }

    /// Names the file, whose `bytes` turn the fault's offset into a line.
    pub fn in_file(self, path: &Path, bytes: &[u8]) -> FileError {
        let place = self.0.offset.map_or(Place::Nowhere, |offset| Place::of(offset, bytes));
        FileError { path: path.to_owned(), place, fault: self }
    }
}

/// A piece of a file, quoted for a message: short, and with no control characters.
pub(crate) fn quoted(bytes: impl AsRef<[u8]>) -> String {
    const LONGEST: usize = 60;
    let bytes = bytes.as_ref();
    let text = String::from_utf8_lossy(&bytes[..bytes.len().min(LONGEST)]);
    format!("{text:?}{}", if bytes.len() > LONGEST { "…" } else { "" })
}
