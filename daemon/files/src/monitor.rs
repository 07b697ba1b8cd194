//! Knowing whether an answer read from the file system still holds.
//!
//! What the watcher cannot vouch for is probed with `stat` instead: paths outside the workspace, what lies behind a
//! symbolic link, files with several hard links, and directories that could not be watched.

use std::fs::{self, Metadata};
use std::os::unix::fs::MetadataExt;
use std::path::{Component, Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Weak};
use std::time::SystemTime;

use parking_lot::Mutex;

use crate::Stamp;
use crate::epoch::Epoch;
use crate::watcher::{Coverage, Reach, Watcher};

/// Holds until something that one answer depends on may have changed.
#[derive(Debug)]
pub(crate) struct Validity {
    ended: AtomicBool,
    epoch: Arc<Epoch>,
}

impl Validity {
    pub fn holds(&self) -> bool {
        !self.ended.load(Ordering::Acquire)
    }

    pub fn end(&self) {
        if !self.ended.swap(true, Ordering::AcqRel) {
            self.epoch.advance();
        }
    }
}

struct Probe {
    path: PathBuf,
    stamp: Option<Stamp>,
    is_settled: bool,
}

struct Probed {
    validity: Weak<Validity>,
    probes: Vec<Probe>,
}

impl Probed {
    /// Says whether it has to be checked again.
    fn check(&self) -> bool {
        let Some(validity) = self.validity.upgrade().filter(|validity| validity.holds()) else { return false };
        let is_unchanged = self.probes.iter().all(|probe| probe.is_settled && Stamp::at(&probe.path) == probe.stamp);
        if !is_unchanged {
            validity.end();
        }
        is_unchanged
    }
}

pub(crate) enum Watching {
    NotYet,
    Running(Watcher),
    /// Tried again after the next barrier.
    Unavailable,
}

pub(crate) struct Monitor {
    pub root: PathBuf,
    pub watching: Mutex<Watching>,
    pub epoch: Arc<Epoch>,
    watch_limit: usize,
    probed: Mutex<Vec<Probed>>,
}

impl Monitor {
    pub fn new(root: &Path, watch_limit: usize) -> Self {
        let root = root.components().collect();
        Self {
            root,
            watching: Mutex::new(Watching::NotYet),
            epoch: Arc::default(),
            watch_limit,
            probed: Mutex::default(),
        }
    }

    pub fn barrier(&self) {
        let mut watching = self.watching.lock();
        if let Watching::Running(watcher) = &mut *watching {
            if watcher.barrier() {
                return;
            }
            tracing::info!("lost track of {}, so it is scanned again", self.root.display());
        }
        *watching = Watching::NotYet;
    }

    pub fn probe_all(&self) {
        self.probed.lock().retain(Probed::check);
    }

    pub fn forget_unwanted(&self) {
        if let Watching::Running(watcher) = &*self.watching.lock() {
            watcher.forget_unwanted();
        }
    }

    pub fn observe(&self) -> Observation<'_> {
        let validity = Arc::new(Validity { ended: AtomicBool::new(false), epoch: Arc::clone(&self.epoch) });
        Observation { monitor: self, validity, probes: Vec::new(), started: SystemTime::now() }
    }

    fn watch(&self, action: impl FnOnce(&mut Watcher) -> Coverage) -> Coverage {
        let mut watching = self.watching.lock();
        if matches!(*watching, Watching::NotYet) {
            *watching = Watcher::start(&self.root, self.watch_limit).map_or(Watching::Unavailable, Watching::Running);
        }
        match &mut *watching {
            Watching::Running(watcher) => action(watcher),
            _ => Coverage::Unwatched,
        }
    }
}

/// One answer in the making. Each path is announced before it is read, so no change can fall in between.
pub(crate) struct Observation<'a> {
    monitor: &'a Monitor,
    validity: Arc<Validity>,
    probes: Vec<Probe>,
    pub started: SystemTime,
}

impl Observation<'_> {
    /// Says whether the watcher has taken it on. If it has not, it will not tell of what is below either.
    pub fn depend_on(&mut self, path: &Path, reach: Reach) -> bool {
        let is_watched = self.is_inside(path) && self.register(&path.components().collect::<PathBuf>(), reach);
        let has_other_names = |metadata: Metadata| metadata.is_symlink() || is_hard_linked(&metadata);
        if !is_watched || fs::symlink_metadata(path).is_ok_and(has_other_names) {
            self.probe(path);
        }
        is_watched
    }

    fn is_inside(&self, path: &Path) -> bool {
        path.starts_with(&self.monitor.root) && path.components().all(|part| part != Component::ParentDir)
    }

    fn register(&self, path: &Path, reach: Reach) -> bool {
        let directory = if reach == Reach::Entry { path.parent().unwrap_or(path) } else { path };
        let coverage = self.monitor.watch(|watcher| {
            watcher.register(path, reach, &self.validity);
            watcher.watch(directory)
        });
        coverage != Coverage::Unwatched
    }

    /// For a directory inside a watched tree.
    pub fn watch_directory(&self, directory: &Path) -> bool {
        self.monitor.watch(|watcher| watcher.watch(directory)) != Coverage::Unwatched
    }

    pub fn probe(&mut self, path: &Path) {
        self.probe_as(path, Stamp::at(path));
    }

    pub fn probe_as(&mut self, path: &Path, stamp: Option<Stamp>) {
        if self.probes.last().is_none_or(|last| last.path != path) {
            let is_settled = stamp.is_none_or(|stamp| stamp.was_settled_at(self.started));
            self.probes.push(Probe { path: path.to_owned(), stamp, is_settled });
        }
    }

    pub fn finish(mut self) -> Arc<Validity> {
        if !self.probes.is_empty() {
            self.probes.shrink_to_fit();
            let probed = Probed { validity: Arc::downgrade(&self.validity), probes: self.probes };
            // Another thread may have caught up while this one was reading.
            let mut all = self.monitor.probed.lock();
            if probed.check() {
                all.push(probed);
            }
        }
        self.validity
    }
}

/// A write through one of a file's names is reported only to the directory of that name.
pub(crate) fn is_hard_linked(metadata: &Metadata) -> bool {
    metadata.is_file() && metadata.nlink() > 1
}
