//! Removing the state that no build has used for a long time.

use std::path::Path;
use std::time::Duration;

use crate::disk;

const KEPT_UNUSED: Duration = Duration::from_secs(30 * 24 * 60 * 60);
/// Each of their entries is made again when it is missing.
const DIRECTORIES: [&str; 6] =
    ["jvm/abi", "jvm/paths", "jvm/programs", "jvm/scratch", "jvm/signatures", "jvm/tests/v1"];

/// Only when no build runs. What cannot be removed is left for the next time.
pub(crate) fn remove_unused(state_dir: &Path) {
    let list = |directory: &Path| disk::list(directory).unwrap_or_default().into_iter().map(|entry| entry.path());
    let is_history =
        |path: &Path| path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"history-"));
    let histories = list(state_dir).filter(|path| is_history(path));
    for path in DIRECTORIES.iter().flat_map(|name| list(&state_dir.join(name))).chain(histories) {
        if unused_for(&path).is_some_and(|age| age > KEPT_UNUSED) {
            disk::remove(&path).ok();
        }
    }
}

/// The system notes a read once a day, if at all.
fn unused_for(path: &Path) -> Option<Duration> {
    let metadata = path.symlink_metadata().ok()?;
    metadata.modified().ok()?.max(metadata.accessed().ok()?).elapsed().ok()
}
