//! A directory of entries, each named by its key. A file's time of modification is when it was last used.
//!
//! Entries are renamed into place and never changed, so daemons can share a directory without a lock.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant, SystemTime};

use kiln_model::{Digest, Failure, LocalCacheSettings};
use parking_lot::Mutex;
use rustc_hash::FxHashMap;

use super::entry::Entry;
use crate::disk;

/// The directory that the settings name may hold Gradle's entries too.
const DIRECTORY: &str = "kiln-cache-1";
/// Others may add entries too, and old ones expire.
const SURVEY_INTERVAL: Duration = Duration::from_secs(60 * 60);

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct CacheUsage {
    pub directory: PathBuf,
    pub entries: u64,
    pub bytes: u64,
    pub removed_entries: u64,
    pub removed_bytes: u64,
}

/// What a daemon knows of the directories that its builds have used.
pub(crate) struct LocalCaches {
    default_parent: PathBuf,
    /// The size of each, and when it was last measured.
    sizes: Mutex<FxHashMap<PathBuf, (u64, Instant)>>,
}

impl LocalCaches {
    pub fn new(default_parent: &Path) -> Self {
        Self { default_parent: default_parent.to_owned(), sizes: Mutex::default() }
    }

    pub fn open<'a>(&'a self, settings: &'a LocalCacheSettings) -> LocalCache<'a> {
        let directory = settings.directory.as_ref().unwrap_or(&self.default_parent).join(DIRECTORY);
        LocalCache { all: self, settings, directory, added_bytes: AtomicU64::new(0) }
    }
}

pub(crate) struct LocalCache<'a> {
    all: &'a LocalCaches,
    settings: &'a LocalCacheSettings,
    directory: PathBuf,
    added_bytes: AtomicU64,
}

impl LocalCache<'_> {
    pub fn takes_entries(&self) -> bool {
        self.settings.push
    }

    pub fn load(&self, key: Digest) -> Option<Entry> {
        let path = self.directory.join(key.to_string());
        let (mut file, mut bytes) = (File::open(&path).ok()?, Vec::new());
        let entry = file.read_to_end(&mut bytes).ok().and_then(|_| Entry::unpack(key, bytes));
        // Both fail in a cache that is only for reading.
        if entry.is_some() {
            file.set_modified(SystemTime::now()).ok();
        } else {
            tracing::warn!("the cache entry {} is damaged", path.display());
            fs::remove_file(&path).ok();
        }
        entry
    }

    pub fn store(&self, key: Digest, entry: &Entry) -> Result<(), Failure> {
        let (path, bytes) = (self.directory.join(key.to_string()), entry.bytes());
        if bytes.len() as u64 > self.settings.largest_bytes {
            return Ok(());
        }
        self.added_bytes.fetch_add(bytes.len() as u64, Ordering::Relaxed);
        disk::write(&path, bytes)
    }

    /// Lists the directory only when what this build added may have taken it over its limits.
    pub fn prune_if_due(&self) {
        let added = self.added_bytes.swap(0, Ordering::Relaxed);
        let has_room = |(bytes, measured): &mut (u64, Instant)| {
            *bytes += added;
            *bytes <= self.settings.largest_bytes && measured.elapsed() < SURVEY_INTERVAL
        };
        let is_due = added > 0 && !self.all.sizes.lock().get_mut(&self.directory).is_some_and(has_room);
        if is_due && let Err(failure) = self.prune() {
            tracing::warn!("the build cache was not pruned: {failure}");
        }
    }

    /// Removes what has been unused for too long, and then the least recently used beyond the size limit.
    pub fn prune(&self) -> Result<CacheUsage, Failure> {
        self.keep_within(self.settings.largest_bytes, self.settings.longest_unused)
    }

    pub fn keep_within(&self, largest_bytes: u64, longest_unused: Duration) -> Result<CacheUsage, Failure> {
        let describe = |found: fs::DirEntry| {
            let metadata = found.metadata().ok().filter(fs::Metadata::is_file)?;
            Some((metadata.modified().ok()?.elapsed().unwrap_or_default(), metadata.len(), found.path()))
        };
        let mut entries: Vec<_> = disk::list(&self.directory)?.into_iter().filter_map(describe).collect();
        entries.sort_unstable();
        let mut usage = CacheUsage { directory: self.directory.clone(), ..CacheUsage::default() };
        for (unused, size, path) in entries {
            if unused < longest_unused && usage.bytes + usage.removed_bytes + size <= largest_bytes {
                (usage.entries, usage.bytes) = (usage.entries + 1, usage.bytes + size);
            } else {
                disk::remove(&path)?;
                (usage.removed_entries, usage.removed_bytes) = (usage.removed_entries + 1, usage.removed_bytes + size);
            }
        }
        self.all.sizes.lock().insert(self.directory.clone(), (usage.bytes, Instant::now()));
        Ok(usage)
    }
}
