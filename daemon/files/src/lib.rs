//! What kiln knows of the file system: patterns, directory walks, content hashes, and the watcher that keeps them true.

mod files;
mod pattern;
mod walk;

pub use files::Files;
pub use pattern::Matcher;
pub use walk::{kind_of, list_names, walk};
