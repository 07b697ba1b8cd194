//! Which files are a task's own outputs.
//!
//! Tasks may share a directory with each other and with the user. As in Gradle, a task owns only what it wrote: other
//! files there neither make it run nor are ever removed on its behalf.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use kiln_files::{Entry, Snapshot};
use kiln_model::{Digest, Failure, FileKind, Output};
use parking_lot::{Condvar, Mutex};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::view::Observed;
use super::{Record, View};
use crate::disk;

/// What an action made even if it wrote nothing, because it found the same bytes in place.
#[derive(Default)]
pub(crate) enum Ownership {
    #[default]
    OnlyWritten,
    Paths(FxHashSet<PathBuf>),
}

impl Ownership {
    fn includes(&self, snapshot: &Snapshot, entry: &Entry) -> bool {
        match self {
            Self::OnlyWritten => false,
            Self::Paths(paths) => paths.contains(&snapshot.path_of(entry)),
        }
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct OutputRecord {
    pub path: String,
    shape: Shape,
}

#[derive(Serialize, Deserialize)]
enum Shape {
    Missing,
    File(Option<Digest>),
    /// Parents come before their contents, and directories have no digest.
    Directory(Vec<(String, Option<Digest>)>),
}

impl OutputRecord {
    /// What a task once wrote to a place that it no longer declares may be wanted, as the reports of an older version are.
    pub fn remove_within(former: &[Self], declared: &[Output]) -> Result<(), Failure> {
        let is_declared =
            |record: &&Self| declared.iter().any(|output| Path::new(&record.path).starts_with(&output.path));
        former.iter().filter(is_declared).try_for_each(|record| record.remove_all().map(drop))
    }

    /// Gives up the files that do not hold what was written, and returns them.
    pub(super) fn disown_changed(&mut self) -> Vec<PathBuf> {
        let root = Path::new(&self.path);
        let differs = |file: &Path, digest: Option<Digest>| {
            digest.is_some() && fs::read(file).ok().map(|bytes| Digest::of(&bytes)) != digest
        };
        match &mut self.shape {
            Shape::File(digest) if differs(root, *digest) => {
                self.shape = Shape::Missing;
                vec![root.to_owned()]
            }
            Shape::Directory(entries) => {
                let changed = entries.extract_if(.., |(relative, digest)| differs(&root.join(relative), *digest));
                changed.map(|(relative, _)| root.join(relative)).collect()
            }
            _ => Vec::new(),
        }
    }

    /// Its files and directories.
    pub fn contents(&self) -> impl Iterator<Item = PathBuf> {
        self.entries().iter().map(|(relative, _)| Path::new(&self.path).join(relative))
    }

    /// Says whether a file was removed.
    pub fn remove_all(&self) -> Result<bool, Failure> {
        let path = Path::new(&self.path);
        if matches!(self.shape, Shape::File(_)) {
            return remove_file(path);
        }
        let has_removed = self.remove_inside(|_| false)?;
        remove_if_empty(path);
        Ok(has_removed)
    }

    /// Removes the task's own entries of a directory, but for those still wanted.
    pub fn remove_inside(&self, is_wanted: impl Fn(&str) -> bool) -> Result<bool, Failure> {
        let mut has_removed = false;
        for (relative, digest) in self.entries().iter().rev().filter(|(relative, _)| !is_wanted(relative)) {
            let path = Path::new(&self.path).join(relative);
            match digest {
                _ if disk::is_behind_link(self.path.as_ref(), &path) => {}
                _ if path.is_symlink() => has_removed |= disk::remove(&path)?,
                Some(_) => has_removed |= remove_file(&path)?,
                None => remove_if_empty(&path),
            }
        }
        Ok(has_removed)
    }

    pub(super) fn files(&self) -> impl Iterator<Item = PathBuf> {
        let (path, inside) = (Path::new(&self.path), self.entries().iter().filter(|(_, digest)| digest.is_some()));
        inside.map(|(relative, _)| path.join(relative)).chain(matches!(self.shape, Shape::File(_)).then(|| path.into()))
    }

    fn entries(&self) -> &[(String, Option<Digest>)] {
        if let Shape::Directory(entries) = &self.shape { entries } else { &[] }
    }

    fn difference(&self, snapshot: &Snapshot) -> Option<String> {
        let describe = |path: &Path, exists: bool| {
            Some(format!("Output file {} has {}.", path.display(), if exists { "changed" } else { "been removed" }))
        };
        match (&self.shape, snapshot.kind()) {
            (Shape::Missing, _) => None,
            (Shape::File(digest), FileKind::File) if *digest == file_digest(snapshot) => None,
            (Shape::Directory(entries), FileKind::Directory) => {
                let present = by_relative(snapshot);
                let (relative, _) = entries
                    .iter()
                    .find(|(relative, digest)| present.get(&**relative).map(|entry| &entry.digest) != Some(digest))?;
                describe(&snapshot.root().join(relative), present.contains_key(&**relative))
            }
            (_, kind) => describe(snapshot.root(), kind != FileKind::Missing),
        }
    }
}

/// A directory that has taken the file's place is somebody else's.
fn remove_file(path: &Path) -> Result<bool, Failure> {
    if path.is_dir() { Ok(false) } else { disk::remove(path) }
}

fn remove_if_empty(directory: &Path) {
    fs::remove_dir(directory).ok();
}

fn file_digest(snapshot: &Snapshot) -> Option<Digest> {
    snapshot.files().next().map(|(_, digest)| digest)
}

fn by_relative(snapshot: &Snapshot) -> FxHashMap<&str, &Entry> {
    snapshot.entries().iter().map(|entry| (&*entry.relative, entry)).collect()
}

/// All that is at a task's output paths at one moment.
pub(crate) struct Outputs {
    snapshots: Vec<Arc<Snapshot>>,
}

impl Outputs {
    pub fn new(snapshots: Vec<Arc<Snapshot>>) -> Self {
        Self { snapshots }
    }

    pub fn snapshots(&self) -> &[Arc<Snapshot>] {
        &self.snapshots
    }

    /// A file in an output directory that the task did not write, if there is one.
    pub fn foreign_file(&self, record: Option<&Record>) -> Option<PathBuf> {
        self.snapshots.iter().filter(|snapshot| snapshot.kind() == FileKind::Directory).find_map(|snapshot| {
            let own = record.iter().flat_map(|it| &it.outputs).filter(|it| Path::new(&it.path) == snapshot.root());
            let own: FxHashSet<&str> = own.flat_map(OutputRecord::entries).map(|(name, _)| &**name).collect();
            snapshot.files().find(|(file, _)| !own.contains(&*file.relative)).map(|(file, _)| snapshot.path_of(file))
        })
    }

    pub fn observed(&self) -> impl Iterator<Item = Observed> {
        self.snapshots.iter().map(|snapshot| Observed { snapshot: Arc::clone(snapshot), view: View::Copied })
    }

    /// Whether no file was written or removed between the two.
    pub fn is_same_as(&self, other: &Self) -> bool {
        let files = |outputs: &Self| {
            let files = outputs.snapshots.iter().flat_map(|snapshot| snapshot.files());
            files.map(|(entry, digest)| (entry.stamp, digest)).collect::<Vec<_>>()
        };
        files(self) == files(other)
    }

    pub fn difference(&self, records: &[OutputRecord]) -> Option<String> {
        let paths = self.snapshots.iter().map(|snapshot| snapshot.root().to_string_lossy());
        if !paths.eq(records.iter().map(|record| record.path.as_str())) {
            return Some("Its output paths have changed.".to_owned());
        }
        records.iter().zip(&self.snapshots).find_map(|(record, snapshot)| record.difference(snapshot))
    }

    /// The task's own part of these outputs, which it left after finding `before`.
    pub fn to_records(&self, before: &Self, former: Option<&Record>, ownership: &Ownership) -> Vec<OutputRecord> {
        let record = |(after, before): (&Arc<Snapshot>, &Arc<Snapshot>)| {
            let path = after.root().to_string_lossy().into_owned();
            let former = former.and_then(|record| record.outputs.iter().find(|output| output.path == path));
            let shape = match after.kind() {
                FileKind::Missing => Shape::Missing,
                FileKind::File => Shape::File(file_digest(after)),
                FileKind::Directory => Shape::Directory(own_entries(after, before, former, ownership)),
            };
            OutputRecord { path, shape }
        };
        self.snapshots.iter().zip(&before.snapshots).map(record).collect()
    }
}

fn own_entries(
    after: &Snapshot,
    before: &Snapshot,
    former: Option<&OutputRecord>,
    ownership: &Ownership,
) -> Vec<(String, Option<Digest>)> {
    let found = by_relative(before);
    let owned: FxHashSet<&str> = former.iter().flat_map(|record| record.entries()).map(|(name, _)| &**name).collect();
    let is_written = |entry: &Entry| {
        found
            .get(&*entry.relative)
            .is_none_or(|found| found.digest != entry.digest || (entry.digest.is_some() && found.stamp != entry.stamp))
    };
    let is_own =
        |entry: &&Entry| is_written(entry) || owned.contains(&*entry.relative) || ownership.includes(after, entry);
    after.entries().iter().filter(is_own).map(|entry| (entry.relative.to_string(), entry.digest)).collect()
}

/// Keeps tasks whose outputs overlap from running at once, when each would take the other's files for its own.
#[derive(Default)]
pub(crate) struct Claims {
    paths: Mutex<Vec<PathBuf>>,
    released: Condvar,
}

pub(crate) struct Claim<'a> {
    claims: &'a Claims,
    outputs: &'a [Output],
}

impl Claims {
    pub fn claim<'a>(&'a self, outputs: &'a [Output]) -> Claim<'a> {
        let overlaps =
            |path: &PathBuf| outputs.iter().any(|own| own.path.starts_with(path) || path.starts_with(&own.path));
        let mut paths = self.paths.lock();
        self.released.wait_while(&mut paths, |paths| paths.iter().any(overlaps));
        paths.extend(outputs.iter().map(|output| output.path.clone()));
        Claim { claims: self, outputs }
    }
}

impl Drop for Claim<'_> {
    fn drop(&mut self) {
        self.claims.paths.lock().retain(|path| self.outputs.iter().all(|output| output.path != *path));
        self.claims.released.notify_all();
    }
}
