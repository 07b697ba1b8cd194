//! What outlives the daemon: task history and hashes, in sled.
//!
//! All of it is disposable. A database that cannot be opened is replaced, one that fails later is given up until the
//! next start, and either way the only loss is time.

use std::fs;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use kiln_files::HashStore;
use kiln_model::Digest;
use serde::Serialize;
use serde::de::DeserializeOwned;

/// The first number changes with the shape or meaning of anything stored.
const DIRECTORY: &str = concat!("history-2-", env!("CARGO_PKG_VERSION"));
const DAMAGE_MARKER: &str = "damaged";
const CACHE_BYTES: u64 = 2 << 20;
/// Nothing else removes the records of workspaces that are gone.
const LARGEST_BYTES: u64 = 1 << 30;
/// A daemon that is stopping may hold the lock a little longer.
const LOCK_PATIENCE: Duration = Duration::from_secs(3);

#[derive(Clone, Copy)]
pub(crate) enum Table {
    Tasks,
    FileHashes,
    Summaries,
    OutputPaths,
    Runs,
    Places,
}

impl Table {
    fn key(self, key: &[u8]) -> Vec<u8> {
        [&[self as u8], key].concat()
    }
}

pub(crate) struct Store {
    directory: PathBuf,
    database: OnceLock<Option<sled::Db>>,
    is_damaged: AtomicBool,
}

impl Store {
    /// The database opens in the background, while the first build is evaluated.
    pub fn open(state_dir: &Path) -> Arc<Self> {
        let directory = state_dir.join(DIRECTORY);
        let store = Arc::new(Self { directory, database: OnceLock::new(), is_damaged: AtomicBool::new(false) });
        let opener = Arc::clone(&store);
        std::thread::spawn(move || opener.access(|_| Ok(())));
        store
    }

    pub fn get<T: DeserializeOwned>(&self, table: Table, key: &[u8]) -> Option<T> {
        postcard::from_bytes(&self.access(|database| database.get(table.key(key)))??).ok()
    }

    pub fn put(&self, table: Table, key: &[u8], value: &impl Serialize) {
        match postcard::to_stdvec(value) {
            Ok(bytes) => drop(self.access(|database| database.insert(table.key(key), bytes))),
            Err(_) => self.remove(table, key),
        }
    }

    pub fn remove(&self, table: Table, key: &[u8]) {
        self.access(|database| database.remove(table.key(key)));
    }

    /// `None` when there is no telling.
    pub fn has_prefix(&self, table: Table, prefix: &[u8]) -> Option<bool> {
        self.access(|database| Ok(database.scan_prefix(table.key(prefix)).next().transpose()?.is_some()))
    }

    /// What follows `prefix` in each key that starts with it.
    pub fn key_endings(&self, table: Table, prefix: &[u8]) -> Vec<Vec<u8>> {
        let prefix = table.key(prefix);
        let ending = |key: sled::IVec| key[prefix.len()..].to_vec();
        self.access(|database| database.scan_prefix(&prefix).keys().map(|key| key.map(ending)).collect())
            .unwrap_or_default()
    }

    pub fn flush(&self) {
        self.access(|database| database.flush());
    }

    fn access<T>(&self, operation: impl FnOnce(&sled::Db) -> sled::Result<T>) -> Option<T> {
        let database = self.database.get_or_init(|| open_or_replace(&self.directory)).as_ref()?;
        if self.is_damaged.load(Ordering::Relaxed) {
            return None;
        }
        guarded(|| operation(database)).inspect_err(|error| self.give_up(error)).ok()
    }

    fn give_up(&self, error: &str) {
        self.is_damaged.store(true, Ordering::Relaxed);
        let is_marked = fs::write(self.directory.join(DAMAGE_MARKER), error).is_ok();
        tracing::warn!(is_marked, "the task history failed, and is not used until the daemon restarts: {error}");
    }
}

impl HashStore for Store {
    fn load_hashes(&self, key: &Digest) -> Option<Vec<u8>> {
        self.get(Table::FileHashes, &key.0)
    }

    fn save_hashes(&self, key: &Digest, hashes: Vec<u8>) {
        self.put(Table::FileHashes, &key.0, &hashes);
    }
}

/// sled may panic on a damaged file.
fn guarded<T>(operation: impl FnOnce() -> sled::Result<T>) -> Result<T, String> {
    match catch_unwind(AssertUnwindSafe(operation)) {
        Ok(result) => result.map_err(|error| error.to_string()),
        Err(_) => Err("the database panicked".to_owned()),
    }
}

fn open_or_replace(directory: &Path) -> Option<sled::Db> {
    let is_sound = |database: &sled::Db| {
        !directory.join(DAMAGE_MARKER).exists() && database.size_on_disk().is_ok_and(|size| size < LARGEST_BYTES)
    };
    match open_patiently(directory) {
        Ok(database) if is_sound(&database) => return Some(database),
        Ok(_) => tracing::warn!("the task history is damaged or too large, and starts afresh"),
        Err(error) if is_locked(&error) => {
            tracing::warn!("another process has the task history, so none is kept: {error}");
            return None;
        }
        Err(error) => tracing::warn!("the task history cannot be read, and starts afresh: {error}"),
    }
    let reopened =
        crate::disk::remove(directory).map_err(|failure| failure.message).and_then(|_| open_patiently(directory));
    reopened.inspect_err(|error| tracing::warn!("no task history is kept: {error}")).ok()
}

fn open_patiently(directory: &Path) -> Result<sled::Db, String> {
    let deadline = Instant::now() + LOCK_PATIENCE;
    loop {
        match guarded(|| sled::Config::new().path(directory).cache_capacity(CACHE_BYTES).open()) {
            Err(error) if is_locked(&error) && Instant::now() < deadline => {
                std::thread::sleep(Duration::from_millis(10))
            }
            result => return result,
        }
    }
}

/// sled gives this error no kind of its own.
fn is_locked(error: &str) -> bool {
    error.contains("could not acquire lock")
}
