//! What outlives the daemon: task history and hashes, in sled.
//!
//! All of it is disposable. A database that cannot be opened is replaced, memory stands in for one that fails
//! later, and either way the only loss is time.

use std::collections::BTreeMap;
use std::fs;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant, SystemTime, UNIX_EPOCH};

use kiln_files::HashStore;
use kiln_model::Digest;
use parking_lot::Mutex;
use serde::Serialize;
use serde::de::DeserializeOwned;
use sled::IVec;

/// The first number changes with the shape or meaning of anything stored.
const DIRECTORY: &str = concat!("history-2-", env!("CARGO_PKG_VERSION"));
const DAMAGE_MARKER: &str = "damaged";
/// A file and a key. They hold the same token only if the database is as the last daemon closed it.
const CLOSING: &str = "closing";
const ERA: &[u8] = b"era";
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
    Audits,
    Life,
    Compilations,
    Holders,
    LeftOutputs,
    RealPaths,
}

impl Table {
    fn key(self, key: &[u8]) -> Vec<u8> {
        [&[self as u8], key].concat()
    }
}

type Memory = BTreeMap<Vec<u8>, IVec>;

pub(crate) struct Store {
    directory: PathBuf,
    database: OnceLock<Option<sled::Db>>,
    is_damaged: AtomicBool,
    memory: Mutex<Memory>,
}

impl Store {
    /// The database opens in the background, while the first build is evaluated.
    pub fn open(state_dir: &Path) -> Arc<Self> {
        let directory = state_dir.join(DIRECTORY);
        let (database, is_damaged, memory) = Default::default();
        let store = Arc::new(Self { directory, database, is_damaged, memory });
        let opener = Arc::clone(&store);
        std::thread::spawn(move || opener.access(|_| Ok(()), |_| ()));
        store
    }

    pub fn get<T: DeserializeOwned>(&self, table: Table, key: &[u8]) -> Option<T> {
        let key = table.key(key);
        let bytes = self.access(|database| database.get(&key), |memory| memory.get(&key).cloned())?;
        postcard::from_bytes(&bytes).ok()
    }

    pub fn put(&self, table: Table, key: &[u8], value: &impl Serialize) {
        let Ok(bytes) = postcard::to_stdvec(value).map(IVec::from) else { return self.remove(table, key) };
        let key = table.key(key);
        self.access(|database| database.insert(&key, &bytes), |memory| memory.insert(key.clone(), bytes.clone()));
    }

    pub fn remove(&self, table: Table, key: &[u8]) {
        let key = table.key(key);
        self.access(|database| database.remove(&key), |memory| memory.remove(&key));
    }

    pub fn has_prefix(&self, table: Table, prefix: &[u8]) -> bool {
        !self.first_key_endings(table, prefix, 1).is_empty()
    }

    /// What follows `prefix` in each key that starts with it.
    pub fn key_endings(&self, table: Table, prefix: &[u8]) -> Vec<Vec<u8>> {
        self.first_key_endings(table, prefix, usize::MAX)
    }

    fn first_key_endings(&self, table: Table, prefix: &[u8], most: usize) -> Vec<Vec<u8>> {
        let prefix = table.key(prefix);
        let ending = |key: &[u8]| key.strip_prefix(&*prefix).map(<[u8]>::to_vec);
        self.access(
            |database| {
                database.scan_prefix(&prefix).keys().take(most).map(|key| Ok(key?[prefix.len()..].to_vec())).collect()
            },
            |memory| memory.range(prefix.clone()..).take(most).map_while(|(key, _)| ending(key)).collect(),
        )
    }

    /// Stays the same for as long as nothing that was put here can have been lost.
    pub fn era(&self) -> Option<Vec<u8>> {
        self.access(|database| Ok(database.get(Table::Life.key(ERA))?.map(|era| era.to_vec())), |_| None)
    }

    /// Saves everything, and leaves word that it did.
    pub fn close(&self) {
        let token = new_token();
        let close = |database: &sled::Db| {
            database.insert(Table::Life.key(CLOSING.as_bytes()), &token)?;
            database.flush()?;
            Ok(fs::write(self.directory.join(CLOSING), token)?)
        };
        self.access(close, |_| ());
    }

    fn access<T>(
        &self,
        on_disk: impl FnOnce(&sled::Db) -> sled::Result<T>,
        in_memory: impl FnOnce(&mut Memory) -> T,
    ) -> T {
        let database = self.database.get_or_init(|| open_or_replace(&self.directory));
        let usable = database.as_ref().filter(|_| !self.is_damaged.load(Ordering::Relaxed));
        let result = usable.and_then(|it| guarded(|| on_disk(it)).inspect_err(|error| self.give_up(error)).ok());
        result.unwrap_or_else(|| in_memory(&mut self.memory.lock()))
    }

    fn give_up(&self, error: &str) {
        self.is_damaged.store(true, Ordering::Relaxed);
        let is_marked = fs::write(self.directory.join(DAMAGE_MARKER), error).is_ok();
        tracing::warn!(is_marked, "the task history failed, and starts afresh in memory: {error}");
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
        match guarded(|| open(directory)) {
            Err(error) if is_locked(&error) && Instant::now() < deadline => {
                std::thread::sleep(Duration::from_millis(10))
            }
            result => return result,
        }
    }
}

fn open(directory: &Path) -> sled::Result<sled::Db> {
    let database = sled::Config::new().path(directory).cache_capacity(CACHE_BYTES).open()?;
    let file = directory.join(CLOSING);
    let token = fs::read(&file).ok().filter(|_| fs::remove_file(&file).is_ok());
    if token.is_none() || database.get(Table::Life.key(CLOSING.as_bytes()))?.as_deref() != token.as_deref() {
        database.insert(Table::Life.key(ERA), &new_token())?;
    }
    Ok(database)
}

fn new_token() -> [u8; 16] {
    SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_nanos().to_le_bytes()
}

/// sled gives this error no kind of its own.
fn is_locked(error: &str) -> bool {
    error.contains("could not acquire lock")
}
