//! What kiln knows of the file system: patterns, directory walks, content hashes, and the watcher that keeps them true.
//!
//! Every cached answer carries a `Validity`, which is lost for good once something that it looked at may have changed.
//! The watcher takes it away where it can be trusted; all else is checked with `stat` whenever `Files` catches up.

mod epoch;
mod files;
mod monitor;
mod pattern;
mod seal;
mod snapshot;
mod stamp;
#[cfg(test)]
mod tests;
mod walk;
mod watcher;

pub use files::{Files, read_again};
pub use pattern::Matcher;
pub use seal::{is_sealed, seal, seal_file};
pub use snapshot::{Entry, HashStore, Snapshot};
pub use stamp::Stamp;
pub use walk::{is_absence, is_behind_link, kind_of, list_names, list_subdirectories, real_path, walk};
