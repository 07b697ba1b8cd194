//! Telling one kilnd from another.
//!
//! The id comes from the executable's size and modification time. That costs the client one `stat`, and it changes
//! with every rebuild or upgrade, which a version number does not. It also names the container, so that no client
//! is served by a daemon that sees other files.

use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use crate::view::VIEW;

pub const VERSION: &str = env!("CARGO_PKG_VERSION");

pub fn build_id_of(executable: &Path) -> io::Result<String> {
    let metadata = executable.metadata()?;
    Ok(format!("{:x}-{:x}-{:x}-{}", metadata.size(), metadata.mtime(), metadata.mtime_nsec(), *VIEW))
}

pub fn own_build_id() -> io::Result<String> {
    build_id_of(&kiln_platform::processes::own_executable()?)
}
