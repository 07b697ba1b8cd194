//! Hearing from the kernel what changed below a workspace's root.
//!
//! Only directories that were looked at are watched, one by one, and each before it is listed, so nothing can appear
//! in one unnoticed. A watched directory's ancestors are watched too, up to the root, which reveals their renaming.
//!
//! The barrier is a cookie: a write to a file that the same kernel queue watches. Once its event has arrived, so has
//! every earlier one. The file is unlinked from the start, so nothing is left behind, even after a crash.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::ops::Range;
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Weak};
use std::time::Duration;

use kiln_platform::files::reports_changes;
use notify::event::ModifyKind;
use notify::{Config, Event, EventKind, EventKindMask, PathOp, RecommendedWatcher, RecursiveMode, Watcher as _};
use parking_lot::{Condvar, Mutex};

use crate::is_absence;
use crate::monitor::Validity;

const COOKIE_TIMEOUT: Duration = Duration::from_secs(2);

/// How much of what is at a path an answer depends on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reach {
    Entry,
    Names,
    Tree,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Coverage {
    Watched,
    /// There is no such directory, and a watch higher up will tell when there is.
    Absent,
    Unwatched,
}

pub(crate) struct Watcher {
    root: PathBuf,
    root_identity: (u64, u64),
    backend: RecommendedWatcher,
    cookie: File,
    shared: Arc<Shared>,
    watches_left: usize,
}

#[derive(Default)]
struct Shared {
    state: Mutex<State>,
    cookie_arrived: Condvar,
}

#[derive(Default)]
struct State {
    interests: BTreeMap<OsString, Vec<(Reach, Weak<Validity>)>>,
    watched: BTreeSet<OsString>,
    awaits_cookie: bool,
    lost_events: bool,
}

impl Watcher {
    pub fn start(root: &Path, watch_limit: usize) -> Option<Self> {
        let root_identity = identity(root).filter(|_| reports_changes(root))?;
        Self::open(root, root_identity, watch_limit)
            .inspect_err(|error| tracing::warn!("cannot watch {}, so it is scanned: {error}", root.display()))
            .ok()
    }

    fn open(root: &Path, root_identity: (u64, u64), watches_left: usize) -> notify::Result<Self> {
        let cookie = tempfile::Builder::new().prefix("kiln-cookie").tempfile()?;
        let shared = Arc::<Shared>::default();
        let handler = {
            let (shared, cookie_path) = (Arc::clone(&shared), cookie.path().to_owned());
            move |event| shared.receive(event, &cookie_path)
        };
        // Writes through a memory map show only when the file is closed.
        let config = Config::default().with_event_kinds(EventKindMask::CORE | EventKindMask::ACCESS_CLOSE);
        let mut backend = RecommendedWatcher::new(handler, config)?;
        backend.watch(cookie.path(), RecursiveMode::NonRecursive)?;
        Ok(Self { root: root.to_owned(), root_identity, backend, cookie: cookie.into_file(), shared, watches_left })
    }

    /// Waits for every event so far. After `false` this watcher is of no more use.
    pub fn barrier(&mut self) -> bool {
        self.shared.state.lock().awaits_cookie = true;
        if self.cookie.write_at(b".", 0).is_err() || identity(&self.root) != Some(self.root_identity) {
            return false;
        }
        let mut state = self.shared.state.lock();
        let is_pending = |state: &mut State| state.awaits_cookie && !state.lost_events;
        self.shared.cookie_arrived.wait_while_for(&mut state, is_pending, COOKIE_TIMEOUT);
        !state.awaits_cookie && !state.lost_events
    }

    /// Has changes at `path` end `validity`, as far as the directories concerned are watched.
    pub fn register(&self, path: &Path, reach: Reach, validity: &Arc<Validity>) {
        let mut state = self.shared.state.lock();
        let interests = state.interests.entry(path.into()).or_default();
        interests.retain(|(_, other)| is_wanted(other));
        interests.reserve_exact(1);
        interests.push((reach, Arc::downgrade(validity)));
    }

    pub fn watch(&mut self, directory: &Path) -> Coverage {
        if !directory.starts_with(&self.root) {
            return Coverage::Unwatched;
        }
        let is_new = |path: &&Path| path.starts_with(&self.root) && !self.is_watched(path);
        let mut chain: Vec<_> = directory.ancestors().take_while(is_new).collect();
        chain.reverse();
        let mut rest = &chain[..];
        // Each request to the backend is a round trip to its thread, so all that exist go in one.
        while let [first, ..] = rest {
            let has_parent = *first != self.root;
            match fs::symlink_metadata(first) {
                Ok(metadata) if metadata.is_dir() => {}
                Ok(metadata) if metadata.is_file() && has_parent => return Coverage::Absent,
                Err(error) if is_absence(&error) && has_parent => return Coverage::Absent,
                _ => return Coverage::Unwatched,
            }
            let present;
            (present, rest) = rest.split_at(1 + rest[1..].iter().take_while(|path| is_real_directory(path)).count());
            if !self.add_watches(present) {
                return Coverage::Unwatched;
            }
        }
        Coverage::Watched
    }

