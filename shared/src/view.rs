//! Telling one container from another.
//!
//! A daemon serves only clients that see the same files at the same paths. Two containers that share `KILN_HOME` can
//! reach each other's socket, and each may have a different build at `/src`.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::sync::LazyLock;

/// The host's name and the mount namespace, fit for a file name. It is the same for all processes without `/proc`.
pub(crate) static VIEW: LazyLock<String> = LazyLock::new(|| {
    let mut host = fs::read_to_string("/proc/sys/kernel/hostname").unwrap_or_default();
    host.retain(|letter| letter.is_ascii_alphanumeric());
    format!("{host}-{:x}", fs::metadata("/proc/self/ns/mnt").map_or(0, |namespace| namespace.ino()))
});
