//! Build script parsers, lowered to one tree with spans.

mod groovy;
mod java;
mod kotlin;
mod parsing;
mod resolve;
mod source;
pub mod tree;
mod walk;

use std::path::PathBuf;
use std::sync::Arc;

pub use source::{Location, Source, Span, decode};
pub use tree::Script;
pub use walk::unshared;

/// Far more than Gradle can compile, and little enough for the tokens to fit in memory.
const LONGEST_SCRIPT: usize = 16 << 20;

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
    let (path, text) = (path.into(), text.into());
    if text.len() > LONGEST_SCRIPT {
        return Err(SyntaxError {
            message: format!("this script is larger than {} MB", LONGEST_SCRIPT >> 20),
            hint: Some("Move its data into a file that it reads.".to_owned()),
            location: Location::new(Source::new(path, String::new()), Span::default()),
        });
    }
    let source = Source::new(path, text);
    let parsed = if source.is_kotlin() {
        kotlin::parse(&source)
    } else if source.is_java() {
        java::parse(&source)
    } else {
        groovy::parse(&source)
    };
    let mut script = parsed.map_err(|failure| failure.locate(&source))?;
    resolve::resolve(&mut script);
    Ok(Arc::new(script))
}
