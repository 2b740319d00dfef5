//! Why the command stops, and where in a file the cause lies.

use std::fmt::{self, Display};
use std::path::Path;
use std::sync::Arc;

/// A reason to stop with exit status 1, worded for the user.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Refusal(String);

/// A result that may be a [`Refusal`].
pub type Result<T> = std::result::Result<T, Refusal>;

impl Refusal {
    /// A refusal with this message.
    pub fn new(message: impl Display) -> Self {
        Self(message.to_string())
    }

    /// The same refusal, which also says what it is about.
    pub(crate) fn about(self, subject: impl Display) -> Self {
        Self(format!("{self} (in {subject})"))
    }
}

/// A line of a problem file. It displays as `file:line`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place {
    pub(crate) file: Arc<Path>,
    pub(crate) line: usize,
}

impl Place {
    /// A refusal that names this line.
    pub fn refusal(&self, message: impl Display) -> Refusal {
        Refusal(format!("{self}: {message}"))
    }
}

impl Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.file.display(), self.line)
    }
}

/// A value with the line that gave it.
#[derive(Clone, Debug, PartialEq)]
pub struct Placed<T> {
    /// The value.
    pub value: T,
    /// The line.
    pub place: Place,
}