    fn is_watched(&self, directory: &Path) -> bool {
        self.shared.state.lock().watched.contains(directory.as_os_str())
    }

    /// Each directory is the parent of the next.
    fn add_watches(&mut self, directories: &[&Path]) -> bool {
        if self.watches_left < directories.len() || !directories.iter().all(|path| reports_changes(path)) {
            return false;
        }
        {
            // Noted first, so that an event which ends a watch at once is not overtaken.
            let mut state = self.shared.state.lock();
            let parent = directories[0].parent().filter(|_| directories[0] != self.root);
            if parent.is_some_and(|parent| !state.watched.contains(parent.as_os_str())) {
                return false;
            }
            state.watched.extend(directories.iter().map(OsString::from));
        }
        self.watches_left -= directories.len();
        let result = self.backend.update_paths(directories.iter().map(PathOp::watch_non_recursive).collect());
        // All but the first could have become links before their parents were watched.
        let is_sound = result.is_ok() && directories[1..].iter().all(|path| is_real_directory(path));
        if !is_sound {
            tracing::debug!(?result, "cannot watch {}, so it is scanned", directories[0].display());
            let mut state = self.shared.state.lock();
            directories.iter().for_each(|path| _ = state.watched.remove(path.as_os_str()));
        }
        is_sound
    }

    pub fn forget_unwanted(&self) {
        self.shared.state.lock().interests.retain(|_, interests| {
            interests.retain(|(_, validity)| is_wanted(validity));
            !interests.is_empty()
        });
    }

    /// Keeps events waiting in the kernel's queue while `action` runs.
    #[cfg(test)]
    pub fn stall(&self, action: impl FnOnce()) {
        let _state = self.shared.state.lock();
        action();
    }
}

impl Drop for Watcher {
    fn drop(&mut self) {
        let interests = std::mem::take(&mut self.shared.state.lock().interests);
        interests.values().flatten().for_each(|(_, validity)| end(validity));
    }
}

impl Shared {
    fn receive(&self, event: notify::Result<Event>, cookie_path: &Path) {
        let mut state = self.state.lock();
        match event {
            Ok(event) if event.paths.iter().any(|path| path == cookie_path) => {
                if !matches!(event.kind, EventKind::Modify(ModifyKind::Data(_))) {
                    return;
                }
                state.awaits_cookie = false;
            }
            Ok(event) if !event.need_rescan() => {
                let changes_names = !matches!(
                    event.kind,
                    EventKind::Access(_) | EventKind::Modify(ModifyKind::Data(_) | ModifyKind::Metadata(_))
                );
                return event.paths.iter().for_each(|path| state.changed(path, changes_names));
            }
            _ => state.lost_events = true,
        }
        drop(state);
        self.cookie_arrived.notify_all();
    }
}

impl State {
    fn changed(&mut self, path: &Path, changes_names: bool) {
        for (distance, ancestor) in path.ancestors().enumerate() {
            let Some(interests) = self.interests.get_mut(ancestor.as_os_str()) else { continue };
            let is_affected = |reach: Reach| match reach {
                Reach::Entry => distance == 0,
                Reach::Names => distance == 0 || (distance == 1 && changes_names),
                Reach::Tree => true,
            };
            interests.extract_if(.., |(reach, _)| is_affected(*reach)).for_each(|(_, validity)| end(&validity));
        }
        for (_, interests) in self.interests.extract_if(below(path.as_os_str()), |_, _| true) {
            interests.iter().for_each(|(_, validity)| end(validity));
        }
        if changes_names && self.watched.remove(path.as_os_str()) {
            self.watched.extract_if(below(path.as_os_str()), |_| true).for_each(drop);
        }
    }
}

/// Every path inside `directory`, in the order of bytes, where `0` follows `/`.
fn below(directory: &OsStr) -> Range<OsString> {
    let followed_by = |suffix: &str| OsString::from_iter([directory, OsStr::new(suffix)]);
    followed_by("/")..followed_by("0")
}

fn end(validity: &Weak<Validity>) {
    if let Some(validity) = validity.upgrade() {
        validity.end();
    }
}

fn is_wanted(validity: &Weak<Validity>) -> bool {
    validity.upgrade().is_some_and(|validity| validity.holds())
}

fn is_real_directory(path: &Path) -> bool {
    fs::symlink_metadata(path).is_ok_and(|metadata| metadata.is_dir())
}

fn identity(directory: &Path) -> Option<(u64, u64)> {
    fs::metadata(directory).ok().map(|metadata| (metadata.dev(), metadata.ino()))
}
