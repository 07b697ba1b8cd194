//! File hashes, snapshots and the watcher.
