//! The files of one workspace.

use std::fs;
use std::path::Path;
use std::sync::{Arc, Weak};
use std::time::{Duration, SystemTime};

use kiln_model::{Digest, FileRead, Patterns, Reads};
use parking_lot::Mutex;
use rustc_hash::FxHashMap;

use crate::monitor::{Monitor, Observation, Validity};
use crate::snapshot::Subject;
use crate::watcher::Reach;
use crate::{Entry, HashStore, Snapshot, kind_of, list_names, list_subdirectories, real_path};

/// Locked while its snapshot is taken, so that threads that want the same one share the work.
type Slot = Arc<Mutex<Option<Arc<Snapshot>>>>;

type TrueReads = (Weak<Reads>, Arc<Validity>);

/// Answers are as of the last `catch_up` at least. The watcher starts when the first one is needed.
pub struct Files {
    pub(crate) monitor: Monitor,
    snapshots: Mutex<FxHashMap<Arc<Subject>, Slot>>,
    /// By the address of the reads, which the weak reference keeps from being used again.
    true_reads: Mutex<FxHashMap<usize, TrueReads>>,
    lifetime: Arc<()>,
}

impl Files {
    /// `root` is the workspace's directory, with links resolved.
    pub fn new(root: &Path) -> Self {
        Self::with_watch_limit(root, usize::MAX)
    }

    pub(crate) fn with_watch_limit(root: &Path, watch_limit: usize) -> Self {
        Self {
            monitor: Monitor::new(root, watch_limit),
            snapshots: Mutex::default(),
            true_reads: Mutex::default(),
            lifetime: Arc::default(),
        }
    }

    pub fn root(&self) -> &Path {
        &self.monitor.root
    }

    /// Identifies this `Files`, and dies with it. Its snapshots mean nothing after that.
    pub fn lifetime(&self) -> Weak<()> {
        Arc::downgrade(&self.lifetime)
    }

    /// After this, every answer takes account of all that was written before it.
    pub fn catch_up(&self) {
        self.monitor.barrier();
        self.monitor.probe_all();
    }

    /// The cheap half of `catch_up`, whose cost does not grow with the number of files outside the workspace.
    pub fn catch_up_with_watcher(&self) {
        self.monitor.barrier();
    }

    /// Stays the same for as long as every snapshot that somebody holds stays current, and every `Reads` true.
    pub fn epoch(&self) -> u64 {
        self.monitor.epoch.get()
    }

    /// Returns early when the watcher reports a change. What it does not watch takes a `catch_up`.
    pub fn wait_for_change(&self, epoch: u64, longest: Duration) {
        self.monitor.epoch.wait_beyond(epoch, longest);
    }

    /// Whether every read would give the same answer again.
    pub fn still_true(&self, reads: &Arc<Reads>) -> bool {
        if reads.expires.is_some_and(|time| time <= SystemTime::now()) {
            return false;
        }
        let address = Arc::as_ptr(reads).addr();
        if self.true_reads.lock().get(&address).is_some_and(|(_, validity)| validity.holds()) {
            return true;
        }
        let mut observation = self.monitor.observe();
        if !reads.files.iter().all(|read| holds(read, &mut observation)) {
            return false;
        }
        let validity = observation.finish();
        let mut true_reads = self.true_reads.lock();
        true_reads.retain(|_, (reads, validity)| reads.strong_count() > 0 && validity.holds());
        true_reads.insert(address, (Arc::downgrade(reads), validity));
        true
    }

    /// The file at `root`, or what the filters choose below it. The same `Arc` for as long as it is current.
    pub fn snapshot(&self, root: &Path, filters: &[Patterns], store: &dyn HashStore) -> Arc<Snapshot> {
        self.snapshot_after_writing(root, filters, &[], store)
    }

    /// The same, without reading those of the `written` files whose stamps are still the same.
    pub fn snapshot_after_writing(
        &self,
        root: &Path,
        filters: &[Patterns],
        written: &[Entry],
        store: &dyn HashStore,
    ) -> Arc<Snapshot> {
        let filters = filters.iter().filter(|patterns| !patterns.is_empty()).cloned().collect();
        let subject = Arc::new(Subject { root: root.to_owned(), filters });
        let slot = Arc::clone(self.snapshots.lock().entry(Arc::clone(&subject)).or_default());
        let mut latest = slot.lock();
        if let Some(snapshot) = latest.as_ref().filter(|snapshot| snapshot.is_current()) {
            return Arc::clone(snapshot);
        }
        let subject = latest.as_ref().map_or(subject, |former| Arc::clone(&former.subject));
        let snapshot = Arc::new(Snapshot::take(subject, latest.as_deref(), written, &self.monitor, store));
        Arc::clone(latest.insert(snapshot))
    }

    /// Drops the snapshots of whatever nobody holds a snapshot of, such as the jars of a former version.
    pub fn forget_unused(&self) {
        self.snapshots.lock().retain(|_, slot| {
            let is_held = |snapshot: &Arc<Snapshot>| Arc::strong_count(snapshot) > 1;
            Arc::strong_count(slot) > 1 || slot.lock().as_ref().is_some_and(is_held)
        });
        self.monitor.forget_unwanted();
    }
}

fn holds(read: &FileRead, observation: &mut Observation<'_>) -> bool {
    let is_listing = matches!(read, FileRead::Listing { .. } | FileRead::Subdirectories { .. });
    observation.depend_on(read.path(), if is_listing { Reach::Names } else { Reach::Entry });
    read_again(read) == *read
}

/// The same question with today's answer.
pub fn read_again(read: &FileRead) -> FileRead {
    match read {
        FileRead::Content { path, .. } => {
            let bytes = path.is_file().then(|| fs::read(path).ok()).flatten();
            FileRead::Content { path: path.clone(), digest: bytes.map(|bytes| Digest::of(&bytes)) }
        }
        FileRead::Kind { path, .. } => FileRead::Kind { path: path.clone(), kind: kind_of(path) },
        FileRead::Listing { path, .. } => FileRead::Listing { path: path.clone(), names: list_names(path) },
        FileRead::Subdirectories { path, .. } => {
            FileRead::Subdirectories { path: path.clone(), names: list_subdirectories(path) }
        }
        FileRead::Stamp { path, .. } => FileRead::stamp_of(path),
        FileRead::RealPath { path, .. } => FileRead::RealPath { path: path.clone(), real: real_path(path) },
    }
}
