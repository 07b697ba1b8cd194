//! Build script parsers, lowered to one tree with spans.

mod source;

use std::path::PathBuf;
use std::sync::Arc;

pub use source::{Location, Source, Span, decode};

/// A parsed script. Immutable, so evaluations can share it.
#[derive(Debug)]
pub struct Script {
    pub source: Arc<Source>,
}

/// Why a script could not be parsed.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{location}: {message}")]
pub struct SyntaxError {
    pub message: String,
    pub hint: Option<String>,
    pub location: Location,
}

/// Parses `text` (see [`decode`]) in the dialect that the extension of `path` names.
pub fn parse(path: impl Into<PathBuf>, text: impl Into<String>) -> Result<Arc<Script>, SyntaxError> {
    Ok(Arc::new(Script { source: Source::new(path.into(), text.into()) }))
}
