//! File systems, and who sees which.

use std::fs::{self, File};
use std::os::fd::AsRawFd;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

/// Network and shared-folder file systems accept a watch, and then say nothing of what other machines do.
#[cfg(target_os = "linux")]
pub fn reports_changes(directory: &Path) -> bool {
    const EXT4: u32 = 0xef53;
    const BTRFS: u32 = 0x9123_683e;
    const XFS: u32 = 0x5846_5342;
    const ZFS: u32 = 0x2fc1_2fc1;
    const F2FS: u32 = 0xf2f5_2010;
    const BCACHEFS: u32 = 0xca45_1a4e;
    const TMPFS: u32 = 0x0102_1994;
    const OVERLAY: u32 = 0x794c_7630;
    rustix::fs::statfs(directory).is_ok_and(|system| {
        matches!(system.f_type as u32, EXT4 | BTRFS | XFS | ZFS | F2FS | BCACHEFS | TMPFS | OVERLAY)
    })
}

/// Elsewhere events do not keep their order, so a cookie proves nothing.
#[cfg(not(target_os = "linux"))]
pub fn reports_changes(_directory: &Path) -> bool {
    false
}

/// A short path to an open directory, however long its own is. `None` without `/proc`.
pub fn short_path(directory: &File) -> Option<PathBuf> {
    cfg!(target_os = "linux").then(|| format!("/proc/self/fd/{}", directory.as_raw_fd()).into())
}

/// The host's name and the mount namespace, fit for a file name. It is the same for all processes without `/proc`.
pub fn view() -> String {
    let mut host = fs::read_to_string("/proc/sys/kernel/hostname").unwrap_or_default();
    host.retain(|letter| letter.is_ascii_alphanumeric());
    format!("{host}-{:x}", fs::metadata("/proc/self/ns/mnt").map_or(0, |namespace| namespace.ino()))
}
