//! What went wrong, in a form that the client can draw.

use std::fmt;
use std::path::{Path, PathBuf};

/// A place in a script or source file. Lines and columns count from 1; columns and lengths count characters.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SourceLocation {
    pub file: PathBuf,
    pub line: u32,
    pub column: u32,
    pub length: u32,
    /// The text of that line, as it was when it was read.
    pub source_line: String,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum FailureKind {
    #[default]
    Build,
    /// The command line is wrong.
    Usage,
    /// Gradle could do this and kiln cannot.
    Unsupported,
    Cancelled,
    /// A fault in kiln itself.
    Internal,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Failure {
    pub kind: FailureKind,
    /// May span lines.
    pub message: String,
    /// Underlying reasons, outermost first.
    pub causes: Vec<String>,
    pub location: Option<Box<SourceLocation>>,
    /// The script calls that led to `location`, innermost first.
    pub call_stack: Vec<SourceLocation>,
    /// What the user can do about it.
    pub hints: Vec<String>,
}

impl Failure {
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), ..Self::default() }
    }

    pub fn of_kind(kind: FailureKind, message: impl Into<String>) -> Self {
        Self { kind, ..Self::new(message) }
    }

    pub fn cancelled() -> Self {
        Self::of_kind(FailureKind::Cancelled, "The build was cancelled.")
    }

    /// `verb` completes "Could not ...", as in "read" or "create the directory".
    pub fn io(verb: &str, path: &Path, error: impl fmt::Display) -> Self {
        Self::new(format!("Could not {verb} {}: {error}", path.display()))
    }

    #[must_use]
    pub fn hint(mut self, hint: impl Into<String>) -> Self {
        self.hints.push(hint.into());
        self
    }

    /// Puts `message` on top, and makes the present message the first cause.
    #[must_use]
    pub fn context(mut self, message: impl Into<String>) -> Self {
        let cause = std::mem::replace(&mut self.message, message.into());
        self.causes.insert(0, cause);
        self
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message)?;
        self.causes.iter().try_for_each(|cause| write!(formatter, "\n> {cause}"))
    }
}

impl std::error::Error for Failure {}
