//! Build script parsers, lowered to one tree with spans.

mod groovy;
mod java;
mod kotlin;
mod mentions;
mod resolve;
mod source;
pub mod tree;
mod walk;

use std::path::PathBuf;
use std::sync::Arc;

pub use mentions::{Mention, mentions};
pub use source::{Location, Source, Span, decode};
pub use tree::Script;

/// Far more than any script needs, and little enough for offsets to fit in a [`Span`].
const LONGEST_SCRIPT: usize = 64 << 20;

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
    let source = Source::new(path.into(), text.into());
    let refuse = |message: &str, hint: &str| SyntaxError {
        message: message.to_owned(),
        hint: Some(hint.to_owned()),
        location: Location::new(source.clone(), Span::default()),
    };
    if source.text().len() > LONGEST_SCRIPT {
        return Err(refuse("this script is larger than 64 MB", "Move its data into a file that it reads."));
    }
    let mut script = if source.is_kotlin() {
        kotlin::parse(&source)?
    } else if source.is_java() {
        java::parse(&source)?
    } else {
        groovy::parse(&source)?
    };
    resolve::resolve(&mut script);
    Ok(Arc::new(script))
}
