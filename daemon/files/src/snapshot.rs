//! The content of a file or tree at one moment.

use std::fs::{self, File, Metadata};
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use kiln_model::{Digest, Failure, FileKind, Patterns};
use parking_lot::Mutex;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use crate::monitor::{Monitor, Observation, Validity, is_hard_linked};
use crate::walk::{Visitor, visit_tree};
use crate::watcher::Reach;
use crate::{Matcher, Stamp, is_absence, kind_of};

/// Below this many bytes, hashing again is cheaper than remembering. Opening a file counts as 4 KiB.
const WORTH_STORING: u64 = 64 * 1024;

/// Keeps file hashes from one daemon to the next. It may forget at will.
pub trait HashStore {
    fn load_hashes(&self, key: &Digest) -> Option<Vec<u8>>;

    fn save_hashes(&self, key: &Digest, hashes: Vec<u8>);
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub(crate) struct Subject {
    pub root: PathBuf,
    pub filters: Vec<Patterns>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Entry {
    /// For a root that is a regular file, its name.
    pub relative: Box<str>,
    /// `None` for a directory.
    pub digest: Option<Digest>,
    pub permissions: u32,
    pub stamp: Stamp,
    is_settled: bool,
}

impl Entry {
    /// A file that kiln has just written with this content, for `Files::snapshot_after_writing`.
    pub fn written(relative: &str, digest: Digest, metadata: &Metadata) -> Self {
        let (permissions, stamp) = (metadata.mode() & 0o777, Stamp::of(metadata));
        Self { relative: relative.into(), digest: Some(digest), permissions, stamp, is_settled: true }
    }
}

#[derive(Debug)]
pub struct Snapshot {
    pub(crate) subject: Arc<Subject>,
    kind: FileKind,
    entries: Box<[Entry]>,
    problem: Option<Box<Failure>>,
    validity: Arc<Validity>,
    summaries: Mutex<Vec<(u8, Digest)>>,
}

impl Snapshot {
    pub fn root(&self) -> &Path {
        &self.subject.root
    }

    pub fn filters(&self) -> &[Patterns] {
        &self.subject.filters
    }

    pub fn kind(&self) -> FileKind {
        self.kind
    }

    /// In the order of `walk`.
    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    pub fn files(&self) -> impl Iterator<Item = (&Entry, Digest)> {
        self.entries.iter().filter_map(|entry| Some((entry, entry.digest?)))
    }

    pub fn path_of(&self, entry: &Entry) -> PathBuf {
        if self.kind == FileKind::File { self.root().to_owned() } else { self.root().join(&*entry.relative) }
    }

    /// Why an entry is left out that belongs in it.
    pub fn problem(&self) -> Option<&Failure> {
        self.problem.as_deref()
    }

    /// Whether it was still true when `Files` last caught up.
    pub fn is_current(&self) -> bool {
        self.validity.holds()
    }

    /// A hash that a caller derives from the snapshot, computed once for each `view` of it.
    pub fn summary(&self, view: u8, compute: impl FnOnce() -> Digest) -> Digest {
        let mut summaries = self.summaries.lock();
        if let Some((_, digest)) = summaries.iter().find(|(known, _)| *known == view) {
            return *digest;
        }
        let digest = compute();
        summaries.reserve_exact(1);
        summaries.push((view, digest));
        digest
    }

    /// Reads only the files whose stamps differ from those in `written` and in `former`, or else in the store.
    pub(crate) fn take(
        subject: Arc<Subject>,
        former: Option<&Self>,
        written: &[Entry],
        monitor: &Monitor,
        store: &dyn HashStore,
    ) -> Self {
        let key = Digest::of(format!("{subject:?}").as_bytes());
        let stored: Vec<Entry> = match former {
            Some(_) => Vec::new(),
            None => store.load_hashes(&key).and_then(|bytes| postcard::from_bytes(&bytes).ok()).unwrap_or_default(),
        };
        let mut scan = Scan::new(monitor.observe(), former.map_or(&stored[..], Self::entries).iter().chain(written));
        let kind = scan.run(&subject);
        let Scan { observation, entries, problem, has_hashed, .. } = scan;
        if (has_hashed || !written.is_empty())
            && entries.iter().map(|entry| entry.stamp.size() + 4096).sum::<u64>() >= WORTH_STORING
            && let Ok(bytes) = postcard::to_stdvec(&entries)
        {
            store.save_hashes(&key, bytes);
        }
        let (entries, problem) = (entries.into(), problem.map(Box::new));
        Self { subject, kind, entries, problem, validity: observation.finish(), summaries: Mutex::default() }
    }
}

struct Scan<'a> {
    observation: Observation<'a>,
    known: FxHashMap<&'a str, &'a Entry>,
    is_watched: bool,
    unwatched_directories: FxHashSet<PathBuf>,
    entries: Vec<Entry>,
    problem: Option<Failure>,
    has_hashed: bool,
}

impl<'a> Scan<'a> {
    fn new(observation: Observation<'a>, known: impl Iterator<Item = &'a Entry>) -> Self {
        Self {
            observation,
            known: known.filter(|entry| entry.is_settled).map(|entry| (&*entry.relative, entry)).collect(),
            is_watched: false,
            unwatched_directories: FxHashSet::default(),
            entries: Vec::new(),
            problem: None,
            has_hashed: false,
        }
    }

    fn run(&mut self, subject: &Subject) -> FileKind {
        let root: PathBuf = subject.root.components().collect();
        self.is_watched = self.observation.depend_on(&root, Reach::Tree);
        let kind = kind_of(&root);
        match fs::metadata(&root) {
            // A file that is asked for by name counts even where a tree would leave it out, as with `.gitignore`.
            Ok(metadata) if metadata.is_file() && subject.filters.is_empty() => {
                self.entry(&root, &root.file_name().unwrap_or_default().to_string_lossy(), &metadata);
            }
            _ => visit_tree(&root, &Matcher::new(&subject.filters), self),
        }
        kind
    }

    fn digest(&mut self, path: &Path, relative: &str, stamp: Stamp) -> io::Result<Digest> {
        if let Some(digest) =
            self.known.get(relative).filter(|known| known.stamp == stamp).and_then(|known| known.digest)
        {
            return Ok(digest);
        }
        self.has_hashed = true;
        Ok(blake3::Hasher::new().update_reader(File::open(path)?)?.finalize().into())
    }
}

impl Visitor for Scan<'_> {
    fn entry(&mut self, path: &Path, relative: &str, metadata: &Metadata) {
        let stamp = Stamp::of(metadata);
        if is_hard_linked(metadata) || path.parent().is_some_and(|parent| self.unwatched_directories.contains(parent)) {
            self.observation.probe_as(path, Some(stamp));
        }
        match metadata.is_file().then(|| self.digest(path, relative, stamp)).transpose() {
            Ok(digest) => self.entries.push(Entry {
                relative: relative.into(),
                digest,
                permissions: metadata.mode() & 0o777,
                stamp,
                is_settled: stamp.was_settled_at(self.observation.started),
            }),
            Err(error) if is_absence(&error) => {}
            Err(error) => self.problem(Failure::io("read", path, error)),
        }
    }

    fn problem(&mut self, failure: Failure) {
        self.problem.get_or_insert(failure);
    }

    fn entering(&mut self, directory: &Path) {
        if !(self.is_watched && self.observation.watch_directory(directory)) {
            self.observation.probe(directory);
            self.unwatched_directories.insert(directory.to_owned());
        }
    }

    fn link(&mut self, path: &Path) {
        self.observation.probe(path);
    }
}
